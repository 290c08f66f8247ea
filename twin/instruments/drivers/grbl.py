"""GRBL 1.1, over a serial port or a socket. It is driven in its work coordinates."""

import math
import re
import time
from dataclasses import replace

from .controller import CLEARING, Status
from .stream import SERIAL, TCP, StreamController

_ERRORS = {
    2: "a bad number",
    5: "homing is not enabled; see $22",
    8: "it is not idle",
    9: "it is locked by an alarm",
    11: "the line is too long",
    20: "an unsupported command",
    22: "no feed rate",
}
_ALARMS = {
    1: "a limit switch was hit",
    2: "the move would pass a soft limit",
    3: "it was reset while moving, so its position is suspect",
} | dict.fromkeys((6, 7, 8, 9), "homing failed")
_REPORT = re.compile(r"<(\w+(?::\d)?)\|(.*)>")
_BOOT = 2.0  # seconds for which a board may be deaf after its port is opened
_HOMING = 120.0


class Grbl(StreamController):
    name = "GRBL controller"
    example = '"/dev/ttyUSB0", "COM3" or "socket://127.0.0.1:5026"'

    @classmethod
    def accepts(cls, address: str) -> bool:
        return bool(TCP.fullmatch(address) or SERIAL.fullmatch(address))

    def open(self) -> None:
        super().open()
        self._modal, self._unit = False, 1.0
        self._offset: list[float] | None = None
        self.identity, self._deaf = "GRBL", not self._greet()
        if self._deaf:
            return
        # It takes no other command until it is at rest, and a killed run may have left it moving.
        self.wait(lambda: self._report()[0] not in ("Run", "Jog"), 30, "it is still moving")
        if self._report()[0] == "Idle":
            self._read_settings()

    def status(self) -> Status:
        if self._deaf:
            return Status(
                {}, alarm="it is silent, as it is after a limit alarm, or the address is wrong"
            )
        state, position = self._report()
        alarm = None if state in ("Idle", "Run", "Jog") else f"its state is {state}"
        return Status(position, state in ("Run", "Jog", "Hold:1", "Home"), alarm)

    def move(self, targets: dict[str, float], seconds: float) -> None:
        if not self._modal:
            self._command("G94")
            self._modal = True
        moves = {letter: to - self._position[letter] for letter, to in targets.items()}
        longest = max(abs(move) / self.axes[letter].speed for letter, move in moves.items())
        if longest:
            feed = 60 * math.hypot(*moves.values()) / longest
            words = " ".join(f"{letter}{to:.4f}" for letter, to in targets.items())
            self._command(f"G21 G90 G1 {words} F{feed:.3f}")
            self._command("G4 P0.01", seconds)  # the move's "ok" meant only that it was queued

    def brake(self) -> None:
        self.stream.write(b"!")
        if self._deaf:
            return
        self.stream.discard()
        if not self._greet():
            self.fail("it does not answer")
        self.wait(lambda: not self.status().moving, 10, "it is still braking")
        if self._report()[0] == "Hold:0":
            self._reset()  # at rest, this empties the queue and keeps the position

    def home(self) -> None:
        if self.status().alarm:
            self._reset()  # after a limit alarm or a hold, it takes no command until then
        self._command("$H", _HOMING)
        self._read_settings()

    def comment(self, text: str) -> None:
        self._command(f"({text})")

    def _greet(self) -> bool:
        booting = time.monotonic() + _BOOT * (not TCP.fullmatch(self.connection.address))
        deadline = booting + self.patience()
        while time.monotonic() < deadline:
            self.stream.write(b"?")
            if self.stream.read(rb"<.*>\r?\n", min(deadline, time.monotonic() + 1)):
                return True
        return False

    def _read_settings(self) -> None:
        version = [line[5:-1] for line in self._command("$I") if line.startswith("[VER:")]
        self.identity = " ".join(["GRBL", *version]).rstrip(":")
        found = (re.fullmatch(r"\$(\d+)=(-?\d+\.?\d*)", line) for line in self._command("$$"))
        settings = {int(each[1]): float(each[2]) for each in found if each}
        self._unit = 25.4 if settings.get(13) else 1.0
        for _ in range(31):  # the work offset comes with one report in thirty, at the least
            if self._offset is None:
                self._report()
        for letter, axis in self.axes.items():
            n = self.letters.index(letter)
            per_mm, rate, acceleration, span = (settings.get(k + n, 0) for k in range(100, 140, 10))
            if min(per_mm, rate, acceleration) <= 0:
                self.fail(f"its settings do not give the steps, rate and acceleration of {letter}")
            low, high = axis.travel
            if settings.get(20):
                offset = self._unit * (self._offset or [0.0] * 3)[n]
                low, high = max(low, -span - offset), min(high, -offset)
            self.steps[letter] = max(1 / per_mm, 1e-3 if self._unit == 1 else 2.54e-3)
            speed = min(axis.speed, rate / 60)
            self.axes[letter] = replace(
                axis, speed=speed, acceleration=acceleration, travel=(low, high)
            )

    def _report(self) -> tuple[str, dict[str, float]]:
        self.stream.write(b"?")
        deadline = time.monotonic() + self.patience()
        while not (line := self._line(deadline, "a status query")).startswith("<"):
            pass
        try:
            state, rest = _REPORT.fullmatch(line).groups()  # type: ignore[union-attr]
            fields = dict(part.split(":", 1) for part in rest.split("|"))
            numbers = {
                key: [float(text) for text in fields[key].split(",")]
                for key in fields.keys() & {"MPos", "WPos", "WCO"}
            }
            self._offset = numbers.get("WCO", self._offset)
            offset = self._offset if self._offset and "MPos" in numbers else [0.0] * 3
            at = numbers.get("MPos") or numbers["WPos"]
            self._position = {c: self._unit * (at[n] - offset[n]) for n, c in enumerate("XYZ")}
        except (AttributeError, ValueError, KeyError, IndexError):
            self.fail(f"its status report is garbled: {line!r}")
        return state, self._position

    def _command(self, text: str, seconds: float = 0.0) -> list[str]:
        """Send a line, and return what came before its "ok"."""
        self.stream.write(text.encode("ascii") + b"\n")
        deadline, lines = time.monotonic() + self.patience(seconds), []
        while (line := self._line(deadline, repr(text))) != "ok":
            if found := re.fullmatch(r"error:(\d+)", line):
                self.fail(
                    f"it refused {text!r} with {line}, "
                    f"{_ERRORS.get(int(found[1]), 'see its manual')}"
                )
            if line[0] not in "<[$":
                self.fail(f"its reply to {text!r} is garbled: {line!r}")
            lines.append(line)
        return lines

    def _line(self, deadline: float, awaited: str) -> str:
        line = self.stream.read(rb"\S[^\n]*\n", deadline)
        if line is None:
            self.fail(f"no reply to {awaited} came in time")
        if found := re.fullmatch(r"ALARM:(\d+)", line := line.strip()):
            self._deaf = True  # it has stopped itself, and may not even report until it is reset
            self.fail(f"{line}, {_ALARMS.get(int(found[1]), 'see its manual')}. {CLEARING}")
        if line.startswith("Grbl "):
            self.fail("it has restarted, so its position is lost")
        return line

    def _reset(self) -> None:
        self.stream.write(b"\x18")
        self._modal = self._deaf = False
        if not self.stream.read(rb"Grbl .*\n", time.monotonic() + self.patience()):
            self.fail("it did not restart when it was reset")
