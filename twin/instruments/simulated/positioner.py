"""A simulated positioner: what its encoders say, and where it really is."""

import math
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import simpy

from ...errors import InstrumentError
from ...fields import Poses, rotation
from ...fields.basics import TURN, Real
from ...fields.frames import Placement
from ...fields.poses import ANGLES, describe
from ..axes import Axis, Flight, Position
from ..mounts import Joint, Mount
from .clock import SimulatedClock
from .randomness import SmoothField, sideways, stream


@dataclass(frozen=True)
class AxisErrors:
    """An axis's imperfections, in its own unit. The encoder sees none but its own step.

    `random_error` is rms and `periodic_error` is peak. The axis is tilted by `misalignment`
    radians, and a rotary one is displaced by `axis_offset` metres, in random directions.
    """

    backlash: float = 0.0
    encoder_step: float = 0.0
    random_error: float = 0.0
    periodic_error: float = 0.0
    period: float = 1.0
    misalignment: float = 0.0
    axis_offset: float = 0.0


@dataclass(frozen=True)
class Mechanics:
    """A mount with its axes. `planarity` is the rms error of the surface along its normal."""

    mount: Mount
    axes: Sequence[Axis]
    errors: Sequence[AxisErrors] = (AxisErrors(),) * 4
    planarity: float = 0.0
    planarity_length: float = 0.3


class SimulatedPositioner:
    """Keeps a track of straight segments, so that it can say afterwards where it was."""

    def __init__(
        self, clock: SimulatedClock, mechanics: Mechanics, home: Position, seed: int
    ) -> None:
        self.axes = mechanics.axes
        self.trigger_line: Callable[[], None] = lambda: None
        self._clock, self._mechanics = clock, mechanics
        self._steps = [errors.encoder_step for errors in mechanics.errors]
        self._at = self._counted(home)
        self._still = self._heading = [0.0] * len(self.axes)
        self._track = [(clock.now(), *self._at, *self._still, *self._heading)]

        names, mount = mechanics.mount.names, mechanics.mount
        self._shakes = [stream(seed, f"{name}.random_error") for name in names]
        self._phases = [stream(seed, f"{name}.periodic_error").uniform(0, TURN) for name in names]
        self._surface = SmoothField(stream(seed, "planarity"), mechanics.planarity_length)
        self._mount = mount.with_joints(
            lambda joint: _misaligned(joint, mechanics.errors[names.index(joint.name)], seed)
        )

    def position(self) -> Position:
        return self._at

    def move(self, target: Position) -> None:
        target = self._counted(target)
        self._check_travel(target)
        moves = [to - at for to, at in zip(target, self._at, strict=True)]
        self._clock.sleep(max(a.move_time(d) for a, d in zip(self.axes, moves, strict=True)))
        self._note(target, self._still, moves)

    def fly(self, flight: Flight) -> Real:
        self._check_travel(flight.end.tolist())
        self._clock.environment.run(self._clock.environment.process(self._flying(flight)))
        return np.array([self._counted(point) for point in flight.triggers.tolist()])

    def stop(self) -> None:
        """Nothing moves between calls."""

    def shake(self, count: int) -> Real:
        """The random errors (count, axes) of the next `count` points."""
        terms = zip(self._mechanics.errors, self._shakes, strict=True)
        return np.column_stack([e.random_error * g.normal(size=count) for e, g in terms])

    def placement(self, times: Real, shake: Real) -> Placement:
        """Where the antenna and the probe truly were at `times`."""
        mechanics, track = self._mechanics, np.array(self._track)
        segments = track[np.searchsorted(track[:, 0], times, side="right") - 1]
        start, velocity, heading = np.split(segments[:, 1:], 3, axis=1)
        nominal = start + velocity * (times - segments[:, 0])[:, None]
        true = nominal + shake
        for number, errors in enumerate(mechanics.errors):
            wobble = np.sin(TURN * nominal[:, number] / errors.period + self._phases[number])
            true[:, number] += (
                errors.periodic_error * wobble - errors.backlash / 2 * heading[:, number]
            )
        if mechanics.planarity:
            bumps = self._surface(Poses(self._mount.surface, nominal).frames.origins)
            true[:, self._mount.names.index(self._mount.standoff)] += mechanics.planarity * bumps
        return replace(self._mount.place(true), intended=mechanics.mount.place(nominal))

    def forget(self) -> None:
        """Drop the track up to now."""
        del self._track[:-1]

    def _flying(self, flight: Flight) -> Generator[simpy.Event, None, None]:
        environment = self._clock.environment
        yield environment.timeout(flight.ramp)
        passes = flight.triggers.tolist(), flight.velocities.tolist(), flight.intervals.tolist()
        for point, velocity, interval in zip(*passes, strict=True):
            self._note(self._counted(point), velocity, velocity)
            self.trigger_line()
            yield environment.timeout(interval)
        yield environment.timeout(flight.ramp)
        self._note(self._counted(flight.end.tolist()), self._still, self._still)

    def _note(self, position: list[float], velocity: Position, motion: Position) -> None:
        self._at = position
        self._heading = [
            math.copysign(1, move) if abs(move) > 1e-12 else last
            for move, last in zip(motion, self._heading, strict=True)
        ]
        self._track.append((self._clock.now(), *position, *velocity, *self._heading))

    def _counted(self, position: Position) -> list[float]:
        return [
            round(q / step) * step if step else q
            for q, step in zip(position, self._steps, strict=True)
        ]

    def _check_travel(self, position: Position) -> None:
        for axis, value, step in zip(self.axes, position, self._steps, strict=True):
            if not axis.travel[0] - step - 1e-9 <= value <= axis.travel[1] + step + 1e-9:
                raise InstrumentError(
                    f"{describe([axis.name], [value])} is beyond the travel limit"
                )


def _misaligned(joint: Joint, errors: AxisErrors, seed: int) -> Joint:
    hinge = sideways(stream(seed, f"{joint.name}.misalignment"), joint.direction)
    shift = sideways(stream(seed, f"{joint.name}.axis_offset"), joint.direction)
    offset = errors.axis_offset if joint.name in ANGLES else 0
    return Joint(joint.name, rotation(hinge, errors.misalignment) @ joint.direction, offset * shift)
