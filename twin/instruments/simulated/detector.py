"""What an analyser reads for a run of triggers, given where the probe truly was."""

from collections.abc import Callable

import numpy as np
from scipy.special import roots_legendre

from ...fields import wavenumber
from ...fields.basics import Complex, Real
from ...fields.frames import Placement
from ..analyser import Analyser
from .impairments import Impairments

Coupling = Callable[[Placement, int, int], Complex]  # S21 for a frequency's index and a port
Track = Callable[[Real], Placement]  # where things truly were at some times

_SHARP = 0.05  # radians of travel in one reading, below which blur is under -80 dB


def detect(
    analyser: Analyser,
    impairments: Impairments,
    coupling: Coupling,
    track: Track,
    triggers: Real,
    moving: bool,
) -> Complex:
    """Readings (point, port, frequency) for triggers at these times.

    If the probe is `moving`, each frequency sees it where it has got to, averaged over its reading.
    """
    count, dwell = len(analyser.frequencies), analyser.dwell
    middles = analyser.trigger_delay + analyser.point_time * np.arange(1, count + 1) / count
    middles -= dwell / 2
    first = track(triggers + middles[0])

    def ports(placement: Placement, index: int) -> Complex:
        each = range(analyser.ports)
        return np.column_stack([coupling(placement.with_port(p), index, p) for p in each])

    s21 = np.zeros((len(triggers), analyser.ports, count), complex)
    if moving:
        before, after = (track(triggers + shift).relative.origins for shift in (0, dwell))
        travel = np.linalg.norm(after - before, axis=1).max()
    for index, (frequency, middle) in enumerate(zip(analyser.frequencies, middles, strict=True)):
        if not moving:
            s21[..., index] = ports(first, index)
            continue
        sharp = wavenumber(frequency) * travel < _SHARP
        for node, weight in zip(*roots_legendre(1 if sharp else 4), strict=True):
            placement = track(triggers + middle + node * dwell / 2)
            s21[..., index] += weight / 2 * ports(placement, index)
    return impairments.apply(analyser, s21, triggers, first.relative.origins)
