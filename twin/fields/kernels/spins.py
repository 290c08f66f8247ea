"""Expand a series in dⁿ_mμ(θ) in those of another μ, at a cost of N for each order m.

√(n + ½) dⁿ_mμ is an orthonormal Jacobi function with a = |m - μ| and b = |m + μ|, of degree
n - (a + b) / 2. Givens rotations change a or b by two.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ..basics import Complex, Index, Real
from .compiling import inlined, kernel
from .dipole_sum import scale
from .threads import share_out


def remove_other_spins(
    modes: Complex, spins: Index, weights: Complex, inverse: Complex, enough: float
) -> None:
    """Take from `modes` (s, m, n) what a probe's other `spins` μ have added to them, in place.

    Each μ's series has the coefficients Σ_s weights[μ, 0, s, n] modes[s, m, n], and that of -μ has
    weights[μ, 1]. They pass for series in ±1, which `inverse` (n, s, ±) turns into modes. Those add
    their own in turn, until the norm of every series is under `enough`.
    """
    orders, size = modes.shape[1] // 2 + 1, modes.shape[2]
    roots = np.sqrt(np.arange(4 * size + 4 * np.abs(spins).max() + 8))
    tables = np.array([roots, 1 / roots.clip(1)])
    arguments = modes, spins, weights, inverse, enough**2 / orders, tables
    share_out(_remove_in_orders, orders, 100 * modes.size, *arguments)


@kernel
def _remove_in_orders(
    start: int,
    stop: int,
    modes: Complex,
    spins: Index,
    weights: Complex,
    inverse: Complex,
    least: float,
    roots: Real,
) -> None:
    """The orders m and -m are solved together, as the two sides of `step` (side, s, n)."""
    size = modes.shape[2]
    step, added = np.empty((2, 2, size), np.complex128), np.empty((2, 2, size), np.complex128)
    x, work = np.empty((roots.shape[1], 4), np.complex128), np.empty((2, roots.shape[1]))
    for order in range(start, stop):
        for side in range(2):
            for s in range(2):
                for n in range(order, size):
                    step[side, s, n], added[side, s, n] = modes[s, (1 - 2 * side) * order, n], 0
        live = len(spins)
        while live:
            tried, live = live, 0
            for index in range(tried):
                mu, own, power = spins[index], weights[index], 0.0
                first, lowest = max(order, abs(mu)), max(order, 1)
                for n in range(first, size):
                    flip = 1.0 - 2 * ((n - first) & 1)  # which makes the order -m turn as m does
                    for side in range(2):
                        plus = own[0, 0, n] * step[side, 0, n] + own[0, 1, n] * step[side, 1, n]
                        minus = (
                            own[1, 0, n] * step[1 - side, 0, n]
                            + own[1, 1, n] * step[1 - side, 1, n]
                        )
                        x[n - first, 2 * side] = scale(plus, flip if side else 1.0)
                        x[n - first, 2 * side + 1] = scale(minus, flip if side else 1.0)
                        power += plus.real**2 + plus.imag**2 + minus.real**2 + minus.imag**2
                if power <= least:
                    continue
                live = index + 1
                convert(x.view(np.float64), size - first, order, mu, roots, work)
                ahead, behind = find_sign(order, mu), find_sign(-order, mu)
                for n in range(lowest, size):
                    k, flipped = n - lowest, behind * (1 - 2 * ((n - lowest) & 1))
                    added[0, 0, n] -= scale(x[k, 0], ahead)
                    added[1, 1, n] -= scale(x[k, 1], ahead)
                    added[1, 0, n] -= scale(x[k, 2], flipped)
                    added[0, 1, n] -= scale(x[k, 3], flipped)
            for side in range(2):
                for n in range(order, size):
                    plus, minus = added[side, 0, n], added[side, 1, n]
                    for s in range(2):
                        step[side, s, n] = inverse[n, s, 0] * plus + inverse[n, s, 1] * minus
                        added[side, s, n] = 0
                        if order or not side:
                            modes[s, (1 - 2 * side) * order, n] += step[side, s, n]


@inlined
def find_sign(m: int, mu: int) -> float:
    """Find the sign that `convert` leaves out."""
    return -1.0 if (m - mu) % 2 and (m > mu) != (m > 1) else 1.0


@inlined
def convert(x: Real, count: int, m: int, mu: int, roots: Real, work: Real) -> None:
    """Turn `count` terms of some series (term, series) in `mu` into those in 1."""
    a, b = abs(m - mu), abs(m + mu)
    # A step down is exact. A step up leaves a tail, which only another step down would need.
    while a > abs(m - 1) or b > abs(m + 1):
        if a > abs(m - 1):
            a, own, other, sign = a - 2, a - 2, b, 1
        else:
            b, own, other, sign = b - 2, b - 2, a, -1
        _find_rotations(count, own, other, sign, roots, work)
        for column in range(x.shape[1]):
            x[count, column] = 0
        for k in range(count - 1, -1, -1):
            _rotate(x, k, work[0, k], work[1, k])
        count += 1
    while a < abs(m - 1) or b < abs(m + 1):
        if a < abs(m - 1):
            a, own, other, sign = a + 2, a, b, 1
        else:
            b, own, other, sign = b + 2, b, a, -1
        count -= 1
        _find_rotations(count, own, other, sign, roots, work)
        for k in range(count):
            _rotate(x, k, -work[0, k], work[1, k])


def _build_rotation(_: Any, x: Any, k: Any, sine: Any, cosine: Any) -> Any:
    """Rotate rows k and k + 1 of `x` (term, 8). numba does not vectorise so short a loop itself."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        row = ir.VectorType(ir.DoubleType(), 8)
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        lower = builder.gep(builder.bitcast(data, row.as_pointer()), [values[1]])
        upper = builder.gep(lower, [values[1].type(1)])
        low, high = (builder.load(each, align=8) for each in (lower, upper))
        lanes = ir.VectorType(ir.IntType(32), 8)(None)
        alone = (builder.insert_element(row(None), each, ir.IntType(32)(0)) for each in values[2:])
        s, c = (builder.shuffle_vector(each, each, lanes) for each in alone)
        times = partial(builder.fmul, flags=["fast"])
        builder.store(builder.fadd(times(low, c), times(high, s), flags=["fast"]), lower, align=8)
        builder.store(builder.fsub(times(high, c), times(low, s), flags=["fast"]), upper, align=8)

    return types.void(x, k, sine, cosine), build


_rotate: Callable[..., None] = intrinsic(_build_rotation)


@inlined
def _find_rotations(count: int, own: int, other: int, sign: int, roots: Real, out: Real) -> None:
    """Fill the sines and cosines between the parameters `own` + 2 and `own`.

    `roots` (2, i) are √i and its reciprocal.
    """
    first, second, third = roots[0, 1:], roots[0, 1 + other :], roots[0, own + other + 3 :]
    lower, upper, factor = roots[1, 2 + own :], roots[1, 2 + own + other :], roots[0, own + 1]
    for k in range(count):
        below = lower[k] * upper[k]
        out[0, k], out[1, k] = sign * first[k] * second[k] * below, factor * third[2 * k] * below
