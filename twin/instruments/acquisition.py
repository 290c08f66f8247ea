"""The one acquisition loop, for virtual and real instruments alike."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..errors import InputError
from ..fields import Probe, Scan
from ..fields.basics import Complex, Real
from ..fields.kernels.threads import serial_blas
from ..progress import SCANNING, report, track
from ..sampling import Strategy
from ..sampling.drift import Revisits
from ..sampling.logbook import Leg, Logbook
from .bulletins import Bulletins
from .executor import ScanExecutor
from .preflight import check_path
from .protocols import Instruments
from .simulated.clock import SimulatedClock
from .tie_scan import tie_scan


@dataclass(frozen=True)
class Timing:
    """The range time of a scan, and how it was spent.

    Attributes
    ----------
    activities
        The seconds spent on each activity, such as "moving", "settling" and "measuring".
    limited_by
        What set the speed of an on-the-fly scan, such as "the VNA". It is None for a stepped scan.
    """

    activities: dict[str, float]
    limited_by: str | None = None

    @property
    def total(self) -> float:
        """The whole range time, in seconds."""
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
    """Measure a scan on virtual or real instruments. The path is checked before anything moves.

    Parameters
    ----------
    strategy
        Where to measure, and in what order.
    instruments
        The positioner, the receiver and the clock.
    probe
        The model of the probe, which is stored in the scan.
    on_the_fly
        Measure while the axes move, on each leg that allows it. By default they stop at each pose.
    revisits
        How to revisit a reference point to correct drift. By default drift is not corrected.
    book
        A logbook that is given each leg as it ends. Legs that it holds already are not measured
        again, and a tie-scan correction joins the new ones to them. By default it is a new one.
    repeats
        How many readings to take at one pose before and after the scan, to record the noise.

    Returns
    -------
    scan : Scan
        It holds S21, for an antenna that is fed with one watt. It has no envelope.
    timing : Timing
        The range time.

    Raises
    ------
    InputError
        If the path passes a travel limit or enters a keep-out zone, the scan is too large for the
        memory, or the logbook holds other positions.
    InstrumentError
        If an instrument fails. The positioner is then told to stop.
    """
    book = book or Logbook()
    if not instruments.mount.name:
        mount = replace(instruments.mount, surface=next(strategy.legs()).surface)
        instruments = replace(instruments, mount=mount)
    if not book.finished:
        check_path(strategy, instruments, on_the_fly, revisits)
    return run_legs(strategy, instruments, probe, on_the_fly, revisits, book, repeats)


def run_legs(
    strategy: Strategy,
    instruments: Instruments,
    probe: Probe,
    on_the_fly: bool = False,
    revisits: Revisits | None = None,
    book: Logbook | None = None,
    repeats: int = 0,
) -> tuple[Scan, Timing]:
    """Do the work of `acquire` for a path that has been checked already."""
    book = book or Logbook()
    book.ports = instruments.mount.ports
    if analyser := instruments.analyser:
        book.switching, book.has_phase = analyser.switching, analyser.has_phase
    if not book.finished:
        _record(
            _measure(strategy, instruments, on_the_fly, revisits, book, repeats), book, instruments
        )
        book.finish()
    flights = [instruments.flight(leg.asked) for leg in book.of_kind("flown")[-1:]]
    timing = Timing(book.spent, flights[0].limited_by if flights and flights[0] else None)
    return book.scan(instruments.receiver.frequencies, probe), timing


def measure_again(legs: list[Leg], instruments: Instruments, book: Logbook) -> None:
    """Replace some legs of a finished scan. A tie-scan correction joins them to the rest."""
    if not instruments.mount.name:
        mount = replace(instruments.mount, surface=legs[0].poses.surface)
        instruments = replace(instruments, mount=mount)
    executor = ScanExecutor(instruments, sum(book.spent.values()))
    flown, visits = bool(book.of_kind("flown")), book.of_kind("visit")

    def repeat_legs() -> Iterator[Leg]:
        yield tie_scan([leg for leg in book.scanned if leg not in legs], executor)
        executor.gain = book.legs[-1].gain
        yield from (executor.step(visit.asked, "visit") for visit in visits[:1])
        for old in track("Measuring again", legs):
            flight = instruments.flight(old.asked) if flown else None
            new = executor.fly(old.asked, flight) if flight else executor.step(old.asked)
            yield replace(new, kind="again", spent={"measuring again": sum(new.spent.values())})
        yield from (executor.step(visit.asked, "visit") for visit in visits[:1])

    _record(repeat_legs(), book, instruments)


def _record(legs: Iterator[Leg], book: Logbook, instruments: Instruments) -> None:
    try:
        with serial_blas():
            for leg in legs:
                book.add(leg)
    except BaseException:
        instruments.positioner.stop()
        raise


def _measure(
    strategy: Strategy,
    instruments: Instruments,
    on_the_fly: bool,
    revisits: Revisits | None,
    book: Logbook,
    repeats: int,
) -> Iterator[Leg]:
    """Yield each new leg, and expect to find it in the book afterwards."""
    executor, plan = ScanExecutor(instruments, sum(book.spent.values())), strategy.legs()

    def next_points(values: Complex | None) -> Real | None:
        try:
            return instruments.mount.positions(plan.send(values))
        except StopIteration:
            return None

    points, done, bulletins = next_points(None), 0, Bulletins(instruments, strategy.count)
    for leg in book.scanned:
        alike = points is not None and points.shape == leg.asked.shape
        if not (alike and np.abs(points - leg.asked).max() <= 1e-9):
            raise InputError("the journal's positions are not those that this scenario plans now")
        points, done = next_points(leg.tied), done + len(leg.asked)
        bulletins.announce_leg(done, leg)

    report(SCANNING, done / strategy.count)
    visits = book.of_kind("visit")
    if book.scanned or visits:
        yield tie_scan(book.of_kind("stepped", "flown", "visit"), executor)
        executor.gain = book.legs[-1].gain
    elif repeats:
        yield executor.repeat(repeats)
    if revisits:
        candidates = visits[0].asked if visits else instruments.mount.positions(revisits.candidates)
        visit = _keep_strongest(executor.step(candidates, "visit"))
        yield visit

    while points is not None:
        if revisits and book.legs[-1].times[-1] - visit.times[0] >= revisits.interval:
            visit = executor.step(visit.asked, "visit")
            yield visit
        if not isinstance(instruments.clock, SimulatedClock):  # whose legs take no real time
            executor.on_progress = partial(bulletins.announce_point, done)
        flight = instruments.flight(points) if on_the_fly else None
        leg = executor.fly(points, flight) if flight else executor.step(points)
        yield leg
        points, done = next_points(leg.tied), done + len(leg.asked)
        executor.on_progress = None
        bulletins.announce_leg(done, leg)
        report(SCANNING, done / strategy.count)
    if repeats:
        yield executor.repeat(repeats)
    if revisits:
        yield executor.step(visit.asked, "visit")
    report(SCANNING, 1)


def _keep_strongest(leg: Leg) -> Leg:
    best = [np.argmax(np.linalg.norm(leg.values, axis=(1, 2)))]
    asked, times, values = (array[best] for array in (leg.asked, leg.times, leg.values))
    return replace(leg, asked=asked, poses=leg.poses[best], times=times, values=values)
