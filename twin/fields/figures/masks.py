"""Masks: the most gain that is allowed at each angle from the beam's axis.

Those of earth stations are 47 CFR 25.209(a) and (b), and ITU-R S.465-6 and S.580-6. Each gives its
cases from a frequency in hertz, a diameter in wavelengths, and the principal planes that may lie
along the geostationary arc.

The FCC's text is that of July 2020. Its paragraphs (e), (f) and (h) are not applied. It allows 6 dB
where the main reflector spills over, but does not say where that is, so a dish that needs this is
undecided. A station near the Ku or Ka band may or may not also work in it, so both sets of limits
are tried. Skewed planes are not judged.

The ITU's texts were not available. The envelopes, the frequencies and the least diameter agree with
open implementations. S.580's planes, its count of lobes, and the windows and caps of S.732 are from
memory.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Literal

import numpy as np

from ...errors import InputError, suggestion
from ..basics import Mask, Real, wavelength

Component = Literal["total", "co", "cross"]

ROUNDING = 0.005  # dB: a pattern that only touches a limit, as a peak does 0 dB, is not over it
Piece = tuple[float, float, float]  # as far as the first, in degrees, the level is a - b log θ
_TENTH = 0.1
_FAR: tuple[Piece, ...] = (48, 32, 25), (180, -10, 0)
_FAR_KU: tuple[Piece, ...] = (19.1, 32, 25), (180, 0, 0)
_NEAR: tuple[Piece, ...] = (7, 29, 25), (9.2, 8, 0)
# The rule does not say where a main reflector spills over. This holds the rims of usual dishes.
_SPILLOVER = 80, 160  # degrees
_SPILLOVER_DB = 6
# In GHz: each band that has its own limits, and the range in which its stations also work.
_BANDS = {
    "the conventional Ku band": (((11.7, 12.2), (14.0, 14.5)), (10.7, 14.8)),
    "24.75 to 25.25 or 28.35 to 30 GHz": (((24.75, 25.25), (28.35, 30.0)), (17.3, 31.0)),
}
_KU, _KA = _BANDS
# After ITU-R S.732-1, from memory: where each window ends, in degrees, and its cap in dB.
_WINDOWS = (7, 1), (9.2, 3), (48, 3), (180, 10)
_FEWEST_LOBES = 10  # in a window with fewer, the share of its range is counted instead
_S580_REACH = 20  # degrees
_S580_SMALLEST = 50  # wavelengths
_APERTURE_GAIN = 7.7  # dB: ITU-R F.699 takes 20 log(D / λ) as the gain less this
_MOST_CORNERS = 30  # each costs a ring of directions, and a longer table is a smooth curve


class OutOfScopeError(Exception):
    """The mask does not apply to this antenna, for the reason that is given."""


@dataclass(frozen=True, eq=False)
class Excess:
    """An excess says how far a cut through the beam is over a limit, in dB, where both are known.

    `degrees` rise from -180 to 180, and `lobes` marks the tops of the sidelobes. A step in angle of
    more than `widest_step` is a gap.
    """

    degrees: Real
    decibels: Real
    lobes: Mask
    widest_step: float

    def select(self, low: float, high: float) -> Mask:
        """Mark the angles of a window, on both sides of the beam."""
        return (np.abs(self.degrees) > low) & (np.abs(self.degrees) <= high)

    def covers(self, low: float, high: float) -> bool:
        """Say whether a window has no gap on either side."""
        inside = self.degrees[self.select(low, high)]
        sides = (np.sort([low, *np.abs(inside[sign * inside > 0]), high]) for sign in (-1, 1))
        return all(np.diff(side).max() <= self.widest_step for side in sides)

    def measure_share(self, over: Mask, low: float, high: float) -> float:
        """Find how much of a window's range is marked. What was not seen counts as unmarked."""
        steps = np.minimum(np.diff(self.degrees, append=180), self.widest_step)
        return float(steps[over & self.select(low, high)].sum() / (2 * (high - low)))


@dataclass(frozen=True, eq=False)
class Limit:
    """An `envelope` gives levels in dB at degrees from the beam's axis, or NaN if any is allowed.

    It starts, bends and ends at its `corners`. It holds in one principal `plane`, 0 or 1, or else
    in every direction. In a plane, an `allowance` says whether an excess is still permitted.
    """

    envelope: Callable[[Real], Real]
    corners: Sequence[float]
    component: Component = "total"
    plane: int | None = None
    allowance: Callable[[Excess], bool] | None = None
    spares_main_beam: bool = False


@dataclass(frozen=True)
class Case:
    """A case has the `limits` that hold under some `conditions` of use, which no pattern shows."""

    limits: Sequence[Limit]
    conditions: Sequence[str] = ()


Cases = Callable[[float, float, Sequence[int]], list[Case]]


def _join(start: float, *pieces: Piece) -> Limit:
    """Make a co-polar limit of pieces, the first of which begins at `start`."""

    def envelope(at: Real) -> Real:
        logs = np.log10(np.maximum(at, 1e-9))
        ends, levels = zip(*((at <= end, a - b * logs) for end, a, b in pieces), strict=True)
        return np.where(at >= start, np.select(ends, levels, np.nan), np.nan)

    return Limit(envelope, [start, *(end for end, _, _ in pieces if end > start)], "co")


