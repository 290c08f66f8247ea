"""The second half of a non-uniform FFT, from an oversampled grid that is kept between calls.

The kernel is the exponential of a semicircle (Barnett, Magland and af Klinteberg, 2019), wide
enough for double precision. finufft redoes its FFT at each call, and interpolates each component on
its own, which takes about twice as long for the many small requests that a pattern gets.
"""

import math
from functools import cache, lru_cache

import numpy as np
import scipy.fft
from scipy.special import roots_legendre

from ..basics import TURN, Complex, Index, Real
from .compiling import inlined, kernel
from .threads import share_out, workers_for

_WIDTH = 16  # nodes under the kernel
_SHAPE = 2.3 * _WIDTH  # which suits twice as many nodes as coefficients
_TERMS = 15  # of the polynomial that stands for the kernel between two nodes


def _kernel(steps: Real) -> Real:
    return np.exp(_SHAPE * (np.sqrt(1 - (2 * steps / _WIDTH) ** 2) - 1))


@cache
def _polynomials() -> Real:
    """Give (falling power, node) of t, which runs from -1 to 1 across the middle cell."""
    t = np.cos((np.arange(4 * _TERMS) + 0.5) * math.pi / (4 * _TERMS))
    weights = _kernel((t[:, None] + _WIDTH - 1) / 2 - np.arange(_WIDTH))
    series = np.polynomial.chebyshev.chebfit(t, weights, _TERMS - 1)
    powers = [np.polynomial.chebyshev.cheb2poly(each) for each in series.T]
    return np.array([np.pad(each, (0, _TERMS - len(each))) for each in powers]).T[::-1].copy()


@lru_cache(64)
def _sharpening(count: int) -> tuple[int, Real]:
    """The nodes for so many coefficients, and the factors that undo the kernel's blur."""
    nodes = 2 * scipy.fft.next_fast_len(max(count, _WIDTH), real=True)
    rates = (np.arange(count) - count // 2) * TURN / nodes
    t, weights = roots_legendre(_TERMS + 1)
    steps = (t + _WIDTH - 1) / 2 - np.arange(_WIDTH)[:, None]
    values = weights * np.polynomial.polynomial.polyval(t, _polynomials()[::-1]) / 2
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
    rows = grid.view(float).reshape(len(grid), -1)
    flat = points.reshape(2, -1), out.reshape(len(out), -1)
    share_out(_interpolate, flat[0].shape[1], 50 * out.size, rows, _polynomials(), *flat)
    return out


@kernel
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


@kernel
def _interpolate(
    first: int, last: int, grid: Real, polynomials: Real, points: Real, out: Complex
) -> None:
    """The `grid` is (x, y and component), with real and imaginary parts side by side."""
    parts = 2 * len(out)
    rows, columns = len(grid) - _WIDTH, grid.shape[1] // parts - _WIDTH
    w, sums = np.empty((2, _WIDTH)), np.empty((1, _WIDTH * parts))
    for i in range(first, last):
        row, across = _locate(points[0, i], rows)
        column, along = _locate(points[1, i], columns)
        for node in range(_WIDTH):
            a = b = 0.0
            for power in range(_TERMS):
                a, b = a * across + polynomials[power, node], b * along + polynomials[power, node]
            w[0, node], w[1, node] = a, b
        for j in range(_WIDTH * parts):
            total, at = 0.0, np.uint64(column * parts + j)
            for node in range(_WIDTH):
                total += w[0, node] * grid[np.uint64(row + node), at]
            sums[0, j] = total
        for part in range(len(out)):
            real = imag = 0.0
            for node in range(_WIDTH):
                place = node * parts + 2 * part
                real += w[1, node] * sums[0, np.uint64(place)]
                imag += w[1, node] * sums[0, np.uint64(place + 1)]
            out[part, i] = complex(real, imag)


@inlined
def _locate(angle: float, nodes: int) -> tuple[int, float]:
    """Find an angle's first node, and its place in its cell. One that is not finite gets any."""
    steps = angle * (nodes / TURN)
    whole = np.floor(steps)
    cell = int(whole - nodes * np.floor((whole + 0.5) / nodes))
    return min(max(cell, 0), nodes - 1), 2 * (steps - whole) - 1
