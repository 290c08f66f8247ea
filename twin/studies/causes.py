"""Why a run missed its goal: the error term that does most harm on its own."""

from contextlib import suppress
from typing import Any

import numpy as np

from ..diagnostics import quietly, warn
from ..errors import InputError
from ..fields.figures.merit import make_direction_grid
from ..instruments import Timing
from ..measurement.goals import compute_share
from ..measurement.measuring import measure
from ..measurement.world import World
from ..memo import Memo, remembering
from ..progress import duration, track
from ..report.summary import GOAL_NAMES, GOAL_UNITS, describe_absence
from ..scenario.loading import apply_changes
from .scoring import choose_worse, score_trial
from .terms import ALIASING, TRUNCATION, Term, list_terms, list_unaliased_changes, turn_all_off

_OUTSIDE = Term(0, "Currents outside the antenna's model", "widen aut.envelope, or scan further")
_MOST = 0.75  # of the whole error: no other term can be larger than one that gives this much
_STEEPEST = np.radians(65)  # from a surface's normal: few scans reach further
_HALF_POWER = 0.5**0.5


def explain_miss(
    world: World,
    judged: dict[str, dict[str, Any]],
    worst: dict[str, tuple[float, float]],
    timing: Timing,
    is_fitted: bool,
) -> str | None:
    """Warn if a simulated run misses its goal, and return the name of the largest cause.

    That is sought where the miss is `worst` in the band, with a fit only if the run `is_fitted`.
    """
    for name in (name for name, part in judged.items() if part["value"] is None):
        message = f"the {GOAL_NAMES[name]} is not known, since {describe_absence(name)}"
        warn("goal-missed", f"{message}. Scan further or closer", "notice")
        return next(each.name for each in list_terms(world.design) if each.number == TRUNCATION)
    missed = {
        name: abs(compute_share(name, worst.get(name, [part["value"]])[0], part["limit"]))
        for name, part in judged.items()
        if not part["met"]
    }
    if not missed:
        return None
    name = max(missed, key=missed.__getitem__)
    if name == "max_time":
        cause = max(timing.activities, key=timing.activities.__getitem__)
        advice = f"It takes {duration(timing.activities[cause])}. twin plan may find a quicker scan"
    else:
        term = _largest(world, name, judged[name]["limit"], missed[name], worst[name][1], is_fitted)
        cause, advice = term.name, f"To lower it, {term.advice}"
        if term.number == TRUNCATION:
            advice = _describe_stray_beam(world, worst[name][1]) or advice
    goal = f"{judged[name]['limit']:g} {GOAL_UNITS[name]}"
    found = (
        f"the {GOAL_NAMES[name]} misses its goal of {goal}. The largest cause is {cause.lower()}"
    )
    warn("goal-missed", f"{found}. {advice}", "notice")
    return cause


def _describe_stray_beam(world: World, frequency: float) -> str | None:
    """Say where the true beam points, if no plane or cylinder of a usable size would catch it."""
    surface, truth = world.scenario.scan.coordinates, world.truth
    if surface.closed:
        return None
    theta, phi = make_direction_grid(truth.expansion(frequency).degree, fewest=36)
    levels = np.linalg.norm(truth.field(theta, phi, frequency), axis=0)
    slants = theta if surface.flat else np.abs(theta - np.pi / 2)
    if np.max(levels * (slants < _STEEPEST)) > _HALF_POWER * levels.max():
        return None
    name = "plane" if surface.flat else "cylinder"
    row, column = np.unravel_index(np.argmax(levels), levels.shape)
    return (
        f"The beam points to θ = {np.degrees(theta[row, 0]):.0f}°, "
        f"φ = {np.degrees(phi[0, column]):.0f}°, away from the {name}. "
        "Turn the antenna towards it with aut.tilt"
    )


def _largest(
    world: World, name: str, limit: float, whole: float, frequency: float, search: bool
) -> Term:
    """Find the term that does most harm on its own.

    Errors are shares of the `limit` of the goal's part `name`. All terms give `whole`.
    """
    scenario, terms = world.scenario, list_terms(world.design)
    memo = Memo({})

    def error(changes: dict[str, Any], with_band: bool = True) -> float:
        nonlocal memo
        memo = Memo(memo.used)
        with quietly(), remembering(memo):
            other = World.of(apply_changes(scenario, changes), planned_for=scenario)
            score = score_trial(measure(other, trial=True, frequency=frequency), search)
            reaches = score.reaches if with_band else {}
            value, _ = choose_worse(name, {name: (score.errors[name], frequency)}, reaches)
        return abs(compute_share(name, value, limit))

    # Those of the VNA come first, since they share the faultless scan's field.
    drawn = sorted((term for term in terms if term.off), key=lambda term: not term.of_the_vna)
    faultless, alone = error(turn_all_off(terms)) if drawn else whole, {}
    for term in track("Isolating error terms", drawn if faultless < _MOST * whole else []):
        alone[term.number] = max(error(turn_all_off(terms, term)) ** 2 - faultless**2, 0) ** 0.5
        if alone[term.number] > _MOST * whole:
            break
    if max(alone.values(), default=0) > faultless:
        return terms[max(alone, key=alone.__getitem__) - 1]
    designed = dict.fromkeys(("tolerances.strays", "tolerances.antenna_offset"))
    outside = scenario.tolerances.strays or scenario.tolerances.antenna_offset
    if outside and error(turn_all_off(terms) | designed) < faultless / 2:
        return _OUTSIDE
    aliasing, truncation = terms[ALIASING - 1], terms[TRUNCATION - 1]
    if aliasing.absent or truncation.absent:
        return truncation if aliasing.absent else aliasing
    with suppress(InputError):  # the finer scan may be too large
        # More samples narrow a truncated scan's band too, so only the true error can tell.
        finer = turn_all_off(terms) | list_unaliased_changes(world.design)
        if error(finer, with_band=False) < error(turn_all_off(terms), with_band=False) / 2**0.5:
            return aliasing
    return truncation