def _allow_a_tenth_of_the_range(start: float, cap: float, spills: bool, cut: Excess) -> bool:
    over = cut.decibels > ROUNDING
    if spills:
        over &= ~(cut.select(*_SPILLOVER) & (cut.decibels <= _SPILLOVER_DB))
    capped = (np.abs(cut.degrees) >= start) & (cut.decibels <= cap)
    return not (over & ~capped).any() and cut.measure_share(over, start, 180) <= _TENTH


def _list_fcc_limits(band: str | None, arc: int, spills: bool) -> list[Limit]:
    """List the co-polar limits along and across the arc, and then the cross-polar ones."""
    if band == _KA:
        along = _join(2, *_NEAR, *_FAR_KU)
        across = _join(3.5, (7, 32, 25), (9.2, 10.9, 0), (19.1, 35, 25), (180, 3, 0))
        cross_starts = 2.0, 2.0
    else:
        far = _FAR_KU if band == _KU else _FAR
        along, across, cross_starts = _join(1.5, *_NEAR, *far), _join(3, *far), (1.8, 3.0)
    return [
        replace(along, plane=arc, allowance=partial(_allow_a_tenth_of_the_range, 7, 3, spills)),
        replace(
            across,
            plane=1 - arc,
            allowance=partial(_allow_a_tenth_of_the_range, 3, 6, spills),
            spares_main_beam=True,
        ),
        *(
            replace(_join(start, (7, 19, 25)), component="cross", plane=plane)
            for start, plane in zip(cross_starts, (arc, 1 - arc), strict=True)
        ),
    ]


def _list_fcc_bands(frequency: float) -> list[str | None]:
    """List those in which a station may operate, if it is measured at this frequency."""
    gigahertz = round(frequency / 1e9, 6)
    for name, (parts, (lowest, highest)) in _BANDS.items():
        if any(low <= gigahertz <= high for low, high in parts):
            return [name]
        if lowest <= gigahertz <= highest:
            return [name, None]
    return [None]


def _word_arc(arc: int) -> str:
    return f"the plane of its cut {arc + 1} lies along the geostationary arc"


def _list_fcc_cases(frequency: float, size: float, arcs: Sequence[int]) -> list[Case]:
    cases, bands = [], _list_fcc_bands(frequency)
    for band, arc, spills in product(bands, arcs, (False, True)):
        conditions = [_word_arc(arc)]
        if len(bands) > 1:
            operates = "operates" if band else "does not operate"
            conditions.append(f"the station {operates} in {bands[0]}")
        if spills:
            conditions.append("its excess behind the dish is the main reflector's spillover")
        cases.append(Case(_list_fcc_limits(band, arc, spills), conditions))
    return cases


def _list_s465_cases(frequency: float, size: float, arcs: Sequence[int]) -> list[Case]:
    if not 2e9 <= frequency <= 31e9:
        raise OutOfScopeError("ITU-R S.465 applies only from 2 to 31 GHz")
    start = max(1, 100 / size) if size >= 50 else max(2, 114 * size**-1.09)
    if start >= 48:
        raise OutOfScopeError(f"ITU-R S.465 is for dishes, and this is {size:.2g} λ across")
    return [Case([_join(start, *_FAR)])]


def _allow_a_tenth_of_the_lobes(start: float, cut: Excess) -> bool:
    """Count a window's lobes only if it was all seen, since the others might be under."""
    over, low = cut.decibels > ROUNDING, 0.0
    near = cut.lobes & cut.select(start, _S580_REACH)
    if cut.covers(start, _S580_REACH) and over[near].sum() > _TENTH * near.sum():
        return False
    for high, cap in _WINDOWS:
        inside, window = cut.select(low, high), (max(low, start), high)
        lobes, low = cut.lobes & inside, high
        counted = cut.covers(*window) and lobes.sum() >= _FEWEST_LOBES
        share = over[lobes].mean() if counted else cut.measure_share(over, *window)
        if share > _TENTH or (cut.decibels[inside] > cap).any():
            return False
    return True


def _list_s580_cases(frequency: float, size: float, arcs: Sequence[int]) -> list[Case]:
    if round(size, 6) < _S580_SMALLEST:
        raise OutOfScopeError(
            f"ITU-R S.580 is for dishes of {_S580_SMALLEST} λ or more, and this is {size:.3g} λ"
        )
    start = max(1, 100 / size)
    allowance = partial(_allow_a_tenth_of_the_lobes, start)
    along, across = _join(start, (_S580_REACH, 29, 25), (26.3, -3.5, 0), *_FAR), _join(start, *_FAR)
    return [
        Case(
            [
                replace(along, plane=arc, allowance=allowance),
                replace(across, plane=1 - arc, allowance=allowance, spares_main_beam=True),
            ],
            [_word_arc(arc)],
        )
        for arc in arcs
    ]


MASKS: dict[str, tuple[str, Cases]] = {
    "fcc-25.209": ("FCC 47 CFR 25.209", _list_fcc_cases),
    "itu-s.465": ("ITU-R S.465-6", _list_s465_cases),
    "itu-s.580": ("ITU-R S.580-6", _list_s580_cases),
}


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
