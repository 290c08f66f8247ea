"""The steps of the multilevel method. Each that goes down the tree is the transpose of one that
goes up. Patterns are (box, half, θ, part, φ), and lengths are in wavelengths.
"""

import math

import numpy as np

from ...basics import Complex, Index, Real
from ..compiling import inlined, kernel
from ..dipole_sum import near_sum, phasor
from ..threads import share_out


@inlined
def _delay(basis: Real, k: int, x: float, y: float, z: float) -> complex:
    return phasor(basis[0, k] * x + basis[1, k] * y + basis[2, k] * z)


@inlined
def _dot(basis: Real, row: int, k: int, x: complex, y: complex, z: complex) -> complex:
    a, b, c = basis[row, k], basis[row + 1, k], basis[row + 2, k]
    return complex(a * x.real + b * y.real + c * z.real, a * x.imag + b * y.imag + c * z.imag)


def radiate(offsets: Real, p: Complex, m: Complex, starts: Index, basis: Real, count: int) -> Real:
    """Give each leaf's pattern Σ (p - r̂ × m) exp(2πj r̂·offset)."""
    out = np.empty((len(starts) - 1, 2, count, 4, count))
    share_out(_radiate, len(out), len(p) * basis.shape[1], offsets, p, m, starts, basis, out)
    return out


