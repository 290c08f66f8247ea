"""A specification: the limits that an antenna's figures must keep to."""

from dataclasses import dataclass

from ..probe import SAME_FREQUENCY
from .data_sheet import BOUNDS, MASK_FIGURES, SHEET
from .masks import PatternMask

Span = tuple[float, float]

# The label and the unit of each figure that may be limited.
LIMITED = {
    key: words
    for key, words in SHEET.items()
    if key not in (*BOUNDS, *MASK_FIGURES, "phase_centre_m", "phase_centre_within_m")
} | {"pointing_error_deg": ("Pointing error", "deg"), "level_db": ("Level against the peak", "dB")}
# Those that may be limited in every direction of a region.
REGIONAL = (
    "gain_dbi",
    "realised_gain_dbi",
    "directivity_dbi",
    "eirp_dbm",
    "level_db",
    "cross_polar_db",
    "axial_ratio_db",
)


@dataclass(frozen=True)
class Requirement:
    """A requirement limits one `figure`, by its key in summary.json, or else has a `mask`.

    Attributes
    ----------
    low, high
        Its limits, in the figure's own unit.
    hand
        For the figure "hand": "right", "left" or "linear".
    band, beams
        The frequencies in hertz and the beams at which it holds. By default, all.
    theta, phi
        A region in radians, in every direction of which it holds. By default it is at the peak.
    name
        What a customer calls it.
    """

    figure: str = "mask_margin_db"
    low: float | None = None
    high: float | None = None
    hand: str | None = None
    mask: PatternMask | None = None
    band: Span | None = None
    beams: tuple[int, ...] = ()
    theta: Span | None = None
    phi: Span | None = None
    name: str = ""

    @property
    def has_region(self) -> bool:
        """Whether it holds over a region."""
        return bool(self.theta or self.phi)

    def applies(self, frequency: float, beam: int) -> bool:
        """Say whether it holds at a frequency in hertz, for the beam with this number."""
        low, high = self.band or (frequency, frequency)
        in_band = low * (1 - SAME_FREQUENCY) <= frequency <= high * (1 + SAME_FREQUENCY)
        return in_band and (not self.beams or beam in self.beams)


@dataclass(frozen=True)
class Specification:
    """A specification has a `name` and its requirements, all of which an antenna must meet."""

    name: str
    requirements: tuple[Requirement, ...]
