"""Runs on served instruments: safety, the journal, and what is learnt from it."""

import json
import os
import socket
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest

import twin
from twin import InputError, InstrumentError, load, studies
from twin.diagnostics import quietly
from twin.fields.surfaces.plane import to_polar
from twin.formats.native.journal import Journal
from twin.formats.outputs import OutputFolder
from twin.instruments.drivers import Controller, Status
from twin.instruments.drivers.stream import Stream
from twin.measurement.measuring import measure, record_scan
from twin.measurement.world import World
from twin.progress import listening
from twin.sampling.strategy import Listed
from twin.validation.cases.served import SCENARIO, measure_into

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::twin.errors.PhysicsWarning")]


def following(world, strategy):
    return replace(world, design=replace(world.design, strategy=strategy))


def acquire(changes, folder=None, **options):
    return measure_into(World.of(load(SCENARIO, changes)), folder, **options)


def interrupted(changes, folder, **options):
    def listener(task, fraction):
        if task == "Scanning" and fraction > 0.3:
            raise KeyboardInterrupt

    with listening(listener), pytest.raises(KeyboardInterrupt) as stop:
        acquire(changes, folder, **options)
    return stop.value


def saved(path, changes):
    path.write_text(load(SCENARIO, changes).text)
    return path


def motor(server, letter):
    return server.room.motor(letter, None)[0]


def test_only_the_instrument_section_changes(served, cli, tmp_path):
    cli("run", saved(tmp_path / "a.toml", {}), "-o", "a", "--no-picture")
    real = saved(tmp_path / "b.toml", served().instruments | {"goal.max_error": "-20 dB"})
    assert "not known" in cli("run", real, "-o", "b", "--no-picture").output
    assert twin.compare(*(twin.read_pattern(f"{n}/pattern.nc") for n in "ab"))[0].error_db < -120
    summary = json.loads((tmp_path / "b/summary.json").read_text())
    assert summary["max_error_db"] is summary["exact"] is None
    goal = summary["goal"]["max_error"]  # which only the band can judge
    assert goal["value"] is None and summary["goal_met"] == (goal["reach"] <= -20)
    assert "N5222B" in twin.read_scan("b/scan.nc").settings["hardware"]


def test_antenna_with_no_model_can_be_measured_but_not_simulated(served):
    unknown = {"aut": {"kind": "unknown", "envelope": "aperture:0.04,0.04"}}
    assert acquire(unknown | served().instruments).scan.values == pytest.approx(
        acquire({}).scan.values
    )
    with pytest.raises(InputError, match="only be measured"):
        acquire(unknown)


def test_real_vna_with_virtual_positioner_reads_one_place(served):
    keys = {k: v for k, v in served().instruments.items() if ".vna." in k}
    with quietly() as warnings:
        scan = acquire(keys | {"scan.motion": "on-the-fly"}).scan
    assert "no trigger line" in warnings[0] and "never moves" in warnings[1]
    assert scan.values[0] == pytest.approx(acquire({}).scan.values[0, 24])


def test_operator_is_asked_to_turn_the_probe_and_load_the_feed(served):
    requests, leak = [], {"instruments.vna.leakage": "-60 dB", "remedies.background": True}
    found = acquire(served(leak).instruments | leak, ask=requests.append)
    turns = [f"Turn the probe to chi = {angle} deg" for angle in (0, 90)]
    assert requests == [*turns, "Take the cable off the antenna, and end it in a load", *turns]
    assert np.abs(found.background.values) == pytest.approx(1e-3)


def test_check_reports_noise_and_position_without_moving(served, cli, tmp_path):
    server = served({"instruments.vna.noise_floor": "-100 dBm"})
    motor(server, "X").put(0, 12.5)
    found = json.loads(
        cli("check", saved(tmp_path / "s.toml", server.instruments), "--json").stdout
    )
    assert "N5222B" in found["vna"] and "1.1h" in found["positioner"]
    assert found["position"]["x"] == 0.0125 and motor(server, "X").end == 0
    assert found["readings"][0]["noise_db"] == pytest.approx(-80, abs=1.5)
    assert "x = 0.0125 m" in cli("check", "s.toml").output


