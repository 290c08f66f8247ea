"""Progress of long work. The library reports it; the command line, or a program, shows it."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, TypeVar

SCANNING = "Scanning"
LOG = logging.getLogger("twin")  # names the code that is run, and the instruments that are driven

Listener = Callable[[str, float], None]
Item = TypeVar("Item")

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Call `listener(task, fraction_done)` for the work in a block."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def silently() -> Iterator[None]:
    """Hide work that is one step of a task: it shows no progress, and is no scan of a run."""
    with listening(lambda task, fraction: None), announcing(None):
        yield


def report(task: str, fraction: float) -> None:
    if listener := _listener.get():
        listener(task, fraction)


@dataclass(frozen=True)
class News:
    """News says that a scan is this `fraction` done, where the axes are, and the level in dB.

    Its `book` has the legs that have ended. `reading` is the axis positions and the values (port,
    frequency) of a point whose leg has not. `scan` names the run's scan that it is of, and is None
    for a rehearsal or any other simulation.
    """

    fraction: float
    where: str
    level_db: float | None = None
    book: Any = None
    reading: Any = None
    scan: str | None = None


@dataclass(frozen=True)
class Wait:
    """A run waits for the operator to meet a `request`, or for an `instrument` to answer.

    The answer is `due` in so many seconds. A wait for neither says that the last one is over.
    """

    request: str = ""
    instrument: str = ""
    due: float = 0.0


@dataclass(frozen=True)
class Stage:
    """A run starts in its `folder`, has measured all, or ends.

    It ends with an `error`, or with a `summary` and any `pattern`.
    """

    name: Literal["started", "measured", "ended"]
    folder: Path | None = None
    summary: dict[str, Any] | None = None
    pattern: Any = None
    error: BaseException | None = None


Event = News | Wait | Stage

_followers: ContextVar[tuple[tuple[Callable[[Any], None], Any], ...]] = ContextVar(
    "followers", default=()
)
_scan: ContextVar[str | None] = ContextVar("scan", default=None)


@contextmanager
def following(follower: Callable[[Any], None], kind: Any = News) -> Iterator[None]:
    """Give a follower a block's events of one `kind`. It must be quick, as the scan waits."""
    token = _followers.set((*_followers.get(), (follower, kind)))
    try:
        yield
    finally:
        _followers.reset(token)


@contextmanager
def announcing(scan: str | None) -> Iterator[None]:
    """Mark the news of a block as that of the run's scan with this name."""
    token = _scan.set(scan)
    try:
        yield
    finally:
        _scan.reset(token)


def announce(event: Event) -> None:
    for follower, kind in _followers.get():
        if isinstance(event, kind):
            follower(event)


def announce_news(make: Callable[[], News]) -> None:
    """Announce news, which is made only if it is followed."""
    if _followers.get():
        announce(replace(make(), scan=_scan.get()))


class Pace:
    """A pace tells the time that each task has left, at the rate that it has kept so far."""

    def __init__(self) -> None:
        self._starts: dict[str, tuple[float, float]] = {}

    def left(self, task: str, fraction: float) -> str:
        now = time.monotonic()
        began, first = self._starts.setdefault(task, (now, fraction))
        if fraction >= 1:
            del self._starts[task]
        elif fraction <= first:  # it begins again, or has only been getting ready
            self._starts[task] = now, fraction
        early = fraction - first < 0.02 and now - began < 30  # the first step builds the tables
        if not first < fraction < 1 or now - began < 1 or early:
            return ""
        return f"{duration((now - began) * (1 - fraction) / (fraction - first))} left"

    def skip(self, seconds: float) -> None:
        """Leave out of every rate some time that was spent in waiting."""
        self._starts = {task: (at + seconds, first) for task, (at, first) in self._starts.items()}


def track(task: str, items: Sequence[Item]) -> Iterator[Item]:
    for done, item in enumerate(items):
        report(task, done / len(items))
        yield item
    report(task, 1.0)


def duration(seconds: float) -> str:
    if seconds < 59.95:
        return f"{seconds:.1f} s"
    if seconds < 3599.5:
        return "{} min {:02} s".format(*divmod(round(seconds), 60))
    return "{} h {:02} min".format(*divmod(round(seconds / 60), 60))
