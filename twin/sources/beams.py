"""The feeds that make an array's beams."""

from dataclasses import dataclass

import numpy as np

from ..fields import wavenumber
from ..fields.basics import TURN, Complex, Real, unit_vectors
from ..fields.beams import Aim


@dataclass(frozen=True, eq=False)
class BeamState:
    """A beam is aimed, or has a complex weight for each element, which replaces any taper."""

    aim: Aim | None = None
    weights: Complex | None = None


@dataclass(frozen=True)
class Steering:
    """Steering is by true delay, or by phase shifters of so many `bits`, `set_at` a frequency."""

    set_at: float | None = None
    bits: int | None = None

    def feeds(self, state: BeamState, places: Real, taper: Real, frequency: float) -> Complex:
        if state.weights is not None:
            sizes, phases = np.abs(state.weights), np.angle(state.weights)
        else:
            delays = places @ unit_vectors(*state.aim or (0, 0))
            sizes, phases = taper, -wavenumber(self.set_at or frequency) * delays
        if self.bits:
            step = TURN / 2**self.bits
            phases = step * np.floor(phases / step + 0.5 + 1e-9)
        return sizes * np.exp(1j * phases)
