"""A simulated positioner: how long it takes, and what its encoders say."""

import math
from collections.abc import Callable, Generator

import numpy as np
import simpy

from ...errors import InstrumentError
from ...fields.basics import Real
from ...fields.frames import Placement
from ...fields.poses import describe
from ..axes import Flight, Position
from ..protocols import Clock, Positioner
from .clock import SimulatedClock
from .mechanism import Mechanics, Mechanism


class SimulatedPositioner:
    """Keeps a track of straight segments, so that it can say afterwards where it was."""

    def __init__(self, clock: Clock, mechanics: Mechanics, home: Position, seed: int) -> None:
        self.axes = mechanics.axes
        self.trigger_line: Callable[[], None] = lambda: None
        self._clock, self._mechanics = clock, mechanics
        self._steps = [errors.encoder_step for errors in mechanics.errors]
        self._at = self._counted(home)
        self._still = self._heading = [0.0] * len(self.axes)
        self._track = [[clock.now(), *self._at, *self._still, *self._heading]]
        self.mechanism = Mechanism(mechanics, seed)

    def position(self) -> Position:
        return self._at

    def move(self, target: Position) -> None:
        self.tour(np.array([target], float), np.zeros(1))

    def tour(self, points: Real, pauses: Real) -> tuple[Real, Real, Real]:
        """Move to each and pause. Return the positions, how long each move took and when it
        ended.
        """
        steps = np.array(self._steps)
        points = np.where(
            steps > 0, np.rint(points / np.where(steps > 0, steps, 1)) * steps, points
        )
        moves = np.diff(points, axis=0, prepend=[self._at])
        moving = np.zeros(len(points))
        for number in np.flatnonzero(moves.any(axis=0)).tolist():
            for end in (points[:, number].min(), points[:, number].max()):
                self._check_travel(number, end)
            lengths, which = np.unique(np.abs(moves[:, number]), return_inverse=True)
            times = np.array([self.axes[number].move_time(length) for length in lengths.tolist()])
            moving = np.maximum(moving, times[which])
        moving += self._mechanics.latency
        # Each axis keeps the heading of its last move.
        signs = np.vstack([self._heading, np.sign(moves) * (np.abs(moves) > 1e-12)])
        last = np.maximum.accumulate((signs != 0) * np.arange(len(signs))[:, None])
        headings = np.take_along_axis(signs, last, axis=0)[1:]
        self._clock.sleep(float(moving.sum() + pauses.sum()))
        arrivals = (
            self._clock.now() - pauses - np.append(np.cumsum((moving + pauses)[:0:-1])[::-1], 0)
        )
        self._at, self._heading = points[-1].tolist(), headings[-1].tolist()
        self._track += np.column_stack([arrivals, points, 0 * points, headings]).tolist()
        return points, moving, arrivals

    def fly(self, flight: Flight) -> Real:
        assert isinstance(self._clock, SimulatedClock), "no trigger line joins a mixed range"
        for number, end in enumerate(flight.end.tolist()):
            self._check_travel(number, end)
        self._clock.run(lambda environment: self._flying(environment, flight))
        return np.array([self._counted(point) for point in flight.triggers.tolist()])

    def stop(self) -> None:
        """Nothing moves between calls."""

    def follow(self, position: Position) -> None:
        """Be where a real positioner has gone."""
        moves = [to - at for to, at in zip(position, self._at, strict=True)]
        self._note(list(position), self._still, moves)

    def placement(self, times: Real, shake: Real) -> Placement:
        """Where the antenna and the probe truly were at `times`."""
        track = np.array(self._track)
        segments = track[np.searchsorted(track[:, 0], times, side="right") - 1]
        start, velocity, heading = np.split(segments[:, 1:], 3, axis=1)
        nominal = start + velocity * (times - segments[:, 0])[:, None]
        return self.mechanism.placement(nominal, heading, shake)

    def forget(self) -> None:
        """Drop the track up to now."""
        del self._track[:-1]

    def _flying(
        self, environment: simpy.Environment, flight: Flight
    ) -> Generator[simpy.Event, None, None]:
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
        self._track.append([self._clock.now(), *position, *velocity, *self._heading])

    def _counted(self, position: Position) -> list[float]:
        return [
            round(q / step) * step if step else q
            for q, step in zip(position, self._steps, strict=True)
        ]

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
