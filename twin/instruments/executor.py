"""Measure one leg at a time, and keep account of where the time goes."""

from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np

from ..fields.basics import Complex, Real
from ..sampling.logbook import Leg
from .axes import ContinuousMove, Position
from .preflight import check_track, swept_positions
from .protocols import Instruments, Timestamping

_ACTIVITIES = {"visit": "revisits", "tie": "resuming", "repeat": "noise checks"}


class ScanExecutor:
    """The executor drives the instruments through legs of axis positions (n, axes).

    Its times start at `elapsed`. `gain` is put on every leg, and any `on_progress` is told how many
    of a stepped leg's points are done, and where.
    """

    def __init__(self, instruments: Instruments, elapsed: float = 0.0) -> None:
        self.instruments, self._clock = instruments, instruments.clock
        self._positioner, self._receiver = instruments.positioner, instruments.receiver
        self.gain: Complex = np.ones(len(self._receiver.frequencies), complex)
        self.on_progress: Callable[[int, Position], None] | None = None
        self._target = self._positioner.position()
        self._mark = self._clock.now()
        self._started = self._mark - elapsed
        self._spent: dict[str, float] = defaultdict(float)
        self._moves: list[list[float]] = []

    def step(self, points: Real, kind: str = "stepped") -> Leg:
        self._check(points)
        receiver, reported, triggers = self._receiver, [], []
        trigger_time = receiver.trigger_time if isinstance(receiver, Timestamping) else None
        receiver.arm(len(points), external=False)
        self._charge("reading")
        for move in self._plan_moves(points):
            self._move(*move)
            reported.append(self._positioner.position())
            receiver.trigger()
            triggers.append(trigger_time() if trigger_time else self._mark)
            self._charge("measuring")
            if self.on_progress:
                self.on_progress(len(reported), reported[-1])
        times = np.array(triggers) + receiver.point_time / 2
        return self._finish_leg(kind, points, np.array(reported), times)

    def fly(self, points: Real, flight: ContinuousMove) -> Leg:
        self._check(swept_positions(points, flight))
        self._move(*next(self._plan_moves(flight.start[None])))
        self._receiver.arm(len(points) + flight.surplus, external=True)
        self._charge("reading")
        first = self._mark + flight.ramp + self._receiver.point_time / 2
        reported = self._positioner.fly(flight) + flight.lead
        self._target = flight.end.tolist()
        self._charge("scanning")
        times = first + np.cumsum(flight.intervals) - flight.intervals
        return self._finish_leg("flown", points, reported, times)

    def repeat(self, count: int) -> Leg:
        """Measure again and again where the axes are."""
        self._receiver.arm(count, external=False)
        here, times = np.array([self._positioner.position()] * count), []
        for _ in range(count):
            times.append(self._clock.now() + self._receiver.point_time / 2)
            self._receiver.trigger()
        return self._finish_leg("repeat", here, here, np.array(times))

    def _check(self, points: Real) -> None:
        check_track(np.vstack([self._target, points]), self.instruments, "the next leg")

    def _plan_moves(self, points: Real) -> Iterator[tuple[Position, Position, float]]:
        """Give each point, with how far the axes go to it and how long they then settle."""
        distances = np.abs(np.diff(points, axis=0, prepend=[self._target]))
        settling = (distances > 1e-9) * [axis.settling for axis in self._positioner.axes]
        return zip(points.tolist(), distances.tolist(), settling.max(axis=1).tolist(), strict=True)

    def _move(self, target: Position, distances: Position, settling: float) -> None:
        self._positioner.move(target)
        self._target = target
        self._moves.append([*distances, self._charge("moving")])
        self._clock.sleep(settling)
        self._charge("settling")

    def _finish_leg(self, kind: str, asked: Real, reported: Real, times: Real) -> Leg:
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
        """Put the time since the last charge down to an activity, and return it."""
        before, self._mark = self._mark, self._clock.now()
        self._spent[activity] += self._mark - before
        return self._mark - before
