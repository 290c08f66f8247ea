"""What real firmware does that a manual hardly says, and the drivers' answers to it."""

import math
import socket
import sys
import time

import numpy as np
import pytest
import serial
from ranges import interrupted, left_by_a_user, scanned, simulated
from serial.urlhandler import protocol_socket

from twin import InputError, InstrumentError, load, studies
from twin.diagnostics import quietly
from twin.instruments.drivers.stream import Stream
from twin.instruments.emulators.grbl import Grbl
from twin.instruments.emulators.keysight import Pna
from twin.measurement.world import World
from twin.validation.cases.served import SCENARIO

pytestmark = pytest.mark.filterwarnings("ignore::twin.errors.PhysicsWarning")

GRBLS = pytest.mark.parametrize("name", ["grbl", "grblhal", "fluidnc"])


@GRBLS
def test_interrupt_stops_homing_and_the_position_is_then_lost(served, name, monkeypatch):
    slow = {"instruments.positioner.linear.speed": "1 mm/s"}
    server = served(slow, positioner=name, speed=1)
    motor, some = server.room.motor("X", None)[0], Stream._some
    motor.put(server.room.clock.now(), 50)

    def interrupt(stream, seconds):
        if motor.end > 20:
            monkeypatch.undo()
            raise KeyboardInterrupt
        return some(stream, min(seconds, 0.05))

    monkeypatch.setattr(Stream, "_some", interrupt)
    with pytest.raises(KeyboardInterrupt), quietly() as doubts:
        scanned(server, slow | {"instruments.positioner.timeout": 1}, home=True)
    assert motor.goal > 45 and motor.end <= server.room.clock.now()
    assert [each.code for each in doubts] == ["position-lost"]
    with pytest.raises(InstrumentError, match="--home"):
        scanned(server, slow)


@pytest.mark.slow
@GRBLS
@pytest.mark.parametrize(
    "commands",
    [["G92 X-36"], ["G10 L2 P2 X36", "G55"], ["G10 L2 P3 X30", "G56", "G92 X-36", "$13=1"]],
)
def test_stop_keeps_the_users_work_zero(served, tmp_path, name, commands):
    server, shifted = served(positioner=name), {"instruments.positioner.x.zero": -36}
    left_by_a_user(server, 1, *commands)
    interrupted(server, tmp_path, shifted)
    assert scanned(server, shifted, tmp_path, resume=True).values == simulated(rel=1e-3)


def test_resume_in_another_frame_is_refused_before_anything_moves(served, tmp_path):
    server = served()
    interrupted(server, tmp_path)
    left_by_a_user(server, 1, "G10 L2 P1 Y36")
    rest = server.room.motor("Y", None)[0].end
    with pytest.raises(InstrumentError, match=r"work zero has moved.*Y.*36"):
        scanned(server, None, tmp_path, resume=True, home=True)
    assert server.room.motor("Y", None)[0].end == rest


def test_start_up_lines_are_no_garbled_reply(served):
    server = served()
    left_by_a_user(server, 1, "$N0=G21G90")
    assert scanned(server, home=True).values == simulated()


@GRBLS
def test_travel_may_be_positive(served, monkeypatch, name):
    monkeypatch.setattr(Grbl, "options", "VZ")
    server = served(positioner=name)
    left_by_a_user(server, 1, "$23=1", "$20=1", "$21=0", "$130=100", "$131=100")
    world = World.of(load(SCENARIO, server.instruments))
    with world.design.rig.connected():
        assert [axis.travel for axis in world.design.rig.positioner.axes[:2]] == [
            (0, 0.1),
            (-0.1, 0),
        ]
        world.design.rig.positioner.move([0.05, -0.05, 0.06, 0])


