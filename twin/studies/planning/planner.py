"""Plan a scan, and write it out so that it can be taken to the range."""

import shutil
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import tomli_w

from ...diagnostics import quietly
from ...formats.files import StrPath, replacing, write_json, write_text
from ...formats.outputs import OutputFolder
from ...measurement.design import Design
from ...plugins import locate_file
from ...scenario import Scenario
from ...scenario.aut import Unknown
from ...scenario.loading import Source, apply_changes, flatten_keys, load, read_data
from ...scenario.scans import SCANS
from ..batch import Study, study_folder
from ..tracing import trace_study
from .sizing import USUAL_GAP, extent, size_scan, standoff

if TYPE_CHECKING:
    from ..judging import SpecSource

_UNFINISHED = "# The best scan so far of a plan that did not finish. It may not be confirmed.\n"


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
    spec: "SpecSource | None" = None,
) -> Plan:
    """Find the quickest scan that meets a scenario's [goal], or decides a specification.

    If the antenna has a model, the errors of many scans are predicted, and the quickest that will
    do is confirmed by simulation. An unknown one gets a grid that is sized from its envelope.

    Parameters
    ----------
    scenario
        A `Scenario`, a TOML file, or the same as nested dictionaries. The last two may leave out
        the scan's size and distance.
    output
        A folder for summary.json, report.html and best.toml, or closest.toml if the goal is not
        met. That holds the best scan so far if the plan is interrupted. Finished runs are kept
        there and reused. By default nothing is written.
    overrides
        Dotted keys and their values, as for `twin.load`.
    workers, scheduler
        The number of local processes for the full runs, or else the address of a dask scheduler.
        By default there is one, whose threads use every core. A script that uses several needs
        an ``if __name__ == "__main__"`` guard.
    overwrite
        Replace the results of a different study in the folder.
    spec
        A specification that the scan is to decide, for an antenna like the model: a TOML file, or
        the same as dictionaries.

    Returns
    -------
    Plan
        Its `scenario` is the recommended scan or, if ``summary["met"]`` is false, the closest one.
        Its `summary` is the content of summary.json, with the "changes", the "range_time_s" and the
        "reason".

    Raises
    ------
    InputError
        If the scenario is wrong, has a model but no goal, or the folder holds other results.
    """
    scenario, specification, files = _complete(scenario, dict(overrides or {})), None, []
    if spec is not None:
        from ..judging import Judge

        scenario.aut.require_model()
        specification, files = (judge := Judge.of(spec)).specification, list(judge.files)
    results = "best.toml", "closest.toml", "summary.json", "report.html"
    question = ("plan", repr(specification)) if specification else "plan"
    names = [*results, *_copies(scenario).values()]
    folder = study_folder(scenario, output, question, names, overwrite, files)
    if isinstance(scenario.aut, Unknown):
        found = size_scan(scenario)
        with folder or nullcontext():
            return _finish(*found, folder)

    from .recommendation import recommend

    kept: list[Path] = []

    def keep(better: Scenario, is_hopeful: bool) -> None:
        if folder:
            folder.clear("summary.json", "report.html")
            kept[:] = [_save_scenario(better, is_hopeful, folder, _UNFINISHED)]

    if workers is None and not scheduler:
        workers = 1  # since each run needs the last one's result, or shares its field
    with Study(scenario, folder, workers, scheduler) as study:
        try:
            return _finish(*recommend(study, specification, keep), folder)
        except KeyboardInterrupt as stop:
            for path in kept:
                stop.add_note(f"The best scan so far is {path}. Plan again to confirm it")
            raise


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


def _finish(
    scenario: Scenario, summary: dict[str, Any], design: Design, folder: OutputFolder | None
) -> Plan:
    if folder:
        from ...report.plan_page import render_plan_page

        _save_scenario(scenario, summary["met"], folder)
        write_json(folder.file("summary.json"), summary)
        path = design.mount.poses(design.track[1:]).frames.origins
        origin = trace_study(scenario, {}), scenario.text
        page = render_plan_page(scenario.heading, summary, path, design.envelope, *origin)
        write_text(folder.file("report.html"), page)
    return Plan(scenario, summary)


def _save_scenario(scenario: Scenario, is_met: bool, folder: OutputFolder, note: str = "") -> Path:
    """Save a scenario with copies of its files, so that the folder can be taken to the range."""
    copies = _copies(scenario)
    for name, path in scenario.files.items():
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

    kept, stale = ("best.toml", "closest.toml")[:: 1 if is_met else -1]
    write_text(path := folder.file(kept), note + tomli_w.dumps(moved(scenario.data)))
    folder.clear(stale)
    return path
