"""An emulated Copper Mountain analyser. Its traces have numbers, not names."""

from .analyser import POINTS, Segment, Sweeper
from .scpi import Choice, Complaint, Number, Switch


class CopperMountain(Sweeper):
    identity = "CMT, C4420, {}, 24.1/1"
    no_error = '0,"No error"'
    first_trace = "1"

    def declare(self) -> None:
        super().declare()
        on, setting = self.on, self.setting
        trace, trigger = "CALCulate#:PARameter@", "TRIGger[:SEQuence]"
        on("DISPlay:SPLit", lambda layout: None)
        on("DISPlay:WINDow#:ACTivate", lambda: None)
        on("SERVice:CHANnel:ACTive?", lambda: "1")
        on("CALCulate#:PARameter:COUNt", self._set_count)
        on("CALCulate#:PARameter:COUNt?", lambda: str(len(self.traces)))
        on(f"{trace}:DEFine", lambda n, parameter: self.define(self.known(str(n)), parameter))
        on(f"{trace}:DEFine?", lambda n: self.traces[self.known(str(n))])
        on(f"{trace}:SELect", lambda n: setattr(self, "selected", self.known(str(n))))
        setting("SENSe#:SWEep:TYPE", "kind", Choice("LINear", "LOGarithmic", "SEGMent"))
        setting("SENSe#:SWEep:POINts", "points", Number(2, POINTS.high, whole=True))
        on("SENSe#:SEGMent:DATA", self._set_segments)
        on(f"{trigger}:SOURce", self._set_source)
        on(f"{trigger}:SOURce?", lambda: self.source.replace("IMM", "INT"))
        setting(f"{trigger}:POINt", "per_point", Switch())
        on(f"{trigger}:SINGle|{trigger}[:IMMediate]", self.fire)
        on(f"{trigger}:STATus?", self._status)
        on("INITiate#[:IMMediate]", lambda: self.sweep())
        on("FORMat[:DATA]?", lambda: {0: "ASC", 32: "REAL32", 64: "REAL"}[self.bits])
        on("SENSe#:FREQuency:DATA?", lambda: self.block(self.frequencies))
        on("CALCulate#[:SELected]:DATA:SDATa?", lambda: self.block(self.values().view(float)))

    def _set_format(self, kind: str, size: str = "") -> None:
        """Accept a format, although the real socket server sends only text."""
        Choice("ASCii", "REAL", "REAL32").read(kind)
        if not kind.upper().startswith("ASC"):
            raise Complaint(-221)

    def _set_count(self, text: str) -> None:
        names = map(str, range(1, Number(1, 16, whole=True).read(text) + 1))
        self.traces, self.selected = {name: self.traces.get(name, "S11") for name in names}, "1"

    def _set_segments(self, *words: str) -> None:
        if words[:6] != ("5", "0", "0", "0", "0", "0") or len(words) < 7:
            raise Complaint(-224)
        if len(words) != 7 + 3 * POINTS.read(words[6]):
            raise Complaint(-109)
        rows = zip(words[7::3], words[8::3], words[9::3], strict=True)
        self.segments = [Segment(*map(self.band.read, ends), POINTS.read(n)) for *ends, n in rows]  # type: ignore[call-arg,misc]

    def _set_source(self, word: str) -> None:
        self.source = (
            Choice("INTernal", "EXTernal", "MANual", "BUS").read(word).replace("INT", "IMM")
        )
        self.changed("source")

    def _status(self) -> str:
        if self.sweeping:
            return "MEAS" if self.measuring else "WAIT"
        return "MEAS" if self.continuous else "HOLD"
