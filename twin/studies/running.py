"""One run of a scenario: acquire, transform, score."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from ..errors import RenderError, recorded_warnings
from ..fields import Difference, Pattern, Scan
from ..formats import write
from ..formats.files import StrPath, write_json, write_text
from ..formats.locking import holding
from ..instruments.attendant import Ask
from ..progress import track
from ..report.rendering import render
from ..report.wording import LABELS, figure_values
from ..scenario.loading import Source, as_scenario
from ..scenario.radiators import Array
from ..scenario.setup import Setup
from ..transforms.remedies import Recipe, uncorrected
from .costs import beside_built_in
from .judging import differences_for, misses, verdicts
from .measuring import measure
from .scoring import exact_figures, path_length, plain_error, ranked_echoes, recipe_of, worst_of
from .viewing import scene_of


@dataclass(frozen=True, eq=False)
class Result:
    """What a run found. `summary` is the content of summary.json. A real VNA leaves no `truth`."""

    scan: Scan
    pattern: Pattern
    truth: Pattern | None
    differences: list[Difference]
    summary: dict[str, Any]


def run(
    scenario: Source,
    output: StrPath | None = None,
    overwrite: bool = False,
    picture: bool = True,
    resume: bool = False,
    home: bool = False,
    ask: Ask | None = None,
) -> Result:
    """Run a scenario on the instruments that it names, and write its files into the folder
    `output`, if one is given.

    `picture` says whether the report has a view of the range in 3-D. `resume` goes on from the
    folder's journal, and `home` homes a real positioner first. `ask(request)` returns when the
    operator has met a request; by default it asks at the terminal.
    """
    (scenario := as_scenario(scenario)).aut.require_pattern()
    folder, goal = None if output is None else Path(output), scenario.goal
    with ExitStack() as stack:
        with recorded_warnings() as warnings:
            setup = Setup.of(scenario)
            if folder:
                stack.enter_context(holding(folder))
            measured = measure(setup, folder, overwrite, resume, home, ask)
            scan, recipe = measured.scan, recipe_of(scenario, measured.background)
            seen = scan if scenario.transform.probe_correction else uncorrected(scan)
            pattern, truth = recipe.apply(seen), None if setup.rig.vna else setup.truth()
            differences = differences_for(setup, pattern, truth) if truth else []
            rows = _rows(pattern, truth, differences)
            values = misses(scenario, pattern, truth, differences) if truth else {}
            judged = verdicts(goal, values | {"max_time": measured.timing.total})

        worst = worst_of(differences, scenario) if truth else None
        summary = {
            "positions": scan.poses.count_positions(),
            "samples": scan.values.size,
            "range_time_s": measured.timing.total,
            "path_m": path_length(scan),
            "strategy": scenario.scan.strategy,
            "error_bound": setup.record and setup.record.bound,
            "method": pattern.method,
            **rows[(len(rows) - 1) // 2],
            "max_error_db": worst and worst.error_db,
            "worst_frequency_hz": worst and worst.frequency,
            "fit": pattern.worst_fit and asdict(pattern.worst_fit),
            "plain_error_db": truth and plain_error(scenario, seen, truth),
            "goal_db": goal.max_error,
            "goal": judged,
            "goal_met": all(part["met"] for part in judged.values()) if judged and truth else None,
            "warnings": warnings,
            "echoes": [],
            "contest": beside_built_in(setup, seen, recipe, measured.timing, truth)
            if truth
            else [],
            "time_s": measured.timing.activities,
            "speed_limited_by": measured.timing.limited_by,
            "seed": scenario.seed,
            "frequencies": rows,
        }
        if worst and not measured.resumed:  # the chamber remembers only this process's echoes
            summary["echoes"] = ranked_echoes(setup, seen, recipe, pattern.index(worst.frequency))
        result = Result(
            scan, replace(pattern, warnings=tuple(warnings)), truth, differences, summary
        )
        if folder:
            _save(result, setup, seen, recipe, folder, picture)
    return result


def _rows(
    pattern: Pattern, truth: Pattern | None, differences: list[Difference]
) -> list[dict[str, Any]]:
    return [
        {
            "frequency_hz": frequency,
            "max_error_db": differences[index].error_db if truth else None,
            **(
                figure_values(pattern.figures(frequency))
                if pattern.has_figures(frequency)
                else dict.fromkeys(LABELS)
            ),
            "fit": asdict(pattern.fits[index]) if pattern.fits else None,
            "exact": truth and figure_values(exact_figures(truth, pattern, frequency)),
        }
        for index, frequency in enumerate(
            track("Measuring the pattern", pattern.frequencies.tolist())
        )
    ]


def _save(
    result: Result, setup: Setup, seen: Scan, recipe: Recipe, folder: Path, picture: bool
) -> None:
    from ..report.page import run_page

    scenario = setup.scenario
    write(result.pattern, folder / "pattern.nc")
    if isinstance(scenario.aut, Array):
        write(scenario.aut.elements(result.summary["frequency_hz"]), folder / "elements.csv")
    write_json(folder / "summary.json", result.summary)
    frequency = result.summary["worst_frequency_hz"] or result.summary["frequency_hz"]
    parts = seen, recipe, result.pattern, result.truth, result.summary, scenario.goal.theta
    with ThreadPoolExecutor(1) as beside:  # another process draws the range while this one plots
        view = beside.submit(_view, scene_of(setup, result.pattern, frequency) if picture else None)
        write_text(folder / "report.html", run_page(scenario.heading, *parts, view.result))


def _view(scene: Any) -> bytes | str:
    try:
        return "It was not asked for" if scene is None else render(scene)
    except RenderError as error:
        return str(error)
