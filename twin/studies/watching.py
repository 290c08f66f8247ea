"""Watch a scan from a browser."""

import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import asdict, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..diagnostics import Diagnostic, quietly, recording, summarise_diagnostics
from ..fields import Poses, Scan
from ..fields.basics import Complex, Real, format_frequency
from ..measurement.journals import list_scans
from ..measurement.world import World
from ..progress import Event, News, Stage, following
from ..report.headline import list_headline
from ..report.live.field import Canvas
from ..report.live.server import serve
from ..report.live.status import Follower
from ..sampling.logbook import Leg, Logbook
from ..scenario import Scenario
from .preview import Previewer
from .tracing import shows_simulation


@contextmanager
def watch(scenario: Scenario, port: int = 0) -> Iterator[str]:
    """Serve a read-only page on loopback, which follows a scan that is run in a `with` block.

    Parameters
    ----------
    scenario
        The `Scenario` that will be run.
    port
        Where to listen. By default it is the same for each run of a scenario, unless that is in
        use, so that an open page finds a resumed scan.

    Returns
    -------
    str
        The page's address.

    Raises
    ------
    InputError
        If the scenario is wrong, or the port is in use.
    """
    world = World.of(scenario)
    with recording() as diagnostics, closing(Previewer()) as previewer:
        run = WatchedRun(world, diagnostics, previewer)
        with serve(run, port) as address, following(run.note, Event):
            try:
                yield address
            except BaseException as error:
                if not run.ended.is_set():  # as when the run could not start
                    run.note(Stage("ended", error=error))
                raise


class WatchedRun:
    """The run only leaves its events here. All the work is done when a page asks, by its thread."""

    def __init__(
        self, world: World, diagnostics: Sequence[Diagnostic], previewer: Previewer
    ) -> None:
        design, self._world, self._diagnostics = world.design, world, diagnostics
        self.title, self.ended = world.scenario.heading, threading.Event()
        self._follower = Follower(
            list_scans(world.scenario), bool(design.rig.controller), diagnostics
        )
        self._planned = Poses.joined(list(design.strategy.legs()))
        self._previewer, self._lock = previewer, threading.Lock()
        self._legs, self._changed = list[Leg](), time.time()
        self._readings: tuple[int, list[Any]] = 0, []  # those that follow so many legs

    def note(self, event: Event) -> None:
        self._follower.note(event)
        self._changed = time.time()
        if isinstance(event, News) and event.scan == "scan":
            self._legs = event.book.legs
            if self._readings[0] != len(self._legs):
                self._readings = len(self._legs), []
            if event.reading:
                self._readings[1].append(event.reading)
        elif isinstance(event, Stage):
            self._readings = 0, []  # they are not stored
            self.ended.set() if event.name == "ended" else self.ended.clear()

    def read_report(self) -> bytes | None:
        folder, summary = self._follower.folder, self._follower.stage.summary
        return (folder / "report.html").read_bytes() if folder and summary else None

    def state(self, frequency: int | None) -> dict[str, Any]:
        scenario, follower = self._world.scenario, self._follower
        last = len(scenario.frequency) - 1
        index = last // 2 if frequency is None else min(frequency, last)
        stage, status, news = follower.stage, follower.describe(), follower.news
        with self._lock, quietly():
            scan = self._assemble(self._list_drawn(index), index)
            maps = self._canvas.paint(scan, is_moving=stage.name == "started")
            if stage.pattern:
                self._previewer.show(stage.pattern, scenario.frequency[index])
            elif stage.name == "started" and not scenario.aut.image:
                self._previewer.offer(
                    (len(self._legs), index),
                    lambda: self._assemble(self._list_legs(index), index),
                )
        preview = self._previewer.latest
        result = list_headline(stage.summary) if stage.summary else ()
        found = [*self._diagnostics, *preview.faults]
        return {
            "title": self.title,
            "status": asdict(status),
            "loss": asdict(follower.describe_loss()),
            "time": self._changed,
            "isSimulated": shows_simulation(scan.settings)
            if scan
            else self._world.design.rig.is_virtual,
            "beam": next(iter(scenario.aut.states), None),
            "hasEnded": stage.name == "ended",
            "hasReport": bool(stage.summary and follower.folder),
            "result": [asdict(each) for each in result if not each.detail],
            "fraction": follower.fraction,
            "left": status.left,
            "where": news.where,
            "level": news.level_db,
            "frequencies": list(map(format_frequency, scenario.frequency)),
            "frequency": index,
            "diagnostics": summarise_diagnostics(found)["diagnostics"],
            "maps": [each.pack() for each in maps],
            "cuts": None if scenario.aut.image else [each.pack() for each in preview.cuts],
            "caption": preview.caption,
        }

    @cached_property
    def _canvas(self) -> Canvas:
        design = self._world.design
        values = np.zeros((len(self._planned), design.analyser.switching.channels, 1), complex)
        whole = _make_leg(design.mount.positions(self._planned), self._planned, values, None)
        planned = self._assemble([whole], 0)
        assert planned
        return Canvas(planned.poses)

    def _list_legs(self, index: int) -> list[Leg]:
        """List the legs that have ended, at one frequency."""
        ended = list(self._legs)
        return [replace(e, values=e.values[..., [index]], gain=e.gain[[index]]) for e in ended]

    def _list_drawn(self, index: int) -> list[Leg]:
        """List the legs where they were planned, and the readings of the next as one more."""
        (count, readings), place = self._readings, self._world.design.mount.poses
        legs = [replace(leg, poses=place(leg.asked)) for leg in self._list_legs(index)]
        if readings and count == len(legs):
            positions, values = map(np.array, zip(*list(readings), strict=True))
            last = legs[-1] if legs else None
            legs.append(_make_leg(positions, place(positions), values[..., [index]], last))
        return legs

    def _assemble(self, legs: list[Leg], index: int) -> Scan | None:
        """Make the scan of the first beam, as the run would store it."""
        book, world, design = Logbook(), self._world, self._world.design
        book.legs, book.ports = legs, design.mount.ports
        book.switching, book.has_phase = design.analyser.switching, design.analyser.has_phase
        if not book.scanned:
            return None
        scan = book.scan(np.array([world.scenario.frequency[index]]), design.probe)
        scan = replace(design.label(scan, None), plan=None)
        scan = world.channel_gains.removed_from(scan) if world.channel_gains else scan
        return scan.beam(scan.beam_numbers[0])


def _make_leg(positions: Real, poses: Poses, values: Complex, after: Leg | None) -> Leg:
    """Make a stepped leg of no duration."""
    time, gain = (after.times[-1], after.gain) if after else (0.0, np.ones(1, complex))
    return Leg("stepped", positions, poses, np.full(len(poses), time), values, gain, positions, {})
