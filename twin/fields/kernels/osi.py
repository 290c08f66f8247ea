"""Interpolate a band-limited signal: how finely to sample it, and the weights to read it with."""

import math
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from ..basics import TURN, Index, Real

_EXCESS = 0.025  # harmonics to spare for each dB of the goal, over the cube root of the bandwidth


@dataclass(frozen=True)
class Band:
    """A band has harmonics up to `limit`, from `count` samples a turn, `retained` on each side.

    Only those up to `width` are strong.
    """

    width: float
    limit: int
    count: int
    retained: int

    @property
    def step(self) -> float:
        return TURN / self.count

    def weights(self, steps: Real, short: bool = False) -> tuple[Index, Real]:
        """Return the samples (..., n) that give the value so many `steps` from sample 0, and their
        weights: a Dirichlet kernel in a Chebyshev window.

        A `short` one is less accurate.
        """
        half, side = self.count // 2, self.retained // 2 + 1 if short else self.retained
        if side >= half:
            index = np.rint(steps).astype(int)[..., None] + np.arange(-half, half + 1)
        else:
            index = np.floor(steps).astype(int)[..., None] + np.arange(1 - side, side + 1)
        offset = steps[..., None] - index
        weights = np.sinc(offset) / np.sinc(offset / self.count)
        if side >= half:
            return index, weights

        def window(at: Real | float) -> Real:
            ratio = np.cos(at * self.step / 2) / math.cos(side * self.step / 2)
            # Bucci's degree is half - limit. This one also uses half of the band's weak fringe.
            return np.cosh((2 * half - self.limit - self.width) * np.arccosh(np.maximum(ratio, 1)))

        return index, weights * window(offset) / window(0)


@dataclass(frozen=True)
class Rates:
    """The rates are Bucci's χ′, χ and p. With no `bandwidth`, the goal and the size set χ′."""

    goal_db: float
    bandwidth: float | None = None
    oversampling: float = 1.2
    retained: int = 7

    def enlargement(self, width: float) -> float:
        return self.bandwidth or 1 - _EXCESS * self.goal_db * max(width, 1) ** (-2 / 3)

    def band(self, width: float, enlargement: float | None = None) -> Band:
        limit = int((enlargement or self.enlargement(width)) * width) + 1
        return Band(width, limit, 2 * int(self.oversampling * limit) + 3, self.retained)

    def ring(self, width: float, angle: float) -> Band:
        """Make the band of a ring. A small one needs a larger share to spare: Bucci's χ*."""
        if self.bandwidth is None:
            return self.band(max(width, 1))
        return self.band(width, 1 + (self.bandwidth - 1) * max(math.sin(angle), 1e-6) ** (-2 / 3))


def make_interpolation_matrix(known: Real, wanted: Real, reach: float, noise: float) -> Real:
    """Return the matrix from values at `known` to the most probable ones at `wanted`.

    The spectrum is flat out to ±`reach` radians a unit, and `noise` is a share of its power.
    """

    def kernel(points: Real) -> Real:
        return np.sinc((points[:, None] - known) * (reach / np.pi))

    gram = kernel(known) + noise * np.eye(len(known))
    return kernel(wanted) @ scipy.linalg.inv(gram)
