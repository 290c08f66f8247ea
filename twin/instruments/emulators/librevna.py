"""An emulated LibreVNA GUI, with one device."""

from .analyser import Sweeper
from .scpi import Choice, Number, Reply, Switch


class _Plain(Number):
    def show(self, value: float) -> str:
        return f"{value:.15g}"


class LibreVna(Sweeper):
    identity = "LibreVNA,LibreVNA-GUI,{},1.6.0"
    bandwidths = ()

    def preset(self) -> None:
        super().preset()
        self.averaging, self.average_mode, self.mode = True, "POIN", "VNA"

    def declare(self) -> None:
        on, setting, band = self.on, self.setting, _Plain(self.band.low, self.band.high)
        on("DEVice:CONNect|DEVice:DISConnect", lambda serial="": None)
        on("DEVice:CONNect?|DEVice:LIST?", lambda: "000000000001")
        setting("DEVice:MODE", "mode", Choice("VNA"))
        for word, name in (("START", "start"), ("STOP", "stop"), ("CENTer", "centre")):
            setting(f"VNA:FREQuency:{word}", name, band)
        setting("VNA:FREQuency:SPAN", "span", _Plain(0, band.high))
        setting("VNA:ACQuisition:POINTS", "points", _Plain(2, 4501, whole=True))
        setting("VNA:ACQuisition:IFBW", "bandwidth", _Plain(6, 50e3))
        setting("VNA:ACQuisition:AVG", "average_count", _Plain(1, 99, whole=True))
        setting("VNA:STIMulus:LVL", "power", _Plain(-42, 0))
        on("VNA:ACQuisition:SINGLE", self._set_single)
        on("VNA:ACQuisition:SINGLE?", lambda: str(not self.continuous).upper())
        on("VNA:ACQuisition:FINished?", lambda: str(not self.sweeping).upper())
        on("VNA:TRACe:LIST?", lambda: "S11,S12,S21,S22")
        on("VNA:TRACe:DATA?", self._trace)

    def complain(self, code: int, query: bool = False) -> Reply:
        self.events |= 32
        return "ERROR" if query else None

    def _set_single(self, word: str) -> None:
        self.continuous = not Switch().read(word)
        self.abort() if self.continuous else self.sweep()

    def _trace(self, name: str) -> Reply:
        values = self.values(Choice("S11", "S12", "S21", "S22").read(name))
        rows = zip(self.frequencies, values, strict=True)
        return ",".join(f"[{x:.15g},{value.real:.12g},{value.imag:.12g}]" for x, value in rows)
