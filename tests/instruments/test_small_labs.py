"""Printers, rotators and scikit-rf's analysers, against outside programs where there are any."""

import os
import re
from contextlib import nullcontext

import numpy as np
import pytest
from pyvisa.constants import StatusCode
from ranges import SMALL, interrupted, left_by_a_user, scanned, simulated

from twin import InputError, InstrumentError, load, studies
from twin.diagnostics import quietly
from twin.instruments.analyser import Analyser
from twin.instruments.drivers import Connection, visa_library
from twin.instruments.drivers.scikit_rf import ScikitRf
from twin.measurement.measuring import measure
from twin.measurement.world import World
from twin.validation.cases.served import SCENARIO

pytestmark = pytest.mark.filterwarnings("ignore::twin.errors.PhysicsWarning")
posix = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")


def test_printer_never_heats_extrudes_or_moves_an_unwired_axis(served, messages, tmp_path):
    by_hand = {"instruments.positioner.chi.channel": "hand"}
    server = served(by_hand, positioner="marlin")
    interrupted(server, tmp_path, by_hand)
    assert scanned(server, by_hand, tmp_path, resume=True, home=True).values == simulated()
    sent = [text.partition(";")[0] for text in messages if re.match(r"(N\d+ )?[GM]\d", text)]
    harmless = "G1 G21 G28 G90 M17 M84 M110 M114 M115 M120 M211 M220 M400 M420 M503"
    assert {re.search(r"[GM]\d+", text)[0] for text in sent} == set(harmless.split())
    assert not any(re.search("[EZ]", text) for text in sent)
    assert server.room.motor("Z", None)[0].goal == 0


def test_printer_is_rid_of_a_users_modes_and_keeps_their_zero(served, tmp_path):
    server, shifted = served(positioner="marlin"), {"instruments.positioner.x.zero": 36}
    left_by_a_user(server, 1, "G92 X36", "G91", "M220 S1")
    interrupted(server, tmp_path, shifted)
    assert scanned(server, shifted, tmp_path, resume=True, home=True).values == simulated()
    (other := tmp_path / "other").mkdir()
    interrupted(server, other, shifted)
    left_by_a_user(server, 1, "G92 Y50")
    with pytest.raises(InstrumentError, match="work zero has moved"):
        scanned(server, shifted, other, resume=True)


def test_printer_that_would_clip_a_move_refuses_the_scan(served):
    server = served(positioner="marlin")
    server.devices[1]._low[0] = 0
    with pytest.raises(InputError, match="beyond the travel limit of x = 0"):
        scanned(server)


def test_printer_that_meets_a_limit_switch_stops_the_scan_and_must_be_homed(served):
    server = served(positioner="marlin", faults=["limit@3"])
    with pytest.raises(InstrumentError, match="limit switch"):
        scanned(server)
    with pytest.raises(InstrumentError, match="--home"):
        scanned(server)
    assert scanned(server, home=True).values == simulated()


def test_printer_holds_every_motor_before_the_operator_handles_the_probe(served):
    by_hand = {"instruments.positioner.chi.channel": "hand", "scan.chi": [0, 90]}
    server, held = served(by_hand, positioner="marlin"), []

    def ask(request):
        server.room.clock.sleep(130)
        held.append(server.devices[1].held)

    scanned(server, by_hand, ask=ask)
    assert held == ["XYZ", "XYZ"]


def test_printer_does_not_follow_its_bed_after_homing(served):
    by_hand = {"instruments.positioner.chi.channel": "hand"}
    server = served(by_hand, positioner="marlin")
    server.devices[1].bed_slope = 0.01
    scanned(server, by_hand, home=True)
    assert server.room.motor("Z", None)[0].end == -np.inf


def test_printer_that_drops_a_move_is_quoted(served):
    server = served(positioner="marlin")
    server.devices[1].unhomed = "XYZ"
    with pytest.raises(InstrumentError, match="Home Z First"), quietly() as doubts:
        scanned(server, {"instruments.positioner.timeout": 0.5}, home=True)
    assert "position-lost" not in [each.code for each in doubts]


def test_printer_is_homed_by_check(served):
    server = served(positioner="marlin")
    server.devices[1].restart()
    scenario = load(SCENARIO, server.instruments)
    assert "not been homed" in studies.check(scenario)["alarm"]
    assert studies.check(scenario, home=True)["alarm"] is studies.check(scenario)["alarm"] is None


@pytest.mark.parametrize("name", ["grbl", "marlin"])
def test_gcode_takes_a_controller_through_the_scan(served, tmp_path, name):
    wiring = {"instruments.positioner.y": {"scale": -2, "zero": 40}, "scan.size": "24 mm"}
    wiring |= {"instruments.positioner.chi.channel": "Z", "title": "M104 S200"}
    wiring["instruments.positioner.linear.settling"] = "0.2 s"
    server, path = served(wiring, positioner=name), tmp_path / "scan.gcode"
    legs = studies.positions(load(SCENARIO, wiring | server.instruments), path)
    lines, places = [line for line in path.read_text().splitlines() if line[0] != ";"], []
    for line in lines:
        left_by_a_user(server, 1, line)
        if line.startswith("G4"):
            places.append([server.room.motor(c, None)[0].goal for c in "XYZ"])
    x, y, _, chi = np.concatenate([leg.coordinates for leg in legs]).T
    assert places == pytest.approx(np.column_stack([1e3 * x, 40 - 2e3 * y, np.degrees(chi)]))
    assert ("G4 P202" if name == "marlin" else "G4 P0.201") in lines
    assert "M104" not in path.read_text()