def test_dry_run_connects_to_nothing_and_times_what_the_controller_can_do(cli, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"socket://127.0.0.1:{listener.getsockname()[1]}"
        real = {"instruments.positioner": {"driver": "grbl", "address": address}}
        path = saved(tmp_path / "s.toml", real | {"scan.motion": "on-the-fly"})
        output = cli("run", path, "--dry-run").output
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()
    assert (
        "98 points, measured" in output
        and "2    stepped" in output
        and "asked to set chi" in output
    )
    noise_checks = 64 * 1.05e-3 + 2 * 0.02
    assert f"It would take {acquire({}).timing.total + noise_checks:.1f} s" in output
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"instruments.positioner.keep_out": [{"x": ["2 mm", "4 mm"], "y": ["30 mm", 1]}]},
            "keep_out",
        ),
        ({"instruments.positioner.keep_out": [{"chi": ["400 deg", "410 deg"]}]}, "keep_out"),
        ({"instruments.positioner.keep_out": [{"theta": [0, 1]}]}, "mount's axes"),
        ({"instruments.positioner.y.travel": ["-1 m", "30 mm"]}, "travel limit"),
        ({"instruments.positioner.x.travel": [-240, 240]}, "bare number"),
        ({"probe.ports": 2, "instruments.vna.parameters": ["S21", "s21"]}, "its own"),
        ({"instruments.positioner.chi.channel": "X"}, "x and chi are both on channel X"),
        ({"instruments.positioner.x.channel": "hand"}, "changes along a leg"),
    ],
)
def test_bad_path_is_refused_before_anything_moves(served, changes, message):
    server = served()
    with pytest.raises(InputError, match=message):
        acquire(server.instruments | changes)
    assert motor(server, "X").end == -np.inf


def test_zone_is_checked_from_where_the_axes_really_are(served):
    server, zone = served(), {"instruments.positioner.keep_out": [{"x": ["50 mm", "60 mm"]}]}
    motor(server, "X").put(0, 80)
    with pytest.raises(InputError, match=r"between x = 0\.08 m"):
        acquire(server.instruments | zone)
    assert motor(server, "X").goal == 80


def test_leg_that_was_not_foreseen_is_checked_before_it_moves():
    class Wayward:
        count = 2

        def legs(self):
            values = yield twin.Poses.grid("plane", 0.01, 0, 0.06, 0)
            yield twin.Poses.grid("plane", 0.01 if values is None else 0.1, 0, 0.06, 0)

    world = World.of(
        load(SCENARIO, {"instruments.positioner.keep_out": [{"x": ["50 mm", "60 mm"]}]})
    )
    world = following(world, Wayward())
    instruments = world.design.rig.simulate(world.s21)
    with pytest.raises(InputError, match="the next leg could enter"):
        record_scan(world, instruments)
    assert instruments.positioner.position()[0] == 0.01


@pytest.mark.parametrize(("name", "letter", "end"), [("grbl", "X", -36), ("galil", "A", -36000)])
def test_error_during_a_move_stops_it(served, name, letter, end, monkeypatch):
    slow = {"instruments.positioner.linear.speed": "1 mm/s"}
    server = served(slow, positioner=name, speed=1)
    world = World.of(load(SCENARIO, slow | server.instruments))
    some = Stream._some

    def interrupt(stream, seconds):
        if motor(server, letter).end > 20 and not interrupt.done:
            interrupt.done = True
            raise KeyboardInterrupt
        return some(stream, min(seconds, 0.05))

    interrupt.done = False
    monkeypatch.setattr(Stream, "_some", interrupt)
    with pytest.raises(KeyboardInterrupt):
        measure(world)
    assert end / 2 < motor(server, letter).goal <= 0
    assert studies.check(world.scenario)["alarm"] is None


@pytest.mark.parametrize("name", ["grbl", "galil"])
def test_alarm_stands_until_homing_is_asked_for(served, tmp_path, name):
    keys = served(positioner=name, faults=["limit@20"]).instruments
    with pytest.raises(InstrumentError, match="limit"):
        acquire(keys, tmp_path)
    with pytest.raises(InstrumentError, match="--home"):
        acquire(keys, tmp_path, resume=True)
    assert studies.check(load(SCENARIO, keys))["alarm"]
    with quietly() as warnings:
        scan = acquire(keys, tmp_path, resume=True, home=True).scan
    assert "homing clears" in warnings[0]
    assert scan.values == pytest.approx(acquire({}).scan.values)


