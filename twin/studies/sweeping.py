"""Vary scenario keys and seeds, and gather one table."""

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..diagnostics import emit, restore_diagnostics, warn
from ..errors import InputError
from ..fields import wavelength
from ..fields.figures.data_sheet import FIGURES, tabulate_figures
from ..formats.files import StrPath, write_text
from ..formats.tables.table import write_rows
from ..measurement.measuring import measure
from ..measurement.world import World
from ..sampling.strategies import STRATEGIES
from ..scenario import Scenario
from ..scenario.loading import Source, apply_changes, as_scenario, find_unit, parse_override
from ..scenario.quantities import quantity, split_unit
from ..transforms import METHODS
from .batch import Case, Study, study_folder
from .costs import COSTS, measure_cost
from .scoring import list_verdicts, score_trial
from .tracing import trace_study

RESULTS = (
    "positions",
    "range_time_s",
    "max_error_db",
    "goal_met",
    "method",
    "frequency_hz",
    *FIGURES,
)

_MOST_CASES = 100_000


@dataclass(frozen=True)
class Sweep:
    """A sweep's `rows` are its table, and `keys` the varied columns.

    `computed` counts the stages done. `units` has each key, with any unit that its name lacks.
    """

    rows: list[dict[str, Any]]
    keys: list[str]
    computed: dict[str, int]
    units: dict[str, str]

    @property
    def failed(self) -> list[dict[str, Any]]:
        return [row for row in self.rows if row["failure"]]


def sweep(
    scenario: Source,
    vary: Mapping[str, Sequence[Any]],
    output: StrPath | None = None,
    seeds: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    costs: bool = False,
) -> Sweep:
    """Simulate a scenario for every combination of some keys' values, and gather one table.

    A case that fails does not end the rest: its row says why, and a warning is given.

    Parameters
    ----------
    scenario
        A `Scenario`, a TOML file, or the same as nested dictionaries.
    vary
        Dotted keys with a list of values for each, as in ``{"scan.step": ["10 mm", "12 mm"]}``.
    output
        A folder for sweep.csv and report.html. Finished cases are kept there and reused. By default
        nothing is written.
    seeds
        How many random seeds each combination gets, counting up from the scenario's.
    workers, scheduler
        The number of local processes, by default one for each core; or else the address of a dask
        scheduler. A script that uses several needs an ``if __name__ == "__main__"`` guard.
    overwrite
        Replace the results of a different study in the folder.
    costs
        Also measure each transform's time and memory. That is always done for a method or strategy
        of your own.

    Returns
    -------
    Sweep
        Its `rows` hold a dictionary for each case, with the varied `keys`, "max_error_db",
        "range_time_s" and the figures of merit. `failed` lists the rows that have a "failure".

    Raises
    ------
    InputError
        If every combination is wrong, there are none or over 100,000, both `seeds` and the key
        "seed" are varied, or the folder holds other results.
    """
    scenario = as_scenario(scenario)
    if seeds < 1 or (seeds > 1 and "seed" in vary):
        raise InputError("give a number of seeds from 1 up, or vary the key seed, but not both")
    for key, values in vary.items():
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise InputError(f"vary: {key} needs a list of values, not {values!r}")
    axes = {key: list(values) for key, values in vary.items()}
    axes.setdefault("seed", list(range(scenario.seed, scenario.seed + min(seeds, _MOST_CASES + 1))))
    if not 0 < np.prod([float(len(values)) for values in axes.values()]) <= _MOST_CASES:
        raise InputError(f"a sweep needs from 1 to {_MOST_CASES:,} cases")
    combinations = [
        dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())
    ]
    _refuse_if_all_are_wrong(scenario, combinations)
    for key, (given, known) in {
        "transform.method": (scenario.transform.method, METHODS),
        "scan.strategy": (scenario.scan.strategy, STRATEGIES),
    }.items():
        costs |= any(str(name).lower() not in known for name in axes.get(key, [given]))

    question = "sweep", list(axes.items())
    folder = study_folder(scenario, output, question, ["sweep.csv", "report.html"], overwrite)
    with Study(scenario, folder, workers, scheduler) as study:
        outcomes = study.run(
            "Sweeping",
            [Case("summarise", summarise, changes, {"costs": costs}) for changes in combinations],
        )
        made = [_make_column(scenario, key, [each[key] for each in combinations]) for key in axes]
        columns = {name: values for name, values, _ in made}
        rows = [
            {name: values[number] for name, values in columns.items()}
            | {name: outcome.get(name) for name in RESULTS + COSTS * costs}
            | {
                "warnings": "; ".join(outcome.get("warnings", [])),
                "failure": outcome.get("failure", ""),
            }
            for number, outcome in enumerate(outcomes)
        ]
        units = {name: unit for name, _, unit in made}
        result = Sweep(rows, list(columns), dict(study.computed), units)
        if study.folder:
            from ..report.sweep_page import render_sweep_page

            write_rows(study.folder.file("sweep.csv"), rows)
            found, goal = list(map(restore_diagnostics, outcomes)), scenario.goal.max_error
            origin = (
                trace_study(scenario, {"vary": ", ".join(vary) or None, "seeds": seeds}),
                scenario.text,
            )
            page = render_sweep_page(scenario.heading, rows, units, found, goal, *origin)
            write_text(study.folder.file("report.html"), page)
    if result.failed:
        warn(
            "cases-failed",
            f"{len(result.failed):,} of {len(rows):,} cases failed, the first because "
            f"{result.failed[0]['failure']}",
        )
    return result


