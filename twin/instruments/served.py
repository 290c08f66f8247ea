"""What the drivers and the emulators agree on, beyond the makers' protocols.

An emulator's identity says how fast its time runs. What an operator does by hand goes to the
controller as a comment, which real ones ignore and an emulator carries out.
"""

import asyncio
import re
import time

FEED = "feed"  # 1 when the antenna is connected, and 0 when its cable ends in a load
BEAM, SWITCH = "beam", "switch"  # its number; and the position of the probes' switch

_MARK = re.compile(r"\btwin x(\d+(?:\.\d+)?(?:e[-+]\d+)?)")
_NOTE = re.compile(r"twin ([a-z]+)=(-?\d{1,6}(?:\.\d+)?)")


def mark(speed: float) -> str:
    return f"twin x{speed:g}"


def read_speed(identity: str) -> float | None:
    """Read how many times faster than real time an emulator runs, or None from a real one."""
    found = _MARK.search(identity)
    return (float(found[1]) or None) if found else None


def note(name: str, value: float) -> str:
    """Write a note that an axis has been set to a value, in metres or radians."""
    return f"twin {name}={value:.12f}"


def read_note(comment: str) -> tuple[str, float] | None:
    found = _NOTE.fullmatch(comment.strip())
    return (found[1], float(found[2])) if found else None


class WallClock:
    """Real time, or a multiple of it."""

    def __init__(self, speed: float = 1.0) -> None:
        self.speed, self._start = speed, time.perf_counter()

    def now(self) -> float:
        return (time.perf_counter() - self._start) * self.speed

    def sleep(self, seconds: float) -> None:
        if seconds > 0:
            time.sleep(seconds / self.speed)

    async def until(self, moment: float) -> None:
        while (left := moment - self.now()) > 0:
            await asyncio.sleep(left / self.speed)
