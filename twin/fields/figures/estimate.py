"""The error that a pattern is expected to have, and what that means for its figures of merit."""

import math
from dataclasses import dataclass

from ..basics import decibels
from .merit import Figures


@dataclass(frozen=True)
class Uncertainties:
    """Uncertainties say how far a pattern's figures may be out, either way, or are None.

    Attributes
    ----------
    gain_db, sidelobe_db
        In dB. The first holds for the directivity too, within its bounds.
    pointing
        In radians.
    """

    gain_db: float
    sidelobe_db: float | None
    pointing: float | None


@dataclass(frozen=True)
class Estimate:
    """A pattern's error level at one frequency, as it is estimated from the scan alone.

    Attributes
    ----------
    parts
        The level of each cause in dB, against the peak, in the valid region. A direct transform's
        are "noise", "truncation", "aliasing", "repeatability", "unexplained", "faults" and
        "repair", where they apply. A fit has only "fit".
    unseen
        In words, the errors that it leaves out.
    """

    parts: dict[str, float]
    unseen: str

    @property
    def error_db(self) -> float:
        """The root sum of squares of the parts."""
        return float(decibels(math.hypot(*(10 ** (each / 20) for each in self.parts.values()))))

    def uncertainties(self, figures: Figures | None) -> Uncertainties:
        """Find what a stray signal of this level could do to a pattern's figures of merit."""
        error, lobe = 10 ** (self.error_db / 20), figures.sidelobe_db if figures else None
        widths = [width for width in (figures.beamwidths if figures else ()) if width]
        # On a Gaussian beam, an error that slopes as steeply as the beam can moves the peak by
        # about error · width; and none moves it further than to where the beam is 2 · error down.
        pointing = max(widths) * min(2 * error, math.sqrt(1.44 * error)) if widths else None
        pointing = pointing and min(pointing, math.pi / 2)
        sidelobe = None if lobe is None else float(decibels(1 + error * 10 ** (-lobe / 20)))
        return Uncertainties(float(decibels(1 + error)), sidelobe, pointing)


UNSEEN = (
    "alignment, the distance, the probe's model, calibration, smooth drift, and echoes that seem "
    "to come from the antenna"
)
