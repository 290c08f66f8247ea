"""A pseudo-terminal, which stands in for a serial port."""

import asyncio
import os
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from ...errors import InputError
from .faults import Faults
from .line import Line


@asynccontextmanager
async def terminal(faults: Faults) -> AsyncIterator[tuple[str, Line]]:
    """Its path, and the device's end of it."""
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
