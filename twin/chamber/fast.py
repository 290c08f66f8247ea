"""Sum a scan's reactions in the cheapest way that agrees with the exact sum.

The ways are a probe of fewer dipoles, single precision, and for a large antenna, plane waves in
boxes round the scan. Each is checked at a few poses, and dropped if it fails.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, lru_cache

import numpy as np
from scipy.spatial import KDTree

from ..errors import InputError
from ..fields import Dipoles, Frames, rotation, wavelength
from ..fields.basics import IMPEDANCE, TURN, Complex, Index, Real
from ..fields.frames import Placement
from ..fields.kernels import reaction
from ..fields.kernels.multilevel import Multilevel
from ..fields.kernels.threads import share_out
from ..fields.reduced_probe import BoundingBox, FieldOfView, reduce_probe

_ACCURACY_DB = -80.0  # which the multilevel method beats by far
_STEADY = 4e-3  # radians of phase across the probe, whose square is too little to matter
_FEWEST, _MOST_FACINGS = 40, 8  # poses, which are worth finding a pattern for; and such patterns
Sum = Callable[[Frames], Complex]
ACCURACY_DB = -90.0  # of the strongest sample
_WORTHWHILE = 1e6  # pairs of dipoles at one frequency, which cost as much as the preparation
_WAVES = 700  # pairs that cost as much as a box's waves at one dipole of the probe,
_BOXES = 8000  # and as finding those waves, for each source and each place
_SURVEYED, _CHECKED = 120, 6  # poses


class PairSum:
    def __init__(self, antenna: Dipoles, probe: Dipoles) -> None:
        self._middle, self._length = antenna.middle, wavelength(antenna.frequency)
        self._sources = reaction.rows_of(antenna.shifted(-self._middle)).astype(np.float32)
        self._probe = reaction.rows_of(probe, -1)

    def __call__(self, frames: Frames) -> Complex:
        origins = (frames.origins - self._middle) / self._length
        reactions = reaction.with_dipoles(self._sources, self._probe, origins, frames.axes)
        return reactions * (-0.5j * IMPEDANCE / self._length**2)


class WaveSum:
    """The antenna's waves are found once, in boxes round the places of the probe's `path`.

    If the probe strays from them by more than `slack`, they are found again with more.
    """

    def __init__(self, antenna: Dipoles, probe: Dipoles, path: Frames) -> None:
        self._antenna, self._probe, self._places = antenna, probe, path.origins
        # The ways that the probe faces for many poses in a row, as on a plane.
        turning = np.abs(np.diff(path.axes, axis=0)).max(axis=(1, 2)) > 1e-9
        starts = np.flatnonzero(np.r_[True, turning, True])
        facings = path.axes[starts[:-1][np.diff(starts) >= _FEWEST]]
        self._facings = facings[np.unique(facings.round(9) + 0.0, True, axis=0)[1]][:_MOST_FACINGS]
        self._length, self._rows = wavelength(antenna.frequency), reaction.rows_of(probe, -1)
        self._radius = float(np.linalg.norm(probe.positions, axis=1).max())
        self._build(0.2 * self._length)

    def _build(self, slack: float) -> None:
        antenna, margin = self._antenna, self._radius + slack
        coupler = Multilevel(
            antenna.frequency, antenna.positions, self._places, _ACCURACY_DB, margin
        )
        self._incident, self._slack = coupler.incident(antenna.electric, antenna.magnetic), slack
        self._boxes = KDTree(self._incident.centres)
        self._patterns = cache(self._patterns_of)

    def _received(self, boxes: Index, origins: Real, axes: Real) -> Complex:
        waves, basis = self._incident.waves, self._incident.basis
        out, left = np.empty(len(boxes), complex), np.arange(len(boxes))

        def fill(rows: Index, kernel: Callable[..., None], probe: Real, *poses: Real) -> None:
            part, work = np.empty(len(rows), complex), len(rows) * basis.shape[1]
            share_out(kernel, len(rows), work, waves, basis, boxes[rows], probe, *poses, part)
            out[rows] = part

        most = _STEADY / (2 + TURN * self._radius / self._length)
        for number, facing in enumerate(self._facings):
            is_steady = np.abs(axes[left] - facing).max(axis=(1, 2)) <= most
            rows, left = left[is_steady], left[~is_steady]
            if len(rows):
                turns = (axes[rows] @ facing.T)[:, [2, 0, 1], [1, 2, 0]]
                single = (np.array(each, np.float32, order="C") for each in (origins[rows], turns))
                fill(rows, reaction.with_patterns, self._patterns(number), *single)
        if len(left):
            fill(
                left,
                reaction.with_waves,
                self._rows,
                *map(np.ascontiguousarray, (origins[left], axes[left])),
            )
        return out

    def _patterns_of(self, facing: int) -> Real:
        radial, down, around = np.split(self._incident.basis, 3)

        def pattern(turn: Real) -> Real:
            probe = self._probe.turned(turn @ self._facings[facing])
            delays = np.exp(-1j * TURN / self._length * (probe.positions @ radial))
            p, m = probe.electric.T @ delays, -probe.magnetic.T @ delays / IMPEDANCE
            first, second = np.sum([p * down + m * around, p * around - m * down], axis=1)
            return np.array([first.real, first.imag, second.real, second.imag])

        own = pattern(np.eye(3))
        slopes = [(pattern(rotation(axis, 1e-6)) - own) / 1e-6 for axis in np.eye(3)]
        return np.array([own, *slopes], np.float32)

    def __call__(self, frames: Frames) -> Complex:
        incident = self._incident
        distances, boxes = self._boxes.query(frames.origins)
        beyond = distances + self._radius - incident.reach
        if self._slack < (slack := self._slack + beyond.max()) < self._length:
            self._build(2 * slack)
            return self(frames)
        origins = (frames.origins - incident.centres[boxes]) / self._length
        out = self._received(boxes, origins, frames.axes) * (-0.25 * IMPEDANCE / self._length**2)
        for box in incident.near.keys() & set(boxes.tolist()):
            near = PairSum(self._antenna[incident.near[box]], self._probe)
            out[boxes == box] += near(frames[boxes == box])
        if (beyond > 0).any():
            out[beyond > 0] = PairSum(self._antenna, self._probe)(frames[beyond > 0])
        return out


def exact_sum(antenna: Dipoles, probe: Dipoles, frames: Frames) -> Complex:
    # The kernel is fastest with the larger set as its sources, and reaction is reciprocal.
    if len(probe) > len(antenna):
        return probe.reaction(antenna, frames.inverse())
    return antenna.reaction(probe, frames)


class ScanPath:
    """A scan's path is all its placements, as they are intended."""

    def __init__(self, placement: Placement) -> None:
        self.frames = cache(lambda port: placement.with_port(port).relative)
        self._sight = cache(lambda bounds, port: FieldOfView.of(bounds, self.frames(port)).widen())
        self._seen = lru_cache(8)(FieldOfView.of)  # a leg is asked for at each frequency in turn

    def sum_for(self, antenna: Dipoles, probe: Dipoles, port: int) -> Sum:
        """Choose a sum for the reaction in any frames, which is quick near those of the path."""
        path = self.frames(port)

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
