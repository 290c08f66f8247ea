"""One run of a scenario: acquire, transform, score."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..errors import InputError, recorded_warnings
from ..fields import Difference, Pattern, Probe, Scan, compare
from ..formats import write
from ..formats.files import StrPath, write_text
from ..progress import track
from ..report.wording import figure_values
from ..scenario import Scenario, load
from ..scenario.setup import Setup
from ..transforms import transform

_FILES = ("scan.nc", "pattern.nc", "summary.json", "report.html")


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
) -> Result:
    """Run a scenario, and write its four files into the folder `output`, if one is given."""
    scenario = scenario if isinstance(scenario, Scenario) else load(scenario)
    folder = None if output is None else Path(output)
    with recorded_warnings() as warnings:
        setup = Setup.of(scenario)
        if folder:
            _claim(folder, overwrite)
        scan, timing = setup.acquire()
        if folder:
            write(scan, folder / "scan.nc")  # first, so that no later failure can lose it
            for name in _FILES[1:]:
                (folder / name).unlink(missing_ok=True)
        options, goal, truth = scenario.transform, scenario.goal, setup.truth()
        seen = (
            scan if options.probe_correction else replace(scan, probe=Probe.ideal(scan.frequencies))
        )
        pattern = transform(seen, options.method, options.modes)
        differences = compare(pattern, truth, goal.theta, goal.phi)

    rows = [
        {
            "frequency_hz": difference.frequency,
            "max_error_db": difference.error_db,
            **figure_values(pattern.figures(difference.frequency)),
            "exact": figure_values(truth.figures(difference.frequency)),
        }
        for difference in track("Measuring the pattern", differences)
    ]
    worst = max(difference.error_db for difference in differences)
    summary = {
        "positions": scan.poses.count_positions(),
        "samples": scan.values.size,
        "range_time_s": timing.total,
        "method": pattern.method,
        **rows[(len(rows) - 1) // 2],
        "max_error_db": worst,
        "goal_db": goal.max_error,
        "goal_met": None if goal.max_error is None else worst <= goal.max_error,
        "warnings": warnings,
        "time_s": timing.activities,
        "speed_limited_by": timing.limited_by,
        "seed": scenario.seed,
        "frequencies": rows,
    }
    result = Result(scan, replace(pattern, warnings=tuple(warnings)), truth, differences, summary)
    if folder:
        _save(result, scenario, folder)
    return result


def _claim(folder: Path, overwrite: bool) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder: {error.strerror}") from None
    if not overwrite and any((folder / name).exists() for name in _FILES):
        raise InputError(
            f"{folder} holds an earlier run. Choose another folder, or pass --overwrite"
        )


def _save(result: Result, scenario: Scenario, folder: Path) -> None:
    from ..report.page import run_page

    write(result.pattern, folder / "pattern.nc")
    write_text(folder / "summary.json", json.dumps(result.summary, indent=2) + "\n")
    title = scenario.title or Path(scenario.source).stem
    page = run_page(
        title, result.scan, result.pattern, result.truth, result.summary, scenario.goal.theta
    )
    write_text(folder / "report.html", page)
