"""The part of a surface that a scan may use, and the directions that it covers."""

import math
from dataclasses import dataclass

import numpy as np

from ..fields import Envelope, Poses, Region
from ..fields.basics import TURN, Real, spherical_basis
from ..fields.poses import POLAR
from .grid import angular_step, arc, linear_step, spanning

Span = tuple[float, float]


@dataclass(frozen=True)
class Area:
    """Places on it are (u, φ): φ is the angle round z, and u is θ, z, or on a plane the radius.

    `coordinates` is the kind of pose that the mount takes. `spans` holds the interval of u, or for
    a rectangle those of x and y. `arm` is the length of a bi-polar mount's.
    """

    coordinates: str
    standoff: float
    spans: tuple[Span, ...]
    arm: float = 0.0

    @property
    def surface(self) -> str:
        return "plane" if self.coordinates in POLAR else self.coordinates.replace("az-el", "sphere")

    def poses(self, places: Real, roll: float) -> Poses:
        """On a polar mount the probe turns with the antenna, so that `roll` is from its x axis."""
        u, phi = places.T
        columns: tuple[Real | float, ...]
        match self.coordinates:
            case "sphere":
                columns = self.standoff, u, phi, roll
            case "az-el":
                x, y, z = spherical_basis(u, phi)[0].T
                columns = self.standoff, np.arctan2(x, z), np.arcsin(y), roll
            case "cylinder":
                columns = self.standoff, phi, u, roll
            case "plane":
                columns = u * np.cos(phi), u * np.sin(phi), self.standoff, roll
            case "plane-polar":
                columns = u, phi, self.standoff, roll - phi
            case _:
                half = np.arcsin(np.clip(u / (2 * self.arm), -1, 1))
                columns = 2 * half, phi - half, self.standoff, roll - phi - half, self.arm
        return Poses(self.coordinates, np.column_stack(np.broadcast_arrays(*columns)))

    def nodes(self, frequency: float, envelope: Envelope) -> Real:
        """The places (n, 2) of the classical grid. On a plane, it is the square round a disc."""

        def line(low: float, high: float) -> Real:
            return spanning(high - low, linear_step(frequency), (low + high) / 2, False).nodes

        span = self.spans[0]
        if self.surface == "plane":
            sides = self.spans if len(self.spans) == 2 else [(-span[1], span[1])] * 2
            return polar(*np.meshgrid(*(line(*side) for side in sides))).reshape(-1, 2)
        on_sphere = self.surface == "sphere"
        step = angular_step(frequency, envelope.radius if on_sphere else envelope.axial_radius)
        along = arc(*span, step).nodes if on_sphere else line(*span)
        return np.stack(np.meshgrid(along, arc(0, TURN, step).nodes), axis=-1).reshape(-1, 2)

    def holds(self, places: Real) -> Real:
        u, phi = places.T
        values = [u] if len(self.spans) == 1 else [u * np.cos(phi), u * np.sin(phi)]
        inside = [
            (low - 1e-9 <= x) & (x <= high + 1e-9)
            for x, (low, high) in zip(values, self.spans, strict=True)
        ]
        return np.all(inside, axis=0)

    def region(self, envelope: Envelope) -> Region:
        """The directions in which every ray from the envelope crosses it."""
        (low, high), outline = self.spans[0], envelope.outline
        off_axis, height = np.hypot(*outline.T[:2]), outline[:, 2]
        if self.surface == "sphere":
            margin = math.asin(envelope.radius / self.standoff)
            return Region.band(low + margin * (low > 1e-9), high - margin * (high < math.pi - 1e-9))
        if self.surface == "cylinder":
            reach = self.standoff + np.array([off_axis, -off_axis])
            return Region.band(
                np.arctan2(reach, high - height).max(), np.arctan2(reach, low - height).min()
            )
        depth, region = self.standoff - height, Region()
        if depth.min() <= 0:
            return region
        if len(self.spans) == 1:
            return Region.band(0, np.arctan2(high - off_axis, depth).min())
        for along, span in zip(np.eye(3), self.spans, strict=False):
            for sign, edge in zip((-1, 1), span, strict=True):
                slope = np.min(sign * (edge - outline @ along) / depth)
                region &= Region.cap([0, 0, slope] - sign * along)
        return region


def polar(x: Real, y: Real) -> Real:
    """Points of a plane as places (..., 2)."""
    return np.stack([np.hypot(x, y), np.arctan2(y, x) % TURN], axis=-1)
