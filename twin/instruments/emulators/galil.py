"""An emulated Galil DMC in independent point-to-point motion. Its motors start as servos."""

import math
import re
from dataclasses import dataclass, field

from ..axes import Axis
from ..served import mark
from .line import Line
from .motor import Motor
from .room import ServedRoom

_LETTERS, _ALIASES = "ABCDEFGH", str.maketrans("XYZW", "ABCD")
_FAR = 2_147_483_647
_RANGES = {"SP": (0, 22_000_000), "AC": (1024, 1_073_740_800), "DC": (1024, 1_073_740_800)}
_SETTERS = ("SP", "AC", "DC", "PA", "PR", "FL", "BL", "DP", "MT")
_TELLERS = ("TP", "TD", "RP", "TV", "SC")
_ERRORS = {
    0: "",
    1: "Unrecognized command",
    4: "Operand error",
    5: "Input buffer full",
    6: "Number out of range",
    7: "Command not valid while running",
    20: "Begin not valid with motor off",
    21: "Begin not valid while running",
    22: "Begin not possible due to Limit Switch",
}


class _Refusal(Exception):
    """A command is refused, with the code that TC gives."""


@dataclass
class _Axis:
    """An axis's counter reads the motor's position less `origin`, and `code` is why it will
    stop.
    """

    motor: Motor
    settings: dict[str, int] = field(default_factory=dict)
    mode: str = "PR"
    on: bool = True
    code: int = 1
    origin: float = 0.0

    @property
    def is_stepper(self) -> bool:
        return abs(self.settings["MT"]) == 2


