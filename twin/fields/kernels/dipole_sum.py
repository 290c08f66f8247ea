"""The dipole sum, near and far: the one hot loop that every radiator goes through.

Sources arrive as rows of real numbers, so that the inner loop is contiguous and vectorises.
Magnetic moments are divided by η and magnetic fields multiplied by it, which makes the two
kinds of dipole duals of each other. An argument that is None is compiled out.
"""

import math

import numpy as np

from ..basics import Complex, Real
from .compiling import inlined, kernel

# Taylor coefficients of sin(πt) / t and cos(πt) in t², highest first: exact to rounding
# for |t| <= 1/2.
_SINE = tuple((-1) ** i * math.pi ** (2 * i + 1) / math.factorial(2 * i + 1) for i in range(11))
_COSINE = tuple((-1) ** i * math.pi ** (2 * i) / math.factorial(2 * i) for i in range(11))


@inlined
def phasor(cycles: float) -> complex:
    """exp(2πj cycles), by polynomials for the half angle, since libm calls do not vectorise."""
    t, s, c = cycles - np.rint(cycles), _SINE, _COSINE
    x = t * t
    sine = s[5] + x * (s[6] + x * (s[7] + x * (s[8] + x * (s[9] + x * s[10]))))
    sine = t * (s[0] + x * (s[1] + x * (s[2] + x * (s[3] + x * (s[4] + x * sine)))))
    cosine = c[5] + x * (c[6] + x * (c[7] + x * (c[8] + x * (c[9] + x * c[10]))))
    cosine = c[0] + x * (c[1] + x * (c[2] + x * (c[3] + x * (c[4] + x * cosine))))
    return complex(cosine * cosine - sine * sine, 2 * sine * cosine)


Vector = tuple[complex, complex, complex]


@inlined
def moment(rows: Real, first: int, i: int) -> Vector:
    return (
        complex(rows[first, i], rows[first + 1, i]),
        complex(rows[first + 2, i], rows[first + 3, i]),
        complex(rows[first + 4, i], rows[first + 5, i]),
    )


@inlined
def scale(a: complex, x: float) -> complex:
    return complex(a.real * x, a.imag * x)


@inlined
def _add_own(f: Vector, v: Vector, a: complex, b: complex, x: float, y: float, z: float) -> Vector:
    """f + a v + b (r·v) r: the field of the dipole's own kind."""
    along = b * (scale(v[0], x) + scale(v[1], y) + scale(v[2], z))
    return (
        f[0] + (a * v[0] + scale(along, x)),
        f[1] + (a * v[1] + scale(along, y)),
        f[2] + (a * v[2] + scale(along, z)),
    )


@inlined
def _add_curl(f: Vector, v: Vector, c: complex, x: float, y: float, z: float) -> Vector:
    """f + c r × v: the field of the other kind."""
    return (
        f[0] + c * (scale(v[2], y) - scale(v[1], z)),
        f[1] + c * (scale(v[0], z) - scale(v[2], x)),
        f[2] + c * (scale(v[1], x) - scale(v[0], y)),
    )


@kernel
def near_sum(
    first: int,
    last: int,
    sources: Real,
    p: Real,
    m: Real | None,
    points: Real,
    e_out: Complex,
    h_out: Complex | None,
) -> None:
    """Fill E and ηH at `points` (n, 3), in units of -jη/(2λ²). Lengths are in wavelengths."""
    for target in range(first, last):
        e = h = (0j, 0j, 0j)
        x0, y0, z0 = points[target, 0], points[target, 1], points[target, 2]
        for i in range(sources.shape[1]):
            x, y, z = x0 - sources[0, i], y0 - sources[1, i], z0 - sources[2, i]
            distance = math.sqrt(x * x + y * y + z * z)
            inverse = 1 / distance
            u = inverse * (0.5 / math.pi)
            green = scale(phasor(-distance), inverse)
            a = green * complex(1 - u * u, -u)
            b = scale(green * complex(3 * u * u - 1, 3 * u), inverse * inverse)
            c = scale(green * complex(1, -u), inverse)
            e = _add_own(e, moment(p, 0, i), a, b, x, y, z)
            if m is not None:
                e = _add_curl(e, moment(m, 0, i), -c, x, y, z)
            if h_out is not None:
                h = _add_curl(h, moment(p, 0, i), c, x, y, z)
                if m is not None:
                    h = _add_own(h, moment(m, 0, i), a, b, x, y, z)
        e_out[target, 0], e_out[target, 1], e_out[target, 2] = e
        if h_out is not None:
            h_out[target, 0], h_out[target, 1], h_out[target, 2] = h


@kernel
def far_sum(
    first: int, last: int, sources: Real, p: Real, m: Real | None, directions: Real, out: Complex
) -> None:
    """Fill the part of Σ (p - r̂ × m) exp(2πj r̂·r) that is across each unit vector r̂ (n, 3)."""
    for target in range(first, last):
        px = py = pz = mx = my = mz = 0j
        x, y, z = directions[target, 0], directions[target, 1], directions[target, 2]
        for i in range(sources.shape[1]):
            delay = phasor(x * sources[0, i] + y * sources[1, i] + z * sources[2, i])
            a, b, c = moment(p, 0, i)
            px, py, pz = px + delay * a, py + delay * b, pz + delay * c
            if m is not None:
                a, b, c = moment(m, 0, i)
                mx, my, mz = mx + delay * a, my + delay * b, mz + delay * c
        across = _add_own((0j, 0j, 0j), (px, py, pz), 1 + 0j, -1 + 0j, x, y, z)
        out[target, 0], out[target, 1], out[target, 2] = _add_curl(
            across, (mx, my, mz), -1 + 0j, x, y, z
        )
