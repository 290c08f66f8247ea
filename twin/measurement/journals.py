"""A run's folder and its journals, from which an interrupted scan is resumed."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from ..diagnostics import warn
from ..errors import InputError, InstrumentError, blaming
from ..fields import Scan, wavelength
from ..fields.steps import angular_step
from ..formats.files import StrPath
from ..formats.native.journal import SWITCHING, Journal
from ..formats.outputs import OutputFolder
from ..progress import Stage, announce
from ..sampling.logbook import Logbook
from ..scenario import Scenario
from ..scenario.loading import apply_changes, flatten_keys
from ..scenario.scans.sphere import SphericalScan
from .design import Design
from .stopping import Decides
from .world import World

JOURNALS = {"scan": "journal.sqlite", "background": "background.sqlite"}
_ANY_RUN_MAY_WRITE = (
    *JOURNALS.values(),
    *("scan.nc", "background.nc", "reference.nc", "pattern.nc", "image.nc"),
    *("figures.csv", "elements.csv", "panels.csv", "summary.json", "report.html"),
)

_MAY_CHANGE = ("address", "timeout", "baud_rate")
_RELEASE = "release"  # a note that the first release's journals do not have
_PINNED = ("aut.envelope", "scan.step")  # keys whose defaults were different in that release


@contextmanager
def run_folder(
    scenario: Scenario,
    output: StrPath | None,
    results: Sequence[str] = (),
    overwrite: bool = False,
    resume: bool = False,
) -> Iterator[OutputFolder | None]:
    """Hold the folder, if there is one, for a scenario's scans and these files of `results`.

    The run's start is announced, and so is any failure.
    """
    announce(Stage("started", None if output is None else Path(output)))
    try:
        with _open_folder(scenario, output, results, overwrite, resume) as folder:
            yield folder
    except BaseException as error:
        announce(Stage("ended", error=error))
        raise


@contextmanager
def _open_folder(
    scenario: Scenario,
    output: StrPath | None,
    results: Sequence[str],
    overwrite: bool,
    resume: bool,
) -> Iterator[OutputFolder | None]:
    if resume and (overwrite or output is None):
        raise InputError("--resume needs the folder of the run, and cannot go with --overwrite")
    if output is None:
        yield None
        return
    scans = list_scans(scenario)
    names = [*(JOURNALS[name] for name in scans), *(f"{name}.nc" for name in scans), *results]
    with OutputFolder(output, scenario.inputs, overwrite, resuming=resume) as folder:
        if (folder.path / JOURNALS["scan"]).exists():
            if not (overwrite or resume):
                finished = (folder.path / "summary.json").exists()
                remedy = "Choose" if finished else "Go on with --resume, choose"
                raise InputError(
                    f"{output} holds an earlier run. {remedy} another folder, or pass --overwrite"
                )
            # The folder of a run from release 0.2 has no manifest, and its results are twin's.
            folder.adopt(names[: len(scans)] if folder.lists(JOURNALS["scan"]) else names)
        elif resume:
            folder.resuming = False
            warn(
                "nothing-to-resume",
                f"{output} has nothing to resume, so the scan starts from the beginning",
                "notice",
            )
        folder.check(*names)
        yield folder


def list_scans(scenario: Scenario) -> list[str]:
    return ["scan", "background"] if scenario.remedies.background else ["scan"]


def build_world(
    scenario: Scenario, folder: OutputFolder | None, decides: Decides | None = None
) -> World:
    """Build the world for a run in a folder.

    A scan that the first release began keeps its envelope, its steps and any simulated probe.
    """
    if not (folder and folder.resuming):
        return World.of(scenario, decides=decides)
    journal = folder.path / JOURNALS["scan"]
    with blaming(journal):
        book = Journal(journal) if journal.exists() else None
    if not book or _RELEASE in book.notes or not book.blank.envelope:
        return World.of(scenario, decides=decides)
    scan, envelope = scenario.scan, book.blank.envelope
    keys = {} if scenario.aut.envelope else {"aut.envelope": str(envelope)}
    if isinstance(scan, SphericalScan) and "step" in scan.sampler.keys and not scan.step:
        keys["scan.step"] = f"{angular_step(scenario.frequency[-1], envelope.radius)!r} rad"
    same_band = book.blank.frequencies.tolist() == scenario.frequency
    simulated = same_band and not scenario.instruments.vna.kind
    return World.of(apply_changes(scenario, keys), probe=book.blank.probe if simulated else None)


def open_journals(design: Design, folder: OutputFolder) -> dict[str, Logbook]:
    """Open the journals to go on with."""
    paths = {name: folder.path / JOURNALS[name] for name in list_scans(design.scenario)}
    paths = {name: path for name, path in paths.items() if path.exists()}
    books: dict[str, Logbook] = {}
    for name, path in paths.items():
        with blaming(path):
            books[name] = book = Journal(path, durable=not design.rig.is_virtual)
        then, now = book.notes["scenario"], _fingerprint(design.scenario)
        if _RELEASE not in book.notes:
            then = {key: now[key] for key in _PINNED if key in now} | then
        differing = sorted(key for key in then.keys() | now.keys() if then.get(key) != now.get(key))
        if differing:
            raise InputError(
                f"{folder.path} was begun with another scenario, which differs in "
                f"{', '.join(differing)}. Put that back, with any --set, or start again in another "
                "folder"
            )
    return books


def _fingerprint(scenario: Scenario) -> dict[str, str]:
    keys = flatten_keys(scenario.data)
    kept = {
        key: json.dumps(value, default=str)
        for key, value in keys.items()
        if not key.endswith(_MAY_CHANGE)
    }
    files = scenario.files.items()
    return kept | {
        f"the file {name}": hashlib.sha256(path.read_bytes()).hexdigest() for name, path in files
    }


def start_journal(world: World, folder: OutputFolder, name: str) -> Journal:
    """Start the journal of the scan with this name. The first one clears away any earlier run."""
    if name == "scan":
        folder.clear(*_ANY_RUN_MAY_WRITE)
    design, scenario = world.design, world.scenario
    frequencies, switching = np.array(scenario.frequency), design.analyser.switching
    zeros, has_phase = np.zeros((len(frequencies), 1), complex), design.analyser.has_phase
    blank = Scan(frequencies, scenario.scan.home(), zeros, design.probe, has_phase=has_phase)
    notes: dict[str, Any] = {
        _RELEASE: version("range-twin"),
        "scenario": _fingerprint(scenario),
        "instruments": scenario.instruments.written,
        "frame": design.rig.controller.frame if design.rig.controller else {},
        "wavelength": wavelength(frequencies.max()),
        "ports": [[each.origins.tolist(), each.axes.tolist()] for each in design.mount.ports],
    }
    if len(switching.waits) > 1:
        notes[SWITCHING] = asdict(switching)
    path, durable = folder.file(JOURNALS[name]), not design.rig.is_virtual
    return Journal.create(path, design.label(blank, world.power), notes, durable)


@contextmanager
def advising_to_resume(folder: OutputFolder | None, books: dict[str, Logbook]) -> Iterator[None]:
    """Note on any failure what has been kept, and how to go on."""
    try:
        yield
    except (InputError, InstrumentError, KeyboardInterrupt) as error:
        if folder and (legs := sum(len(book.scanned) for book in books.values())):
            error.add_note(
                f"{legs:,} leg{'s are' if legs > 1 else ' is'} safe in "
                f"{folder.path / JOURNALS['scan']}. "
                "Go on with --resume, and --home too if that is asked for; or export with twin "
                "convert"
            )
        raise


@contextmanager
def advising_to_finish(folder: OutputFolder | None) -> Iterator[None]:
    """Note on any failure after the last leg that the scan has been kept."""
    try:
        announce(Stage("measured"))
        yield
    except (InputError, KeyboardInterrupt) as error:
        if folder:
            error.add_note(
                f"The whole scan is safe in {folder.path / 'scan.nc'}. With --resume it is "
                "transformed, and not measured again"
            )
        raise
