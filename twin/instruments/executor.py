"""Measure one leg at a time, and keep account of where the time goes."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from ..fields.basics import Complex, Real
from ..sampling.logbook import Leg
from .axes import ContinuousMove, Position
from .preflight import check_track, passed
from .protocols import Instruments, Stepper

_ACTIVITIES = {"visit": "revisits", "tie": "resuming", "repeat": "noise checks"}


class ScanExecutor:
    """Its points are axis positions (n, axes). Its clock starts at `elapsed`. `gain` is put on
    every leg, and `on_progress` is told how many of a slow one's points are done, and where.
    """

    def __init__(self, instruments: Instruments, elapsed: float = 0.0) -> None:
        self.instruments, self._clock = instruments, instruments.clock
        self._positioner, self._receiver = instruments.positioner, instruments.receiver
        self.gain: Complex = np.ones(len(self._receiver.frequencies), complex)
        self.on_progress: Callable[[int, Position], None] = lambda points, position: None
        self._target = self._positioner.position()
        self._mark = self._clock.now()
        self._started = self._mark - elapsed
        self._spent: dict[str, float] = defaultdict(float)
        self._moves: list[list[float]] = []

    def step(self, points: Real, kind: str = "stepped") -> Leg:
        self._check(points)
        (receiver := self._receiver).arm(len(points), external=False)
        self._charge("reading")
        if isinstance(receiver, Stepper) and receiver.can_step(self._positioner):
            reported, triggers = self._at_once(receiver, points)
        else:
            reported, triggers = self._in_turn(points)
        return self._leg(kind, points, reported, triggers + receiver.point_time / 2)

    def fly(self, points: Real, flight: ContinuousMove) -> Leg:
        self._check(passed(points, flight))
        self._go(flight.start)
        self._receiver.arm(len(points) + flight.surplus, external=True)
        self._charge("reading")
        first = self._mark + flight.ramp + self._receiver.point_time / 2
        reported = self._positioner.fly(flight) + flight.lead
        self._target = flight.end.tolist()
        self._charge("scanning")
        times = first + np.cumsum(flight.intervals) - flight.intervals
        return self._leg("flown", points, reported, times)

    def repeat(self, count: int) -> Leg:
        """Measure again and again where the axes are."""
        self._receiver.arm(count, external=False)
        here, times = np.array([self._positioner.position()] * count), []
        for _ in range(count):
            times.append(self._clock.now() + self._receiver.point_time / 2)
            self._receiver.trigger()
        return self._leg("repeat", here, here, np.array(times))

    def _check(self, points: Real) -> None:
        check_track(np.vstack([self._target, points]), self.instruments, "the next leg")

    def _moves_to(self, points: Real) -> tuple[Real, Real]:
        """How far the axes go to each of `points`, and how long they then settle."""
        distances = np.abs(np.diff(points, axis=0, prepend=[self._target]))
        settling = (distances > 1e-9) * [axis.settling for axis in self._positioner.axes]
        return distances, settling.max(axis=1)

    def _in_turn(self, points: Real) -> tuple[Real, Real]:
        """Measure at each. Return the reported positions and the times of the triggers."""
        reported, triggers = [], []
        stepper = self._receiver if isinstance(self._receiver, Stepper) else None
        for number, point in enumerate(points, 1):
            self._go(point)
            reported.append(self._positioner.position())
            self._receiver.trigger()
            triggers.append(stepper.triggered() if stepper else self._mark)
            self._charge("measuring")
            self.on_progress(number, reported[-1])
        return np.array(reported), np.array(triggers)

    def _at_once(self, stepper: Stepper, points: Real) -> tuple[Real, Real]:
        distances, settling = self._moves_to(points)
        reported, moving, triggers = stepper.step_through(points, settling)
        self._target = points[-1].tolist()
        self._moves = np.column_stack([distances, moving]).tolist()
        for activity, seconds in (("moving", moving.sum()), ("settling", settling.sum())):
            self._spent[activity] += float(seconds)
            self._mark += float(seconds)
        self._charge("measuring")
        return reported, triggers

    def _go(self, point: Real) -> None:
        (distances,), (settling,) = self._moves_to(point[None])
        self._positioner.move(point.tolist())
        self._target = point.tolist()
        self._moves.append([*distances, self._charge("moving")])
        self._clock.sleep(float(settling))
        self._charge("settling")

    def _leg(self, kind: str, asked: Real, reported: Real, times: Real) -> Leg:
        values = self._receiver.read()[: len(asked)]
        self._positioner.position()  # an alarm during the last reading spoils the leg too
        self._charge("reading")
        spent, moves = dict(self._spent), np.reshape(self._moves, (-1, asked.shape[1] + 1))
        if kind in _ACTIVITIES:
            spent = {_ACTIVITIES[kind]: sum(spent.values())}
        self._spent, self._moves = defaultdict(float), []
        poses, times = self.instruments.mount.poses(reported), times - self._started
        return Leg(kind, asked, poses, times, values, self.gain, moves, spent)

    def _charge(self, activity: str) -> float:
        before, self._mark = self._mark, self._clock.now()
        self._spent[activity] += self._mark - before
        return self._mark - before
