"""Measure one leg at a time, and keep account of where the time goes."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from ..fields import Poses
from ..fields.basics import Complex, Real
from ..sampling.logbook import Leg
from .axes import Flight, Position
from .preflight import check_track, passed
from .protocols import Instruments
from .simulated.vna import SimulatedVna

_ACTIVITIES = {"visit": "revisits", "tie": "resuming", "repeat": "noise checks"}
_REPORTED = 16  # points between reports of progress


class Operator:
    """Its clock starts at `elapsed`. `gain` is put on every leg, and `on_progress` is told how many
    of a long one's points are done.
    """

    def __init__(self, instruments: Instruments, elapsed: float = 0.0) -> None:
        self.instruments, self._clock = instruments, instruments.clock
        self._positioner, self._receiver = instruments.positioner, instruments.receiver
        self.gain: Complex = np.ones(len(self._receiver.frequencies), complex)
        self.on_progress: Callable[[int], None] = lambda points: None
        self._target = self._positioner.position()
        self._mark = self._clock.now()
        self._started = self._mark - elapsed
        self._spent: dict[str, float] = defaultdict(float)
        self._moves: list[list[float]] = []

    def step(self, poses: Poses, kind: str = "stepped") -> Leg:
        self._check(poses.coordinates)
        self._receiver.arm(len(poses), external=False)
        self._charge("reading")
        if isinstance(self._receiver, SimulatedVna) and self._receiver.can_step(self._positioner):
            return self._leg(kind, poses, *self._step_virtually(self._receiver, poses.coordinates))
        reported, times = [], []
        for number, stop in enumerate(
            zip(*(each.tolist() for each in self._stops(poses.coordinates)), strict=True), 1
        ):
            self._go(*stop)
            reported.append(self._positioner.position())
            times.append(self._mark + self._receiver.point_time / 2)
            self._receiver.trigger()
            self._charge("measuring")
            if not number % _REPORTED:
                self.on_progress(number)
        return self._leg(kind, poses, np.array(reported), np.array(times))

    def fly(self, poses: Poses, flight: Flight) -> Leg:
        self._check(passed(poses.coordinates, flight))
        self._go(*(each[0].tolist() for each in self._stops(flight.start[None])))
        self._receiver.arm(len(poses) + flight.surplus, external=True)
        self._charge("reading")
        first = self._mark + flight.ramp + self._receiver.point_time / 2
        reported = self._positioner.fly(flight) + flight.lead
        self._target = flight.end.tolist()
        self._charge("scanning")
        times = first + np.cumsum(flight.intervals) - flight.intervals
        return self._leg("flown", poses, reported, times)

    def repeat(self, surface: str, count: int) -> Leg:
        """Measure again and again where the axes are."""
        self._receiver.arm(count, external=False)
        here, times = Poses(surface, np.array([self._positioner.position()] * count)), []
        for _ in range(count):
            times.append(self._clock.now() + self._receiver.point_time / 2)
            self._receiver.trigger()
        return self._leg("repeat", here, here.coordinates, np.array(times))

    def _check(self, points: Real) -> None:
        check_track(np.vstack([self._target, points]), self.instruments, "the next leg")

    def _stops(self, points: Real) -> tuple[Real, Real, Real]:
        """Each of `points`, how far the axes go to it, and how long they then settle."""
        distances = np.abs(np.diff(points, axis=0, prepend=[self._target]))
        settling = (distances > 1e-9) * [axis.settling for axis in self._positioner.axes]
        return points, distances, settling.max(axis=1)

    def _step_virtually(self, receiver: SimulatedVna, points: Real) -> tuple[Real, Real]:
        """What `step` would record point by point, which takes longer than computing the field."""
        _, distances, settling = self._stops(points)
        reported, moving, triggers = receiver.step_through(points, settling)
        self._target, self._moves = (
            points[-1].tolist(),
            np.column_stack([distances, moving]).tolist(),
        )
        for activity, seconds in (("moving", moving.sum()), ("settling", settling.sum())):
            self._spent[activity] += float(seconds)
            self._mark += float(seconds)
        self._charge("measuring")
        return reported, triggers + receiver.point_time / 2

    def _go(self, target: Position, distances: Position, settling: float) -> None:
        self._positioner.move(target)
        self._target = target
        self._moves.append([*distances, self._charge("moving")])
        self._clock.sleep(settling)
        self._charge("settling")

    def _leg(self, kind: str, asked: Poses, reported: Real, times: Real) -> Leg:
        values = self._receiver.read()[: len(asked)]
        self._positioner.position()  # an alarm during the last reading spoils the leg too
        self._charge("reading")
        spent, moves = dict(self._spent), np.reshape(self._moves, (-1, len(asked.names) + 1))
        if kind in _ACTIVITIES:
            spent = {_ACTIVITIES[kind]: sum(spent.values())}
        self._spent, self._moves = defaultdict(float), []
        poses, times = Poses(asked.surface, reported), times - self._started
        return Leg(kind, asked.coordinates, poses, times, values, self.gain, moves, spent)

    def _charge(self, activity: str) -> float:
        before, self._mark = self._mark, self._clock.now()
        self._spent[activity] += self._mark - before
        return self._mark - before
