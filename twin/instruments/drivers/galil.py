"""Galil DMC controllers over TCP, in encoder counts or steps."""

from dataclasses import replace

from ...diagnostics import warn
from .controller import HOMING_STOPPED, Status
from .stream import TCP
from .streamed import StreamController
from .tape import tape

_FAULTS = {
    2: "was stopped by its forward limit",
    3: "was stopped by its reverse limit",
    6: "was stopped by the abort input",
    7: "was aborted",
    8: "was turned off by its position error",
    11: "was stopped by its abort input",
    12: "has lost its encoder",
    15: "has an amplifier fault",
    16: "has lost steps",
}
_HOMED = 10
_RAMP_STEP = 1024  # accelerations are multiples of this
_HOMING = 120.0


class Galil(StreamController):
    name = "Galil controller"
    protocol = "galil"
    example = '"socket://192.168.1.2:23"'
    letters = "ABCDEFGH"
    scale = None
    compare_reach = 65535
    _steppers: frozenset[str] = frozenset()

    @classmethod
    def accepts(cls, address: str) -> bool:
        return bool(TCP.fullmatch(address))

    def open(self) -> None:
        super().open()
        self._ready = self._homing = False
        self.identity = "Galil " + self._command("\x12\x16")
        kinds = {letter: abs(self._number(f"MG _MT{letter}")) for letter in self.axes}
        self._steppers = frozenset(letter for letter, kind in kinds.items() if kind in (2, 2.5))
        for letter, axis in self.axes.items():
            back, forward = (self._number(f"MG _{limit}{letter}") for limit in ("BL", "FL"))
            self.steps[letter] = 1.0
            self.axes[letter] = replace(
                axis,
                speed=max(round(axis.speed, 6) // 2 * 2, 2),
                acceleration=max(round(axis.acceleration, 6) // _RAMP_STEP, 1) * _RAMP_STEP,
                travel=(max(axis.travel[0], back), min(axis.travel[1], forward)),
            )
        self.wait(lambda: not self._moving(), 30, "it is still moving")

    def status(self) -> Status:
        moving, codes = self._moving(), {c: self._number(f"MG _SC{c}") for c in self.axes}
        faults = [f"axis {c} {_FAULTS[int(n)]}" for c, n in codes.items() if n in _FAULTS]
        return Status(self._read_position(), moving, ", and ".join(faults) or None)

    def move(self, targets: dict[str, float], seconds: float) -> None:
        self._enable()
        for letter, target in targets.items():
            self._command(f"PA{letter}={round(target)}")
        self._begin("".join(targets), seconds)

    def can_pulse(self, letter: str) -> bool:
        return letter not in self._steppers

    def fly(
        self, letter: str, first: int, interval: int, end: int, speed: float, seconds: float
    ) -> None:
        self._ready = False  # the next move puts the speed back and ends the pulses, come what may
        for text in (
            f"SP{letter}={round(speed)}",
            f"OC{letter}={first},{interval}",
            f"PA{letter}={end}",
        ):
            self._command(text)
        self._begin(letter, seconds)
        self._enable()

    def brake(self) -> None:
        """Homing is aborted, which leaves an alarm standing until it has been done."""
        self.stream.write(b"AB 1\r" if self._homing else f"ST{''.join(self.axes)}\r".encode())
        if self._homing:
            self._homing = False
            warn("position-lost", HOMING_STOPPED)
        # Replies do not name their commands, so those still to come are passed over up to a mark.
        self.stream.write(b'MG "braked"\r')
        if not self.stream.read(rb"braked\s*:", tape().now() + self.patience()):
            self.fail("it does not answer")
        self.wait(lambda: not self._moving(), 10, "it is still braking")

    def home(self) -> None:
        self._enable()
        self._homing = True
        for letter in self.axes:
            self._command(f"HM{letter}")
            self._command(f"BG{letter}")
            self.wait(lambda: not self._moving(), _HOMING, f"axis {letter} has not found its home")
            if self._number(f"MG _SC{letter}") != _HOMED:
                self.fail(f"axis {letter} stopped before it found its home")
            if letter in self._steppers:  # which skip the stage of homing that defines zero
                self._command(f"DP{letter}=0")
        self._homing = False

    def restarted(self) -> bool:
        """Unless it still has the speeds that it was last given."""
        kept = all(self._number(f"MG _SP{c}") == axis.speed for c, axis in self.axes.items())
        return not kept and super().restarted()

    def comment(self, text: str) -> None:
        self._command(f"NO {text}")

    def _enable(self) -> None:
        if self._ready:
            return
        for c, axis in self.axes.items():
            ramp = round(axis.acceleration)
            for text in (f"SH{c}", f"SP{c}={round(axis.speed)}", f"AC{c}={ramp}", f"DC{c}={ramp}"):
                self._command(text)
            if self.can_pulse(c):
                self._command(f"OC{c}=0")
        self._ready = True

    def _begin(self, letters: str, seconds: float) -> None:
        def ended() -> bool:
            for letter in letters:  # one axis's fault must not wait for another to arrive
                if (code := self._number(f"MG _SC{letter}")) in _FAULTS:
                    self.fail_in_alarm(f"axis {letter} {_FAULTS[int(code)]}")
            self.watch(self._read_position())
            return not self._moving()

        self._command(f"BG{letters}")
        self.wait(ended, seconds, "the move has not ended")

    def _read_position(self) -> dict[str, float]:
        # A stepper's encoder register stays empty unless one is fitted.
        return {c: self._number(f"{'TD' if c in self._steppers else 'TP'}{c}") for c in self.axes}

    def _moving(self) -> bool:
        return any(self._number(f"MG _BG{letter}") for letter in self.axes)

    def _number(self, query: str) -> float:
        reply = self._command(query)
        try:
            return float(reply)
        except ValueError:
            self.fail(f"its reply to {query!r} is garbled: {reply!r}")

    def _command(self, text: str) -> str:
        self.stream.write(text.encode("ascii") + b"\r")
        reply = self.stream.read(rb"[:?]", tape().now() + self.patience())
        if reply is None:
            self.fail(f"no reply to {text!r} came in time")
        if reply.endswith("?"):
            self.fail(f"it refused {text!r}: {self._command('TC1') if text != 'TC1' else ''}")
        if reply != ":" and not reply.endswith("\r\n:"):
            self.fail(f"its reply to {text!r} is garbled: {reply!r}")
        return reply[:-1].strip()
