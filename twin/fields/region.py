"""A set of directions, such as those in which a pattern can be trusted."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .basics import Mask, Real, fold_angles, unit_vectors


@dataclass(frozen=True, eq=False)
class Region:
    """A set of directions, such as the valid region of a pattern. ``a & b`` intersects two.

    Parameters
    ----------
    caps
        Rows (nx, ny, nz, c), (caps, 4). The region is the directions r̂ with n·r̂ >= c for every row.
        By default there are no rows, which is the whole sphere.
    """

    caps: Real = field(default_factory=lambda: np.empty((0, 4)))

    @classmethod
    def cap(cls, axis: ArrayLike, cosine: float = 0.0) -> "Region":
        """Make the cap whose angles to `axis` (3,) have at least this cosine; 0 is a hemisphere."""
        return cls(np.append(np.asarray(axis) / np.linalg.norm(axis), cosine)[None])

    @classmethod
    def band(cls, low: float, high: float) -> "Region":
        """Return the directions with θ between `low` and `high`, in radians."""
        region = cls()
        if high < math.pi:
            region &= cls.cap([0, 0, 1], math.cos(high) if high >= 0 else 2)
        if low > 0:
            region &= cls.cap([0, 0, -1], -math.cos(low) if low <= math.pi else 2)
        return region

    @classmethod
    def sector(cls, low: float, high: float) -> "Region":
        """Return the directions with φ between `low` and `high`, in radians.

        A sector that is wider than half a turn is cut down to its middle half turn.
        """
        if high <= low:
            return cls.cap([0, 0, 1], 2)
        spare = max(high - low - math.pi, 0) / 2
        low, high = low + spare, high - spare
        return cls.cap([-math.sin(low), math.cos(low), 0]) & cls.cap(
            [math.sin(high), -math.cos(high), 0]
        )

    def __and__(self, other: "Region") -> "Region":
        return Region(np.concatenate([self.caps, other.caps]))

    def turned(self, axes: Real) -> "Region":
        """Return the region rotated by a matrix (3, 3)."""
        return Region(np.column_stack([self.caps[:, :3] @ axes.T, self.caps[:, 3]]))

    def contains(self, theta: Real, phi: Real) -> Mask:
        """Say whether each direction is in the region. The angles are in radians, and broadcast."""
        inside = np.ones(np.broadcast(theta, phi).shape, bool)
        if len(self.caps):
            directions = unit_vectors(_unbroadcast(theta), _unbroadcast(phi))
            for cap in self.caps:
                inside &= directions @ cap[:3] >= cap[3] - 1e-12
        return inside[()]


def _unbroadcast(angles: Real) -> Real:
    """Undo a broadcast, so that each of a grid's sines is found once."""
    angles = np.asarray(angles)
    return angles[tuple(slice(None if stride else 1) for stride in angles.strides)]


@dataclass(frozen=True, eq=False)
class GriddedRegion:
    """A map marks directions on a grid: θ from pole to pole, and φ round from zero."""

    marks: Mask

    def __or__(self, other: Region) -> "GriddedRegion":
        return GriddedRegion(
            self.marks.astype(bool) | (GriddedRegion(self.marks | True) & other).marks
        )

    def __and__(self, other: Region) -> "GriddedRegion":
        rings, cuts = self.marks.shape
        theta, phi = np.linspace(0, math.pi, rings), np.arange(cuts) * 2 * math.pi / cuts
        return GriddedRegion(self.marks.astype(bool) & other.contains(theta[:, None], phi))

    def contains(self, theta: Real, phi: Real) -> Mask:
        theta, phi = fold_angles(theta, phi)
        rings, cuts = self.marks.shape
        ring, cut = np.rint(theta / math.pi * (rings - 1)), np.rint(phi / (2 * math.pi) * cuts)
        return self.marks[ring.astype(int), cut.astype(int) % cuts].astype(bool)
