"""The plane in front of the antenna: rectangular, plane-polar and bi-polar."""

from collections.abc import Sequence

import numpy as np

from ..basics import TURN, Real
from ..envelope import Envelope
from ..frames import Frames
from ..region import Region
from ..steps import make_nyquist_line
from .surface import Columns, Span, Surface


class Plane(Surface):
    coordinates: tuple[str, ...] = "x", "y", "z", "chi"
    standoff, shown, flat = "z", ("x", "y"), True

    @property
    def natural(self) -> Surface:
        return PLANE

    def geometry(self, a: Real, b: Real, c: Real) -> tuple[Real, Real, Real, Real]:
        x, y, z = np.broadcast_to(np.eye(3)[:, None], (3, len(a), 3))
        return np.column_stack([a, b, c]), x, y, z

    def locate(self, points: Real) -> tuple[Real, Real, Real]:
        return points[:, 0], points[:, 1], points[:, 2]

    def columns(self, standoff: float, u: Real, phi: Real, roll: float, arm: float) -> Columns:
        return u * np.cos(phi), u * np.sin(phi), standoff, roll

    def meridian(self, standoff: Real, u: Real) -> tuple[Real, Real]:
        return u, standoff

    def nodes(self, spans: Sequence[Span], frequency: float, envelope: Envelope) -> Real:
        """Give the places of the Nyquist grid. For a disc, they fill the square round it."""
        sides = spans if len(spans) == 2 else [(-spans[0][1], spans[0][1])] * 2
        return to_polar(*np.meshgrid(*(make_nyquist_line(*side, frequency) for side in sides)))

    def region(self, standoff: float, spans: Sequence[Span], envelope: Envelope) -> Region:
        outline = envelope.outline
        depth, region = standoff - outline[:, 2], Region()
        if depth.min() <= 0:
            return region
        if len(spans) == 1:
            return Region.band(0, np.arctan2(spans[0][1] - np.hypot(*outline.T[:2]), depth).min())
        for along, span in zip(np.eye(3), spans, strict=False):
            for sign, edge in zip((-1, 1), span, strict=True):
                slope = np.min(sign * (edge - outline @ along) / depth)
                region &= Region.cap([0, 0, slope] - sign * along)
        return region


class PlanePolar(Plane):
    """The antenna turns, so a roll that is counted from its x axis turns the probe with it."""

    coordinates: tuple[str, ...] = "x", "phi", "z", "chi"

    def frames(self, coordinates: Real) -> Frames:
        return PLANE.frames(self.simplified(coordinates)[1])

    def simplified(self, coordinates: Real) -> tuple[Surface, Real]:
        out, phi, z, chi = coordinates.T
        return PLANE, np.column_stack([out * np.cos(phi), out * np.sin(phi), z, phi + chi])

    def columns(self, standoff: float, u: Real, phi: Real, roll: float, arm: float) -> Columns:
        return u, phi, standoff, roll - phi


class BiPolar(PlanePolar):
    coordinates = "swing", "phi", "z", "chi", "arm"

    def simplified(self, coordinates: Real) -> tuple[Surface, Real]:
        swing, phi, z, chi, arm = coordinates.T
        columns = 2 * arm * np.sin(swing / 2), phi + swing / 2, z, chi + swing / 2
        return super().simplified(np.column_stack(columns))

    def columns(self, standoff: float, u: Real, phi: Real, roll: float, arm: float) -> Columns:
        half = np.arcsin(np.clip(u / (2 * arm), -1, 1))
        return 2 * half, phi - half, standoff, roll - phi - half, arm


PLANE, PLANE_POLAR, BI_POLAR = Plane("plane"), PlanePolar("plane-polar"), BiPolar("bi-polar")


def to_polar(x: Real, y: Real) -> Real:
    """Express points of a plane as places (..., 2)."""
    return np.stack([np.hypot(x, y), np.arctan2(y, x) % TURN], axis=-1)
