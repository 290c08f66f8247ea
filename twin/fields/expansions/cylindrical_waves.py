"""A pattern as azimuthal harmonics on cones of constant θ: the far field of cylindrical waves."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from ..basics import Complex, Real, wrap_angle
from .spherical_waves import list_orders

_ENTRIES_AT_ONCE = 1 << 21


@dataclass(frozen=True, eq=False)
class CylindricalWaves:
    """F = Σ_m harmonics[θ, component, m] exp(jmφ), splined in θ and zero beyond the rings."""

    frequency: float
    theta: Real
    harmonics: Complex
    degree: int

    @property
    def bandwidth(self) -> int:
        return max(round(np.pi / (self.theta[1] - self.theta[0])), self.harmonics.shape[-1] // 2)

    @cached_property
    def _spline(self) -> "scipy.interpolate.BSpline":
        return scipy.interpolate.make_interp_spline(
            self.theta, self.harmonics, k=min(7, len(self.theta) // 2 * 2 - 1)
        )

    def far_field(self, theta: Real, phi: Real) -> Complex:
        theta, phi = np.broadcast_arrays(wrap_angle(theta), phi)
        # A negative θ is the same direction half a turn on, with both unit vectors reversed.
        sign = np.where(theta < 0, -1, 1)
        theta, phi = np.abs(theta), phi + np.pi * (theta < 0)
        sign = sign * ((theta >= self.theta[0] - 1e-9) & (theta <= self.theta[-1] + 1e-9))
        m = list_orders(self.harmonics.shape[-1])
        out = np.empty((2, theta.size), complex)
        chunk = max(1, _ENTRIES_AT_ONCE // len(m))
        for start in range(0, theta.size, chunk):
            part = slice(start, start + chunk)
            cones, cone = np.unique(theta.flat[part], return_inverse=True)
            cuts, cut = np.unique(phi.flat[part], return_inverse=True)
            rings = self._spline(cones.clip(self.theta[0], self.theta[-1]))
            turns = np.exp(1j * np.outer(cuts, m))
            if len(cones) * len(cuts) <= 8 * len(cone):
                out[:, part] = (rings @ turns.T)[cone, :, cut].T
            else:
                out[:, part] = np.einsum("icm,im->ci", rings[cone], turns[cut])
        return out.reshape(2, *theta.shape) * sign
