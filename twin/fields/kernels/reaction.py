"""Reactions in single precision, to about -110 dB: of a probe's dipoles with others, or with waves.

Lengths are in wavelengths. A set of dipoles is fifteen rows: x, y and z, then the real and
imaginary parts of p, and of m / η. A probe's m is negated, as it is in a reaction.
"""

import math

import numpy as np
from numba import njit, prange

from ..basics import IMPEDANCE, Complex, Index, Real, wavelength
from ..dipoles import Dipoles
from ..frames import Frames
from .dipole_sum import OPTIONS, Vector, moment, phasor, scale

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
    places = map(np.ascontiguousarray, ((frames.origins - dipoles.middle) / length, frames.axes))
    out = with_each_dipole(sources.astype(np.float32), rows_of(probe, -1), *places)
    out *= -0.5j * IMPEDANCE / length**2 * size
    return out


@njit(inline="always", **OPTIONS)
def _phasor(cycles: float) -> complex:
    t, c = cycles - np.rint(cycles), _TAYLOR
    x = t * t
    sine = t * (c[1] + x * (c[3] + x * (c[5] + x * (c[7] + x * (c[9] + x * c[11])))))
    cosine = c[0] + x * (c[2] + x * (c[4] + x * (c[6] + x * (c[8] + x * (c[10] + x * c[12])))))
    return complex(cosine * cosine - sine * sine, (sine + sine) * cosine)


@njit(inline="always", **OPTIONS)
def _dot(a: Vector, b: Vector) -> complex:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@njit(inline="always", **OPTIONS)
def _along(v: Vector, x: float, y: float, z: float) -> complex:
    return scale(v[0], x) + scale(v[1], y) + scale(v[2], z)


@njit(inline="always", **OPTIONS)
def _across(v: Vector, x: float, y: float, z: float) -> Vector:
    return (
        scale(v[2], y) - scale(v[1], z),
        scale(v[0], z) - scale(v[2], x),
        scale(v[1], x) - scale(v[0], y),
    )


@njit(inline="always", **OPTIONS)
def _place(probe: Real, j: int, origin: Real, axes: Real, out: Real, column: int) -> float:
    """Write one dipole, in a frame's parent, into a column. It gives its exact distance."""
    square = 0.0
    for row in range(3):
        a, b, c = axes[row, 0], axes[row, 1], axes[row, 2]
        x = origin[row] + a * probe[0, j] + b * probe[1, j] + c * probe[2, j]
        out[row, column], square = x, square + x * x
        for part in (3, 4, 9, 10):
            turned = a * probe[part, j] + b * probe[part + 2, j] + c * probe[part + 4, j]
            out[part + 2 * row, column] = turned
    return math.sqrt(square)


@njit(inline="always", **OPTIONS)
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
    static = alike - scale(radial, _THREE)
    near = static + curl
    total = alike - radial + curl + scale(complex(near.imag, -near.real) - scale(static, u), u)
    return total * scale(_phasor(nearer), inverse)


@njit(cache=True, **OPTIONS)
def _block(sources: Real, probe: Real, origins: Real, axes: Real, first: int, out: Complex) -> None:
    """The phase to each dipole from the origin is exact, and only what a source adds is rounded."""
    rows, reach = np.empty((18, _BLOCK), np.float32), np.empty(_BLOCK)
    for t in range(_BLOCK):
        pose, j = divmod(min(first + t, len(out) - 1), probe.shape[1])
        rows[15, t] = reach[t] = _place(probe, j, origins[pose], axes[pose], rows, t)
    rows[16:] = 0
    for i in range(sources.shape[1]):
        sx, sy, sz = sources[0, i], sources[1, i], sources[2, i]
        p, m = moment(sources, 3, i), moment(sources, 9, i)
        for t in range(_BLOCK):
            total = _react(sx, sy, sz, p, m, rows, t)
            rows[16, t] += total.real
            rows[17, t] += total.imag
    for t in range(min(_BLOCK, len(out) - first)):
        out[first + t] = complex(rows[16, t], rows[17, t]) * phasor(-reach[t])


