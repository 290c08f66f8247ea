"""A simulated positioner: how long it takes, and what its encoders say."""

from collections.abc import Callable

import numpy as np

from ...errors import InstrumentError
from ...fields.basics import Real
from ...fields.frames import Placement
from ...fields.poses import describe
from ..axes import ContinuousMove, Position
from ..protocols import Clock, Positioner
from .clock import SimulatedClock, Steps
from .mechanism import Mechanics, Mechanism


class SimulatedPositioner:
    """Keeps a track of straight segments, so that it can say afterwards where it was."""

    def __init__(self, clock: Clock, mechanics: Mechanics, home: Position, seed: int) -> None:
        self.axes = mechanics.axes
        self.trigger_line: Callable[[], None] = lambda: None
        self.trigger_lines: Callable[[Real], bool] = lambda times: False  # the shortcut
        self._clock, self._mechanics = clock, mechanics
        self._steps = np.array([errors.encoder_step for errors in mechanics.errors])
        self._at = self._counted(np.array(home, float))
        self._heading = np.zeros(len(self.axes))
        self._track: list[Real] = []
        self._note(np.array([clock.now()]), self._at[None], 0, self._heading[None])
        self.mechanism = Mechanism(mechanics, seed)

    def position(self) -> Position:
        return self._at.tolist()

    def move(self, target: Position) -> None:
        points, moves, times = self._planned(np.array([target], float))
        if isinstance(clock := self._clock, SimulatedClock):
            clock.run(self._moving(clock, times[0]))
        else:
            clock.sleep(times.max() + self._mechanics.latency)
        self._note(np.array([clock.now()]), points, 0, moves)

    def tour(
        self, points: Real, settling: Real, least: Real, reading: float
    ) -> tuple[Real, Real, Real]:
        """The shortcut for many moves. After each it settles, until at `least` some seconds from
        its start, and stays for a `reading`. Return the positions, the moves' times, and when each
        reading began.
        """
        points, moves, times = self._planned(points)
        moving = times.max(axis=1) + self._mechanics.latency
        cycles = np.maximum(moving + settling, least) + reading
        ends = self._clock.now() + np.cumsum(cycles)
        self._clock.sleep(float(cycles.sum()))
        self._note(ends - cycles + moving, points, 0, moves)
        return points, moving, ends - reading

    def _planned(self, points: Real) -> tuple[Real, Real, Real]:
        """Where the encoders will have it, and each axis's distance and time for each move."""
        points = self._counted(points)
        moves = np.diff(points, axis=0, prepend=[self._at])
        times = np.zeros_like(moves)
        for number in np.flatnonzero(moves.any(axis=0)).tolist():
            for end in (points[:, number].min(), points[:, number].max()):
                self._check_travel(number, end)
            lengths, which = np.unique(np.abs(moves[:, number]), return_inverse=True)
            times[:, number] = np.take(
                [self.axes[number].move_time(d) for d in lengths.tolist()], which
            )
        return points, moves, times

    def _moving(self, clock: SimulatedClock, times: Real) -> Steps:
        yield from clock.busy("Axes", "commanding", self._mechanics.latency)
        pairs = zip(self.axes, times.tolist(), strict=True)
        yield clock.environment.all_of(
            [clock.start(f"Axis {a.name}", "moving", t) for a, t in pairs]
        )

    def fly(self, flight: ContinuousMove) -> Real:
        assert isinstance(self._clock, SimulatedClock), "no trigger line joins a mixed range"
        for number, end in enumerate(flight.end.tolist()):
            self._check_travel(number, end)
        clock, intervals = self._clock, flight.intervals
        times = clock.now() + flight.ramp + np.cumsum(intervals) - intervals
        if clock.spans is None and self.trigger_lines(times):
            clock.sleep(2 * flight.ramp + float(intervals.sum()))
        else:
            clock.run(self._flying(clock, flight))
        points = self._counted(np.vstack([flight.triggers, flight.end]))
        velocities = np.vstack([flight.velocities, 0 * flight.end])
        self._note(np.append(times, clock.now()), points, velocities, velocities)
        return self._counted(flight.triggers)

    def stop(self) -> None:
        """Nothing moves between calls."""

    def follow(self, position: Position) -> None:
        """Be where a real positioner has gone."""
        points = np.array([position], float)
        self._note(np.array([self._clock.now()]), points, 0, points - self._at)

    def placement(self, times: Real, shake: Real) -> Placement:
        """Where the antenna and the probe truly were at `times`."""
        track = np.concatenate(self._track)
        segments = track[np.searchsorted(track[:, 0], times, side="right") - 1]
        start, velocity, heading = np.split(segments[:, 1:], 3, axis=1)
        nominal = start + velocity * (times - segments[:, 0])[:, None]
        return self.mechanism.placement(nominal, heading, shake)

    def forget(self) -> None:
        """Drop the track up to now."""
        self._track = [self._track[-1][-1:]]

    def _flying(self, clock: SimulatedClock, flight: ContinuousMove) -> Steps:
        part = f"Axis {self.axes[int(np.argmax(np.abs(flight.velocities[0])))].name}"
        yield from clock.busy(part, "ramping", flight.ramp)
        for interval in flight.intervals.tolist():
            self.trigger_line()
            yield from clock.busy(part, "moving", interval)
        yield from clock.busy(part, "ramping", flight.ramp)

    def _note(self, times: Real, points: Real, velocities: Real | float, motions: Real) -> None:
        """Extend the track. Each axis keeps the heading of its last motion."""
        signs = np.vstack([self._heading, np.sign(motions) * (np.abs(motions) > 1e-12)])
        last = np.maximum.accumulate((signs != 0) * np.arange(len(signs))[:, None])
        headings = np.take_along_axis(signs, last, axis=0)[1:]
        self._at, self._heading = points[-1], headings[-1]
        self._track.append(np.column_stack([times, points, velocities + 0 * points, headings]))

    def _counted(self, points: Real) -> Real:
        steps = np.where(self._steps > 0, self._steps, 1)
        return np.where(self._steps > 0, np.rint(points / steps) * steps, points)

    def _check_travel(self, number: int, value: float) -> None:
        axis, slack = self.axes[number], self._steps[number] + 1e-9
        if not axis.travel[0] - slack <= value <= axis.travel[1] + slack:
            raise InstrumentError(f"{describe([axis.name], [value])} is beyond the travel limit")


class Followed:
    """A real positioner that takes a simulated one along, for a virtual VNA to measure at."""

    def __init__(self, real: Positioner, twin: SimulatedPositioner) -> None:
        self._real, self._twin = real, twin
        self.axes, self.move, self.fly, self.stop = real.axes, real.move, real.fly, real.stop

    def position(self) -> Position:
        self._twin.follow(found := self._real.position())
        return found
