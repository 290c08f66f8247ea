"""The flaws of a swept radar's chirp, after Johnson and others (2012).

A sweep lasts far longer than an echo's delay, so each I/Q sample of the beat is S21 at the
frequency that the source then truly has.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...fields.basics import TURN, Complex, Real
from .randomness import stream

_RIPPLES = 6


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
