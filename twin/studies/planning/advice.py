"""What limits a plan: the term whose removal gains most, on the runs that set its figures."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...fields.basics import decibels
from ...measurement.design import Design
from ...measurement.goals import DEFAULT_GOAL
from ..terms import ALIASING, TRUNCATION, Term, lift_limits, list_terms
from .margins import REGION, SPEC, Run, list_shares, rank_runs
from .trials import Keys, Trial, Trials

_FINER, _TIGHTER = 0.75, 8.0  # of the steps; dB on a fast scan's target
_WIDER, _FURTHER = 1.25, 15.0  # of an open surface's size; degrees of θ
# These terms' other remedies are settings that the search has tried already.
_ADVICE = {
    10: "survey the axes",
    14: "stiffen the cables and steady the temperature",
    16: "cover or move what reflects",
}
_TRIED = 2  # of the hardest antennas, on which the best remedy is run in full


class Remedy(NamedTuple):
    """A remedy removes or lowers a term, by changes to the scan's `layout` or to its `errors`."""

    term: Term
    layout: Keys
    errors: Keys


class _Group(NamedTuple):
    share: float
    remedies: list[Remedy]
    is_tried: bool


def find_limit(trials: Trials, trial: Trial, part: str) -> dict[str, Any] | None:
    """Find the term that limits one part of the goal, and run the scan without it.

    The gain is that of the worst run, in dB.
    """
    limits = {part: trials.limits[part]}

    def measure(runs: Sequence[Run]) -> float:
        return float(decibels(np.abs([*list_shares(runs, limits).values()]).max()))

    worst = sorted(trial.runs, key=lambda n: -measure([trial.runs[n]]))
    hardest_run = (trial.details or trial.runs)[worst[0]]
    before = measure([hardest_run])
    is_the_error = (
        part in hardest_run["values"] and measure([hardest_run | {"reaches": {}}]) >= before
    )

    def remove(remedies: Sequence[Remedy]) -> float:
        layout, errors = (
            remedies[0].layout,
            {k: v for each in remedies for k, v in each.errors.items()},
        )
        try:
            runs = trials.foresee(trial, layout, errors, worst[:1], with_reaches=not is_the_error)
        except InputError:  # a larger scan may be too large
            return -math.inf
        return 1 - 10 ** ((measure(runs) - before) / 10)

    design = trials.lay_out(trial.changes)[0].design
    terms = list_terms(design)
    errors, layouts = list(_list_errors(design, terms, part)), list(_list_layouts(design, terms))
    for term, layout, off in _rank_remedies(errors, layouts, remove):
        with suppress(InputError):
            hardest = worst[:_TRIED]
            if trial.is_predicted and part != REGION:
                forecast = trials.foresee(trial, layout, off, range(len(trial.details)))
                forecast = trials.refine(trial, layout, off, forecast)
                hardest = sorted({worst[0], *rank_runs(list_shares(forecast, limits))[:_TRIED]})
            runs = trials.simulate(trial.changes | layout | off, hardest)
            return {
                "number": term.number,
                "term": term.name,
                "advice": _ADVICE.get(term.number, term.advice),
                "part": part,
                "changes": layout | off,
                "is_layout": bool(layout),
                "gain_db": measure(list(trial.runs.values())) - measure(runs),
                "range_time_s": runs[0]["seconds"],
            }
    return None


def _rank_remedies(
    errors: list[Remedy], layouts: list[Remedy], remove: Callable[[Sequence[Remedy]], float]
) -> Iterator[Remedy]:
    """Yield remedies from the one that can `remove` the greatest share of the error's power.

    Powers add, so the range's errors are tried by halves. What they leave is the most that a
    change of layout can remove.
    """
    whole = remove(errors) if errors else 0.0
    groups = [_Group(whole, errors, True), *(_Group(1 - whole, [each], False) for each in layouts)]
    while groups := sorted((g for g in groups if g.remedies), key=lambda each: -each.share):
        share, remedies, is_tried = groups.pop(0)
        if len(remedies) > 1:
            first, second = remedies[: len(remedies) // 2], remedies[len(remedies) // 2 :]
            found = remove(first)
            groups += [_Group(found, first, True), _Group(share - found, second, False)]
        elif is_tried:
            yield remedies[0]
        else:
            groups.append(_Group(remove(remedies), remedies, True))


def _list_errors(design: Design, terms: list[Term], part: str) -> Iterator[Remedy]:
    """List the removal of each of the range's errors. Those of the VNA need no new field."""
    scenario = design.scenario
    for term in sorted(terms, key=lambda term: not term.of_the_vna):
        if term.off:
            yield Remedy(term, {}, term.off)
    if (
        part in ("gain", SPEC)
        and scenario.goal.gain
        and (unstated := scenario.tolerances.unstated_gain_terms)
    ):
        for number, key in ((3, "probe_gain"), (5, "normalisation"), (6, "port_match")):
            if key in unstated:
                yield Remedy(
                    terms[number - 1], {}, {f"tolerances.{key}": False if number == 6 else 0}
                )


def _list_layouts(design: Design, terms: list[Term]) -> Iterator[Remedy]:
    if not terms[TRUNCATION - 1].absent and design.scenario.scan.extent_key:
        yield Remedy(terms[TRUNCATION - 1], _widen(design), {})
    if not terms[ALIASING - 1].absent:
        yield Remedy(terms[ALIASING - 1], _refine(design), {})


def _widen(design: Design) -> Keys:
    """List the changes that scan further, beyond the travel and keep-out zones if need be."""
    scan = design.scenario.scan
    size = np.atleast_1d(getattr(scan, str(scan.extent_key)))
    if scan.coordinates.closed:
        wider = [
            f"{each:.4g} deg"
            for each in np.clip(np.add(np.degrees(size), [-_FURTHER, _FURTHER]), 0, 180)
        ]
    else:
        wider = [f"{_WIDER * each:.3g} m" for each in size]
    return {f"scan.{scan.extent_key}": wider if len(wider) > 1 else wider[0]} | lift_limits(
        design.mount.names
    )


def _refine(design: Design) -> Keys:
    scenario, scan = design.scenario, design.scenario.scan
    if "target" in scan.sampler.keys:
        level = scan.target or scenario.goal.max_error or DEFAULT_GOAL
        return {"scan.target": f"{level - _TIGHTER:g} dB"}
    top = scenario.frequency[-1]
    ours, usual = (each.axes(top, design.envelope) for each in (scan, scan.with_usual_step()))
    factors = [_FINER * ours[name].step / usual[name].step for name in scan.stepped]
    return {"scan.step": scan.scaled_step(factors, top, design.envelope)}
