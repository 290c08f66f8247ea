"""Reactions in single precision, to about -110 dB: of a probe's dipoles with others, or with waves.

Lengths are in wavelengths. A set of dipoles is fifteen rows: x, y and z, then the real and
imaginary parts of p, and of m / η. A probe's m is negated, as it is in a reaction.
"""

import math
from typing import Any

import numpy as np

from ..basics import IMPEDANCE, Complex, Index, Real, wavelength
from ..dipoles import Dipoles
from ..frames import Frames
from .compiling import inlined, kernel
from .dipole_sum import Vector, moment, scale
from .threads import share_out

_BLOCK = 64  # placed dipoles, which share the lanes of the vector unit
_ONE, _THREE, _PER_TURN = np.float32(1), np.float32(3), np.float32(0.5 / math.pi)
_TAYLOR = tuple(np.float32((-1) ** (i // 2) * math.pi**i / math.factorial(i)) for i in range(13))


def rows_of(dipoles: Dipoles, sign: int = 1) -> Real:
    places = dipoles.positions / wavelength(dipoles.frequency)
    moments = dipoles.electric, sign * dipoles.magnetic / IMPEDANCE
    return np.ascontiguousarray(np.hstack([places, *(each.view(float) for each in moments)]).T)


def respond_to_each(dipoles: Dipoles, probe: Dipoles, frames: Frames) -> Complex:
    """Give what a probe in some frames reads of each dipole, (dipole, frame)."""
    sources, length = rows_of(dipoles.shifted(-dipoles.middle)), wavelength(dipoles.frequency)
    size = np.abs(sources[3:]).max()
    sources[3:] /= size  # for single precision
    origins, out = (
        (frames.origins - dipoles.middle) / length,
        np.empty((len(dipoles), len(frames)), complex),
    )
    _fill_reactions(sources.astype(np.float32), rows_of(probe, -1), origins, frames.axes, out)
    out *= -0.5j * IMPEDANCE / length**2 * size
    return out


def with_dipoles(sources: Real, probe: Real, origins: Real, axes: Real) -> Complex:
    """Give each pose's reaction, in units of -jη/(2λ²). The sources lie about the origin."""
    out = np.empty(
        (1, len(origins) * probe.shape[1]), complex
    )  # which fills the lanes of a short leg
    _fill_reactions(sources, probe, origins, axes, out)
    return out.reshape(len(origins), probe.shape[1]).sum(axis=1)


def _fill_reactions(sources: Real, probe: Real, origins: Real, axes: Real, out: Complex) -> None:
    poses = (np.array(each, float, order="C") for each in (origins, axes))
    pairs = sources.shape[1] * probe.shape[1] * len(origins)
    share_out(
        _react_in_blocks, math.ceil(out.shape[1] / _BLOCK), pairs, sources, probe, *poses, out
    )


@inlined
def _phasor(cycles: Any) -> complex:
    t, c = cycles - np.rint(cycles), _TAYLOR
    x = t * t
    sine = t * (c[1] + x * (c[3] + x * (c[5] + x * (c[7] + x * (c[9] + x * c[11])))))
    cosine = c[0] + x * (c[2] + x * (c[4] + x * (c[6] + x * (c[8] + x * (c[10] + x * c[12])))))
    return complex(cosine * cosine - sine * sine, (sine + sine) * cosine)


@inlined
def _dot(a: Vector, b: Vector) -> complex:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def _along(v: Vector, x: float, y: float, z: float) -> complex:
    return scale(v[0], x) + scale(v[1], y) + scale(v[2], z)


@inlined
def _across(v: Vector, x: float, y: float, z: float) -> Vector:
    return (
        scale(v[2], y) - scale(v[1], z),
        scale(v[0], z) - scale(v[2], x),
        scale(v[1], x) - scale(v[0], y),
    )


@inlined
def _place(
    probe: Real, j: int, origins: Real, axes: Real, pose: int, out: Real, column: int
) -> float:
    """Write one dipole, in a frame's parent, into a column. It gives its exact distance."""
    square = 0.0
    for row in range(3):
        a, b, c = axes[pose, row, 0], axes[pose, row, 1], axes[pose, row, 2]
        x = origins[pose, row] + a * probe[0, j] + b * probe[1, j] + c * probe[2, j]
        out[row, column], square = x, square + x * x
        for number in range(4):
            part = 3 + number // 2 * 6 + number % 2
            turned = a * probe[part, j] + b * probe[part + 2, j] + c * probe[part + 4, j]
            out[part + 2 * row, column] = turned
    return math.sqrt(square)


@inlined
def _react(sx: float, sy: float, sz: float, p: Vector, m: Vector, rows: Real, t: int) -> complex:
    """Give a source's reaction with a placed dipole, less the delay from the origin to that."""
    tx, ty, tz = rows[0, t], rows[1, t], rows[2, t]
    x, y, z = tx - sx, ty - sy, tz - sz
    distance = np.sqrt(x * x + y * y + z * z)
    both = _ONE / (distance * (distance + rows[15, t]))
    nearer = (sx * (tx + x) + sy * (ty + y) + sz * (tz + z)) * (both * distance)
    inverse = both * (distance + rows[15, t])
    x, y, z, u = x * inverse, y * inverse, z * inverse, inverse * _PER_TURN
    own, other = moment(rows, 3, t), moment(rows, 9, t)
    radial = _along(p, x, y, z) * _along(own, x, y, z)
    radial += _along(m, x, y, z) * _along(other, x, y, z)
    alike = _dot(p, own) + _dot(m, other)
    curl = _dot(_across(p, x, y, z), other) - _dot(_across(m, x, y, z), own)
    static = alike - scale(radial, _THREE)  # type: ignore[arg-type]
    near = static + curl
    total = alike - radial + curl + scale(complex(near.imag, -near.real) - scale(static, u), u)
    return total * scale(_phasor(nearer), inverse)


@kernel
def _react_in_blocks(
    first: int, last: int, sources: Real, probe: Real, origins: Real, axes: Real, out: Complex
) -> None:
    """Fill `out` (source or their sum, pose or placed dipole), a block of columns at a time.

    The phase to each dipole from the origin is exact, and only what a source adds is rounded.
    """
    rows, sums = np.empty((20, _BLOCK), np.float32), np.empty((2 * len(out), _BLOCK), np.float32)
    (kept, columns), count = out.shape, probe.shape[1]
    in_a_column = len(origins) * count // max(columns, 1)
    for start in range(first * _BLOCK, last * _BLOCK, _BLOCK):
        for row in range(2 * kept):
            for t in range(_BLOCK):
                sums[row, t] = 0
        for part in range(in_a_column):
            for t in range(_BLOCK):
                dipole = min(start + t, columns - 1) * in_a_column + part
                reach = _place(probe, dipole % count, origins, axes, dipole // count, rows, t)
                delay = _phasor(np.float32(np.rint(reach) - reach))
                rows[15, t], rows[16, t], rows[17, t] = reach, delay.real, delay.imag
            for i in range(sources.shape[1]):
                sx, sy, sz = sources[0, i], sources[1, i], sources[2, i]
                p, m, row = moment(sources, 3, i), moment(sources, 9, i), 2 * min(i, kept - 1)
                for t in range(_BLOCK):  # which vectorises only if it touches no other array
                    total = _react(sx, sy, sz, p, m, rows, t) * complex(rows[16, t], rows[17, t])
                    rows[18, t], rows[19, t] = total.real, total.imag
                for t in range(_BLOCK):
                    sums[row, t] += rows[18, t]
                    sums[row + 1, t] += rows[19, t]
        for i in range(kept):
            for t in range(min(_BLOCK, columns - start)):
                out[i, start + t] = complex(sums[2 * i, t], sums[2 * i + 1, t])


@kernel
def with_waves(
    first: int,
    last: int,
    waves: Real,
    basis: Real,
    boxes: Index,
    probe: Real,
    origins: Real,
    axes: Real,
    out: Complex,
) -> None:
    """Fill each pose's reaction with the `waves` (box, part, direction) of its box.

    It is in units of -η/(4λ²), and the `origins` are from the centres of the boxes.
    """
    rows = np.empty((15, 1), np.float32)
    for pose in range(first, last):
        own, out[pose] = waves[boxes[pose]], 0
        for j in range(probe.shape[1]):
            _place(probe, j, origins, axes, pose, rows, 0)
            x, y, z, p, m = (
                rows[0, 0],
                rows[1, 0],
                rows[2, 0],
                moment(rows, 3, 0),
                moment(rows, 9, 0),
            )
            real = imag = np.float32(0)
            for k in range(basis.shape[1]):
                a, b, c, d, e = basis[3, k], basis[4, k], basis[5, k], basis[6, k], basis[7, k]
                down = _along(p, a, b, c) + scale(m[0], d) + scale(m[1], e)  # φ̂ has no z
                around = scale(p[0], d) + scale(p[1], e) - _along(m, a, b, c)
                wave = down * complex(own[0, k], own[1, k]) + around * complex(own[2, k], own[3, k])
                wave *= _phasor(-(basis[0, k] * x + basis[1, k] * y + basis[2, k] * z))
                real += wave.real
                imag += wave.imag
            out[pose] += complex(real, imag)


@inlined
def _turned(patterns: Real, part: int, k: int, a: float, b: float, c: float) -> float:
    slopes = a * patterns[1, part, k] + b * patterns[2, part, k] + c * patterns[3, part, k]
    return patterns[0, part, k] + slopes


@kernel
def with_patterns(
    first: int,
    last: int,
    waves: Real,
    basis: Real,
    boxes: Index,
    patterns: Real,
    origins: Real,
    turns: Real,
    out: Complex,
) -> None:
    """Do as `with_waves`, for a probe whose dipoles cost nothing because it hardly `turns`.

    `patterns` (4, part, direction) are its own, and their slopes for turns about x, y and z.
    """
    for pose in range(first, last):
        own, x, y, z = waves[boxes[pose]], origins[pose, 0], origins[pose, 1], origins[pose, 2]
        a, b, c = turns[pose, 0], turns[pose, 1], turns[pose, 2]
        real = imag = np.float32(0)
        for k in range(basis.shape[1]):
            down = complex(_turned(patterns, 0, k, a, b, c), _turned(patterns, 1, k, a, b, c))
            around = complex(_turned(patterns, 2, k, a, b, c), _turned(patterns, 3, k, a, b, c))
            wave = down * complex(own[0, k], own[1, k]) + around * complex(own[2, k], own[3, k])
            wave *= _phasor(-(basis[0, k] * x + basis[1, k] * y + basis[2, k] * z))
            real += wave.real
            imag += wave.imag
        out[pose] = complex(real, imag)
