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
from numba import njit, prange
from scipy.special import spherical_jn

from .basics import IMPEDANCE, Complex, Real, spherical_angles, spherical_basis, wavenumber
from .dipoles import Dipoles
from .kernel import OPTIONS
from .wigner import balanced

_DIPOLES_AT_ONCE = 256


def hankel(degree: int, x: Real) -> Complex:
    """Spherical Hankel functions of the second kind, (len(x), degree + 1)."""
    out = np.empty((degree + 1, len(x)), complex)
    below, out[0] = np.exp(-1j * x) / x, 1j * np.exp(-1j * x) / x
    for n in range(degree):
        out[n + 1] = (2 * n + 1) / x * out[n] - below
        below = out[n]
    return np.ascontiguousarray(out.T)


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
        _accumulate(_coefficients(x, radial, p, m / IMPEDANCE), theta, phi, out)
    scale = k * (-1j) ** (n % 4) / np.sqrt(np.maximum(n * (n + 1), 1))
    return out.transpose(2, 1, 0) * scale[:, None]


@njit(cache=True, **OPTIONS)
def _coefficients(x: Real, radial: Complex, p: Complex, m: Complex) -> Complex:
    """What multiplies mY / sin θ, ∂Y/∂θ and Y in each reaction: (dipole, n, TE or TM, 3)."""
    out = np.zeros((*radial.shape, 2, 3), np.complex128)
    for d in range(len(x)):
        for n in range(1, radial.shape[1]):
            te = -1j * radial[d, n]
            tm = radial[d, n - 1] - n / x[d] * radial[d, n]
            outward = n * (n + 1) / x[d] * radial[d, n]
            out[d, n, 0, 0] = 1j * (p[d, 1] * te - m[d, 2] * tm)
            out[d, n, 0, 1] = -p[d, 2] * te - m[d, 1] * tm
            out[d, n, 0, 2] = -m[d, 0] * outward
            out[d, n, 1, 0] = 1j * (p[d, 2] * tm + m[d, 1] * te)
            out[d, n, 1, 1] = p[d, 1] * tm - m[d, 2] * te
            out[d, n, 1, 2] = p[d, 0] * outward
    return out


@njit(parallel=True, cache=True, **OPTIONS)
def _accumulate(factors: Complex, theta: Real, phi: Real, out: Complex) -> None:
    """Add each dipole's share to out[m, n, s], with Y / sin θ from its normalised recurrence."""
    degree, order = factors.shape[1] - 1, len(out) // 2
    for i in prange(order + 1):
        m = balanced(i, order + 1)
        first = max(m, 1)  # m = 0 borrows m = 1, whose Y is its derivative
        root = np.zeros(degree + 2)
        for n in range(first, degree + 2):
            root[n] = math.sqrt((n * n - first * first) / (4.0 * n * n - 1))
        inverse = 1 / np.maximum(root, 1e-300)
        seed = 1 / math.sqrt(4 * math.pi)
        for n in range(1, first + 1):
            seed *= -math.sqrt(1 + 0.5 / n)
        for d in range(len(theta)):
            cosine, sine = math.cos(theta[d]), math.sin(theta[d])
            turn = complex(math.cos(m * phi[d]), math.sin(m * phi[d]))
            back = turn.conjugate() * (1 - 2 * (m % 2))
            below, u = 0.0, seed * sine ** (first - 1)
            for n in range(first, degree + 1):
                slope = n * cosine * u - (2 * n + 1) * root[n] * below
                across, value = m * u, u * sine
                if m == 0:
                    norm = math.sqrt(n * (n + 1.0))
                    slope, value = norm * value, -(slope + cosine * u) / norm
                for s in range(2):
                    odd = factors[d, n, s, 0] * across
                    even = factors[d, n, s, 1] * slope + factors[d, n, s, 2] * value
                    out[m, n, s] += turn * (even + odd)
                    if m:
                        out[len(out) - m, n, s] += back * (even - odd)
                below, u = u, (cosine * u - root[n] * below) * inverse[n + 1]
