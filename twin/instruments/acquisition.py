"""The one acquisition loop, for virtual and real instruments alike."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..fields import Poses, Probe, Scan
from ..fields.basics import Complex
from ..fields.threads import serial_blas
from ..progress import report
from ..sampling import Strategy
from ..sampling.drift import Revisits
from ..sampling.logbook import Leg, Logbook
from .operator import Operator
from .preflight import check_path
from .protocols import Instruments
from .tying import tie


@dataclass(frozen=True)
class Timing:
    """Seconds of range time for each activity, and what set the speed of an on-the-fly scan."""

    activities: dict[str, float]
    limited_by: str | None = None

    @property
    def total(self) -> float:
        return sum(self.activities.values())


def acquire(
    strategy: Strategy,
    instruments: Instruments,
    probe: Probe,
    on_the_fly: bool = False,
    revisits: Revisits | None = None,
    book: Logbook | None = None,
    repeats: int = 0,
) -> tuple[Scan, Timing]:
    """Run a strategy. The scan holds S21, for an antenna that is fed with one watt.

    Each leg goes into `book` as it ends, and those that are there already are not measured again.
    Before and after the scan, a reading is taken `repeats` times, as a record of the noise.
    """
    book = book or Logbook()
    if not book.finished:
        check_path(strategy, instruments, on_the_fly, revisits)
        try:
            with serial_blas():
                for leg in _measure(strategy, instruments, on_the_fly, revisits, book, repeats):
                    book.add(leg)
        except BaseException:
            instruments.positioner.stop()
            raise
        book.finish()
    flights = [instruments.flight(leg.asked) for leg in book.of_kind("flown")[-1:]]
    timing = Timing(book.spent, flights[0].limited_by if flights and flights[0] else None)
    return book.scan(instruments.receiver.frequencies, probe), timing


def _measure(
    strategy: Strategy,
    instruments: Instruments,
    on_the_fly: bool,
    revisits: Revisits | None,
    book: Logbook,
    repeats: int,
) -> Iterator[Leg]:
    """Yield each new leg, and expect to find it in the book afterwards."""
    operator, plan = Operator(instruments, sum(book.spent.values())), strategy.legs()

    def following(values: Complex | None) -> Poses | None:
        try:
            return plan.send(values)
        except StopIteration:
            return None

    poses, done = following(None), 0
    for leg in book.scanned:
        same = poses is not None and poses.coordinates.shape == leg.asked.shape
        if not (poses and same and np.allclose(poses.coordinates, leg.asked, rtol=0, atol=1e-9)):
            raise InputError("the journal's positions are not those that this scenario plans now")
        poses, done = following(leg.tied), done + len(leg.asked)

    report("Scanning", done / strategy.count)
    surface, visits = (poses or book.legs[0].poses).surface, book.of_kind("visit")
    if book.scanned or visits:
        yield tie(book, operator)
        operator.gain = book.legs[-1].gain
    elif repeats:
        yield operator.repeat(surface, repeats)
    if revisits:
        reference = Poses(surface, visits[0].asked) if visits else revisits.candidates
        visit = _strongest(operator.step(reference, "visit"))
        reference = Poses(surface, visit.asked)
        yield visit

    while poses is not None:
        if revisits and book.legs[-1].times[-1] - visit.times[0] >= revisits.interval:
            yield (visit := operator.step(reference, "visit"))
        operator.on_progress = lambda n, done=done: report("Scanning", (done + n) / strategy.count)  # type: ignore[misc]
        flight = instruments.flight(poses.coordinates) if on_the_fly else None
        yield (leg := operator.fly(poses, flight) if flight else operator.step(poses))
        poses, done = following(leg.tied), done + len(leg.asked)
        report("Scanning", done / strategy.count)
    if repeats:
        yield operator.repeat(surface, repeats)
    if revisits:
        yield operator.step(reference, "visit")
    report("Scanning", 1)


def _strongest(leg: Leg) -> Leg:
    best = [np.argmax(np.linalg.norm(leg.values, axis=(1, 2)))]
    asked, times, values = (array[best] for array in (leg.asked, leg.times, leg.values))
    return replace(leg, asked=asked, poses=leg.poses[best], times=times, values=values)