@pytest.mark.parametrize(("name", "left"), [("grbl", "G93"), ("marlin", "G28")])
def test_gcode_undoes_the_modes_that_were_left(served, tmp_path, name, left):
    keys = SMALL | {"instruments.positioner.chi.channel": "hand"}
    server, path = served(keys, positioner=name), tmp_path / "scan.gcode"
    device = server.devices[1]
    device.bed_slope = 0.01
    studies.positions(load(SCENARIO, keys | server.instruments), path)
    lines = [line for line in path.read_text().splitlines() if line[0] != ";"]
    left_by_a_user(server, 1, left, *lines)
    server.room.clock.sleep(130)
    assert server.room.motor("Z", None)[0].end == -np.inf
    assert device.held == "XYZ" if name == "marlin" else "G94" in left_by_a_user(server, 1, "$G")


def test_gcode_pauses_for_the_operator_and_keeps_to_the_limits(tmp_path):
    studies.positions(load(SCENARIO), path := tmp_path / "scan.gcode")
    assert path.read_text().count("; Set chi = 90 deg\nM0\n") == 1
    with pytest.raises(InputError, match="travel limit"):
        studies.positions(load(SCENARIO, {"instruments.positioner.x.travel": [-0.01, 0.01]}), path)


@pytest.mark.slow
def test_cut_runs_against_hamlibs_dummy_rotator(rotctld):
    hamlib = rotctld("-m", "1")  # which turns at 6 degrees a second
    cut = {
        "frequency": "1 GHz",
        "aut": {"kind": "aperture", "size": "0.1 m"},
        "scan": {"surface": "cut", "radius": "20 m", "step": "15 deg"},
    }
    geared = {"driver": "rotctld", "address": hamlib, "theta": {"scale": 0.1, "zero": -1}}
    found = measure(World.of(load(cut, {"instruments.positioner": geared})), ask=print).scan
    expected = measure(World.of(load(cut))).scan
    assert np.ptp(found.poses.column("theta")) > 6
    assert found.poses.coordinates == pytest.approx(expected.poses.coordinates)
    assert found.values == pytest.approx(expected.values)
    geared["theta"] = {"zero": -1}
    with pytest.raises(InputError, match="beyond the travel limit of theta = -179"):
        measure(World.of(load(cut, {"instruments.positioner": geared})))
    with pytest.raises(InstrumentError, match='Try driver = "rotctld"'):
        other = {"driver": "marlin", "address": hamlib, "timeout": 0.2}
        studies.check(load(cut, {"instruments.positioner": other}))


def test_rotator_that_stops_short_is_an_error(served):
    with pytest.raises(InstrumentError, match="tolerance"):
        scanned(
            served(positioner="rotctld", faults=["limit@2"]),
            {"instruments.positioner.timeout": 0.2},
        )


@posix
def test_scikit_rfs_own_nanovna_class_reads_the_emulator(served):
    from skrf import Frequency
    from skrf.vi.vna.nanovna import NanoVNAv2

    band = {"frequency": ["9 GHz", "10 GHz", "11 GHz"]}
    server = served(band, vna="nanovna")
    left_by_a_user(server, 1, "G1 X-12 Y-12 F9000", "G4 P0")
    device = NanoVNAv2(server.instruments["instruments.vna.address"])
    device.timeout, device.frequency = 10_000, Frequency(9, 11, 3, "GHz")
    found = device.get_sdata(2, 1).s[:, 0, 0]
    device._resource.close()
    assert found == pytest.approx(measure(World.of(load(SCENARIO, SMALL | band))).scan.values[:, 0])


@posix
def test_nanovna_is_rid_of_readings_that_were_left_and_doubts_its_band(served):
    server = served(vna="nanovna")
    path = server.instruments["instruments.vna.address"][4:-7]
    os.write(port := os.open(path, os.O_RDWR), bytes([0x21, 0x22, 3, 0, 0x18, 0x30, 40]))
    os.close(port)
    with quietly() as doubts:
        assert scanned(server, {"instruments.vna.address": path}).values == simulated()
    assert "beyond-the-vna" in [each.code for each in doubts]


@posix
@pytest.mark.parametrize(("firmware", "doubted"), [((1, 3), True), ((2, 2), False)])
def test_only_a_litevna_is_trusted_at_5_8_ghz(served, firmware, doubted):
    band = {"frequency": "5.8 GHz"}
    server = served(band, vna="nanovna")
    server.devices[0]._registers[0xF3:0xF5] = firmware
    with quietly() as doubts:
        studies.check(load(SCENARIO, band | server.instruments))
    assert ("beyond-the-vna" in [each.code for each in doubts]) == doubted


