"""The exchange with the instruments: live, recorded in a file, or replayed from one."""

import json
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, TextIO

from ...errors import InstrumentError

Event = dict[str, Any]


class Tape:
    """The live one, which keeps nothing. A `role` is "vna" or "positioner"."""

    def now(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def connect(self, role: str, action: Callable[[], object]) -> None:
        action()

    def send(self, role: str, data: bytes, action: Callable[[], object]) -> None:
        action()

    def receive(self, role: str, seconds: float, action: Callable[[], bytes]) -> bytes:
        """Return what the `action` reads within some `seconds`, which may be nothing."""
        return action()


class Recorder(Tape):
    """Writes a line of JSON for each event, at once, so that a killed run leaves its record."""

    def __init__(self, file: TextIO) -> None:
        self._file, self._start = file, time.monotonic()

    def connect(self, role: str, action: Callable[[], object]) -> None:
        with self._watching(role, "connect"):
            action()
        self._write(role, connected=True)

    def send(self, role: str, data: bytes, action: Callable[[], object]) -> None:
        self._write(role, sent=data.decode("latin-1"))
        with self._watching(role, "send"):
            action()

    def receive(self, role: str, seconds: float, action: Callable[[], bytes]) -> bytes:
        with self._watching(role, "receive"):
            data = action()
        if data:
            self._write(role, received=data.decode("latin-1"))
        return data

    @contextmanager
    def _watching(self, role: str, verb: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._write(role, **{f"could not {verb}": reason(error)})
            raise

    def _write(self, role: str, **what: object) -> None:
        event = {"time": round(self.now() - self._start, 6), "instrument": role} | what
        with suppress(OSError):  # a full disk must not keep a stop from being sent
            print(json.dumps(event), file=self._file, flush=True)


class Player(Tape):
    """Answers as the instruments did, in the time that they kept, and contacts nothing."""

    def __init__(self, events: list[Event]) -> None:
        self._now, self._left = 0.0, defaultdict[str, deque[Event]](deque)
        for event in events:
            self._left[event["instrument"]].append(event)

    def now(self) -> float:
        return self._now

    def sleep(self, seconds: float) -> None:
        """Time passes by the record."""

    def connect(self, role: str, action: Callable[[], object]) -> None:
        self._raise_any_failure(role, "connect")
        if not self._take(role, "connected"):
            raise InstrumentError(f"the record has no connection to the {role} here")

    def send(self, role: str, data: bytes, action: Callable[[], object]) -> None:
        expected = self._take(role, "sent")
        if expected != (text := data.decode("latin-1")):
            then = repr(expected) if expected else "nothing"
            raise InstrumentError(f"{text!r} is sent to the {role} where the record has {then}")
        self._raise_any_failure(role, "send")

    def receive(self, role: str, seconds: float, action: Callable[[], bytes]) -> bytes:
        self._raise_any_failure(role, "receive")
        if not (text := self._take(role, "received")):
            self._now += seconds
        return (text or "").encode("latin-1")

    def _take(self, role: str, kind: str) -> Any:
        if not (left := self._left[role]) or kind not in left[0]:
            return None
        self._now = left[0]["time"]
        return left.popleft()[kind]

    def _raise_any_failure(self, role: str, verb: str) -> None:
        if problem := self._take(role, f"could not {verb}"):
            raise OSError(problem)


_tape = ContextVar("tape", default=Tape())  # noqa: B039


def tape() -> Tape:
    return _tape.get()


@contextmanager
def running(chosen: Tape) -> Iterator[None]:
    token = _tape.set(chosen)
    try:
        yield
    finally:
        _tape.reset(token)


def reason(error: Exception) -> str:
    """Return the words of an error of the system's, or of pyvisa's."""
    words = getattr(error, "description", None) or getattr(error, "strerror", None)
    return str(words or error).rstrip(".")
