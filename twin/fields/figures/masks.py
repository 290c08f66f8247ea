"""Masks: the most gain that is allowed at each angle from the beam's axis."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import InputError, suggestion
from ..basics import Real, wavelength
from .earth_stations import MASKS, Cases
from .limits import Case, Limit, OutOfScopeError

_APERTURE_GAIN = 7.7  # dB: ITU-R F.699 takes 20 log(D / λ) as the gain less this
_MOST_CORNERS = 30  # each costs a ring of directions, and a longer table is a smooth curve


@dataclass(frozen=True)
class PatternMask:
    """An envelope that a pattern must stay under. Get one from `named` or `tabulated`.

    Attributes
    ----------
    name
        For people.
    cases
        A function that gives its limits, for each way in which the antenna may be used.
    relative
        Whether the levels are against the peak. Otherwise they are in dBi.
    diameter
        Of the antenna, in metres. By default it is judged from the gain.
    """

    name: str
    cases: Cases
    relative: bool = False
    diameter: float | None = None

    @classmethod
    def named(cls, name: str, diameter: float | None = None) -> "PatternMask":
        """Get "fcc-25.209", "itu-s.465" or "itu-s.580", for a dish's `diameter` in metres."""
        if name.lower() not in MASKS:
            raise InputError(f"there is no mask '{name}'. {suggestion(name, MASKS)}")
        return cls(*MASKS[name.lower()], diameter=diameter)

    @classmethod
    def tabulated(
        cls, name: str, degrees: Real, levels: Real, relative: bool = False
    ) -> "PatternMask":
        """Join `levels`, in dBi or `relative` dB, by straight lines between rising `degrees`."""
        degrees, levels = np.asarray(degrees, float), np.asarray(levels, float)
        steps = np.diff(degrees)
        if not (steps.any() and (steps >= 0).all() and degrees[0] >= 0 and degrees[-1] <= 180):
            raise InputError(
                "a mask needs two or more angles, rising between 0 and 180 degrees. It holds all "
                "round the beam's axis, so give one side of it"
            )
        if levels.shape != degrees.shape or not np.isfinite(levels).all():
            raise InputError("a mask needs a finite level at each of its angles")
        sharpest = 1 + np.argsort(-np.abs(np.diff(levels, 2)))[:_MOST_CORNERS]
        corners = np.unique(degrees[[0, *sharpest, -1]]).tolist()
        limit = Limit(lambda at: np.interp(at, degrees, levels, np.nan, np.nan), corners)
        return cls(name, lambda *_: [Case([limit])], relative)

    def below_peak(self, degrees: Real, peak_dbi: float, frequency: float) -> Real:
        """Give the envelope in dB against a peak of this gain, or NaN where it does not apply.

        For an earth station, it is the co-polar one along the geostationary arc.
        """
        try:
            case, *_ = list_cases(self, peak_dbi, frequency, [0])
        except OutOfScopeError:
            return np.full(np.shape(degrees), np.nan)
        return case.limits[0].envelope(degrees) - (0 if self.relative else peak_dbi)


def list_cases(
    mask: PatternMask, peak_dbi: float, frequency: float, arcs: Sequence[int]
) -> list[Case]:
    """List a mask's cases for an antenna of this gain, or raise `OutOfScopeError`."""
    from_gain = 10 ** ((peak_dbi - _APERTURE_GAIN) / 20)
    size = mask.diameter / wavelength(frequency) if mask.diameter else from_gain
    return mask.cases(frequency, size, arcs)
