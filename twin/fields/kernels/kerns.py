"""Kerns's probe correction in many directions at once. Lengths are in wavelengths.

Directions are rows of sin θ cos φ, sin θ sin φ, cos θ, sin θ, cos φ and sin φ.
"""

import math

import numpy as np

from ..basics import Complex, Index, Real
from .compiling import kernel
from .dipole_sum import moment, phasor, scale
from .threads import share_out

_BLOCK = 128  # directions, which share the lanes of the vector unit
_DIGITS = 14  # beyond which places and moments differ only by the rounding of a probe's roll


def direction_rows(theta: Real, phi: Real) -> Real:
    rows = np.empty((6, len(theta)))
    _fill_directions(theta, phi, rows)
    return rows


@kernel
def _fill_directions(theta: Real, phi: Real, rows: Real) -> None:
    for i in range(len(theta)):
        down, around = phasor(theta[i] / (2 * math.pi)), phasor(phi[i] / (2 * math.pi))
        rows[0, i], rows[1, i] = down.imag * around.real, down.imag * around.imag
        rows[2, i], rows[3, i] = down.real, down.imag
        rows[4, i], rows[5, i] = around.real, around.imag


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


def corrected(dipoles: Real, ends: Index, spectra: Complex, middle: Real, rows: Real) -> Complex:
    """Give cos θ times the plane waves (2, n) that best give `spectra` (channel, n) about `middle`.

    The `dipoles` are `paired`, and each channel's probe runs from one of `ends` to the next. A
    polarisation that none can see comes out as zero.
    """
    out, blocks = np.empty((2, rows.shape[1]), complex), math.ceil(rows.shape[1] / _BLOCK)
    work = rows.shape[1] * (dipoles.shape[1] + 20)
    share_out(_correct_blocks, blocks, work, dipoles, ends, spectra, middle, rows, out)
    return out


@kernel
def _correct_blocks(
    first: int,
    last: int,
    dipoles: Real,
    ends: Index,
    spectra: Complex,
    middle: Real,
    rows: Real,
    out: Complex,
) -> None:
    """A loop vectorises if it touches only one array, so a block's numbers are all rows of `w`.

    From 0 they are its directions; from 6, the probe's moments there; from 18, a delay or a
    spectrum; from 20, RᴴR; and from 24, Rᴴ times the spectra, and then the waves.
    """
    w, count = np.empty((28, _BLOCK)), rows.shape[1]
    for start in range(first * _BLOCK, last * _BLOCK, _BLOCK):
        size = min(_BLOCK, count - start)
        for row in range(28):
            for i in range(_BLOCK):
                w[row, i] = rows[row, start + i] if row < 6 and i < size else 0.0
        for channel in range(len(spectra)):
            for j in range(ends[channel], ends[channel + 1]):
                x, y, z = dipoles[0, j], dipoles[1, j], dipoles[2, j]
                for i in range(_BLOCK):
                    delay = phasor(-(w[0, i] * x + w[1, i] * y + w[2, i] * z))
                    w[18, i], w[19, i] = delay.real, delay.imag
                for part in range(12):
                    even, odd = dipoles[3 + part, j], dipoles[15 + part, j]
                    if even or odd:
                        for i in range(_BLOCK):
                            w[6 + part, i] += even * w[18, i] + odd * w[19, i]
            for i in range(size):
                w[18, i], w[19, i] = (
                    spectra[channel, start + i].real,
                    spectra[channel, start + i].imag,
                )
            for i in range(_BLOCK):
                p, m, seen = moment(w, 6, i), moment(w, 12, i), complex(w[18, i], w[19, i])
                cosine, sine, across, along = w[2, i], w[3, i], w[4, i], w[5, i]
                down = scale(scale(p[0], across) + scale(p[1], along), cosine) - scale(p[2], sine)
                down += scale(m[0], along) - scale(m[1], across)
                around = scale(scale(m[0], across) + scale(m[1], along), cosine) - scale(m[2], sine)
                around += scale(p[1], across) - scale(p[0], along)
                cross, a, b = (
                    down.conjugate() * around,
                    down.conjugate() * seen,
                    around.conjugate() * seen,
                )
                w[20, i] += down.real * down.real + down.imag * down.imag
                w[21, i] += around.real * around.real + around.imag * around.imag
                w[22, i], w[23, i] = w[22, i] + cross.real, w[23, i] + cross.imag
                w[24, i], w[25, i] = w[24, i] + a.real, w[25, i] + a.imag
                w[26, i], w[27, i] = w[26, i] + b.real, w[27, i] + b.imag
            for row in range(6, 18):
                for i in range(_BLOCK):
                    w[row, i] = 0.0
        x, y, z = middle[0], middle[1], middle[2]
        for i in range(_BLOCK):
            floor = 1e-14 * (w[20, i] + w[21, i]) + 1e-150
            (cross, a, b), upper, lower = moment(w, 22, i), w[20, i] + floor, w[21, i] + floor
            share = w[2, i] / (upper * lower - cross.real * cross.real - cross.imag * cross.imag)
            factor = scale(phasor(w[0, i] * x + w[1, i] * y + w[2, i] * z), share)
            a, b = (
                factor * (scale(a, lower) - cross * b),
                factor * (scale(b, upper) - cross.conjugate() * a),
            )
            w[24, i], w[25, i], w[26, i], w[27, i] = a.real, a.imag, b.real, b.imag
        for i in range(size):
            _, out[0, start + i], out[1, start + i] = moment(w, 22, i)
