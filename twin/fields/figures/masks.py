"""Masks: the most gain that is allowed at each angle from the beam's axis."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...errors import InputError, suggestion
from ..basics import (
    Real,
    decibels,
    even_directions,
    spherical_angles,
    unit_vectors,
    wavelength,
)
from ..expansions.tabulated import TabulatedPattern
from .beam import Beam
from .circles import Circle
from .merit import direction_grid, highest_near, principal_cuts

Allowance = Callable[[Real, Real], bool]  # of a cut's angles, and its excess over the mask at each

_CLIMBED = 100
_FINE = 180  # a table of a higher degree may be a narrow cap, so its own rows are searched
_APERTURE_GAIN = 7.7  # dB: ITU-R F.699 takes 20 log(D / λ) as the gain less this


@dataclass(frozen=True)
class PatternMask:
    """An envelope that a pattern must stay under. Get one from `named` or `tabulated`.

    Attributes
    ----------
    name
        For people.
    envelope
        A function of the angle from the beam's axis in degrees, and of the antenna's diameter in
        wavelengths, which gives levels in dB, or NaN where any level is allowed.
    relative
        Whether the levels are against the peak. Otherwise they are in dBi.
    allowance
        Whether a cut that passes the envelope still complies.
    diameter
        Of the antenna, in metres. By default it is judged from the gain.
    """

    name: str
    envelope: Callable[[Real, float], Real]
    relative: bool = False
    allowance: Allowance | None = None
    diameter: float | None = None

    @classmethod
    def named(cls, name: str, diameter: float | None = None) -> "PatternMask":
        """One of "fcc-25.209", "itu-s.465" and "itu-s.580", for a dish's `diameter` in metres."""
        if name.lower() not in MASKS:
            raise InputError(f"there is no mask '{name}'. {suggestion(name, MASKS)}")
        title, envelope, allowance = MASKS[name.lower()]
        return cls(title, envelope, False, allowance, diameter)

    @classmethod
    def tabulated(
        cls, name: str, degrees: Real, levels: Real, relative: bool = False
    ) -> "PatternMask":
        """Straight lines between `levels`, in dBi or `relative` dB, at rising `degrees`."""
        if len(degrees) < 2 or min(np.diff(degrees)) < 0 or degrees[0] < 0 or degrees[-1] > 180:
            raise InputError("a mask needs two or more angles, rising between 0 and 180 degrees")
        return cls(name, lambda at, _: np.interp(at, degrees, levels, np.nan, np.nan), relative)

    def below_peak(self, degrees: Real, peak_dbi: float, frequency: float) -> Real:
        """The envelope in dB against a peak of this gain."""
        size = 10 ** ((peak_dbi - _APERTURE_GAIN) / 20)
        size = self.diameter / wavelength(frequency) if self.diameter else size
        return self.envelope(degrees, size) - (0 if self.relative else peak_dbi)


def _pieces(at: Real, start: float, *pieces: tuple[float, float, float]) -> Real:
    """From `start`, each piece is a - b log θ as far as its end: (end, a, b)."""
    logs = np.log10(np.maximum(at, 1e-9))
    ends, levels = zip(*((at <= end, a - b * logs) for end, a, b in pieces), strict=True)
    return np.where(at >= start, np.select(ends, levels, np.nan), np.nan)


def _fcc(at: Real, size: float) -> Real:
    return _pieces(at, 1.5, (7, 29, 25), (9.2, 8, 0), (48, 32, 25), (180, -10, 0))


def _s465(at: Real, size: float) -> Real:
    start = max(1, 100 / size) if size >= 50 else max(2, 114 * size**-1.09)
    return _pieces(at, start, (48, 32, 25), (180, -10, 0))


def _s580(at: Real, size: float) -> Real:
    return _pieces(
        at, max(1, 100 / size), (20, 29, 25), (26.3, -3.5, 0), (48, 32, 25), (180, -10, 0)
    )


