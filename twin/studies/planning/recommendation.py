"""Search for a modelled antenna's scan, and summarise it."""

import math
from collections.abc import Callable
from contextvars import copy_context
from dataclasses import replace
from itertools import count, pairwise
from typing import Any

import numpy as np

from ...diagnostics import restore_diagnostics, summarise_diagnostics, warn
from ...errors import InputError
from ...fields.figures.merit import make_direction_grid
from ...fields.figures.specification import Specification
from ...measurement.design import Design
from ...measurement.goals import get_limits
from ...measurement.world import World
from ...progress import report, silently
from ...report.plan import explain_plan
from ...report.summary import GOAL_UNITS
from ...sampling.strategies.grid import GRID
from ...scenario import Scenario
from ...scenario.loading import apply_changes
from ...scenario.tolerances import AS_DESIGNED
from ..batch import Study
from ..outline import outline_scan
from ..terms import lift_limits, list_left_out, list_terms
from .advice import find_limit
from .margins import REGION, combine, find_excesses
from .search import Search
from .space import REACH, STRAYS, Space, find_region, list_tolerances
from .trials import Keys, Trial, Trials

_TASK = "Planning"
_USUAL_STEPS = 25  # forecasts and runs, by which a plan is shown as two thirds done
_GAIN_TERMS = 3, 5, 6  # which a goal on gain counts, though they are not simulated
_ANY_GAIN = "3 dB"  # a goal that only makes the terms of the gain count
_OF_THE_GAIN = "gain_dbi", "realised_gain_dbi", "eirp_dbm", "efficiency_db", "total_efficiency_db"


def recommend(
    study: Study, specification: Specification | None, keep: Callable[[Scenario, bool], None]
) -> tuple[Scenario, Keys, Design]:
    """Give the quickest scan that meets the goal, or else the closest, and a plan's summary.

    `keep` is given each better scan on the way, and whether it is expected to meet the goal.
    """
    scenario, steps = study.scenario, count(1)
    if not (get_limits(scenario.goal) or specification):
        parts = ", ".join(GOAL_UNITS)
        raise InputError(
            f"{scenario.source}: goal: a plan needs one of {parts}, or a specification"
        )
    report(_TASK, 0)
    base, world = _prepare(study, specification)
    tell = _bind_progress()
    trials = Trials(
        study, base, specification, lambda: tell(1 - math.exp(-next(steps) / _USUAL_STEPS))
    )

    def finish(trial: Trial) -> Scenario:
        envelope = str(trials.lay_out(trial.changes)[0].design.envelope)
        return apply_changes(
            trials.scenario, trial.changes | {"plan": None, "aut.envelope": envelope}
        )

    space = Space(world.design)
    search = Search(trials, space, lambda trial, passes: keep(finish(trial), passes))
    written, stages = trials.time(None, {}), space.list_stages()
    best = (search.find_quickest if trials.has_accuracy else search.find_most_accurate)(stages)
    sought = scenario.plan.baseline and trials.has_accuracy
    grid = find_quickest_grid(trials, world) if sought else None
    for other in filter(None, [grid, written] if trials.has_accuracy else []):
        is_quicker = other.seconds < (best.seconds if best else math.inf)
        if is_quicker and space.allows(other.changes) and search.try_also(other):
            best = other
    if not (chosen := best or search.find_closest(stages)):
        failure = next((each.failure for each in reversed(trials.made) if each.failure), None)
        raise InputError(f"{scenario.source}: no scan can be made. Of the smallest, {failure}")

    found = _summarise(trials, chosen, specification)
    if not best and (limit := found["limit"]) and limit["is_layout"]:  # beyond the search's range
        keys = {key: value for key, value in limit["changes"].items() if key.startswith("scan.")}
        advised = trials.time(None, chosen.changes | keys)
        if space.allows(advised.changes) and search.try_also(advised):
            best = chosen = advised
            found = _summarise(trials, chosen, specification)

    is_accurate = best is not None and search.measure_excess(best) <= 0
    summary: Keys = {"met": is_accurate and chosen.seconds <= trials.time_limit}
    summary |= found | {
        "is_accurate": is_accurate,
        "reference_time_s": None if written.failure else written.seconds,
        "baseline_sought": sought,
        "baseline": grid and {"changes": _drop_unset(grid.changes), "range_time_s": grid.seconds},
        "left_alone": sorted(space.left),
        "skipped": space.skipped,
        "candidates": [_describe(search, each, each is chosen) for each in trials.made],
    }
    report(_TASK, 1)
    summary["reason"] = explain_plan(summary)
    return finish(chosen), summary, trials.lay_out(chosen.changes)[0].design


def find_quickest_grid(trials: Trials, world: World, motion: str | None = None) -> Trial | None:
    """Find the quickest classical grid, whose steps, extent and motion are free, with no fit."""
    keys = "step", "motion", "fast_axis", "bidirectional", world.scenario.scan.extent_key
    freed = [*(f"scan.{key}" for key in keys), "transform.extrapolate"]
    space = Space(world.design, freed=freed)
    starts = [s for s in space.list_starts([GRID.name], False) if motion in (None, s.motion)]
    return Search(trials, space).find_quickest([starts])


