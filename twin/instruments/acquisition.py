"""The one acquisition loop, for virtual and real instruments alike."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..diagnostics import warn
from ..errors import InputError, InstrumentError
from ..fields import Poses, Probe, Scan
from ..fields.basics import Complex, Real, decibels
from ..fields.kernels.threads import serial_blas
from ..fields.poses import format_coordinates
from ..fields.surfaces.surface import ANGLES
from ..progress import SCANNING, News, announce_news, report, track
from ..sampling import Strategy
from ..sampling.logbook import Leg, Logbook, Revisits
from .axes import Position
from .executor import ScanExecutor
from .preflight import check_path
from .protocols import Instruments
from .simulated.clock import SimulatedClock

_POINTS = 6
_MOST_AT_RISK = 250  # points in a real stepped leg, since a stop loses the one that it cuts short
_MISFIT = 0.15  # of the signal: more than drift and a positioner's usual errors can explain
_DOUBTFUL = 0.02
_LOOSE = 0.01  # an uncertainty of the gain that would show in a pattern


class Bulletins:
    """Bulletins follow a scan of `count` points, with the strongest port's level in mid-band."""

    def __init__(self, instruments: Instruments, book: Logbook, count: int) -> None:
        self._receiver, self._book, self._count = instruments.receiver, book, count
        self._names = [axis.name for axis in instruments.positioner.axes]
        self._level: float | None = None

    def announce_point(self, before: int, number: int, position: Position) -> None:
        """Announce a point, with its reading if the receiver gives one before the leg ends."""

        def make() -> News:
            values = getattr(self._receiver, "latest", None)
            news = self._make_news(before + number, position, values)
            return news if values is None else replace(news, reading=(position, values))

        announce_news(make)
        report(SCANNING, (before + number) / self._count)

    def announce_leg(self, done: int) -> None:
        """Announce the last leg in the book."""
        for leg in self._book.legs[-1:]:
            announce_news(partial(self._make_news, done, leg.asked[-1].tolist(), leg.values[-1]))
        report(SCANNING, done / self._count)

    def _make_news(self, done: int, position: Position, values: Complex | None) -> News:
        if values is not None:
            self._level = float(decibels(np.abs(values[:, (values.shape[1] - 1) // 2]).max()))
        rounded = [
            np.radians(round(np.degrees(at), 2)) if name in ANGLES else round(at, 4)
            for name, at in zip(self._names, position, strict=True)
        ]
        where = format_coordinates(self._names, rounded)
        return News(done / self._count, where, self._level, self._book)


class Itinerary:
    """An itinerary has the axis positions that are `ahead` in a strategy's present leg.

    A leg may be measured in pieces. The strategy is given all their `readings` at its end.
    """

    def __init__(self, strategy: Strategy, instruments: Instruments) -> None:
        self._legs, self._mount = strategy.legs(), instruments.mount
        self.done, self.readings = 0, list[Complex]()
        self.ahead = self._ask(None)

    def advance(self, piece: Leg) -> None:
        self.readings.append(piece.tied)
        self.done, self.ahead = self.done + len(piece.asked), self.ahead[len(piece.asked) :]
        if not len(self.ahead):
            self.ahead, self.readings = self._ask(np.concatenate(self.readings)), []

    def _ask(self, values: Complex | None) -> Real:
        try:
            return self._mount.positions(self._legs.send(values))
        except StopIteration:
            return np.empty((0, 0))


def tie_scan(legs: list[Leg], executor: ScanExecutor) -> Leg:
    """Measure the leg that finds the receiver's gain, against that of some earlier ones.

    One point would give that. The others are weaker, and so on slopes of the field, where they
    show whether the axes still mean what they did.
    """
    poses = Poses.joined([leg.poses for leg in legs])
    values = np.concatenate([leg.tied for leg in legs])
    strengths, rolls = np.linalg.norm(values, axis=(1, 2)), poses.column("chi")
    # Keeping to one roll, the last if it will do, spares an operator who turns the probe by hand.
    alike = np.abs(rolls - rolls[-1]) < 0.01
    if strengths[alike].max() < 0.3 * strengths.max():
        alike = np.abs(rolls - rolls[np.argmax(strengths)]) < 0.01
    ranked = np.argsort(-strengths * alike)[: np.sum(strengths * alike >= 0.1 * strengths.max())]
    rows = np.unique(ranked[np.linspace(0, len(ranked) - 1, _POINTS).astype(int)]).repeat(2)
    travel = np.array([axis.travel for axis in executor.instruments.positioner.axes])
    leg = executor.step(executor.instruments.mount.positions(poses[rows]).clip(*travel.T), "tie")

    old, new = values[rows], leg.values
    energy = np.sum(np.abs(old) ** 2, axis=(0, 1)) + 1e-300
    gain = np.sum(old.conj() * new, axis=(0, 1)) / energy
    noise = np.sqrt(np.mean(np.abs(new[::2] - new[1::2]) ** 2) / 2)
    misfit, signal = (np.sqrt(np.mean(np.abs(each) ** 2)) for each in (new - gain * old, new))
    doubt = max(noise, misfit) * np.sqrt(2 / energy)
    changed = np.abs(gain - 1) > 3 * doubt
    lost = changed & (np.abs(np.abs(gain) - 1) > 0.5 + 3 * doubt)
    if misfit > _MISFIT * signal + 3 * noise or lost.any():
        raise InstrumentError(
            "the range does not read as it did before: points that were measured again are "
            f"{float(decibels(np.abs(new - old).max() / np.abs(old).max())):.0f} dB off, in a way "
            "that drift cannot explain. Home the axes, and check the antenna, the probe's roll and "
            "the cables"
        )
    if misfit > _DOUBTFUL * signal + 3 * noise:
        warn(
            "tie-misfit",
            f"points that were measured again differ by {misfit / signal:.0%}, beyond a change of "
            "gain. If an axis was homed again or the antenna was touched, the two parts may not "
            "match",
        )
    gain, loose = np.where(changed, gain, 1), (doubt[changed] > _LOOSE).any()
    if loose:
        warn(
            "tie-loose",
            "the scan's first part is weak or noisy, so its phase is tied to the rest only within "
            f"{np.degrees(doubt[changed].max()):.1f}°",
        )
    return replace(leg, kind="loose tie" if loose else "tie", gain=gain)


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
    executor = ScanExecutor(instruments, sum(book.spent.values()))
    itinerary = Itinerary(strategy, instruments)
    bulletins = Bulletins(instruments, book, strategy.count)
    for leg in book.scanned:
        ahead = itinerary.ahead[: len(leg.asked)]
        if ahead.shape != leg.asked.shape or np.abs(ahead - leg.asked).max() > 1e-9:
            raise InputError("the journal's positions are not those that this scenario plans now")
        itinerary.advance(leg)

    bulletins.announce_leg(itinerary.done)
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

    bulletins.announce_leg(itinerary.done)  # the time left is reckoned from here
    is_real = not isinstance(instruments.clock, SimulatedClock)  # whose legs take no real time
    while len(points := itinerary.ahead):
        is_due = revisits and book.legs[-1].times[-1] - visit.times[0] >= revisits.interval
        if is_due and not itinerary.readings:
            visit = executor.step(visit.asked, "visit")
            yield visit
        executor.on_progress = (
            partial(bulletins.announce_point, itinerary.done) if is_real else None
        )
        if flight := instruments.flight(points) if on_the_fly else None:
            leg = executor.fly(points, flight)
        else:
            pieces = math.ceil(len(points) / _MOST_AT_RISK) if is_real else 1
            leg = executor.step(np.array_split(points, pieces)[0])
        yield leg
        itinerary.advance(leg)
        executor.on_progress = None
        bulletins.announce_leg(itinerary.done)
    if repeats:
        yield executor.repeat(repeats)
    if revisits:
        yield executor.step(visit.asked, "visit")
    report(SCANNING, 1)


def _keep_strongest(leg: Leg) -> Leg:
    best = [np.argmax(np.linalg.norm(leg.values, axis=(1, 2)))]
    asked, times, values = (array[best] for array in (leg.asked, leg.times, leg.values))
    return replace(leg, asked=asked, poses=leg.poses[best], times=times, values=values)
