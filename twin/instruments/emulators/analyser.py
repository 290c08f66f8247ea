"""What the emulated analysers share: one channel, its sweeps and triggers, and its data.

Port 1 feeds the antenna, and ports 2 and 3 are the probe's. Every other path reads noise, as does
any frequency where the antenna has no model or that is a factor of three outside the scenario's
band.
"""

import asyncio
import re
from dataclasses import dataclass

import numpy as np

from ...fields.basics import Complex, Real
from ..served import mark
from .room import ServedRoom
from .scpi import Choice, Complaint, Device, Number, Reply, Switch, real

MOST_POINTS = 100_001
POINTS = Number(1, MOST_POINTS, whole=True)


@dataclass
class Segment:
    start: float
    stop: float
    points: int = 21
    on: bool = True


class Sweeper(Device):
    """A sweeper starts as an engineer would have left it, measuring S21 over the scenario's band.

    `traces` has each one's S-parameter. Port 1 feeds the antenna, and the rest are the probe's.
    """

    traces: dict[str, str]
    points: int
    identity = "{}"
    first_trace = "Trc1"
    bandwidths: tuple[float, ...] = (1, 1.5, 2, 3, 5, 7)

    def __init__(self, room: ServedRoom) -> None:
        super().__init__()
        self.room, self.clock, given = room, room.clock, room.analyser
        self.band = Number(min(1e5, given.frequencies[0]), max(26.5e9, 2 * given.frequencies[-1]))
        self._task: asyncio.Task[None] | None = None
        self.finished = asyncio.Event()
        self.preset()
        self.traces[self.first_trace] = "S21"
        self.start, self.stop = given.frequencies[[0, -1]].tolist()
        self.cw, self.bandwidth, self.power = self.start, given.if_bandwidth, given.power
        self.points = len(given.frequencies) if len(given.frequencies) > 1 else self.points
        self.on("*IDN?", lambda: self.identity.format(mark(self.clock.speed)))
        self.on("*RST", self.preset)
        self.on("*WAI", self._wait)
        self.on("*OPC?", lambda: self._wait("1"))
        self.on("*OPC", self._watch)
        self.declare()

    def declare(self) -> None:
        """Declare the commands that the big makers share."""
        sense = "[SENSe#:]"
        self.on("SYSTem:PRESet", self.preset)
        self.on("ABORt", self.abort)
        self.on("*TRG", self.fire)
        for word, name in (
            ("STARt", "start"),
            ("STOP", "stop"),
            ("CENTer", "centre"),
            ("CW", "cw"),
        ):
            self.setting(f"{sense}FREQuency:{word}", name, self.band)
        self.setting(f"{sense}FREQuency:SPAN", "span", Number(0, self.band.high))
        self.setting(f"{sense}SWEep:POINts", "points", POINTS)
        widths = f"{sense}BWIDth[:RESolution]|{sense}BANDwidth[:RESolution]"
        self.setting(widths, "bandwidth", Number(1, 1e6))
        self.setting("SOURce#:POWer@[:LEVel][:IMMediate][:AMPLitude]", "power", Number(-90, 30))
        self.setting("OUTPut[:STATe]", "output", Switch())
        self.setting(f"{sense}AVERage[:STATe]", "averaging", Switch())
        self.setting(f"{sense}AVERage:COUNt", "average_count", Number(1, 65536, whole=True))
        self.on(f"{sense}AVERage:CLEar", lambda: None)
        self.on(f"{sense}SWEep:TIME?", lambda: real(len(self.frequencies) * self._slot))
        self.setting("INITiate#:CONTinuous", "continuous", Switch())
        self.setting("FORMat:BORDer", "order", Choice("NORMal", "SWAPped"))
        self.on("FORMat[:DATA]", self._set_format)

    def declare_segments(self) -> None:
        def segment(n: int) -> Segment:
            if not 1 <= n <= len(self.segments):
                raise Complaint(-114)
            return self.segments[n - 1]

        def add(n: int) -> None:
            if not 1 <= n <= min(len(self.segments) + 1, MOST_POINTS):
                raise Complaint(-114)
            self.segments.insert(n - 1, Segment(self.band.low, self.band.low))

        def declare(word: str, name: str, kind: Number | Choice) -> None:
            header = f"[SENSe#:]SEGMent@{word}"
            self.on(header, lambda n, text: setattr(segment(n), name, kind.read(text)))
            self.on(header + "?", lambda n: kind.show(getattr(segment(n), name)))

        self.on("[SENSe#:]SEGMent@:ADD", add)
        self.on("[SENSe#:]SEGMent:DELete:ALL|[SENSe#:]SEGMent:CLEar", lambda: self.segments.clear())
        self.on("[SENSe#:]SEGMent:COUNt?", lambda: f"{len(self.segments):+d}")
        declare(":FREQuency:STARt", "start", self.band)
        declare(":FREQuency:STOP", "stop", self.band)
        declare(":SWEep:POINts", "points", POINTS)
        declare("[:STATe]", "on", Switch())

    def preset(self) -> None:
        self.continuous, self.source, self.per_point = True, "IMM", False
        self.abort()
        self.kind, self.points, self.remembers = "LIN", 201, False
        self.start, self.stop, self.cw = max(1e7, self.band.low), self.band.high, 1e9
        self.bandwidth, self.power, self.output = 1e3, 0.0, True
        self.averaging, self.average_count, self.average_mode = False, 1, "SWE"
        self.bits, self.order = 0, "NORM"
        self.segments: list[Segment] = []
        self.traces, self.selected = {self.first_trace: "S11"}, self.first_trace
        self._data: tuple[Real, Complex] = np.empty(0), np.empty((0, 3), complex)

    @property
    def centre(self) -> float:
        return (self.start + self.stop) / 2

    @centre.setter
    def centre(self, value: float) -> None:
        self._place(value, self.span)

    @property
    def span(self) -> float:
        return self.stop - self.start

    @span.setter
    def span(self, value: float) -> None:
        self._place(self.centre, value)

    @property
    def frequencies(self) -> Real:
        runs = [each for each in self.segments if each.on] if self.kind == "SEGM" else []
        if sum(each.points for each in runs) > MOST_POINTS:
            raise Complaint(-221)
        if runs:
            return np.concatenate([np.linspace(s.start, s.stop, s.points) for s in runs])
        if self.kind in ("CW", "POIN"):
            return np.full(self.points, self.cw)
        spaced = np.geomspace if self.kind == "LOG" else np.linspace
        return spaced(self.start, self.stop, self.points)

    def changed(self, name: str) -> None:
        if name == "start":
            self.stop = max(self.stop, self.start)
        elif name == "stop":
            self.start = min(self.stop, self.start)
        elif name == "bandwidth" and self.bandwidths:
            allowed = np.outer(10.0 ** np.arange(7), self.bandwidths)
            self.bandwidth = float(allowed[allowed >= self.bandwidth * (1 - 1e-9)].min())
        elif name in ("continuous", "source", "per_point"):
            self.abort()

    @property
    def sweeping(self) -> bool:
        return self._task is not None and not self._task.done()

    def abort(self) -> None:
        """End any sweep. A continuous channel that needs triggers waits for them again."""
        if self._task:
            self._task.cancel()
        self._task, self._watched, self.measuring = None, False, False
        self._triggers: list[float] = []
        self.finished.set()
        if self.continuous and self.source != "IMM":
            self.room.pulses()
            self._task = asyncio.create_task(self._repeat())

    def sweep(self, count: int = 1) -> None:
        """Start `count` sweeps, on whatever triggers are set, and then hold."""
        self.continuous = False
        self.abort()
        self.finished.clear()
        self.room.pulses()  # those that came before it was ready are lost
        self._task = asyncio.create_task(self._sweep(self.frequencies, count, self.clock.now()))

    def fire(self) -> None:
        """Take a trigger from software."""
        if self.source not in ("MAN", "BUS") or not self.sweeping:
            raise Complaint(-211)
        self._triggers.append(self.clock.now())
        self.finished.clear()

    def define(self, name: str, parameter: str) -> None:
        if not re.fullmatch(r"S[1-4][1-4]", parameter.upper()) or not 0 < len(name) <= 64:
            raise Complaint(-224)
        if len(self.traces) > 200:
            raise Complaint(-221)
        self.traces[name] = parameter.upper()

    def known(self, name: str) -> str:
        if name not in self.traces:
            raise Complaint(-224)
        return name

    def values(self, parameter: str | None = None) -> Complex:
        """Return the values of the last sweep; by default, for the selected trace."""
        frequencies = self.frequencies
        if self.continuous and self.source == "IMM":
            self._measure(
                frequencies, self.clock.now() - self._slot * np.arange(len(frequencies), 0, -1)
            )
        if not np.array_equal(self._data[0], frequencies):
            return np.zeros(len(frequencies), complex)
        ports = "".join(sorted(parameter or self.traces[self.known(self.selected)]))
        columns = {f"1{n + 2}S": n for n in range(self.room.analyser.ports)}
        return self._data[1][:, columns.get(ports, -1)].copy()

    def block(self, numbers: Real) -> Reply:
        if not self.bits:
            return ",".join(map(real, numbers.tolist()))
        data = numbers.astype(f"{'<' if self.order == 'SWAP' else '>'}f{self.bits // 8}").tobytes()
        return f"#{len(str(len(data)))}{len(data)}".encode() + data

    def _place(self, centre: float, span: float) -> None:
        half = min(span / 2, centre - self.band.low, self.band.high - centre)
        self.start, self.stop = centre - half, centre + half

    def _set_format(self, kind: str, size: str = "") -> None:
        word = Choice("ASCii", "REAL", "REAL32").read(kind) + size.lstrip("+")
        sizes = {"ASC": 0, "ASC0": 0, "REAL": 64, "REAL64": 64, "REAL32": 32}
        if word not in sizes:
            raise Complaint(-224)
        self.bits = sizes[word]

    async def _wait(self, reply: Reply = None) -> Reply:
        await self.finished.wait()
        return reply

    def _watch(self) -> None:
        self._watched = not self.finished.is_set()
        self.events |= not self._watched

    @property
    def _averages(self) -> int:
        return self.average_count if self.averaging and self.average_mode == "POIN" else 1

    @property
    def _slot(self) -> float:
        given = self.room.analyser
        retunes = self.kind == "SEGM" or (self.kind in ("LIN", "LOG") and self.span)
        return self._averages * (1 / self.bandwidth + given.overhead) + given.retune * bool(retunes)

    async def _repeat(self) -> None:
        while True:
            while not self._triggers:
                await self._listen()
            try:
                await self._sweep(self.frequencies, 1, self.clock.now())
            except Complaint as complaint:
                self.complain(complaint.args[0])
                self._triggers.clear()
                self.finished.set()

    async def _listen(self) -> None:
        if self.source == "EXT":
            self._triggers += self.room.pulses()
        if not self._triggers:
            await asyncio.sleep(0.001)

    async def _sweep(self, frequencies: Real, count: int, start: float) -> None:
        given, slot, ready = self.room.analyser, self._slot, -np.inf
        times: list[float] = []
        run = 1 if self.per_point and self.source != "IMM" else len(frequencies)
        while len(times) < len(frequencies):
            if self.source != "IMM":
                while not self._triggers:
                    await self._listen()
                if (start := self._triggers.pop(0)) < ready:
                    if not self.remembers or start < ready - run * slot * count:
                        continue
                    start = ready  # one early trigger is kept until the analyser is free
            self.measuring, ready = True, start + run * slot * count * (1 - 1e-9)
            times += (ready - slot * np.arange(run, 0, -1)).tolist()
            if len(times) < len(frequencies) and self.source != "EXT":
                await self.clock.until(ready)
                self.finished.set()
        await self.clock.until(ready + given.trigger_delay + given.latency)
        averaged = min(count, self.average_count) if self.averaging else 1
        self._measure(frequencies, np.array(times), averaged)
        self.events |= self._watched
        self._watched = self.measuring = False
        self.finished.set()

    def _measure(self, frequencies: Real, times: Real, sweeps: int = 1) -> None:
        values = self.room.measure(
            frequencies,
            times,
            self.output,
            if_bandwidth=self.bandwidth,
            averages=max(self._averages, sweeps),
            power=self.power,
        )
        self._data = frequencies, values