def _bind_progress() -> Callable[[float], None]:
    """Give a way to report to the present listener, from within work that is kept silent."""
    context = copy_context()
    return lambda fraction: context.run(report, _TASK, fraction)


def _prepare(study: Study, specification: Specification | None) -> tuple[Keys, World]:
    """List the keys that complete the goal, and build the scan as written, whatever the travel."""
    scenario, base = study.scenario, Keys()
    if specification and any(each.figure in _OF_THE_GAIN for each in specification.requirements):
        base = {} if scenario.goal.gain else {"goal.gain": _ANY_GAIN}
    names = scenario.instruments.positioner.mechanics(scenario.scan.coordinates).mount.names
    with silently():
        world = study.build_world(apply_changes(scenario, lift_limits(names) | AS_DESIGNED))
    base |= find_region(world.design)
    world = replace(world, design=replace(world.design, scenario=apply_changes(scenario, base)))
    _check_beam(world.select_beam(world.design.representative_beams[0]))
    return base, world


def _summarise(trials: Trials, chosen: Trial, specification: Specification | None) -> Keys:
    """Summarise a scan's full runs. Nothing here is only predicted."""
    (world, timed), runs = trials.lay_out(chosen.changes), list(chosen.runs.values())
    excesses, goal = find_excesses(trials.list_shares(chosen)), trials.scenario.goal
    if (is_valid := excesses[REGION] <= 0) or max(excesses.values()) > excesses[REGION]:
        del excesses[REGION]
    binding, worst = max(excesses, key=excesses.__getitem__), combine(runs)
    limit, built = find_limit(trials, chosen, binding), list_tolerances(trials.scenario)
    margins = trials.specified.margins if trials.specified else []
    outline = outline_scan(world.design, timed.timing, timed.legs)
    return {
        "goal": get_limits(goal),
        "specification": specification
        and {
            "name": specification.name,
            "hardest": runs[0]["hardest_requirement"],
            "model_passes": all((m or 0) >= 0 for m in margins),
        },
        "changes": _drop_unset(trials.base | chosen.changes),
        "range_time_s": chosen.seconds,
        "scan": outline,
        "positions": runs[0]["positions"],
        "method": runs[0]["method"],
        "frequencies_hz": trials.scenario.scored,
        "theta_deg": goal.theta and np.degrees(goal.theta).round(6).tolist(),
        "reached_theta_deg": goal.theta and _find_reach(np.degrees(goal.theta), runs),
        "is_valid": is_valid,
        "runs": len(runs),
        "antennas": max(len(runs), len(chosen.forecast)),
        "worst": worst["values"],
        "reaches": {name: reach for name, reach in worst["reaches"].items() if name != REGION},
        "margin_db": -excesses[binding] if trials.has_accuracy and binding != REGION else None,
        "margins_db": {name: -excess for name, excess in excesses.items() if name != REGION},
        "limit": limit,
        "limited_by": limit and limit["term"],
        "envelope": str(world.design.envelope),
        "strays": {"level_db": built[STRAYS], "reach_m": built[REACH]},
        "left_out": list_left_out(
            [t for t in list_terms(world.design) if not (goal.gain and t.number in _GAIN_TERMS)]
        ),
        **summarise_diagnostics(restore_diagnostics(runs[0])),
    }


def _find_reach(wanted: Any, runs: list[Keys]) -> list[int] | None:
    """Find the widest interval of θ, in whole degrees, in which every run met the goal's level."""
    step = np.ptp(wanted) / 60  # between the rings that were looked at
    missed = sorted({theta for run in runs for theta in run["missed_theta_deg"]})
    edges = [wanted[0] - step, *missed, wanted[1] + step]
    low, high = max(pairwise(edges), key=lambda pair: pair[1] - pair[0])
    first, last = math.ceil(low + step - 0.06), math.floor(high - step + 0.06)
    core = wanted[0] if wanted[0] == 0 else np.mean(wanted)  # where a beam is, as a rule
    return [first, last] if first <= core < last else None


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


def _describe(search: Search, trial: Trial, is_chosen: bool) -> Keys:
    if trial.failure or not trial.forecast:
        verdict = trial.failure or "only timed"
    elif search.measure_excess(trial) <= 0:
        verdict = "confirmed" if trial.runs else "expected to meet the goal"
    else:
        verdict = "missed the goal in full" if trial.runs else "expected to miss the goal"
    return {
        "changes": _drop_unset(trial.changes),
        "range_time_s": trial.seconds if math.isfinite(trial.seconds) else None,
        "verdict": verdict,
        "is_predicted": trial.is_predicted and bool(trial.forecast),
        "chosen": is_chosen,
    }


def _drop_unset(changes: Keys) -> Keys:
    return {key: value for key, value in changes.items() if value is not None}
