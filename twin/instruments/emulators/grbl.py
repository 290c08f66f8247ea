"""An emulated GRBL 1.1h that has been homed. Unlike the real one, it stops between moves."""

import asyncio
import math
import re
from collections import deque
from collections.abc import Coroutine
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...fields.basics import Real
from ..axes import Axis
from ..served import mark
from .line import Line
from .room import ServedRoom

MODES = {"motion": 0.0, "frame": 54.0, "plane": 17.0, "units": 21.0, "distance": 90.0, "feed": 94.0}

_GROUPS = {
    "motion": (0, 1, 80),
    "once": (4, 10, 53, 92, 92.1),
    "plane": (17, 18, 19),
    "units": (20, 21),
    "distance": (90, 91),
    "feed": (93, 94),
    "frame": (54, 55, 56, 57, 58, 59),
    "cutter": (40,),
    "tool": (49,),
    "path": (61,),
}
_IGNORED = (2, 3, 4, 5, 8, 9, 30)  # M words for a spindle, coolant and a program's end
_WORD = re.compile(r"([A-Z])([-+]?(?:\d+\.?\d*|\.\d+))?")
_LONGEST, _QUEUED = 79, 15
_COMMENT = re.compile(r"\(([^)]*)\)?|;(.*)")
_SETTINGS = {0: 10, 1: 25, 2: 0, 3: 0, 4: 0, 5: 0, 6: 0, 10: 1, 11: 0.01, 12: 0.002, 13: 0, 20: 0}


class Refusal(Exception):
    """A line is refused, with GRBL's error number."""


@dataclass(frozen=True)
class Block:
    """A block is one line of G-code.

    `modes` has the number of its G word for each group, and `values` its other words.
    """

    modes: dict[str, float]
    values: dict[str, float]

    @classmethod
    def parse(cls, text: str, axes: str) -> "Block":
        """Parse a line that is in upper case, with no spaces or comments."""
        block, at = cls({}, {}), 0
        while at < len(text):
            if not (word := _WORD.match(text, at)):
                raise Refusal(1)
            if word[2] is None:
                raise Refusal(2)
            letter, value, at = word[1], float(word[2]), word.end()
            if letter == "G":
                group = next((name for name, codes in _GROUPS.items() if value in codes), None)
                if group is None or group in block.modes:
                    raise Refusal(21 if group else 20)
                block.modes[group] = value
            elif letter not in f"{axes}FLNPST" and not (letter == "M" and value in _IGNORED):
                raise Refusal(20)
            elif letter in block.values and letter != "M":
                raise Refusal(25)
            elif letter in "FNPST" and value < 0:
                raise Refusal(4)
            else:
                block.values[letter] = value
        return block


_SETTINGS |= {21: 1, 22: 1, 23: 0, 24: 25.0, 25: 500.0, 26: 250, 27: 1.0, 30: 1000, 31: 0, 32: 0}


@dataclass
class _Move:
    target: Real
    feed: float
    jog: bool
    end: float = math.inf
    ramps: Real | None = None


