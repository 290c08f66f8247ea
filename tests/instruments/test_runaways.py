"""An axis that moves away from its target is braked, and one that only wanders is not."""

import math

import numpy as np
import pytest

from twin import InstrumentError, load
from twin.instruments import Axis
from twin.instruments.drivers import Connection, Controller, Status
from twin.instruments.drivers.positioner import DrivenPositioner
from twin.instruments.mounts import Channel
from twin.measurement.world import World
from twin.validation.cases.served import SCENARIO

pytestmark = pytest.mark.filterwarnings("ignore::twin.errors.PhysicsWarning")

SLOW = {"instruments.positioner.linear.speed": "20 mm/s", "instruments.positioner.timeout": 1}


def reverse(motor):
    """Have it set off on a long way in the other direction, whatever it is asked."""
    go = motor.go
    motor.go = lambda start, target, *limits: go(start, -20 * target, *limits)


@pytest.mark.parametrize(
    ("name", "letter", "unit"),
    [("grbl", "X", 1), ("marlin", "X", 1), ("rotctld", "A", 1), ("galil", "A", 1000)],
)
def test_axis_that_sets_off_the_wrong_way_is_braked(served, name, letter, unit):
    server = served(SLOW, positioner=name, speed=1)
    reverse(motor := server.room.motor(letter, None)[0])
    rig = World.of(load(SCENARIO, SLOW | server.instruments)).design.rig
    with rig.connected(), pytest.raises(InstrumentError, match="x moved away from its target"):
        rig.positioner.move([0.02, 0, 0.06, 0])
    assert -20 < motor.goal / unit <= 0 and motor.end <= server.room.clock.now()


def test_axis_that_flies_the_wrong_way_is_braked(served):
    server = served(SLOW, positioner="galil", speed=1)
    rig = World.of(load(SCENARIO, SLOW | server.instruments)).design.rig
    points = np.array([[x, 0, 0.06, 0] for x in (0, 0.01, 0.02)])
    with rig.connected(), pytest.raises(InstrumentError, match="away from its target"):
        flight = rig.positioner.flight(points, rig.positioner.axes, 1e-3)
        rig.positioner.move(flight.start.tolist())
        reverse(motor := server.room.motor("A", None)[0])
        rig.positioner.fly(flight)
    assert motor.goal > -20_000


class Scripted(Controller):
    """A plug-in whose move returns at once. Its axis then gives one reading after another."""

    at, left, stopped = 0, (), False

    def move(self, targets, seconds):
        self.left = list(self.readings)

    def status(self):
        if self.left:
            self.at = self.left.pop(0)
        return Status({"X": self.at}, moving=bool(self.left))

    def stop(self):
        self.stopped = True


def turn(readings, target, tolerance=0.01):
    """Turn from 0°, at 15°/s and 30°/s², from which it takes 3.75° to stop."""
    axis = Axis("phi", math.radians(15), math.radians(30))
    channel = Channel("X", math.degrees(1), tolerance=math.radians(tolerance))
    controller = Scripted(Connection("bench", 0.5), {"X": channel.for_controller(axis)})
    controller.readings = readings
    try:
        DrivenPositioner(controller, [axis], {"phi": channel}, [0], print).move(
            [math.radians(target)]
        )
    except InstrumentError as error:
        assert "away from its target" in str(error)
    return controller


@pytest.mark.parametrize(
    ("readings", "target", "tolerance"),
    [
        pytest.param([10, 20, 30, 30, 33, 35, 35, 33, 28, 28, 31, 30], 30, 0.01, id="overshoot"),
        pytest.param([-1, -2, -2, -1, 0, 1], 1, 0.01, id="backlash"),
        pytest.param([1, 1, -1, -1, 1, 3, 3, 1, 1, 2], 2, 0.01, id="jitter"),
        pytest.param([0, 0, -6, -6, 0, 6, 12, 12, 18, 18, 12], 14, 6, id="coarse read-out"),
        pytest.param([5, 10, 300, 20, 30, 40, 90, 50, 60, 90], 90, 0.01, id="garbled readings"),
    ],
)
def test_axis_that_wanders_on_its_way_is_not_braked(readings, target, tolerance):
    assert not turn(readings, target, tolerance).stopped


@pytest.mark.parametrize(
    ("readings", "target", "furthest"),
    [
        pytest.param(range(0, -99, -1), 30, -5, id="sets off backwards"),
        pytest.param(range(99), 30, 38, id="runs on"),
        pytest.param([*range(20), *range(20, -99, -1)], 90, 11, id="turns back"),
        pytest.param(range(99), 0, 5, id="was to stay"),
    ],
)
def test_plug_ins_axis_is_braked_within_a_few_degrees(readings, target, furthest):
    controller = turn(readings, target)
    assert controller.stopped and controller.at == pytest.approx(furthest, abs=1)
