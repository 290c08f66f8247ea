"""Two-dimensional Fourier series at arbitrary points, by the non-uniform FFT."""

from dataclasses import dataclass
from functools import lru_cache

import finufft
import numpy as np
import scipy.fft

from ..basics import Complex, Index, Real, wrap_angle
from . import gridding
from .threads import workers_for

_KEPT = 1 << 21  # coefficients: a larger series is transformed afresh each time
_MULTIPLIED = 400  # coefficients each way, up to which matrix products are quicker on a grid


def _accuracy(shape: tuple[int, ...]) -> float:
    """Return the best that rounding of the phases allows."""
    return 1e-15 * max(*shape, 20)


def fourier_sum(coefficients: Complex, x: Real, y: Real) -> Complex:
    """Sum coefficients[c, a, b] exp(j(ax + by)), with a and b counted from the middle index."""
    x, y = np.broadcast_arrays(x, y)
    if not x.size:
        return np.zeros((len(coefficients), *x.shape), complex)
    values = finufft.nufft2d2(
        np.array(x, float).ravel(),
        np.array(y, float).ravel(),
        np.ascontiguousarray(coefficients, complex),
        isign=1,
        nthreads=0 if x.size > 20_000 else 1,  # threads cost more than a small transform does
        eps=_accuracy(coefficients.shape),
    )
    return values.reshape(len(coefficients), *x.shape)


@dataclass(frozen=True, eq=False)
class FourierSeries:
    """A `fourier_sum` that is asked for again and again. The last few keep their FFTs."""

    coefficients: Complex

    def __call__(self, x: Real, y: Real) -> Complex:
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


@lru_cache(8)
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
