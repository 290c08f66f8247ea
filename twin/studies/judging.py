"""Hold a pattern against each part of a goal."""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ..diagnostics import Diagnostic
from ..fields import Difference, Pattern
from ..fields.basics import unit_vectors
from ..fields.figures.comparison import measure_differences
from ..measurement.design import Design
from ..measurement.measuring import Measurement
from ..report.wording import GOAL_UNITS
from ..scenario import Scenario
from ..scenario.schema import Goal
from .scoring import exact_figures, find_worst, transform_trial

_ABSENT = 99.0  # dB, for a sidelobe that is false, missed, or outside the valid region


def limits(goal: Goal) -> dict[str, float]:
    """List the goal's parts that are set, in their `GOAL_UNITS`."""
    given = {name: value for name in GOAL_UNITS if (value := getattr(goal, name)) is not None}
    return given | ({"pointing": math.degrees(goal.pointing)} if goal.pointing else {})


def find_differences(design: Design, pattern: Pattern, truth: Pattern) -> list[Difference]:
    """Compare a pattern with the truth in the goal's region.

    A user's own code does not choose where it is judged: by default, the scan's area does.
    """
    goal, scan = design.scenario.goal, design.scenario.scan
    if design.scenario.has_plugin and not goal.theta and not scan.needs_grid:
        covered = scan.area().region(design.envelope)
        regions = (covered,) * len(pattern.regions)
        pattern = pattern.for_each_beam(lambda beam: replace(beam, regions=regions))
    return measure_differences(pattern, truth, goal.theta, goal.phi, cuts=goal.cuts)


def list_diagnostics(differences: list[Difference]) -> list[Diagnostic]:
    return list(dict.fromkeys(doubt for each in differences for doubt in each.diagnostics))


@dataclass(frozen=True, eq=False)
class Score:
    """A trial's score has the worst error in each part of the goal, and in the whole pattern."""

    pattern: Pattern
    errors: dict[str, float]
    diagnostics: list[Diagnostic]


def score_trial(run: Measurement, scenario: Scenario | None = None) -> Score:
    """Score a trial, transformed as its own scenario or as another one would."""
    world = run.world
    pattern = transform_trial(run, scenario)
    differences = find_differences(world.design, pattern, world.truth)
    misses = worst_misses(scenario or world.scenario, pattern, world.truth, differences)
    errors = {name: value for name, (value, _) in misses.items()}
    return Score(pattern, errors, [*pattern.warnings, *list_diagnostics(differences)])


def worst_misses(
    scenario: Scenario, pattern: Pattern, truth: Pattern, differences: list[Difference]
) -> dict[str, tuple[float, float]]:
    """Find the worst error level, and error in each of the goal's figures, with its frequency."""
    worst, scored = find_worst(differences, scenario), set(scenario.scored)
    named = [name for name in ("gain", "sidelobe", "pointing") if getattr(scenario.goal, name)]
    rows = [
        (_figure_errors(pattern.beam(number), truth.beam(number), frequency), frequency)
        for number, frequency in product(pattern.beam_numbers, pattern.frequencies.tolist())
        if named and frequency in scored
    ]
    return {"max_error": (worst.error_db, worst.frequency)} | {
        name: max(((row[name], at) for row, at in rows), key=lambda pair: abs(pair[0]))
        for name in named
    }


def share(name: str, value: float, limit: float) -> float:
    """Return how much of its limit a value uses, with its sign."""
    return 10 ** ((value - limit) / 20) if name == "max_error" else value / limit


def verdicts(goal: Goal, values: dict[str, float]) -> dict[str, dict[str, float | bool]]:
    return {
        name: {
            "value": values[name],
            "limit": limit,
            "met": abs(share(name, values[name], limit)) <= 1,
        }
        for name, limit in limits(goal).items()
        if name in values
    }


def _figure_errors(pattern: Pattern, truth: Pattern, frequency: float) -> dict[str, float]:
    if not pattern.has_figures(frequency):
        return dict.fromkeys(("gain", "sidelobe", "pointing"), _ABSENT)
    ours = pattern.measure_figures(frequency)
    exact, whole = (exact_figures(truth, pattern, frequency, where) for where in (True, False))
    if (whole.gain_dbi or 0) > (exact.gain_dbi or 0) + 0.01:  # the scan misses the beam
        exact = whole
    peaks = [unit_vectors(each.theta, each.phi) for each in (ours, exact)]
    lobes = ours.sidelobe_db, exact.sidelobe_db, whole.sidelobe_db
    return {
        "gain": (ours.gain_dbi or 0) - (exact.gain_dbi or 0),
        "sidelobe": _ABSENT * any(lobes) if None in lobes[:2] else lobes[0] - lobes[1],  # type: ignore[operator]
        "pointing": math.degrees(
            2 * math.asin(min(float(np.linalg.norm(peaks[0] - peaks[1])) / 2, 1))
        ),
    }
