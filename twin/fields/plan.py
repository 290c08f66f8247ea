"""The area that a scan may use, and what a fast scan remembers of its plan there."""

from dataclasses import dataclass

import numpy as np

from .basics import Real
from .envelope import Envelope
from .kernels.osi import Rates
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


@dataclass(frozen=True)
class PlannedCut:
    """A cut that runs along `phi`, `offset` from the axis in direction cosine, and the samples'
    line for it, which is `across` metres from the axis.
    """

    phi: float
    offset: float = 0.0
    across: float = 0.0


@dataclass(frozen=True)
class SamplingPlan:
    """A plan's `kind` names the strategy, or one of its layouts of samples.

    Samples that are to be interpolated have `rates`, and those for chosen cuts have `lines`.
    `theta` and `phi` are the goal's region, and `bound` is Capozzoli's on the error of a cut.
    """

    kind: str
    area: Area
    envelope: Envelope
    frequency: float
    rates: Rates | None = None
    theta: Span | None = None
    phi: Span | None = None
    lines: tuple[PlannedCut, ...] = ()
    bound: float | None = None

    def region(self) -> Region:
        """Return the directions that the plan was made for."""
        region = Region.band(*self.theta) if self.theta else self.area.region(self.envelope)
        narrow = self.phi and self.phi[1] - self.phi[0] <= 3.1416
        return region & Region.sector(*self.phi) if self.phi and narrow else region
