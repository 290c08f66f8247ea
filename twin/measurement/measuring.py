"""Acquire a scenario's scans on the instruments that it names, with a journal to resume from."""

import hashlib
import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from importlib.metadata import version
from typing import Any

import numpy as np

from ..diagnostics import warn
from ..errors import InputError, InstrumentError, blaming
from ..fields import Scan, wavelength
from ..fields.basics import Index
from ..formats import write
from ..formats.files import StrPath
from ..formats.native.journal import SWITCHING, Journal
from ..formats.outputs import OutputFolder
from ..instruments import Instruments, Timing
from ..instruments.acquisition import measure_again
from ..instruments.attendant import Ask
from ..instruments.preflight import check_path
from ..progress import announcing
from ..sampling.logbook import Logbook
from ..scenario import Scenario
from ..scenario.loading import flattened
from .resuming import PINNED, RELEASE, resumed_setup
from .setup import Setup

JOURNALS = {"scan": "journal.sqlite", "background": "background.sqlite"}
_ANY_RUN_MAY_WRITE = (
    *JOURNALS.values(),
    *("scan.nc", "background.nc", "reference.nc", "pattern.nc", "image.nc"),
    *("figures.csv", "elements.csv", "panels.csv", "summary.json", "report.html"),
)

_MAY_CHANGE = ("address", "timeout", "baud_rate")


@dataclass(frozen=True, eq=False)
class Measurement:
    """`resumed` says that some of it was made by an earlier process."""

    scan: Scan
    background: Scan | None
    timing: Timing
    resumed: bool


@contextmanager
def run_folder(
    scenario: Scenario,
    output: StrPath | None,
    results: Sequence[str] = (),
    overwrite: bool = False,
    resume: bool = False,
) -> Iterator[OutputFolder | None]:
    """Hold the folder, if there is one, for a scenario's scans and these files of `results`."""
    if resume and (overwrite or output is None):
        raise InputError("--resume needs the folder of the run, and cannot go with --overwrite")
    if output is None:
        yield None
        return
    scans = _scans_of(scenario)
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


def _scans_of(scenario: Scenario) -> list[str]:
    return ["scan", "background"] if scenario.remedies.background else ["scan"]


def setup_for(scenario: Scenario, folder: OutputFolder | None) -> Setup:
    if folder and folder.resuming:
        return resumed_setup(scenario, folder.path / JOURNALS["scan"])
    return Setup.of(scenario)


def measure(
    setup: Setup,
    folder: OutputFolder | None = None,
    home: bool = False,
    ask: Ask | None = None,
    bad_samples: Callable[[Scan], Index] | None = None,
) -> Measurement:
    """Each scan is saved in the folder before anything else can fail.

    The legs that hold any `bad_samples` are measured once more.
    """
    scenario, rig = setup.scenario, setup.rig
    if not rig.vna:
        scenario.aut.require_model()
    rig.require_homing(home)
    if rig.vna and not rig.controller:
        warn(
            "probe-still",
            "the positioner is simulated, so the probe never moves, and the pattern means nothing",
            "severe",
        )
    books = _earlier(setup, folder) if folder and folder.resuming else {}
    resumed, rig.ask = bool(books), ask
    names = _scans_of(scenario)
    pending = bool(bad_samples) or not all(name in books and books[name].finished for name in names)
    untied = resumed and books["scan"].finished
    scans, timings = {}, {}
    with _advice(folder, books), _instruments(setup, books, home, pending) as instruments:
        for name in names:
            if name not in books:
                books[name] = _begun(setup, folder, name)
            book, silent = books[name], name == "background"
            if silent and not book.finished:
                if untied:
                    warn(
                        "background-untied",
                        "the background is measured after a restart, and is not tied to the scan",
                    )
                rig.load_the_feed()
            with announcing(name):
                scan, timings[name] = setup.acquire(silent, instruments, book, setup.repeats)
            if bad_samples and not silent and _again(book, bad_samples(scan), instruments):
                scan, timings[name] = setup.acquire(silent, instruments, book)
            scans[name] = (
                replace(scan, settings=book.blank.settings) if isinstance(book, Journal) else scan
            )
            if folder:
                write(scans[name], folder.file(f"{name}.nc"), overwrite=True)
    timing = timings.pop("scan")
    activities = timing.activities | {name: each.total for name, each in timings.items()}
    return Measurement(
        scans["scan"], scans.get("background"), replace(timing, activities=activities), resumed
    )


