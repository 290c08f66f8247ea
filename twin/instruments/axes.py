"""How long an axis takes to move, and how a leg is scanned on the fly."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..fields.basics import Real

Position = Sequence[float]

BY_THE_VNA = "the VNA"
HEADROOM = 1.05  # triggers come this much slower than the receiver could take them


@dataclass(frozen=True)
class Axis:
    """The motion of one positioner axis, in metres for a slide or radians for a bearing.

    Parameters
    ----------
    name
        The coordinate that it drives, such as "x" or "phi".
    speed, acceleration
        The most that it may have, per second and per second squared.
    settling
        The wait after each move, in seconds.
    travel
        Its lowest and highest position. By default it has no limits.

    Examples
    --------
    >>> from twin.instruments import Axis
    >>> Axis("x", speed=0.5, acceleration=1.0).move_time(1.0)
    2.5
    """

    name: str
    speed: float
    acceleration: float
    settling: float = 0.0
    travel: tuple[float, float] = (-math.inf, math.inf)

    def move_time(self, distance: float) -> float:
        """Return the seconds to move `distance` from rest to rest, without the settling time.

        The speed follows a trapezoid, or a triangle if the move is short.
        """
        ramp = self.speed / self.acceleration
        if abs(distance) >= self.speed * ramp:
            return abs(distance) / self.speed + ramp
        return 2 * math.sqrt(abs(distance) / self.acceleration)


def travel_times(axes: Sequence[Axis], points: Real) -> Real:
    """Return the time (n, n) to move from each of `points` to each other one, and to settle."""
    moving, settling = np.zeros((2, len(points), len(points)), np.float32)
    for axis, values in zip(axes, points.T, strict=True):
        if np.ptp(values):
            roots = np.linspace(0, np.ptp(values) ** 0.5, 1000)
            gaps = np.abs(values[:, None] - values)
            times = np.interp(np.sqrt(gaps), roots, [axis.move_time(root**2) for root in roots])
            np.maximum(moving, times, out=moving)
            np.maximum(settling, axis.settling * (gaps > 1e-9), out=settling)
    return moving + settling


class CannotFly(Exception):
    """A leg has to be stepped. The message says why."""


@dataclass(frozen=True, eq=False)
class ContinuousMove:
    """A continuous move is one leg of an on-the-fly scan, in the axes' metres and radians.

    `through` plans one.

    Attributes
    ----------
    start, end
        Where the axes are at rest before the run-up and after braking, (axes,).
    triggers
        The positions at which the receiver is triggered, in order, (n, axes).
    velocities
        Per second, at each trigger, (n, axes).
    intervals
        The seconds that follow each trigger, (n,).
    ramp
        The seconds needed to reach speed, and to brake.
    lead
        How far each trigger comes before the point that it measures, (n, axes).
    limited_by
        What sets the speed, such as "the VNA" or "the x axis".
    surplus
        The extra pulses from a controller that cannot stop pulsing in time.
    """

    start: Real
    triggers: Real
    end: Real
    velocities: Real
    intervals: Real
    ramp: float
    lead: Real
    limited_by: str
    surplus: int = 0

    @classmethod
    def through(cls, points: Real, axes: Sequence[Axis], point_time: float) -> "ContinuousMove":
        """Plan a move that centres a measurement on each point, as fast as axes and receiver allow.

        Parameters
        ----------
        points
            Two or more axis positions, in metres and radians, (n, axes).
        axes
            The limits of speed and acceleration for each column.
        point_time
            How long one measurement takes, in seconds.
        """
        moves, accelerations = np.diff(points, axis=0), [axis.acceleration for axis in axes]
        needs = np.abs(moves) / [axis.speed for axis in axes]
        gaps = np.maximum(needs.max(axis=1), max(HEADROOM * point_time, 1e-9))
        limit = BY_THE_VNA
        if needs.max(axis=1).mean() >= HEADROOM * point_time:
            limit = f"the {axes[int(np.argmax(needs.sum(axis=0)))].name} axis"
        bends = np.arange(len(gaps) - 1)
        while len(bends):  # slow down round bends, a little at a time, until no axis is strained
            pairs = np.array([bends, bends + 1])
            before, after = moves[pairs] / gaps[pairs, None]
            times = (np.abs(after - before) / accelerations).max(axis=1)
            slowed = np.unique(pairs[:, times * 2 / gaps[pairs].sum(axis=0) > 1])
            gaps[slowed] *= 1.02
            bends = np.union1d(slowed[slowed > 0] - 1, slowed[slowed < len(gaps) - 1])
        velocity = np.gradient(points, np.r_[0, np.cumsum(gaps)], axis=0)
        ramp = float(np.max(np.abs(velocity[[0, -1]]) / accelerations))
        lead = velocity * point_time / 2
        triggers = points - lead
        start = triggers[0] - velocity[0] * ramp / 2
        end = triggers[-1] + velocity[-1] * (gaps[-1] + ramp / 2)
        return cls(start, triggers, end, velocity, np.r_[gaps, gaps[-1]], ramp, lead, limit)
