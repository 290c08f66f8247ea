"""GRBL 1.1, grblHAL and FluidNC, over a serial port or a socket, in their work coordinates.

It is stopped by a hold and then a reset, which drops G92 and the choice of work coordinates, so
both are put back. It keeps its own acceleration. With hard limits on, grblHAL's soft limits leave
out the homing pull-off, and so does the travel that a scan may use.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...diagnostics import warn
from ...fields.basics import Real
from .controller import HOMING_STOPPED, Status
from .streamed import StreamController, straight_move
from .tape import tape

LETTERS = "XYZABC"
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
    10: "its emergency stop is pressed",
    11: "it must be homed",
} | dict.fromkeys((6, 7, 8, 9), "homing failed")
_REPORT = re.compile(r"<(\w+(?::\d+)?)\|(.*)>")
_POLL = 0.1  # seconds between status queries during a move; GRBL's manual allows no more of them
_HOMING = 120.0
_BANNER = r"Grbl\w* "


@dataclass(frozen=True)
class Drive:
    """A drive holds the settings of one axis, in millimetres and seconds.

    `travel` is the soft limits, in machine coordinates.
    """

    per_mm: float
    speed: float
    acceleration: float
    travel: tuple[float, float] | None


@dataclass(frozen=True)
class Settings:
    """The motors are held for `idle` milliseconds, or for good with the setting `holding`."""

    drives: dict[str, Drive]
    inches: bool
    homes: bool
    idle: float
    holding: str


def read_numbered_settings(lines: list[str], about: dict[str, str], letters: str) -> Settings:
    """Read the reply to $$, with the help of what $I says `about` the firmware."""
    found = (re.fullmatch(r"\$(\d+)=(-?\d+\.?\d*)", line) for line in lines)
    values, drives = {int(each[1]): float(each[2]) for each in found if each}, {}
    # Where homing sets the origin, an axis that homes at its low end has positive travel.
    sets_origin = "Z" in about.get("OPT", "").split(",")[0] or int(values.get(22, 0)) & 8
    # With hard limits on, grblHAL keeps its soft ones a homing pull-off clear of the switches.
    keeps_clear = about.get("FIRMWARE") == "grblHAL" and int(values.get(21, 0)) & 1
    pull_off = values.get(27, 0) if keeps_clear else 0
    for letter in letters:
        n = LETTERS.index(letter)
        per_mm, rate, acceleration, span = (values.get(k + n, 0) for k in range(100, 140, 10))
        if sets_origin and int(values.get(23, 0)) >> n & 1:
            travel = 0.0, span - pull_off
        else:
            travel = pull_off - span, 0.0 if sets_origin else -pull_off
        drives[letter] = Drive(per_mm, rate / 60, acceleration, travel if values.get(20) else None)
    return Settings(
        drives, bool(values.get(13)), bool(values.get(22)), values.get(1, 255), "$1=255"
    )


def read_named_settings(ask: Callable[[str], list[str]], letters: str) -> Settings:
    """Read the drives from FluidNC's tree, where each axis has its own limits and home."""

    def value(path: str, otherwise: float) -> float:
        for line in ask(f"$/{path}"):
            if found := re.fullmatch(r"\$/[\w/]+=(?:(-?\d+\.?\d*)|(true)|false)", line, re.I):
                return float(found[1] or bool(found[2]))
        return otherwise

    drives, cycles = {}, []
    for letter in letters:
        axis = f"axes/{letter.lower()}"
        per_mm, rate, acceleration, span, limited = (
            value(f"{axis}/{key}", 0)
            for key in (
                "steps_per_mm",
                "max_rate_mm_per_min",
                "acceleration_mm_per_sec2",
                "max_travel_mm",
                "soft_limits",
            )
        )
        home, upward = (
            value(f"{axis}/homing/mpos_mm", 0),
            value(f"{axis}/homing/positive_direction", 1),
        )
        top = home if upward else home + span
        drives[letter] = Drive(
            per_mm, rate / 60, acceleration, (top - span, top) if limited else None
        )
        cycles.append(value(f"{axis}/homing/cycle", 0))
    inches, idle = bool(value("report_inches", 0)), value("stepping/idle_ms", 255)
    return Settings(drives, inches, max(cycles) > 0, idle, "stepping/idle_ms to 255")


