"""Two-dimensional Fourier series at arbitrary points, by the non-uniform FFT."""

from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import finufft
import numpy as np
import scipy.fft

from ..basics import TURN, Complex, Index, Real
from .threads import workers_for

_KEPT = 1 << 21  # coefficients: a larger series is transformed afresh each time
_REACH = 16  # nodes on either side, which is more than any of finufft's kernels spans


def _accuracy(shape: tuple[int, ...]) -> float:
    """The best that rounding of the phases allows."""
    return 1e-15 * max(*shape, 20)


def fourier_sum(coefficients: Complex, x: Real, y: Real) -> Complex:
    """Σ coefficients[c, a, b] exp(j(ax + by)), with a and b counted from the middle index."""
    return _type_2(coefficients, x, y, eps=_accuracy(coefficients.shape))


def _type_2(array: Complex, x: Real, y: Real, **options: Any) -> Complex:
    x, y = np.broadcast_arrays(x, y)
    if not x.size:
        return np.zeros((len(array), *x.shape), complex)
    values = finufft.nufft2d2(
        np.array(x, float).ravel(),
        np.array(y, float).ravel(),
        np.ascontiguousarray(array, complex),
        isign=1,
        nthreads=0 if x.size > 20_000 else 1,  # threads cost more than a small transform does
        **options,
    )
    return values.reshape(len(array), *x.shape)


@dataclass(frozen=True, eq=False)
class FourierSeries:
    """A `fourier_sum` that is asked for again and again. The last few keep their FFTs."""

    coefficients: Complex

    def __call__(self, x: Real, y: Real) -> Complex:
        if np.size(x) > self.coefficients[0].size / 8 and (cells := self._cells(x, y)) is not None:
            ordered = scipy.fft.ifftshift(self.coefficients, axes=(1, 2))
            workers = workers_for(ordered)
            grid = scipy.fft.ifft2(ordered, norm="forward", overwrite_x=True, workers=workers)
            return grid.reshape(len(grid), -1).take(cells, axis=1)
        if self.coefficients.size > _KEPT:
            return fourier_sum(self.coefficients, x, y)
        return _interpolated(_oversampled(self), x, y, _accuracy(self.coefficients.shape))

    def _cells(self, x: Real, y: Real) -> Index | None:
        """Where the points are in the series' own FFT, if they all are."""
        cells = 0
        for along, count in zip((x, y), self.coefficients.shape[1:], strict=True):
            steps = along * (count / TURN)
            if np.abs(steps - (nodes := np.rint(steps))).max() > 1e-14 * count:
                return None
            cells = cells * count + (nodes - count * np.floor(nodes / count))
        return np.asarray(cells, int)


def _interpolated(grid: Complex, x: Real, y: Real, accuracy: float) -> Complex:
    """Between nodes that start at -π."""
    return _type_2(grid, x, y, eps=accuracy, spreadinterponly=1, upsampfac=2.0)


@cache
def _kernel(accuracy: float) -> Real:
    """finufft's, at whole steps from its middle."""
    spike = np.zeros((1, 4 * _REACH, 4 * _REACH), complex)
    spike[0, 2 * _REACH, 2 * _REACH] = 1
    steps = np.arange(-_REACH, _REACH + 1) * TURN / (4 * _REACH)
    values = _interpolated(spike, steps, np.zeros(1), accuracy)[0].real
    return values / np.sqrt(values[_REACH])


@lru_cache(4)
def _oversampled(series: FourierSeries) -> Complex:
    """The sum at twice as many nodes, sharpened by as much as the kernel will blur it."""
    grid = series.coefficients
    kernel = _kernel(_accuracy(grid.shape))
    for axis in (1, 2):
        m = np.arange(grid.shape[axis]) - grid.shape[axis] // 2
        nodes = 2 * scipy.fft.next_fast_len(max(len(m), _REACH), real=True)
        blur = np.cos(np.outer(m, np.arange(-_REACH, _REACH + 1) * TURN / nodes)) @ kernel
        padded = np.zeros((*grid.shape[:axis], nodes, *grid.shape[axis + 1 :]), complex)
        padded.swapaxes(axis, 2)[..., m] = grid.swapaxes(axis, 2) * ((-1.0) ** m / blur)
        workers = workers_for(padded)
        grid = scipy.fft.ifft(padded, axis=axis, norm="forward", overwrite_x=True, workers=workers)
    return grid


def fourier_sum_adjoint(values: Complex, x: Real, y: Real, shape: tuple[int, ...]) -> Complex:
    """The adjoint of `fourier_sum`, for values (c, points) and coefficients (c, *shape)."""
    # One thread: sums from several would depend on their timing.
    values = np.ascontiguousarray(values, complex)
    out = finufft.nufft2d1(x, y, values, shape, isign=-1, eps=_accuracy(shape), nthreads=1)
    return out.reshape(len(values), *shape)
