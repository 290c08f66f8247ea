"""Serve an analyser and a controller on two TCP ports, or one and a pseudo-terminal."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import AsyncExitStack, suppress
from functools import partial
from typing import Any, Self

from ...errors import InputError
from .copper_mountain import CopperMountain
from .fieldfox import FieldFox
from .galil import Galil
from .grbl import Grbl
from .grbl_relatives import FluidNc, GrblHal
from .keysight import Pna
from .librevna import LibreVna
from .line import Line, open_terminal
from .marlin import Marlin
from .nanovna import NanoVna
from .rohde_schwarz import Znb
from .room import ServedRoom
from .rotctld import Rotctld
from .spectrum_analyser import SpectrumAnalyser

VNAS: dict[str, Callable[[ServedRoom], Any]] = {
    "keysight-pna": Pna,
    "rohde-schwarz": Znb,
    "copper-mountain": CopperMountain,
    "librevna": LibreVna,
    "scikit-rf": FieldFox,
    "nanovna": NanoVna,
    "spectrum-analyser": SpectrumAnalyser,
}
POSITIONERS: dict[str, Callable[[ServedRoom], Any]] = {
    "grbl": Grbl,
    "grblhal": GrblHal,
    "fluidnc": FluidNc,
    "galil": Galil,
    "marlin": Marlin,
    "rotctld": Rotctld,
}


class Server:
    """The server runs on a thread of its own, for the length of a `with` block.

    Port 0 is any free one.
    """

    def __init__(
        self, room: ServedRoom, vna: str, positioner: str, host: str, ports: tuple[int, int]
    ) -> None:
        self.room = room
        self.vna = vna
        self.positioner = positioner
        self.host = host
        self.ports = ports
        self.devices: tuple[Any, ...] = ()
        self._terminal = ""
        self._ready: Future[None] = Future()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._run()), daemon=True)

    @property
    def instruments(self) -> dict[str, str]:
        """The overrides that point a scenario at this server."""
        host = "127.0.0.1" if self.host == "0.0.0.0" else self.host
        model = getattr(VNAS[self.vna], "model", None)
        return {
            "instruments.vna.driver": self.vna,
            **({"instruments.vna.model": model} if model else {}),
            "instruments.vna.address": self._terminal or f"TCPIP::{host}::{self.ports[0]}::SOCKET",
            "instruments.positioner.driver": self.positioner,
            "instruments.positioner.address": f"socket://{host}:{self.ports[1]}",
        }

    def __enter__(self) -> Self:
        self._thread.start()
        self._ready.result()
        return self

    def __exit__(self, *_: object) -> None:
        self._loop.call_soon_threadsafe(self._ending.set)
        self._thread.join(10)

    async def _run(self) -> None:
        self._loop, self._ending = asyncio.get_running_loop(), asyncio.Event()
        async with AsyncExitStack() as stack:
            try:
                self.devices = VNAS[self.vna](self.room), POSITIONERS[self.positioner](self.room)
                pairs = zip(self.devices, self.ports, strict=True)
                first, second = [await self._listen(*pair, stack) for pair in pairs]
            except Exception as error:
                return self._ready.set_exception(error)
            self.ports = first, second
            self._ready.set_result(None)
            await self._ending.wait()

    async def _listen(self, device: Any, port: int, stack: AsyncExitStack) -> int:
        """Listen, and return the port, which is 0 for a serial device."""
        if getattr(device, "serial", False):
            path, line = await stack.enter_async_context(open_terminal(self.room.faults))
            self._terminal = f"ASRL{path}::INSTR"
            stack.callback(asyncio.create_task(device.serve(line)).cancel)
            return 0
        try:
            listener = await asyncio.start_server(partial(self._client, device), self.host, port)
        except (OSError, UnicodeError) as error:
            raise InputError(f"cannot listen on {self.host}, port {port}: {error}") from None
        stack.callback(listener.close)
        return int(listener.sockets[0].getsockname()[1])

    async def _client(
        self, device: Any, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        try:
            with suppress(ConnectionError, asyncio.CancelledError):
                await device.serve(Line(reader, writer, self.room.faults))
        finally:
            writer.close()
