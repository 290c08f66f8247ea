"""What an analyser reads for a run of triggers, given where the probe truly was."""

from bisect import bisect
from collections.abc import Callable, Iterator, Sequence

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

# Radians of travel in one reading, below which each rule leaves an error under -80 dB.
_SHARP = 0.05, 0.8
_RULES = [np.transpose(roots_legendre(nodes)) for nodes in (1, 2, 4)]
_AT_ONCE = 20_000  # placements


def unit_coupling(
    placement: Placement, index: int, port: int, beams: Sequence[int] = ()
) -> Complex:
    """Give an S21 of one, which is read with no errors, for when only the time matters."""
    return np.ones((len(placement.probe), max(len(beams), 1)), complex)


def detect(
    analyser: Analyser,
    impairments: Impairments,
    coupling: Coupling,
    track: Track,
    triggers: Real,
    moving: bool,
    only: int | None = None,
) -> Complex:
    """Compute readings (point, channel, frequency) for triggers at these times.

    If the probe is `moving`, each frequency sees it where it has got to, averaged over its reading.
    With `only` the index of one frequency, the others read zero.
    """
    count, dwell = len(analyser.frequencies), analyser.dwell
    switching = analyser.switching
    middles = analyser.trigger_delay + switching.sweep * np.arange(1, count + 1) / count - dwell / 2
    if coupling is unit_coupling:
        return np.ones((len(triggers), switching.channels, count), complex)
    indices = range(count) if only is None else [only]
    first = track(triggers + switching.starts[0] + middles[0])

    def read(placement: Placement, index: int, port: int, beams: Sequence[int]) -> Complex:
        channel = (port, beams) if switching.beams else (port,)
        return coupling(placement, index, *channel).reshape(len(triggers), -1)

    s21: Complex = np.zeros(
        (len(triggers), max(len(switching.beams), 1), analyser.ports, count), complex
    )
    if moving:
        before, after = (track(triggers + shift).relative.origins for shift in (0, dwell))
        travel = np.linalg.norm(after - before, axis=1).max()
        instants = [
            (index, start, start + middles[index] + node * dwell / 2, weight / 2)
            for index in indices
            for start in np.unique(switching.starts)
            for node, weight in _RULES[
                bisect(_SHARP, wavenumber(analyser.frequencies[index]) * travel)
            ]
        ]
        placements = _placements(track, triggers, [delay for _, _, delay, _ in instants])
        for (index, start, _, weight), placement in zip(instants, placements, strict=True):
            for channel in np.flatnonzero(switching.starts == start).tolist():
                beam, port = divmod(channel, analyser.ports)
                beams = switching.beams[beam : beam + 1]
                found = read(placement.with_port(port), index, port, beams)
                s21[:, beam, port, index] += weight * found[:, 0]
    else:
        for port, placement in enumerate(map(first.with_port, range(analyser.ports))):
            for index in indices:
                s21[:, :, port, index] = read(placement, index, port, switching.beams)
    s21, band = s21.reshape(len(triggers), -1, count), slice(indices[0], indices[-1] + 1)
    s21[..., band] = impairments.apply(
        analyser, s21[..., band], triggers, first.relative.origins, band
    )
    return s21


def _placements(track: Track, triggers: Real, delays: list[float]) -> Iterator[Placement]:
    """Yield the placements at each delay after the triggers."""
    count, batch = len(triggers), max(_AT_ONCE // len(triggers), 1)
    for first in range(0, len(delays), batch):
        times = np.add.outer(delays[first : first + batch], triggers).ravel()
        placed = track(times)
        yield from (placed[row : row + count] for row in range(0, len(times), count))
