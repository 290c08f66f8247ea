"""What a network analyser and its cables, or a radar's chirp, do to the true S21.

The chirp follows Johnson and others (2012). It lasts far longer than an echo's delay, so each I/Q
sample of the beat is S21 at the frequency that the source then truly has.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from ...fields.basics import TURN, Complex, Real
from ..analyser import Analyser
from .randomness import SmoothField, stream

_NEPERS_PER_DB = math.log(10) / 20
_WANDER_TIME = 240.0  # seconds
_FLEX_LENGTH = 0.2  # metres of probe travel over which a cable's bend changes
_RIPPLES = 6


class Impairments:
    """Impairments are one draw of the analyser's and the cables' errors."""

    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._noise, self._trace, self._trace_phase = (
            stream(seed, term) for term in ("noise_floor", "trace_noise", "trace_noise_phase")
        )
        self._cable = SmoothField(stream(seed, "cable_flex"), _FLEX_LENGTH)
        self._wander = [SmoothField(stream(seed, f"wander{n}"), _WANDER_TIME) for n in range(2)]
        self._season = stream(seed, "temperature").uniform(0, TURN)
        # Leakage takes a path of its own, a few metres long, to each port.
        self._leaks = cache(
            lambda n: stream(seed, "leakage").uniform([0, 5e-9], [TURN, 15e-9], (n, 2))
        )

    def apply(
        self, analyser: Analyser, s21: Complex, times: Real, points: Real, band: slice = slice(None)
    ) -> Complex:
        """Return readings of `s21` (point, channel, frequency), taken at `times` and `points`.

        It may hold only a `band` of the frequencies, whose draws are those of the whole.
        """
        errors, frequencies = analyser.errors, analyser.frequencies[band]
        shape = *s21.shape[:2], len(analyser.frequencies)
        leakage, noise_floor = (
            np.broadcast_to(each, shape[2])[band] for each in (errors.leakage, errors.noise_floor)
        )
        bandwidth, power = analyser.if_bandwidth / analyser.averages, analyser.power
        if errors.cable_flex:
            bend = errors.cable_flex * self._cable(points)[:, None, None]
            s21 = s21 * np.exp(1j * bend * frequencies / 10e9)
        if any(analyser.wander):
            (level, phase, rate), when = analyser.wander, np.outer(times, [1, 0, 0])
            turned = phase * self._wander[1](when) + rate * times
            s21 = (
                s21
                * np.exp(level * _NEPERS_PER_DB * self._wander[0](when) + 1j * turned)[
                    :, None, None
                ]
            )
        phase, delay = self._leaks(analyser.ports).T[..., None]
        leak = np.exp(1j * (phase - TURN * frequencies * delay))
        ports = np.arange(shape[1]) % analyser.ports
        s21 = s21 + 10 ** (leakage / 20) * leak[ports]
        if errors.channel_gain or errors.channel_phase:
            level, turn = stream(self._seed, "channels").normal(size=(analyser.ports, 2))[ports].T
            gains = np.exp(
                errors.channel_gain * _NEPERS_PER_DB * level + 1j * errors.channel_phase * turn
            )
            s21 = s21 * gains[:, None]

        overload = np.abs(s21) ** 2 * 10 ** ((power - errors.compression) / 10)
        s21 = s21 / np.sqrt(1 + (10**0.01 - 1) * overload)

        swing = np.sin(TURN * times / errors.temperature_period + self._season) - math.sin(
            self._season
        )
        warming = errors.temperature_swing * swing + errors.temperature_rate * times
        log_gain = (errors.drift * _NEPERS_PER_DB + 1j * errors.drift_phase) * warming[
            :, None, None
        ]
        log_gain = log_gain + math.sqrt(bandwidth / 1e3) * (
            errors.trace_noise * _NEPERS_PER_DB * self._trace.normal(size=shape)[..., band]
            + 1j * errors.trace_noise_phase * self._trace_phase.normal(size=shape)[..., band]
        )
        floor = 10 ** ((noise_floor - power) / 20) * math.sqrt(bandwidth / 10 / 2)
        read = (
            s21 * np.exp(log_gain)
            + floor * self._noise.normal(size=(*shape, 2)).view(complex)[..., band, 0]
        )
        return read if analyser.has_phase else np.abs(read) + 0j


def chirp(
    nominal: Real,
    nonlinearity: float,
    switches: Sequence[float],
    gap: float,
    loss_db: float,
    seed: int,
) -> tuple[Real, Complex]:
    """Draw the true frequency of each sample, and the factor that the hardware puts on it.

    The sweep strays by a peak of `nonlinearity` hertz from the straight line that fits it best. At
    each switch of oscillators the phase steps, and is irregular for `gap` hertz.
    """
    along, order = np.linspace(0, 1, len(nominal)), np.arange(1, _RIPPLES + 1)
    generator = stream(seed, "nonlinearity")
    sizes, phases = generator.normal(size=_RIPPLES) / order, generator.uniform(0, TURN, _RIPPLES)
    error = np.sin(math.pi * np.outer(along, order) + phases) @ sizes
    error -= np.polyval(np.polyfit(along, error, 1), along)

    response, generator = 10 ** (-loss_db * along / 20) + 0j, stream(seed, "switches")
    for switch in switches:
        response[nominal >= switch] *= np.exp(1j * generator.uniform(TURN / 6, 5 * TURN / 6))
        irregular = (nominal >= switch) & (nominal < switch + gap)
        size, angle = generator.uniform([0.2, 0], [1, TURN], (irregular.sum(), 2)).T
        response[irregular] *= size * np.exp(1j * angle)
    return nominal + nonlinearity * error / np.abs(error).max(), response