def summarise(scenario: Scenario, costs: bool = False) -> dict[str, Any]:
    """List the `RESULTS` of one simulated run.

    The figures are those of its first beam, in mid band.
    """
    run = measure(World.of(scenario), trial=True)
    score = score_trial(run)
    emit(score.diagnostics)
    pattern, values = score.pattern, score.errors
    judged = list_verdicts(scenario.goal, values | {"max_time": run.timing.total}, score.reaches)
    middle = scenario.frequency[(len(scenario.frequency) - 1) // 2]
    pattern = pattern.beam(pattern.beam_numbers[0])
    return {
        "positions": run.scan.count_positions(),
        "range_time_s": run.timing.total,
        "max_error_db": values["max_error"],
        "goal_met": all(part["met"] for part in judged.values()) if judged else None,
        "method": pattern.method,
        **(
            measure_cost(replace(scenario.processing, background=run.background), run.scan)[1]
            if costs
            else {}
        ),
        "frequency_hz": middle,
        **(tabulate_figures(pattern.figures(middle)) if pattern.has_figures(middle) else {}),
    }


def parse_variation(text: str) -> tuple[str, list[Any]]:
    """Parse KEY=A,B,C; or KEY=[A, B] in TOML; or KEY=FIRST..LAST/COUNT."""
    key, equals, listed = (part.strip() for part in text.partition("="))
    if not (key and equals and listed):
        raise InputError(f"--vary {text}: write KEY=A,B,C or KEY=FIRST..LAST/COUNT")
    if found := re.fullmatch(r"(.+?)\.\.([^/].*)/\s*(\d{1,6})", listed):
        first, last = split_unit(found[1]), split_unit(found[2])
        if first and last:
            if first[1] not in ("", last[1]):
                raise InputError(f"--vary {text}: give both ends in one unit")
            numbers = np.linspace(first[0], last[0], int(found[3]))
            return key, [parse_override(f"{key}={n:.12g} {last[1]}")[1] for n in numbers]
    whole = parse_override(text)[1]
    if isinstance(whole, list):
        return key, whole
    return key, [parse_override(f"{key}={word}")[1] for word in listed.split(",")]


def _refuse_if_all_are_wrong(scenario: Scenario, combinations: list[dict[str, Any]]) -> None:
    errors = []
    for changes in combinations[:: len(combinations) // 200 + 1]:
        try:
            apply_changes(scenario, changes)
            return
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _make_column(scenario: Scenario, key: str, values: list[Any]) -> tuple[str, list[Any], str]:
    """Make a column of numbers in one unit, or else of text: its name, its values, and its unit.

    A unit that was typed is put in the name instead.
    """
    parts = [None if isinstance(value, bool) else split_unit(str(value)) for value in values]
    units, plain = {part and part[1] for part in parts}, find_unit(scenario, key)
    if None not in units and len(units) == 1:
        pairs = zip(values, parts, strict=True)
        numbers = [part[0] if isinstance(v, str) else v for v, part in pairs if part]
        return (f"{key} ({unit})", numbers, "") if (unit := units.pop()) else (key, numbers, plain)
    with suppress(ValueError):
        if plain:
            length = wavelength(scenario.frequency[-1])
            read = partial(quantity, what="", example=f"1 {plain}", wavelength=length)
            scale = read(1) if "deg" in plain else 1  # angles are read as radians
            return f"{key} ({plain})", [float(f"{read(v) / scale:.12g}") for v in values], ""
    return key, [str(v).lower() if isinstance(v, bool) else str(v) for v in values], ""
