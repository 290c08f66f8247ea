"""Score a run against the truth, and hold it against each part of a goal."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import product
from typing import Any

import numpy as np

from ..diagnostics import Diagnostic
from ..fields import Difference, Figures, Pattern, Scan
from ..fields.basics import decibels, unit_vectors
from ..fields.expansions.tabulated import TabulatedPattern
from ..fields.figures.comparison import measure_differences, measure_relative_level
from ..measurement.design import Design
from ..measurement.goals import FIGURES, compute_share, get_limits, hold_to_goal, measure_reaches
from ..measurement.measuring import Measurement
from ..measurement.world import World
from ..memo import recall_or_compute
from ..progress import track
from ..scenario import Scenario
from ..scenario.schema import Goal, Remedies
from ..transforms.corrections.mode_filter import filter_modes
from ..transforms.methods import plain_method
from ..transforms.pipeline import process
from ..transforms.processing import Processing

_ABSENT = 99.0  # dB, for a sidelobe that is false, missed, or outside the valid region


def transform_trial(run: Measurement, search: bool = True, checks: bool = False) -> Pattern:
    """Transform a trial, as a rule with no `checks` for faults.

    Studies of hundreds of trials leave out the `search` for the antenna, which takes seconds.
    """
    scenario = run.world.scenario
    processing = replace(scenario.processing, background=run.background)
    processing = processing if checks else processing.without_checks()
    processing = processing if search else processing.without_search()
    samples = replace(run.scan, settings={}, times=None), run.background and run.background.values
    inputs = (
        samples,
        scenario.digest("transform", "remedies"),
        processing.tolerances,
        search,
        checks,
    )
    return recall_or_compute("pattern", inputs, lambda: process(run.scan, processing).pattern)


def find_worst(differences: list[Difference], scenario: Scenario) -> Difference:
    scored = set(scenario.scored)
    return max((d for d in differences if d.frequency in scored), key=lambda d: d.error_db)


def exact_figures(
    truth: Pattern, pattern: Pattern, frequency: float, where_valid: bool = False
) -> Figures:
    """Find the truth's figures, taken from the same cuts if the pattern is only cuts."""
    measured, index = pattern.expansion(frequency), truth.index(frequency)
    if not isinstance(measured, TabulatedPattern) or not measured.cuts:
        region = pattern.regions[pattern.index(frequency)] if where_valid else truth.regions[index]
        seen = Pattern(
            (truth.expansions[index],), (region,), "exact", np.asarray(truth.power)[[index]]
        )
        figures = seen.measure_figures if where_valid else partial(truth.measure_figures, frequency)
        return recall_or_compute("exact", (seen.expansions, region, seen.power), figures)
    exact = replace(measured, values=truth.field(measured.theta, measured.phi, frequency))
    return Pattern((exact,), (exact,), "exact", np.asarray(truth.power)[[index]]).measure_figures()


def path_length(scan: Scan) -> float:
    """Find how far the probe goes from sample to sample, as the antenna sees it."""
    places = scan.poses.frames.origins[slice(None) if scan.ports is None else scan.ports == 0]
    return float(np.linalg.norm(np.diff(places, axis=0), axis=1).sum())


def _first_scan(scenario: Scenario, scan: Scan) -> Scan:
    if not scenario.remedies.second_scan:
        return scan
    standoff = scenario.scan.coordinates.height(scan.poses.frames.origins)
    return scan.select(standoff < standoff.mean())


def plain_error(scenario: Scenario, scan: Scan, truth: Pattern) -> float | None:
    """Find the error level that the scan would have had without its remedies, if it has any."""
    if scenario.remedies.model_dump() == Remedies().model_dump():
        return None
    scan = _first_scan(scenario, scan)
    pattern = process(scan, scenario.processing.without_remedies().without_checks()).pattern
    goal = scenario.goal
    differences = measure_differences(pattern, truth, goal.theta, goal.phi, cuts=goal.cuts)
    return find_worst(differences, scenario).error_db