def _a_tenth_by_3_db(at: Real, excess: Real) -> bool:
    far = at > 7
    return bool(not (excess > 3 * far).any() and np.sum(excess > 0) <= 0.1 * far.sum())


def _a_tenth_of_the_peaks(at: Real, excess: Real) -> bool:
    peaks = excess[1:-1][(excess[1:-1] > excess[:-2]) & (excess[1:-1] >= excess[2:])]
    return bool(np.mean(peaks > 0) <= 0.1) if len(peaks) else not (excess > 0).any()


MASKS: dict[str, tuple[str, Callable[[Real, float], Real], Allowance | None]] = {
    "fcc-25.209": ("FCC 47 CFR 25.209(a)(1)", _fcc, _a_tenth_by_3_db),
    "itu-s.465": ("ITU-R S.465-6", _s465, None),
    "itu-s.580": ("ITU-R S.580-6", _s580, _a_tenth_of_the_peaks),
}


@dataclass(frozen=True)
class Margin:
    """The least margin in dB and its angle from the axis in degrees.

    `met` is None if that is so as far as is known, but some of the mask's directions are not valid.
    """

    level_db: float
    degrees: float
    met: bool | None


def margin(beam: Beam, mask: PatternMask, peak_dbi: float) -> Margin | None:
    """In every valid direction, for both polarisations together. None if the mask has none."""

    def off_axis(directions: Real) -> Real:
        return np.degrees(np.arccos((directions @ beam.peak).clip(-1, 1)))

    def limit(directions: Real) -> Real:
        return 10 ** (mask.below_peak(off_axis(directions), peak_dbi, beam.frequency) / 10)

    def ratio(directions: Real) -> Real:
        return beam.levels(directions) / limit(directions)

    if beam.table:
        places, ratios = beam.listed, ratio(beam.listed)
        whole = False
    elif isinstance(beam.expansion, TabulatedPattern) and beam.expansion.degree > _FINE:
        places, ratios, step = beam.listed, ratio(beam.listed), math.pi / 2 / beam.expansion.degree
        anywhere = even_directions(20_000)
        whole = bool((beam.valid(anywhere) | np.isnan(limit(anywhere))).all())
    else:
        theta, phi = direction_grid(beam.expansion.degree, fewest=90)
        places, field = unit_vectors(theta, phi), beam.expansion.far_field(theta, phi)
        limits, valid, step = limit(places), beam.valid(places), theta[1, 0]
        ratios = np.where(valid, np.sum(np.abs(field / beam.top) ** 2, axis=0) / limits, np.nan)
        whole = bool((valid | np.isnan(limits)).all())
    if np.isnan(ratios).all():
        return None
    where, worst = places.reshape(-1, 3)[np.nanargmax(ratios)], np.nanmax(ratios)
    if not beam.table:
        # Lobes are often rings, so each distance from the axis puts forward only its highest.
        order = np.argsort(-np.nan_to_num(ratios).ravel())
        ranked = places.reshape(-1, 3)[order[: np.isfinite(ratios).sum()]]
        firsts = np.unique(off_axis(ranked) // np.degrees(step / 2), return_index=True)[1]
        where, worst = highest_near(ratio, ranked[np.sort(firsts)[:_CLIMBED]], step)
    met = bool(worst <= 1)
    if not met and mask.allowance:
        polar, around = map(float, spherical_angles(beam.peak))
        sideways = principal_cuts(polar, around, np.array([math.pi / 2]))[:, 0]
        headings = (*sideways, Circle.about(beam.peak, where).start)
        cuts = [beam.along(Circle.great(beam.peak, each), fineness=4)[1] for each in headings]
        pairs = [(off_axis(each), decibels(ratio(each)) / 2) for each in cuts]
        met = all(mask.allowance(at[np.isfinite(db)], db[np.isfinite(db)]) for at, db in pairs)
    return Margin(
        -float(decibels(worst)) / 2, float(off_axis(where)), (whole or None) if met else False
    )
