"""Search for a modelled antenna's scan, and say what limits the result."""

from typing import Any

import numpy as np

from ...diagnostics import quietly, restore_diagnostics, summarise_diagnostics, warn
from ...errors import InputError
from ...fields.figures.merit import make_direction_grid
from ...formats.outputs import OutputFolder
from ...measurement.world import World
from ...progress import duration
from ...report.summary import GOAL_NAMES, GOAL_UNITS
from ...scenario import Scenario
from ...scenario.loading import apply_changes
from ..batch import Study
from ..budgeting import assess
from ..scoring import get_limits
from .baseline import GridSearch
from .search import Search, Trial
from .space import REACH, STRAYS, Space, find_region, list_tolerances

_COLUMNS = {
    "max_error": "error_db",
    "gain": "gain_db",
    "sidelobe": "sidelobe_db",
    "pointing": "pointing_deg",
}


def recommend(
    scenario: Scenario, folder: OutputFolder | None, workers: int | None, scheduler: str | None
) -> tuple[Scenario, dict[str, Any]]:
    """Give the quickest scan that meets the goal, or else the closest, and a plan's summary."""
    if not (wanted := get_limits(scenario.goal)):
        raise InputError(f"{scenario.source}: goal: a plan needs one of {', '.join(GOAL_UNITS)}")
    scenario.aut.require_pattern()
    # The diagnostics that matter are not these worlds', but those of the scan that is chosen.
    base = find_region(World.of(scenario).design)
    world = World.of(apply_changes(scenario, base))
    space = Space(world.design)
    _check_beam(world.select_beam(world.design.representative_beams[0]))
    with Study(scenario, folder, workers, scheduler) as study:
        search = Search(study, space, base)
        best, grid = search.best(), None
        if sought := scenario.plan.baseline and bool(wanted.keys() - {"max_time"}):
            grid = (grids := GridSearch.of(study, base)).quickest()
            longest = best.seconds if best else search.time_limit

            def preferred(trial: Trial) -> bool:
                return trial.seconds < longest and space.allows(trial.changes)

            if grid and preferred(grid) and (sure := grids.with_margin(grid)) and preferred(sure):
                search.trials.append(best := sure)
        chosen = best or _closest(search)
        changes, built = base | chosen.changes, list_tolerances(scenario)
        envelope = str(study.build_world(apply_changes(scenario, changes)).design.envelope)
        with quietly():
            budget = assess(study, changes | built, -30.0, None, draws=1, runs=0).summary
        terms = budget["terms"]
        binding = max(
            excesses := search.excesses(chosen) or {"max_error": 0.0},
            key=lambda name: excesses[name],
        )
        terms = sorted(
            (t for t in terms if t["error_db"] is not None), key=lambda t: -t[_COLUMNS[binding]]
        )
        runs = chosen.runs or [chosen.outcome]
        summary = {
            "met": best is not None,
            "goal": wanted,
            "changes": {k: v for k, v in changes.items() if v is not None},
            "range_time_s": chosen.seconds,
            "reference_time_s": search.reference.seconds,
            "reference": search.reference.outcome["values"],
            "baseline_sought": sought,
            "baseline": grid
            and {
                "changes": {k: v for k, v in grid.changes.items() if v is not None},
                "range_time_s": grid.seconds,
                "positions": grid.outcome["positions"],
            },
            "envelope": envelope,
            "strays": {
                "level_db": built[STRAYS],
                "reach_m": built[REACH],
                "tolerated_db": best and search.stray_tolerance(best),
            },
            "left_out": budget["left_out"],
            "positions": runs[0]["positions"],
            "method": runs[0]["method"],
            "margin_db": -search.excess(chosen) if wanted.keys() - {"max_time"} else None,
            "runs": len(chosen.runs or []),
            "worst": {
                name: max(
                    (r["values"][name] for r in runs), key=None if name == "max_error" else abs
                )
                for name in runs[0]["values"]
            },
            "limited_by": terms[0]["term"],
            "reason": _reason(search, chosen, best is not None, binding, terms[0]),
            "time_s": runs[0]["activities"],
            **summarise_diagnostics(restore_diagnostics(runs[0])),
            "left_alone": sorted(space.left),
            "skipped": space.skipped,
            "terms": terms,
            "candidates": [_row(search, trial, trial is chosen) for trial in search.trials],
        }
    return apply_changes(scenario, changes | {"plan": None, "aut.envelope": envelope}), summary


