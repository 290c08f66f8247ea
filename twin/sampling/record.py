"""What a scan remembers of its plan, so that it can be reconstructed from its file alone."""

import json
from dataclasses import asdict, dataclass

from ..errors import InputError
from ..fields import Envelope, Region, Scan
from .area import Area, Span
from .nonredundant import Layout, Rings, WideMesh
from .osi import Rates
from .spiral import Helix, Spiral

LAYOUTS = {"rings": Rings, "wide-mesh": WideMesh, "spiral": Spiral, "helix": Helix}
SETTING = "sampling"


@dataclass(frozen=True)
class Line:
    """A cut that runs along `phi`, `offset` from the axis in direction cosine, and the samples'
    line for it, which is `across` metres from the axis.
    """

    phi: float
    offset: float = 0.0
    across: float = 0.0


@dataclass(frozen=True)
class Record:
    """`kind` is one of `LAYOUTS`, "adaptive", "optimal", "svo", "D1" or "D1+D2".

    `theta` and `phi` are the goal's region, and `bound` is Capozzoli's on the error from D1.
    """

    kind: str
    area: Area
    envelope: str
    frequency: float
    rates: Rates | None = None
    theta: Span | None = None
    phi: Span | None = None
    lines: tuple[Line, ...] = ()
    bound: float | None = None

    @classmethod
    def of(cls, scan: Scan) -> "Record | None":
        if SETTING not in scan.settings:
            return None
        try:
            data = json.loads(scan.settings[SETTING])
            data["area"] = Area(**data["area"])
            data["rates"] = data["rates"] and Rates(**data["rates"])
            return cls(**data | {"lines": tuple(Line(**line) for line in data["lines"])})
        except (ValueError, TypeError, KeyError):
            raise InputError(f"its record of the plan, settings_{SETTING}, is damaged") from None

    @property
    def text(self) -> str:
        return json.dumps(asdict(self))

    def layout(self) -> Layout:
        assert self.rates is not None
        shape = Envelope.parse(self.envelope)
        return LAYOUTS[self.kind](self.area, shape, self.frequency, self.rates)

    def region(self) -> Region:
        """The directions that the plan was made for."""
        covered = self.area.region(Envelope.parse(self.envelope))
        region = Region.band(*self.theta) if self.theta else covered
        narrow = self.phi and self.phi[1] - self.phi[0] <= 3.1416
        return region & Region.sector(*self.phi) if self.phi and narrow else region
