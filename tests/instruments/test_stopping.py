"""Ctrl-C in every state, and a controller that restarts between two runs."""

import asyncio
import signal
import time

import pytest
from ranges import interrupted, left_by_a_user, scanned, simulated

from twin import InstrumentError, load
from twin.diagnostics import quietly
from twin.instruments.drivers.stream import Stream
from twin.instruments.drivers.vna import Vna
from twin.instruments.emulators.line import Line
from twin.instruments.served import WallClock
from twin.measurement.rig import Rig
from twin.measurement.world import World
from twin.validation.cases.served import SCENARIO

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::twin.errors.PhysicsWarning")]

LETTERS = {"grbl": "XY", "fluidnc": "XY", "galil": "AB", "marlin": "XY", "rotctld": "AE"}
# A move lasts 0.1 s on the wall, and homing from afar much longer.
RANGE = {
    "instruments.positioner.linear.settling": "1 ms",
    "scan.chi": [0, 90],
    "scan.size": "12 mm",
}
SPEED = 4


@pytest.mark.parametrize("state", ["homing", "moving", "settling", "sweeping", "waiting"])
@pytest.mark.parametrize("name", LETTERS)
def test_interrupt_leaves_the_axes_at_rest_and_known_or_says_otherwise(
    served, tmp_path, monkeypatch, name, state
):
    if (name, state) == ("rotctld", "homing"):
        with pytest.raises(InstrumentError, match="no homing"):
            scanned(served(positioner=name), home=True)
        return
    server = served(RANGE, positioner=name, speed=SPEED)
    clock, motors = server.room.clock, [server.room.motor(c, None)[0] for c in LETTERS[name]]
    if state == "homing":
        motors[0].put(clock.now(), 9e5 if name == "galil" else 900)
    journal, struck = tmp_path / "journal.sqlite", []

    def due():
        moving = max(motor.end for motor in motors) > clock.now() + 0.1
        return (
            not struck and moving == (state in ("homing", "moving")) and (state == "homing" or legs)
        )

    owner, method = {
        "settling": (WallClock, "sleep"),
        "sweeping": (Vna, "trigger"),
        "waiting": (Rig, "_request"),
    }.get(state, (Stream, "_some"))
    original, read, legs = getattr(owner, method), Vna.read, []

    def interrupting(self, *arguments):
        if due():
            struck.append(max(motor.end for motor in motors))
            raise KeyboardInterrupt
        return original(self, *((0.005,) if method == "_some" else arguments))

    monkeypatch.setattr(owner, method, interrupting)
    monkeypatch.setattr(Vna, "read", lambda self: legs.append(None) or read(self))
    with pytest.raises(KeyboardInterrupt), quietly() as doubts:
        scanned(server, RANGE, tmp_path, home=state == "homing")
    monkeypatch.undo()
    time.sleep(0.05)  # an emergency stop has no reply to wait for
    assert max(motor.end for motor in motors) <= clock.now()
    assert state != "homing" or motors[0].end < struck[0] - 1
    codes = [each.code for each in doubts]
    lost = "position-lost" in codes
    assert "stop-unconfirmed" not in codes and journal.exists() == (state != "homing")
    assert lost == (state == "homing" or (name, state) == ("marlin", "moving"))
    clock._start, clock.speed = time.perf_counter() - clock.now() / 200, 200  # hurry on
    if lost:
        with pytest.raises(InstrumentError, match="--home"):
            scanned(server, RANGE, tmp_path, resume=True)
    assert scanned(server, RANGE, tmp_path, resume=True, home=lost).values == simulated(RANGE)


@pytest.mark.parametrize("name", LETTERS)
def test_slow_replies_are_in_step_after_a_stop(served, monkeypatch, name):
    server, send = served(positioner=name), Line.send

    async def send_late(line, reply):
        await asyncio.sleep(0.04)
        await send(line, reply)

    rig = World.of(load(SCENARIO, server.instruments)).design.rig
    with rig.connected(), quietly() as doubts:
        monkeypatch.setattr(Line, "send", send_late)
        rig.positioner.stop()
        monkeypatch.undo()
        rig.positioner.move([0.01, 0.02, 0.06, 0])
        assert rig.positioner.position() == pytest.approx([0.01, 0.02, 0.06, 0])
    assert not doubts


def test_ctrl_break_does_not_cut_a_stop_short(served, monkeypatch):
    """Only Windows has that signal, so elsewhere another stands in for it."""
    number = getattr(signal, "SIGBREAK", None) or signal.SIGUSR1
    monkeypatch.setattr(signal, "SIGBREAK", number, raising=False)
    rig, heard = World.of(load(SCENARIO, served().instruments)).design.rig, []
    monkeypatch.setattr(rig.controller, "stop", lambda: signal.raise_signal(number))
    before = signal.signal(number, lambda *_: heard.append(number))
    try:
        rig.positioner.stop()
        assert not heard
        signal.raise_signal(number)
        assert heard
    finally:
        signal.signal(number, before)


@pytest.mark.parametrize("name", ["grbl", "galil", "marlin"])
def test_resume_after_a_restart_needs_homing(served, tmp_path, monkeypatch, name):
    scales = {f"instruments.positioner.{c}.scale": 1000 for c in "xy" if name == "galil"}
    monkeypatch.setattr(Rig, "_served", False)
    interrupted(served(scales, positioner=name), tmp_path, scales)
    server = served(scales, positioner=name)
    if name == "marlin":
        server.devices[1].restart()
    if name == "galil":
        left_by_a_user(server, 1, "SPA=25000")
    with pytest.raises(InstrumentError, match=r"position is lost.*--home"):
        scanned(server, scales, tmp_path, resume=True)
    assert server.room.motor(LETTERS[name][0], None)[0].end < 0
    assert scanned(server, scales, tmp_path, resume=True, home=True).values == simulated()


def test_restarted_board_that_cannot_home_is_left_to_the_operator(served, tmp_path, monkeypatch):
    monkeypatch.setattr(Rig, "_served", False)
    interrupted(served(), tmp_path)
    left_by_a_user(server := served(), 1, "$22=0")
    asked = []
    assert scanned(server, None, tmp_path, resume=True, ask=asked.append).values == simulated()
    assert "first switched on" in asked[0]


def test_stop_at_the_machines_zero_is_no_restart(served, tmp_path, monkeypatch):
    monkeypatch.setattr(Rig, "_served", False)
    corner = {f"instruments.positioner.{c}.zero": at for c, at in (("x", -12), ("y", 12))}
    interrupted(server := served(corner), tmp_path, corner)
    assert [server.room.motor(c, None)[0].goal for c in "XY"] == [0, 0]
    assert scanned(server, corner, tmp_path, resume=True).values == simulated()
