"""The error budget: each term simulated on its own, and then all of them together."""

import base64
import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..diagnostics import emit, recording, restore_diagnostics, summarise_diagnostics, warn
from ..errors import InputError
from ..fields import Pattern
from ..fields.basics import (
    Complex,
    Real,
    decibels,
    even_directions,
    spherical_angles,
    unit_vectors,
)
from ..fields.expansions.tabulated import TabulatedPattern
from ..fields.figures.comparison import mark_region
from ..fields.figures.data_sheet import name_principal_cuts
from ..fields.figures.merit import find_peak_near, make_principal_cuts
from ..fields.pattern import PHASE_REFERENCE_SETTING
from ..fields.probe import find_frequency
from ..formats.files import StrPath, write_json, write_text
from ..formats.outputs import OutputFolder
from ..formats.tables.table import write_rows
from ..measurement.measuring import measure
from ..measurement.world import World
from ..scenario import Scenario
from ..scenario.loading import Source, apply_changes, as_scenario
from ..scenario.tolerances import AS_DESIGNED
from .batch import Case, Outcome, Study, study_folder
from .scoring import transform_trial
from .terms import (
    ALIASING,
    TRUNCATION,
    list_left_out,
    list_terms,
    list_unaliased_changes,
    list_untruncated_changes,
    turn_all_off,
)
from .tracing import trace_study

EFFECTS = ("gain_db", "sidelobe_db", "cross_polar_db", "pointing_deg", "error_db")
_MOST_RUNS = 10_000  # each keeps its error in every direction, for the band
FEWEST_RUNS = 39  # with fewer, no run is expected outside each end of a 95 % band

_LEVELS = ("cross_polar_db", "error_db")
_FIRST_RUN = 10_000  # the joint runs' seeds start this far on, apart from the single terms'


@dataclass(frozen=True, eq=False)
class View:
    """A view is a pattern in a budget's directions, (2, n), with its peak's direction and field."""

    field: Complex
    peak: Real
    top: float

    @classmethod
    def of(cls, outcome: Outcome) -> "View":
        field = np.frombuffer(base64.b64decode(outcome["field"]), complex).reshape(2, -1)
        return cls(field, np.array(outcome["peak"]), outcome["top"])


