"""Score a run against the truth: its worst error, and what each echo adds to it."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..fields import Difference, Figures, Pattern, Scan
from ..fields.basics import decibels
from ..fields.expansions.tabulated import TabulatedPattern
from ..fields.figures.comparison import measure_differences, measure_relative_level
from ..measurement.measuring import Measurement
from ..measurement.world import World
from ..memo import recall_or_compute
from ..progress import track
from ..scenario import Scenario
from ..scenario.schema import Remedies
from ..transforms.corrections.mode_filter import filter_modes
from ..transforms.methods import plain_method
from ..transforms.pipeline import process
from ..transforms.processing import Processing


def transform_trial(run: Measurement, scenario: Scenario | None = None) -> Pattern:
    """Transform a trial with no checks, as its own scenario or as another one would."""
    scenario = scenario or run.world.scenario
    processing = replace(scenario.processing, background=run.background).without_checks()
    samples = replace(run.scan, settings={}, times=None), run.background and run.background.values
    inputs = samples, scenario.digest("transform", "remedies")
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
    linear = Processing(plain_method(processing.method)).without_checks()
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
