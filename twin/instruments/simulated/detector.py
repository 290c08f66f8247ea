"""What an analyser reads for a run of triggers, given where the probe truly was."""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np
from scipy.special import roots_legendre

from ...fields import wavenumber
from ...fields.basics import Complex, Real
from ...fields.frames import Placement
from ..analyser import Analyser
from .impairments import Impairments

# S21 (point,) for a placement, a frequency's index and a port. If the antenna has several beams, it
# is also given some of their numbers, and gives (point, beam).
Coupling = Callable[..., Complex]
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
    """Readings (point, channel, frequency) for triggers at these times.

    If the probe is `moving`, each frequency sees it where it has got to, averaged over its reading.
    """
    count, dwell = len(analyser.frequencies), analyser.dwell
    switching = analyser.switching
    middles = analyser.trigger_delay + switching.sweep * np.arange(1, count + 1) / count - dwell / 2
    first = track(triggers + switching.starts[0] + middles[0])

    def read(placement: Placement, index: int, port: int, beams: Sequence[int]) -> Complex:
        found = coupling(placement, index, port, *[beams] * bool(switching.beams))
        return found.reshape(len(triggers), -1)

    s21 = np.zeros((len(triggers), max(len(switching.beams), 1), analyser.ports, count), complex)
    if moving:
        before, after = (track(triggers + shift).relative.origins for shift in (0, dwell))
        travel = np.linalg.norm(after - before, axis=1).max()
        for index, frequency in enumerate(analyser.frequencies):
            rule = roots_legendre(1 if wavenumber(frequency) * travel < _SHARP else 4)
            for start, (node, weight) in product(np.unique(switching.starts), np.transpose(rule)):
                placement = track(triggers + start + middles[index] + node * dwell / 2)
                for channel in np.flatnonzero(switching.starts == start).tolist():
                    beam, port = divmod(channel, analyser.ports)
                    beams = switching.beams[beam : beam + 1]
                    found = read(placement.with_port(port), index, port, beams)
                    s21[:, beam, port, index] += weight / 2 * found[:, 0]
    else:
        for port, placement in enumerate(map(first.with_port, range(analyser.ports))):
            for index in range(count):
                s21[:, :, port, index] = read(placement, index, port, switching.beams)
    return impairments.apply(
        analyser, s21.reshape(len(triggers), -1, count), triggers, first.relative.origins
    )
