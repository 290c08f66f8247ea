"""Kerns's probe correction in many directions at once. Lengths are in wavelengths.

Directions are rows of sin θ cos φ, sin θ sin φ, cos θ, sin θ, cos φ and sin φ.
"""

import math

import numpy as np
from numba import njit, prange

from ..basics import Complex, Index, Real
from .dipole_sum import OPTIONS, moment, phasor, scale

_BLOCK = 256  # directions, which share the lanes of the vector unit
_DIGITS = 14  # beyond which places and moments differ only by the rounding of a probe's roll


@njit(cache=True, **OPTIONS)
def direction_rows(theta: Real, phi: Real) -> Real:
    rows = np.empty((6, len(theta)))
    for i in range(len(theta)):
        down, around = phasor(theta[i] / (2 * math.pi)), phasor(phi[i] / (2 * math.pi))
        rows[0, i], rows[1, i] = down.imag * around.real, down.imag * around.imag
        rows[2, i], rows[3, i] = down.real, down.imag
        rows[4, i], rows[5, i] = around.real, around.imag
    return rows


def paired(rows: Real) -> Real:
    """Of `reaction.rows_of`: 3 rows of places, and 12 each of moments for a cosine and a sine.

    Dipoles at opposite places share a column, which halves the work for the usual probes.
    """
    places = rows[:3].T.round(_DIGITS) + 0.0
    signs = np.sign(places[np.arange(len(places)), np.argmax(places != 0, axis=1)])
    _, first, pair = np.unique(places * signs[:, None], True, True, axis=0)
    moments = np.ascontiguousarray(rows[3:].T).view(complex)
    sums = np.zeros((len(first), 12), complex)
    np.add.at(sums, pair.ravel(), np.hstack([moments, 1j * signs[:, None] * moments]))
    parts = sums.view(float).T
    parts[np.abs(parts) < 10.0**-_DIGITS * np.abs(parts).max()] = 0
    return np.vstack([rows[:3, first] * signs[first], parts])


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
            for part in range(12):
                even, odd = dipoles[3 + part, j], dipoles[15 + part, j]
                if even or odd:
                    for i in range(_BLOCK):
                        parts[part, i] += even * waves[0, i] + odd * waves[1, i]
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

    The `dipoles` are `paired`. Each channel's probe runs
    from one of `ends` to the next. A polarisation that none can see comes out as zero.
    """
    out = np.empty((2, rows.shape[1]), np.complex128)
    for block in prange((rows.shape[1] + _BLOCK - 1) // _BLOCK):
        _block(dipoles, ends, spectra, middle, rows, np.int64(block) * _BLOCK, out)
    return out
