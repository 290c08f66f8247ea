"""The direct path over a band, summed at a few frequencies and interpolated to the rest.

Less the delay from the antenna's middle to the probe, a reaction changes with frequency only as
fast as the antenna's size allows. So a polynomial through a few frequencies gives it at all. How
many are needed is found from some of the scan's poses, at which every frequency is summed. A band
with a resonance, or a step between two models, fails that test and is summed in full.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ..fields import Dipoles, Frames, wavenumber
from ..fields.basics import Complex, Index, Real
from ..fields.frames import Placement
from ..fields.kernels.threads import map_in_parallel
from .fast import ACCURACY_DB, PairSum

_FEWEST = 4  # frequencies to interpolate between
_WORTHWHILE = 0.7  # of the band's frequencies
_SURVEYED, _TESTED = 200, 12  # poses
_SPARE = 0.3  # of the error that is allowed, for the poses that are not tested
_MOST_GAIN = 5.0  # by which the interpolation may multiply the errors of the sums


class BandSum:
    """`summed` gives the reaction at a placement and a frequency's index, for poses of a `path`."""

    def __init__(
        self,
        summed: Callable[[Placement, int], Complex],
        antenna: Sequence[Dipoles],
        probe: Sequence[Dipoles],
        path: Frames,
    ) -> None:
        self._summed, self._antenna, self._probe, self._path = summed, antenna, probe, path
        self._waves = np.array([wavenumber(each.frequency) for each in antenna])
        self._placement: Placement | None = None
        self._known: dict[int, Complex] = {}

    def __call__(self, placement: Placement, index: int) -> Complex:
        """Sum a placement's first frequency alone. If it is wanted at another, find them all."""
        if placement is not self._placement:
            self._placement, self._known = placement, {}
        if self._known and index not in self._known and self._rule:
            nodes, weights = self._rule
            sums = map_in_parallel(
                lambda n: self._known[n] if n in self._known else self._summed(placement, n),
                nodes.tolist(),
            )
            delays = self._find_delays(placement.relative)
            self._known = dict(enumerate(weights @ (sums / delays[nodes]) * delays))
        if index not in self._known:
            self._known[index] = self._summed(placement, index)
        return self._known[index]

    def _find_delays(self, frames: Frames) -> Complex:
        distances = np.linalg.norm(frames.origins - self._antenna[-1].middle, axis=1)
        return np.exp(-1j * np.outer(self._waves, distances))

    @cached_property
    def _rule(self) -> tuple[Index, Complex] | None:
        """The indices to sum at, and the weights (frequency, node) that give all from those."""
        counts = range(_FEWEST, math.floor(_WORTHWHILE * len(self._waves)) + 1)
        if not counts:
            return None
        frames, pairs = self._choose_poses(), list(zip(self._antenna, self._probe, strict=True))
        tested = np.array(map_in_parallel(lambda pair: PairSum(*pair)(frames), pairs))
        tested /= self._find_delays(frames)
        turns = np.angle(np.sum(tested[1:] * tested[:-1].conj(), axis=1))
        own_delay = np.exp(1j * self._waves * np.median(turns / np.diff(self._waves)))  # a feed's
        allowed = _SPARE * 10 ** (ACCURACY_DB / 20) * np.abs(tested).max(axis=1, keepdims=True)
        for count in counts:
            nodes, weights = _make_polynomial(self._waves, count)
            if np.abs(weights).sum(axis=1).max() > _MOST_GAIN:
                return None
            delayed = own_delay[:, None] * weights / own_delay[nodes]
            if (np.abs(delayed @ tested[nodes] - tested) <= allowed).all():
                return nodes, delayed
        return None

    def _choose_poses(self) -> Frames:
        """Choose poses from the strongest to the weakest, since those far aside change fastest."""
        frames = self._path[np.random.default_rng(0).integers(len(self._path), size=_SURVEYED)]
        order = np.argsort(-np.abs(PairSum(self._antenna[-1], self._probe[-1])(frames)))
        return frames[order[(np.linspace(0, 1, _TESTED) ** 2 * (_SURVEYED - 1)).astype(int)]]


def _make_polynomial(waves: Real, count: int) -> tuple[Index, Real]:
    """Choose the frequencies nearest to so many Chebyshev points, and give Lagrange's weights."""
    x = (2 * waves - waves.min() - waves.max()) / np.ptp(waves)
    wanted = np.cos(np.linspace(0, math.pi, count))
    nodes = np.unique(np.abs(x - wanted[:, None]).argmin(axis=1))
    basis = np.polynomial.chebyshev.chebvander(x, len(nodes) - 1)
    return nodes, basis @ np.linalg.inv(basis[nodes])
