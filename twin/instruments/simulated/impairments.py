"""What a network analyser and its cables do to the true S21."""

import math
from dataclasses import dataclass

import numpy as np

from ...fields.basics import TURN, Complex, Real
from .randomness import SmoothField, stream

_NEPERS_PER_DB = math.log(10) / 20
_FLEX_LENGTH = 0.2  # metres of probe travel over which a cable's bend changes


@dataclass(frozen=True, eq=False)
class VnaErrors:
    """Levels are in dB or dBm, and two of them may be given for each frequency.

    The noise floor is for an IF bandwidth of 10 Hz, and the rms trace noise for 1 kHz.
    `compression` is the received power at which the gain is 0.1 dB down. The temperature swings
    by a peak of `temperature_swing` kelvin, and climbs by `temperature_rate` kelvin a second;
    the drifts are for each kelvin. `cable_flex` is an rms phase at 10 GHz.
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


class Impairments:
    """`bandwidth` is the IF bandwidth over the number of averages, and `power` is in dBm."""

    def __init__(
        self, errors: VnaErrors, frequencies: Real, bandwidth: float, power: float, seed: int
    ) -> None:
        self._errors, self._frequencies = errors, frequencies
        self._bandwidth, self._power = bandwidth, power
        self._noise, self._trace, self._trace_phase = (
            stream(seed, term) for term in ("noise_floor", "trace_noise", "trace_noise_phase")
        )
        self._cable = SmoothField(stream(seed, "cable_flex"), _FLEX_LENGTH)
        self._season = stream(seed, "temperature").uniform(0, TURN)
        # Leakage takes a path of its own, a few metres long, to each port.
        phase, delay = (
            stream(seed, "leakage").uniform([0, 5e-9], [TURN, 15e-9], (2, 2)).T[..., None]
        )
        self._leak = 10 ** (errors.leakage / 20) * np.exp(1j * (phase - TURN * frequencies * delay))

    def apply(self, s21: Complex, times: Real, points: Real) -> Complex:
        """Readings of `s21` (point, port, frequency), taken at `times` and `points`."""
        errors, shape = self._errors, s21.shape
        if errors.cable_flex:
            bend = errors.cable_flex * self._cable(points)[:, None, None]
            s21 = s21 * np.exp(1j * bend * self._frequencies / 10e9)
        s21 = s21 + self._leak[: shape[1]]

        overload = np.abs(s21) ** 2 * 10 ** ((self._power - errors.compression) / 10)
        s21 = s21 / np.sqrt(1 + (10**0.01 - 1) * overload)

        swing = np.sin(TURN * times / errors.temperature_period + self._season) - math.sin(
            self._season
        )
        warming = errors.temperature_swing * swing + errors.temperature_rate * times
        log_gain = (errors.drift * _NEPERS_PER_DB + 1j * errors.drift_phase) * warming[
            :, None, None
        ]
        log_gain = log_gain + math.sqrt(self._bandwidth / 1e3) * (
            errors.trace_noise * _NEPERS_PER_DB * self._trace.normal(size=shape)
            + 1j * errors.trace_noise_phase * self._trace_phase.normal(size=shape)
        )
        floor = 10 ** ((errors.noise_floor - self._power) / 20) * math.sqrt(
            self._bandwidth / 10 / 2
        )
        return (
            s21 * np.exp(log_gain)
            + floor * self._noise.normal(size=(*shape, 2)).view(complex)[..., 0]
        )