@dataclass(frozen=True, eq=False)
class Gauge:
    """A gauge says what is measured of a pattern, and where: along two cuts, and over the
    region.
    """

    angles: Real
    directions: Real
    inside: Real
    exact: View
    sidelobe_db: float

    def effects(self, view: View, base: View) -> Real:
        """Find the `EFFECTS` of the change from `base`. Levels are ratios, so that squares add."""
        levels = np.linalg.norm(self.exact.field, axis=0) / self.exact.top
        change, stated = (view.field - base.field) / self.exact.top, 10 ** (self.sidelobe_db / 20)
        nearness = np.where(self.inside, np.abs(decibels(levels / stated)), np.inf)
        lobes = nearness <= max(5, np.sort(nearness)[self.inside.sum() // 20])
        relative = np.subtract(
            *(np.linalg.norm(v.field[:, lobes], axis=0) / v.top for v in (view, base))
        )
        beam = self.inside & (levels >= levels[self.inside].max() / 2**0.5)
        (first, second), (along, across) = self.exact.field[:, beam], change[:, beam]
        crossed = (first * across - second * along) / np.hypot(abs(first), abs(second))
        return np.array(
            [
                decibels(view.top / base.top),
                20 / math.log(10) * np.sqrt(np.mean(relative**2)) / stated,
                np.sqrt(np.mean(np.abs(crossed) ** 2)),
                math.degrees(np.linalg.norm(view.peak - base.peak)),
                np.linalg.norm(change[:, self.inside], axis=0).max() / levels[self.inside].max(),
            ]
        )


@dataclass(frozen=True, eq=False)
class Budget:
    """A budget holds each term's share of the uncertainty.

    `summary` is the content of summary.json. `spreads` has each term's rms error in each of the
    gauge's directions. Each joint run has its `effects`, and its `errors` of level there, in dB.
    """

    summary: dict[str, Any]
    gauge: Gauge
    spreads: dict[int, Real]
    effects: Real
    errors: Real

    @property
    def band(self) -> Real:
        return _quantiles(self.errors, [0.025, 0.975])


def budget(
    scenario: Source,
    output: StrPath | None = None,
    sidelobe_db: float = -30.0,
    frequency: float | None = None,
    draws: int = 8,
    runs: int = 99,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
) -> Budget:
    """Find the uncertainty budget of a scenario in NIST's 18 terms, by Monte Carlo simulation.

    Each term that the scenario has is simulated on its own, and then all of them together.

    Parameters
    ----------
    scenario
        A `Scenario`, a TOML file, or the same as nested dictionaries.
    output
        A folder for budget.csv, summary.json and report.html. Finished cases are kept there and
        reused. By default nothing is written.
    sidelobe_db
        The level of the sidelobe whose uncertainty is stated, relative to the peak.
    frequency
        One of the scenario's, in hertz. By default it is the middle of the goal's band.
    draws
        How many random draws each term gets.
    runs
        How many runs have all the terms together: 0, or at least 39 for a 95 % interval.
    workers, scheduler
        The number of local processes, by default one for each core; or else the address of a dask
        scheduler. A script that uses several needs an ``if __name__ == "__main__"`` guard.
    overwrite
        Replace the results of a different study in the folder.

    Returns
    -------
    Budget
        Its `summary` is the content of summary.json: the "terms", their "root_sum_of_squares", and
        the "joint" runs. Each gives the effect on gain, sidelobe level, cross-polar level, pointing
        and error level, in dB or degrees.

    Raises
    ------
    InputError
        If the scenario is wrong or cannot be simulated, a number is out of range, or the folder
        holds other results.
    """
    scenario = as_scenario(scenario)
    if draws < 1 or not (runs == 0 or runs >= FEWEST_RUNS) or not -200 < sidelobe_db < 0:
        raise InputError(
            f"a budget needs 1 or more draws; runs of 0, or of {FEWEST_RUNS} or more, and a "
            "sidelobe level below 0 dB"
        )
    if max(draws, runs) > _MOST_RUNS:
        raise InputError(f"a budget takes at most {_MOST_RUNS:,} draws, and as many runs")
    question = "budget", sidelobe_db, frequency, draws, runs
    results = "budget.csv", "summary.json", "report.html"
    folder = study_folder(scenario, output, question, results, overwrite)
    with Study(scenario, folder, workers, scheduler) as study:
        with recording() as warnings:
            # Each seed would build another antenna, and that is no error of the range.
            found = assess(study, AS_DESIGNED, sidelobe_db, frequency, draws, runs)
        found.summary.update(summarise_diagnostics(warnings))
        if study.folder:
            options = {"sidelobe": f"{sidelobe_db:g} dB", "draws": draws, "runs": runs}
            _save(found, scenario, options, study.folder)
    return found


def _save(found: Budget, scenario: Scenario, options: dict[str, Any], folder: OutputFolder) -> None:
    from ..report.budget_page import chart_cuts, render_budget_page

    summary, gauge, charts = found.summary, found.gauge, []
    write_rows(folder.file("budget.csv"), summary["terms"])
    write_json(folder.file("summary.json"), summary)
    if summary["joint"] and len(gauge.angles):
        cuts, (theta, phi) = slice(2 * len(gauge.angles)), spherical_angles(gauge.exact.peak)
        names = name_principal_cuts(
            float(theta), float(phi), slack=gauge.angles[1] - gauge.angles[0]
        )
        levels = decibels(np.linalg.norm(gauge.exact.field[:, cuts], axis=0) / gauge.exact.top)
        charts = chart_cuts(names, gauge.angles, levels, gauge.inside[cuts], found.band[:, cuts])
    origin = trace_study(scenario, options), scenario.text
    page = render_budget_page(scenario.heading, summary, charts, *origin)
    write_text(folder.file("report.html"), page)


def assess(
    study: Study,
    changes: dict[str, Any],
    sidelobe_db: float,
    frequency: float | None,
    draws: int,
    runs: int,
) -> Budget:
    """Find the budget of the study's scenario with these `changes`."""
    scenario = apply_changes(study.scenario, changes)
    frequency = frequency or scenario.scored[(len(scenario.scored) - 1) // 2]
    index = find_frequency(np.array(scenario.frequency), frequency, "the scenario")
    frequency = scenario.frequency[index]
    scenario.aut.require_pattern()
    world = study.build_world(scenario)
    emit(world.diagnostics)
    design = world.design
    terms = list_terms(design)

    without = partial(turn_all_off, terms)

    def case(off: dict[str, Any], seed: int, directions: Any = None) -> Case:
        arguments = {"off": off, "frequency": frequency, "directions": directions}
        return Case("look", simulate_view, changes | {"seed": scenario.seed + seed}, arguments)

    (first,) = study.run("Scanning with no errors", [case(without(), 0)])
    if "failure" in first:
        raise InputError(f"{scenario.source}: {first['failure']}")
    emit(restore_diagnostics(first))
    clean, directions = View.of(first), first["directions"]
    exact = View.of(first["exact"])
    gauge = Gauge(
        np.array(first["angles"]),
        np.array(directions[1:]),
        np.array(first["inside"]),
        exact,
        sidelobe_db,
    )

    drawn = [term for term in terms if term.off]
    cases = [case(without(term), seed, directions) for term in drawn for seed in range(draws)]
    cases += [case({}, _FIRST_RUN + seed, directions) for seed in range(runs)]
    both = not (terms[ALIASING - 1].absent or terms[TRUNCATION - 1].absent)
    if both:
        others = list_unaliased_changes(design), list_untruncated_changes(design, first["fitted"])
        cases += [case(without() | each, 0, directions) for each in others]
    outcomes = iter(study.run("Drawing errors", cases))
    pairs = {
        term.number: [(each, clean) for each in _views(outcomes, draws, term.name)]
        for term in drawn
    }
    joint = _views(outcomes, runs, "the joint runs")
    if both:
        pairs |= _separated(gauge, clean, *outcomes)
    else:
        pairs |= {ALIASING: [(clean, exact)], TRUNCATION: [(clean, exact)]}

    rows, spreads, squares = [], {}, np.zeros(len(EFFECTS))
    for term in terms:
        row: dict[str, Any] = {"number": term.number, "term": term.name, **dict.fromkeys(EFFECTS)}
        if not term.absent and pairs[term.number]:
            mean = np.mean([gauge.effects(*pair) ** 2 for pair in pairs[term.number]], axis=0)
            errors = [
                np.linalg.norm(a.field - b.field, axis=0) / exact.top for a, b in pairs[term.number]
            ]
            spreads[term.number] = np.sqrt(np.mean(np.square(errors), axis=0))
            squares += mean
            row |= _named(np.sqrt(mean))
        failed = "its cases failed" if row["error_db"] is None else ""
        rows.append(row | {"note": term.absent or failed, "advice": term.advice})
    summary: dict[str, Any] = {
        "frequency_hz": frequency,
        "sidelobe_level_db": sidelobe_db,
        "goal_db": scenario.goal.max_error,
        "draws": draws,
        **({"beam": design.representative_beams[0]} if world.beams else {}),
        "terms": rows,
        "left_out": list_left_out(terms),
    }
    summary |= {"root_sum_of_squares": _named(np.sqrt(squares)), "runs": len(joint), "joint": None}
    effects = np.array([gauge.effects(view, exact) for view in joint])
    if len(joint) >= FEWEST_RUNS:
        low, high, most = _quantiles(effects, [0.025, 0.975, 0.95])
        summary["joint"] = {
            "rms": _named(np.sqrt(np.mean(effects**2, axis=0))),
            "within_95": _named(most) | {"gain_db": [float(low[0]), float(high[0])]},
        }
    levels = decibels(np.linalg.norm([view.field for view in [exact, *joint]], axis=1))
    return Budget(summary, gauge, spreads, effects, levels[1:] - levels[0])


def _separated(
    gauge: Gauge, clean: View, finer: Outcome, larger: Outcome
) -> dict[int, list[tuple[View, View]]]:
    """Split a faultless scan's error in two, by a `finer` scan or by a `larger` one.

    The finer one's edge is never quite the same, and the larger one still has an edge. So each
    counts some truncation as aliasing, and the one that counts less is the nearer.
    """
    splits = []
    if "failure" not in finer:
        view = View.of(finer)
        splits.append({ALIASING: [(clean, view)], TRUNCATION: [(view, gauge.exact)]})
    if "failure" not in larger:
        view = View.of(larger)
        splits.append({ALIASING: [(view, gauge.exact)], TRUNCATION: [(clean, view)]})
    if not splits:
        warn("cases-failed", f"aliasing and truncation are left out: {finer['failure']}")
        return {ALIASING: [], TRUNCATION: []}
    return min(splits, key=lambda split: gauge.effects(*split[ALIASING][0])[-1])


def _quantiles(runs: Real, shares: list[float]) -> Real:
    """Find the values that a fresh run falls below with just these odds."""
    return np.quantile(runs, shares, axis=0, method="weibull")


def simulate_view(
    scenario: Scenario, off: dict[str, Any], frequency: float, directions: Any
) -> dict[str, Any]:
    """Simulate a `View` of the scenario with some things `off`. Find `directions` if given none."""
    world = World.of(apply_changes(scenario, off), planned_for=scenario)
    run = measure(world, trial=True, frequency=frequency)
    run = run.select_beams(world.design.representative_beams[:1])
    pattern, truth = transform_trial(run, search=False), run.world.truth
    emit(pattern.warnings)
    found = {} if directions else _directions(scenario, pattern, truth, frequency)
    vectors = np.array(directions or found["directions"])
    angles = spherical_angles(vectors[1:])

    def view(each: Pattern) -> dict[str, Any]:
        field = np.nan_to_num(each.field(*angles, frequency))
        if PHASE_REFERENCE_SETTING in each.settings:
            valid = each.valid(*angles, frequency)
            field *= np.exp(1j * np.angle(np.vdot(field * valid, truth.field(*angles, frequency))))
        if isinstance(pattern.expansion(frequency), TabulatedPattern):
            levels = np.linalg.norm(field, axis=0)
            peak, top = vectors[1 + np.argmax(levels)], levels.max()
        else:
            peak, top = find_peak_near(each.expansion(frequency), vectors[0])
        return {
            "field": base64.b64encode(field.tobytes()).decode(),
            "peak": peak.tolist(),
            "top": float(top),
        }

    return (
        view(pattern)
        | found
        | ({"exact": view(truth), "fitted": bool(pattern.fits)} if found else {})
    )


def _directions(
    scenario: Scenario, pattern: Pattern, truth: Pattern, frequency: float
) -> dict[str, Any]:
    """Find the peak, and then a gauge's directions."""
    goal, expansion = scenario.goal, pattern.expansion(frequency)
    if isinstance(expansion, TabulatedPattern):
        angles, vectors = np.empty(0), unit_vectors(expansion.theta, expansion.phi)
        peak = vectors[0]
    else:
        figures, degree = truth.figures(frequency), truth.expansion(frequency).degree
        peak = unit_vectors(figures.theta, figures.phi)
        angles = np.linspace(-1, 1, 8 * max(degree, 45) + 1) * math.pi / 2
        spread = even_directions(int(np.clip(3 * degree**2, 1000, 8000)))
        if goal.cuts:
            turn = np.linspace(-math.pi, math.pi, 2 * len(angles))[:, None]
            spread = unit_vectors(turn, goal.cuts).reshape(-1, 3)
        vectors = np.vstack([*make_principal_cuts(figures.theta, figures.phi, angles), spread])
    theta, phi = spherical_angles(vectors)
    inside = mark_region(
        pattern.valid(theta, phi, frequency), theta, phi, goal.theta, goal.phi, goal.cuts
    )
    kept = inside | (np.arange(len(inside)) < 2 * len(angles))
    return {
        "angles": angles.tolist(),
        "directions": [peak.tolist(), *vectors[kept].tolist()],
        "inside": inside[kept].tolist(),
    }


def _views(outcomes: Any, count: int, name: str) -> list[View]:
    taken = [next(outcomes) for _ in range(count)]
    if failures := [each["failure"] for each in taken if "failure" in each]:
        warn(
            "cases-failed",
            f"{len(failures)} of {count} cases of {name.lower()} failed and are left out: "
            f"{failures[0]}",
        )
    return [View.of(each) for each in taken if "failure" not in each]


def _named(values: Real) -> dict[str, Any]:
    pairs = zip(EFFECTS, values.tolist(), strict=True)
    return {name: float(decibels(value)) if name in _LEVELS else value for name, value in pairs}
