"""A beam's margin to a mask, and the verdict: pass, fail or undecided."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import Literal

import numpy as np

from ..basics import (
    Complex,
    Mask,
    Real,
    decibels,
    even_directions,
    spherical_angles,
    unit_vectors,
)
from ..expansions.tabulated import TabulatedPattern
from .beam import Beam
from .intervals import LOBES, REACH, find_level_spreads, find_reach
from .masks import (
    ROUNDING,
    Case,
    Component,
    Excess,
    Limit,
    OutOfScopeError,
    PatternMask,
    list_cases,
)
from .merit import Circle, find_highest_near, keep_finite, make_direction_grid, make_principal_cuts
from .polarisation import CoAndCross

Verdict = Literal["pass", "fail", "undecided"]

_CLIMBED = 100
_FINE = 180  # a table of a higher degree may be a narrow cap, so its own rows are searched
_AT_ONCE = 200_000  # directions of a grid, to bound the memory
_BESIDE = 1e-4  # degrees: a corner may be a step, so both its sides are tried
_ELLIPTICAL = 1.2  # the ratio of beamwidths beyond which the narrow one is put along the arc

WITHIN = "the limit lies within the 95 % interval"
_NOT_VALID = "some of the mask's directions are outside the valid region"
_NOT_LISTED = "some of the mask's directions lie between or beyond those that are listed"


@dataclass(frozen=True)
class Margin:
    """A margin is the outcome of holding a beam against a mask.

    `level_db` is the least margin, at `degrees` from the axis, or None if nothing was seen.

    `reason` says why the verdict is undecided. If the pattern has a band, `interval` has the ends
    of the margin's, and the verdict allows for them.
    """

    verdict: Verdict
    reason: str | None = None
    level_db: float | None = None
    degrees: float | None = None
    interval: tuple[float | None, float | None] | None = None


def judge_mask(beam: Beam, mask: PatternMask, peak_dbi: float) -> Margin:
    """Pass a beam if the top of its band passes, and fail it if the bottom fails."""
    found = _judge_at(beam, mask, peak_dbi, 0)
    if beam.estimate is None or beam.table or found.level_db is None:
        return found
    top, bottom = (_judge_at(beam, mask, peak_dbi, reach) for reach in (REACH, -find_reach(LOBES)))
    found = replace(found, interval=(top.level_db, keep_finite(bottom.level_db or 0)))
    if found.verdict == "undecided" or found.verdict == top.verdict == bottom.verdict:
        return found
    return replace(found, verdict="undecided", reason=WITHIN)


def _judge_at(beam: Beam, mask: PatternMask, peak_dbi: float, reach: float) -> Margin:
    """Judge the levels plus so many standard deviations: every case must pass, or all must fail."""
    try:
        cases = list_cases(mask, peak_dbi, beam.frequency, _list_arcs(beam))
    except OutOfScopeError as error:
        return Margin("undecided", str(error))
    gauge = _Gauge(beam, None if mask.relative else peak_dbi, reach)
    results = [[gauge.judge(limit) for limit in case.limits] for case in cases]
    margins = [margin for result in results for margin in result]
    seen = [(each.level_db, each.degrees) for each in margins if each.level_db is not None]
    least = min(seen, default=(None, None))
    standing = [
        case
        for case, result in zip(cases, results, strict=True)
        if all(each.verdict != "fail" for each in result)
    ]
    if not standing:
        return Margin("fail", None, *least)
    reasons = [each.reason for each in margins if each.reason]
    if beam.pattern.has_one_polarisation:
        reasons.insert(0, "only one polarisation was measured, and the other may break the mask")
    if len(standing) < len(cases):
        reasons.insert(0, f"it fails unless {_word_conditions(standing)}")
    return Margin("undecided", reasons[0], *least) if reasons else Margin("pass", None, *least)


def _word_conditions(cases: Sequence[Case]) -> str:
    """Name the conditions that all of the cases share, or else those of the first."""
    first = cases[0].conditions
    shared = [each for each in first if all(each in case.conditions for case in cases)]
    return " and ".join(shared or first)


def _list_arcs(beam: Beam) -> list[int]:
    """List the principal planes that may be set along the geostationary arc."""
    first, second = beam.figures.beamwidths if beam.figures and not beam.table else (None, None)
    if first and second and max(first, second) > _ELLIPTICAL * min(first, second):
        return [int(second < first)]
    return [0, 1]


def _conclude(degrees: Real, excess: Real, allowed: bool, gap: str | None) -> Margin:
    """Judge the excess in dB at some angles. `gap` says why those are not all, if they are not."""
    if not len(excess):
        return Margin("undecided", "none of the mask's directions is valid")
    worst = np.argmax(excess)
    least = -float(excess[worst]), abs(float(degrees[worst]))
    if excess[worst] > ROUNDING and not allowed:
        return Margin("fail", None, *least)
    return Margin("undecided" if gap else "pass", gap, *least)


class _Gauge:
    """A gauge holds a beam against limits, which are in dBi if it has the peak's."""

    def __init__(self, beam: Beam, peak_dbi: float | None, reach: float) -> None:
        self._beam, self._peak_db, self._reach = beam, peak_dbi or 0, reach
        self._is_relative = peak_dbi is None
        self._cut = cache(self._sample_cut)

    def judge(self, limit: Limit) -> Margin:
        if limit.component == "cross" and (reason := self._beam.lacks_polarisation):
            return Margin("undecided", f"the mask limits the cross-polar gain, and {reason}")
        return self._judge_everywhere(limit) if limit.plane is None else self._judge_plane(limit)

    @cached_property
    def _parts(self) -> CoAndCross:
        return CoAndCross(self._beam, self._beam.peak)

    def _resolve(self, component: Component, directions: Real, field: Complex) -> Real:
        """Give a component's level in dB. If it is not known, the total field stands for it."""
        if component == "total" or self._beam.lacks_polarisation:
            sizes = np.linalg.norm(field, axis=-1)
        else:
            sizes = self._parts.resolve(field, directions)[int(component == "cross")]
        levels = np.abs(sizes) / self._beam.top
        if self._reach:
            spreads = find_level_spreads(self._beam, directions, field, self._is_relative)
            levels = np.maximum(levels + self._reach * spreads[int(component == "cross")], 1e-9)
            levels = np.minimum(levels, 1) if self._is_relative else levels
        return decibels(levels) + self._peak_db

    def _measure_angles(self, directions: Real) -> Real:
        peak = self._beam.peak
        sines = np.linalg.norm(np.cross(directions, peak), axis=-1)
        return np.degrees(np.arctan2(sines, directions @ peak))

    def _find_excess(self, limit: Limit, theta: Real, phi: Real) -> tuple[Real, Mask]:
        """Give the excess in dB or NaN, and mark the limit's directions that are not valid."""
        beam, directions = self._beam, unit_vectors(theta, phi)
        allowed = limit.envelope(self._measure_angles(directions))
        levels = self._resolve(limit.component, directions, beam.field_at(theta, phi))
        valid = beam.valid(directions)
        return np.where(valid, levels - allowed, np.nan), np.isfinite(allowed) & ~valid

    def _find_ratio(self, limit: Limit, directions: Real) -> Real:
        return 10 ** (self._find_excess(limit, *spherical_angles(directions))[0] / 10)

    def _judge_everywhere(self, limit: Limit) -> Margin:
        beam = self._beam
        if beam.table:
            excess = self._find_excess(limit, beam.table.theta, beam.table.phi)[0]
            known = np.isfinite(excess)
            degrees = self._measure_angles(beam.listed[known])
            return _conclude(degrees, excess[known], False, _NOT_LISTED)
        batches, step = self._list_directions(limit)
        places, excesses, gap = [], [], None
        for theta, phi in batches:
            excess, unseen = self._find_excess(limit, theta, phi)
            places.append(unit_vectors(theta, phi)[np.isfinite(excess)])
            excesses.append(excess[np.isfinite(excess)])
            gap = _NOT_VALID if unseen.any() else gap
        ranked = np.concatenate(places)[np.argsort(-np.concatenate(excesses))]
        if not len(ranked):
            return _conclude(np.empty(0), np.empty(0), False, gap)
        # Lobes are often rings, so each distance from the axis puts forward only its highest.
        rings = self._measure_angles(ranked) // math.degrees(step / 2)
        starts = ranked[np.sort(np.unique(rings, return_index=True)[1])[:_CLIMBED]]
        where, worst = find_highest_near(partial(self._find_ratio, limit), starts, step)
        return _conclude(self._measure_angles(where[None]), 10 * np.log10([worst]), False, gap)

    def _list_directions(self, limit: Limit) -> tuple[list[tuple[Real, Real]], float]:
        """List batches of θ and φ that resolve both the pattern and the limit, and their step."""
        beam, expansion = self._beam, self._beam.expansion
        turns = np.radians(np.arange(0, 360, 2))
        cones = np.radians(np.add.outer(limit.corners, [-_BESIDE, _BESIDE])).ravel()
        rings = [Circle(beam.peak, self._headings[0], cone).directions(turns) for cone in cones]
        batches = [spherical_angles(np.concatenate(rings))]
        if isinstance(expansion, TabulatedPattern) and expansion.degree > _FINE:
            batches += [(expansion.theta, expansion.phi), spherical_angles(even_directions(20_000))]
            return batches, math.pi / 2 / expansion.degree
        theta, phi = make_direction_grid(expansion.degree, fewest=90)
        bands = np.array_split(theta, math.ceil(theta.size * phi.size / _AT_ONCE))
        return batches + [(band, phi) for band in bands], float(theta[1, 0])

    @cached_property
    def _headings(self) -> Real:
        """The directions in which the principal cuts leave the peak."""
        theta, phi = map(float, spherical_angles(self._beam.peak))
        return make_principal_cuts(theta, phi, np.array([math.pi / 2]))[:, 0]

    def _sample_cut(
        self, plane: int, corners: tuple[float, ...]
    ) -> tuple[Real, Real, Complex, float]:
        """Give a principal cut's valid angles, directions and field, and its widest sound step."""
        beam, circle = self._beam, Circle.great(self._beam.peak, self._headings[plane])
        if beam.table:
            # Lobes are about a beamwidth wide, and the strongest row may be a step off a cut.
            width = min(filter(None, beam.figures.beamwidths if beam.figures else ()), default=0)
            directions = beam.listed[np.abs(beam.listed @ circle.axis) <= max(width / 4, 1e-3)]
            degrees = np.copysign(self._measure_angles(directions), circle.angles(directions))
            widest = math.degrees(width / 2)
        else:
            even = np.degrees(beam.along(circle, fineness=4)[0])
            beside = np.add.outer(corners, [-_BESIDE, _BESIDE]).ravel().clip(0, 180)
            degrees, widest = np.r_[even, beside, -beside], 1.5 * (even[1] - even[0])
            directions = circle.directions(np.radians(degrees))
        degrees, rows = np.unique(degrees.round(7), return_index=True)
        valid = beam.valid(directions[rows])
        directions = directions[rows][valid]
        field = beam.field(directions) if len(directions) else directions + 0j
        return degrees[valid], directions, field, widest

    def _judge_plane(self, limit: Limit) -> Margin:
        degrees, directions, field, widest = self._cut(limit.plane, tuple(limit.corners))
        levels = self._resolve(limit.component, directions, field)
        rises = np.diff(levels) > 0
        lobes = np.zeros(len(levels), bool)
        lobes[1:-1] = rises[:-1] & ~rises[1:]
        excess = levels - limit.envelope(np.abs(degrees))
        whole = Excess(degrees, excess, lobes, widest).covers(limit.corners[0], limit.corners[-1])
        if limit.spares_main_beam:
            excess[_mark_main_beam(degrees, levels - self._peak_db)] = np.nan
        known = np.isfinite(excess)
        cut = Excess(degrees[known], excess[known], lobes[known], widest)
        allowed = bool(limit.allowance and limit.allowance(cut))
        gap = _NOT_LISTED if self._beam.table else _NOT_VALID
        return _conclude(cut.degrees, cut.decibels, allowed, None if whole else gap)


def _mark_main_beam(degrees: Real, levels: Real) -> Mask:
    """Mark a cut from its peak, at 0 dB, to the first minimum below half power on each side."""
    marks = np.zeros(len(degrees), bool)
    for rows in np.flatnonzero(degrees >= 0), np.flatnonzero(degrees < 0)[::-1]:
        minima = np.flatnonzero((np.diff(levels[rows]) >= 0) & (levels[rows][:-1] < -3))
        if len(minima):
            marks[rows[: minima[0]]] = True
    return marks
