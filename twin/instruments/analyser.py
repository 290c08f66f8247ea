"""A network analyser as a scenario describes it: its settings, its timing and its errors."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..fields.basics import Real
from ..sampling.switching import Switching


@dataclass(frozen=True, eq=False)
class VnaErrors:
    """Levels are in dB or dBm, and two of them may be given for each frequency.

    The noise floor is for an IF bandwidth of 10 Hz, and the rms trace noise for 1 kHz.
    `compression` is the received power at which the gain is 0.1 dB down. The temperature swings
    by a peak of `temperature_swing` kelvin, and climbs by `temperature_rate` kelvin a second;
    the drifts are for each kelvin. `cable_flex` is an rms phase at 10 GHz. Each port's gain is out
    by an rms of `channel_gain` dB and `channel_phase` radians.
    """

    noise_floor: float | Real = -math.inf
    trace_noise: float = 0.0
    trace_noise_phase: float = 0.0
    compression: float = math.inf
    leakage: float | Real = -math.inf
    drift: float = 0.0
    drift_phase: float = 0.0
    temperature_swing: float = 0.0
    temperature_period: float = 1800.0
    temperature_rate: float = 0.0
    cable_flex: float = 0.0
    channel_gain: float = 0.0
    channel_phase: float = 0.0


@dataclass(frozen=True, eq=False)
class Analyser:
    """An analyser has these settings and timing, in Hz, dBm and seconds.

    A reading takes 1 / `if_bandwidth` + `overhead` for each average. With several frequencies,
    `retune` comes before each. `readout` is the transfer of one leg, and `latency` is what
    the link adds to a point that software triggers. `wander` is an active probe's: the rms of
    its level in dB and of its phase over minutes, and its phase's steady rate.

    All ports are read at the same instant, or through a switch `at_once` at a time. That is done
    for each of any `beams`. Without `has_phase` it is a power receiver.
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
    latency: float = 0.0
    errors: VnaErrors = field(default_factory=VnaErrors)
    wander: tuple[float, float, float] = (0.0, 0.0, 0.0)
    at_once: int | None = None
    switch_time: float = 0.0
    beams: tuple[int, ...] = ()
    beam_time: float = 0.0
    has_phase: bool = True

    @property
    def dwell(self) -> float:
        return self.averages * (1 / self.if_bandwidth + self.overhead)

    @cached_property
    def switching(self) -> Switching:
        count, at_once = len(self.frequencies), min(self.at_once or self.ports, self.ports)
        sweep = count * (self.dwell + self.retune * (count > 1))
        return Switching(self.ports, at_once, self.beams, sweep, self.switch_time, self.beam_time)

    @property
    def point_time(self) -> float:
        return self.switching.point_time

    def unswitched(self) -> "Analyser":
        """Return the instrument alone, which reads one position of the switch for one beam."""
        return replace(self, ports=self.switching.at_once, at_once=None, beams=())

    @property
    def noise(self) -> tuple[float, float]:
        """The rms noise in S21 at the worst frequency, and the trace noise as a share of S21."""
        errors, bandwidth = self.errors, self.if_bandwidth / self.averages
        floor = 10 ** ((np.max(errors.noise_floor) - self.power) / 20) * (bandwidth / 10) ** 0.5
        trace = abs(10 ** (errors.trace_noise / 20) - 1 + 1j * errors.trace_noise_phase)
        return float(floor), trace * (bandwidth / 1e3) ** 0.5
