"""What every driver has: an address, a limit on its waits, and errors that name the instrument."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import NoReturn, Self, TypeVar

import numpy as np

from ...errors import InstrumentError
from ...progress import Wait, announce
from ..served import read_speed
from .tape import tape

Reply = TypeVar("Reply")

_POLL = 0.005  # seconds


@dataclass(frozen=True)
class Connection:
    """A connection says where an instrument is, and how long to wait for it.

    Parameters
    ----------
    address
        In the form that its driver takes: a VISA resource, a serial port or socket://HOST:PORT.
    timeout
        The seconds allowed for a reply, beyond twice what the work should take.
    baud_rate
        That of a serial port, in bits per second.
    model
        Which instrument it is, for a driver that has several `models`.
    """

    address: str
    timeout: float = 10.0
    baud_rate: int = 115200
    model: str = ""


class Driver:
    """Making one touches nothing; `open` connects."""

    name = "instrument"
    role = "instrument"  # its section of a scenario
    protocol = ""  # the built-in driver that speaks it
    example = ""  # of an address
    models: tuple[str, ...] = ()  # of which a scenario must name one

    def __init__(self, connection: Connection) -> None:
        self.connection, self.identity = connection, ""

    @classmethod
    def accepts(cls, address: str) -> bool:
        """Say whether an address has a form that this driver can use. Nothing is contacted."""
        return True

    def open(self) -> None:
        """Connect, and set `identity`. Nothing may move."""
        raise NotImplementedError

    def close(self) -> None:
        """Let go, even if `open` failed or the link is broken."""

    def identify_protocol(self) -> str | None:
        """Say what else the device seems to be, after `open` has failed."""
        return None

    def fail(self, problem: str, kind: type[InstrumentError] = InstrumentError) -> NoReturn:
        """Raise an `InstrumentError` that names the instrument, its address and the `problem`."""
        raise kind(f"the {self.name} at {self.connection.address}: {problem}") from None

    def patience(self, seconds: float = 0.0) -> float:
        """Return how long to wait for work that should take `seconds` of the instrument's time."""
        return self.connection.timeout + 2 * seconds / (read_speed(self.identity) or 1)

    def announce_wait(self, patience: float) -> None:
        """Announce a wait for an answer, which is given up after this `patience`."""
        announce(Wait(instrument=self.name, due=max(patience - self.connection.timeout, 0) / 2))

    def wait(self, done: Callable[[], object], seconds: float, problem: str) -> None:
        """Poll until something is `done`, or fail with the `problem`."""
        limit = self.patience(seconds)
        deadline = tape().now() + limit
        while not done():
            if tape().now() > deadline:
                self.fail(f"after {limit:.3g} s, {problem}")
            self.pause(_POLL)

    def pause(self, seconds: float) -> None:
        """Let some seconds of the instrument's time pass."""
        tape().sleep(seconds / (read_speed(self.identity) or 1))

    def agreed(self, fetch: Callable[[], Reply], what: str) -> Reply:
        """Return a reply that has no checksum, once it has come twice.

        It fails if three all differ.
        """
        seen: list[Reply] = []
        for _ in range(3):
            reply = fetch()
            if any(np.asarray(reply).tobytes() == np.asarray(old).tobytes() for old in seen):
                return reply
            seen.append(reply)
        self.fail(f"it gives different data each time that {what} is read")

    def __enter__(self) -> Self:
        try:
            self.open()
        except BaseException as error:
            try:
                with suppress(InstrumentError):
                    if isinstance(error, InstrumentError) and (other := self.identify_protocol()):
                        error.args = (f"{error}. {other}",)
            finally:
                self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