@pytest.mark.parametrize("strategy", ["grid", "adaptive"])
def test_resumed_scan_is_tied_in_phase(served, tmp_path, strategy):
    plan = {"scan.strategy": strategy, "scan.size": "0.12 m", "goal.max_error": "-15 dB"}
    stop = interrupted(plan | served().instruments, tmp_path)
    assert "--resume" in stop.__notes__[0]
    first = twin.read_scan(tmp_path / "journal.sqlite")
    server = served()
    reading = server.room.measure
    server.room.measure = lambda *a, **k: 0.9j * reading(*a, **k)
    scan, whole = acquire(plan | server.instruments, tmp_path, resume=True).scan, acquire(plan).scan
    assert scan.values == pytest.approx(whole.values)
    assert first.values == pytest.approx(whole.values[:, : len(first.poses)])
    assert scan.drift[0, [0, -1]] == pytest.approx([1, 0.9j])
    assert (np.diff(scan.times) > 0).all()


@pytest.mark.parametrize("moved", [{"aut.offset": ["17 mm", 0, 0]}, {"aut.loss": "20 dB"}])
def test_resume_refuses_a_range_that_has_changed(served, tmp_path, moved):
    interrupted(served().instruments, tmp_path)
    with pytest.raises(InstrumentError, match="does not read as it did"):
        acquire(served(moved).instruments, tmp_path, resume=True)


def test_resume_warns_of_a_small_shift(served, tmp_path):
    interrupted(served().instruments, tmp_path)
    with quietly() as warnings:
        acquire(served({"aut.offset": ["7 mm", 0, 0]}).instruments, tmp_path, resume=True)
    assert "tie-misfit" in [each.code for each in warnings]


@pytest.mark.parametrize(
    "command", ["SENS1:FREQ:CW 9e9", "OUTP 0", "SOUR1:POW -10", "SENS1:SWE:TYPE LIN"]
)
def test_leg_is_not_kept_if_someone_else_sets_the_vna(served, tmp_path, command):
    server = served()

    def meddle(task, fraction):
        if task == "Scanning" and fraction > 0.3:
            with socket.create_connection(("127.0.0.1", server.ports[0])) as link:
                link.sendall(f"{command};*OPC?\n".encode())
                link.recv(9)

    with listening(meddle), pytest.raises(InstrumentError, match="has changed"):
        acquire(server.instruments, tmp_path)
    assert len(Journal(tmp_path / "journal.sqlite").scanned) == 4  # of 14


def test_interrupted_overwrite_leaves_no_stale_result(tmp_path):
    acquire({}, tmp_path)
    interrupted({}, tmp_path, overwrite=True)
    assert {path.name for path in tmp_path.iterdir()} == {".twin.json", "journal.sqlite"}


def test_earlier_data_is_kept_unless_asked(tmp_path, cli):
    interrupted({}, folder := tmp_path)
    before = (folder / "journal.sqlite").read_bytes()
    path = saved(tmp_path / "s.toml", {})
    assert "--resume" in cli("run", path, "-o", folder, status=2).output
    assert (
        "differs in scan.step"
        in cli("run", path, "-o", folder, "--resume", "--set", "scan.step=9mm", status=2).output
    )
    with OutputFolder(folder):
        assert "another run" in cli("run", path, "-o", folder, "--overwrite", status=2).output
    assert "unfinished" in cli("convert", folder / "journal.sqlite", "part.csv").output
    assert len(twin.read_scan("part.csv").poses) == 35
    assert (folder / "journal.sqlite").read_bytes() == before
    cli("run", path, "-o", folder, "--resume", "--no-picture")
    assert twin.read_scan(folder / "scan.nc").values == pytest.approx(acquire({}).scan.values)


def test_resume_refuses_a_changed_file(tmp_path):
    (table := tmp_path / "aut.csv").write_text(
        "x_m,y_m,z_m,re_px,im_px,re_py,im_py,re_pz,im_pz\n0,0,0,1,0,0,0,0,0\n"
    )
    interrupted(keys := {"aut": {"kind": "dipoles", "file": str(table)}}, tmp_path)
    table.write_text(table.read_text().replace("0,0,0,1", "0,0,0,2"))
    with pytest.raises(InputError, match="differs in the file"):
        acquire(keys, tmp_path, resume=True)


