"""The part of a surface that a scan may use, and the directions that it covers."""

from dataclasses import dataclass

import numpy as np

from .basics import Real
from .envelope import Envelope
from .poses import Poses
from .region import Region
from .surfaces.surface import Span, Surface


@dataclass(frozen=True)
class Area:
    """An area is the part of a surface that a scan may use.

    Places on it are (u, φ): φ is the angle round z, and u is θ, z, or on a plane the radius.

    `coordinates` is the kind of pose that the mount takes. `spans` holds the interval of u, or for
    a rectangle those of x and y. `arm` is the length of a bi-polar mount's.
    """

    coordinates: Surface
    standoff: float
    spans: tuple[Span, ...]
    arm: float = 0.0

    @property
    def surface(self) -> Surface:
        return self.coordinates.natural

    def poses(self, places: Real, roll: float) -> Poses:
        columns = self.coordinates.columns(self.standoff, *places.T, roll, self.arm)  # type: ignore[call-arg]
        return Poses(self.coordinates, np.column_stack(np.broadcast_arrays(*columns)))

    def nodes(self, frequency: float, envelope: Envelope) -> Real:
        """Return the places (n, 2) of the classical grid."""
        return self.surface.nodes(self.spans, frequency, envelope).reshape(-1, 2)

    def holds(self, places: Real) -> Real:
        u, phi = places.T
        values = [u] if len(self.spans) == 1 else [u * np.cos(phi), u * np.sin(phi)]
        inside = [
            (low - 1e-9 <= x) & (x <= high + 1e-9)
            for x, (low, high) in zip(values, self.spans, strict=True)
        ]
        return np.all(inside, axis=0)

    def region(self, envelope: Envelope) -> Region:
        """Return the directions in which every ray from the envelope crosses it."""
        return self.surface.region(self.standoff, self.spans, envelope)
