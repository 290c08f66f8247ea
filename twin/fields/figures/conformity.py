"""Judge an antenna against a specification, with a guard band (ILAC-G8).

A figure passes if the whole of its 95 % interval is within the limits, and fails if the whole of it
is outside. So at most one in forty of the antennas that are just over a limit is passed.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..basics import Real, format_frequency
from ..pattern import Pattern
from ..probe import SAME_FREQUENCY
from .beam import Beam
from .data_sheet import data_sheet
from .intervals import FOLLOWERS, LOBES, REACH, find_reach
from .margins import WITHIN, Verdict
from .polarisation import LINEAR_DB
from .regional import measure_figure, sample_region
from .specification import Requirement, Span

Row = Mapping[str, Any]  # a data sheet, as summary.json has it

VERDICTS: tuple[Verdict, ...] = "fail", "undecided", "pass"  # from the worst
_OF_A_MASK: dict[bool | None, Verdict] = {False: "fail", None: "undecided", True: "pass"}
_GREATER = "axial_ratio_db", "front_to_back_db", "front_to_back_30_db", "mask_margin_db"
_SHARES = 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1  # of a term, that advice may be to keep
_MISMATCH = "the antenna's mismatch decides it, and that is not known; see --reflection"
_ONLY_VALID = "sidelobes were sought only in the valid region"


@dataclass(frozen=True)
class Outcome:
    """An outcome is one limit of a requirement, judged at one frequency for one beam.

    The `margin` is how far the `value` is on the right side of the limit. The truth's is between
    `least` and `most`, either of which may be infinite. `reason` says why it is undecided.
    """

    verdict: Verdict
    reason: str | None = None
    value: Any = None
    interval: Sequence[float | None] | None = None
    margin: float | None = None
    least: float = -math.inf
    most: float = math.inf
    assumed: str | None = None
    frequency: float | None = None
    beam: int | None = None
    degrees: float | None = None

    @property
    def rank(self) -> tuple[int, float]:
        """A key that sorts the worst first."""
        margins = (each for each in (self.margin, self.least, self.most) if each is not None)
        return VERDICTS.index(self.verdict), next(filter(math.isfinite, margins), math.inf)


def judge_requirement(
    requirement: Requirement, pattern: Pattern, rows: Sequence[Row], masked: bool = False
) -> Outcome:
    """Give the worst outcome over a pattern's data sheets. If `masked`, those have its mask's."""

    def judge(scope: Requirement) -> list[Outcome]:
        return [
            replace(each, frequency=row["frequency_hz"], beam=row.get("beam"))
            for row in rows
            if scope.applies(row["frequency_hz"], number := row.get("beam") or 0)
            for each in [judge_case(scope, pattern.beam(number), row, masked)]
        ]

    outcomes = judge(requirement)
    worst = min(outcomes, key=lambda each: each.rank, default=Outcome("undecided"))
    gap = _find_gap(requirement, pattern, bool(outcomes))
    for edge, beyond in () if gap else _list_unmeasured_edges(requirement, pattern.frequencies):
        if any(o.verdict != "pass" for o in judge(replace(requirement, band=(beyond, beyond)))):
            gap = (
                f"its edge at {format_frequency(edge)} was not measured, and it is not shown to "
                f"hold at {format_frequency(beyond)}, just beyond"
            )
    return (
        replace(worst, verdict="undecided", reason=gap)
        if gap and worst.verdict != "fail"
        else worst
    )


def _list_unmeasured_edges(requirement: Requirement, measured: Real) -> Iterator[Span]:
    """List the band's edges that lie between frequencies, each with the next one beyond it."""
    for edge, side in zip(requirement.band or (), (-1, 1), strict=False):
        offsets = side * (measured / edge - 1)
        if np.abs(offsets).min() > SAME_FREQUENCY:
            yield edge, float(measured[np.argmin(np.where(offsets > 0, offsets, np.inf))])


def _find_gap(requirement: Requirement, pattern: Pattern, has_cases: bool) -> str | None:
    """Say what a requirement covers that was not measured."""
    if missing := [str(n) for n in requirement.beams if n not in pattern.beam_numbers]:
        return f"beam {', '.join(missing)} was not measured"
    low, high = requirement.band or pattern.frequencies[[0, 0]]
    for end, beyond in (
        (low, pattern.frequencies.min() / low),
        (high, high / pattern.frequencies.max()),
    ):
        if beyond > 1 + SAME_FREQUENCY:
            return f"the measured band does not reach {format_frequency(end)}"
    return None if has_cases else "no measured frequency is in its band"


