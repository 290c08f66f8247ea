"""A goal's limits, and how far a pattern's own 95 % intervals reach in each. No truth is needed."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..fields import Pattern, data_sheet
from ..fields.basics import Real, decibels
from ..fields.expansions.tabulated import TabulatedPattern
from ..fields.figures.comparison import mark_region
from ..fields.figures.estimate import find_band
from ..report.summary import GOAL_UNITS
from ..scenario.schema import Goal, Scenario

Row = Mapping[str, Any]  # a data sheet, as summary.json has it

DEFAULT_GOAL = -50.0
FIGURES = "gain", "sidelobe", "pointing"
_RINGS, _CUTS = 61, 48


def get_limits(goal: Goal) -> dict[str, float]:
    """List the goal's parts that are set, in their `GOAL_UNITS`."""
    given = {name: value for name in GOAL_UNITS if (value := getattr(goal, name)) is not None}
    return given | ({"pointing": math.degrees(goal.pointing)} if goal.pointing else {})


def compute_share(name: str, value: float, limit: float) -> float:
    """Return how much of its limit a value uses, with its sign."""
    return 10 ** ((value - limit) / 20) if name == "max_error" else value / limit


def measure_reaches(
    pattern: Pattern, goal: Goal, frequencies: Iterable[float], rows: Iterable[Row] = ()
) -> dict[str, tuple[float, float]]:
    """Give the widest band or interval for each part of a goal, and the frequency that has it.

    A part that has no interval is left out. Any `rows` are the pattern's data sheets.
    """
    sheets = {(row.get("beam") or 0, row["frequency_hz"]): row for row in rows}
    named, found = [name for name in FIGURES if getattr(goal, name)], []
    for frequency in frequencies:
        for number in pattern.beam_numbers:
            if not (beam := pattern.beam(number)).estimate(frequency):
                continue
            if goal.max_error:
                found.append(("max_error", _measure_band(beam, goal, frequency), frequency))
            if named and beam.has_figures(frequency):
                row = sheets.get((number, frequency)) or data_sheet(beam, frequency).to_row()
                found += [(name, measure_reach(row, name), frequency) for name in named]
    known = sorted((each for each in found if math.isfinite(each[1])), key=lambda each: each[1])
    return {name: (reach, frequency) for name, reach, frequency in known}


def hold_to_goal(pattern: Pattern, scenario: Scenario) -> Pattern:
    """Drop the warning that a fit is uncertain somewhere, if it meets the goal where that asks."""
    goal, kept = scenario.goal, [each for each in pattern.warnings if each.code != "uncertain"]
    if not goal.max_error or len(kept) == len(pattern.warnings):
        return pattern
    scored = [f for f in pattern.frequencies.tolist() if f in scenario.scored]
    band, _ = measure_reaches(pattern, goal, scored).get("max_error", (0, 0))
    return pattern.with_warnings(kept) if band <= goal.max_error else pattern


def measure_reach(row: Row, name: str) -> float:
    """Measure how far one of the `FIGURES` may be from the truth, or give NaN."""
    key = {"gain": "gain_dbi", "sidelobe": "sidelobe_db", "pointing": "peak_theta_deg"}[name]
    value, ends = row[key], row["intervals"].get(key)
    if value is None or ends is None or None in ends:
        return math.nan
    reach = float(max(abs(end - value) for end in ends))
    if name == "pointing":
        around = min(np.ptp(row["intervals"].get("peak_phi_deg", 0)) / 2, 90)
        return max(reach, float(around) * math.sin(math.radians(value)))
    return reach


def list_directions(pattern: Pattern, goal: Goal, frequency: float) -> tuple[Real, Real]:
    """List θ and φ throughout a goal's region, for one beam's pattern."""
    expansion = pattern.expansion(frequency)
    if isinstance(expansion, TabulatedPattern):
        theta, phi = np.broadcast_arrays(expansion.theta, expansion.phi)
    else:
        low, high = goal.theta or (0, math.pi)
        around = [*np.linspace(0, 2 * math.pi, _CUTS, endpoint=False), *(goal.phi or ())]
        around += [*goal.cuts, *np.add(goal.cuts, math.pi)]
        theta, phi = np.meshgrid(np.linspace(low, high, _RINGS), around)
    valid = pattern.valid(theta, phi, frequency)
    inside = mark_region(valid, theta, phi, goal.theta, goal.phi, goal.cuts)
    return theta[inside], phi[inside]


def _measure_band(pattern: Pattern, goal: Goal, frequency: float) -> float:
    """Measure the widest band in the goal's region, in dB against the peak there."""
    angles, estimate = list_directions(pattern, goal, frequency), pattern.estimate(frequency)
    if estimate and estimate.variances is None:
        return estimate.error_db
    is_narrow = (
        pattern.expansion(frequency).degree > _CUTS / 2
    )  # so that the grid may miss its peak
    if is_narrow and pattern.has_figures(frequency):
        figures = pattern.measure_figures(frequency)
        low, high = goal.theta or (0, math.pi)
        if low <= figures.theta <= high and not (goal.phi or goal.cuts):
            angles = np.append(angles[0], figures.theta), np.append(angles[1], figures.phi)
    field = pattern.field(*angles, frequency)
    widest = find_band(estimate, *angles, field).max()
    return float(decibels(widest / np.linalg.norm(field, axis=0).max()))