class Hp:
    """As much of an HP analyser as scikit-rf's classes speak to, in place of a VISA library."""

    def __init__(self, identity):
        self.identity, self.reply, self.visalib = identity, b"", self
        self.state = {"STAR": 1.3e8, "STOP": 2e10, "POIN": 201, "IFBW": 3000}
        self.parameter, self.swept, self.active = "S11", None, ""

    def write(self, session, data):
        for command in filter(None, map(str.strip, data.decode().upper().split(";"))):
            name, value = re.fullmatch(r"(S\d\d|[A-Z?]+) ?([\d.E+]*)", command).groups()
            if name == "LISFREQ" and "8720" in self.identity:
                raise ConnectionError("a list sweep breaks the link")
            if name in self.state:
                self.active, self.state[name] = name, float(value or self.state[name])
            self.parameter = name if re.fullmatch(r"S\d\d", name) else self.parameter
            if name == "SING":
                hz = np.linspace(self.state["STAR"], self.state["STOP"], int(self.state["POIN"]))
                self.swept = hz / 1e10 + 1j * int(self.parameter[1:])
            answers = {"OUTPIDEN": self.identity, "IFBW?": self.state["IFBW"], "TRIG?": 1}
            answers |= {"OUTPSTAT": "0,0", "OUTPACTI": self.state.get(self.active)}
            if name in answers:
                self.reply = f"{answers[name]}\n".encode()
            if name == "OUTPDATA":
                self.reply, self.swept = b"#A00" + self.swept.astype(">c8").tobytes(), None

    def read(self, session, count):
        reply, self.reply = self.reply, b""
        return reply, StatusCode.success

    def __getattr__(self, name):
        return lambda *_, **__: nullcontext() if name == "ignore_warning" else (1000, 0)


@pytest.mark.parametrize("model", ["HP8510C", "HP8720B"])
@pytest.mark.parametrize("gigahertz", [[10], [8, 9], [8, 9, 10, 11], [8, 9, 12], range(2, 18)])
def test_hp_is_swept_afresh_through_scikit_rfs_class(monkeypatch, model, gigahertz):
    monkeypatch.setattr(visa_library, "ResourceManager", lambda: Hp(model))
    frequencies, connection = 1e9 * np.array(gigahertz), Connection("GPIB0::16::INSTR", model=model)
    with ScikitRf(connection, Analyser(frequencies), ["S21"]) as vna:
        for _ in range(2):
            assert vna.measure()[0] == pytest.approx(frequencies / 1e10 + 21j)


@pytest.mark.parametrize(
    ("section", "real", "asked"),
    [
        ("positioner", real, asked)
        for real in ("grbl", "galil", "marlin", "rotctld")
        for asked in ("grbl", "galil", "marlin", "rotctld")
        if real != asked
    ]
    + [("vna", "scikit-rf", "keysight-pna"), ("vna", "librevna", "rohde-schwarz")],
)
def test_another_protocol_is_named(served, section, real, asked):
    server = served(**{section: real})
    keys = {f"instruments.{section}.driver": asked, f"instruments.{section}.timeout": 0.2}
    with pytest.raises(InstrumentError, match=f'Try driver = "{real}"'):
        studies.check(load(SCENARIO, server.instruments | keys))


def test_swapped_addresses_are_named(served):
    vna, positioner = served().ports
    swapped = {
        "vna": {"driver": "keysight-pna", "address": f"TCPIP::127.0.0.1::{positioner}::SOCKET"},
        "positioner": {"driver": "grbl", "address": f"socket://127.0.0.1:{vna}"},
    }
    for (section, keys), named in zip(swapped.items(), ("GRBL", "a Keysight"), strict=True):
        with pytest.raises(InstrumentError, match=f"seems to be {named}"):
            studies.check(load(SCENARIO, {f"instruments.{section}": keys | {"timeout": 0.2}}))


@pytest.mark.parametrize("jogged", [30, 90])
def test_unused_axis_may_move_only_as_the_operator_was_asked(served, jogged):
    by_hand = {"instruments.positioner.chi.channel": "hand", "scan.chi": [0, 90]}
    server = served(by_hand, positioner="marlin")

    def ask(request):
        if "90" in request:
            server.room.motor("Z", None)[0].put(server.room.clock.now(), jogged)

    with pytest.raises(InstrumentError, match="Z axis") if jogged == 30 else nullcontext():
        scanned(server, by_hand, ask=ask)


def test_step_within_the_tolerance_is_refused(served):
    with pytest.raises(InputError, match="within that axis's tolerance"):
        scanned(served(), {"scan.step": "4 mm", "instruments.positioner.linear.tolerance": "4 mm"})


@posix
def test_nanovna_gives_no_gain(served):
    assert scanned(served(vna="nanovna")).power is None
