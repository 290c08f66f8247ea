"""Recognise equally spaced values among rounded or jittered ones."""

import math
from dataclasses import dataclass

import numpy as np

from .basics import TURN, Index, Real
from .kernels.compiling import exact_kernel

_SLOTS = 1 << 15
_SLACK = 0.2  # of a step: the most that a value may stray and still belong to a node


@dataclass(frozen=True)
class Lattice:
    """The values `start + step * i` for i below `count`. A closed one goes once round a circle."""

    start: float
    step: float
    count: int
    closed: bool = False

    @property
    def nodes(self) -> Real:
        return self.start + self.step * np.arange(self.count)

    @property
    def stop(self) -> float:
        return self.start + self.step * (self.count - 1)

    def index(self, values: Real) -> Index:
        """The node nearest to each value."""
        flat = np.ascontiguousarray(values, float).ravel()
        out = np.empty(np.shape(values), np.int32)
        _find_nearest(
            flat, float(self.start), float(self.step), self.count * self.closed, out.ravel()
        )
        return out

    def miss(self, values: Real) -> Real:
        """How far each value is from its node."""
        steps = (values - self.start) / self.step
        return np.abs(steps - np.rint(steps)) * self.step


@exact_kernel
def _find_nearest(values: Real, start: float, step: float, period: int, out: Index) -> None:
    share = 1 / period if period else 0.0
    for i in range(len(values)):
        node = np.rint((values[i] - start) * (1 / step))
        out[i] = node - period * np.floor((node + 0.5) * share)


def distinct_values(values: Real) -> Real:
    """Do as `np.unique`, many times faster where a few values repeat, as those of a grid do."""
    if len(values) < _SLOTS:
        return np.unique(np.asarray(values, float))
    values, kept = np.ascontiguousarray(values, float), np.empty(len(values))
    count = _thin(values, values.view(np.uint64), np.full(_SLOTS, np.nan), kept)
    return np.unique(kept[:count])


@exact_kernel
def _thin(values: Real, bits: Index, slots: Real, kept: Real) -> int:
    """Drop most repeats, by remembering the last value that fell in each slot of a hash table."""
    count = 0
    for i in range(len(values)):
        if i and values[i] == values[i - 1]:
            continue
        slot = (bits[i] * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(49)
        if slots[slot] != values[i]:
            slots[slot] = kept[count] = values[i]
            count += 1
    return count


def find_lattice(values: Real, closed: bool = False) -> tuple[Lattice, float] | None:
    """The lattice that `values` lie on and their largest distance from it, or None.

    Nodes may be missing. With `closed`, the values are angles and the step must divide a turn.
    """
    distinct = distinct_values(values)
    if closed and len(distinct):
        # Cut the circle at its widest gap, which may be a sector that was not scanned.
        distinct = np.unique(distinct % TURN)
        cut = (np.argmax(np.diff(distinct, append=distinct[0] + TURN)) + 1) % len(distinct)
        distinct = np.concatenate([distinct[cut:], distinct[:cut] + TURN])
    gaps = np.diff(distinct)
    if not len(gaps) or gaps.max() < 1e-9:
        return None
    found, tried = [], 0
    for share in (1 / 2.5, 1 / 8, 1 / 64):
        ends = np.flatnonzero(np.concatenate([[True], gaps > share * gaps.max(), [True]]))
        if len(ends) == tried:
            continue
        centres, tried = np.add.reduceat(distinct, ends[:-1]) / np.diff(ends), len(ends)
        apart = np.diff(centres)
        index = np.concatenate(
            [[0], np.cumsum(np.rint(apart / np.sort(apart)[(len(apart) - 1) // 4]))]
        )
        middle = index - index.mean()
        step = middle @ (centres - centres.mean()) / (middle @ middle)
        start = centres.mean() - step * index.mean()
        lattice = Lattice(float(start), float(step), int(index[-1]) + 1)
        if closed:
            own_miss = lattice.miss(distinct).max()
            count = round(TURN / step)
            start = math.remainder(np.mean(centres - index * TURN / count), TURN / count)
            lattice = Lattice(start, TURN / count, count, closed)
            if lattice.miss(distinct).max() > 10 * own_miss + 1e-3 * step:
                continue  # the steps are equal, but do not divide a turn
        miss = float(lattice.miss(distinct).max())
        # Jitter in whole encoder counts fits a fine lattice too, but leaves it nearly empty.
        if miss <= _SLACK * lattice.step and 4 * len(centres) > index[-1]:
            found.append((lattice, miss))
    return min(found, key=lambda fit: fit[1] / fit[0].step, default=None)
