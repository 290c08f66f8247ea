"""The cylinder round the z axis."""

from collections.abc import Sequence

import numpy as np

from ..basics import TURN, Real
from ..envelope import Envelope
from ..region import Region
from ..steps import angular_step, make_arc_lattice, make_nyquist_line
from .surface import Columns, Span, Surface


class Cylinder(Surface):
    coordinates = "rho", "phi", "z", "chi"
    standoff, shown, upright = "rho", ("phi", "z"), True

    def geometry(self, a: Real, b: Real, c: Real) -> tuple[Real, Real, Real, Real]:
        radial = np.column_stack([np.cos(b), np.sin(b), np.zeros_like(b)])
        z = np.broadcast_to([0.0, 0, 1], radial.shape)
        return a[:, None] * radial + c[:, None] * z, np.cross(z, radial), z, radial

    def locate(self, points: Real) -> tuple[Real, Real, Real]:
        x, y, z = points.T
        return np.hypot(x, y), np.arctan2(y, x), z

    def columns(self, standoff: float, u: Real, phi: Real, roll: float, arm: float) -> Columns:
        return standoff, phi, u, roll

    def meridian(self, standoff: Real, u: Real) -> tuple[Real, Real]:
        return standoff, u

    def nodes(self, spans: Sequence[Span], frequency: float, envelope: Envelope) -> Real:
        around = make_arc_lattice(0, TURN, angular_step(frequency, envelope.axial_radius)).nodes
        return np.stack(np.meshgrid(make_nyquist_line(*spans[0], frequency), around), axis=-1)

    def region(self, standoff: float, spans: Sequence[Span], envelope: Envelope) -> Region:
        (low, high), (off_axis, _, height) = spans[0], self.locate(envelope.outline)
        reach = standoff + np.array([off_axis, -off_axis])
        first, last = np.arctan2(reach, high - height), np.arctan2(reach, low - height)
        return Region.band(first.max(), last.min())


CYLINDER = Cylinder("cylinder")