@pytest.mark.parametrize("name", ["grblhal", "fluidnc"])
def test_relative_has_further_axes_and_homes_from_a_hold(served, name):
    wired = {"instruments.positioner.chi.channel": "A", "scan.chi": [0, 90]}
    wired["instruments.positioner.driver"] = "grbl"
    server = served({"instruments.positioner.chi.channel": "A"}, positioner=name)
    with socket.create_connection(("127.0.0.1", server.ports[1]), 10) as link:
        link.sendall(b"!")
        time.sleep(0.1)
    assert scanned(server, wired, home=True).values == simulated({"scan.chi": [0, 90]})
    assert server.room.motor("A", None)[0].goal == 90


@pytest.mark.parametrize("name", ["grblhal", "fluidnc"])
def test_rotary_axis_stays_in_degrees_when_the_rest_are_in_inches(served, tmp_path, name):
    wired = {"instruments.positioner.chi.channel": "A", "scan.chi": [0, 90]}
    server = served(wired, positioner=name)
    left_by_a_user(server, 1, "$13=1", "G92 X-36 A10")
    wired |= {"instruments.positioner.x.zero": -36, "instruments.positioner.chi.zero": 10}
    wired["instruments.positioner.timeout"] = 1
    interrupted(server, tmp_path, wired)
    found = scanned(server, wired, tmp_path, resume=True)
    assert found.values == simulated({"scan.chi": [0, 90]}, rel=1e-3)


def test_grblhal_that_asks_for_homing_by_number_is_homed(served):
    server = served(positioner="grblhal")
    left_by_a_user(server, 1, f"$10={1 + 1024}")
    server.devices[1].demand_homing()
    assert "homed" in studies.check(load(SCENARIO, server.instruments))["alarm"]
    assert scanned(server, home=True).values == simulated()


def test_grblhal_whose_hold_is_pending_is_watched_to_rest(served):
    server = served(positioner="grblhal", speed=1)
    rig = World.of(load(SCENARIO, server.instruments)).design.rig
    with rig.connected():
        left_by_a_user(server, 1, "G1 X900 F15000")
        time.sleep(0.4)
        rig.positioner.stop()
        assert server.room.motor("X", None)[0].end <= server.room.clock.now()
        assert rig.controller.status().alarm is None


@pytest.mark.parametrize(
    ("options", "hard", "x", "y"),
    [("V", 1, (-97, -3), (-97, -3)), ("VZ", 1, (0, 97), (-97, 0)), ("V", 0, (-100, 0), (-100, 0))],
)
def test_grblhals_travel_leaves_out_the_pull_off(served, monkeypatch, options, hard, x, y):
    monkeypatch.setattr(Grbl, "options", options)
    server = served(positioner="grblhal")
    left_by_a_user(server, 1, "$23=1", "$20=1", f"$21={hard}", "$27=3", "$130=100", "$131=100")
    rig = World.of(load(SCENARIO, server.instruments)).design.rig
    with rig.connected():
        ends = np.array([axis.travel for axis in rig.positioner.axes[:2]])
        for corner in ends.T:
            rig.positioner.move([*corner, 0.06, 0])
    assert 1e3 * ends == pytest.approx(np.array([x, y]))


@pytest.mark.parametrize(
    ("name", "silent"),
    [
        pytest.param("fluidnc", lambda port: port.rts and not port.dtr, id="ESP32 held in reset"),
        pytest.param("marlin", lambda port: not port.dtr, id="STM32 waiting for DTR"),
    ],
)
def test_board_that_heeds_the_control_lines_answers(served, monkeypatch, name, silent):
    server = served(positioner=name)

    class Board(protocol_socket.Serial):
        def from_url(self, url):
            self.logger = None
            return "127.0.0.1", server.ports[1]

        def write(self, data):
            return len(data) if silent(self) else super().write(data)

    monkeypatch.setattr(serial, "Serial", Board)
    usb = {"driver": name, "address": "COM3", "timeout": 0.5}
    assert studies.check(load(SCENARIO, {"instruments.positioner": usb}))["alarm"] is None


@GRBLS
@pytest.mark.parametrize("idle", [25, 255])
def test_motors_that_are_released_draw_a_notice(served, name, idle):
    server = served(positioner=name)
    left_by_a_user(server, 1, f"$1={idle}")
    with quietly() as doubts:
        scanned(server)
    assert ("motors-released" in [each.code for each in doubts]) == (idle < 255)


