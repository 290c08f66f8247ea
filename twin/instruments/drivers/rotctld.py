"""Hamlib's rotators, through its daemon. A is the azimuth and E the elevation, in degrees.

Hamlib says that Yaesu's and Heathkit's rotators reach -180°, but sends -10° to them as 350°, which
is the long way round. So a negative azimuth is refused unless the back end is SPID's or the dummy,
and so is a daemon that was started with south_zero.
"""

import re
from dataclasses import replace

import numpy as np

from ...fields.basics import Real
from ..served import read_speed
from .controller import Status
from .stream import TCP
from .streamed import StreamController
from .tape import tape

_ERRORS = {
    1: "a bad value, such as an angle beyond its limits",
    4: "the rotator cannot do that",
    5: "the rotator did not answer",
    6: "the link to the rotator failed",
    8: "the rotator's reply was garbled",
    9: "the rotator refused",
    11: "the rotator cannot do that",
}
_NAMES = {"A": "Azimuth", "E": "Elevation"}
_ECHOES = {"_": "get_info", "p": "get_pos", "P": "set_pos", "S": "stop"}
# The back ends that pass on a negative azimuth as it is: the dummy's and SPID's. Yaesu's and
# Heathkit's claim to reach -180 degrees as well, but add a turn, and so go the long way round.
_SIGNED_MODELS = 1, 901, 902, 903
_POLL = 0.05  # seconds
_START = 6.0  # seconds that a brake may take to release
_STILL = 1.5  # seconds without headway, after which it has come as near as it will
_SLOWEST = 0.5  # degrees a second


class Rotctld(StreamController):
    name = "rotator"
    example = '"socket://127.0.0.1:4533"'
    protocol = "rotctld"
    letters = "AE"
    homes = False
    astray = "If it can come no nearer, widen that axis's tolerance"

    @classmethod
    def accepts(cls, address: str) -> bool:
        return bool(TCP.fullmatch(address))

    def open(self) -> None:
        super().open()
        self._target: Real | None = None
        about = self._command("_", optional=True).get("Info", "")
        self.identity = f"Hamlib {about}".strip()
        state = self._command("\\dump_state", optional=True)
        if self._number(state, "South Zero", 0):
            self.fail(
                "with south_zero, it goes the long way round to pass 180 degrees. Start rotctld "
                "without that, and set the axis's zero instead"
            )
        self._signed = self._number(state, "Rotor Model", 0) in _SIGNED_MODELS
        for letter, axis in self.axes.items():
            low, high = (
                self._number(state, f"{end} {_NAMES[letter]}", otherwise)
                for end, otherwise in zip(("Minimum", "Maximum"), axis.travel, strict=True)
            )
            if letter == "A" and not self._signed:
                low = max(low, 0)
            travel = max(axis.travel[0], low), min(axis.travel[1], high)
            self.axes[letter], self.steps[letter] = replace(axis, travel=travel), 0.01
        self._come_to_rest(360)  # a killed run may have left it turning

    def explain_limit(self, letter: str, limit: float) -> str:
        if letter == "A" and not self._signed and np.isclose(limit, 0):
            return "Hamlib may send this rotator the long way round to a negative azimuth"
        return super().explain_limit(letter, limit)

    def status(self) -> Status:
        return Status(dict(zip(self.letters, self._settled().tolist(), strict=True)))

    def move(self, targets: dict[str, float], seconds: float) -> None:
        """Move and watch, since a rotator has its own speed and never says that it has arrived."""
        start = self._target if self._target is not None else self._settled()
        self._target = target = np.array(
            [targets.get(c, at) for c, at in zip(self.letters, start, strict=True)]
        )
        self._command("P {:.2f} {:.2f}".format(*target))
        nearest, since, still = np.abs(self._where() - target).sum(), tape().now(), _START

        def ended() -> bool:
            nonlocal nearest, since, still
            at = self._where()
            self.watch(dict(zip(self.letters, at.tolist(), strict=True)))
            left = np.abs(at - target).sum()
            if left < nearest:
                nearest, since, still = left, tape().now(), _STILL
            elif left <= 0.011 or tape().now() - since > still / (read_speed(self.identity) or 1):
                return True
            self.pause(_POLL)
            return False

        self.wait(ended, _START + np.abs(target - start).max() / _SLOWEST, "the move has not ended")

    def brake(self) -> None:
        self._target = None
        self._command("S")
        self._come_to_rest(5)

    def home(self) -> None:
        self.fail("it knows its own position, and has no homing. Leave out --home")

    def restarted(self) -> bool:
        return False

    def comment(self, text: str) -> None:
        self.stream.write(f"# {text}\n".encode("ascii"))
        self._where()  # since a comment gets no reply

    def _come_to_rest(self, degrees: float) -> None:
        """Wait until a reading comes again, as it does even from a sensor that jitters."""
        seen: list[tuple[float, ...]] = []

        def repeats() -> bool:
            self.pause(5 * _POLL * bool(seen))
            seen.append(tuple(self._where()))
            return seen[-1] in seen[:-1]

        self.wait(repeats, degrees / 6, "it is still turning. Is another program steering it?")

    def _settled(self) -> Real:
        """Read a sensor that may jitter, settling two readings that differ by a third."""
        readings = [self._where(), self._where()]
        if not np.array_equal(readings[0], readings[1]):
            readings.append(self._where())
        return np.median(readings, axis=0)

    def _where(self) -> Real:
        fields = self._command("p")
        return np.array([self._number(fields, name) for name in _NAMES.values()])

    def _number(self, fields: dict[str, str], name: str, otherwise: float | None = None) -> float:
        if name not in fields and otherwise is not None:
            return otherwise
        if not re.fullmatch(r"-?\d+\.?\d*", text := fields.get(name, "")):
            self.fail(f"its {name.lower()} is garbled: {text!r}")
        return float(text)

    def _command(self, text: str, optional: bool = False) -> dict[str, str]:
        """Use the extended protocol, whose replies name their command and their values.

        The reply to an earlier command, whose wait was interrupted, is passed over.
        """
        self.stream.write(f"+{text}\n".encode("ascii"))
        echo, deadline = _ECHOES.get(text[0], text[1:]), tape().now() + self.patience()
        reply: str | None = ""
        while reply is not None and f"{echo}:" not in reply:
            reply = self.stream.read(rb"RPRT -?\d+\n", deadline)
        if reply is None:
            self.fail(f"no reply to {text!r} came in time")
        if (code := abs(int(reply.rpartition("RPRT")[2]))) and not optional:
            self.fail(f"it refused {text!r} with error {code}, {_ERRORS.get(code, 'see Hamlib')}")
        return dict(re.findall(r"(?m)^([\w ]+): (.*)$", reply))
