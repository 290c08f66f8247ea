"""Bytes to and from an instrument, over TCP or a serial port, and which protocol they follow."""

import re
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from ...progress import Wait, announce
from .link import Driver
from .tape import reason, tape

TCP = re.compile(r"socket://(\[[0-9a-fA-F:]+\]|[\w.-]+):(\d{1,5})")
SERIAL = re.compile(r"COM\d+|/[\w./:+@-]+", re.IGNORECASE)

_LONGEST = 4096
_BOOT = 2.0  # seconds for which a board may be deaf after its port is opened
# What it is, its driver, and what gives it away. The more telling come first.
_PROTOCOLS = (
    ("Hamlib's rotctld", "rotctld", rb"get_info:|RPRT -?\d"),
    ("Marlin", "marlin", rb"Marlin|echo:Unknown command"),
    ("GRBL", "grbl", rb"Grbl|(?m:^error:\d+\r?$)|<\w+(?::\d+)?\|[MW]Pos:"),
    ("Klipper, which twin does not drive", "", rb"// Unknown command|Klipper"),
    ("a NanoVNA with the text protocol, which twin does not drive", "", rb"ch> "),
    ("a Keysight FieldFox", "scikit-rf", rb"(?:Keysight|Agilent)[^,]*,N99"),
    ("a Keysight analyser", "keysight-pna", rb"Keysight|Agilent"),
    ("a Rohde & Schwarz analyser", "rohde-schwarz", rb"Rohde"),
    ("a Copper Mountain analyser", "copper-mountain", rb"CMT,|Copper Mountain"),
    ("a LibreVNA", "librevna", rb"LibreVNA"),
    ("a Galil controller", "galil", rb"DMC\d|\A[:?\r\n]*\?[:?\r\n]*\Z"),
    ("a NanoVNA V2", "nanovna", rb"\A2+\Z"),
    ("a SCPI instrument", "", rb"(?m:^(?:[^,\n]+,){3}[^,\n]+$)"),
)
# None of these moves anything. rotctld takes any letter for a command, so it is asked first.
_QUESTIONS = (b"\r\n+_\r\n", b"*IDN?\n")
_ANSWER = 0.4  # seconds


class Stream:
    """A stream connects to the driver's address, or to another form of it.

    `heard` is the last of what has come, and `awake` is when a board will have started.
    """

    def __init__(self, driver: Driver, address: str | None = None) -> None:
        self._driver, self._held, self.heard = driver, b"", b""
        self._socket: socket.socket | None = None
        self._port: Any = None
        where = address or driver.connection.address
        with self._guarded("cannot connect"):
            tape().connect(driver.role, lambda: self._connect(where))
        self.awake = tape().now() + _BOOT * (not TCP.fullmatch(where))

    def write(self, data: bytes) -> None:
        with self._guarded("the link broke"):
            tape().send(self._driver.role, data, lambda: self._put(data))

    def read(self, ending: bytes, deadline: float) -> str | None:
        """Read the text up to and with the first match of `ending`; None if that does not come."""
        while not (found := re.search(ending, self._held)):
            if len(self._held) > _LONGEST:
                self._driver.fail("it sends text without end. Check the driver and the baud rate")
            if (left := deadline - tape().now()) <= 0:
                return None
            self._driver.announce_wait(left)
            with self._guarded("the link broke"):
                data = tape().receive(self._driver.role, left, lambda: self._some(left))
            if data:
                announce(Wait())
            self._held, self.heard = self._held + data, (self.heard + data)[-_LONGEST:]
        text, self._held = self._held[: found.end()], self._held[found.end() :]
        return text.decode("ascii", "replace")

    def hears(self, deadline: float) -> bool:
        """Wait until there is some text to read, and say whether that came in time."""
        return self.read(rb"(?=\S)", deadline) is not None

    def discard(self, quiet: float = 0.02) -> None:
        """Drop what is left of an exchange, until it has been `quiet` for some seconds."""
        limit = tape().now() + self._driver.patience()
        while self.read(rb"(?s).+", min(tape().now() + quiet, limit)):
            pass

    def close(self) -> None:
        for end in filter(None, (self._socket, self._port)):
            with suppress(OSError):
                end.close()

    def _connect(self, address: str) -> None:
        connection = self._driver.connection
        if found := TCP.fullmatch(address):
            place = found[1].strip("[]"), int(found[2])
            self._socket = socket.create_connection(place, connection.timeout)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return
        import serial

        # DTR and RTS stay raised together, as pyserial leaves them. An STM32 is silent without
        # DTR, and RTS alone resets an ESP32, even for the moment between lowering one and both.
        self._port = serial.Serial(
            address,
            baudrate=connection.baud_rate,
            timeout=0.05,
            write_timeout=connection.timeout,
            exclusive=True,
        )

    def _put(self, data: bytes) -> None:
        if self._port:
            self._port.write(data)
        elif self._socket:
            self._socket.settimeout(self._driver.connection.timeout)
            self._socket.sendall(data)

    def _some(self, seconds: float) -> bytes:
        if self._port:
            return self._port.read(self._port.in_waiting or 1)
        assert self._socket
        self._socket.settimeout(seconds)
        try:
            if not (data := self._socket.recv(_LONGEST)):
                raise ConnectionError("it closed the connection")
        except TimeoutError:
            return b""
        return data

    @contextmanager
    def _guarded(self, problem: str) -> Iterator[None]:
        try:
            yield
        except (OSError, OverflowError, UnicodeError) as error:
            self._driver.fail(f"{problem}: {reason(error)}")


def identify_protocol(stream: Stream, own: str) -> str | None:
    """Say in a sentence what the device seems to be, unless it suits the driver named `own`."""
    for question in (None, *_QUESTIONS):
        if question:
            tape().sleep(max(stream.awake - tape().now(), 0))
            stream.write(question)
            stream.discard(_ANSWER)
        for what, driver, sign in _PROTOCOLS:
            if re.search(sign, stream.heard):
                advice = f'. Try driver = "{driver}"' if driver else ""
                return None if driver == own else f"It seems to be {what}{advice}"
    return None
