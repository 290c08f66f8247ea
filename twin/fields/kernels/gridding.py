"""The second half of a non-uniform FFT, from an oversampled grid that is kept between calls.

The kernel is the exponential of a semicircle (Barnett, Magland and af Klinteberg, 2019), wide
enough for double precision. finufft redoes its FFT at each call, and interpolates each component on
its own, which takes about twice as long for the many small requests that a pattern gets.
"""

import math
from functools import cache, lru_cache
from typing import Any

import numpy as np
import scipy.fft
from numba import njit, prange
from numba.np.unsafe.ndarray import to_fixed_tuple
from scipy.special import roots_legendre

from ..basics import TURN, Complex, Index, Real
from .dipole_sum import OPTIONS
from .threads import workers_for

_WIDTH = 16  # nodes under the kernel
_SHAPE = 2.3 * _WIDTH  # which suits twice as many nodes as coefficients
_TERMS = 15  # of the polynomial that stands for the kernel between two nodes
_BLOCK = 64  # points, whose weights share the lanes of the vector unit
_tuple: Any = to_fixed_tuple  # so that weights are kept in registers


def _kernel(steps: Real) -> Real:
    return np.exp(_SHAPE * (np.sqrt(1 - (2 * steps / _WIDTH) ** 2) - 1))


@cache
def _polynomials() -> Real:
    """(node, power) of t, which runs from -1 to 1 across the cell in the middle of the nodes."""
    t = np.cos((np.arange(4 * _TERMS) + 0.5) * math.pi / (4 * _TERMS))
    weights = _kernel((t[:, None] + _WIDTH - 1) / 2 - np.arange(_WIDTH))
    series = np.polynomial.chebyshev.chebfit(t, weights, _TERMS - 1)
    powers = [np.polynomial.chebyshev.cheb2poly(each) for each in series.T]
    return np.array([np.pad(each, (0, _TERMS - len(each))) for each in powers])


