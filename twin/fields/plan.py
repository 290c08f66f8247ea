"""What a fast scan remembers of its plan, so that it can be reconstructed from its file alone."""

from dataclasses import dataclass

from .area import Area
from .envelope import Envelope
from .kernels.osi import Rates
from .region import Region
from .surfaces.surface import Span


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
