"""An emulated LibreVNA GUI, with one device."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...fields.basics import Complex, Real
from .analyser import Sweeper
from .scpi import Choice, Number, Reply, Switch

_PARAMETERS = "S11", "S12", "S21", "S22"
_KINDS = {"OVERWRITE": "Overwrite", "MAXHOLD": "MaxHold", "MINHOLD": "MinHold"}


class _Plain(Number):
    def show(self, value: float) -> str:
        return f"{value:.15g}"


@dataclass
class _Trace:
    """A trace's name need not be its `parameter`.

    `kept` is what it showed when it was last read.
    """

    parameter: str
    kind: str = "Overwrite"
    paused: bool = False
    kept: Complex | None = None


class LibreVna(Sweeper):
    identity = "LibreVNA,LibreVNA-GUI,{},1.6.2"
    bandwidths = ()

    def preset(self) -> None:
        super().preset()
        self.averaging, self.average_mode, self.mode = True, "POIN", "VNA"
        self.swept, self._running_until = "FREQUENCY", math.inf
        self._shown = {name: _Trace(name) for name in _PARAMETERS}

    def declare(self) -> None:
        on, setting, band = self.on, self.setting, _Plain(self.band.low, self.band.high)
        on("DEVice:CONNect", lambda serial="": None if serial else self.preset())  # which drops it
        setting("VNA:SWEEP", "swept", Choice("FREQUENCY", "POWER"))
        setting("VNA:SWEEPTYPE", "kind", Choice("LIN", "LOG"))
        on("VNA:ACQuisition:STOP", self._stop)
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
        on("VNA:TRACe:PAUSE", partial(self._pause, True))
        on("VNA:TRACe:RESUME", partial(self._pause, False))
        on("VNA:TRACe:PAUSED?", lambda name: str(self._find(name).paused).upper())
        on("VNA:TRACe:PARAMeter", self._set_parameter)
        on("VNA:TRACe:PARAMeter?", lambda name: self._find(name).parameter)
        on("VNA:TRACe:TYPE", self._set_kind)
        on("VNA:TRACe:TYPE?", lambda name: self._find(name).kind)

    @property
    def frequencies(self) -> Real:
        return np.full(self.points, self.cw) if self.swept == "POWER" else super().frequencies

    def complain(self, code: int, query: bool = False) -> Reply:
        self.events |= 32
        return None

    def _stop(self) -> None:
        self.continuous, self._running_until = False, 0.0
        self.abort()

    def _set_single(self, word: str) -> None:
        """Set single sweeps.

        The GUI counts as running for a little after its sweep, and then starts no new one.
        """
        self.continuous = not Switch().read(word)
        if self.continuous:
            self._running_until = math.inf
            self.abort()
        elif self.clock.now() > self._running_until or math.isinf(self._running_until):
            self.sweep()
            self._running_until = (
                self.clock.now() + self.points * self._slot + 0.1 * self.clock.speed
            )

    def _find(self, name: str) -> _Trace:
        return self._shown[Choice(*_PARAMETERS).read(name)]

    def _pause(self, paused: bool, name: str) -> None:
        self._find(name).paused = paused

    def _set_parameter(self, words: str) -> None:
        name, _, parameter = words.partition(" ")
        self._find(name).parameter = Choice(*_PARAMETERS).read(parameter)

    def _set_kind(self, words: str) -> None:
        name, _, kind = words.partition(" ")
        self._find(name).kind = _KINDS[Choice(*_KINDS).read(kind)]

    def _trace(self, name: str) -> Reply:
        trace = self._find(name)
        values = self.values(trace.parameter)
        if trace.kept is not None and len(trace.kept) == len(values):
            rises = np.abs(values) > np.abs(trace.kept)
            taken = {"MaxHold": rises, "MinHold": ~rises}.get(trace.kind, True)
            values = trace.kept if trace.paused else np.where(taken, values, trace.kept)
        trace.kept = values
        across = self.frequencies if self.span else np.arange(self.points) * self._slot  # or time
        rows = zip(across, values, strict=True)
        return ",".join(f"[{x:.15g},{value.real:.12g},{value.imag:.12g}]" for x, value in rows)