def judge_case(
    requirement: Requirement, pattern: Pattern, row: Row, masked: bool = False
) -> Outcome:
    """Judge one beam at the frequency of its data sheet."""
    frequency = row["frequency_hz"]
    if requirement.mask:
        sheet = row if masked else data_sheet(pattern, frequency, mask=requirement.mask).to_row()
        return _judge_mask(sheet)
    if requirement.hand:
        return _judge_hand(requirement.hand, row)
    if requirement.has_region:
        outcomes = _judge_region(requirement, Beam(pattern, frequency), row)
    else:
        outcomes = _judge_figure(requirement, Beam(pattern, frequency), row)
    worst = min(outcomes, key=lambda each: each.rank)
    if worst.reason == WITHIN and _get_allowance(row, requirement.figure):
        certain = judge_case(requirement, pattern, {**row, "unknown_mismatch_db": 0})
        return worst if certain.verdict == "undecided" else replace(worst, reason=_MISMATCH)
    return worst


def _list_limits(requirement: Requirement) -> Iterator[tuple[int, float]]:
    """List the limits, each with the sign of the side on which a figure is to be."""
    limits = (1, requirement.low), (-1, requirement.high)
    return ((sign, limit) for sign, limit in limits if limit is not None)


def _compare(
    sign: int, limit: float, value: float | None, ends: Sequence[float | None] | None, reason: str
) -> Outcome:
    """Hold a value, or its interval if it has one, against a limit."""
    low, high = (value, value) if ends is None else ends
    low, high = -math.inf if low is None else low, math.inf if high is None else high
    least, most = sorted(sign * (each - limit) for each in (low, high))
    value = value if value is not None and math.isfinite(value) else None
    margin = None if value is None else sign * (value - limit)
    verdict: Verdict = "pass" if least >= 0 else "fail" if most < 0 else "undecided"
    return Outcome(
        verdict, reason if verdict == "undecided" else None, value, ends, margin, least, most
    )


def _read(row: Row, key: str) -> tuple[float | None, Sequence[float | None] | None, str]:
    """Read a figure, its interval, and why those may leave it undecided."""
    value, ends = row.get(key), row["intervals"].get(key)
    if key in row["unbounded"]:
        return math.inf if key in _GREATER else -math.inf, ends, WITHIN
    reason = row["omitted"].get(key, "no beam has a stated aim") if value is None else WITHIN
    if value is not None and ends is None and row["intervals"] and key != "mismatch_db":
        return value, (None, None), "its uncertainty is not known"
    if ends and ends[1] is not None and (allowance := _get_allowance(row, key)):
        return value, (ends[0], ends[1] + allowance), reason
    return value, ends, reason


def _get_allowance(row: Row, key: str) -> float:
    """Get how far a figure may be above its value, for a mismatch that was left in the value."""
    return row.get("unknown_mismatch_db", 0) if key in ("gain_dbi", "efficiency_db") else 0


def _judge_figure(requirement: Requirement, beam: Beam, row: Row) -> Iterator[Outcome]:
    key = requirement.figure
    (value, ends, reason), assumed = _read(row, key), row["assumed"].get(key)
    limits = list(_list_limits(requirement))
    if key == "peak_phi_deg" and value is not None:  # take the turn that the limits are in
        turns = 360 * round((sum(limit for _, limit in limits) / len(limits) - value) / 360)
        value, ends = value + turns, ends and [None if e is None else e + turns for e in ends]
    if key == "directivity_dbi" and ends is None and row["directivity_high_dbi"] is not None:
        ends = row["directivity_low_dbi"], row["directivity_high_dbi"]
    if key == "sidelobe_db" and beam.figures and beam.figures.directivity_bounds_dbi:
        assumed = _ONLY_VALID
    elif key == "sidelobe_db" and beam.figures and not beam.table and value is None:
        value, assumed = -math.inf, "it has no sidelobe"
    for sign, limit in limits:
        yield replace(_compare(sign, limit, value, ends, reason), assumed=assumed)


