"""One client's socket or pseudo-terminal, and the faults that it suffers on purpose."""

import asyncio
import os
import re
import sys
from collections import Counter
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager

import numpy as np

from ...errors import InputError, suggestion

KINDS = ("drop", "silence", "split", "garble", "limit", "missed-trigger")


class Faults:
    """Faults are injected as `specs` say: KIND@N at the Nth chance, or KIND=P at a share of them.

    A chance is a move for "limit", a pulse for "missed-trigger", and a reply for the others.
    """

    def __init__(self, specs: Sequence[str] = (), seed: int = 0) -> None:
        self.random = np.random.default_rng(seed)
        self.chances: Counter[str] = Counter()
        self.struck: Counter[str] = Counter()
        self._times: set[tuple[str, int]] = set()
        self._shares: dict[str, float] = {}
        for spec in specs:
            if not (found := re.fullmatch(r"(.*?)(?:@([1-9]\d*)|=(0?\.\d+|1(?:\.0*)?|0))", spec)):
                raise InputError(f"--fault {spec}: write it like drop@200, or like garble=0.01")
            if found[1] not in KINDS:
                raise InputError(f"--fault {spec}: not known. {suggestion(found[1], KINDS)}")
            if found[2]:
                self._times.add((found[1], int(found[2])))
            else:
                self._shares[found[1]] = float(found[3])

    def strikes(self, kind: str) -> bool:
        self.chances[kind] += 1
        drawn = kind in self._shares and self.random.random() < self._shares[kind]
        strikes = drawn or (kind, self.chances[kind]) in self._times
        self.struck[kind] += strikes
        return strikes


class Line:
    """A `usb` one cannot be closed, and has checksums of its own, so it only ever loses a reply."""

    def __init__(
        self,
        reader: asyncio.StreamReader,
        writer: asyncio.StreamWriter,
        faults: Faults,
        usb: bool = False,
    ) -> None:
        self._usb = usb
        self._reader, self._writer, self._faults = reader, writer, faults
        self._turn = asyncio.Lock()

    async def chunks(self) -> AsyncIterator[bytes]:
        while data := await self._reader.read(65536):
            yield data

    async def messages(
        self, ends: bytes, longest: int, urgent: Callable[[bytes], bytes] = bytes
    ) -> AsyncIterator[str | None]:
        """Yield each message, or None for one that was too long. `urgent` sees all bytes first."""
        held, overrun = b"", False
        async for data in self.chunks():
            *whole, held = re.split(b"[" + ends + b"]", held + urgent(data))
            for message in whole:
                yield None if overrun or len(message) > longest else message.decode("latin-1")
                overrun = False
            if len(held) > longest:
                held, overrun = b"", True

    async def send(self, reply: str | bytes) -> None:
        data, faults = reply.encode("latin-1") if isinstance(reply, str) else reply, self._faults
        drop, silence, split = map(faults.strikes, ("drop", "silence", "split"))
        garble = not self._usb and faults.strikes("garble")
        if drop and not self._usb:
            self._writer.transport.abort()
        if drop or silence or self._writer.is_closing():
            return
        if garble:
            where, bit = faults.random.integers([len(data), 7]).tolist()
            data = data[:where] + bytes([data[where] ^ 1 << bit]) + data[where + 1 :]
        async with self._turn:
            for _ in range(3 * split):
                cut = int(faults.random.integers(len(data)))
                self._writer.write(data[:cut])
                data = data[cut:]
                await asyncio.sleep(0.03)
            self._writer.write(data)
            try:
                await self._writer.drain()
            except ConnectionError:  # the client has gone, which its reader will find out
                self._writer.close()


@asynccontextmanager
async def open_terminal(faults: Faults) -> AsyncIterator[tuple[str, Line]]:
    """Open a pseudo-terminal, and give its path and the device's end of it."""
    if sys.platform == "win32":
        raise InputError("this emulator needs a pseudo-terminal, which Windows does not have")
    import tty

    loop, (near, far) = asyncio.get_running_loop(), os.openpty()
    tty.setraw(far)
    reader = asyncio.StreamReader()
    inward, _ = await loop.connect_read_pipe(
        lambda: asyncio.StreamReaderProtocol(reader), os.fdopen(near, "rb", 0)
    )
    outward, protocol = await loop.connect_write_pipe(
        lambda: asyncio.StreamReaderProtocol(asyncio.StreamReader()),
        os.fdopen(os.dup(near), "wb", 0),
    )
    try:
        writer = asyncio.StreamWriter(outward, protocol, None, loop)
        yield os.ttyname(far), Line(reader, writer, faults, usb=True)
    finally:
        inward.close()
        outward.abort()
        os.close(far)
