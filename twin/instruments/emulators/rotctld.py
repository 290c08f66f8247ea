"""An emulated rotctld, with a rotator of two axes behind it."""

import re

import numpy as np

from ..axes import Axis
from ..served import mark
from .line import Line
from .room import ServedRoom

_NAMES = {"p": "get_pos", "P": "set_pos", "S": "stop", "_": "get_info"}
_BAD_VALUE = -1
_GS232_PAUSE = 0.05  # seconds for which Hamlib waits after each command to one


class Rotctld:
    """The daemon emulates the rotator that Hamlib numbers `model`: a SPID, or a GS-232
    (601-612).
    """

    model = 903

    def __init__(self, room: ServedRoom) -> None:
        self._room, self._clock = room, room.clock
        self._motors, self._axes, _ = zip(
            *(room.motor(c, Axis(c, 6, 60)) for c in "AE"), strict=True
        )
        self._limits = np.clip([axis.travel for axis in self._axes], -1000, 1000)

    async def serve(self, line: Line) -> None:
        async for text in line.messages(b"\r\n", 256):
            text = (text or "").strip()
            if text.startswith("#"):
                self._room.attend(text[1:])
            elif found := re.fullmatch(r"(\+?)(?:([pPS_])|\\(\w+))( .*)?", text):
                name, rest = _NAMES.get(found[2], found[3]), found[4] or ""
                code, fields = self._execute(name, rest.split())
                if self._is_gs232:
                    await self._clock.until(self._clock.now() + _GS232_PAUSE)
                if found[1]:
                    listed = "".join(f"{key}: {value}\n" for key, value in fields.items())
                    await line.send(f"{name}:{rest}\n{listed}RPRT {code}\n")
                else:
                    listed = "".join(f"{value}\n" for value in fields.values())
                    await line.send(listed or f"RPRT {code}\n")

    @property
    def _is_gs232(self) -> bool:
        """A GS-232 works in whole degrees, and takes a negative azimuth to be a turn higher."""
        return 601 <= self.model <= 612

    def _execute(self, name: str, words: list[str]) -> tuple[int, dict[str, str]]:
        now, names = self._clock.now(), ("Azimuth", "Elevation")
        if name == "get_pos":
            places = np.round([m.at(now) for m in self._motors], 0 if self._is_gs232 else 2)
            return 0, {name: f"{at:.2f}" for name, at in zip(names, places, strict=True)}
        if name == "get_info":
            return 0, {"Info": f"Rotator {mark(self._clock.speed)}"}
        if name == "dump_state":
            return 0, {"Rotor Model": str(self.model)} | {
                f"{end} {axis}": f"{limit:f}"
                for axis, limits in zip(names, self._limits, strict=True)
                for end, limit in zip(("Minimum", "Maximum"), limits, strict=True)
            }
        if name == "stop":
            self._brake()
            return 0, {}
        return (self._turn(words) if name == "set_pos" else _BAD_VALUE), {}

    def _turn(self, words: list[str]) -> int:
        if len(words) != 2 or not all(re.fullmatch(r"-?\d{1,9}\.?\d*", word) for word in words):
            return _BAD_VALUE
        target = np.array(words, float)
        if (target != np.clip(target, *self._limits.T)).any():
            return _BAD_VALUE
        if self._is_gs232:
            target = np.rint(target + np.array([360 if target[0] < 0 else 0, 0]))
        self._brake()
        stalls = self._room.faults.strikes("limit")
        for motor, axis, goal in zip(self._motors, self._axes, target.tolist(), strict=True):
            start = max(self._clock.now() + self._room.latency, motor.end)
            end = (motor.goal + goal) / 2 if stalls else goal
            motor.go(start, end, axis.speed, axis.acceleration, axis.acceleration)
        return 0

    def _brake(self) -> None:
        for motor, axis in zip(self._motors, self._axes, strict=True):
            motor.halt(self._clock.now(), axis.acceleration)
