"""A simulated positioner: how long it takes, and what its encoders say."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from ...errors import InstrumentError
from ...fields.basics import Real
from ...fields.poses import format_coordinates
from ..axes import ContinuousMove, Position
from ..protocols import Clock, Positioner
from .clock import SimulatedClock, Steps
from .mechanism import Mechanics, Mechanism

_STILL = 1e-12  # less motion than this is rounding, and takes up no backlash


class SimulatedPositioner:
    """The positioner keeps a track of straight segments, to say afterwards where it was.

    It works in plain floats, since it is called for every point of a scan.
    """

    def __init__(self, clock: Clock, mechanics: Mechanics, home: Position, seed: int) -> None:
        self.axes = mechanics.axes
        self.trigger_line: Callable[[], None] = lambda: None
        self._clock, self._latency = clock, mechanics.latency
        self.mechanism = Mechanism(mechanics, seed)
        self._parts = [f"Axis {axis.name}" for axis in self.axes]
        self._steps = [errors.encoder_step for errors in mechanics.errors]
        self._at = self._round_to_encoders(home)
        self._rest, self._heading = [0.0] * len(self.axes), [0.0] * len(self.axes)
        self._segments: list[tuple[float, ...]] = []  # time, position, velocity and heading
        self._start_segment(self._at, self._rest)

    def position(self) -> Position:
        return list(self._at)

    def move(self, target: Position) -> None:
        target, durations, motions = self._round_to_encoders(target), {}, {}
        for number, end in enumerate(target):
            if end != self._at[number]:
                self._check_travel(number, end)
                motions[number] = end - self._at[number]
                durations[number] = self.axes[number].move_time(motions[number])
        if isinstance(self._clock, SimulatedClock):
            self._clock.run(self._move(self._clock, durations))
        else:
            self._clock.sleep(self._latency + max(durations.values(), default=0))
        self._turn(motions.items())
        self._start_segment(target, self._rest)

    def fly(self, flight: ContinuousMove) -> Real:
        assert isinstance(self._clock, SimulatedClock), "no trigger line joins a mixed range"
        for number, end in enumerate(flight.end.tolist()):
            self._check_travel(number, end)
        triggers = [self._round_to_encoders(each) for each in flight.triggers.tolist()]
        self._clock.run(self._fly(self._clock, flight, triggers))
        self._start_segment(self._round_to_encoders(flight.end.tolist()), self._rest)
        return np.array(triggers)

    def stop(self) -> None:
        """Do nothing, since nothing moves between calls."""

    def follow(self, position: Position) -> None:
        """Be where a real positioner has gone."""
        self._turn(enumerate(np.subtract(position, self._at).tolist()))
        self._start_segment(list(position), self._rest)

    @property
    def segments(self) -> Real:
        """The track since it was last forgotten, as `Mechanism.draw_track` takes it."""
        return np.array(self._segments)

    def forget(self) -> None:
        """Drop the track up to now."""
        del self._segments[:-1]

    def _move(self, clock: SimulatedClock, durations: dict[int, float]) -> Steps:
        if self._latency:
            yield clock.occupy("Axes", "commanding", self._latency)
        arrivals = [clock.occupy(self._parts[n], "moving", t) for n, t in durations.items()]
        yield from arrivals

    def _fly(
        self, clock: SimulatedClock, flight: ContinuousMove, triggers: list[list[float]]
    ) -> Steps:
        part = self._parts[int(np.argmax(np.abs(flight.velocities[0])))]
        velocities, intervals = flight.velocities.tolist(), flight.intervals.tolist()
        yield clock.occupy(part, "ramping", flight.ramp)
        for position, velocity, interval in zip(triggers, velocities, intervals, strict=True):
            self._turn(enumerate(velocity))
            self._start_segment(position, velocity)
            self.trigger_line()
            yield clock.occupy(part, "moving", interval)
        yield clock.occupy(part, "ramping", flight.ramp)

    def _turn(self, motions: Iterable[tuple[int, float]]) -> None:
        """Give each numbered axis the heading of its motion. One that is still keeps its last."""
        for number, motion in motions:
            if abs(motion) > _STILL:
                self._heading[number] = math.copysign(1, motion)

    def _start_segment(self, position: list[float], velocity: list[float]) -> None:
        self._at = position
        self._segments.append((self._clock.now(), *position, *velocity, *self._heading))

    def _round_to_encoders(self, position: Position) -> list[float]:
        pairs = zip(position, self._steps, strict=True)
        return [round(value / step) * step if step else float(value) for value, step in pairs]

    def _check_travel(self, number: int, value: float) -> None:
        axis, slack = self.axes[number], self._steps[number] + 1e-9
        if not axis.travel[0] - slack <= value <= axis.travel[1] + slack:
            raise InstrumentError(
                f"{format_coordinates([axis.name], [value])} is beyond the travel limit"
            )


class Followed:
    """A real positioner takes a simulated one along, for a virtual VNA to measure at."""

    def __init__(self, real: Positioner, twin: SimulatedPositioner) -> None:
        self._real, self._twin = real, twin
        self.axes, self.move, self.fly, self.stop = real.axes, real.move, real.fly, real.stop

    def position(self) -> Position:
        found = self._real.position()
        self._twin.follow(found)
        return found