class Grbl:
    axes, banner, version = "XYZ", "\r\nGrbl 1.1h ['$' for help]\r\n", "1.1h.20190825"
    options = "V"  # with Z, homing sets the origin, and an axis that homes low has positive travel
    offset_mask = 0  # the bits of $10 without which a report leaves out the work offset
    rotary = ""  # the axes that it reports in degrees, even when the rest are in inches

    def __init__(self, room: ServedRoom) -> None:
        self._room, self._clock = room, room.clock
        self._motors, axes, steps = zip(
            *(room.motor(c, Axis(c, 25, 50)) for c in self.axes), strict=True
        )
        self._settings: dict[int, float] = dict(_SETTINGS)
        for n, (axis, step) in enumerate(zip(axes, steps, strict=True)):
            span = min(axis.travel[1] - axis.travel[0], 10_000)
            figures = 1 / (step or 1e-3), 60 * axis.speed, axis.acceleration, span
            self._settings |= {100 + 10 * k + n: float(value) for k, value in enumerate(figures)}
        self._settings = dict(sorted(self._settings.items()))
        self._pitches = 1 / self._each(100)  # a changed setting does not change the machine
        self._frames = {float(code): np.zeros(len(self.axes)) for code in range(54, 60)}
        self._lines: dict[Line, asyncio.Queue[str | None]] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        self._trip: asyncio.Task[None] | None = None
        self._alarm = self._critical = self._homing = False
        self._resets, self._start_up = 0, {0: "", 1: ""}
        self._restart()

    async def serve(self, line: Line) -> None:
        waiting: asyncio.Queue[str | None] = asyncio.Queue(1000)
        self._lines[line] = waiting
        worker = asyncio.create_task(self._work(line, waiting))
        try:
            await line.send(self.banner)
            async for text in line.messages(b"\r\n", 1024, lambda data: self._urgent(line, data)):
                await waiting.put(text)
            await waiting.join()
        finally:
            worker.cancel()
            del self._lines[line]

    def _restart(self) -> None:
        self._modes, self._feed, self._shift = dict(MODES), 0.0, np.zeros(len(self.axes))
        self._moves: deque[_Move] = deque()
        self._held, self._reports = False, 0

    def _urgent(self, line: Line, data: bytes) -> bytes:
        """Act on the real-time bytes, and return the rest."""
        for found in re.finditer(rb"[?!~\x18\x85]", data):
            state, byte = self._state(), found[0]
            if byte == b"\x18":
                self._reset()
            elif state == "Home":
                pass  # the homing loop looks for nothing but a reset
            elif byte == b"?":
                self._spawn(line.send(self._report()))
            elif state == "Jog" and byte != b"~":
                self._brake()
                self._moves.clear()
            elif byte == b"!" and state in ("Idle", "Run"):
                self._brake()
                self._held = True
            elif byte == b"~" and state == "Hold:0":
                self._held = False
                for move in self._moves:
                    self._start(move)
        return re.sub(rb"[?!~\x80-\xff]", b"", data.rpartition(b"\x18")[2])

    async def _work(self, line: Line, waiting: "asyncio.Queue[str | None]") -> None:
        while True:
            text, resets = await waiting.get(), self._resets
            try:
                reply = "" if self._critical else await self._execute(text) + "ok\r\n"
            except Refusal as refusal:
                reply = f"error:{refusal}\r\n"
            if reply and resets == self._resets and not self._critical:
                await line.send(reply)
            waiting.task_done()

    async def _execute(self, line: str | None) -> str:
        text = re.sub(r"[\x00- /]", "", _COMMENT.sub("", line or "")).upper()
        if line is None or len(text) > _LONGEST:
            raise Refusal(11)
        for comment in _COMMENT.findall(line):
            self._room.attend("".join(comment))
        if text.startswith("$"):
            return await self._system(text[1:])
        if text and self._state() in ("Alarm", "Jog"):
            raise Refusal(9)
        await self._block(Block.parse(text, self.axes))
        return ""

    async def _system(self, text: str) -> str:
        state = self._state()
        if text.startswith("J="):
            if state not in ("Idle", "Jog"):
                raise Refusal(8)
            await self._block(Block.parse(text[2:], self.axes), jog=True)
        elif text == "":
            return "[HLP:$$ $# $G $I $x=val $J=line $X $H ~ ! ? ctrl-x]\r\n"
        elif text == "G":
            words = " ".join(f"G{code:g}" for code in self._modes.values())
            return f"[GC:{words} M5 M9 T0 F{self._feed * 60:g} S0]\r\n"
        elif text == "X":
            self._alarm = False
            return "[MSG:Caution: Unlocked]\r\n" if state == "Alarm" else ""
        elif state not in ("Idle", "Alarm"):
            raise Refusal(8)
        elif text == "$":
            rows = self._settings.items()
            return "".join(
                f"${k}={v:{'.3f' if isinstance(v, float) else 'd'}}\r\n" for k, v in rows
            )
        elif text == "#":
            frames = self._frames | {92: self._shift}
            return "".join(f"[G{code:g}:{self._listed(at)}]\r\n" for code, at in frames.items())
        elif text == "I":
            return (
                f"[VER:{self.version}:{mark(self._clock.speed)}]\r\n[OPT:{self.options},15,128]\r\n"
            )
        elif text == "H":
            return await self._home()
        elif found := re.fullmatch(r"N([01])=(.*)", text):
            Block.parse(found[2], self.axes)
            self._start_up[int(found[1])] = found[2]
        else:
            self._set(text)
        return ""

    def _set(self, text: str) -> None:
        if not (found := re.fullmatch(r"(\d+)=(-?(?:\d+\.?\d*|\.\d+))", text)):
            raise Refusal(2 if re.match(r"\d+=", text) else 3)
        key, value = int(found[1]), float(found[2])
        if key not in self._settings:
            raise Refusal(3)
        if value < 0 or (key >= 100 and not 1e-3 <= value < 1e9):
            raise Refusal(4)
        if key == 20 and value and not self._settings[22]:
            raise Refusal(10)
        self._settings[key] = type(self._settings[key])(value)
        self._settings[20] *= bool(self._settings[22])

    async def _home(self) -> str:
        if not self._settings[22]:
            raise Refusal(5)
        self._alarm, self._homing = False, True
        move = _Move(np.zeros(len(self.axes)), math.inf, False)
        self._moves.append(move)
        self._start(move)
        await self._drained(0)
        self._homing, lines = (
            False,
            [] if self._alarm else list(filter(None, self._start_up.values())),
        )
        for line in lines:
            await self._block(Block.parse(line, self.axes))
        return "".join(f">{line}:ok\r\n" for line in lines)

    async def _block(self, block: Block, jog: bool = False) -> None:
        values, once = block.values, block.modes.get("once")
        modes = self._modes | {k: v for k, v in block.modes.items() if k in MODES}
        unit = 25.4 if modes["units"] == 20 else 1.0
        given = np.array([letter in values for letter in self.axes])
        words = unit * np.array([values.get(letter, 0.0) for letter in self.axes])
        feed = self._feed if modes["feed"] == self._modes["feed"] == 94 and not jog else 0.0
        feed = values["F"] / 60 * (unit if modes["feed"] == 94 else 1) if "F" in values else feed
        rapid, moving = modes["motion"] == 0 and not jog, given.any() and once in (None, 53)
        frame = 53 + values["P"] if once == 10 and values.get("P") else modes["frame"]
        for refused, code in (
            (jog and block.modes.keys() - {"units", "distance", "once"}, 16),
            (moving and not rapid and feed < 1e-9, 22),
            (moving and modes["motion"] == 80, 31),
            (once in (4, 10) and "P" not in values, 28),
            (once in (10, 92) and not given.any(), 26),
            (once == 10 and values.get("L") not in (2, 20), 20),
            (frame not in self._frames, 29),
            ("P" in values and once not in (4, 10), 36),
        ):
            if refused:
                raise Refusal(code)
        if not jog:
            self._modes, self._feed = modes, feed
        here, resets = self._moves[-1].target if self._moves else self._goal(), self._resets
        if once == 4:
            await self._drained(0)
            end = self._clock.now() + values["P"]
            while resets == self._resets and self._clock.now() < end:
                await self._clock.until(min(end, self._clock.now() + 0.05 * self._clock.speed))
        elif once == 10:
            wanted = words if values["L"] == 2 else here - self._shift - words
            self._frames[frame], self._reports = np.where(given, wanted, self._frames[frame]), 0
        elif once in (92, 92.1):
            shift = np.where(given, here - self._frames[frame] - words, self._shift)
            self._shift, self._reports = shift * (once == 92), 0
        elif moving:
            origin = 0 if once else here if modes["distance"] == 91 else self._offset()
            target = np.where(given, origin + words, here)
            feed *= float(np.linalg.norm(target - here)) if modes["feed"] == 93 and not jog else 1
            await self._queue(_Move(target, math.inf if rapid else feed, jog))

    async def _queue(self, move: _Move) -> None:
        resets, (least, most) = self._resets, self._envelope()
        upward = ("Z" in self.options) * (int(self._settings[23]) >> np.arange(len(self.axes)) & 1)
        depths = move.target * (2 * upward - 1)
        beyond = ((depths < least) | (depths > most)) & ~np.isclose(move.target, self._goal())
        if self._settings[20] and beyond.any():
            if move.jog:
                raise Refusal(15)
            self._brake()
            self._raise_alarm(2)
            return
        await self._drained(_QUEUED - 1)
        if resets == self._resets and not self._critical:
            self._moves.append(move)
            if not self._held:
                self._start(move)

    def _envelope(self) -> tuple[float, Real]:
        """Return the least and the most that its soft limits let each axis be from zero."""
        return 0.0, self._each(130)

    def _start(self, move: _Move) -> None:
        """Plan a move in a straight line, after those before it."""
        if self._trip:
            return
        per_mm = self._each(100)
        start = max(self._clock.now() + self._room.latency, *(m.end for m in self._motors))
        goals = np.rint(move.target * per_mm) * self._pitches
        distances = np.abs(goals - [motor.goal for motor in self._motors])
        if not (length := np.linalg.norm(distances / self._pitches / per_mm)):
            move.end = start
            return
        shares = np.maximum(distances / self._pitches / per_mm / length, 1e-12)
        speed = min(move.feed, *(self._each(110) / 60 / shares))
        ramp = min(self._each(120) / shares)
        move.ramps = ramp * np.maximum(distances / length, 1e-12)
        for motor, goal, rise in zip(self._motors, goals, move.ramps, strict=True):
            motor.go(start, float(goal), speed * rise / ramp, rise, rise)
        move.end = max(motor.end for motor in self._motors)
        trips = [motor.tripping(start) for motor in self._motors if self._settings[21]]
        if not self._homing and self._room.faults.strikes("limit"):
            trips.append((start + move.end) / 2)
        if when := min(filter(None, trips), default=None):
            for motor, pitch in zip(self._motors, self._pitches, strict=True):
                motor.halt(when, step=pitch)
            move.end, self._trip = math.inf, self._spawn(self._trip_at(when))

    async def _trip_at(self, moment: float) -> None:
        await self._clock.until(moment)
        self._trip = None
        self._raise_alarm(1)

    def _raise_alarm(self, code: int) -> None:
        self._alarm = self._critical = True
        self._moves.clear()
        self._announce(f"ALARM:{code}\r\n[MSG:Reset to continue]\r\n")

    def _brake(self, at_once: bool = False) -> None:
        self._forget_finished()
        ramps = self._moves[0].ramps if self._moves and not at_once else None
        for n, motor in enumerate(self._motors):
            motor.halt(self._clock.now(), math.inf if ramps is None else ramps[n], self._pitches[n])
        for move in self._moves:
            move.end = math.inf
        if self._trip:
            self._trip.cancel()
            self._trip = None

    def _reset(self) -> None:
        moving = self._state() in ("Run", "Jog", "Hold:1", "Home")
        self._brake(at_once=True)
        alarm = f"ALARM:{6 if self._homing else 3}\r\n" if moving else ""
        self._alarm, self._critical, self._homing = self._alarm or moving, False, False
        self._resets += 1
        self._restart()
        for waiting in self._lines.values():
            while not waiting.empty():
                waiting.get_nowait()
                waiting.task_done()
        locked = "[MSG:'$H'|'$X' to unlock]\r\n" if self._alarm else ""
        self._announce(alarm + self.banner + locked)

    async def _drained(self, left: int) -> None:
        """Wait until no more than `left` moves are queued."""
        while self._forget_finished() > left:
            await self._clock.until(
                min(self._moves[0].end, self._clock.now() + 0.02 * self._clock.speed)
            )

    def _forget_finished(self) -> int:
        while self._moves and self._moves[0].end <= self._clock.now():
            self._moves.popleft()
        return len(self._moves)

    def _state(self) -> str:
        busy = self._forget_finished()
        braking = any(m.end > self._clock.now() for m in self._motors)
        if self._alarm or self._homing:
            return "Alarm" if self._alarm else "Home"
        if self._held:
            return f"Hold:{braking:d}"
        if busy or braking:
            return "Run" if busy and not self._moves[0].jog else "Jog"
        return "Idle"

    def _report(self) -> str:
        state, now = self._state(), self._clock.now()
        places, speeds, _ = np.transpose([m.state(now) for m in self._motors]) / self._pitches
        at, mask = np.rint(places) / self._each(100), int(self._settings[10])
        fields = [
            state,
            f"MPos:{self._listed(at)}" if mask & 1 else f"WPos:{self._listed(at - self._offset())}",
            *[f"Bf:{_QUEUED - len(self._moves)},128"] * bool(mask & 2),
            f"FS:{60 * np.linalg.norm(speeds / self._each(100)):.0f},0",
            *[f"WCO:{self._listed(self._offset())}"]
            * (self._reports % 10 == 0 and mask & self.offset_mask == self.offset_mask),
        ]
        self._reports += 1
        return f"<{'|'.join(fields)}>\r\n"

    def _listed(self, millimetres: Real) -> str:
        words = []
        for letter, value in zip(self.axes, millimetres, strict=True):
            unit, digits = (25.4, 4) if self._settings[13] and letter not in self.rotary else (1, 3)
            words.append(f"{round(value / unit, digits) + 0.0:.{digits}f}")
        return ",".join(words)

    def _goal(self) -> Real:
        return np.array([motor.goal for motor in self._motors]) / self._pitches / self._each(100)

    def _offset(self) -> Real:
        return self._frames[self._modes["frame"]] + self._shift

    def _each(self, first: int) -> Real:
        return np.array([self._settings[first + n] for n in range(len(self.axes))])

    def _announce(self, text: str) -> None:
        for line in self._lines:
            self._spawn(line.send(text))

    def _spawn(self, work: Coroutine[Any, Any, None]) -> "asyncio.Task[None]":
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return task
