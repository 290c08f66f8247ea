"""Choose the cheapest way to the reactions along a scan, and check it against the exact sum."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, lru_cache

import numpy as np

from ...errors import InputError
from ...fields import Dipoles, Frames
from ...fields.basics import Complex
from ...fields.frames import Placement
from ...fields.reduced_probe import reduce_probe
from ...fields.sight import BoundingBox, FieldOfView
from .sums import PairSum, WaveSum

Sum = Callable[[Frames], Complex]

ACCURACY_DB = -90.0  # of the strongest sample
_WORTHWHILE = 1e6  # pairs of dipoles at one frequency, which cost as much as the preparation
_WAVES = 700  # pairs that cost as much as a box's waves at one dipole of the probe,
_BOXES = 8000  # and as finding those waves, for each source and each place
_SURVEYED, _CHECKED = 120, 6  # poses


def exact_sum(antenna: Dipoles, probe: Dipoles, frames: Frames) -> Complex:
    # The kernel is fastest with the larger set as its sources, and reaction is reciprocal.
    if len(probe) > len(antenna):
        return probe.reaction(antenna, frames.inverse())
    return antenna.reaction(probe, frames)


class ScanPath:
    """A scan's path is all its placements, as they are intended."""

    def __init__(self, placement: Placement) -> None:
        self._frames = cache(lambda port: placement.with_port(port).relative)
        self._sight = cache(lambda bounds, port: FieldOfView.of(bounds, self._frames(port)).widen())
        self._seen = lru_cache(8)(FieldOfView.of)  # a leg is asked for at each frequency in turn

    def sum_for(self, antenna: Dipoles, probe: Dipoles, port: int) -> Sum:
        """Choose a sum for the reaction in any frames, which is quick near those of the path."""
        path = self._frames(port)

        def exact(frames: Frames) -> Complex:
            return exact_sum(antenna, probe, frames)

        if len(path) * len(antenna) * len(probe) < _WORTHWHILE:
            return exact
        bounds = BoundingBox.of(antenna.positions)
        sight = self._sight(bounds, port)
        fewer = reduce_probe(probe, sight)
        quick, whole = _cheapest(antenna, fewer, path), PairSum(antenna, probe)
        if not _agree(quick, exact, path):  # as when the antenna's moments nearly cancel
            return exact
        if fewer is probe:
            return quick
        return lambda frames: (quick if sight.holds(self._seen(bounds, frames)) else whole)(frames)


def _cheapest(antenna: Dipoles, probe: Dipoles, path: Frames) -> Sum:
    visits = len(path) * len(probe)
    if visits * _WAVES + _BOXES * (len(antenna) + len(path)) < visits * len(antenna):
        with suppress(InputError):  # for want of memory
            return WaveSum(antenna, probe, path)
    return PairSum(antenna, probe)


def _agree(quick: Sum, exact: Sum, path: Frames) -> bool:
    """Compare two sums at the strongest of a sample of poses, and at a few others."""
    frames = path[np.random.default_rng(0).integers(len(path), size=_SURVEYED)]
    values = quick(frames)
    rows = [int(np.argmax(np.abs(values))), *range(_CHECKED - 1)]
    error = np.abs(values[rows] - exact(frames[rows])).max()
    return bool(error <= 10 ** (ACCURACY_DB / 20) * np.abs(values).max())
