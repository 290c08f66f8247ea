"""What a fast scan remembers of its plan, so that it can be reconstructed from its file alone."""

import json
from dataclasses import dataclass, fields
from typing import Any

from ..errors import InputError
from .area import Area
from .envelope import Envelope
from .kernels.osi import Rates
from .region import Region
from .surfaces import surface_named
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


# A sampling plan is JSON in this setting. These are the stored keys of its parts, in their
# fields' order.
PLAN_SETTING = "sampling"
_KEYS: dict[type, str] = {
    SamplingPlan: "kind area envelope frequency rates theta phi lines bound",
    Area: "coordinates standoff spans arm",
    Rates: "goal_db bandwidth oversampling retained",
    PlannedCut: "phi offset across",
}


def plan_text(plan: SamplingPlan) -> str:
    def keyed(part: Any) -> Any:
        if isinstance(part, Envelope):
            return str(part)
        return {
            k: getattr(part, f.name)
            for k, f in zip(_KEYS[type(part)].split(), fields(part), strict=True)
        }

    return json.dumps(plan, default=keyed)


def plan_of(text: str) -> SamplingPlan:
    def part(data: dict[str, Any]) -> Any:
        kind = next(kind for kind, keys in _KEYS.items() if set(keys.split()) == set(data))
        readers: Any = {"envelope": Envelope.parse, "coordinates": surface_named, "lines": tuple}
        return kind(*(readers.get(key, lambda v: v)(data[key]) for key in _KEYS[kind].split()))

    try:
        return json.loads(text, object_hook=part)
    except (ValueError, TypeError, StopIteration):
        raise InputError(f"its record of the plan, settings_{PLAN_SETTING}, is damaged") from None
