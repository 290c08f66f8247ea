"""The analysers that scikit-rf drives. Its classes speak to them; this checks what comes back.

Whole sweeps are averaged, and an uneven list is tuned a frequency at a time. An HP 8720B is
quickest with 3, 11, 21, 51, 101, 201, 401, 801 or 1601 frequencies. A LiteVNA is known by its
hardware version 2 with firmware 2.
"""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

import numpy as np

from ...diagnostics import warn
from ...fields.basics import Complex, Real, format_frequency
from .stream import SERIAL
from .visa import ADDRESS, Session
from .vna import Vna, is_linear

_NANOVNA_TOP, _LITEVNA_TOP = 4.4e9, 6.3e9


def _band(frequencies: Real) -> Any:
    from skrf import Frequency

    return Frequency(frequencies[0], frequencies[-1], len(frequencies), unit="Hz")


class _Model:
    """A model says how one of scikit-rf's classes is set up and read, where they differ.

    `bandwidths` are those that its class can set, and `fewest` is its shortest sweep.
    """

    module = ""
    parameters: tuple[str, ...] = ("S11", "S21", "S12", "S22")
    bandwidths: tuple[int, ...] = ()
    fewest, highest, calibrated = 2, np.inf, True

    def __init__(self, driver: Vna, device: Any) -> None:
        self.driver, self.device, self.parameter = driver, device, driver.parameters[0]

    def identity(self) -> str:
        return str(self.device.id).strip()

    def prepare(self) -> None:
        """Choose the S-parameter, and undo what would mix one sweep with another."""

    def bandwidth(self) -> float:
        return float(self.device.if_bandwidth)

    def fit_sweep(self, wanted: int) -> int:
        """Return how many of some equally spaced frequencies one sweep can take."""
        return wanted if wanted >= self.fewest else 1

    def tune(self, frequencies: Real) -> None:
        self.device.frequency = _band(frequencies)

    def sweep(self) -> tuple[Real, Complex]:
        """Return the frequencies and the values of a fresh sweep."""
        network = self.device.one_port()
        return network.f, network.s[:, 0, 0]


class _NanoVna(_Model):
    module, parameters, fewest, highest = "nanovna", ("S11", "S21"), 1, _NANOVNA_TOP
    calibrated = False

    def identity(self) -> str:
        patience, self.device.timeout = self.device.timeout, 100
        with suppress(Exception):  # until it times out: a run that was stopped leaves readings
            for _ in range(255 * 32):
                self.device.read_bytes(1)
        self.device.timeout = patience
        if self.device.id != "2":
            self.driver.fail("it does not answer as a NanoVNA V2 does")
        identity = " ".join(self.device.device_info.split())
        # A LiteVNA passes for the V2's second board, but with a firmware that no V2 has.
        if "Hardware Version: 2 Firmware Version: 2." in identity:
            self.highest = _LITEVNA_TOP
        return identity

    def prepare(self) -> None:
        from skrf.vi.vna.nanovna.nanovna import OP, REG_ADDR

        self.device.write(OP.WRITE2, REG_ADDR.VALS_PER_FREQ, 2, 1)

    def sweep(self) -> tuple[Real, Complex]:
        network = self.device.get_s11_s21()[self.parameters.index(self.parameter)]
        values = network.s[:, 0, 0]
        if values.any() and not values.all() and np.abs(values).mean() > 1e-5:
            self.driver.fail("its sweep has left out a frequency")
        return network.f, values


class _Hp8510(_Model):
    module = "hp"

    def identity(self) -> str:
        return str(self.device.query("OUTPIDEN;")).strip()  # its class's `id` would send *IDN?

    def prepare(self) -> None:
        self.device.write(f"AVEROFF; {self.parameter};")

    def tune(self, frequencies: Real) -> None:
        self.device.set_frequency_sweep(frequencies[0], frequencies[-1], len(frequencies))


class _Hp8720(_Hp8510):
    bandwidths, fewest = (10, 30, 100, 300, 1000, 3000), 3

    def fit_sweep(self, wanted: int) -> int:
        """Keep to its own counts: for any other, its class uses a list, which breaks the link."""
        return max(n for n in (1, 3, 11, 21, 51, 101, 201, 401, 801, 1601) if n <= wanted)

    def prepare(self) -> None:
        if self.driver.reset:
            self.device.reset()
        self.device.write(f"LINFREQ; AVEROOFF; {self.parameter};")


