"""An emulated spectrum analyser. The antenna is fed with a tone at each frequency of the scan."""

import numpy as np

from ...fields.basics import decibels
from ..served import mark
from .room import ServedRoom
from .scpi import Choice, Device, Number, Switch, real


class SpectrumAnalyser(Device):
    def __init__(self, room: ServedRoom) -> None:
        super().__init__()
        self._room, self._clock = room, room.clock
        self._preset()
        top = max(26.5e9, 2 * room.analyser.frequencies[-1])
        self.on("*IDN?", lambda: f"Emulated,Spectrum analyser,{mark(self._clock.speed)},1.0")
        self.on("*RST", self._preset)
        self.on("*OPC?", lambda: "1")
        self.setting("[SENSe:]FREQuency:CENTer", "centre", Number(9e3, top))
        self.setting("[SENSe:]FREQuency:SPAN", "span", Number(0, top))
        self.setting("[SENSe:]BANDwidth[:RESolution]", "bandwidth", Number(1, 1e7))
        self.setting("INITiate:CONTinuous", "continuous", Switch())
        self.setting("UNIT:POWer", "unit", Choice("DBM", "DBUV"))
        self.setting("CALCulate:MARKer#:STATe", "marked", Switch())
        self.on("[SENSe:]SWEep:TIME?", lambda: real(1 / self.bandwidth))
        self.on("INITiate[:IMMediate]", self._sweep)
        self.on("CALCulate:MARKer#:MAXimum", lambda: setattr(self, "_marker", self._peak))
        self.on("CALCulate:MARKer#:Y?", self._level)

    def _preset(self) -> None:
        self.centre, self.span, self.bandwidth = 1e9, 1e9, 3e6
        self.continuous, self.unit, self.marked = True, "DBM", False
        self._peak = self._marker = -999.0

    async def _sweep(self) -> None:
        given, start = self._room.analyser, self._clock.now()
        await self._clock.until(start + 1 / self.bandwidth + given.overhead + given.latency)
        tones = given.frequencies[
            np.abs(given.frequencies - self.centre) <= (self.span + self.bandwidth) / 2
        ]
        seen = tones if len(tones) else np.array([self.centre])
        values = self._room.measure(
            seen,
            np.full(len(seen), start),
            bool(len(tones)),
            if_bandwidth=self.bandwidth,
            averages=1,
        )
        self._peak = max(float(decibels(values[:, 0]).max()) + given.power, -300)

    def _level(self) -> str:
        return real(self._marker + 107 * (self.unit == "DBUV") if self.marked else -999)
