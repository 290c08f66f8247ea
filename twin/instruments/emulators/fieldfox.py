"""An emulated Keysight FieldFox, in its network-analyser mode."""

from .analyser import Sweeper
from .scpi import Choice, Complaint, Number


class FieldFox(Sweeper):
    identity = "Keysight Technologies,N9918A,{},A.11.55"
    first_trace = "1"
    bandwidths = (1, 3)
    model = "FieldFox"

    def declare(self) -> None:
        super().declare()
        on, self.mode, self.count = self.on, "NA", 1
        self.setting("INSTrument[:SELect]", "mode", Choice("NA"))
        self.setting("CALCulate:PARameter:COUNt", "count", Number(1, 4, whole=True))
        on("CALCulate:PARameter@:DEFine", lambda n, name: self.define(self._trace(n), name))
        on("CALCulate:PARameter@:DEFine?", lambda n: self.traces.get(self._trace(n), "S11"))
        on("CALCulate:PARameter@:SELect", lambda n: setattr(self, "selected", self._trace(n)))
        on("CALCulate[:SELected]:DATA:SDATa?", lambda: self.block(self.values().view(float)))
        on("FORMat[:DATA]?", lambda: f"REAL,{self.bits}" if self.bits else "ASC,0")
        on("INITiate[:IMMediate]", lambda: self.sweep())

    def _trace(self, number: int) -> str:
        if not 1 <= number <= self.count:
            raise Complaint(-114)
        return str(number)
