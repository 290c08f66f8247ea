"""The options of a transform."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import InputError, suggestion
from ..fields import Envelope

METHODS = (
    "auto",
    "planar",
    "cylindrical",
    "spherical",
    "far-field",
    "currents",
    "multilevel",
    "prolate",
)
EXTRAPOLATIONS = ("fit", "gerchberg-papoulis", "energy")


@dataclass(frozen=True)
class Options:
    """docs/transforms.md describes each. `extrapolate` is True or one of `EXTRAPOLATIONS`."""

    modes: int | None = None
    extrapolate: bool | str = False
    window: float = 0.0
    currents: str = "both"
    sparse: bool = False
    accuracy_db: float = -80.0
    apertures: Sequence[Envelope] = ()
    directivity_dbi: float | None = None
    interaction: complex = 0
    iterations: int = 400

    def __post_init__(self) -> None:
        if isinstance(self.extrapolate, str) and self.extrapolate not in EXTRAPOLATIONS:
            raise InputError(
                f"no extrapolation '{self.extrapolate}'. "
                f"{suggestion(self.extrapolate, EXTRAPOLATIONS)}"
            )
        if not 0 <= self.window <= 1:
            raise InputError("a window is the share of the scan that is tapered, from 0 to 1")
        if self.window and self.fits:
            raise InputError(
                "a window suits the direct transforms only: a fit needs the true samples"
            )
        if not -120 <= self.accuracy_db <= -20:
            raise InputError("the accuracy must be between -120 and -20 dB")
        if (self.modes is not None and self.modes < 1) or self.iterations < 1:
            raise InputError("the numbers of modes and of iterations must be 1 or more")
        if not abs(self.interaction) <= 1 or not -3 <= (self.directivity_dbi or 0) <= 100:
            raise InputError(
                "the probe's reflection must be below 0 dB, and a directivity above it"
            )

    @property
    def fits(self) -> bool:
        """Whether these ask for a fit, even where a direct transform could serve."""
        asked = self.sparse or self.apertures or self.directivity_dbi is not None
        return bool(asked or self.extrapolate not in (False, "gerchberg-papoulis"))
