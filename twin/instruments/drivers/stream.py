"""Bytes to and from a motion controller, over TCP or a serial port."""

import re
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ...errors import InstrumentError
from .controller import Controller
from .link import Driver

TCP = re.compile(r"socket://(\[[0-9a-fA-F:]+\]|[\w.-]+):(\d{1,5})")
SERIAL = re.compile(r"COM\d+|/[\w./:+@-]+", re.IGNORECASE)

_LONGEST = 4096


class Stream:
    def __init__(self, driver: Driver) -> None:
        self._driver, self._held = driver, b""
        connection = driver.connection
        self._socket = self._port = None
        with self._guarded("cannot connect"):
            if found := TCP.fullmatch(connection.address):
                address = found[1].strip("[]"), int(found[2])
                self._socket = socket.create_connection(address, connection.timeout)
                self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            else:
                import serial

                self._port = serial.Serial(
                    baudrate=connection.baud_rate,
                    timeout=0.05,
                    write_timeout=connection.timeout,
                    exclusive=True,
                )
                self._port.port, self._port.dtr = connection.address, False  # DTR resets an Arduino
                self._port.open()

    def write(self, data: bytes) -> None:
        with self._guarded("the link broke"):
            if self._port:
                self._port.write(data)
            elif self._socket:
                self._socket.settimeout(self._driver.connection.timeout)
                self._socket.sendall(data)

    def read(self, ending: bytes, deadline: float) -> str | None:
        """The text up to and with the first match of `ending`; None if that does not come."""
        while not (found := re.search(ending, self._held)):
            if len(self._held) > _LONGEST:
                self._driver.fail("it sends text without end. Check the driver and the baud rate")
            if (left := deadline - time.monotonic()) <= 0:
                return None
            with self._guarded("the link broke"), suppress(TimeoutError):
                self._held += self._some(left)
        text, self._held = self._held[: found.end()], self._held[found.end() :]
        return text.decode("ascii", "replace")

    def discard(self) -> None:
        """Drop the replies that are left from an exchange that was cut short."""
        while self.read(rb"(?s).+", time.monotonic() + 0.02):
            pass

    def close(self) -> None:
        for end in filter(None, (self._socket, self._port)):
            with suppress(OSError):
                end.close()

    def _some(self, seconds: float) -> bytes:
        if self._port:
            return self._port.read(self._port.in_waiting or 1)
        assert self._socket
        self._socket.settimeout(seconds)
        if not (data := self._socket.recv(_LONGEST)):
            raise ConnectionError("it closed the connection")
        return data

    @contextmanager
    def _guarded(self, problem: str) -> Iterator[None]:
        try:
            yield
        except (OSError, OverflowError, UnicodeError) as error:
            self._driver.fail(f"{problem}: {getattr(error, 'strerror', None) or error}")


class StreamController(Controller):
    stream: Stream

    def open(self) -> None:
        self.stream = Stream(self)

    def close(self) -> None:
        if hasattr(self, "stream"):
            self.stream.close()

    def brake(self) -> None:
        """Do what `stop` promises, over the present connection."""
        raise NotImplementedError

    def stop(self) -> None:
        try:
            self.brake()
        except InstrumentError:  # perhaps only this connection is broken
            self.close()
            self.stream = Stream(self)
            self.brake()
