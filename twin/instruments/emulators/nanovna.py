"""An emulated LiteVNA: registers, and a queue of readings, in the NanoVNA V2's protocol."""

import struct

import numpy as np

from .line import Line
from .room import ServedRoom

_START, _STEP, _POINTS, _EACH, _QUEUE = 0x00, 0x10, 0x20, 0x22, 0x30
_READS, _WRITES = {0x10: 1, 0x11: 2, 0x12: 4}, {0x20: 1, 0x21: 2, 0x22: 4, 0x23: 8}
_INDICATE, _READ_QUEUE = 0x0D, 0x18
_REFERENCE = 2.0**29  # the level of the wave that leaves port 1


class NanoVna:
    """A NanoVNA sweeps all the time, so the first reading in its queue may be of any frequency."""

    serial = True

    def __init__(self, room: ServedRoom) -> None:
        self._room, self._clock = room, room.clock
        self._registers, self._next = bytearray(256 + 8), 0
        self._registers[0xF0:0xF5] = 2, 1, 2, 2, 2  # its variant, protocol, board and firmware
        self._registers[_POINTS] = self._registers[_EACH] = 1
        self._phases = np.random.default_rng(0)

    async def serve(self, line: Line) -> None:
        held = b""
        async for data in line.chunks():
            held += data
            while held and len(held) >= (size := _size(held[0])):
                command, held = held[:size], held[size:]
                if reply := await self._execute(command):
                    await line.send(reply)

    async def _execute(self, command: bytes) -> bytes:
        code = command[0]
        if code in _READS:
            return bytes(self._registers[command[1] :][: _READS[code]])
        if code == _READ_QUEUE and command[1] == _QUEUE:
            return await self._readings(command[2])
        if code in _WRITES and command[1] == _QUEUE:
            self._next += 1 + int(self._phases.integers(100))
        elif code in _WRITES and command[1] < 0xE0:
            self._registers[command[1] : command[1] + _WRITES[code]] = command[2:]
        return b"2" if code == _INDICATE else b""

    async def _readings(self, count: int) -> bytes:
        start, step = (struct.unpack_from("<Q", self._registers, at)[0] for at in (_START, _STEP))
        points, each = struct.unpack_from("<HH", self._registers, _POINTS)
        indices = (self._next + np.arange(count)) // max(each, 1) % max(points, 1)
        self._next += count
        given = self._room.analyser
        slot = 1 / given.if_bandwidth + given.overhead + given.retune * (points > 1)
        times = self._clock.now() + slot * np.arange(count)
        await self._clock.until(self._clock.now() + slot * count + given.latency)
        frequencies = float(start) + float(step) * indices
        values = self._room.measure(frequencies, times, True, averages=1)
        sent = _REFERENCE * np.exp(2j * np.pi * self._phases.random(count))
        waves = np.column_stack([sent, sent * values[:, -1], sent * values[:, 0]]).view(float)
        numbers = np.rint(waves).clip(-(2**31), 2**31 - 1).astype(int).tolist()
        rows = zip(numbers, indices.tolist(), strict=True)
        return b"".join(struct.pack("<6iH6x", *row, index) for row, index in rows)


def _size(code: int) -> int:
    if code in _WRITES:
        return 2 + _WRITES[code]
    return 2 if code in _READS else 3 if code == _READ_QUEUE else 1