def _again(book: Logbook, samples: Index, instruments: Instruments) -> bool:
    """Whether there was anything to measure again."""
    legs = book.holding(samples)
    if len(legs) > len(book.scanned) / 2:
        warn("remeasured", "most legs have bad samples, so none was measured again. Start afresh")
        return False
    numbers = ", ".join(str(book.scanned.index(leg) + 1) for leg in legs)
    if legs:
        measure_again(legs, instruments, book)
    done = numbers and f"these legs were bad, and were measured again: {numbers}"
    warn("remeasured", done or "no leg is bad, so none was measured again", "notice")
    return bool(legs)


def _earlier(setup: Setup, folder: OutputFolder) -> dict[str, Logbook]:
    """Open the journals to go on with."""
    paths = {name: folder.path / JOURNALS[name] for name in _scans_of(setup.scenario)}
    paths = {name: path for name, path in paths.items() if path.exists()}
    books: dict[str, Logbook] = {}
    for name, path in paths.items():
        with blaming(path):
            books[name] = book = Journal(path, durable=not setup.rig.is_virtual)
        then, now = book.notes["scenario"], _fingerprint(setup.scenario)
        if RELEASE not in book.notes:
            then = {key: now[key] for key in PINNED if key in now} | then
        if changed := sorted(
            key for key in then.keys() | now.keys() if then.get(key) != now.get(key)
        ):
            raise InputError(
                f"{folder.path} was begun with another scenario, which differs in "
                f"{', '.join(changed)}. Put that back, with any --set, or start again in another "
                "folder"
            )
    return books


def _fingerprint(scenario: Scenario) -> dict[str, str]:
    keys = flattened(scenario.data)
    kept = {
        key: json.dumps(value, default=str)
        for key, value in keys.items()
        if not key.endswith(_MAY_CHANGE)
    }
    files = scenario.files.items()
    return kept | {
        f"the file {name}": hashlib.sha256(path.read_bytes()).hexdigest() for name, path in files
    }


def _begun(setup: Setup, folder: OutputFolder | None, name: str) -> Logbook:
    if not folder:
        return Logbook()
    if name == "scan":
        folder.clear(*_ANY_RUN_MAY_WRITE)
    frequencies = np.array(setup.scenario.frequency)
    poses = setup.scenario.scan.home()
    blank = setup.labelled(
        Scan(
            frequencies,
            poses,
            np.zeros((len(frequencies), 1), complex),
            setup.probe,
            has_phase=setup.analyser.has_phase,
        )
    )
    notes: dict[str, Any] = {
        RELEASE: version("range-twin"),
        "scenario": _fingerprint(setup.scenario),
        "instruments": setup.scenario.instruments.written,
        "frame": setup.rig.controller.frame if setup.rig.controller else {},
        "wavelength": wavelength(frequencies.max()),
        "ports": [[each.origins.tolist(), each.axes.tolist()] for each in setup.mount.ports],
    }
    if len((switching := setup.analyser.switching).waits) > 1:
        notes[SWITCHING] = asdict(switching)
    return Journal.create(folder.file(JOURNALS[name]), blank, notes, not setup.rig.is_virtual)


@contextmanager
def _instruments(
    setup: Setup, books: dict[str, Logbook], home: bool, needed: bool
) -> Iterator[Instruments]:
    """Connected and checked, with the axes that have no motor where the scan left them."""
    if setup.rig.is_virtual or not needed:
        yield setup.instruments
        return
    frame = next(
        (book.notes.get("frame") for book in books.values() if isinstance(book, Journal)), None
    )
    legs = [leg for book in books.values() for leg in book.legs]
    setup.scenario.instruments.announce()
    with setup.rig.connected(home, frame, resuming=bool(legs)):
        instruments = setup.rig.instruments(setup.virtual)
        where = legs[-1].asked[-1].tolist() if legs else setup.home
        with blaming(f"{setup.scenario.source}: scan"):
            setup.check_clearance(
                check_path(setup.strategy, instruments, setup.on_the_fly, setup.revisits)
            )
        setup.rig.check(setup.strategy.legs())
        setup.rig.prepare(setup.turned_by_hand, dict(zip(setup.mount.names, where, strict=True)))
        yield instruments


@contextmanager
def _advice(folder: OutputFolder | None, books: dict[str, Logbook]) -> Iterator[None]:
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
