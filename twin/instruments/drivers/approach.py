"""Tell an axis that runs away from its target from one that wanders on its way there."""

import math
from collections import deque
from statistics import median

from ...fields.surfaces.surface import ANGLES
from ..axes import Axis

# How far a sound axis may seem to fall back: by backlash, by ringing, or by a sensor that jitters.
# An amateur's rotator reads in whole degrees, and may flicker by one either way.
_LINEAR_PLAY, _ROTARY_PLAY = 2e-3, math.radians(3)


class Approach:
    """An approach follows one axis's move, in metres or radians.

    Any reading of it may be out by `tolerance`.
    """

    def __init__(self, axis: Axis, start: float, target: float, tolerance: float) -> None:
        self._target = target
        self._distance = self._nearest = abs(target - start)
        self._readings = deque([start, start], maxlen=3)
        self._play = 2 * tolerance + (_ROTARY_PLAY if axis.name in ANGLES else _LINEAR_PLAY)
        self._braking_distance = axis.speed**2 / (2 * axis.acceleration)

    def recedes(self, reading: float) -> bool:
        """Take the next reading, and say whether the axis has lost more ground than it may."""
        self._readings.append(reading)
        left = abs(median(self._readings) - self._target)  # one reading alone may be garbled
        self._nearest = min(self._nearest, left)
        # It may overshoot by as much as it takes to stop, which is no more than it has come.
        overshoot = min(self._braking_distance, self._distance - self._nearest)
        return left > self._nearest + self._play + overshoot