class Grbl(StreamController):
    name = "GRBL controller"
    example = '"/dev/ttyUSB0", "COM3" or "socket://127.0.0.1:5026"'
    protocol = "grbl"
    letters = LETTERS
    preamble = "G21", "G90", "G94"
    dwell = "G4 P{seconds:.3f}"

    def open(self) -> None:
        super().open()
        self._modal, self._homing, self._inches, self._system = False, False, False, ""
        self._offset: list[float] | None = None
        self._deaf = not self._greet()
        if self._deaf and (other := self.identify_protocol()):
            self.identity = "unknown"
            self.fail(f"it does not answer as GRBL does. {other}")
        self.identity = "GRBL"
        if self._deaf:
            return
        # It takes no other command until it is at rest, and a killed run may have left it moving.
        self.wait(lambda: self._report()[0] not in ("Run", "Jog"), 30, "it is still moving")
        state = self._report()[0]
        if state == "Idle" or (state.startswith("Alarm") and self._listens()):
            self._read_settings()
        for _ in range(31):  # in a hold, the work offset may come with one report in thirty
            if self._offset is None:
                self._report()

    def status(self) -> Status:
        if self._deaf:
            return Status(
                {}, alarm="it is silent, as it is after a limit alarm, or the address is wrong"
            )
        state, position = self._report()
        alarm = None if state in ("Idle", "Run", "Jog") else f"its state is {state}"
        if found := re.fullmatch(r"Alarm:(\d+)", state):
            alarm = f"{alarm}, {_ALARMS.get(int(found[1]), 'see its manual')}"
        return Status(position, state in ("Run", "Jog", "Hold:1", "Home"), alarm)

    def move(self, targets: dict[str, float], seconds: float) -> None:
        if not self._modal:
            self._command("G94")
            self._modal = True
        if line := straight_move(self._position, targets, self.axes):
            self._command(f"G21 G90 {line}")
            self._await_arrival(seconds)

    def brake(self) -> None:
        if self._homing:  # which ignores a feed hold
            self._reset()
            return warn("position-lost", HOMING_STOPPED)
        self.stream.write(b"!")
        if self._deaf:
            return None
        self.stream.discard()
        if not self._greet():
            self.fail("it does not answer")
        self.wait(lambda: not self.status().moving, 10, "it is still braking")
        if self._report()[0] == "Hold:0":
            kept = self._offset, self._system
            self._reset()  # at rest, this empties the queue and keeps the position
            if self._report()[0] == "Idle":
                self._restore(*kept)
        return None

    def home(self) -> None:
        alarm, kept = self.status().alarm, (self._offset, self._system)
        if alarm:
            self._reset()  # after a limit alarm or a hold, it takes no command until then
        self._homing = True
        self._command("$H", _HOMING)
        self._homing = False
        if alarm:
            self._restore(*kept)
        self._read_settings()

    def restarted(self) -> bool:
        """Unless it still has the feed rate of a move."""
        return super().restarted() and bool(re.search(r"\bF0\b(?!\.0*[1-9])", self._modes()))

    def comment(self, text: str) -> None:
        self._command(f"({text})")

    def _await_arrival(self, seconds: float) -> None:
        """Watch the axes until a dwell is answered: a move's "ok" means only that it is queued."""
        self.stream.write(b"G4 P0.01\n")
        deadline, arrived, asked = tape().now() + self.patience(seconds), False, False
        while asked or not arrived:  # a report that was left unread would answer the next query
            if not (asked or self.stream.hears(tape().now() + _POLL)):
                self.stream.write(b"?")
                asked = True
            line = self._line(deadline, "'G4 P0.01'")
            if line.startswith("<"):
                asked = False
                self.watch(self._parse_report(line)[1])
            elif line == "ok":
                arrived = True
            else:
                self._check_reply("G4 P0.01", line)

    def _greet(self) -> bool:
        deadline = max(self.stream.awake, tape().now()) + self.patience()
        while tape().now() < deadline:
            self.stream.write(b"?")
            if self.stream.read(rb"<.*>\r?\n", min(deadline, tape().now() + 1)):
                return True
        return False

    def _listens(self) -> bool:
        """Say whether GRBL takes commands in its alarm, as it does not after a limit."""
        self.stream.write(b"\n")
        return bool(self.stream.read(rb"ok\r?\n", tape().now() + min(1, self.patience())))

    def _read_settings(self) -> None:
        about = dict(line[1:-1].partition(":")[::2] for line in self._command("$I"))
        self.identity = f"GRBL {about.get('VER', '')}".rstrip(": ")
        if "FluidNC" in self.identity:
            settings = read_named_settings(
                lambda text: self._command(text, optional=True), "".join(self.axes)
            )
        else:
            settings = read_numbered_settings(self._command("$$"), about, "".join(self.axes))
        self._inches, self.homes = settings.inches, settings.homes
        if settings.idle < 255:
            self.doubt = (
                f"it releases the motors {settings.idle:g} ms after each move. To hold them, set "
                f"{settings.holding}"
            )
        self._read_frame()
        for letter, axis in self.axes.items():
            drive = settings.drives[letter]
            if min(drive.per_mm, drive.speed, drive.acceleration) <= 0:
                self.fail(f"its settings do not give the steps, rate and acceleration of {letter}")
            low, high = np.subtract(drive.travel or (-math.inf, math.inf), self.frame[letter])
            self.steps[letter] = max(1 / drive.per_mm, 2.54e-3 if settings.inches else 1e-3)
            self.axes[letter] = replace(
                axis,
                speed=min(axis.speed, drive.speed),
                acceleration=drive.acceleration,
                travel=(max(axis.travel[0], float(low)), min(axis.travel[1], float(high))),
            )

    def _modes(self) -> str:
        return " ".join(self._command("$G"))

    def _read_frame(self) -> None:
        """Read the work offset: that of the present system, with G92 and any tool's length."""
        system = re.search(r"\bG5[4-9](\.\d)?\b", self._modes())
        offsets = dict(line[1:-1].split(":")[:2] for line in self._command("$#") if ":" in line)
        try:
            self._system = system[0]  # type: ignore[index]
            own, shift, tool = (
                self._parse_numbers(text)
                for text in (offsets[self._system], offsets["G92"], offsets.get("TLO", "0"))
            )
            total = own + shift + (tool if len(tool) > 1 else tool * (np.arange(len(own)) == 2))
            self.frame = {c: float(total[self.letters.index(c)]) for c in self.axes}
        except (TypeError, KeyError, ValueError, IndexError):
            self.fail(f"its work offsets are garbled, or lack one of the axes {''.join(self.axes)}")
        self._offset = total.tolist()

    def _restore(self, offset: list[float] | None, system: str) -> None:
        """Put the work zero back after a reset, which returns to G54 and drops G92."""
        if system:
            self._command(f"{system} F1")  # the feed rate shows that it has not restarted
        self._read_frame()
        if offset is None or self._offset is None:
            return
        moved, at = np.subtract(self._offset, offset), self._report()[1]
        pairs = zip(LETTERS, moved, strict=False)
        if words := [f"{c}{at[c] + by:.4f}" for c, by in pairs if abs(by) > 2e-3]:
            self._command(f"G21 G92 {' '.join(words)}")
            self._read_frame()

    def _report(self) -> tuple[str, dict[str, float]]:
        self.stream.write(b"?")
        deadline = tape().now() + self.patience()
        while not (line := self._line(deadline, "a status query")).startswith("<"):
            pass
        return self._parse_report(line)

    def _parse_report(self, line: str) -> tuple[str, dict[str, float]]:
        try:
            state, rest = _REPORT.fullmatch(line).groups()  # type: ignore[union-attr]
            fields = dict(part.split(":", 1) for part in rest.split("|"))
            numbers = {
                key: self._parse_numbers(fields[key]).tolist()
                for key in fields.keys() & {"MPos", "WPos", "WCO"}
            }
            self._offset = numbers.get("WCO", self._offset)
            at = np.array(numbers.get("MPos") or numbers["WPos"])
            at -= self._offset if self._offset and "MPos" in numbers else 0
            self._position = dict(zip(LETTERS, at.tolist(), strict=False))
            if self.axes.keys() - self._position.keys():
                self.fail(f"it has only the axes {''.join(self._position)}")
        except (AttributeError, ValueError, KeyError, IndexError):
            self.fail(f"its status report is garbled: {line!r}")
        # grblHAL numbers its kinds of running, as it does while a hold is pending.
        return "Run" if state.startswith("Run") else state, self._position

    def _parse_numbers(self, text: str) -> Real:
        """Read one for each axis, in millimetres or degrees.

        Only inches have four decimals. Which axes stay in degrees depends on the firmware.
        """
        words = text.split(",")
        inches = [self._inches and len(word.partition(".")[2]) > 3 for word in words]
        return np.array(words, float) * np.where(inches, 25.4, 1)

    def _command(self, text: str, seconds: float = 0.0, optional: bool = False) -> list[str]:
        """Send a line, and return what came before its "ok", or nothing if it is `optional`."""
        self.stream.write(text.encode("ascii") + b"\n")
        deadline, lines = tape().now() + self.patience(seconds), []
        while (line := self._line(deadline, repr(text))) != "ok":
            if optional and line.startswith("error:"):
                return []
            self._check_reply(text, line)
            lines.append(line)
        return lines

    def _check_reply(self, text: str, line: str) -> None:
        """Fail unless a `line` may come before the "ok" that answers some `text`."""
        if found := re.fullmatch(r"error:(\d+)", line):
            self._homing = False
            reason = _ERRORS.get(int(found[1]), "see its manual")
            self.fail(f"it refused {text!r} with {line}, {reason}")
        if line[0] not in "<[$>":  # the last echoes a start-up line
            self.fail(f"its reply to {text!r} is garbled: {line!r}")

    def _line(self, deadline: float, awaited: str) -> str:
        line = self.stream.read(rb"\S[^\n]*\n", deadline)
        if line is None:
            self.fail(f"no reply to {awaited} came in time")
        if found := re.fullmatch(r"ALARM:(\d+)", line := line.strip()):
            self._homing, self._deaf = False, True  # it may be silent until a reset
            self.fail_in_alarm(f"{line}, {_ALARMS.get(int(found[1]), 'see its manual')}")
        if re.match(_BANNER, line):
            self.fail("it has restarted, so its position is lost")
        return line

    def _reset(self) -> None:
        self.stream.write(b"\x18")
        self._modal = self._deaf = self._homing = False
        if not self.stream.read(f"{_BANNER}.*\n".encode(), tape().now() + self.patience()):
            self.fail("it did not restart when it was reset")
        self._greet()  # which passes over the alarm by which grblHAL then asks to be homed
