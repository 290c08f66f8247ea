"""The reaction of dipoles to each spherical wave.

With Y the orthonormal spherical harmonic (Condon-Shortley phase) and L = √(n(n+1)), the
far-field patterns of the TE and TM waves are

    M = (θ̂ jm Y / sin θ - φ̂ ∂Y/∂θ) / L,    N = r̂ × M,

and their fields are k j^-(n+1) z M and k j^-n (N (xz)′/x + r̂ L Y z/x), with x = kr and z a
spherical Hankel function of the second kind. Arrays of modes are (2, n, m), TE then TM, with
m in the order of an FFT.
"""

import math

import numpy as np
from scipy.special import spherical_jn

from ..basics import IMPEDANCE, Complex, Real, spherical_angles, spherical_basis, wavenumber
from ..dipoles import Dipoles
from .compiling import exact_kernel, inlined, kernel
from .dipole_sum import phasor
from .threads import share_out

_DIPOLES_AT_ONCE = 256


@exact_kernel
def hankel(degree: int, x: Real) -> Complex:
    """Spherical Hankel functions of the second kind, (len(x), degree + 1)."""
    out = np.empty((len(x), degree + 1), np.complex128)
    for i in range(len(x)):
        below = np.exp(-1j * x[i]) / x[i]
        out[i, 0] = 1j * below
        for n in range(degree):
            out[i, n + 1] = (2 * n + 1) / x[i] * out[i, n] - below
            below = out[i, n]
    return out


def outgoing_reactions(dipoles: Dipoles, degree: int, order: int) -> Complex:
    """The reaction of `dipoles` to each outgoing wave of unit pattern, with |m| <= `order`."""
    return _reactions(dipoles, degree, order, regular=False)


def excited_modes(dipoles: Dipoles, degree: int) -> Complex:
    """The coefficients of the pattern of `dipoles`, by reciprocity."""
    mirror = Dipoles(
        dipoles.frequency, dipoles.positions, dipoles.electric.conj(), -dipoles.magnetic.conj()
    )
    return -IMPEDANCE * _reactions(mirror, degree, degree, regular=True).conj()


def _reactions(dipoles: Dipoles, degree: int, order: int, regular: bool) -> Complex:
    k, n = wavenumber(dipoles.frequency), np.arange(degree + 1)
    out = np.zeros((2 * order + 1, degree + 1, 2), complex)
    for start in range(0, len(dipoles), _DIPOLES_AT_ONCE):
        part = slice(start, start + _DIPOLES_AT_ONCE)
        theta, phi = spherical_angles(dipoles.positions[part])
        x = np.maximum(k * np.linalg.norm(dipoles.positions[part], axis=1), 1e-30)
        radial = spherical_jn(n, x[:, None]).astype(complex) if regular else hankel(degree, x)
        basis = np.stack(spherical_basis(theta, phi), axis=1)
        p, m = (
            np.einsum("dij,dj->di", basis, moments[part], order="C")
            for moments in (dipoles.electric, dipoles.magnetic)
        )
        factors, angles = (
            _coefficients(x, radial, p, m / IMPEDANCE),
            (np.cos(theta), np.sin(theta), phi),
        )
        share_out(_accumulate, order + 1, order * factors.size, factors, *angles, out)
    scale = k * (-1j) ** (n % 4) / np.sqrt(np.maximum(n * (n + 1), 1))
    return out.transpose(2, 1, 0) * scale[:, None]


@kernel
def _coefficients(x: Real, radial: Complex, p: Complex, m: Complex) -> Real:
    """What multiplies mY / sin θ, ∂Y/∂θ and Y in the TE and TM reactions: (n, 12 parts, dipole)."""
    out = np.zeros((radial.shape[1], 12, len(x)))
    for n in range(1, radial.shape[1]):
        for d in range(len(x)):
            te = -1j * radial[d, n]
            tm = radial[d, n - 1] - n / x[d] * radial[d, n]
            outward = n * (n + 1) / x[d] * radial[d, n]
            factors = (
                1j * (p[d, 1] * te - m[d, 2] * tm),
                -p[d, 2] * te - m[d, 1] * tm,
                -m[d, 0] * outward,
                1j * (p[d, 2] * tm + m[d, 1] * te),
                p[d, 1] * tm - m[d, 2] * te,
                p[d, 0] * outward,
            )
            for i, factor in enumerate(factors):
                out[n, 2 * i, d], out[n, 2 * i + 1, d] = factor.real, factor.imag
    return out


@inlined
def _term(factors: Real, n: int, i: int, d: int, weight: float) -> complex:
    return complex(factors[n, 2 * i, d] * weight, factors[n, 2 * i + 1, d] * weight)


@kernel
def _accumulate(
    start: int, stop: int, factors: Real, cosine: Real, sine: Real, phi: Real, out: Complex
) -> None:
    """Add the dipoles' shares to out[m, n, s], with Y / sin θ from its normalised recurrence."""
    degree, count = len(factors) - 1, len(phi)
    for m in range(start, stop):
        first = max(m, 1)  # m = 0 borrows m = 1, whose Y is its derivative
        seed = 1 / math.sqrt(4 * math.pi)
        for n in range(1, first + 1):
            seed *= -math.sqrt(1 + 0.5 / n)
        u = np.empty(count)
        below = np.zeros(count)
        real = np.empty(count)
        imaginary = np.empty(count)
        for d in range(count):
            u[d] = seed * sine[d] ** (first - 1)
            turn = phasor(m * phi[d] / (2 * math.pi))
            real[d], imaginary[d] = turn.real, turn.imag
        for n in range(first, degree + 1):
            root = math.sqrt((n * n - first * first) / (4.0 * n * n - 1))
            growth = math.sqrt((4.0 * (n + 1) ** 2 - 1) / ((n + 1) ** 2 - first * first))
            norm = math.sqrt(n * (n + 1.0))
            te_plus = tm_plus = te_minus = tm_minus = 0j
            for d in range(count):
                slope = n * cosine[d] * u[d] - (2 * n + 1) * root * below[d]
                across, value = m * u[d], u[d] * sine[d]
                if m == 0:
                    slope, value = norm * value, -(slope + cosine[d] * u[d]) / norm
                turn = complex(real[d], imaginary[d])
                odd = _term(factors, n, 0, d, across)
                even = _term(factors, n, 1, d, slope) + _term(factors, n, 2, d, value)
                te_plus += turn * (even + odd)
                te_minus += turn.conjugate() * (even - odd)
                odd = _term(factors, n, 3, d, across)
                even = _term(factors, n, 4, d, slope) + _term(factors, n, 5, d, value)
                tm_plus += turn * (even + odd)
                tm_minus += turn.conjugate() * (even - odd)
                below[d], u[d] = u[d], (cosine[d] * u[d] - root * below[d]) * growth
            out[m, n, 0] += te_plus
            out[m, n, 1] += tm_plus
            if m:
                out[len(out) - m, n, 0] += te_minus * (1 - 2 * (m % 2))
                out[len(out) - m, n, 1] += tm_minus * (1 - 2 * (m % 2))