def _judge_region(requirement: Requirement, beam: Beam, row: Row) -> Iterator[Outcome]:
    key, is_polarised = (
        requirement.figure,
        requirement.figure in ("cross_polar_db", "axial_ratio_db"),
    )
    peak, ends, reason = (0.0, None, "") if is_polarised or key == "level_db" else _read(row, key)
    if beam.table or (is_polarised and beam.lacks_polarisation):
        yield Outcome("undecided", beam.lacks_polarisation or "the table does not cover a region")
        return
    directions, is_whole = sample_region(beam, requirement)
    # A gain's own errors are among those of each direction. A directivity adds those of the power.
    offsets: Sequence[float | None] = peak, peak and peak + _get_allowance(row, key)
    offsets = (ends or offsets) if key == "directivity_dbi" else offsets
    if not len(directions) or offsets[1] is None:
        yield Outcome("undecided", reason if len(directions) else "none of its region is valid")
        return
    for sign, limit in _list_limits(requirement):
        reaches = 0, -sign * REACH, sign * find_reach(LOBES)
        value, worse, better = (
            float(sign * (sign * measure_figure(beam, key, directions, reach)).min())
            for reach in reaches
        )
        sides = [worse if is_whole else None, better][::sign]
        found = [None if None in pair else sum(pair) for pair in zip(sides, offsets, strict=True)]  # type: ignore[arg-type]
        cause = "some of its region is not valid" if not is_whole else WITHIN
        level = None if peak is None else value + peak
        outcome = _compare(sign, limit, level, found, reason if peak is None else cause)
        yield outcome if beam.estimate else replace(outcome, interval=None)


def _judge_mask(row: Row) -> Outcome:
    found = _compare(1, 0, *_read(row, "mask_margin_db"))
    return replace(
        found,
        verdict=_OF_A_MASK[row["mask_met"]],
        reason=row["omitted"].get("mask_met"),
        assumed=row["assumed"].get("mask_margin_db"),
        degrees=row["mask_margin_at_deg"],
    )


def _judge_hand(wanted: str, row: Row) -> Outcome:
    if (hand := row["hand"]) is None:
        return Outcome("undecided", row["omitted"]["hand"])
    is_linear = _compare(1, LINEAR_DB, *_read(row, "axial_ratio_db")).verdict
    if is_linear == "undecided" and (hand == wanted or "linear" in (hand, wanted)):
        return Outcome("undecided", "it is between linear and circular", hand)
    return Outcome("pass" if hand == wanted else "fail", value=hand)


def advise(requirement: Requirement, pattern: Pattern, row: Row) -> tuple[list[int], float] | None:
    """Find the fewest of NIST's terms to lower, and the share of each to keep, for a decision.

    That supposes that the value stays as it is. `pattern` is the beam of the deciding `row`.
    """
    frequency, estimate = row["frequency_hz"], pattern.estimate(row["frequency_hz"])
    first = judge_case(requirement, pattern, row)
    if not (estimate and estimate.terms and first.margin and first.reason == WITHIN):
        return None
    key = "peak_theta_deg" if requirement.figure == "pointing_error_deg" else requirement.figure
    leader = FOLLOWERS.get(key, key)

    def decide(numbers: Sequence[int], share: float) -> Outcome:
        terms = [each.scaled(share) if each.number in numbers else each for each in estimate.terms]
        lowered = pattern.with_estimate(estimate.with_terms(terms), frequency)
        intervals = dict(row["intervals"])
        if not (requirement.mask or requirement.has_region):
            sheet = data_sheet(lowered)
            offset = row[requirement.figure] - sheet.values[leader]
            ends = sheet.intervals[leader]
            intervals[requirement.figure] = [None if e is None else e + offset for e in ends]
        return judge_case(requirement, lowered, {**row, "intervals": intervals})

    def measure_gain(number: int) -> float:
        found = decide([number], 0)
        return found.least if (first.margin or 0) > 0 else -found.most

    ranked = sorted({t.number for t in estimate.terms if t.is_present}, key=measure_gain)[::-1]
    for count in range(1, len(ranked) + 1):
        if decide(ranked[:count], _SHARES[-1]).verdict != "undecided":
            shares = (s for s in _SHARES if decide(ranked[:count], s).verdict != "undecided")
            return ranked[:count], next(shares)
    return None
