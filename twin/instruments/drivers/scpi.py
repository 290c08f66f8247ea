"""What the SCPI analysers share. A subclass gives its maker's words for each step.

The settings are read back when they are made and after each leg, with the error queue. Each sweep
is fetched twice, and the two must agree.
"""

import re
from contextlib import suppress

import numpy as np

from ...errors import InstrumentError
from ...fields.basics import Complex, Real
from .visa import ADDRESS, Visa
from .vna import Vna, is_linear


def number(value: float) -> str:
    return f"{value:.15g}"


class ScpiVna(Vna):
    """The base of a driver for a VNA that speaks SCPI over VISA. It is made as `Vna` is.

    A subclass sets the attributes below, and supplies `setup` and `fixed`. For on-the-fly scans it
    also supplies `await_pulses` and `swept`. Frequencies are in hertz, and every failure raises
    `InstrumentError`.

    Attributes
    ----------
    maker
        A regular expression that the reply to ``*IDN?`` must match.
    bandwidth, power
        The commands that set the IF bandwidth and the source power.
    stimulus, cw, errors
        The queries for a sweep's frequencies, for a fixed frequency, and for the error queue.
    single
        The query that sweeps once, and answers 1 at the end.
    idle
        The commands that go back to software triggers.
    fewest_points
        The shortest sweep that the instrument allows.
    averages_points
        Whether it averages each point itself. Otherwise the driver averages whole sweeps.
    """

    example = '"TCPIP::192.168.1.3::5025::SOCKET"'
    maker = ""  # a pattern that its identity matches
    bandwidth = "SENS1:BWID"
    power = "SOUR1:POW"
    stimulus = ""  # the query for the sweep's frequencies
    errors = "SYST:ERR?"
    cw = "SENS1:FREQ:CW?"
    single = ""  # sweeps once, and answers 1 at the end
    idle: tuple[str, ...] = ()  # back to software triggers
    fewest_points = 1
    averages_points = False
    visa: Visa

    @classmethod
    def accepts(cls, address: str) -> bool:
        """Say whether an address has the form of a VISA resource. Nothing is contacted."""
        return bool(ADDRESS.fullmatch(address))

    def setup(self) -> list[str]:
        """List the commands that define the traces, stop sweeping, and ask for little-endian
        doubles.
        """
        raise NotImplementedError

    def fixed(self, frequency: float, points: int) -> list[str]:
        """List the commands for a CW sweep of this many `points` at one frequency."""
        raise NotImplementedError

    def linear(self, frequencies: Real) -> list[str]:
        """List the commands for a linear sweep of equally spaced frequencies."""
        return [
            "SENS1:SWE:TYPE LIN",
            f"SENS1:FREQ:STAR {number(frequencies[0])}",
            f"SENS1:FREQ:STOP {number(frequencies[-1])}",
            f"SENS1:SWE:POIN {len(frequencies)}",
        ]

    def segments(self, frequencies: Real) -> list[str]:
        """List the commands for a segmented sweep, with a segment of one point for each
        frequency.
        """
        commands = ["SENS1:SEGM:DEL:ALL"]
        for n, frequency in enumerate(map(number, frequencies), 1):
            words = (
                "ADD",
                f"FREQ:STAR {frequency}",
                f"FREQ:STOP {frequency}",
                "SWE:POIN 1",
                "STAT ON",
            )
            commands += [f"SENS1:SEGM{n}:{word}" for word in words]
        return [*commands, "SENS1:SWE:TYPE SEGM"]

    def trace(self, port: int) -> str:
        """Return the query for one port's complex values."""
        return f"CALC1:PAR:SEL 'm{port + 1}';:CALC1:DATA? SDATA"

    def await_pulses(self) -> None:
        """Start a sweep that takes a point on each pulse, and return when it is ready."""
        raise NotImplementedError

    def swept(self) -> bool:
        """Say whether the sweep that `await_pulses` started has taken all its points."""
        raise NotImplementedError

    def open(self) -> None:
        """Connect, check the identity, apply the settings, and read them back."""
        self._pulses, self._settings = 0, dict[str, str]()
        self.visa = Visa(self)
        identity = self.visa.query("*IDN?")
        if not re.search(self.maker, identity, re.IGNORECASE):
            self.fail(f"it says that it is {identity[:80]!r}")
        self.identity = identity
        wanted = self.analyser
        self.send(["*CLS", *self.setup()])
        self.send([f"{self.bandwidth} {number(wanted.if_bandwidth)}"])
        self.send([f"{self.power} {number(wanted.power)}"])
        self.tune(self.frequencies)
        bandwidth, power = (self.visa.numbers(f"{w}?", 1)[0] for w in (self.bandwidth, self.power))
        if not (abs(power - wanted.power) < 0.1 and 0.4 < bandwidth / wanted.if_bandwidth < 2.5):
            self.fail(f"it set {power:g} dBm and an IF bandwidth of {bandwidth:g} Hz instead")
        self.watch(f"{self.bandwidth}?", f"{self.power}?")
        self.rounded_to(float(bandwidth))

    def close(self) -> None:
        """Go back to software triggers if the link still works, and disconnect."""
        if hasattr(self, "visa"):
            with suppress(InstrumentError):
                self.visa.write(*self.idle * bool(self._pulses))
            self.visa.close()

    def identify_protocol(self) -> str | None:
        unknown = hasattr(self, "visa") and not self.identity
        return self.visa.identify_protocol(self.protocol) if unknown else None

    def send(self, commands: list[str]) -> None:
        """Write some commands, and fail if the error queue then has a complaint."""
        self.visa.write(*commands, self.errors)
        if complaint := self.complaint(self.visa.reply(self.errors)):
            self.fail(f"{complaint} after {commands[0]!r}{' and the rest' * (len(commands) > 1)}")

    def complaint(self, reply: str) -> str | None:
        """Say what the reply to the query for `errors` says is wrong."""
        return None if re.match(r"\+?0\s*,", reply) else f"it reports {reply[:200]}"

    def check(self) -> None:
        """Fail if the error queue has a complaint, or a setting under `watch` has changed."""
        if complaint := self.complaint(self.visa.query(self.errors)):
            self.fail(complaint)
        for query, expected in self._settings.items():
            if (found := self.visa.query(query)) != expected:
                self.fail(
                    f"its answer to {query} has changed from {expected[:40]} to {found[:40]}. Has "
                    "someone else set it?"
                )

    def watch(self, *queries: str) -> None:
        """Note some settings, which must then stay as they are."""
        self._settings |= {query: self.visa.query(query) for query in queries}

    def tune(self, frequencies: Real, pulses: int = 0) -> None:
        """Set the sweep, and read it back. `pulses` is the length of a triggered CW sweep."""
        if len(frequencies) == 1:
            self.send(self.fixed(frequencies[0], pulses or self.fewest_points))
            found = self.visa.numbers(self.cw, 1)
        else:
            self.send((self.linear if is_linear(frequencies) else self.segments)(frequencies))
            found = self.tuned_to(frequencies)
        self.compare(found, frequencies)
        ends = ["SENS1:FREQ:STAR?", "SENS1:FREQ:STOP?"] if len(frequencies) > 1 else [self.cw]
        self.watch("SENS1:SWE:TYPE?", *ends, "OUTP?")

    def tuned_to(self, wanted: Real) -> Real:
        """Return the frequencies of the sweep that was set for some `wanted` ones, as it reports
        them.
        """
        return self.visa.numbers(self.stimulus, len(wanted))

    def measure(self) -> Complex:
        if self._pulses:
            self.send(list(self.idle))
            self._pulses = 0
            self.tune(self.frequencies)
        count, sweeps = len(self.frequencies), []
        for _ in range(1 if self.averages_points else self.analyser.averages):
            if (reply := self.visa.query(self.single, self.point_time)).lstrip("+") != "1":
                self.fail(f"its reply to {self.single!r} is garbled: {reply[:80]!r}")
            sweeps.append(self._values(max(count, self.fewest_points)))
        return np.reshape(sweeps, (len(sweeps), self.ports, count, -1)).mean(axis=(0, 3))

    def no_triggers(self) -> str | None:
        if len(self.frequencies) > 1:
            return "a real VNA measures one frequency on each trigger, and the scan has several"
        if self.analyser.averages > 1 and not self.averages_points:
            return (
                f"the {self.name} cannot average a triggered point; narrow the IF bandwidth instead"
            )
        return None

    def expect(self, pulses: int) -> None:
        if pulses != self._pulses:
            self._pulses = pulses
            self.tune(self.frequencies, pulses)
        self.await_pulses()

    def collect(self, pulses: int) -> Complex:
        missed = "it has missed a trigger. Check the trigger cable"
        self.wait(self.swept, self.point_time, missed)
        return self._values(pulses).T[..., None]

    def _values(self, points: int) -> Complex:
        return np.array(
            [self.verified(self.trace(p), 2 * points).view(complex) for p in range(self.ports)]
        )

    def verified(self, query: str, count: int) -> Real:
        """Return the `count` numbers that answer a query, once the same reply has come twice.

        A reply has no checksum. It fails if three replies all differ.
        """
        return self.agreed(lambda: self.visa.numbers(query, count), "one sweep")
