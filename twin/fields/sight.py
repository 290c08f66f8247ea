"""Where an antenna can be, as the probe sees it."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from .basics import Real, unit_vectors
from .frames import Frames

_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_AHEAD = 1.55  # radians: a narrower cone that holds a box's corners holds the box


@dataclass(frozen=True)
class BoundingBox:
    """A box round an antenna, and a sphere about the box's middle."""

    low: tuple[float, ...]
    high: tuple[float, ...]
    radius: float

    @classmethod
    def of(cls, points: Real) -> "BoundingBox":
        """Bound some points, rounding up so that a band's frequencies often share their bounds."""
        step = 2.0 ** math.floor(math.log2(np.ptp(points, axis=0).max() / 32 + 1e-6))
        low, high = np.floor(points.min(axis=0) / step), np.ceil(points.max(axis=0) / step)
        radius = math.ceil(np.linalg.norm(points / step - (low + high) / 2, axis=1).max())
        return cls(tuple(low * step), tuple(high * step), radius * step)


@dataclass(frozen=True)
class FieldOfView:
    """The points within an `angle` of the probe's axis, and between two distances from it."""

    angle: float
    nearest: float
    furthest: float

    @classmethod
    def of(cls, bounds: BoundingBox, frames: Frames) -> "FieldOfView":
        corners = np.array(list(itertools.product(*zip(bounds.low, bounds.high, strict=True))))
        rays = np.vstack([corners, corners.mean(axis=0)]) - frames.origins[:, None]
        lengths = np.sqrt(np.einsum("nci,nci->nc", rays, rays)).clip(1e-12)
        cosines = (np.einsum("nci,ni->nc", rays, frames.axes[..., 2]) / lengths).clip(-1, 1)
        to_box, share = np.arccos(cosines[:, :8].min(axis=1)), bounds.radius / lengths[:, 8]
        to_ball = np.arccos(cosines[:, 8]) + np.where(
            share < 1, np.arcsin(share.clip(0, 1)), math.pi
        )
        angles = np.minimum(np.where(to_box < _AHEAD, to_box, math.pi), to_ball)
        gaps = np.linalg.norm(frames.origins - frames.origins.clip(bounds.low, bounds.high), axis=1)
        nearest = np.maximum(gaps, lengths[:, 8] - bounds.radius).min()
        return cls(float(angles.max()), float(nearest), float(lengths[:, :8].max()))

    def widen(self) -> "FieldOfView":
        """Add room for the positioner's errors."""
        return FieldOfView(
            min(self.angle + 0.02, math.pi), 0.95 * self.nearest, 1.05 * self.furthest
        )

    def holds(self, other: "FieldOfView") -> bool:
        within = self.nearest <= other.nearest and other.furthest <= self.furthest
        return within and other.angle <= self.angle

    def sample(self, count: int) -> Real:
        """Make a spiral that crowds towards the rim and the two distances, where fits err most."""
        n = np.arange(count)
        theta = self.angle * np.sin(math.pi / 2 * np.sqrt((n + 0.5) / count)) ** 1.2
        share = np.sin(math.pi / 2 * (n * math.sqrt(2) % 1)) ** 2
        distances = 1 / (share / self.nearest + (1 - share) / self.furthest)
        return unit_vectors(theta, n * _GOLDEN_ANGLE) * distances[:, None]
