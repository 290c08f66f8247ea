"""An emulated Marlin 2.1 printer, which starts as twin's homing would have left it."""

import asyncio
import re
from functools import reduce
from operator import xor

import numpy as np
from numpy.typing import NDArray

from ...fields.basics import Real
from ..axes import Axis
from ..drivers.marlin import HOMED
from ..served import mark
from .line import Line
from .room import ServedRoom

_AXES = "XYZ"
_LIFT = 4.0  # millimetres by which homing first raises Z, unless it is told otherwise
_BUSY = 2.0  # seconds between the signs of life in a long command
_IDLE = 120.0  # seconds at rest after which it releases its motors, unless it is told otherwise


class Marlin:
    """Homing turns on its bed levelling, by which Z rises by `bed_slope` of each move in X.

    It drops every move while any axis is `unhomed`, as a build with NO_MOTION_BEFORE_HOMING does.
    """

    bed_slope, unhomed = 0.0, ""

    def __init__(self, room: ServedRoom) -> None:
        self._room, self._clock = room, room.clock
        self._motors, axes, steps = zip(
            *(room.motor(c, Axis(c, 25, 50)) for c in _AXES), strict=True
        )
        self._pitches = np.array([step or 1e-3 for step in steps])
        self._speeds, self._ramps = np.array([[a.speed, a.acceleration] for a in axes]).T
        self._low, self._high = np.clip([axis.travel for axis in axes], -1000, 1000).T
        self.restart()
        self._error, self._line = np.zeros(3), HOMED

    def restart(self) -> None:
        """Restart, and take the axes to be at home wherever they are."""
        self._halt()
        self._error = self._home - self._goal()  # what it believes, less the truth
        self._shift, self._feed, self._share = np.zeros(3), 25.0, 1.0
        self._line, self._relative, self._killed, self._hit = 0, False, False, ""
        self._levelling = self._endstops = False
        self._energised, self._idle, self._active = np.zeros(3, bool), _IDLE, self._clock.now()

    @property
    def held(self) -> str:
        """The axes whose motors are on."""
        if self._idle and self._clock.now() > self._active + self._idle:
            return ""
        return "".join(c for c, on in zip(_AXES, self._energised, strict=True) if on)

    async def serve(self, line: Line) -> None:
        if self._killed:  # opening the port restarts it
            self.restart()
            await line.send("start\n")
        waiting: asyncio.Queue[str] = asyncio.Queue(1000)
        worker = asyncio.create_task(self._work(line, waiting))
        try:
            async for text in line.messages(b"\r\n", 96):
                command, _, comment = (text or "").partition(";")
                self._room.attend(comment)
                if (command := command.strip()) and not self._killed:
                    if refusal := self._on_arrival(command):
                        await line.send(refusal)
                    else:
                        await waiting.put(re.sub(r"^N\d+ *|\*\d+$", "", command))
            await waiting.join()
        finally:
            worker.cancel()

    @property
    def _home(self) -> Real:
        return np.clip(0, self._low, self._high)

    def _on_arrival(self, command: str) -> str | None:
        """Check any line number, and act on the commands that do not wait their turn."""
        if found := re.fullmatch(r"(N(\d{1,9}) .*?)(?:\*(\d{1,3}))?", command):
            out_of_turn = int(found[2]) != self._line + 1 and "M110" not in command
            if out_of_turn or int(found[3] or -1) != reduce(xor, found[1].encode("latin-1")):
                why = (
                    "Line Number is not Last Line Number+1" if out_of_turn else "checksum mismatch"
                )
                return f"Error:{why}, Last Line: {self._line}\nResend: {self._line + 1}\nok\n"
            self._line = int(found[2])
        if command in ("M410", "M112"):
            self._halt()
        if command == "M112":
            self._killed = True
            return "Error:Printer halted. kill() called!\n"
        return None

    async def _work(self, line: Line, waiting: "asyncio.Queue[str]") -> None:
        while True:
            reply = await self._execute(line, await waiting.get())
            if not self._killed:
                await line.send(reply + "ok\n")
            if self._hit and all(motor.end <= self._clock.now() for motor in self._motors):
                hit, self._hit = self._hit, ""
                await line.send(hit)  # its main loop reports this between two commands
            waiting.task_done()

    async def _execute(self, line: Line, command: str) -> str:
        code, _, rest = command.partition(" ")
        pairs = re.findall(r"([A-Z])(-?(?:\d{1,9}\.?\d*|\.\d+))?", rest)
        words = {letter: float(number or 0) for letter, number in pairs}
        given = np.array([letter in words for letter in _AXES])
        values = np.array([words.get(letter, 0.0) for letter in _AXES])
        believed = self._goal() + self._error
        if code in ("G0", "G1"):
            if self.unhomed:
                return f"echo:Home {self.unhomed} First\n"
            self._feed = words["F"] / 60 if words.get("F", 0) > 0 else self._feed
            wanted = values + (believed if self._relative else -self._shift)
            target = np.clip(np.where(given, wanted, believed), self._low, self._high)
            if self._levelling:
                self._error[2] -= self.bed_slope * (target[0] - believed[0])
            self._go(
                target - self._error, self._feed * self._share, self._room.faults.strikes("limit")
            )
        elif code in ("G4", "M400"):
            await self._drained(line, words.get("S", words.get("P", 0) / 1e3) * (code == "G4"))
        elif code == "G28":
            given |= not given.any()
            lifted = self._goal() + np.array([0, 0, max(words.get("R", _LIFT) - believed[2], 0)])
            self._go(np.where(given, self._home, lifted), np.inf)
            await self._drained(line, 0)
            self._error[given] = self._shift[given] = 0
            self._levelling = True
            self.unhomed = "".join(c for c in self.unhomed if not given[_AXES.index(c)])
            return self._report()
        elif code == "M17":
            self._energise(given | (not given.any()), self._clock.now())
        elif code in ("M18", "M84") and "S" in words:
            self._energise(np.zeros(3, bool), self._clock.now())
            self._idle = words["S"]
        elif code in ("M18", "M84"):
            self._energised &= ~given & given.any()
        elif code in ("M120", "M121"):
            self._endstops = code == "M120"
        elif code == "M420":
            self._levelling = bool(words.get("S", self._levelling))
        elif code in ("G90", "G91"):
            self._relative = code == "G91"
        elif code == "G92":
            self._shift = np.where(given, values - believed, self._shift)
        elif code == "M110":
            self._line = int(words.get("N", self._line))
        elif code == "M220":
            self._share = max(words.get("S", 100 * self._share), 1) / 100
        elif code not in ("G21", "M410"):
            return self._about().get(code, f'echo:Unknown command: "{command}"\n')
        return ""

    def _about(self) -> dict[str, str]:
        def listed(values: Real) -> str:
            return " ".join(f"{c}{value:.2f}" for c, value in zip(_AXES, values, strict=True))

        ends = (listed(end + self._shift) for end in (self._low, self._high))
        return {
            "M105": "T:21.00 /0.00 B:21.00 /0.00\n",
            "M114": self._report(),
            "M115": f"FIRMWARE_NAME:Marlin 2.1.2 ({mark(self._clock.speed)}) PROTOCOL_VERSION:1.0 "
            "MACHINE_TYPE:3D Printer EXTRUDER_COUNT:1\nCap:EMERGENCY_PARSER:0\n",
            "M211": "  M211 S1 ; ON\n  Min:  {}   Max:  {}\n".format(*ends),
            "M503": f"echo:; Steps per unit:\necho:  M92 {listed(1 / self._pitches)} E93.00\n"
            f"echo:  M203 {listed(self._speeds)} E25.00\necho:  M201 {listed(self._ramps)} "
            "E5000.00\n"
            f"echo:  M204 P500.00 R500.00 T{self._ramps.max():.2f}\n",
        }

    def _report(self) -> str:
        """Report where the axes have been sent, and then the steps that they have taken so far."""
        places = self._goal() + self._error + self._shift
        now = np.array([motor.at(self._clock.now()) for motor in self._motors]) + self._error
        sent = " ".join(
            f"{c}:{round(at, 2) + 0.0:.2f}" for c, at in zip(_AXES, places, strict=True)
        )
        steps = " ".join(f"{c}:{n:.0f}" for c, n in zip(_AXES, now / self._pitches, strict=True))
        return f"{sent} E:0.00 Count {steps}\n"

    def _go(self, target: Real, feed: float, trips: bool = False) -> None:
        start = max(self._clock.now() + self._room.latency, *(m.end for m in self._motors))
        goals = np.rint(target / self._pitches) * self._pitches
        if not (length := np.linalg.norm(goals - self._goal())):
            return
        shares = np.maximum(np.abs(goals - self._goal()) / length, 1e-12)
        stepping = goals != self._goal()
        speed, ramp = min(feed, *(self._speeds / shares)), min(self._ramps / shares)
        for motor, goal, share in zip(self._motors, goals.tolist(), shares, strict=True):
            motor.go(start, goal, speed * share, ramp * share, ramp * share)
        end = max(motor.end for motor in self._motors)
        self._energise(stepping, end)
        if trips:
            self._halt((start + end) / 2)
            self._error += goals - self._goal()  # it believes that it has arrived
            if self._endstops:
                self._hit = f"echo:endstops hit:  X:{self._goal()[0]:.2f}\n"

    def _energise(self, axes: NDArray[np.bool_], until: float) -> None:
        self._energised = axes | [c in self.held for c in _AXES]
        self._active = until

    def _halt(self, when: float | None = None) -> None:
        for motor, pitch in zip(self._motors, self._pitches, strict=True):
            motor.halt(when or self._clock.now(), step=pitch)

    async def _drained(self, line: Line, dwell: float) -> None:
        since, tick = self._clock.now(), 0.02 * self._clock.speed
        begun = since
        while (end := max(begun, *(m.end for m in self._motors)) + dwell) > self._clock.now():
            await self._clock.until(min(end, self._clock.now() + tick))
            if self._clock.now() - since > _BUSY * self._clock.speed:
                since = self._clock.now()
                await line.send("echo:busy: processing\n")

    def _goal(self) -> Real:
        return np.array([motor.goal for motor in self._motors])