@kernel
def _radiate(
    first: int,
    last: int,
    offsets: Real,
    p: Complex,
    m: Complex,
    starts: Index,
    basis: Real,
    out: Real,
) -> None:
    count = out.shape[2]
    for box in range(first, last):
        size = basis.shape[1]
        a, b, c, d = np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(size)
        for i in range(starts[box], starts[box + 1]):
            x, y, z = offsets[i, 0], offsets[i, 1], offsets[i, 2]
            px, py, pz, mx, my, mz = p[i, 0], p[i, 1], p[i, 2], m[i, 0], m[i, 1], m[i, 2]
            for k in range(size):
                delay = _delay(basis, k, x, y, z)
                down = delay * (_dot(basis, 3, k, px, py, pz) + _dot(basis, 6, k, mx, my, mz))
                around = delay * (_dot(basis, 6, k, px, py, pz) - _dot(basis, 3, k, mx, my, mz))
                a[k] += down.real
                b[k] += down.imag
                c[k] += around.real
                d[k] += around.imag
        for part, row in enumerate((a, b, c, d)):
            for ring in range(2 * count):
                for turn in range(count):
                    out[box, ring // count, ring % count, part, turn] = row[ring * count + turn]


def receive(offsets: Real, patterns: Real, starts: Index, basis: Real, magnetic: bool) -> Complex:
    """Give what multiplies p and m, (2, point, 3), in Σ pattern·(p - r̂ × m) exp(2πj r̂·offset)."""
    out, work = np.zeros((2, len(offsets), 3), complex), len(offsets) * basis.shape[1]
    share_out(_receive, len(starts) - 1, work, offsets, patterns, starts, basis, magnetic, out)
    return out


@kernel
def _receive(
    first: int,
    last: int,
    offsets: Real,
    patterns: Real,
    starts: Index,
    basis: Real,
    magnetic: bool,
    out: Complex,
) -> None:
    for box in range(first, last):
        size, parts = basis.shape[1], patterns[box].transpose(2, 0, 1, 3).copy().reshape(4, -1)
        vectors = np.empty((2, 6, size))
        for axis in range(3):
            for part in range(2):
                for k in range(size):
                    down, around = basis[3 + axis, k], basis[6 + axis, k]
                    vectors[0, 2 * axis + part, k] = (
                        down * parts[part, k] + around * parts[2 + part, k]
                    )
                    vectors[1, 2 * axis + part, k] = (
                        around * parts[part, k] - down * parts[2 + part, k]
                    )
        for kind in range(1 + magnetic):
            v = vectors[kind]
            for i in range(starts[box], starts[box + 1]):
                x, y, z = offsets[i, 0], offsets[i, 1], offsets[i, 2]
                a = b = c = 0j
                for k in range(size):
                    delay = _delay(basis, k, x, y, z)
                    a += delay * complex(v[0, k], v[1, k])
                    b += delay * complex(v[2, k], v[3, k])
                    c += delay * complex(v[4, k], v[5, k])
                out[kind, i, 0], out[kind, i, 1], out[kind, i, 2] = a, b, c


@inlined
def _butterfly(source: Real, target: Real) -> None:
    """The sum and the difference of two halves, which are the even and the odd orders."""
    first = source[0].ravel()
    second = source[1].ravel()
    even = target[0].ravel()
    odd = target[1].ravel()
    for k in range(len(first)):
        even[k], odd[k] = first[k] + second[k], first[k] - second[k]


def resample(patterns: Real, in_theta: Real, in_phi: Real) -> Real:
    """Interpolate each box's pattern; or, with the matrices transposed, do the transpose."""
    out = np.empty((len(patterns), 2, in_theta.shape[1], 4, in_theta.shape[1]))
    share_out(_resample, len(out), 4 * out.size, patterns, in_theta, in_phi, out)
    return out


@kernel
def _resample(
    first: int, last: int, patterns: Real, in_theta: Real, in_phi: Real, out: Real
) -> None:
    _, new, old = in_theta.shape
    for box in range(first, last):
        before, after = np.empty((2, old, 4, old)), np.empty((2, new, 4, new))
        _butterfly(patterns[box], before)
        for parity in range(2):
            rings = np.dot(in_theta[parity], before[parity].reshape(old, -1))
            np.dot(rings.reshape(-1, old), in_phi[parity], after[parity].reshape(-1, new))
        _butterfly(after, out[box])


def add_products(out: Real, patterns: Real, factors: Real, links: Index) -> None:
    """out[i] += factors[f] patterns[j] for each row (i, j, f). A factor has two parts."""
    work = len(links) * math.prod(out.shape[1:])
    share_out(_add_products, 2 * out.shape[2], work, out, patterns, factors, links)


@kernel
def _add_products(
    first: int, last: int, out: Real, patterns: Real, factors: Real, links: Index
) -> None:
    count = out.shape[2]
    for ring in range(first, last):
        h, t = ring // count, ring % count
        for link in range(len(links)):
            i, j, f = links[link, 0], links[link, 1], links[link, 2]
            for part in (0, 2):
                for k in range(count):
                    a, b = factors[f, h, t, 0, k], factors[f, h, t, 1, k]
                    c, d = patterns[j, h, t, part, k], patterns[j, h, t, part + 1, k]
                    out[i, h, t, part, k] += a * c - b * d
                    out[i, h, t, part + 1, k] += a * d + b * c


def translators(axes: Real, profiles: Complex, basis: Real, weights: Real) -> Real:
    """Factors that depend only on the angle to each of `axes`, from `profiles` over that angle.

    A profile has three more equally spaced samples beyond each of 0 and π.
    """
    out = np.empty((len(axes), 2, len(weights), 2, len(weights)), np.float32)
    share_out(_translate, len(axes), 20 * out.size, axes, profiles, basis, weights, out)
    return out


@kernel
def _translate(
    first: int, last: int, axes: Real, profiles: Complex, basis: Real, weights: Real, out: Real
) -> None:
    count, steps = len(weights), profiles.shape[1] - 7
    for f in range(first, last):
        x, y, z = axes[f, 0], axes[f, 1], axes[f, 2]
        for circle in range(2 * count):
            half, ring = circle // count, circle % count
            for turn in range(count):
                k = circle * count + turn
                cosine = basis[0, k] * x + basis[1, k] * y + basis[2, k] * z
                place = math.acos(min(max(cosine, -1.0), 1.0)) * (steps / math.pi)
                cell = int(place)
                real, imag, t = 0.0, 0.0, place - cell + 2
                for i in range(6):  # Lagrange's rule
                    weight = weights[ring]
                    for j in range(6):
                        weight *= 1.0 if i == j else (t - j) * (1 / (i - j))
                    value = profiles[f, np.uintp(cell + 1 + i)]
                    real, imag = real + weight * value.real, imag + weight * value.imag
                out[f, half, ring, 0, turn], out[f, half, ring, 1, turn] = real, imag


def near_fields(
    sources: Real, source_starts: Index, points: Real, starts: Index, pairs: Index
) -> Complex:
    """The direct sum (2, point, 3) between leaves. `pairs` (2, n) are sorted by the points' leaf.

    `sources` has the fifteen rows of the dipole kernel.
    """
    out = np.zeros((2, len(points), 3), np.complex128)
    bounds = np.searchsorted(pairs[0], np.arange(len(starts)))

    def sum_leaves(first: int, last: int) -> None:
        for box in range(first, last):
            if len(leaves := pairs[1, bounds[box] : bounds[box + 1]]):
                rows = np.hstack(
                    [sources[:, source_starts[n] : source_starts[n + 1]] for n in leaves]
                )
                near_sum(
                    int(starts[box]),
                    int(starts[box + 1]),
                    rows[:3],
                    rows[3:9],
                    rows[9:],
                    points,
                    *out,
                )

    work = np.diff(starts)[pairs[0]] @ np.diff(source_starts)[pairs[1]]
    share_out(sum_leaves, len(starts) - 1, work)
    return out