@njit(parallel=True, cache=True, **OPTIONS)
def with_dipoles(sources: Real, probe: Real, origins: Real, axes: Real) -> Complex:
    """(pose, dipole of the probe), in units of -jη/(2λ²). The sources lie about the origin."""
    out = np.empty(len(origins) * probe.shape[1], np.complex128)
    for block in prange((len(out) + _BLOCK - 1) // _BLOCK):
        _block(sources, probe, origins, axes, np.int64(block) * _BLOCK, out)
    return out.reshape(len(origins), probe.shape[1])


@njit(cache=True, **OPTIONS)
def _block_of_each(
    sources: Real, probe: Real, origins: Real, axes: Real, first: int, out: Complex
) -> None:
    rows = np.empty((20, _BLOCK), np.float32)
    sums = np.zeros((sources.shape[1], 2, _BLOCK), np.float32)
    for j in range(probe.shape[1]):
        for t in range(_BLOCK):
            pose = min(first + t, len(origins) - 1)
            reach = _place(probe, j, origins[pose], axes[pose], rows, t)
            delay = phasor(-reach)
            rows[15, t], rows[16, t], rows[17, t] = reach, delay.real, delay.imag
        for i in range(sources.shape[1]):
            sx, sy, sz = sources[0, i], sources[1, i], sources[2, i]
            p, m = moment(sources, 3, i), moment(sources, 9, i)
            for t in range(_BLOCK):  # which vectorises only if it touches no other array
                total = _react(sx, sy, sz, p, m, rows, t) * complex(rows[16, t], rows[17, t])
                rows[18, t], rows[19, t] = total.real, total.imag
            for t in range(_BLOCK):
                sums[i, 0, t] += rows[18, t]
                sums[i, 1, t] += rows[19, t]
    for i in range(sources.shape[1]):
        for t in range(min(_BLOCK, len(origins) - first)):
            out[i, first + t] = complex(sums[i, 0, t], sums[i, 1, t])


@njit(parallel=True, cache=True, **OPTIONS)
def with_each_dipole(sources: Real, probe: Real, origins: Real, axes: Real) -> Complex:
    """Give the whole probe's reaction with each source (source, pose), as `with_dipoles` does."""
    out = np.empty((sources.shape[1], len(origins)), np.complex128)
    for block in prange((len(origins) + _BLOCK - 1) // _BLOCK):
        _block_of_each(sources, probe, origins, axes, np.int64(block) * _BLOCK, out)
    return out


@njit(cache=True, **OPTIONS)
def _received(waves: Real, basis: Real, probe: Real, origin: Real, axes: Real) -> complex:
    rows, total = np.empty((15, 1), np.float32), 0j
    for j in range(probe.shape[1]):
        _place(probe, j, origin, axes, rows, 0)
        x, y, z, p, m = rows[0, 0], rows[1, 0], rows[2, 0], moment(rows, 3, 0), moment(rows, 9, 0)
        real = imag = np.float32(0)
        for k in range(basis.shape[1]):
            a, b, c, d, e = basis[3, k], basis[4, k], basis[5, k], basis[6, k], basis[7, k]
            down = _along(p, a, b, c) + scale(m[0], d) + scale(m[1], e)  # φ̂ has no z
            around = scale(p[0], d) + scale(p[1], e) - _along(m, a, b, c)
            wave = down * complex(waves[0, k], waves[1, k])
            wave += around * complex(waves[2, k], waves[3, k])
            wave *= _phasor(-(basis[0, k] * x + basis[1, k] * y + basis[2, k] * z))
            real += wave.real
            imag += wave.imag
        total += complex(real, imag)
    return total


@njit(parallel=True, cache=True, **OPTIONS)
def with_waves(
    waves: Real, basis: Real, boxes: Index, probe: Real, origins: Real, axes: Real
) -> Complex:
    """(pose,), in units of -η/(4λ²), from the `waves` (box, part, direction) of each pose's box.

    The `origins` are from the centres of the boxes.
    """
    out = np.empty(len(origins), np.complex128)
    for pose in prange(len(origins)):
        out[pose] = _received(waves[boxes[pose]], basis, probe, origins[pose], axes[pose])
    return out


@njit(cache=True, **OPTIONS)
def _weighed(waves: Real, basis: Real, patterns: Real, origin: Real, turn: Real) -> complex:
    x, y, z, a, b, c = origin[0], origin[1], origin[2], turn[0], turn[1], turn[2]
    real = imag = np.float32(0)
    for k in range(basis.shape[1]):
        wave = complex(_turned(patterns, 0, k, a, b, c), _turned(patterns, 1, k, a, b, c))
        wave *= complex(waves[0, k], waves[1, k])
        around = complex(_turned(patterns, 2, k, a, b, c), _turned(patterns, 3, k, a, b, c))
        wave += around * complex(waves[2, k], waves[3, k])
        wave *= _phasor(-(basis[0, k] * x + basis[1, k] * y + basis[2, k] * z))
        real += wave.real
        imag += wave.imag
    return complex(real, imag)


@njit(inline="always", **OPTIONS)
def _turned(patterns: Real, part: int, k: int, a: float, b: float, c: float) -> float:
    slopes = a * patterns[1, part, k] + b * patterns[2, part, k] + c * patterns[3, part, k]
    return patterns[0, part, k] + slopes


@njit(parallel=True, cache=True, **OPTIONS)
def with_patterns(
    waves: Real, basis: Real, boxes: Index, patterns: Real, origins: Real, turns: Real
) -> Complex:
    """As `with_waves`, for a probe whose dipoles cost nothing because it hardly `turns`.

    `patterns` (4, part, direction) are its own, and their slopes for turns about x, y and z.
    """
    out = np.empty(len(origins), np.complex128)
    for pose in prange(len(origins)):
        out[pose] = _weighed(waves[boxes[pose]], basis, patterns, origins[pose], turns[pose])
    return out