def _check_beam(world: World) -> None:
    if not (region := world.scenario.goal.theta):
        return
    truth, frequency = world.truth, world.scenario.scored[-1]
    theta, phi = make_direction_grid(truth.expansion(frequency).degree, fewest=90)
    levels = np.linalg.norm(truth.field(theta, phi, frequency), axis=0).max(axis=1)
    beam = float(theta[np.argmax(levels), 0])
    inside = np.linalg.norm(truth.field(np.linspace(*region, 61)[:, None], phi, frequency), axis=0)
    if inside.max() < 0.99 * levels.max():
        warn(
            "beam-outside-goal",
            f"the beam, at θ = {np.degrees(beam):.0f}°, is outside the region that is planned for. "
            "Set goal.theta to hold it",
        )


def _closest(search: Search) -> Trial:
    """Pick the quickest scan that is only too slow, or else the most accurate known to miss."""
    slow = [t for t in search.scored if search.accurate(t) and t.seconds > search.time_limit]
    if slow:
        return min(slow, key=lambda trial: trial.seconds)
    return min(
        search.scored,
        key=lambda t: (
            not t.outcome["covered"],
            search.excess(t) <= 0,
            not t.runs,
            search.excess(t),
        ),
    )


def _reason(search: Search, chosen: Trial, met: bool, binding: str, term: dict[str, Any]) -> str:
    limit = f"The largest term in its {GOAL_NAMES[binding]} is {term['term'].lower()}"
    advice = f"To lower that, {term['advice']}."
    if met and not search.excesses(chosen):
        return f"It is the most accurate scan found within the time limit. {limit}. {advice}"
    if met:
        quicker = sum(trial.seconds < chosen.seconds for trial in search.scored)
        others = (
            f"{quicker} quicker ones lacked accuracy, margin or coverage"
            if quicker
            else "none was quicker"
        )
        return f"Of {len(search.scored)} scans that were simulated, {others}. {limit}. {advice}"
    if search.accurate(chosen) and chosen.seconds > search.time_limit:
        spent = chosen.outcome["activities"]
        return (
            "The time limit prevents it. The quickest scan that is accurate enough takes "
            f"{duration(chosen.seconds)}, most of it {max(spent, key=spent.get)}. Allow that long, "
            "narrow the goal's region, or use faster axes or a probe with two ports."
        )
    if not chosen.outcome["covered"]:
        return (
            "No scan that was tried is valid throughout the goal's region. Narrow it, or free the "
            "scan's size and distance, or use another surface."
        )
    return f"{limit}, which prevents it. {advice}"


def _row(search: Search, trial: Trial, chosen: bool) -> dict[str, Any]:
    outcome, scored = trial.outcome, "values" in trial.outcome
    if not scored:
        verdict = outcome.get("failure", "too slow to be worth simulating")
    elif not outcome["covered"]:
        verdict = "not valid throughout the region"
    elif search.accurate(trial):
        verdict = (
            "too slow"
            if trial.seconds > search.time_limit
            else "confirmed"
            if trial.runs
            else "passed screening"
        )
    else:
        verdict = (
            "failed in full"
            if trial.runs
            else "misses"
            if search.excess(trial) > 0
            else "too little margin"
        )
    return {
        "family": ", ".join(trial.candidate.family) if trial.candidate else "as written",
        "changes": {key: value for key, value in trial.changes.items() if value is not None},
        "range_time_s": outcome.get("seconds"),
        "error_db": outcome["values"]["max_error"] if scored else None,
        "excess_db": search.excess(trial) if scored and search.excesses(trial) else None,
        "covered": outcome.get("covered"),
        "verdict": verdict,
        "chosen": chosen,
    }
