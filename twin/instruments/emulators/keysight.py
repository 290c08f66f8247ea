"""An emulated Keysight PNA."""

from collections.abc import Iterable

import numpy as np

from ...fields.basics import TURN, Real, decibels
from .analyser import Sweeper
from .scpi import Choice, Complaint, Number, Reply, Switch

_FORMATS = Choice(
    "MLOGarithmic", "MLINear", "PHASe", "UPHase", "REAL", "IMAGinary", "POLar", "SMITh"
)


class Pna(Sweeper):
    identity = "Keysight Technologies,N5222B,{},A.13.95.09"
    first_trace = "CH1_S11_1"

    def preset(self) -> None:
        super().preset()
        self.numbers, self.formats = {self.first_trace: 1}, {self.first_trace: "MLOG"}
        self.shown = {1: self.first_trace}
        self.groups, self.counted, self.delay = 1, "SING", 0.0
        self.route, self.edges, self.slope, self.scope = "MAIN", "LEV", "POS", "ALL"
        self.trigger_mode, self.snp, self.window, self.arbitrary = "CHAN", "AUTO", True, False

    def declare(self) -> None:
        super().declare()
        self.declare_segments()
        on, setting = self.on, self.setting
        trace, trigger = "CALCulate#:PARameter", "TRIGger[:SEQuence]"
        on("*OPT?", lambda: '"219,400"')
        on("SYSTem:FPReset", self._empty)
        on("SYSTem:ACTive:CHANnel?", lambda: "+1")
        on("SYSTem:CHANnels:CATalog?", lambda: '"1"')
        on("SYSTem:CAPability:HARDware:PORTs:COUNt?", lambda: f"+{2 * self.room.analyser.ports}")
        on("SYSTem:ACTive:MEASurement?|" + f"{trace}:SELect?", lambda: f'"{self.selected}"')
        on("SYSTem:MEASurement:CATalog?", lambda channel="": _quoted(self.numbers.values()))
        on(f"{trace}[:DEFine]:EXTended|{trace}:DEFine", self._add)
        on(f"{trace}:MODify[:EXTended]", lambda s: self.define(self.known(self.selected), s))
        on(f"{trace}:CATalog[:EXTended]?", lambda style="": self._catalogue())
        on(f"{trace}:SELect", lambda name, fast="": setattr(self, "selected", self.known(name)))
        on(f"{trace}:MNUMber[:SELect]", self._select_number)
        on(f"{trace}:MNUMber[:SELect]?", lambda: f"+{self.numbers[self.known(self.selected)]}")
        on(f"{trace}:DELete[:NAME]", lambda name: self._delete(name))
        on(f"{trace}:DELete:ALL", lambda: self._delete(*self.traces))
        on(
            "CALCulate#:FORMat",
            lambda word: self.formats.update({self.selected: _FORMATS.read(word)}),
        )
        on("CALCulate#:FORMat?", lambda: self.formats[self.known(self.selected)])
        setting("CALCulate#:CORRection:EDELay[:TIME]", "delay", Number(-10, 10))
        setting("DISPlay:WINDow#[:STATe]", "window", Switch())
        on("DISPlay:WINDow#:CATalog?", lambda: _quoted(sorted(self.shown) or ["EMPTY"]))
        on("DISPlay:WINDow#:TRACe@:FEED", lambda n, name: self.shown.update({n: self.known(name)}))
        setting("SENSe#:SWEep:TYPE", "kind", Choice("LINear", "LOGarithmic", "CW", "SEGMent"))
        on("SENSe#:SWEep:TIME", lambda seconds: None)  # it always sweeps as fast as it can
        on("SENSe#:SWEep:MODE", self._set_mode)
        on("SENSe#:SWEep:MODE?", self._mode)
        setting("SENSe#:SWEep:GROups:COUNt", "groups", Number(1, 2e6, whole=True))
        setting("SENSe#:SWEep:TRIGger:MODE", "trigger_mode", Choice("CHANnel", "SWEep", "POINt"))
        setting("SENSe#:SEGMent:ARBitrary", "arbitrary", Switch())
        setting("SENSe#:AVERage:MODE", "average_mode", Choice("POINt", "SWEep"))
        setting(f"{trigger}:SOURce", "source", Choice("IMMediate", "EXTernal", "MANual"))
        setting(f"{trigger}:ROUTE:INPut", "route", Choice("MAIN", "MATH", "PULSE3"))
        setting(f"{trigger}:TYPE", "edges", Choice("EDGE", "LEVel"))
        setting(f"{trigger}:SLOPe", "slope", Choice("POSitive", "NEGative"))
        setting(f"{trigger}:SCOPe", "scope", Choice("ALL", "CURRent"))
        on("TRIGger:STATus:READy?", lambda kind="": f"{self.sweeping and self.source != 'IMM':d}")
        setting("CONTrol:SIGNal:TRIGger:ATBA", "remembers", Switch())
        on("INITiate#[:IMMediate]", self._initiate)
        on("FORMat[:DATA]?", lambda: f"REAL,+{self.bits}" if self.bits else "ASC,+0")
        setting("MMEMory:STORe:TRACe:FORMat:SNP", "snp", Choice("RI", "AUTO"))
        on("CALCulate#:X[:VALues]?", lambda: self.block(self.frequencies))
        on("CALCulate#:DATA?", self._trace)
        on("CALCulate#:DATA:SNP:PORTs?", self._network)

    def changed(self, name: str) -> None:
        self.per_point = self.trigger_mode == "POIN"
        super().changed(name)

    def _empty(self) -> None:
        self.preset()
        self._delete(*self.traces)

    def _add(self, name: str, parameter: str) -> None:
        if name in self.traces:
            raise Complaint(-221)
        self.define(name, parameter)
        self.numbers[name], self.formats[name] = max(self.numbers.values(), default=0) + 1, "MLOG"

    def _delete(self, *names: str) -> None:
        for name in map(self.known, names):
            del self.traces[name], self.numbers[name], self.formats[name]
        self.shown = {n: name for n, name in self.shown.items() if name in self.traces}
        if self.selected in names:
            self.selected = next(iter(self.traces), "")

    def _catalogue(self) -> str:
        return _quoted([word for trace in self.traces.items() for word in trace] or ["NO CATALOG"])

    def _select_number(self, text: str, fast: str = "") -> None:
        names = {number: name for name, number in self.numbers.items()}
        self.selected = self.known(names.get(Number(1, 1e6, whole=True).read(text), ""))

    def _set_mode(self, word: str) -> None:
        mode = Choice("HOLD", "CONTinuous", "GROups", "SINGle").read(word)
        self.continuous, self.counted = mode == "CONT", mode
        if mode in ("HOLD", "CONT"):
            self.abort()
        else:
            self.sweep(self.groups if mode == "GRO" else 1)

    def _mode(self) -> str:
        return "CONT" if self.continuous else self.counted if self.sweeping else "HOLD"

    def _initiate(self) -> None:
        if self.source != "MAN":
            raise Complaint(-213)
        if not self.sweeping:
            self.sweep()
        self.fire()

    def _trace(self, kind: str) -> Reply:
        formatted, values = Choice("SDATa", "FDATa").read(kind) == "FDAT", self.values()
        if not formatted:
            return self.block(values.view(float))
        values = values * np.exp(1j * TURN * self.frequencies * self.delay)
        shown: dict[str, Real] = {
            "MLOG": np.maximum(decibels(values), -200),
            "MLIN": np.abs(values),
            "PHAS": np.angle(values, deg=True),
            "UPH": np.degrees(np.unwrap(np.angle(values))),
            "REAL": values.real,
            "IMAG": values.imag,
        }
        return self.block(shown.get(self.formats[self.selected], values.view(float)))

    def _network(self, listed: str) -> Reply:
        ports = [Number(1, 4, whole=True).read(word.strip()) for word in listed.split(",")[:4]]
        runs = [self.values(f"S{to}{source}") for source in ports for to in ports]
        parts = [part for run in runs for part in (run.real, run.imag)]
        return self.block(np.concatenate([self.frequencies, *parts]))


def _quoted(items: Iterable[object]) -> str:
    return f'"{",".join(map(str, items))}"'
