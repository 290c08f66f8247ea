"""Expand a series in dⁿ_mμ(θ) in those of another μ, at a cost of N for each order m.

√(n + ½) dⁿ_mμ is an orthonormal Jacobi function with a = |m - μ| and b = |m + μ|, of degree
n - (a + b) / 2. Givens rotations change a or b by two.
"""

import math

import numpy as np
from numba import njit, prange

from ..basics import Complex, Real
from .dipole_sum import OPTIONS, scale
from .wigner import balanced


@njit(cache=True, **OPTIONS)
def _rotate(
    x: Complex, count: int, own: int, other: int, sign: int, down: bool, work: Real
) -> None:
    """Between `count` terms with the parameter `own` + 2, and one more with `own`."""
    sines, cosines = work[0], work[1]
    for k in range(count):
        share = (k + 1.0) * (k + 1.0 + other) / ((k + 2.0 + own) * (k + 2.0 + own + other))
        sines[k], cosines[k] = sign * math.sqrt(share), math.sqrt(1 - share)
    for step in range(count):
        k = count - 1 - step if down else step
        s, c = sines[k] if down else -sines[k], cosines[k]
        for column in range(2):
            low, high = x[k, column], x[k + 1, column]
            x[k, column], x[k + 1, column] = (
                scale(low, c) + scale(high, s),
                scale(high, c) - scale(low, s),
            )


@njit(parallel=True, cache=True, **OPTIONS)
def add_converted(modes: Complex, weights: Complex, mu: int, to: int, out: Complex) -> None:
    """Add to out[0] (m, n) the terms in `to` of the series in `mu` whose coefficients are
    Σ_s weights[0, s, n] modes[s, m, n]; and to out[1], the same for -`mu` and -`to`.

    The functions are the orthonormal ones, m is in the order of an FFT, and `mu` - `to` is even.
    """
    top = modes.shape[1] // 2
    for i in prange(top + 1):
        m = balanced(i, top + 1)
        _convert(modes, weights, m, mu, to, out)
        if m:
            _convert(modes, weights, -m, mu, to, out)


@njit(cache=True, **OPTIONS)
def _convert(modes: Complex, weights: Complex, m: int, mu: int, to: int, out: Complex) -> None:
    size, a, b = modes.shape[2], abs(m - mu), abs(m + mu)
    first, last = (a + b) // 2, max(abs(m), abs(to))
    if first >= size:
        return
    x, work, count = (
        np.zeros((size + abs(mu), 2), np.complex128),
        np.empty((2, size + abs(mu))),
        size - first,
    )
    for column, order in enumerate((m, -m)):
        own, te, tm = weights[column], modes[0, order], modes[1, order]
        for n in range(first, size):
            x[n - first, column] = own[0, n] * te[n] + own[1, n] * tm[n]
    # A step down is exact. A step up leaves a tail, which only another step down would need.
    while a > abs(m - to):
        _rotate(x, count, a - 2, b, 1, True, work)
        a, count = a - 2, count + 1
    while b > abs(m + to):
        _rotate(x, count, b - 2, a, -1, True, work)
        b, count = b - 2, count + 1
    while a < abs(m - to):
        _rotate(x, count - 1, a, b, 1, False, work)
        a, count = a + 2, count - 1
    while b < abs(m + to):
        _rotate(x, count - 1, b, a, -1, False, work)
        b, count = b + 2, count - 1
    sign = -1.0 if (m - mu) % 2 and (m > mu) != (m > to) else 1.0
    for n in range(last, size):
        out[0, m, n] += sign * x[n - last, 0]
        out[1, -m, n] += sign * x[n - last, 1]