@lru_cache(64)
def _sharpening(count: int) -> tuple[int, Real]:
    """The nodes for so many coefficients, and the factors that undo the kernel's blur."""
    nodes = 2 * scipy.fft.next_fast_len(max(count, _WIDTH), real=True)
    rates = (np.arange(count) - count // 2) * TURN / nodes
    t, weights = roots_legendre(_TERMS + 1)
    steps = (t + _WIDTH - 1) / 2 - np.arange(_WIDTH)[:, None]
    values = weights * np.polynomial.polynomial.polyval(t, _polynomials().T) / 2
    blur = np.cos(np.outer(rates, steps)) @ values.ravel()
    return nodes, np.exp(-1j * rates * (_WIDTH // 2 - 1)) / blur


def oversampled(coefficients: Complex) -> Complex:
    """The grid (x, y, component) of a series (component, a, b), with a rim that wraps round."""
    grid = coefficients.transpose(1, 2, 0)
    for axis in (0, 1):
        count = grid.shape[axis]
        nodes, factors = _sharpening(count)
        padded = np.zeros((*grid.shape[:axis], nodes + _WIDTH, *grid.shape[axis + 1 :]), complex)
        rows, given, half = padded.swapaxes(0, axis), grid.swapaxes(0, axis), count // 2
        np.multiply(given[half:], factors[half:, None, None], out=rows[: count - half])
        np.multiply(given[:half], factors[:half, None, None], out=rows[nodes - half : nodes])
        found = scipy.fft.ifft(
            rows[:nodes], axis=0, norm="forward", overwrite_x=True, workers=workers_for(padded)
        )
        if not np.shares_memory(found[:1, :1], rows[:1, :1]):
            rows[:nodes] = found
        rows[nodes:], grid = rows[:_WIDTH], padded
    return grid


def interpolated(grid: Complex, x: Real, y: Real) -> Complex:
    """The series' components at any points, (component, ...)."""
    points = np.empty((2, *np.broadcast(x, y).shape))
    points[0], points[1] = x, y
    out = np.empty((grid.shape[2], *points.shape[1:]), complex)
    flat = points.reshape(2, -1), out.reshape(len(out), -1)
    (_in_parallel if out.size > 4000 else _in_turn)(grid.view(float), _polynomials(), *flat)
    return out


@njit(cache=True, **OPTIONS)
def at_nodes(angles: Real, count: int, cells: Index) -> bool:
    """Whether all lie on a turn of `count` nodes. Each one's node is appended to its flat cell."""
    strays = 0
    for i in range(len(angles)):
        steps = angles[i] * (count / (2 * math.pi))
        node = np.rint(steps)
        strays += abs(steps - node) > 1e-14 * count
        node -= count * np.floor(node / count)
        cells[i] = cells[i] * count + min(max(int(node), 0), count - 1)
    return strays == 0


@njit(parallel=True, cache=True, **OPTIONS)
def _in_parallel(grid: Real, polynomials: Real, points: Real, out: Complex) -> None:
    for block in prange((points.shape[1] + _BLOCK - 1) // _BLOCK):
        _block(grid, polynomials, points, np.int64(block) * _BLOCK, out)


@njit(cache=True, **OPTIONS)
def _in_turn(grid: Real, polynomials: Real, points: Real, out: Complex) -> None:
    for first in range(0, points.shape[1], _BLOCK):
        _block(grid, polynomials, points, first, out)


@njit(cache=True, **OPTIONS)
def _weights(angles: Real, nodes: int, polynomials: Real, cells: Index, weights: Real) -> None:
    """Fill the first node of each point, and the kernel there and at the next ones."""
    t = np.zeros(_BLOCK)
    for i in range(len(angles)):
        steps = angles[i] * (nodes / TURN)
        whole = np.floor(steps)
        t[i], cells[i] = 2 * (steps - whole) - 1, whole - nodes * np.floor((whole + 0.5) / nodes)
    for i in range(len(angles)):  # which only an angle that is not finite needs
        cells[i] = min(max(cells[i], 0), nodes - 1)
    for node in range(_WIDTH):
        c = _tuple(polynomials[node], _TERMS)
        for i in range(_BLOCK):
            x = t[i]
            square = x * x
            even = c[8] + square * (c[10] + square * (c[12] + square * c[14]))
            even = c[0] + square * (c[2] + square * (c[4] + square * (c[6] + square * even)))
            odd = c[7] + square * (c[9] + square * (c[11] + square * c[13]))
            odd = c[1] + square * (c[3] + square * (c[5] + square * odd))
            weights[node, i] = even + x * odd


@njit(inline="always", **OPTIONS)
def _four(w: tuple[float, ...], first: int, flat: Real, at: int, stride: int) -> float:
    """The sum down four rows."""
    two = stride + stride
    low = w[first] * flat[at] + w[first + 1] * flat[at + stride]
    return low + w[first + 2] * flat[at + two] + w[first + 3] * flat[at + two + stride]


@njit(cache=True, **OPTIONS)
def _block(grid: Real, polynomials: Real, points: Real, first: int, out: Complex) -> None:
    count, parts = min(_BLOCK, points.shape[1] - first), grid.shape[2]
    cells, weights = np.empty((2, _BLOCK), np.int64), np.empty((2, _WIDTH, _BLOCK))
    for axis in range(2):
        own = points[axis, first : first + count]
        _weights(own, grid.shape[axis] - _WIDTH, polynomials, cells[axis], weights[axis])
    flat, sums = grid.reshape(grid.size), np.empty(_WIDTH * parts)
    stride, skip = np.uint64(grid.shape[1] * parts), np.uint64(4 * grid.shape[1] * parts)
    for i in range(count):
        w = _tuple(weights[0, :, i], _WIDTH)
        start = np.uint64((cells[0, i] * grid.shape[1] + cells[1, i]) * parts)
        for j in range(len(sums)):
            at = start + np.uint64(j)
            total = _four(w, 0, flat, at, stride) + _four(w, 4, flat, at + skip, stride)
            at += skip + skip
            sums[j] = total + _four(w, 8, flat, at, stride) + _four(w, 12, flat, at + skip, stride)
        for part in range(len(out)):
            real = imag = 0.0
            for node in range(_WIDTH):
                at = np.uint64(node * parts + 2 * part)
                real += weights[1, node, i] * sums[at]
                imag += weights[1, node, i] * sums[at + np.uint64(1)]
            out[part, first + i] = complex(real, imag)
