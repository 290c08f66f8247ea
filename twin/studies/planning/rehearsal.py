"""One full run of a candidate, and how sure its pattern is of itself."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ...diagnostics import emit
from ...errors import InputError
from ...fields import Pattern
from ...fields.basics import decibels
from ...fields.figures.comparison import find_feed_ratio
from ...fields.figures.conformity import Outcome, judge_requirement
from ...fields.figures.estimate import find_band
from ...fields.figures.specification import LIMITED, Requirement
from ...fields.pattern import PHASE_REFERENCE_SETTING
from ...measurement.goals import list_directions, measure_reaches
from ...measurement.measuring import measure
from ...measurement.world import World
from ...scenario import Scenario
from ..scoring import score_trial
from ..showing import list_figures
from .margins import REGION, SPEC, Run, combine

_CLEAR = 2.0  # reaches between a figure and its limit, at which nearly every scan decides
_YES, _NO = 0.5, 10.0  # shares, for what has no margin to be measured by


@dataclass(frozen=True)
class Specified:
    """Some requirements, each with the margin by which the antenna's model meets it."""

    requirements: Sequence[Requirement]
    margins: Sequence[float | None]

    @classmethod
    def of(cls, requirements: Sequence[Requirement], model: Pattern) -> "Specified":
        """Judge the model."""
        outcomes = _judge(requirements, model)
        for outcome in outcomes:
            if outcome.verdict == "undecided":
                raise InputError(f"no scan can decide the specification: {outcome.reason}")
        return cls(requirements, [each.margin for each in outcomes])

    def measure_indecision(self, pattern: Pattern) -> tuple[float, str]:
        """Measure how much of a margin a pattern's intervals use, and name that requirement.

        One that fails decides them all.
        """
        frequencies, beams = pattern.frequencies.tolist(), pattern.beam_numbers
        cases = [
            (replace(each, band=(f, f), beams=()), margin)
            for each, margin in zip(self.requirements, self.margins, strict=True)
            for f in frequencies
            if any(each.applies(f, number) for number in beams)
        ]
        outcomes = _judge([requirement for requirement, _ in cases], pattern)
        fails = any(margin is not None and margin < 0 for margin in self.margins)

        def list_shares() -> Iterator[tuple[float, str]]:
            for outcome, (each, margin) in zip(outcomes, cases, strict=True):
                if fails and not (margin and margin < 0):
                    continue
                middle = margin if outcome.margin is None else outcome.margin
                reach = abs((outcome.most if fails else outcome.least) - (middle or 0))
                name = each.name or (
                    each.mask.name if each.mask else LIMITED[each.figure][0].lower()
                )
                if margin and math.isfinite(reach):
                    yield min(_CLEAR * reach / abs(margin), _NO), name
                else:
                    yield _NO if outcome.verdict == "undecided" else _YES, name

        return (min if fails else max)(list_shares(), default=(_YES, ""))


def rehearse(scenario: Scenario, specified: Specified | None, with_reaches: bool = True) -> Run:
    """Simulate a run at the band's ends and middle, or throughout it if it must be taken whole.

    Its errors alone, without the checks and the intervals that give its reaches, are far quicker.
    """
    world, scored = World.of(scenario), scenario.scored
    is_whole = scenario.remedies.gate or scenario.scan.sampler.adaptive
    chosen = {scored[n] for n in (0, len(scored) // 2, -1)}
    for each in specified.requirements if specified and not is_whole else ():
        applied = [f for f in scored if each.applies(f, next(iter(each.beams), 0))]
        chosen |= {*applied[:1], *applied[-1:]}
    parts, missed, hardest = [], set[float](), (0.0, "")
    for frequency in [None] if is_whole else sorted(chosen):
        run = measure(world, trial=True, frequency=frequency)
        run = run if specified else run.select_beams(world.design.representative_beams)
        score = score_trial(run, search=False, checks=with_reaches)
        if not with_reaches:
            parts.append({"values": score.errors, "reaches": {}})
            continue
        emit(score.diagnostics)
        reaches = measure_assurance(score.pattern, scenario, None)
        if specified:
            reaches[SPEC], name = specified.measure_indecision(score.pattern)
            hardest = max(hardest, (reaches[SPEC], name))
        parts.append({"values": score.errors, "reaches": reaches})
        missed |= set(_list_missed_rings(score.pattern, run.world.truth, scenario))
    return combine(parts) | {
        "missed_theta_deg": sorted(missed),
        "hardest_requirement": hardest[1],
        "seconds": run.timing.total,
        "positions": run.scan.count_positions(),
        "method": score.pattern.method,
    }


def measure_assurance(
    pattern: Pattern, scenario: Scenario, specified: Specified | None
) -> dict[str, float]:
    """Measure a pattern's reaches, how far it is from valid, and from deciding a specification."""
    goal, cases = scenario.goal, list(_list_cases(pattern, scenario))
    found = measure_reaches(pattern, goal, {frequency for _, frequency in cases})
    reaches = {name: reach for name, (reach, _) in found.items()}
    beams = [(pattern.beam(number), frequency) for number, frequency in cases]
    valid = min(each.valid(*list_directions(each, goal, f), f).mean() for each, f in beams)
    reaches[REGION] = _YES if valid == 1 else float(1.1 + _NO * (1 - valid))
    return reaches | ({SPEC: specified.measure_indecision(pattern)[0]} if specified else {})


def _judge(requirements: Sequence[Requirement], pattern: Pattern) -> list[Outcome]:
    rows = list_figures(pattern)[0]
    return [judge_requirement(each, pattern, rows) for each in requirements]


def _list_cases(pattern: Pattern, scenario: Scenario) -> Iterator[tuple[int, float]]:
    """List each beam's number with each frequency at which the goal is judged."""
    frequencies = [f for f in pattern.frequencies.tolist() if f in scenario.scored]
    return product(pattern.beam_numbers, frequencies)


def _list_missed_rings(pattern: Pattern, truth: Pattern, scenario: Scenario) -> Iterator[float]:
    """List each θ of the goal's region, in degrees, where a pattern is invalid or too wrong."""
    goal = scenario.goal
    for number, frequency in _list_cases(pattern, scenario):
        beam, exact = pattern.beam(number), truth.beam(number)
        angles = list_directions(beam, goal, frequency)
        is_wrong = ~beam.valid(*angles, frequency)
        if goal.max_error and PHASE_REFERENCE_SETTING not in beam.settings:
            field = exact.field(*angles, frequency)
            found = beam.field(*angles, frequency) * find_feed_ratio(beam, exact, frequency)
            errors, levels = np.linalg.norm([found - field, field], axis=1)
            errors = np.fmax(errors, find_band(beam.estimate(frequency), *angles, found))
            is_wrong |= decibels(errors / levels.max()) > goal.max_error
        yield from np.degrees(angles[0][is_wrong]).round(1).tolist()
