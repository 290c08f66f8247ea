"""How long an axis takes to move, and how a leg is flown without stopping."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..fields.basics import Real

Position = Sequence[float]

_HEADROOM = 1.05  # triggers come this much slower than the receiver could take them


@dataclass(frozen=True)
class Axis:
    """The motion of one axis, in metres or radians, and seconds."""

    name: str
    speed: float
    acceleration: float
    settling: float = 0.0
    travel: tuple[float, float] = (-math.inf, math.inf)

    def move_time(self, distance: float) -> float:
        """From rest to rest, on a trapezoid of speed, or a triangle if the move is short."""
        ramp = self.speed / self.acceleration
        if abs(distance) >= self.speed * ramp:
            return abs(distance) / self.speed + ramp
        return 2 * math.sqrt(abs(distance) / self.acceleration)


@dataclass(frozen=True, eq=False)
class Flight:
    """Leave `start`, reach speed in `ramp` seconds, and pass each of `triggers` (n, axes) in turn.

    They are `interval` seconds apart. One interval after the last, the axes brake to rest at
    `end`. `lead` is how far each trigger comes before the point that it measures.
    """

    start: Real
    triggers: Real
    end: Real
    interval: float
    ramp: float
    lead: Real
    limited_by: str

    @classmethod
    def through(cls, points: Real, axes: Sequence[Axis], point_time: float) -> "Flight":
        """The fastest flight that centres a measurement of `point_time` on each of `points`."""
        steps = np.gradient(points, axis=0)
        times = np.abs(steps).max(axis=0) / [axis.speed for axis in axes]
        interval = max(float(times.max()), _HEADROOM * point_time)
        limit = (
            f"the {axes[int(np.argmax(times))].name} axis" if interval == times.max() else "the VNA"
        )
        velocity = steps / interval
        ramp = float(np.max(np.abs(velocity[[0, -1]]) / [axis.acceleration for axis in axes]))
        lead = velocity * point_time / 2
        triggers = points - lead
        start = triggers[0] - velocity[0] * ramp / 2
        end = triggers[-1] + velocity[-1] * (interval + ramp / 2)
        return cls(start, triggers, end, interval, ramp, lead, limit)