def rank_echoes(
    world: World, scan: Scan, processing: Processing, index: int
) -> list[dict[str, Any]]:
    """Find the error that each echo would cause alone, at one frequency, worst first."""
    goal, truth, whole, rows = world.scenario.goal, world.truth, scan.at(index), []
    # A fit adapts to its data, so echoes are ranked through the direct transform.
    linear = Processing(plain_method(processing.method)).without_checks().without_search()
    for name, values in track("Ranking echoes", list(world.chamber.echoes(scan, index).items())):
        if not values.any():
            continue
        echo = _first_scan(world.scenario, replace(whole, values=values[None]))
        pattern = process(echo, linear).pattern
        effect = filtered = measure_relative_level(pattern, truth, goal.theta, goal.phi)
        if processing.mars:
            envelope = world.design.envelope
            pattern = filter_modes(pattern, envelope, processing.mars, processing.mars_margin)
            filtered = measure_relative_level(pattern, truth, goal.theta, goal.phi)
        rows.append(
            {
                "name": name,
                "signal_db": float(decibels(np.abs(values).max() / np.abs(whole.values).max())),
                "error_db": effect.error_db,
                "theta_deg": math.degrees(effect.theta),
                "phi_deg": math.degrees(effect.phi),
                "filtered_error_db": filtered.error_db if processing.mars else None,
            }
        )
    return sorted(rows, key=lambda row: -row["error_db"])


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

    scenario: Scenario
    pattern: Pattern
    errors: dict[str, float]
    diagnostics: list[Diagnostic]

    @cached_property
    def reaches(self) -> dict[str, tuple[float, float]]:
        """How far the pattern's own intervals reach, as `measure_reaches` gives it."""
        scored = [f for f in self.pattern.frequencies.tolist() if f in self.scenario.scored]
        return measure_reaches(self.pattern, self.scenario.goal, scored)


def score_trial(run: Measurement, search: bool = True, checks: bool = False) -> Score:
    """Transform a trial, and score it against the truth."""
    world = run.world
    pattern = hold_to_goal(transform_trial(run, search, checks), world.scenario)
    differences = find_differences(world.design, pattern, world.truth)
    misses = find_worst_misses(world.scenario, pattern, world.truth, differences)
    errors = {name: value for name, (value, _) in misses.items()}
    diagnostics = [*pattern.warnings, *list_diagnostics(differences)]
    return Score(world.scenario, pattern, errors, diagnostics)


def find_worst_misses(
    scenario: Scenario, pattern: Pattern, truth: Pattern, differences: list[Difference]
) -> dict[str, tuple[float, float]]:
    """Find the worst error level, and error in each of the goal's figures, with its frequency."""
    worst, scored = find_worst(differences, scenario), set(scenario.scored)
    named = [name for name in FIGURES if getattr(scenario.goal, name)]
    rows = [
        (_figure_errors(pattern.beam(number), truth.beam(number), frequency), frequency)
        for number, frequency in product(pattern.beam_numbers, pattern.frequencies.tolist())
        if named and frequency in scored
    ]
    return {"max_error": (worst.error_db, worst.frequency)} | {
        name: max(((row[name], at) for row, at in rows), key=lambda pair: abs(pair[0]))
        for name in named
    }


def list_verdicts(
    goal: Goal, values: Mapping[str, float], reaches: Mapping[str, tuple[float, float]]
) -> dict[str, dict[str, Any]]:
    """Judge each part of a goal by how far its interval reaches, and by any error that is known.

    The value of a figure that the pattern lacks is None.
    """
    verdicts = {}
    for name, limit in get_limits(goal).items():
        value, reach = values.get(name), reaches[name][0] if name in reaches else None
        if known := [each for each in (value, reach) if each is not None]:
            verdicts[name] = {
                "value": None if name != "max_time" and value == _ABSENT else value,
                "reach": reach,
                "limit": limit,
                "met": all(abs(compute_share(name, each, limit)) <= 1 for each in known),
            }
    return verdicts


def choose_worse(name: str, *found: Mapping[str, tuple[float, float]]) -> tuple[float, float]:
    """Choose the larger of one part's error and its interval's reach, with its frequency."""
    pairs = [each[name] for each in found if name in each]
    return max(pairs, key=lambda pair: abs(compute_share(name, pair[0], 1)))


def _figure_errors(pattern: Pattern, truth: Pattern, frequency: float) -> dict[str, float]:
    if not pattern.has_figures(frequency):
        return dict.fromkeys(FIGURES, _ABSENT)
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