class Galil:
    def __init__(self, room: ServedRoom) -> None:
        self._room, self._clock, self._error = room, room.clock, 0
        self._axes: dict[str, _Axis] = {}
        for letter in _LETTERS:
            motor, axis, _ = room.motor(letter, Axis(letter, 25_000, 256_000))
            ramp = max(int(axis.acceleration) // 1024, 1) * 1024
            moves = {
                "SP": round(axis.speed),
                "AC": ramp,
                "DC": ramp,
                "PA": 0,
                "PR": 0,
                "DP": 0,
                "MT": 1,
            }
            self._axes[letter] = _Axis(motor, moves | {"FL": _FAR, "BL": -_FAR - 1})
        self._compare: tuple[_Axis, float, int] | None = None
        self._pulses: list[float] = []
        self._compared_until = 0.0
        room.pulses = self._take_pulses

    async def serve(self, line: Line) -> None:
        async for text in line.messages(b"\r;", 80):
            self._run_compare()
            try:
                if text is None:
                    raise _Refusal(5)
                reply = await self._execute(text.strip(" \n"))
                await line.send(":" if reply is None else f"{reply}\r\n:")
            except _Refusal as refusal:
                self._error = refusal.args[0]
                await line.send("?")

    async def _execute(self, text: str) -> str | None:
        name, rest = text[:2], text[2:].strip()
        if name == "NO":
            self._room.attend(rest)
        elif name == "\x12\x16":
            return f"DMC4080 Rev 1.3a {mark(self._clock.speed)}"
        elif name == "TC":
            code, self._error = self._error, 0
            return f"{code} {_ERRORS[code]}".strip() if rest == "1" else str(code)
        elif name == "MG":
            return self._message(rest)
        elif name in _SETTERS:
            return self._set(name, rest)
        elif name == "OC":
            self._set_compare(rest)
        elif name in _TELLERS:
            return ",".join(f"{self._operand(name, axis): d}" for axis in self._named(rest))
        elif name == "BG":
            self._begin(self._named(rest))
        elif name in ("AM", "MC"):
            while any(map(self._moving, self._named(rest))):
                await self._clock.until(self._clock.now() + 0.002 * self._clock.speed)
        elif name in ("SH", "MO", "HM", "ST", "AB"):
            self._act(name, self._named("" if name == "AB" else rest))
        elif name:
            raise _Refusal(1)
        return None

    def _named(self, letters: str) -> list[_Axis]:
        letters = letters.translate(_ALIASES) or _LETTERS
        if set(letters) - set(_LETTERS):
            raise _Refusal(4)
        return [self._axes[letter] for letter in dict.fromkeys(letters)]

    def _moving(self, axis: _Axis) -> bool:
        return axis.motor.end > self._clock.now()

    def _operand(self, name: str, axis: _Axis) -> int:
        position, velocity, _ = axis.motor.state(self._clock.now())
        low, high = axis.motor.switches
        count = round(position - axis.origin)
        operands = {
            "RP": count,
            "TP": count * (not axis.is_stepper),  # a stepper has no encoder,
            "TD": count * axis.is_stepper,  # and a servo has no second one
            "TV": round(velocity),
            "BG": self._moving(axis),
            "SC": 0 if self._moving(axis) else axis.code,
            "MO": not axis.on,
            "LF": position < high - 0.5,
            "LR": position > low + 0.5,
        }
        if name not in operands and name not in axis.settings:
            raise _Refusal(4)
        return int((operands | axis.settings)[name])

    def _message(self, text: str) -> str:
        parts = []
        for item in re.findall(r'"[^"]*"|[^,\s]+', text):
            if re.fullmatch(r"_[A-Z]{3}", item):
                parts.append(f"{self._operand(item[1:3], *self._named(item[3])): .4f}")
            elif item == "TIME":
                parts.append(f"{int(self._clock.now() * 1e3): .4f}")
            else:
                parts.append(item[1:-1] if item[0] == '"' else f"{_integer(item): .4f}")
        return "".join(parts)

    def _set(self, name: str, text: str) -> str | None:
        if found := re.fullmatch(r"([A-Z*])\s*=(.*)", text):
            given = [(axis, found[2].strip()) for axis in self._named(found[1].strip("*"))]
        elif text.count(",") < len(_LETTERS):
            given = list(zip(self._axes.values(), map(str.strip, text.split(",")), strict=False))
        else:
            raise _Refusal(4)
        values = [(axis, _integer(word)) for axis, word in given if word not in ("", "?")]
        low, high = _RANGES.get(name, (-_FAR - 1, _FAR))
        for axis, value in values:
            if not low <= value <= high:
                raise _Refusal(6)
            if name in ("PA", "PR", "DP") and self._moving(axis):
                raise _Refusal(7)
        for axis, value in values:
            axis.settings[name] = value // 1024 * 1024 if name in ("AC", "DC") else value
            axis.mode = name if name in ("PA", "PR") else axis.mode
            axis.origin = axis.motor.goal - value if name == "DP" else axis.origin
        return ",".join(f"{a.settings[name]: d}" for a, word in given if word == "?") or None

    def _act(self, name: str, axes: list[_Axis]) -> None:
        if name in ("SH", "MO", "HM") and any(map(self._moving, axes)):
            raise _Refusal(7)
        for axis in axes:
            if name == "HM":
                axis.mode = name
            elif name in ("SH", "MO"):
                axis.on = name == "SH"
            elif self._moving(axis):
                fall, axis.code = (axis.settings["DC"], 4) if name == "ST" else (math.inf, 7)
                axis.motor.halt(self._clock.now(), fall, 1)

    def _begin(self, axes: list[_Axis]) -> None:
        start, plans = self._clock.now() + self._room.latency, []
        for axis in axes:
            motor, settings = axis.motor, axis.settings
            if not axis.on or self._moving(axis):
                raise _Refusal(21 if axis.on else 20)
            goals = {"PA": settings["PA"] + axis.origin, "PR": motor.goal + settings["PR"], "HM": 0}
            low = max(motor.switches[0], settings["BL"] + axis.origin)
            high = min(motor.switches[1], settings["FL"] + axis.origin)
            goal = goals[axis.mode]
            if goal > motor.goal >= high - 0.5 or goal < motor.goal <= low + 0.5:
                raise _Refusal(22)
            plans.append((axis, goal, high if goal > motor.goal else low))
        for axis, goal, limit in plans:
            motor, settings, forward = axis.motor, axis.settings, goal > axis.motor.goal
            motor.go(start, goal, settings["SP"] or 1e-9, settings["AC"], settings["DC"])
            axis.code = 10 if axis.mode == "HM" else 1
            axis.origin *= axis.mode != "HM" or axis.is_stepper  # which skips the stage that zeroes
            if self._moving(axis) and axis.mode != "HM":
                beyond = goal > limit if forward else goal < limit
                when = motor.passing(limit, start, motor.end) if beyond else None
                when = (start + motor.end) / 2 if self._room.faults.strikes("limit") else when
                if when:
                    motor.halt(when, step=1)
                    axis.code = 2 if forward else 3

    def _set_compare(self, text: str) -> None:
        if not (found := re.fullmatch(r"([A-Z])\s*=([^,]*)(?:,(.*))?", text)):
            raise _Refusal(4)
        (axis,) = self._named(found[1])
        first = _integer(found[2])
        interval = _integer(found[3] or "0")
        if found[3] is None and not first:
            self._compare = None
            return
        if max(abs(interval), abs(first - self._operand("TP", axis))) > 65535:
            raise _Refusal(6)
        self._compare = axis, first + axis.origin, interval

    def _run_compare(self) -> None:
        """Note the pulses up to now. No axis turns back between two commands."""
        early, self._compared_until = self._compared_until, self._clock.now()
        while self._compare:
            axis, position, interval = self._compare
            if (when := axis.motor.passing(position, early, self._compared_until)) is None:
                break
            if not self._room.faults.strikes("missed-trigger"):
                self._pulses.append(when)
            self._compare, early = (axis, position + interval, interval) if interval else None, when
        del self._pulses[:-100_001]

    def _take_pulses(self) -> list[float]:
        self._run_compare()
        pulses, self._pulses = self._pulses, []
        return pulses


def _integer(word: str) -> int:
    if not re.fullmatch(r"\s*[-+]?\d+(\.\d*)?\s*", word):
        raise _Refusal(4)
    return int(float(word))
