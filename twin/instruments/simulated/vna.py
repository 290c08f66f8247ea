"""A simulated network analyser. It notes when it was triggered, and computes a leg when read."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.special import roots_legendre

from ...errors import InstrumentError
from ...fields import wavenumber
from ...fields.basics import Complex, Real
from ...fields.frames import Placement
from .clock import SimulatedClock
from .impairments import Impairments, VnaErrors
from .positioner import SimulatedPositioner

Coupling = Callable[[Placement, int, int], Complex]  # S21 for a frequency's index and a port

_SHARP = 0.05  # radians of travel in one reading, below which blur is under -80 dB


@dataclass(frozen=True, eq=False)
class Analyser:
    """Settings and timing, in Hz, dBm and seconds. Two ports are read at the same instant.

    A reading takes 1 / `if_bandwidth` + `overhead` for each average. With several frequencies,
    `retune` comes before each. `readout` is the transfer of one leg.
    """

    frequencies: Real
    ports: int = 1
    if_bandwidth: float = 1e3
    averages: int = 1
    power: float = 0.0
    overhead: float = 0.0
    retune: float = 0.0
    readout: float = 0.0
    trigger_delay: float = 0.0
    errors: VnaErrors = field(default_factory=VnaErrors)

    @property
    def noise(self) -> tuple[float, float]:
        """The rms noise in S21 at the worst frequency, and the trace noise as a share of S21."""
        errors, bandwidth = self.errors, self.if_bandwidth / self.averages
        floor = 10 ** ((np.max(errors.noise_floor) - self.power) / 20) * (bandwidth / 10) ** 0.5
        trace = abs(10 ** (errors.trace_noise / 20) - 1 + 1j * errors.trace_noise_phase)
        return float(floor), trace * (bandwidth / 1e3) ** 0.5


class SimulatedVna:
    def __init__(
        self,
        clock: SimulatedClock,
        analyser: Analyser,
        positioner: SimulatedPositioner,
        coupling: Coupling,
        seed: int,
    ) -> None:
        self._clock, self._analyser = clock, analyser
        self._positioner, self._coupling = positioner, coupling
        self.frequencies, self.ports = analyser.frequencies, analyser.ports
        self._dwell = analyser.averages * (1 / analyser.if_bandwidth + analyser.overhead)
        slot = self._dwell + analyser.retune * (len(self.frequencies) > 1)
        self.point_time = slot * len(self.frequencies)
        ends = analyser.trigger_delay + slot * (1 + np.arange(len(self.frequencies)))
        self._middles = ends - self._dwell / 2
        bandwidth = analyser.if_bandwidth / analyser.averages
        self._impairments = Impairments(
            analyser.errors, self.frequencies, bandwidth, analyser.power, seed
        )
        self.arm(0, external=False)

    def arm(self, points: int, external: bool) -> None:
        self._expected, self._external = points, external
        self._triggers: list[float] = []
        self._positioner.forget()

    def trigger(self) -> None:
        if self._external or len(self._triggers) == self._expected:
            raise InstrumentError("the VNA is not waiting for this trigger")
        self._triggers.append(self._clock.now())
        self._clock.sleep(self._analyser.trigger_delay + self.point_time)

    def pulse(self) -> None:
        """An edge on the trigger line. One that comes while the VNA is busy is lost."""
        now = self._clock.now()
        ready = not self._triggers or now >= self._triggers[-1] + self.point_time * (1 - 1e-9)
        if self._external and ready and len(self._triggers) < self._expected:
            self._triggers.append(now)

    def read(self) -> Complex:
        count = len(self._triggers)
        if count != self._expected:
            raise InstrumentError(f"the VNA took {count} of {self._expected} points")
        self._clock.sleep(self._analyser.readout)
        times, shake = np.array(self._triggers), self._positioner.shake(count)
        placement = self._positioner.placement(times + self._middles[0], shake)
        s21 = np.zeros((count, self.ports, len(self.frequencies)), complex)
        if self._external:
            self._blurred(times, shake, s21)
        else:
            for index in range(len(self.frequencies)):
                s21[..., index] = self._ports(placement, index)
        self.arm(0, external=False)
        return self._impairments.apply(s21, times, placement.relative.origins)

    def _blurred(self, times: Real, shake: Real, s21: Complex) -> None:
        """Each frequency sees the probe where it has got to, averaged over its own reading."""
        before, after = (
            self._positioner.placement(times + shift, shake).relative.origins
            for shift in (0, self._dwell)
        )
        travel = np.linalg.norm(after - before, axis=1).max()
        for index, (frequency, middle) in enumerate(
            zip(self.frequencies, self._middles, strict=True)
        ):
            sharp = wavenumber(frequency) * travel < _SHARP
            for node, weight in zip(*roots_legendre(1 if sharp else 4), strict=True):
                placement = self._positioner.placement(
                    times + middle + node * self._dwell / 2, shake
                )
                s21[..., index] += weight / 2 * self._ports(placement, index)

    def _ports(self, placement: Placement, index: int) -> Complex:
        ports = range(self.ports)
        return np.column_stack([self._coupling(placement.with_port(p), index, p) for p in ports])
