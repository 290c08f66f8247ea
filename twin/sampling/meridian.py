"""Bucci's optimal parameter ξ and phase γ along a scan, for any convex envelope.

The envelope is turned about z, and its outline is described by the distance h(α) of the tangent
whose normal is at α from z. A string that is wound round it to that tangent, and then runs along
it as far as a point P, has the length L = P·t(α) + ∫h dα. With L₁ and L₂ for the two tangents
through P, and ℓ the outline's length, his (6) and (7) are γ = k(L₁ - L₂)/2 and ξ = π(L₁ + L₂)/ℓ.
"""

import math

import numpy as np
import scipy
from scipy.ndimage import gaussian_filter1d

from ..errors import InputError
from ..fields import Envelope
from ..fields.basics import TURN, Real, unit_vectors, wrap_angle
from ..fields.plan import Area

_BLUR, _PAD = 1.2, 0.3  # wavelengths along the outline, and out from it
_STEPS = 2880  # of α in half a turn


class Meridian:
    """A meridian gives the sampling parameter ξ along a scan's surface.

    `xi` and `delay`, which is γ / k, are functions of an area's u; `place` is u for a ξ.

    ξ and γ change abruptly wherever the outline's curvature does, which widens the band of sources
    near there. So, unless it is to be `exact`, the outline is smoothed and padded on the scale of
    the wavelength, `length`.
    """

    def __init__(self, envelope: Envelope, area: Area, length: float, exact: bool = False) -> None:
        self._area, self._middle = area, envelope.centre[2]
        around = np.arange(1 if envelope.is_round and not any(envelope.centre[:2]) else 180)
        half = np.linspace(0, math.pi, _STEPS + 1)
        support = envelope.support(unit_vectors(half[:, None], around * TURN / 180))
        support = support.max(axis=1)
        if not exact or envelope.axial_radius < length / 4:
            gap = envelope.distance(
                area.poses(
                    np.column_stack([np.linspace(*area.spans[0]), np.arange(50.0)]), 0
                ).frames.origins
            ).min()
            length = min(length, gap / 1.5)
            own = support - self._middle * np.cos(half)
            blur = min(_BLUR * length / own.max(), 0.4) / half[1]
            smooth = gaussian_filter1d(own, blur, mode="mirror")
            support = support + smooth - own + (own - smooth).max() + _PAD * length
        steps = np.arange(-3 * _STEPS, 4 * _STEPS + 1)
        self._alpha = alpha = steps * math.pi / _STEPS
        self._support = h = support[np.abs((steps + _STEPS) % (2 * _STEPS) - _STEPS)]
        self._integral = scipy.interpolate.make_interp_spline(alpha, h, k=1).antiderivative()
        self.length = float(self._integral(TURN) - self._integral(0))

        slope = np.gradient(h, alpha)
        arcs = np.maximum.accumulate(slope + self._integral(alpha) - self._integral(0))
        self._outline = (
            arcs * TURN / self.length,
            h * np.sin(alpha) + slope * np.cos(alpha),
            h * np.cos(alpha) - slope * np.sin(alpha),
        )

        (low, high), reach = area.spans[0], 1.5 * np.abs(area.spans).max()
        ends = (-reach, reach) if area.surface.flat else (2 * high - low, 2 * low - high)
        start, stop = (-math.pi, TURN) if area.surface.closed else ends
        u = np.linspace(start, stop, 6001)
        first, second = self._strings(u)
        xi, order = math.pi * (first + second) / self.length, np.argsort(u)
        if np.diff(xi).min() <= 0:
            raise InputError("the scan comes too close to the envelope to be sampled in this way")
        self.place, self.xi = (
            scipy.interpolate.CubicSpline(xi, u),
            scipy.interpolate.CubicSpline(u[order], xi[order]),
        )
        self.delay = scipy.interpolate.CubicSpline(u[order], (first - second)[order] / 2)

    def outline(self, xi: Real) -> tuple[Real, Real]:
        """Return the signed radius and the height of the envelope's own point for each ξ."""
        marks, rho, z = self._outline
        return np.interp(xi, marks, rho), np.interp(xi, marks, z)

    def ring_radius(self, u: Real) -> Real:
        """Return the bandwidth in φ over k, of the ring at each u: his (8)."""
        rho, z = (x[:, None] for x in self._point(u))
        radius, height = self.outline(np.linspace(0, math.pi, 721))
        return (np.hypot(z - height, rho + radius) - np.hypot(z - height, rho - radius)).max(1) / 2

    def angle(self, u: Real) -> Real:
        """Return the polar angle of each u, from the envelope's middle."""
        rho, z = self._point(u)
        angle = np.arctan2(rho, z - self._middle)
        return u + wrap_angle(angle - u) if self._area.surface.closed else angle

    def _point(self, u: Real) -> tuple[Real, Real]:
        return self._area.surface.meridian(np.full(len(u), self._area.standoff), u)

    def _strings(self, u: Real) -> Real:
        rho, z = self._point(u)

        def gap(alpha: Real) -> Real:
            reach = np.interp(alpha, self._alpha, self._support)
            return rho * np.sin(alpha) + z * np.cos(alpha) - reach

        normals = self.angle(u) + np.linspace(-math.pi / 2, math.pi / 2, 91)[:, None]
        seen = np.tile(normals[np.argmax(gap(normals), axis=0), np.arange(len(u))], (2, 1))
        step = np.array([[-math.pi], [math.pi]])
        for _ in range(30):
            step = step / 2
            seen += step * (gap(seen + step) > 0)
        return rho * np.cos(seen) - z * np.sin(seen) + self._integral(seen) - self._integral(0)
