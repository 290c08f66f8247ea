"""The far field of many dipoles as a double Fourier series in θ and φ.

A cluster's pattern is smooth about its own middle, so it needs few directions. Each cluster is
halved until that is cheap, and the halves' patterns are interpolated by FFTs, shifted and added.
Lengths are in wavelengths.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.fft

from ..basics import (
    TURN,
    Complex,
    Index,
    Real,
    highest_mode,
    spherical_angles,
    unit_vectors,
)
from .fourier import FourierSeries

Summed = Callable[[Index, Real], Complex]  # the pattern (..., 3) of some sources in some directions

_DIGITS = 13
_LEAF = 800  # sources, which cost as much in each direction as interpolating their halves does
_PER_DIRECTION, _PER_NODE = 300, 2500  # the cost of the series, in terms of the plain sum
_MOST_NODES = 2500  # round a circle


@dataclass(frozen=True, eq=False)
class FarSeries:
    middle: Real
    series: FourierSeries

    @classmethod
    def of(cls, places: Real, summed: Summed) -> "FarSeries":
        middle, coefficients = _cluster(places, np.arange(len(places)), summed)
        return cls(middle, FourierSeries(np.fft.fftshift(coefficients, axes=(1, 2))))

    def __call__(self, directions: Real) -> Complex:
        delay = np.exp(1j * TURN * (directions @ self.middle))
        return (self.series(*spherical_angles(directions)) * delay).T


def is_quicker(places: Real, directions: int, built: bool) -> bool:
    """Say whether the series is quicker than the plain sum."""
    if directions * (len(places) - 2 * _PER_DIRECTION) < 3e6:
        return False
    nodes = _ball(places)[1]
    cost = 15 * nodes**2 if built else _PER_NODE * (nodes**2 / 2 + len(places))
    return nodes <= _MOST_NODES and cost < directions * (len(places) - _PER_DIRECTION)


def _ball(places: Real) -> tuple[Real, int]:
    """Find the points' middle, and how many nodes round a circle resolve their pattern about it."""
    middle = (places.min(axis=0) + places.max(axis=0)) / 2
    radius = float(np.linalg.norm(places - middle, axis=1).max())
    return middle, 2 * scipy.fft.next_fast_len(highest_mode(TURN * radius, _DIGITS) + 3)


def _cluster(places: Real, rows: Index, summed: Summed) -> tuple[Real, Complex]:
    """Find a cluster's middle, and its coefficients (3, θ, φ) about that."""
    own = places[rows]
    middle, nodes = _ball(own)
    angles, half = np.arange(nodes) * TURN / nodes, nodes // 2
    directions = unit_vectors(angles[: half + 1, None], angles)
    sides = np.ptp(own, axis=0)
    if len(rows) <= _LEAF or sides.max() < 2:
        values = np.moveaxis(summed(rows, directions), -1, 0)
        values = values * np.exp(-1j * TURN * (directions @ middle))
    else:
        parts = (own > middle) @ ((sides > sides.max() / math.sqrt(2)) * [1, 2, 4])
        values = np.zeros((3, half + 1, nodes), complex)
        for part in np.unique(parts):
            centre, coefficients = _cluster(places, rows[parts == part], summed)
            delay = np.exp(1j * TURN * (directions @ (centre - middle)))
            values += _sample(coefficients, nodes) * delay
    beyond_the_pole = np.roll(values[:, half - 1 : 0 : -1], half, axis=2)
    return middle, scipy.fft.fft2(np.hstack([values, beyond_the_pole]), norm="forward")


def _sample(coefficients: Complex, nodes: int) -> Complex:
    """Sample the pattern at so many nodes round each circle, with θ up to π."""
    count = coefficients.shape[1]
    m = np.arange(1 - min(count, nodes) // 2, min(count, nodes) // 2)
    rings = np.zeros((3, nodes, count), complex)
    rings[:, m] = coefficients[:, m]
    rings = scipy.fft.ifft(rings, axis=1, norm="forward", overwrite_x=True)[:, : nodes // 2 + 1]
    padded = np.zeros((*rings.shape[:2], nodes), complex)
    padded[..., m] = rings[..., m]
    return scipy.fft.ifft(padded, norm="forward", overwrite_x=True)
