"""An emulated Rohde & Schwarz ZNB."""

from .analyser import Sweeper
from .scpi import Choice, Reply


class Znb(Sweeper):
    identity = "Rohde-Schwarz,ZNB20-4Port,{},3.45"
    no_error = '0,"No error"'

    def preset(self) -> None:
        super().preset()
        self.link = "SWE"

    def declare(self) -> None:
        super().declare()
        self.declare_segments()
        on, setting = self.on, self.setting
        trace, trigger = "CALCulate#:PARameter", "TRIGger#[:SEQuence]"
        on("INSTrument:NSELect?", lambda: "1")
        on(f"{trace}:SDEFine", self._add)
        on(f"{trace}:SELect", lambda name: setattr(self, "selected", self.known(name)))
        on(f"{trace}:SELect?", lambda: f"'{self.selected}'")
        on(f"{trace}:CATalog?", lambda: f"'{','.join(map(','.join, self.traces.items()))}'")
        on("DISPlay[:WINDow#]:TRACe:EFEed", self._show)
        setting("[SENSe#:]SWEep:TYPE", "kind", Choice("LINear", "LOGarithmic", "POINt", "SEGMent"))
        setting(f"{trigger}:SOURce", "source", Choice("IMMediate", "EXTernal", "MANual"))
        setting(f"{trigger}:LINK", "link", Choice("SWEep", "POINt"))
        on("INITiate#[:IMMediate]", lambda: self.sweep())
        on("FORMat[:DATA]?", lambda: f"REAL,{self.bits}" if self.bits else "ASC,0")
        on("CALCulate#:DATA:STIMulus?", lambda: self.block(self.frequencies))
        on("CALCulate#:DATA?", self._trace)

    def changed(self, name: str) -> None:
        self.per_point = self.link == "POIN"
        super().changed(name)

    def _add(self, name: str, parameter: str) -> None:
        self.define(name, parameter)
        self.selected = name

    def _show(self, name: str) -> None:
        self.known(name)

    def _trace(self, kind: str) -> Reply:
        Choice("SDATa").read(kind)
        return self.block(self.values().view(float))
