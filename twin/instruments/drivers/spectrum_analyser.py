"""A SCPI spectrum analyser as a power receiver. A generator of the user's feeds the antenna."""

import numpy as np

from ...fields.basics import Complex, Real
from .scpi import ScpiVna, number
from .visa import Visa
from .vna import Vna

_SPAN = 20  # resolution bandwidths: room for a generator that is a little off its frequency
_NO_READING = 200  # dBm: a marker that is off gives a level far beyond this, either way


class SpectrumAnalyser(ScpiVna):
    name = "spectrum analyser"
    protocol = "spectrum-analyser"
    has_phase = calibrated = False
    bandwidth = ":BAND:RES"
    no_triggers = Vna.no_triggers

    def open(self) -> None:
        """Connect to the analyser. The generator's `power` is taken on trust."""
        if self.ports > 1:
            self.fail("it has one input, so probe.ports must be 1, or go through a switch")
        self._pulses, self._settings, self._tuned = 0, {}, 0.0
        self.visa = Visa(self)
        self.identity = self.visa.query("*IDN?")
        if self.reset:
            self.visa.query("*RST;*OPC?", 5)
        self.send(["*CLS", ":INIT:CONT OFF", ":UNIT:POW DBM", ":CALC:MARK1:STAT ON"])
        self.send([f"{self.bandwidth} {number(self.analyser.if_bandwidth)}"])
        self.rounded_to(float(self.visa.numbers(f"{self.bandwidth}?", 1)[0]))
        self.send([f":FREQ:SPAN {number(_SPAN * self.analyser.if_bandwidth)}"])
        self.tune(self.frequencies[:1])
        self._sweep_time = float(self.visa.numbers(":SWE:TIME?", 1)[0])
        self.watch(f"{self.bandwidth}?", ":FREQ:SPAN?", ":UNIT:POW?")

    def tune(self, frequencies: Real, pulses: int = 0) -> None:
        if frequencies[0] != self._tuned:
            self.send([f":FREQ:CENT {number(frequencies[0])}"])
            self.compare(self.visa.numbers(":FREQ:CENT?", 1), frequencies)
            self._tuned = frequencies[0]

    def check(self) -> None:
        super().check()
        self.compare(self.visa.numbers(":FREQ:CENT?", 1), np.array([self._tuned]))

    def measure(self) -> Complex:
        sizes = []
        for frequency in self.frequencies[:, None]:
            self.tune(frequency)
            milliwatts = [10 ** (self._peak() / 10) for _ in range(self.analyser.averages)]
            sizes.append(np.sqrt(np.mean(milliwatts) / 10 ** (self.analyser.power / 10)))
        return np.array([sizes], complex)

    def _peak(self) -> float:
        """Read the peak of a fresh sweep, in dBm."""
        if (reply := self.visa.query(":INIT:IMM;*OPC?", self._sweep_time)).lstrip("+") != "1":
            self.fail(f"its reply to a sweep is garbled: {reply[:80]!r}")
        (level,) = self.verified(":CALC:MARK1:MAX;:CALC:MARK1:Y?", 1)
        if not -2 * _NO_READING < level < _NO_READING:
            self.fail(f"its marker reads {level:g} dBm")
        return float(level)
