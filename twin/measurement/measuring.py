"""The one way from a scenario's world to its scans, on virtual or real instruments."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..diagnostics import emit, warn
from ..errors import blaming
from ..fields import Scan
from ..fields.basics import Complex, Index
from ..fields.frames import Placement
from ..formats import write
from ..formats.native.journal import Journal
from ..formats.outputs import OutputFolder
from ..instruments import Instruments, Timing
from ..instruments.acquisition import measure_again, run_legs
from ..instruments.attendant import Ask
from ..instruments.preflight import check_path
from ..instruments.simulated.clock import SimulatedClock, Span
from ..instruments.simulated.detector import Coupling, unit_coupling
from ..progress import News, announce, announcing
from ..sampling.logbook import Logbook
from .journals import advising_to_resume, list_scans, open_journals, start_journal
from .world import World


@dataclass(frozen=True, eq=False)
class Measurement:
    """A measurement is the scans of one `world`, and the time that they took.

    `resumed` says that some of it was made by an earlier process. The `timeline` is what each part
    of the range did until the first leg ended. Only a whole simulated run in a folder has one.
    """

    world: World
    scan: Scan
    background: Scan | None
    timing: Timing
    resumed: bool = False
    timeline: Sequence[Span] = ()

    def select_beams(self, numbers: Sequence[int]) -> "Measurement":
        """Keep only these beams, if there are several. One that is alone loses its number."""
        if self.scan.beams is None:
            return self

        def select(scan: Scan) -> Scan:
            if len(numbers) == 1:
                return scan.beam(numbers[0])
            return scan.select(np.isin(np.asarray(scan.beams), numbers))

        world = self.world.select_beam(numbers[0]) if len(numbers) == 1 else self.world
        background = self.background and select(self.background)
        return replace(self, world=world, scan=select(self.scan), background=background)


def measure(
    world: World,
    folder: OutputFolder | None = None,
    home: bool = False,
    ask: Ask | None = None,
    bad_samples: Callable[[Scan], Index] | None = None,
    trial: bool = False,
    frequency: float | None = None,
) -> Measurement:
    """Measure a world's scan, and its background if the scenario asks for one.

    Parameters
    ----------
    world
        Its diagnostics are emitted before anything is measured.
    folder
        Where to keep the journals, and to save each scan before anything else can fail.
    home, ask
        As for `twin.run`.
    bad_samples
        A function that finds the samples whose legs are to be measured once more.
    trial
        This is one of a study's many scans. It is simulated whatever instruments the scenario
        names, shares its field with other trials, and keeps no record of echoes.
    frequency
        The only one that a trial needs. The scans then have no others, unless they or their
        remedies depend on them.
    """
    emit(world.diagnostics)
    design, scenario, rig = world.design, world.scenario, world.design.rig
    simulated = trial or rig.is_virtual
    if simulated or not rig.vna:
        scenario.aut.require_model()
    rig.require_homing(home)
    if not (simulated or rig.controller):
        warn(
            "probe-still",
            "the positioner is simulated, so the probe never moves, and the pattern means nothing",
            "severe",
        )
    index = None
    if frequency and not (scenario.remedies.gate or scenario.scan.sampler.adaptive):
        index = scenario.frequency.index(frequency)
    coupling = _restrict(world.shared_s21 if trial else world.s21, index)

    books = open_journals(design, folder) if folder and folder.resuming else {}
    names, resumed = list_scans(scenario), bool(books)
    finished = all(name in books and books[name].finished for name in names)
    untied = resumed and books["scan"].finished
    if resumed:
        done = sum(len(leg.asked) for leg in books["scan"].scanned) / design.strategy.count
        announce(News(done, "", book=books["scan"], scan="scan"))
    if trial and design.has_fixed_events:
        timed = design.recall_events()
        books["scan"] = timed.fill(design.read(timed, coupling, scenario.seed, index))
    clock = SimulatedClock([] if folder and not resumed else None)
    connection: AbstractContextManager[Instruments]
    if simulated or (finished and not bad_samples):
        connection = nullcontext(rig.simulate(coupling, clock))
    else:
        connection = _connect(world, books, home, ask)

    scans, timings, repeats = {}, {}, 0 if simulated else design.repeats
    with advising_to_resume(folder, books), connection as instruments:
        for name in names:
            if name not in books:
                books[name] = start_journal(world, folder, name) if folder else Logbook()
            book, fed = books[name], name == "scan"
            if not (fed or simulated or book.finished):
                rig.load_the_feed()
            if untied and not book.finished:
                warn(
                    "background-untied",
                    "the background is measured after a restart, and is not tied to the scan",
                )
            with announcing(None if trial else name):
                scan, timings[name] = record_scan(world, instruments, book, repeats, fed)
            if fed and bad_samples and _remeasure(book, bad_samples(scan), instruments):
                scan, timings[name] = record_scan(world, instruments, book)
            if isinstance(book, Journal):
                scan = replace(scan, settings=book.blank.settings)
            scans[name] = scan if index is None else scan.at(index)
            if folder:
                write(scan, folder.file(f"{name}.nc"), overwrite=True)
    timing = timings.pop("scan")
    activities = timing.activities | {name: each.total for name, each in timings.items()}
    timing = replace(timing, activities=activities)
    timeline = _keep_first_leg(clock.spans or [], books["scan"])
    return Measurement(world, scans["scan"], scans.get("background"), timing, resumed, timeline)


def record_scan(
    world: World,
    instruments: Instruments,
    book: Logbook | None = None,
    repeats: int = 0,
    fed: bool = True,
) -> tuple[Scan, Timing]:
    """Record one scan on instruments that are ready. Unless it is `fed`, it is the background."""
    design = world.design
    with blaming(f"{world.scenario.source}: instruments.switch.calibration"):
        gains = world.channel_gains
    revisits = design.revisits if fed else None
    with world.feeding(fed):
        scan, timing = run_legs(
            design.strategy, instruments, design.probe, design.on_the_fly, revisits, book, repeats
        )
    scan = design.label(scan, world.power)
    return gains.removed_from(scan) if gains else scan, timing


def _restrict(coupling: Coupling, index: int | None) -> Coupling:
    """Make a coupling zero at all but the frequency with this index, if one is given."""

    def restricted(placement: Placement, at: int, *channel: Any) -> Complex:
        if index in (None, at):
            return coupling(placement, at, *channel)
        return 0 * unit_coupling(placement, at, *channel)

    return restricted


@contextmanager
def _connect(
    world: World, books: dict[str, Logbook], home: bool, ask: Ask | None
) -> Iterator[Instruments]:
    """Connect the real instruments, with the axes that have no motor where the scan left them.

    The path is checked against the controller's own limits, and from where the axes really are.
    """
    design, rig = world.design, world.design.rig
    journals = [book for book in books.values() if isinstance(book, Journal)]
    frame = journals[0].notes.get("frame") if journals else None
    legs = [leg for book in books.values() for leg in book.legs]
    world.scenario.instruments.announce()
    with rig.connected(home, frame, resuming=bool(legs), ask=ask):
        instruments = rig.instruments(world.s21)
        where = legs[-1].asked[-1].tolist() if legs else design.home
        with blaming(f"{world.scenario.source}: scan"):
            track = check_path(design.strategy, instruments, design.on_the_fly, design.revisits)
            world.site.check_clearance(world.antenna, design.probe, track)
        rig.check(design.strategy.legs())
        rig.prepare(design.turned_by_hand, dict(zip(design.mount.names, where, strict=True)))
        yield instruments


def _remeasure(book: Logbook, samples: Index, instruments: Instruments) -> bool:
    """Measure again the legs that hold some bad samples, and say whether any were measured."""
    legs = book.holding(samples)
    if len(legs) > len(book.scanned) / 2:
        warn("remeasured", "most legs have bad samples, so none was measured again. Start afresh")
        return False
    if not legs:
        warn("remeasured", "no leg is bad, so none was measured again", "notice")
        return False
    numbers = ", ".join(str(book.scanned.index(leg) + 1) for leg in legs)
    measure_again(legs, instruments, book)
    warn("remeasured", f"these legs were bad, and were measured again: {numbers}", "notice")
    return True


def _keep_first_leg(spans: list[Span], book: Logbook) -> list[Span]:
    """Keep the spans up to the end of the scan's first leg, which may follow a reference visit."""
    last = book.legs.index(book.of_kind("stepped", "flown")[0])
    end = sum(sum(leg.spent.values()) for leg in book.legs[: last + 1])
    return [span for span in spans if (span.start + span.end) / 2 < end]
