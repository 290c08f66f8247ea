"""SCPI messages over pyvisa."""

import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from importlib.util import find_spec
from typing import Any

import numpy as np

from ...errors import InstrumentError
from ...fields.basics import Real
from .link import Driver
from .stream import Stream, identify_protocol
from .tape import reason

ADDRESS = re.compile(r"(?:TCPIP|GPIB|USB|ASRL|PXI)[\w./-]*(?:::[\w.,\[\]-]+)*", re.IGNORECASE)
_EXTRAS = {"usb": "usb", "gpib": "gpib_ctypes"}  # for each kind of address, what pyvisa-py needs


def _advice(address: str) -> str:
    for extra, module in _EXTRAS.items():
        if address.lower().startswith(extra) and not find_spec(module):
            return f". It needs a maker's VISA library, or pip install 'range-twin[{extra}]'"
    return ""


class Session:
    """An instrument's VISA session, whose failures name it."""

    def __init__(self, driver: Driver, address: str | None = None) -> None:
        from .visa_library import Library

        self._driver, self.address = driver, address or driver.connection.address
        self.library = Library.of(driver)

    def connecting(self) -> AbstractContextManager[None]:
        return self.guarded("cannot connect", _advice(self.address))

    def close(self) -> None:
        self.library.hang_up()

    def identify_protocol(self, own: str) -> str | None:
        """Close the session, and say what else a device on a socket or a port seems to be."""
        self.close()
        if found := re.fullmatch(r"TCPIP\d*::(.+)::(\d+)::SOCKET", self.address, re.IGNORECASE):
            plain = f"socket://{found[1]}:{found[2]}"
        elif found := re.fullmatch(r"ASRL(\d*)(.*)::INSTR", self.address, re.IGNORECASE):
            plain = f"COM{found[1]}" if found[1] else found[2]
        if not (found and self.library.reached):
            return None
        with closing(Stream(self._driver, plain)) as stream:
            return identify_protocol(stream, own)

    @contextmanager
    def guarded(self, problem: str, advice: str = "") -> Iterator[None]:
        try:
            yield
        except InstrumentError:
            raise
        except Exception as error:  # pyvisa's back ends raise anything, plain Exception included
            self._driver.fail(f"{problem}: {reason(error) or type(error).__name__}{advice}")


class Visa(Session):
    def __init__(self, driver: Driver) -> None:
        import pyvisa

        super().__init__(driver)
        self._resource: Any
        with self.connecting():
            self._resource = pyvisa.ResourceManager(self.library).open_resource(self.address)
            self._resource.read_termination = self._resource.write_termination = "\n"
            self._resource.encoding = "latin-1"

    def write(self, *commands: str, seconds: float = 0.0) -> None:
        """Send messages. Any reply should come within about `seconds`."""
        if not all(command.isprintable() for command in commands):
            self._driver.fail(f"{commands!r} holds a control character")
        # On a socket, each write after the first would wait for an acknowledgement.
        joined = commands and self._driver.connection.address.upper().endswith("SOCKET")
        for message in ["\n".join(commands)] if joined else commands:
            with self.guarded(f"{commands[0]!r} could not be sent"):
                self._resource.timeout = 1e3 * self._driver.patience(seconds)
                self._resource.write(message)

    def reply(self, command: str) -> str:
        with self.guarded(f"no reply to {command!r}"):
            return self._resource.read().strip()

    def query(self, command: str, seconds: float = 0.0) -> str:
        self.write(command, seconds=seconds)
        return self.reply(command)

    def numbers(self, command: str, count: int) -> Real:
        """Read a reply of `count` numbers, as text or as a block of little-endian doubles."""
        self.write(command, seconds=count * 1e-4)
        with self.guarded(f"no reply to {command!r}"):
            read = self._resource.read_bytes
            try:
                if (first := read(1)) != b"#":
                    text = first.decode("latin-1") + (
                        "" if first == b"\n" else self._resource.read()
                    )
                    values = np.array(re.sub(r"[\[\]]", "", text).split(","), float)
                elif (size := int(read(int(read(1))))) == 8 * count:
                    values = np.frombuffer(read(size + 1)[:-1], "<f8")
                else:
                    values = np.empty(size // 8 if size < 1e8 else 0)
            except ValueError:
                self._driver.fail(f"its reply to {command!r} is garbled")
        if len(values) != count:
            self._driver.fail(f"its reply to {command!r} has {len(values)} numbers, not {count}")
        return values
