"""Sums over Wigner's Δ(n, q, m) = dⁿ_qm(π/2), which turn rotations into Fourier series.

    dⁿ_mμ(θ) = j^(μ-m) Σ_q Δ(n, q, m) Δ(n, q, μ) exp(jqθ)

Δ comes from its three-term recurrence in n, a row of q >= 0 at a time, and is never stored.
Callers get negative indices from Δ(n, -q, m) = (-1)^(n+m) Δ and Δ(n, q, -m) = (-1)^(n+q) Δ.
"""

import math
from functools import lru_cache

import numpy as np

from ...errors import InputError
from ..basics import Complex, Real
from .compiling import inlined, kernel
from .threads import share_out

MAX_DEGREE = 1400  # beyond it, starting values of 2^-n that underflow would matter
_BLOCK = 32  # rows are padded with zeros to a multiple of this, so that no loop has a scalar tail


@inlined
def _padded(length: int) -> int:
    return (length + _BLOCK - 1) // _BLOCK * _BLOCK


@kernel
def _aligned(size: int) -> Real:
    """Zeros that start on a cache line, since a vector that straddles two costs double."""
    spare = np.zeros(size + 8)
    skip = (8 - np.int64(spare.ctypes.data % 64) // 8) % 8
    return spare[skip : skip + size]


@lru_cache(maxsize=4)
def recurrence(degree: int) -> Real:
    """Tables (3, n, q): the two factors of the recurrence, and its start Δ(n, q, n).

    The q axis of every array that the kernels take or give is as long as that of these.
    """
    if degree > MAX_DEGREE:
        raise InputError(f"{degree} spherical modes are more than the limit of {MAX_DEGREE}")
    shape = 3, degree + 1, math.ceil((degree + 1) / _BLOCK) * _BLOCK
    tables = _aligned(math.prod(shape)).reshape(shape)
    tables[2, 0, 0] = 1
    for n in range(1, degree + 1):
        q = np.arange(n)
        root = np.sqrt(n * n - q * q)
        tables[0, n, :n] = q / root
        tables[1, n, :n] = np.sqrt((n - 1) ** 2 - q * q) / root
        tables[2, n, 0] = tables[2, n - 1, 0] * np.sqrt(1 - 0.5 / n)
        growth = np.sqrt(n * (n - 0.5) / ((n + q + 1) * (n + q)))
        tables[2, n, 1 : n + 1] = tables[2, n - 1, :n] * growth
    return tables


@inlined
def _advance(tables: Real, row: Real, last: Real, n: int, m: int) -> None:
    """Step `row` to Δ(n, ·, m), and `last` to Δ(n - 1, ·, m)."""
    if n == m:
        for q in range(n + 1):
            row[q] = tables[2, n, q]
        return
    a = -(2 * n - 1) / max(n - 1, 1) * tables[0, n, m]
    b = -n / max(n - 1, 1) * tables[1, n, m]
    for q in range(_padded(n)):
        row[q], last[q] = a * tables[0, n, q] * row[q] + b * tables[1, n, q] * last[q], row[q]
    row[n] = tables[2, n, m] * (1 - 2 * ((n - m) % 2))


@kernel
def delta(tables: Real, m: int) -> Real:
    """Δ(n, q, m) for one m >= 0, as (n, q)."""
    _, size, width = tables.shape
    out, row, last = _aligned(size * width).reshape(size, width), np.zeros(width), np.zeros(width)
    for n in range(m, size):
        _advance(tables, row, last, n, m)
        for q in range(width):
            out[n, q] = row[q]
    return out


@inlined
def _dots(w: Real, v: Real, b: Real, length: int) -> tuple[float, ...]:
    """The products of w v with eight rows."""
    s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = 0.0
    for i in range(length):
        x = w[i] * v[i]
        s0, s1, s2, s3 = s0 + x * b[0, i], s1 + x * b[1, i], s2 + x * b[2, i], s3 + x * b[3, i]
        s4, s5, s6, s7 = s4 + x * b[4, i], s5 + x * b[5, i], s6 + x * b[6, i], s7 + x * b[7, i]
    return s0, s1, s2, s3, s4, s5, s6, s7


def project(tables: Real, series: Real, weights: Complex, phases: Complex, out: Complex) -> None:
    """out[s, m, n] = phases[m] Σ_μ weights[s, μ, n] Σ_q Δ(n, q, m) Δ(n, q, μ) C[μ, m, q].

    μ is 1 then -1, q >= 0, and m is in the order of an FFT. The real and imaginary parts of C, for
    (μ, m) = (1, m), (-1, -m), (1, -m) and (-1, m), are `series[m % 2, q % 2, m // 2, :, q // 2]`.
    """
    orders = min(tables.shape[1], len(phases) // 2 + 1)
    arguments = tables, delta(tables, 1), series, weights, phases, out
    share_out(_project_orders, orders, orders * tables[0].size, *arguments)


@kernel
def _project_orders(
    first: int,
    stop: int,
    tables: Real,
    one: Real,
    series: Real,
    weights: Complex,
    phases: Complex,
    out: Complex,
) -> None:
    _, size, width = tables.shape
    for m in range(first, stop):
        rows, row, last = _aligned(8 * width).reshape(8, width), _aligned(width), _aligned(width)
        for r in range(8):
            for half in range((size + 1) // 2):
                rows[r, 2 * half] = series[m % 2, 0, m // 2, r, half]
            for half in range(size // 2):
                rows[r, 2 * half + 1] = series[m % 2, 1, m // 2, r, half] * (1 if r < 4 else -1)
        for n in range(m, size):
            _advance(tables, row, last, n, m)
            a, b, c, d, e, f, g, h = _dots(row, one[n], rows, _padded(n + 1))
            sign = 1 - 2 * (n % 2)
            for s in range(2):
                plus, minus = weights[s, 0, n], weights[s, 1, n]
                out[s, -m, n] = phases[-m] * (
                    plus * complex(sign * e, sign * f) + minus * complex(c, d)
                )
                out[s, m, n] = phases[m] * (
                    plus * complex(a, b) + minus * complex(sign * g, sign * h)
                )


def spread(tables: Real, modes: Complex, probe: Real) -> Real:
    """out[m, a, b, q] = Σ_n Δ(n, q, m) Σ_s modes[m, n, a, s] probe[n, b, s, q], for two a and s.

    `probe` and the result have real and imaginary rows before their last axis.
    """
    out = np.zeros((len(modes), 2, probe.shape[1], 2, probe.shape[-1]))
    share_out(_spread_orders, len(modes), len(modes) * probe.size / 8, tables, modes, probe, out)
    return out


@kernel
def _spread_orders(
    first: int, stop: int, tables: Real, modes: Complex, probe: Real, out: Real
) -> None:
    size, blocks, _, _, width = probe.shape
    for m in range(first, stop):
        row, last = _aligned(width), _aligned(width)
        real, imaginary = np.zeros((2 * blocks, width)), np.zeros((2 * blocks, width))
        for n in range(m, size):
            _advance(tables, row, last, n, m)
            for b in range(blocks):
                for a in range(2):
                    te, tm, r = modes[m, n, a, 0], modes[m, n, a, 1], a * blocks + b
                    for q in range(_padded(n + 1)):
                        value = te * complex(probe[n, b, 0, 0, q], probe[n, b, 0, 1, q])
                        value += tm * complex(probe[n, b, 1, 0, q], probe[n, b, 1, 1, q])
                        real[r, q] += row[q] * value.real
                        imaginary[r, q] += row[q] * value.imag
        for r in range(2 * blocks):
            for q in range(width):
                out[m, r // blocks, r % blocks, 0, q] = real[r, q]
                out[m, r // blocks, r % blocks, 1, q] = imaginary[r, q]


def gather(tables: Real, series: Real, probe: Real) -> Complex:
    """Apply the adjoint of `spread`."""
    out = np.zeros((len(series), len(probe), 2, 2), complex)
    share_out(_gather_orders, len(series), len(series) * probe.size / 8, tables, series, probe, out)
    return out


@kernel
def _gather_orders(
    first: int, stop: int, tables: Real, series: Real, probe: Real, out: Complex
) -> None:
    size, blocks, _, _, width = probe.shape
    for m in range(first, stop):
        row, last = _aligned(width), _aligned(width)
        for n in range(m, size):
            _advance(tables, row, last, n, m)
            for b in range(blocks):
                s00 = s01 = s10 = s11 = 0j
                for q in range(_padded(n + 1)):
                    te = complex(row[q] * probe[n, b, 0, 0, q], -row[q] * probe[n, b, 0, 1, q])
                    tm = complex(row[q] * probe[n, b, 1, 0, q], -row[q] * probe[n, b, 1, 1, q])
                    u = complex(series[m, 0, b, 0, q], series[m, 0, b, 1, q])
                    v = complex(series[m, 1, b, 0, q], series[m, 1, b, 1, q])
                    s00, s01, s10, s11 = s00 + te * u, s01 + tm * u, s10 + te * v, s11 + tm * v
                out[m, n, 0, 0] += s00
                out[m, n, 0, 1] += s01
                out[m, n, 1, 0] += s10
                out[m, n, 1, 1] += s11
