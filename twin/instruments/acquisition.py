"""The one acquisition loop, for virtual and real instruments alike."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ..fields import Poses, Probe, Scan
from ..fields.basics import Complex, Real
from ..fields.threads import serial_blas
from ..progress import report
from ..sampling import Strategy
from .axes import Flight, Position
from .drift import Revisits, drift_factors
from .preflight import check_path
from .protocols import Instruments


@dataclass(frozen=True)
class Timing:
    """Seconds of range time for each activity, and what set the speed of an on-the-fly scan."""

    activities: dict[str, float]
    limited_by: str | None = None

    @property
    def total(self) -> float:
        return sum(self.activities.values())


@dataclass(frozen=True, eq=False)
class Leg:
    """What one leg measured: reported poses, their times, and values (pose, port, frequency)."""

    poses: Poses
    times: Real
    values: Complex


class Operator:
    """Measures legs with a set of instruments, and keeps account of the time."""

    def __init__(self, instruments: Instruments) -> None:
        self.positioner, self.receiver = instruments.positioner, instruments.receiver
        self.clock = instruments.clock
        self.started = self._mark = self.clock.now()
        self.activities: dict[str, float] = defaultdict(float)
        self.limited_by: str | None = None
        self._charge_to: str | None = None
        self._target = self.positioner.position()

    def step(self, poses: Poses) -> Leg:
        self.receiver.arm(len(poses), external=False)
        reported, times = [], []
        for target in poses.coordinates.tolist():
            self._go(target)
            reported.append(self.positioner.position())
            times.append(self._mark + self.receiver.point_time / 2)
            self.receiver.trigger()
            self._spent("measuring")
        return self._read(poses.surface, np.array(reported), np.array(times))

    def fly(self, poses: Poses) -> Leg:
        flight = Flight.through(poses.coordinates, self.positioner.axes, self.receiver.point_time)
        self._go(flight.start.tolist())
        self.receiver.arm(len(poses), external=True)
        first = self._mark + flight.ramp + self.receiver.point_time / 2
        reported = self.positioner.fly(flight) + flight.lead
        self._target, self.limited_by = flight.end.tolist(), flight.limited_by
        self._spent("scanning")
        return self._read(
            poses.surface, reported, first + np.cumsum(flight.intervals) - flight.intervals
        )

    def visit(self, poses: Poses) -> Leg:
        """Measure reference points."""
        self._charge_to = "revisits"
        leg = self.step(poses)
        self._charge_to = None
        return leg

    def _go(self, target: Position) -> None:
        moved = zip(self.positioner.axes, target, self._target, strict=True)
        settling = max([axis.settling for axis, to, at in moved if abs(to - at) > 1e-9], default=0)
        self.positioner.move(target)
        self._target = target
        self._spent("moving")
        self.clock.sleep(settling)
        self._spent("settling")

    def _read(self, surface: str, reported: Real, times: Real) -> Leg:
        values = self.receiver.read()
        self._spent("reading")
        return Leg(Poses(surface, reported), times - self.started, values)

    def _spent(self, activity: str) -> None:
        before, self._mark = self._mark, self.clock.now()
        self.activities[self._charge_to or activity] += self._mark - before


def acquire(
    strategy: Strategy,
    instruments: Instruments,
    probe: Probe,
    on_the_fly: bool = False,
    revisits: Revisits | None = None,
) -> tuple[Scan, Timing]:
    """Run a strategy. The scan holds S21, for an antenna that is fed with one watt."""
    check_path(strategy, instruments, on_the_fly, revisits)
    operator = Operator(instruments)
    try:
        with serial_blas():
            legs, visits = _measure(strategy, operator, on_the_fly, revisits)
    except BaseException:
        instruments.positioner.stop()
        raise

    # Each port's readings are samples of their own; the second is a quarter turn on in roll.
    count = instruments.receiver.ports
    ports = np.tile(np.arange(count), sum(len(leg.poses) for leg in legs))
    poses = Poses.joined([leg.poses for leg in legs])[np.arange(len(ports)) // count]
    poses = poses.rolled(ports * math.pi / 2)
    times = np.concatenate([leg.times for leg in legs]).repeat(count)
    values = np.concatenate([leg.values for leg in legs]).reshape(len(ports), -1).T.copy()
    drift = None
    if visits:
        port = np.argmax(np.linalg.norm(visits[0].values[0], axis=1))
        readings = np.array([visit.values[0, port] for visit in visits])
        drift = drift_factors(
            np.array([v.times[0] for v in visits]), readings, times, values, poses
        )
    frequencies = instruments.receiver.frequencies
    scan = Scan(
        frequencies,
        poses,
        values if drift is None else values / drift,
        probe,
        power=np.ones(len(frequencies)),
        ports=ports if count > 1 else None,
        times=times,
        drift=drift,
    )
    return scan, Timing(dict(operator.activities), operator.limited_by)


def _measure(
    strategy: Strategy, operator: Operator, on_the_fly: bool, revisits: Revisits | None
) -> tuple[list[Leg], list[Leg]]:
    legs: list[Leg] = []
    visits: list[Leg] = []
    if revisits:
        trial = operator.visit(revisits.candidates)
        best = [np.argmax(np.linalg.norm(trial.values, axis=(1, 2)))]
        reference = revisits.candidates[best]
        visits.append(Leg(reference, trial.times[best], trial.values[best]))

    plan, values, done = strategy.legs(), None, 0
    while True:
        try:
            poses = plan.send(values)
        except StopIteration:
            break
        if revisits and legs and legs[-1].times[-1] - visits[-1].times[0] >= revisits.interval:
            visits.append(operator.visit(reference))
        legs.append(operator.fly(poses) if on_the_fly and len(poses) > 1 else operator.step(poses))
        values, done = legs[-1].values, done + len(poses)
        report("Scanning", done / strategy.count)
    if revisits:
        visits.append(operator.visit(reference))
    report("Scanning", 1)
    return legs, visits
