"""Two-dimensional Fourier series at arbitrary points, and the far field of dipoles as one.

A cluster of dipoles has a smooth pattern about its own middle, so it needs few directions. Each is
halved until that is cheap, and the halves' patterns are interpolated by FFTs, shifted and added.
Lengths are in wavelengths.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import finufft
import numpy as np
import scipy.fft

from ..basics import (
    TURN,
    Complex,
    Index,
    Real,
    highest_mode,
    unit_vectors,
    wrap_angle,
)
from . import gridding
from .threads import count_threads, workers_for

_KEPT = 1 << 21  # coefficients: a larger series is transformed afresh each time
_MULTIPLIED = 400  # coefficients each way, up to which matrix products are quicker on a grid
Summed = Callable[[Index, Real], Complex]  # the pattern (..., 3) of some sources in some directions
_DIGITS, _ROUGH = 13, 1e-4  # the accuracy of a pattern, and of a series in single precision
_LEAF = 800  # sources, which cost as much in each direction as interpolating their halves does
# The costs of the series, in terms of the plain sum. One that is built is used again.
_ON_A_GRID, _PER_DIRECTION, _PER_NODE, _LEAST_SAVED, _REUSES = 50, 200, 2500, 5e5, 2
_MOST_NODES = 2500  # round a circle


def _accuracy(shape: tuple[int, ...]) -> float:
    """Return the best that rounding of the phases allows."""
    return 1e-15 * max(*shape, 20)


def fourier_sum(coefficients: Complex, x: Real, y: Real) -> Complex:
    """Sum coefficients[c, a, b] exp(j(ax + by)), with a and b counted from the middle index."""
    x, y = np.broadcast_arrays(x, y)
    if not x.size:
        return np.zeros((len(coefficients), *x.shape), complex)
    is_rough, real = coefficients.dtype == np.complex64, coefficients.real.dtype
    values = finufft.nufft2d2(
        np.array(x, real).ravel(),
        np.array(y, real).ravel(),
        np.ascontiguousarray(coefficients),
        isign=1,
        nthreads=count_threads()
        if x.size > 20_000
        else 1,  # threads cost more than a small transform does
        eps=_ROUGH if is_rough else _accuracy(coefficients.shape),
        upsampfac=1.25 if is_rough else 0,
    ).astype(complex, copy=False)
    return values.reshape(len(coefficients), *x.shape)


@dataclass(frozen=True, eq=False)
class FourierSeries:
    """A `fourier_sum` that is asked for again and again. The last few keep their FFTs."""

    coefficients: Complex

    def __call__(self, x: Real, y: Real) -> Complex:
        if self.coefficients.dtype == np.complex64:
            return fourier_sum(self.coefficients, x, y)
        if _is_grid(x, y) and max(self.coefficients.shape) <= _MULTIPLIED:
            _, rows, columns = self.coefficients.shape
            return _waves(x, rows) @ self.coefficients @ _waves(y, columns).T
        if np.size(x) > self.coefficients[0].size / 8 and (cells := self._cells(x, y)) is not None:
            ordered = scipy.fft.ifftshift(self.coefficients, axes=(1, 2))
            workers = workers_for(ordered)
            grid = scipy.fft.ifft2(ordered, norm="forward", overwrite_x=True, workers=workers)
            return grid.reshape(len(grid), -1).take(cells, axis=1)
        if self.coefficients.size > _KEPT:
            return fourier_sum(self.coefficients, x, y)
        return gridding.interpolated(_oversampled(self), x, y)

    def _cells(self, x: Real, y: Real) -> Index | None:
        """Find where the points are in the series' own FFT, if they all are."""
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        cells = np.zeros(x.size, np.int64)
        pairs = zip((x, y), self.coefficients.shape[1:], strict=True)
        found = all(gridding.at_nodes(along.flatten(), count, cells) for along, count in pairs)
        return cells.reshape(x.shape) if found else None


def _is_grid(x: Real, y: Real) -> bool:
    """Say whether x is a column and y a row."""
    return np.shape(x) == (np.size(x), 1) and np.shape(y) in ((np.size(y),), (1, np.size(y)))


def _waves(angles: Real, count: int) -> Complex:
    """Make the matrix of phase factors, (angle, coefficient)."""
    return _waves_of(np.asarray(angles, float).tobytes(), count)


@lru_cache(32)
def _waves_of(angles: bytes, count: int) -> Complex:
    return np.exp(1j * np.outer(wrap_angle(np.frombuffer(angles)), np.arange(count) - count // 2))


@lru_cache(4)
def _oversampled(series: FourierSeries) -> Complex:
    return gridding.oversampled(series.coefficients)


def fourier_sum_adjoint(values: Complex, x: Real, y: Real, shape: tuple[int, ...]) -> Complex:
    """Return the adjoint of `fourier_sum`, for values (c, points) and coefficients (c, *shape)."""
    # One thread: sums from several would depend on their timing.
    values = np.ascontiguousarray(values, complex)
    out = finufft.nufft2d1(x, y, values, shape, isign=-1, eps=_accuracy(shape), nthreads=1)
    return out.reshape(len(values), *shape)


@dataclass(frozen=True, eq=False)
class FarSeries:
    middle: Real
    series: FourierSeries

    @classmethod
    def of(cls, places: Real, summed: Summed) -> "FarSeries":
        middle, coefficients = _cluster(places, np.arange(len(places)), summed)
        return cls(middle, FourierSeries(np.fft.fftshift(coefficients, axes=(1, 2))))

    def __call__(self, directions: Real, theta: Real, phi: Real) -> Complex:
        """Give the pattern (..., 3) in some directions, which have these angles."""
        delay = np.exp(1j * TURN * (directions @ self.middle))
        return np.moveaxis(self.series(theta, phi) * delay, 0, -1)


def is_quicker(places: Real, theta: Real, phi: Real, built: bool) -> bool:
    """Say whether the series is quicker than the plain sum."""
    directions, each = (
        np.broadcast(theta, phi).size,
        _ON_A_GRID if _is_grid(theta, phi) else _PER_DIRECTION,
    )
    if (saved := directions * (len(places) - each)) < _LEAST_SAVED:
        return False
    nodes = _ball(places)[1]
    building = min(len(places) + _PER_DIRECTION, _PER_NODE) * nodes**2 / 2 + _PER_NODE * len(places)
    return nodes <= _MOST_NODES and (15 * nodes**2 if built else building / _REUSES) < saved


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