def test_calibration_finds_figures_that_it_was_not_told(tmp_path, generator):
    true = {
        "instruments.positioner.linear": {"speed": "0.05 m/s", "acceleration": "0.21 m/s^2"},
        "instruments.positioner.latency": "30 ms",
        "instruments.vna": {"latency": "12 ms", "readout": "0.2 s", "trace_noise": "0.05 dB"},
        "instruments.vna.noise_floor": "-85 dBm",
        "instruments.vna.drift_phase": "2 deg/K",
        "instruments.vna.temperature_swing": "3 K",
        "instruments.vna.temperature_period": "150 s",
    }
    world = World.of(load(SCENARIO, true | {"scan.revisit": "2 s"}))
    hops = generator.normal(size=(2, 40, 6)) * np.geomspace(1e-3, 0.03, 6)
    legs = [*to_polar(*hops), np.array([[0.3, 0.0]])]  # it ends where the signal is weak
    world = following(world, Listed(world.scenario.scan.area(), legs, [0]))
    blank = measure(world).scan.select([0])
    book = Journal.create(
        tmp_path / "journal.sqlite", blank, {"instruments": {}, "wavelength": 0.03}, False
    )
    record_scan(world, world.design.rig.simulate(world.s21), book, repeats=1000)
    found = studies.calibrate(tmp_path, tmp_path / "range.toml").figures
    numbers = {key: float(text.split()[0]) for key, text in found.items() if isinstance(text, str)}
    expected = {"positioner.x.speed": 0.05, "positioner.y.acceleration": 0.21, "vna.latency": 12}
    expected |= {"vna.trace_noise": 0.05, "vna.temperature_swing": 6, "vna.temperature_period": 150}
    assert {key: numbers[key] for key in expected} == pytest.approx(expected, rel=0.1)
    assert float(found["vna.noise_floor"][0][1].split()[0]) == pytest.approx(-85, abs=0.5)
    other = {
        "scan.size": "0.5 m",
        "scan.step": "31 mm",
        "frequency": ["3 GHz", "4 GHz"],
        "scan.distance": 0.3,
    }
    preset = {"instruments.preset": str(tmp_path / "range.toml")}
    predicted, actual = (
        World.of(load(SCENARIO, other | keys)).design.time().total for keys in (preset, true)
    )
    assert predicted == pytest.approx(actual, rel=0.01)


class Table(Controller):
    """A plug-in, at its simplest."""

    def open(self):
        self.identity, self.at = "table", dict.fromkeys(self.axes, 0.0)

    def status(self):
        return Status(self.at)

    def move(self, targets, seconds):
        self.at = targets

    def stop(self):
        pass


def test_driver_plugs_in_through_an_entry_point(tmp_path, monkeypatch):
    (package := tmp_path / "plug-1.dist-info").mkdir()
    (package / "METADATA").write_text("Name: plug\nVersion: 1\n")
    (package / "entry_points.txt").write_text("[twin.positioners]\ntable = plug:Table\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "plug", sys.modules[__name__])
    wiring = {
        "driver": "table",
        "address": "bench",
        "linear": {"settling": 0},
        "chi": {"channel": "Z"},
    }
    assert acquire({"instruments.positioner": wiring}).scan.values == pytest.approx(
        acquire({}).scan.values
    )


def test_galil_needs_its_scale_unless_it_is_emulated(served, monkeypatch):
    monkeypatch.setattr(twin.instruments.emulators.galil, "mark", lambda speed: "")
    with pytest.raises(InputError, match="scale is needed"):
        acquire(served(positioner="galil").instruments)


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_grbl_works_over_a_serial_port(served):
    import pty
    import select

    server, (near, far) = served(), pty.openpty()
    link, ended = socket.create_connection(("127.0.0.1", server.ports[1])), threading.Event()
    link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    link.recv(100)

    def bridge():
        while not ended.is_set():
            for source in select.select([near, link], [], [], 0.05)[0]:
                link.sendall(os.read(near, 999)) if source == near else os.write(
                    near, link.recv(999)
                )

    (thread := threading.Thread(target=bridge)).start()
    try:
        scan = acquire(
            server.instruments | {"instruments.positioner.address": os.ttyname(far)}
        ).scan
    finally:
        ended.set(), thread.join(), link.close(), os.close(near), os.close(far)
    assert scan.values == pytest.approx(acquire({}).scan.values)
