"""A 3-D printer with Marlin, in its logical coordinates. Nothing here heats or extrudes.

Marlin does not say whether it has been homed. So homing leaves a mark in its line number, which a
restart wipes, as does any other program that numbers its lines.

On connecting, and again after homing, it is put in millimetres and absolute moves at full speed,
with bed levelling off, every motor held and its limit switches on. It stops dead, which loses its
position. Its homing ends only with M112. It reports only where it is going, and motors that are
released from its panel go unnoticed.
"""

import re
from dataclasses import replace
from functools import reduce
from operator import xor

from ...diagnostics import warn
from .controller import HOMING_STOPPED, Status
from .streamed import StreamController, straight_move
from .tape import tape

HOMED = 7_000_000  # the mark

_HOMING = 120.0
_LOST = "it has not been homed by twin since it was started or stopped, so its position is lost"


class Marlin(StreamController):
    name = "Marlin printer"
    example = '"/dev/ttyUSB0", "COM3" or "socket://127.0.0.1:5026"'
    protocol = "marlin"
    preamble = (
        "G21",
        "G90",
        "M220 S100",  # full speed
        "M420 S0",  # no bed levelling, which would move Z
        "M84 S0",  # no release of idle motors
        "M17",  # every motor on, since Z never steps
        "M120",  # limit switches that count after homing too
    )
    dwell = "G4 P{milliseconds:.0f}"
    operator = "M0 {request}"

    def open(self) -> None:
        super().open()
        self._moving = self._homing = False
        self._wanted = dict(self.axes)
        self.identity = self._greet()
        self._where()  # which passes over the replies to any further greetings
        self._command("M400", 30)  # a killed run may have left it moving
        self._homed = self._has_mark()
        self._prepare()  # now, since the operator may handle the probe before the first move
        self._read_settings()

    def status(self) -> Status:
        self._position = dict(
            zip(self.letters, self.agreed(self._where, "its position"), strict=True)
        )
        return Status(self._position, alarm=None if self._homed else _LOST)

    def move(self, targets: dict[str, float], seconds: float) -> None:
        """Move and watch the target, since Marlin reports where it is going and not where it is."""
        if not (line := straight_move(self._position, targets, self.axes)):
            return
        self._moving = True
        remarks = self._about(line, "echo:(?!busy)")
        if (
            self.agreed(self._watch_goal, "its position") == list(self._position.values())
            and remarks
        ):
            self._moving = False
            self.fail(
                f"it dropped a move, and said {remarks[:200]!r}. If it wants an axis homed that "
                "the scan does not use, take the probe off and do that from its panel"
            )
        self._command("M400", seconds)  # the move's "ok" meant only that it was queued
        self._moving = False

    def brake(self) -> None:
        if self._homing:  # which only an emergency stop ends
            self.stream.write(b"\nM112\n")
            self._homing = self._homed = False
            return warn(
                "position-lost", f"{HOMING_STOPPED}, after switching the printer off and on"
            )
        if self._moving:
            self.stream.write(b"\nM410\nM110 N0\n")
            self._homed = False
        self.stream.discard()
        self._greet()
        if self._moving:
            self._moving = False
            message = "a printer stops dead and may skip steps, so the position is lost"
            warn("position-lost", f"{message}. Run again with --home")
        return None

    def home(self) -> None:
        """Home only the axes that are wired, since homing Z would drive the probe into the
        antenna.
        """
        self._command("M110 N0")
        before, frame = self.status().position, self.frame
        self._homing = True
        self._command(f"G28 R0 {' '.join(self.axes)}", _HOMING)
        self._command("M400", _HOMING)
        self._homing = False
        self._prepare()  # since homing may turn bed levelling on
        self._read_settings()
        at = self.status().position
        for c in at.keys() - self.axes.keys():
            if abs(at[c] - before[c]) > 0.02:
                self.fail(f"homing also moved {c}, from {before[c]:g} to {at[c]:g}. Put it back")
        shifts = {c: self.frame[c] - zero for c, zero in frame.items()}
        if words := [f"{c}{at[c] + by:.3f}" for c, by in shifts.items() if abs(by) > 0.005]:
            self._command(f"G92 {' '.join(words)}")  # homing dropped the user's work zero
            self._read_settings()
        self._command(f"M110 N{HOMED}")
        self._homed = True

    def restarted(self) -> bool:
        return not self._homed

    def comment(self, text: str) -> None:
        self._command(f"M400 ; {text}")  # a comment alone gets no reply

    def _greet(self) -> str:
        """Return the firmware's name, passing over replies to any earlier command."""
        deadline = max(self.stream.awake, tape().now()) + self.patience()
        while tape().now() < deadline:
            self.stream.write(b"M115\n")
            if text := self.stream.read(rb"FIRMWARE_NAME:.*\n", min(deadline, tape().now() + 2)):
                name = re.split(r" [A-Z_]+:", text.rpartition("FIRMWARE_NAME:")[2])[0].strip()
                if "marlin" not in text.lower():
                    self.fail(f"its firmware is {name[:80]!r}, and not Marlin")
                self._replies("M115", self.patience())
                return name
        self.fail("it does not answer. Check the baud rate, or switch it off and on")

    def _has_mark(self) -> bool:
        """Look for the mark of homing in the last line's number, which a refused line reveals."""
        line = f"N{HOMED + 10} M400"
        said = " ".join(self._command(f"{line}*{reduce(xor, line.encode())}", refusable=True))
        found = re.search(r"Last Line: ?(-?\d+)", said)
        return not found or int(found[1]) == HOMED

    def _read_settings(self) -> None:
        """Read the settings. If a small board lists none, the scenario's figures stand."""
        listed = self.agreed(lambda: self._about("M503", r"M(?:92|20[134]) "), "its settings")
        steps, rates, ramps, shared = (
            _words("".join(re.findall(rf"M{code} ([^;\n]*)", listed)[:1]))
            for code in (92, 203, 201, 204)
        )
        ends = re.search(
            r"(?s)Min:(.*)Max:(.*)",
            self.agreed(lambda: self._about("M211", "M[ia][nx]:"), "its travel"),
        )
        low, high = (_words(ends[1]), _words(ends[2])) if ends else ({}, {})
        self.frame = {c: -low[c] for c in self.axes if c in low}
        for c, axis in self._wanted.items():
            least, most = axis.travel
            ramp = min(filter(None, (ramps.get(c), shared.get("T"))), default=axis.acceleration)
            self.steps[c] = max(1 / (steps.get(c) or 100), 0.01)  # it reports hundredths
            self.axes[c] = replace(
                axis,
                speed=min(axis.speed, rates.get(c) or axis.speed),
                acceleration=ramp,
                travel=(max(least, low.get(c, least)), min(most, high.get(c, most))),
            )

    def _about(self, query: str, wanted: str) -> str:
        """Return the lines of a reply that match a pattern, without the reports that come
        unasked.
        """
        return "\n".join(line for line in self._command(query) if re.search(wanted, line))

    def _prepare(self) -> None:
        for text in self.preamble:
            self._command(text)

    def _watch_goal(self) -> list[float]:
        goal = self._where()
        self.watch(dict(zip(self.letters, goal, strict=True)))
        return goal

    def _where(self) -> list[float]:
        lines = self._command("M114", after="X:")
        report = next(line for line in reversed(lines) if "X:" in line)
        found = _words(report.partition("Count")[0])
        if set(self.letters) - found.keys():
            self.fail(f"its position report is garbled: {report!r}")
        return [found[letter] for letter in self.letters]

    def _command(
        self, text: str, seconds: float = 0.0, after: str = "", refusable: bool = False
    ) -> list[str]:
        self.stream.write(text.encode("ascii") + b"\n")
        return self._replies(text, self.patience(seconds), after, refusable)

    def _replies(
        self, text: str, limit: float, after: str = "", refusable: bool = False
    ) -> list[str]:
        """Return the lines up to an "ok", which counts only `after` some words."""
        deadline, lines = tape().now() + limit, list[str]()
        while line := self.stream.read(rb"\S[^\n]*\n", deadline):
            line = line.strip()
            lines.append(line)
            if line == "start":
                self._moving = self._homing = self._homed = False
                self.fail("it has restarted, so its position is lost. Run again with --home")
            if "endstops hit" in line and not self._homing:
                self._moving = True  # this comes after the move's "ok", and its position is lost
                self.fail_in_alarm(f"a limit switch was hit: {line!r}")
            if line.startswith(("Error:", "!!")) and not (refusable and "Line" in line):
                self.fail(f"it answered {text!r} with {line[:200]!r}")
            if re.match(r"ok\b", line) and any(after in each for each in lines):
                return lines
        self.fail(f"no reply to {text!r} came in time")


def _words(text: str) -> dict[str, float]:
    """Read the number after each letter, as in "X80.00" or "X:80.00"."""
    return {c: float(value) for c, value in re.findall(r"([A-Z]):? ?(-?\d+\.?\d*)", text)}
