"""A calibration certificate: an antenna's gain against frequency, with its uncertainty."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from .basics import Real, format_frequency
from .labelled import describe_band
from .probe import SAME_FREQUENCY


@dataclass(frozen=True, eq=False)
class Certificate:
    """A certificate has a gain on the axis and its 95 % half-width, at rising `frequencies`.

    A gain that `is_realised` has the antenna's mismatch in it.
    """

    name: str
    frequencies: Real
    gains_dbi: Real
    uncertainties_db: Real
    is_realised: bool = True

    def interpolate(self, frequencies: Real) -> tuple[Real, Real]:
        """Give the gains and their half-widths, which grow by what a straight line may miss."""
        own, gains = self.frequencies, self.gains_dbi
        beyond = np.abs(frequencies.clip(own[0], own[-1]) / frequencies - 1) > SAME_FREQUENCY
        if beyond.any():
            raise InputError(
                f"{self.name}: it covers {describe_band(own)}, and is not extrapolated to "
                f"{format_frequency(frequencies[beyond][0])}"
            )
        missed = np.zeros(len(frequencies))
        if len(own) > 2:  # a parabola's sag, with the greater curvature of the two ends
            bends = np.abs(np.diff(np.diff(gains) / np.diff(own)) / (own[2:] - own[:-2]))
            bends = np.pad(bends, 1, "edge")
            left = (np.searchsorted(own, frequencies) - 1).clip(0, len(own) - 2)
            spans = (frequencies - own[left]) * (own[left + 1] - frequencies)
            missed = np.maximum(bends[left], bends[left + 1]) * np.abs(spans)
        stated = np.interp(frequencies, own, self.uncertainties_db)
        return np.interp(frequencies, own, gains), np.hypot(stated, missed)