def test_step_finer_than_the_motors_is_refused(served):
    server = served()
    left_by_a_user(server, 1, "$100=0.04")
    with pytest.raises(InputError, match="motor's step"):
        scanned(server)
    assert math.isinf(server.room.motor("X", None)[0].end)


@pytest.mark.parametrize("command", [":VNA:SWEEPTYPE LOG", ":VNA:SWEEP POWER", "*CLS"])
def test_librevna_sweeps_afresh_at_the_frequencies_that_are_stored(served, command):
    band = {"frequency": ["8 GHz", "9.5 GHz", "11 GHz"]}
    server = served(band, vna="librevna")
    left_by_a_user(server, 0, command, "*ESR?")
    assert scanned(server, band).values == simulated(band)


@pytest.mark.parametrize("command", ["PAUSE S21", "PARAM S21 S11", "TYPE S21 MAXHOLD"])
def test_librevnas_trace_is_made_live_and_must_stay_so(served, command):
    server = served(vna="librevna")
    assert left_by_a_user(server, 0, f":VNA:TRAC:{command}", "*ESR?") == "0\n"
    assert scanned(server).values == simulated()
    rig = World.of(load(SCENARIO, server.instruments)).design.rig
    with rig.connected(), pytest.raises(InstrumentError, match="has changed"):
        left_by_a_user(server, 0, f":VNA:TRAC:{command}", "*ESR?")
        rig.vna.check()


def test_librevna_keeps_its_device_and_answers_no_bad_query(served, messages):
    server = served(vna="librevna")
    assert left_by_a_user(server, 0, ":NO:SUCH?\n*ESR?") == "32\n"
    scanned(server)
    assert ":DEV:CONN?" in messages and ":DEV:CONN" not in messages


def test_pna_keeps_the_users_measurements_and_needs_no_recent_query(served, monkeypatch):
    declare = Pna.declare

    def of_an_older_model(pna):
        declare(pna)
        pna._commands = [each for each in pna._commands if not each[0].fullmatch("CALC1:X?")]

    monkeypatch.setattr(Pna, "declare", of_an_older_model)
    for frequencies in (["8 GHz", "9 GHz", "10 GHz"], ["8 GHz", "9 GHz", "11 GHz"]):
        band, server = {"frequency": frequencies}, served()
        for _ in range(2):
            assert scanned(server, band | {"instruments.vna.reset": False}).values == simulated(
                band
            )
        assert "CH1_S11_1" in left_by_a_user(server, 0, "CALC1:PAR:CAT:EXT?")


@pytest.mark.parametrize("kind", [1, 2, -2, 4, 10, 11])
def test_galil_reads_and_homes_each_kind_of_motor(served, kind):
    server = served(positioner="galil")
    left_by_a_user(server, 1, f"MTA={kind}", "DPA=5000")
    assert scanned(server, home=True).values == simulated()


def test_copper_mountain_is_asked_for_text(served):
    server = served(vna="copper-mountain")
    assert "-221" in left_by_a_user(server, 0, "FORM:DATA REAL", "SYST:ERR?")
    assert np.abs(scanned(server).values).max() > 0


@pytest.mark.parametrize(
    ("address", "module", "extra"),
    [("USB0::1::2::3::INSTR", "usb", "usb"), ("GPIB0::16::INSTR", "gpib_ctypes", "gpib")],
)
def test_address_whose_library_is_missing_names_it(address, module, extra, monkeypatch):
    import pyvisa

    def refusal(*_):
        raise ValueError("no back end")

    monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.setattr(pyvisa, "ResourceManager", refusal)
    keys = {"instruments.vna": {"driver": "keysight-pna", "address": address}}
    with pytest.raises(InstrumentError, match=rf"range-twin\[{extra}\]"):
        studies.check(load(SCENARIO, keys))
