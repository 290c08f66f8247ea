"""Plan a scan, and write it out so that it can be taken to the range."""

import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from ...diagnostics import quietly
from ...formats.files import StrPath, replacing, write_json, write_text
from ...formats.outputs import OutputFolder
from ...plugins import locate_file
from ...scenario import Scenario
from ...scenario.aut import Unknown
from ...scenario.loading import Source, apply_changes, flatten_keys, load, read_data
from ...scenario.scans import SCANS
from ..batch import study_folder
from .sizing import USUAL_GAP, size_scan, standoff
from .space import extent


@dataclass(frozen=True, eq=False)
class Plan:
    """A plan's `scenario` is the recommended scan or, if `summary["met"]` is false, the closest."""

    scenario: Scenario
    summary: dict[str, Any]


def plan(
    scenario: Source,
    output: StrPath | None = None,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
) -> Plan:
    """Find the quickest scan that meets a scenario's [goal].

    An antenna that has a model is searched for by simulation. An unknown one gets a grid that is
    sized from its envelope, at once.

    Parameters
    ----------
    scenario
        A `Scenario`, a TOML file, or the same as nested dictionaries. The last two may leave out
        the scan's size and distance.
    output
        A folder for summary.json, report.html and best.toml, or closest.toml if the goal is not
        met. Finished cases are kept there and reused. By default nothing is written.
    overrides
        Dotted keys and their values, as for `twin.load`.
    workers, scheduler
        The number of local processes, by default one for each core; or else the address of a dask
        scheduler. A script that uses several needs an ``if __name__ == "__main__"`` guard.
    overwrite
        Replace the results of a different study in the folder.

    Returns
    -------
    Plan
        Its `scenario` is the recommended scan or, if ``summary["met"]`` is false, the closest one.
        Its `summary` also has the "changes", the "range_time_s" and the "reason"; the
        "baseline", which is the quickest classical grid; and the "envelope" and the "strays" that
        the plan holds for. For an unknown antenna it has the "scan" in place of the last three.

    Raises
    ------
    InputError
        If the scenario is wrong, has a model but no goal, or the folder holds other results.
    """
    from ...report.plan_page import render_outline_page, render_plan_page

    scenario = _complete(scenario, dict(overrides or {}))
    results = "best.toml", "closest.toml", "summary.json", "report.html"
    copies = _copies(scenario).values()
    folder = study_folder(scenario, output, "plan", [*results, *copies], overwrite)
    if isinstance(scenario.aut, Unknown):
        found, render = Plan(*size_scan(scenario)), render_outline_page
    else:
        from .recommendation import recommend

        found, render = Plan(*recommend(scenario, folder, workers, scheduler)), render_plan_page
    if folder:
        with folder:
            _save(found, folder, render(found.scenario.heading, found.summary))
    return found


def _complete(source: Source, overrides: dict[str, Any]) -> Scenario:
    """Give a scenario the usual distance and extent for its goal, where it has none.

    Those are then free.
    """
    if isinstance(source, Scenario):
        return apply_changes(source, overrides)
    given = flatten_keys(read_data(source)) | overrides
    kind = SCANS.get(str(given.get("scan.surface")))
    if kind is None or kind.extent_key is None:
        return load(source, overrides)
    near, wide = f"scan.{kind.standoff_key}", f"scan.{kind.extent_key}"
    needed = [near, *[wide] * kind.model_fields[kind.extent_key].is_required()]
    missing = [key for key in needed if given.get(key) is None]
    scenario = load(source, overrides | dict.fromkeys(missing, 1))
    if not missing:
        return scenario
    with quietly():
        envelope = scenario.aut.build(scenario.frequency)[1]
    keys: dict[str, Any] = {"plan.free": [*scenario.plan.free, *missing]}
    distance = scenario.scan.standoff
    if near in missing:
        distance = standoff(scenario, envelope, USUAL_GAP)
        keys[near] = f"{distance:g} m"
    if not scenario.analyser(scenario.frequency, 1).has_phase:
        distance += scenario.scan.apart(max(scenario.frequency), envelope, distance)
    if wide in missing:
        keys[wide] = extent(scenario, envelope, distance, 1, False)
    return apply_changes(scenario, keys)


def _copies(scenario: Scenario) -> dict[str, str]:
    """Return the place in a plan's folder for each file that the scenario names."""
    files = enumerate(scenario.files.items())
    return {name: f"files/{number}/{path.name}" for number, (name, path) in files}


def _save(found: Plan, folder: OutputFolder, page: str) -> None:
    """Save the scenario with copies of its files, so that the folder can be taken to the range."""
    copies = _copies(found.scenario)
    for name, path in found.scenario.files.items():
        with replacing(folder.file(copies[name])) as temporary:
            shutil.copyfile(path, temporary)

    def moved(value: Any, key: str = "") -> Any:
        if isinstance(value, dict):
            return {name: moved(item, name) for name, item in value.items()}
        if isinstance(value, list):
            return [moved(item, key) for item in value]
        if not isinstance(value, str) or key in ("title", "name"):
            return value
        if key in ("method", "strategy") and (module := copies.get(str(locate_file(value)))):
            return f"{module}:{value.rpartition(':')[2]}"
        return copies.get(str(Path(value)), value)

    kept, stale = ("best.toml", "closest.toml")[:: 1 if found.summary["met"] else -1]
    write_text(folder.file(kept), tomli_w.dumps(moved(found.scenario.data)))
    folder.clear(stale)
    write_json(folder.file("summary.json"), found.summary)
    write_text(folder.file("report.html"), page)
