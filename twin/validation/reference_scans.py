"""Scans with exact patterns, on which any transform or strategy can be scored, in any language."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from ..diagnostics import quietly
from ..errors import InputError, blaming, suggestion
from ..fields import Pattern
from ..fields.basics import Real, decibels
from ..formats import read_pattern, write
from ..formats.dispatch import assign_frequencies
from ..formats.files import write_json
from ..formats.listings import Directions
from ..formats.outputs import OutputFolder
from ..measurement.measuring import Measurement, measure
from ..measurement.world import World
from ..plugins import choose_or_load
from ..progress import track
from ..sampling.strategies import STRATEGIES
from ..scenario import load
from ..studies.costs import Entry, make_entry
from ..transforms import METHODS
from ..transforms.methods.own import hide_truth
from ..transforms.processing import Processing

# Each antenna is steered, slanted or offset, so that a wrong sign cannot hide.
_ARRAY = {
    "kind": "array",
    "count": 10,
    "spacing": "0.5 lambda",
    "element": "huygens",
    "polarisation": 25,
    "steer": [9, 40],
    "taper": "hann",
    "offset": [0.006, -0.004, 0],
}
_HORN = {
    "kind": "horn",
    "width": 0.09,
    "height": 0.07,
    "length": 0.15,
    "tilt": [10, -20, 30],
    "offset": [0.02, -0.01, 0.03],
}
_SURFACES: dict[str, Any] = {
    "plane": (_ARRAY, {"size": "20 lambda", "distance": "3 lambda"}, [0, 50]),
    "cylinder": (
        _ARRAY | {"tilt": [0, 90, 0]},
        {"radius": "6 lambda", "height": "30 lambda"},
        [40, 140],
    ),
    "sphere": (_HORN, {"radius": "12 lambda"}, [0, 180]),
}
_VARIANTS: dict[str, Any] = {
    "ideal": {},
    "probe": {"probe": {"kind": "waveguide"}},
    "askew": {"probe": {"kind": "waveguide", "offset": [0.006, -0.004, 0], "tilt": [4, 8, 0]}},
    "lab": {"probe": {"kind": "waveguide"}, "instruments": {"preset": "lab"}},
}
SCANS = {
    f"{surface}-{variant}": {
        "frequency": "10 GHz",
        "aut": aut,
        "scan": {"surface": surface} | scan,
        "goal": {"theta": theta},
    }
    | sections
    for surface, (aut, scan, theta) in _SURFACES.items()
    for variant, sections in _VARIANTS.items()
}
SCANS["plane-truncated"] = SCANS["plane-ideal"] | {
    "aut": _ARRAY | {"taper": "uniform"},
    "scan": {"surface": "plane", "size": "10 lambda", "distance": "3 lambda"},
}


def _chosen(names: Sequence[str]) -> list[str]:
    for name in (name for name in names if not any(each.startswith(name) for each in SCANS)):
        raise InputError(f"no reference scan starts with '{name}'. {suggestion(name, SCANS)}")
    return [name for name in SCANS if name.startswith(tuple(names) or "")]


def _measure(name: str, strategy: str = "grid") -> Measurement:
    with quietly():
        return measure(World.of(load(SCANS[name], {"scan.strategy": strategy})), trial=True)


def _directions(name: str) -> tuple[Real, Real]:
    low, high = SCANS[name]["goal"]["theta"]
    theta, phi = np.meshgrid(np.arange(low, high + 1, 2), np.arange(0, 360, 2), indexing="ij")
    return np.radians(theta.ravel()), np.radians(phi.ravel())


def _errors(name: str, pattern: Pattern, truth: Pattern) -> Entry:
    """Measure the errors over the whole of the case's region, whatever the pattern calls valid."""
    found, exact = (
        each.field(*_directions(name), truth.frequencies[0]) for each in (pattern, truth)
    )
    constants = {
        "max_error_db": 1,
        "fitted_error_db": np.vdot(found, exact) / (np.vdot(found, found) or 1),
    }
    peak = np.linalg.norm(exact, axis=0).max()
    return {
        key: float(decibels(np.linalg.norm(c * found - exact, axis=0).max() / peak))
        for key, c in constants.items()
    }


def compare_algorithms(
    transforms: Sequence[Any] = (), strategies: Sequence[str] = (), names: Sequence[str] = ()
) -> list[Entry]:
    """Score each transform with each strategy, beside the defaults.

    A transform is a built-in method's name, the name of the user's own, or a function.
    """
    methods = [choose_or_load(each, METHODS, "twin.transforms") for each in ("auto", *transforms)]
    for strategy in strategies:
        choose_or_load(strategy, STRATEGIES, "twin.strategies")
    entries = []
    for name, strategy in track("Scoring", list(product(_chosen(names), ("grid", *strategies)))):
        try:
            run = _measure(name, strategy)
        except InputError as error:
            entries.append(
                {"case": name, "strategy": strategy, "method": "auto", "failure": str(error)}
            )
            continue
        errors = partial(_errors, name, truth=run.world.truth)
        entries += [
            {"case": name} | make_entry(strategy, Processing(method), run.scan, run.timing, errors)
            for method in methods
        ]
    return entries


def export(output: Path, names: Sequence[str] = (), overwrite: bool = False) -> list[str]:
    """Write a folder for each, with scan.csv, scan.nc, probe.csv, exact.csv and case.json."""
    folder, chosen = OutputFolder(output, (), overwrite, "export"), _chosen(names)
    files = "scan.csv", "scan.nc", "probe.csv", "exact.csv", "case.json"
    folder.check(*(f"{name}/{file}" for name in chosen for file in files))
    with folder, quietly():
        for name in track("Exporting", chosen):
            run, (theta, phi) = _measure(name), _directions(name)
            scan = replace(hide_truth(run.scan), times=None)
            table, stored, probe, exact, case = (folder.file(f"{name}/{file}") for file in files)
            write(scan, table, overwrite=True)
            write(scan, stored, overwrite=True)
            write(scan.probe.port(1e10), probe, overwrite=True)
            at = Directions(theta * math.nan, theta, phi)
            write(replace(run.world.truth, power=None), exact, at, overwrite=True)
            about = {"surface": scan.poses.surface, "envelope": str(scan.envelope)}
            region = {"theta_deg": SCANS[name]["goal"]["theta"]}
            write_json(case, {"frequency_hz": 1e10} | about | region)
    return chosen


def score(folder: Path, names: Sequence[str] = ()) -> list[Entry]:
    """Score every pattern file in a case's folder whose name starts with "pattern"."""
    found = [
        (name, path) for name in _chosen(names) for path in sorted((folder / name).glob("pattern*"))
    ]
    if not found:
        raise InputError(
            f"{folder}: has no pattern to score, such as {_chosen(names)[0]}/pattern.csv"
        )
    entries = []
    for name, path in track("Scoring", found):
        entry: Entry = {"case": name, "method": path.name}
        try:
            pattern = read_pattern(path)
            with blaming(path):
                entry |= _errors(
                    name, assign_frequencies(pattern, [1e10]), World.of(load(SCANS[name])).truth
                )
        except InputError as error:
            entry["failure"] = str(error)
        entries.append(entry)
    return entries
