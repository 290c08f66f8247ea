"""Project a pattern back to the plane of an array."""

import math
from dataclasses import dataclass

import numpy as np

from ..fields import Dipoles, Pattern, wavelength, wavenumber
from ..fields.basics import Complex, Real, spherical_angles, spherical_basis

_GRAZING = 0.2  # the cosine below which a direction is left out


@dataclass(frozen=True, eq=False)
class Aperture:
    """The co-polar field (a, b), as measured and as designed, at distances along two `axes`."""

    axes: Real
    a: Real
    b: Real
    measured: Complex
    nominal: Complex


def fit_plane(points: Real, towards: Real) -> Real:
    """Find two axes in the plane that fits `points`, and its normal on the side of `towards`."""
    _, sizes, axes = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    flat = axes[sizes < sizes[-1] + 1e-3 * sizes[0]]
    normal = flat.T @ flat @ (towards - points.mean(axis=0)) + 1e-12 * flat[-1]
    normal /= np.linalg.norm(normal)
    first = np.eye(3)[0 if abs(normal[0]) < 0.9 else 1]
    first = first - normal * (first @ normal)
    first /= np.linalg.norm(first)
    return np.array([first, np.cross(normal, first), normal])


def project_back(pattern: Pattern, design: Dipoles, axes: Real) -> Aperture:
    """Project the pattern and the design back, both from where the pattern is valid."""
    length, k = wavelength(design.frequency), wavenumber(design.frequency)
    local = design.positions @ axes.T
    low, high = local.min(axis=0) - 1.5 * length, local.max(axis=0) + 1.5 * length
    a, b = (np.linspace(low[n], high[n], 200) for n in range(2))
    u, v = (np.linspace(-1, 1, math.ceil(6 * (high - low)[n] / length)) for n in range(2))
    w = np.sqrt(np.maximum(1 - u[:, None] ** 2 - v**2, 0))
    directions = np.stack(np.broadcast_arrays(u[:, None], v, w), axis=-1) @ axes
    used = (w > _GRAZING) & pattern.valid(*spherical_angles(directions), design.frequency)
    angles, w = spherical_angles(directions[used]), w[used]
    tangents = np.array(spherical_basis(*angles)[1:]) @ axes[:2].T
    both = pattern.field(*angles, design.frequency), design.far_field(*angles)
    measured, nominal = (np.einsum("cn,cni->ni", each, tangents) for each in both)
    co = np.linalg.eigh(nominal.T @ nominal.conj())[1][:, -1].conj()

    def field(vectors: Complex) -> Complex:
        spectrum = np.zeros(used.shape, complex)
        spectrum[used] = vectors @ co / w * np.exp(-1j * k * w * local[:, 2].mean())
        return np.exp(-1j * k * np.outer(a, u)) @ spectrum @ np.exp(-1j * k * np.outer(v, b))

    return Aperture(axes, a, b, field(measured), field(nominal))