class _FieldFox(_Model):
    module, bandwidths = "keysight", (10, 30, 100, 300, 1000, 10_000, 30_000, 100_000)

    def identity(self) -> str:
        if not re.search(",N99", identity := super().identity()):
            self.driver.fail(f"it says that it is {identity[:80]!r}")
        return identity

    def prepare(self) -> None:
        self.device.clear_errors()
        self.device.query('INST "NA";*OPC?')
        self.device.is_continuous = False
        self.device.write("AVER:COUN 1")
        self.device.define_measurement(1, self.parameter)
        self.device.active_trace = 1
        self.device.check_errors()

    def bandwidth(self) -> float:
        return float(self.device.query("SENS:BWID?"))  # its class reads only whole numbers

    def sweep(self) -> tuple[Real, Complex]:
        self.device.query("INIT;*OPC?")  # its class's own sweep does not wait for the end
        values = self.driver.agreed(lambda: self.device.active_trace_sdata, "one sweep")
        return self.device.frequency.f, values


_MODELS = {"NanoVNAv2": _NanoVna, "HP8510C": _Hp8510, "HP8720B": _Hp8720, "FieldFox": _FieldFox}


class ScikitRf(Vna):
    example = '"GPIB0::16::INSTR" or "/dev/ttyACM0"'
    protocol = "scikit-rf"
    models: tuple[str, ...] = tuple(_MODELS)

    @classmethod
    def accepts(cls, address: str) -> bool:
        return bool(ADDRESS.fullmatch(address) or SERIAL.fullmatch(address))

    @property
    def model(self) -> str:
        return self.connection.model

    @property
    def calibrated(self) -> bool:  # type: ignore[override]
        return _MODELS[self.model].calibrated

    def open(self) -> None:
        kind, address = _MODELS[self.model], self.connection.address
        if self.ports > 1:
            self.fail("it has one port to receive with, so probe.ports must be 1")
        if self.parameters[0] not in kind.parameters:
            self.fail(f"it measures only {', '.join(kind.parameters)}")
        if SERIAL.fullmatch(address):
            address = f"ASRL{re.sub('(?i)^COM', '', address)}::INSTR"
        self._session = Session(self, address)
        with self._session.connecting(), warnings.catch_warnings(action="ignore"):
            maker = getattr(import_module(f"skrf.vi.vna.{kind.module}"), self.model)
            self._model = model = kind(self, maker(address, self._session.library))
        with self._speaking("it does not say what it is"):
            self.identity = model.identity()
        with self._speaking("it could not be set up"):
            model.prepare()
            if kind.bandwidths:
                wanted = self.analyser.if_bandwidth
                model.device.if_bandwidth = min(
                    kind.bandwidths, key=lambda b: abs(np.log(b / wanted))
                )
                bandwidth = model.bandwidth()
            model.device.timeout = 1e3 * self.patience(
                self.point_time + 0.02 * len(self.frequencies)
            )
        self._tuned: Real = np.empty(0)
        self.measure()  # which shows that it takes the frequencies
        if kind.bandwidths:
            self.rounded_to(bandwidth)
        if (top := self.frequencies[-1]) > model.highest:
            message = (
                f"no {self.model} is made for {format_frequency(top)}, and it will not refuse to "
                f"try. This one ends at {format_frequency(model.highest)}"
            )
            warn("beyond-the-vna", message)

    def close(self) -> None:
        if hasattr(self, "_session"):
            self._session.close()

    def identify_protocol(self) -> str | None:
        unknown = hasattr(self, "_session") and not self.identity
        return self._session.identify_protocol(self.protocol) if unknown else None

    def measure(self) -> Complex:
        left, linear, values = self.frequencies, is_linear(self.frequencies), []
        while len(left):
            count = self._model.fit_sweep(len(left)) if linear else 1
            values.append(self._averaged(left[:count]))
            left = left[count:]
        return np.concatenate(values)[None]

    def _averaged(self, frequencies: Real) -> Complex:
        points = frequencies.repeat(self._model.fewest if len(frequencies) == 1 else 1)
        with self._speaking("its sweep failed"):
            if not np.array_equal(points, self._tuned):
                self._model.tune(points)
                self._tuned = points
            sweeps = [self._model.sweep() for _ in range(self.analyser.averages)]
        for found, values in sweeps:
            if not len(found) == len(values) == len(points):
                self.fail(f"its sweep has {len(values)} points, and not {len(points)}")
            self.compare(found, points)
        values = np.mean([values for _, values in sweeps], axis=0)
        return values.reshape(len(frequencies), -1).mean(axis=1)

    @contextmanager
    def _speaking(self, problem: str) -> Iterator[None]:
        """scikit-rf warns of a sweep whose points are all at one frequency."""
        with self._session.guarded(problem), warnings.catch_warnings(action="ignore"):
            yield


class NanoVna(ScikitRf):
    name = "NanoVNA"
    example = '"/dev/ttyACM0" or "COM4"'
    protocol = "nanovna"
    models = ()
    model = "NanoVNAv2"
