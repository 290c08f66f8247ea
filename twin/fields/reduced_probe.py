"""Fewer dipoles that radiate as a probe does towards the antenna, and so receive as it does."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from .basics import IMPEDANCE, Complex, Real, unit_vectors
from .dipoles import Dipoles
from .frames import Frames
from .kernels.threads import serial_blas

_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_AHEAD = 1.55  # radians: a narrower cone that holds a box's corners holds the box
_ACCURACY = 1e-5  # of the strongest field, at points that were not fitted
_RIDGE = 1e-14  # it keeps the moments from cancelling by more than single precision can bear
_MOST = 60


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


def reduce_probe(probe: Dipoles, sight: FieldOfView, accuracy: float = _ACCURACY) -> Dipoles:
    """Return the probe itself, if nothing much smaller will do."""
    most = min(0.7 * len(probe), _MOST)
    if most < 3 or sight.nearest < 2 * np.linalg.norm(probe.positions, axis=1).max():
        return probe
    places, trials = _spread_points(probe.positions, int(most)), sight.sample(173)
    wanted, count = _compute_fields(probe, trials), 3
    with serial_blas():
        while count <= most:
            fewer = _fit_dipoles(probe, places[:count], sight.sample(5 * count + 20))
            error = np.abs(_compute_fields(fewer, trials) - wanted).max() / np.abs(wanted).max()
            if error < accuracy:
                return fewer
            count = math.ceil(count * (1 + 0.2 * math.log10(error / accuracy)))
    return probe


def _spread_points(points: Real, count: int) -> Real:
    """Choose some of the points, each the furthest from those before it."""
    chosen = [(points.min(axis=0) + points.max(axis=0)) / 2]
    gaps = np.full(len(points), np.inf)
    while len(chosen) < count:
        gaps = np.minimum(gaps, np.linalg.norm(points - chosen[-1], axis=1))
        chosen.append(points[np.argmax(gaps)])
    return np.array(chosen)


def _compute_fields(dipoles: Dipoles, points: Real) -> Complex:
    """Compute E and ηH (point, 6), with the distance's loss taken out."""
    e, h = dipoles.fields(points)
    return np.hstack([e, IMPEDANCE * h]) * np.linalg.norm(points, axis=1, keepdims=True)


def _fit_dipoles(probe: Dipoles, places: Real, points: Real) -> Dipoles:
    units = [Dipoles(probe.frequency, [0, 0, 0], axis) for axis in np.eye(3)]
    e, h = np.stack([unit.fields(points[:, None] - places) for unit in units], axis=-1)
    e, h = e.swapaxes(1, 2), IMPEDANCE * h.swapaxes(1, 2)  # (point, component, place, moment)
    matrix = np.concatenate([np.concatenate(row, axis=-1) for row in ((e, -h), (h, e))], axis=1)
    matrix *= np.linalg.norm(points, axis=1)[:, None, None, None]
    matrix = matrix.reshape(6 * len(points), -1)
    gram = matrix.conj().T @ matrix
    gram += _RIDGE * np.trace(gram).real * np.eye(len(gram))
    right = matrix.conj().T @ _compute_fields(probe, points).ravel()
    moments = np.linalg.solve(gram, right).reshape(-1, 2, 3)
    return Dipoles(probe.frequency, places, moments[:, 0], IMPEDANCE * moments[:, 1])
