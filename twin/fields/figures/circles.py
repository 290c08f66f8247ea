"""Circles of directions, along which a pattern is cut."""

import math
from dataclasses import dataclass

import numpy as np

from ..basics import Real

_ON_IT = 1e-3  # radians


@dataclass(frozen=True, eq=False)
class Circle:
    """The directions at the angle `cone` from `axis`, counted from the side of `start`."""

    axis: Real
    start: Real
    cone: float = math.pi / 2

    @classmethod
    def about(cls, axis: Real, through: Real, start: Real | None = None) -> "Circle":
        """Make the circle through a direction. By default it is counted from there."""
        if start is None:
            across = through - axis * (axis @ through)
            size = np.linalg.norm(across)
            start = across / size if size > 1e-12 else np.roll(axis, 1)
        return cls(axis, start, math.acos(np.clip(axis @ through, -1, 1)))

    @classmethod
    def great(cls, start: Real, towards: Real) -> "Circle":
        """Make the great circle from one direction towards another at right angles to it."""
        return cls(np.cross(start, towards), start)

    def directions(self, angles: Real) -> Real:
        turned = np.multiply.outer(np.cos(angles), self.start)
        turned += np.multiply.outer(np.sin(angles), np.cross(self.axis, self.start))
        return math.cos(self.cone) * self.axis + math.sin(self.cone) * turned

    def angles(self, directions: Real) -> Real:
        """Find how far round the circle each direction is, between -π and π."""
        return np.arctan2(directions @ np.cross(self.axis, self.start), directions @ self.start)

    def among(self, directions: Real) -> tuple[Real, Real]:
        """Find the directions that lie on the circle, once each, with their rising angles first."""
        lying = directions[
            np.abs(np.arccos((directions @ self.axis).clip(-1, 1)) - self.cone) < _ON_IT
        ]
        angles, rows = np.unique(self.angles(lying).round(9), return_index=True)
        return angles, lying[rows]
