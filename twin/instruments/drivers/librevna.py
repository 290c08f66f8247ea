"""LibreVNA, through the SCPI server of its GUI. It sends text, and has no segments or triggers.

It is set to a linear sweep of at least two points, and is retuned for each frequency of an uneven
list. Its trace named after the parameter, such as S21, must go on showing that live.
"""

import numpy as np

from ...fields.basics import Complex, Real
from .scpi import ScpiVna
from .vna import Vna, is_linear


class LibreVna(ScpiVna):
    name = "LibreVNA"
    protocol = "librevna"
    example = '"TCPIP::127.0.0.1::19542::SOCKET"'
    maker = "LibreVNA"
    bandwidth = ":VNA:ACQ:IFBW"
    power = ":VNA:STIM:LVL"
    errors = "*ESR?"
    fewest_points = 2
    no_triggers = Vna.no_triggers

    def setup(self) -> list[str]:
        if self.ports > 1:
            self.fail("it has one port to receive with, so probe.ports must be 1")
        if "not connected" in self.visa.query(":DEV:CONN?").lower():  # or it drops its device
            self.send([":DEV:CONN"])
        # An older GUI cannot be told this, but the frequencies that it returns are checked.
        self.visa.write(":DEV:MODE VNA", ":VNA:SWEEPTYPE LIN", "*CLS")
        self.send([":DEV:MODE VNA"])
        # Whatever its name, a trace may be paused, hold its extremes, or show another parameter.
        name = self.parameters[0]
        live = f"PARAM {name} {name}", f"TYPE {name} OVERWRITE", f"RESUME {name}"
        self.send([f":VNA:TRAC:{words}" for words in live])
        self.watch(*(f":VNA:TRAC:{word}? {name}" for word in ("PARAM", "TYPE", "PAUSED")))
        return [":VNA:SWEEP FREQUENCY", f":VNA:ACQ:AVG {self.analyser.averages}"]

    def complaint(self, reply: str) -> str | None:
        fine = reply.isdecimal() and not int(reply) & 32
        return None if fine else "its GUI, which may not have found the device, refused a command"

    def tune(self, frequencies: Real, pulses: int = 0) -> None:
        frequencies = frequencies if is_linear(frequencies) else frequencies[:1]
        start, stop = np.rint(frequencies[[0, -1]])
        count = max(len(frequencies), self.fewest_points)
        ends = [f":VNA:FREQ:START {start:.0f}", f":VNA:FREQ:STOP {stop:.0f}"]
        self.send([*ends, f":VNA:ACQ:POINTS {count}"])
        found = [self.visa.numbers(f":VNA:FREQ:{end}?", 1)[0] for end in ("START", "STOP")]
        self.compare(np.array(found), frequencies[[0, -1]])
        self.watch(":VNA:FREQ:START?", ":VNA:FREQ:STOP?")

    def measure(self) -> Complex:
        if is_linear(self.frequencies):
            return self._sweep(len(self.frequencies))[None]
        values = []
        for index in range(len(self.frequencies)):
            if len(self.frequencies) > 1:
                self.tune(self.frequencies[[index]])
            values.append(self._sweep(self.fewest_points).mean())
        return np.array([values])

    def _sweep(self, points: int) -> Complex:
        def finished() -> bool:
            return self.visa.query(":VNA:ACQ:FIN?") == "TRUE"

        # While it counts as running, which outlasts a sweep, it would start no new one.
        if self.visa.query(":VNA:ACQ:STOP;:VNA:ACQ:SINGLE TRUE;:VNA:ACQ:FIN?") != "TRUE":
            self.wait(finished, 2 * self.point_time, "its sweep has not ended")
        rows = self.verified(f":VNA:TRAC:DATA? {self.parameters[0]}", 3 * points).reshape(-1, 3)
        if is_linear(self.frequencies):  # with no span, it lists times
            self.compare(
                np.where(
                    np.isclose(rows[:, 0], self.frequencies, 1e-5), self.frequencies, rows[:, 0]
                ),
                self.frequencies,
            )
        return rows[:, 1] + 1j * rows[:, 2]
