"""One run of a scenario: acquire, transform, score."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from ..errors import InputError, RenderError, recorded_warnings
from ..fields import Difference, Pattern, Scan, compare
from ..formats import write
from ..formats.files import StrPath, write_text
from ..instruments import Timing
from ..progress import track
from ..report.rendering import render
from ..report.wording import LABELS, figure_values
from ..scenario import Scenario, load
from ..scenario.setup import Setup
from ..transforms.remedies import Recipe, uncorrected
from .scoring import exact_figures, path_length, plain_error, ranked_echoes, recipe_of, worst_of
from .viewing import scene_of

_FILES = ("scan.nc", "background.nc", "pattern.nc", "summary.json", "report.html")


@dataclass(frozen=True, eq=False)
class Result:
    """What a run found. `summary` is the content of summary.json."""

    scan: Scan
    pattern: Pattern
    truth: Pattern
    differences: list[Difference]
    summary: dict[str, Any]


def run(
    scenario: Scenario | StrPath | Mapping[str, Any],
    output: StrPath | None = None,
    overwrite: bool = False,
    picture: bool = True,
) -> Result:
    """Run a scenario, and write its files into the folder `output`, if one is given.

    `picture` says whether the report has a view of the range in 3-D.
    """
    scenario = scenario if isinstance(scenario, Scenario) else load(scenario)
    folder, goal = None if output is None else Path(output), scenario.goal
    with recorded_warnings() as warnings:
        setup = Setup.of(scenario)
        if folder:
            _claim(folder, overwrite)
        scan, background, timing = _acquire(setup, folder)
        recipe, truth = recipe_of(scenario, background), setup.truth()
        seen = scan if scenario.transform.probe_correction else uncorrected(scan)
        pattern = recipe.apply(seen)
        differences = compare(pattern, truth, goal.theta, goal.phi)
        rows = [
            {
                "frequency_hz": difference.frequency,
                "max_error_db": difference.error_db,
                **(
                    figure_values(pattern.figures(difference.frequency))
                    if pattern.has_figures(difference.frequency)
                    else dict.fromkeys(LABELS)
                ),
                "fit": asdict(pattern.fits[pattern.index(difference.frequency)])
                if pattern.fits
                else None,
                "exact": figure_values(exact_figures(truth, pattern, difference.frequency)),
            }
            for difference in track("Measuring the pattern", differences)
        ]

    worst = worst_of(differences, scenario)
    summary = {
        "positions": scan.poses.count_positions(),
        "samples": scan.values.size,
        "range_time_s": timing.total,
        "path_m": path_length(scan),
        "strategy": scenario.scan.strategy,
        "error_bound": setup.record and setup.record.bound,
        "method": pattern.method,
        **rows[(len(rows) - 1) // 2],
        "max_error_db": worst.error_db,
        "worst_frequency_hz": worst.frequency,
        "plain_error_db": plain_error(scenario, seen, truth),
        "goal_db": goal.max_error,
        "goal_met": None if goal.max_error is None else worst.error_db <= goal.max_error,
        "warnings": warnings,
        "echoes": ranked_echoes(setup, seen, recipe, pattern.index(worst.frequency)),
        "time_s": timing.activities,
        "speed_limited_by": timing.limited_by,
        "seed": scenario.seed,
        "frequencies": rows,
    }
    result = Result(scan, replace(pattern, warnings=tuple(warnings)), truth, differences, summary)
    if folder:
        _save(result, setup, seen, recipe, folder, picture)
    return result


def _acquire(setup: Setup, folder: Path | None) -> tuple[Scan, Scan | None, Timing]:
    """The scan, any background, and the time of both. Each is saved before anything can fail."""
    scan, timing = setup.acquire()
    if folder:
        write(scan, folder / "scan.nc")
        for name in _FILES[1:]:
            (folder / name).unlink(missing_ok=True)
    if not setup.scenario.remedies.background:
        return scan, None, timing
    background, more = setup.acquire(silent=True)
    if folder:
        write(background, folder / "background.nc")
    return (
        scan,
        background,
        replace(timing, activities=timing.activities | {"background": more.total}),
    )


def _claim(folder: Path, overwrite: bool) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder: {error.strerror}") from None
    if not overwrite and any((folder / name).exists() for name in _FILES):
        raise InputError(
            f"{folder} holds an earlier run. Choose another folder, or pass --overwrite"
        )


def _save(
    result: Result, setup: Setup, seen: Scan, recipe: Recipe, folder: Path, picture: bool
) -> None:
    from ..report.page import run_page

    scenario, view = setup.scenario, "It was not asked for"
    write(result.pattern, folder / "pattern.nc")
    write_text(folder / "summary.json", json.dumps(result.summary, indent=2) + "\n")
    image = None
    if picture:
        try:
            image = render(scene_of(setup, result.pattern, result.summary["worst_frequency_hz"]))
        except RenderError as error:
            view = str(error)
    title = scenario.title or Path(scenario.source).stem
    parts = seen, recipe, result.pattern, result.truth, result.summary, scenario.goal.theta
    write_text(folder / "report.html", run_page(title, *parts, image or view))
