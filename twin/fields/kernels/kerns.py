"""Kerns's probe correction in many directions at once. Lengths are in wavelengths.

Directions are rows of sin θ cos φ, sin θ sin φ, cos θ, sin θ, cos φ and sin φ.
"""

import math

import numpy as np
from numba import njit, prange

from ..basics import Complex, Index, Real
from .dipole_sum import OPTIONS, moment, phasor, scale

_BLOCK = 256  # directions, which share the lanes of the vector unit


@njit(cache=True, **OPTIONS)
def direction_rows(theta: Real, phi: Real) -> Real:
    rows = np.empty((6, len(theta)))
    for i in range(len(theta)):
        down, around = phasor(theta[i] / (2 * math.pi)), phasor(phi[i] / (2 * math.pi))
        rows[0, i], rows[1, i] = down.imag * around.real, down.imag * around.imag
        rows[2, i], rows[3, i] = down.real, down.imag
        rows[4, i], rows[5, i] = around.real, around.imag
    return rows


@njit(cache=True, **OPTIONS)
def _block(
    dipoles: Real, ends: Index, spectra: Complex, middle: Real, rows: Real, start: int, out: Complex
) -> None:
    count = min(_BLOCK, rows.shape[1] - start)
    own, parts, waves = np.zeros((6, _BLOCK)), np.empty((12, _BLOCK)), np.empty((2, _BLOCK))
    own[:, :count] = rows[:, start : start + count]
    sums = np.zeros((5, _BLOCK), np.complex128)  # RᴴR, and Rᴴ times the spectra
    for channel in range(len(spectra)):
        parts[:] = 0
        for j in range(ends[channel], ends[channel + 1]):
            x, y, z = dipoles[0, j], dipoles[1, j], dipoles[2, j]
            for i in range(_BLOCK):
                delay = phasor(-(own[0, i] * x + own[1, i] * y + own[2, i] * z))
                waves[0, i], waves[1, i] = delay.real, delay.imag
            for part in range(0, 12, 2):
                a, b = dipoles[3 + part, j], dipoles[4 + part, j]
                if a or b:
                    for i in range(_BLOCK):
                        parts[part, i] += a * waves[0, i] - b * waves[1, i]
                        parts[part + 1, i] += a * waves[1, i] + b * waves[0, i]
        for i in range(count):
            p, m = moment(parts, 0, i), moment(parts, 6, i)
            cosine, sine, across, along = own[2, i], own[3, i], own[4, i], own[5, i]
            down = scale(scale(p[0], across) + scale(p[1], along), cosine) - scale(p[2], sine)
            down += scale(m[0], along) - scale(m[1], across)
            around = scale(scale(m[0], across) + scale(m[1], along), cosine) - scale(m[2], sine)
            around += scale(p[1], across) - scale(p[0], along)
            down, around, seen = down.conjugate(), around.conjugate(), spectra[channel, start + i]
            sums[0, i] += down * down.conjugate()
            sums[1, i] += around * around.conjugate()
            sums[2, i] += down * around.conjugate()
            sums[3, i] += down * seen
            sums[4, i] += around * seen
    for i in range(count):
        floor = 1e-14 * (sums[0, i].real + sums[1, i].real) + 1e-150
        first, second, cross = sums[0, i].real + floor, sums[1, i].real + floor, sums[2, i]
        factor = phasor(own[0, i] * middle[0] + own[1, i] * middle[1] + own[2, i] * middle[2])
        factor = scale(factor, own[2, i] / (first * second - cross.real**2 - cross.imag**2))
        out[0, start + i] = factor * (scale(sums[3, i], second) - cross * sums[4, i])
        out[1, start + i] = factor * (scale(sums[4, i], first) - cross.conjugate() * sums[3, i])


@njit(parallel=True, cache=True, **OPTIONS)
def corrected(dipoles: Real, ends: Index, spectra: Complex, middle: Real, rows: Real) -> Complex:
    """cos θ times the plane waves (2, n) that best give the `spectra` (channel, n) about `middle`.

    The `dipoles` are fifteen rows, as `reaction.rows_of` gives. Each channel's probe runs
    from one of `ends` to the next. A polarisation that none can see comes out as zero.
    """
    out = np.empty((2, rows.shape[1]), np.complex128)
    for block in prange((rows.shape[1] + _BLOCK - 1) // _BLOCK):
        _block(dipoles, ends, spectra, middle, rows, np.int64(block) * _BLOCK, out)
    return out
