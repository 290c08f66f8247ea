"""Fields of many dipoles at many points, through the plane waves of nested boxes.

Between boxes a distance X apart, the reaction of two sets with patterns F and G is

    -k²η / 16π² ∮ F(r̂)·G(-r̂) Σ (-j)ˡ (2l + 1) hₗ(kX) Pₗ(r̂·X̂) dr̂,

so translation is a product. Each pair of boxes is handled at the highest level at which the sum
over l converges, and leaves that are too close for that are summed directly.

A pattern is a real array (half, θ, part, φ). Its two halves are φ below and above π, and its four
parts are the real and imaginary θ and φ components. A tree's lengths are in wavelengths.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.special import roots_legendre

from ....errors import require_memory
from ...basics import (
    IMPEDANCE,
    TURN,
    Complex,
    Index,
    Real,
    highest_mode,
    spherical_basis,
    wavelength,
)
from ..mode_coupling import hankel
from ..threads import serial_blas
from . import kernels

_PER_LEAF = 60  # points, on average
_PER_MARGIN = 4  # the least side of a leaf
_TOP_PAIRS, _TOP_PAIRS_ONCE = 200, 4000  # more cost memory only if their translators are kept
_AT_ONCE = 1 << 22  # numbers in the waves of a run of boxes
_OVERSHOOT = 1.5  # digits by which the usual rule beats its aim, as few points are at a corner


@dataclass(frozen=True, eq=False)
class Level:
    """Box i holds the items `starts[i]` to `starts[i + 1]` of the level below, or those points."""

    centres: Real
    starts: Index
    radius: float

    @property
    def box_of_items(self) -> Index:
        return np.repeat(np.arange(len(self.centres)), np.diff(self.starts))


class Tree:
    """A tree of boxes has an `order` that sorts the points so that every box is a run of them."""

    def __init__(self, points: Real, leaf: float, levels: int) -> None:
        low, extent = points.min(axis=0), np.ptp(points, axis=0)
        low = low - (np.floor(extent / leaf + 1) * leaf - extent) / 2
        cells = ((points - low) // leaf).astype(np.int64)
        self.order = np.lexsort(
            [cells[:, axis] >> level for level in range(levels) for axis in range(3)]
        )
        self.points, cells = points[self.order], cells[self.order]
        self.levels: list[Level] = []
        below = np.arange(len(points))
        for level in range(levels):
            boxes = cells >> level
            is_first = np.r_[True, np.diff(boxes, axis=0).any(axis=1)]
            first = np.flatnonzero(is_first)
            # One layer of boxes is centred on the points, which saves directions.
            middle = (points.min(axis=0) + points.max(axis=0)) / 2
            centres = np.where(
                boxes.max(axis=0) > 0, low + (boxes[first] + 0.5) * leaf * 2**level, middle
            )
            radius = np.linalg.norm(self.points - centres[np.cumsum(is_first) - 1], axis=1).max()
            starts = np.append(np.searchsorted(below, first), len(below))
            self.levels.append(Level(centres, starts, float(radius)))
            below = first


def count_occupied(points: Real, side: float) -> int:
    """Count how many boxes of this side the points fill."""
    cells = ((points - points.min(axis=0)) // side).astype(np.int64)
    return len(np.unique(np.ravel_multi_index(tuple(cells.T), tuple(cells.max(axis=0) + 1))))


def children(upper: tuple[Level, Level], pairs: Index) -> Index:
    """List every pair (2, n) of children of these pairs of boxes."""
    starts, stops = (
        np.array([level.starts[p + end] for level, p in zip(upper, pairs, strict=True)])
        for end in (0, 1)
    )
    sizes = stops - starts
    counts = sizes.prod(axis=0)
    parent = np.repeat(np.arange(len(counts)), counts)
    number = np.arange(len(parent)) - (np.cumsum(counts) - counts)[parent]
    return starts[:, parent] + np.array(np.divmod(number, sizes[1, parent]))


@dataclass(frozen=True)
class DirectionGrid:
    """A grid has `count` Gauss rings of 2 `count` directions, for patterns of a lower degree."""

    count: int

    @cached_property
    def theta(self) -> Real:
        return np.arccos(roots_legendre(self.count)[0])

    @property
    def phi(self) -> Real:
        return np.arange(self.count) * math.pi / self.count

    @property
    def weights(self) -> Real:
        """The solid angle of a direction on each ring."""
        return roots_legendre(self.count)[1] * math.pi / self.count

    @cached_property
    def basis(self) -> Real:
        """The vectors r̂, θ̂ and φ̂, as nine rows over the flattened (half, θ, φ)."""
        phi = np.array([self.phi, self.phi + math.pi])[:, None]
        vectors = np.array(spherical_basis(self.theta[:, None], phi))
        return np.ascontiguousarray(np.moveaxis(vectors, -1, 1).reshape(9, -1))

    def interpolation(self, finer: "DirectionGrid") -> tuple[Real, Real]:
        """Make matrices (parity, new θ, θ) and (parity, φ, new φ), for even and odd orders m.

        Even orders are sine series in θ, and odd ones are cosine series.
        """
        q, m = np.arange(self.count), np.arange(1 - self.count, self.count)
        series = (lambda t: np.sin(np.outer(t, q + 1))), (lambda t: np.cos(np.outer(t, q)))
        in_theta = [np.linalg.solve(wave(self.theta).T, wave(finer.theta).T).T for wave in series]
        old, new = (np.exp(1j * np.outer(each.phi, m)) for each in (self, finer))
        in_phi = [
            (old * (m % 2 == parity) @ new.conj().T).real / (2 * self.count) for parity in (0, 1)
        ]
        return np.array(in_theta, order="C"), np.array(in_phi, order="C")


@dataclass(frozen=True, eq=False)
class _Links:
    """Links are factors over directions, with rows (target, source, factor) that place them.

    The factors may be a function that makes those with some numbers.
    """

    factors: Real | Callable[[Index], Real]
    rows: Index

    def add(
        self, out: Real, patterns: Real, transposed: bool = False, first: tuple[int, int] = (0, 0)
    ) -> None:
        """Add the linked `patterns`, times their factors, to `out`.

        `out` and `patterns` may be runs of boxes, whose `first` numbers are given.
        """
        rows = (self.rows[:, [1, 0, 2]] if transposed else self.rows) - [*first, 0]
        rows = np.ascontiguousarray(rows[(rows[:, 0] >= 0) & (rows[:, 0] < len(out))])
        factors = self.factors
        if callable(factors):
            used, rows[:, 2] = np.unique(rows[:, 2], return_inverse=True)
            factors = factors(used)
        kernels.add_products(out, patterns, factors, rows)


@dataclass(frozen=True, eq=False)
class Incident:
    """Incident plane `waves` (box, part, direction) hold within `reach` of each box's centre.

    They leave out the sources that are `near` a box.
    """

    centres: Real
    reach: float
    waves: Real
    basis: Real
    near: dict[int, Index]


class _Side:
    """A side is one tree, whose patterns have phases of this `sign`."""

    def __init__(self, tree: Tree, sign: int, directions: list[DirectionGrid]) -> None:
        self.tree, self.sign, leaves = tree, sign, tree.levels[0]
        self.offsets = sign * (tree.points - leaves.centres[leaves.box_of_items])
        self.shifts = []
        for lower, upper, finer in zip(tree.levels, tree.levels[1:], directions[1:], strict=False):
            parents = upper.box_of_items
            vectors, which = _distinct(lower.centres - upper.centres[parents])
            delays = np.exp(1j * TURN * sign * vectors @ finer.basis[:3]).reshape(
                -1, 2, finer.count, finer.count
            )
            factors = np.stack([delays.real, delays.imag], axis=3).astype(np.float32)
            self.shifts.append(
                _Links(factors, np.column_stack([parents, np.arange(len(parents)), which]))
            )


class Multilevel:
    """This couples dipoles at the `first` points with those at the `second`, to `accuracy_db`.

    The waves that are `incident` on the second points also hold within `margin` of them. With a
    margin it is meant for one use, so it saves memory by not keeping its translators.
    """

    def __init__(
        self,
        frequency: float,
        first: Real,
        second: Real,
        accuracy_db: float = -80,
        margin: float = 0,
    ) -> None:
        self._length, digits = wavelength(frequency), max(-accuracy_db / 20 - _OVERSHOOT, 0.5)
        sets = first / self._length, second / self._length
        leaf = max(2.0, _PER_MARGIN * margin / self._length)
        while leaf < 32 and len(first) + len(second) < _PER_LEAF * sum(
            count_occupied(s, leaf) for s in sets
        ):
            leaf *= math.sqrt(2)
        levels, most = 1, _TOP_PAIRS_ONCE if margin else _TOP_PAIRS
        while math.prod(count_occupied(s, leaf * 2 ** (levels - 1)) for s in sets) > most:
            levels += 1
        trees = [Tree(points, leaf, levels) for points in sets]

        # The patterns of one level are translated on the directions of the next.
        radii = np.array([[level.radius for level in tree.levels] for tree in trees])
        radii[1] += margin / self._length
        self._reach = radii[1, 0] * self._length
        terms = [highest_mode(TURN * both, digits) + 1 for both in radii.sum(axis=0)]
        degrees = [highest_mode(TURN * larger, digits) + 1 for larger in radii.max(axis=0)]
        counts = np.maximum.accumulate(np.maximum([*degrees, 0], [0, *terms])) + 1
        boxes = np.sum([[len(level.centres) for level in tree.levels] for tree in trees], axis=0)
        size = (8 if margin else 80) * boxes @ counts[1:] ** 2 + 16 * _TOP_PAIRS * counts[-1] ** 2
        require_memory(size, "the multilevel method", "Use fewer samples, or a lower accuracy")
        self._directions = [DirectionGrid(int(count)) for count in counts]
        self._matrices = [
            a.interpolation(b) for a, b in zip(self._directions, self._directions[1:], strict=False)
        ]
        self._transposes = [[x.transpose(0, 2, 1).copy() for x in pair] for pair in self._matrices]
        self._sides = [
            _Side(tree, sign, self._directions) for tree, sign in zip(trees, (1, -1), strict=True)
        ]

        pairs = np.indices([len(tree.levels[-1].centres) for tree in trees]).reshape(2, -1)
        self._translations: list[_Links] = []
        for level in reversed(range(levels)):
            source, target = (tree.levels[level] for tree in trees)
            apart = target.centres[pairs[1]] - source.centres[pairs[0]]
            far = TURN * np.linalg.norm(apart, axis=1) >= 1.1 * terms[level]
            vectors, which = _distinct(apart[far])
            made = partial(_translators, vectors, terms[level], self._directions[level + 1])
            factors = made if margin else made(np.arange(len(vectors)))
            self._translations.insert(
                0, _Links(factors, np.column_stack([*pairs[::-1, far], which]))
            )
            pairs = children((source, target), pairs[:, ~far]) if level else pairs[:, ~far]
        self._near = pairs

    def fields(
        self, p: Complex, m: Complex, reverse: bool = False, magnetic: bool = True
    ) -> Complex:
        """Give E and H (2, n, 3) at the second points from moments at the first, or `reverse`.

        Without `magnetic`, H is not needed, and is not right.
        """
        source, target = self._sides[:: -1 if reverse else 1]
        p, m = p[source.tree.order], m[source.tree.order] / IMPEDANCE
        with serial_blas():
            incoming = np.concatenate([*self._down(target, self._up(source, p, m), reverse)])
        leaves, coarsest = target.tree.levels[0], self._directions[0]
        fields = kernels.receive(target.offsets, incoming, leaves.starts, coarsest.basis, magnetic)
        fields *= np.array([-0.25, 0.25 * target.sign])[:, None, None]
        if self._near.size:
            pairs = self._near if reverse else self._near[::-1]
            rows = np.hstack([source.tree.points, p.view(float), m.view(float)]).T.copy()
            pairs = np.ascontiguousarray(pairs[:, np.argsort(pairs[0], kind="stable")])
            starts = source.tree.levels[0].starts
            fields -= 0.5j * kernels.near_fields(
                rows, starts, target.tree.points, leaves.starts, pairs
            )
        out = np.empty_like(fields)
        out[:, target.tree.order] = (
            fields * np.array([IMPEDANCE, 1])[:, None, None] / self._length**2
        )
        return out

    def incident(self, p: Complex, m: Complex) -> Incident:
        """Compute what moments at the first points send to the boxes of the second."""
        source, target = self._sides
        order, own, leaves = source.tree.order, source.tree.levels[0], target.tree.levels[0]
        waves = np.empty((len(leaves.centres), 4, self._directions[0].basis.shape[1]), np.float32)
        with serial_blas():
            outgoing, done = self._up(source, p[order], m[order] / IMPEDANCE), 0
            for run in self._down(target, outgoing, False):
                waves[done : done + len(run)] = run.transpose(0, 3, 1, 2, 4).reshape(
                    len(run), 4, -1
                )
                done += len(run)
        near = defaultdict(list)
        for leaf, box in self._near.T.tolist():
            near[box].append(order[own.starts[leaf] : own.starts[leaf + 1]])
        return Incident(
            leaves.centres * self._length,
            self._reach,
            waves,
            self._directions[0].basis.astype(np.float32),
            {box: np.concatenate(parts) for box, parts in near.items()},
        )

    def _up(self, side: _Side, p: Complex, m: Complex) -> list[Real]:
        """Return the pattern of each box of each level, on the directions of the next."""
        coarsest, levels = self._directions[0], side.tree.levels
        patterns = kernels.radiate(
            side.offsets, p, side.sign * m, levels[0].starts, coarsest.basis, coarsest.count
        )
        outgoing = [kernels.resample(patterns, *self._matrices[0])]
        for level, shift, matrices in zip(levels[1:], side.shifts, self._matrices[1:], strict=True):
            patterns = np.zeros((len(level.centres), *outgoing[-1].shape[1:]))
            shift.add(patterns, outgoing[-1])
            outgoing.append(kernels.resample(patterns, *matrices))
        return outgoing

    def _down(
        self,
        side: _Side,
        outgoing: list[Real],
        reverse: bool,
        parents: Real | None = None,
        parent: int = 0,
    ) -> Iterator[Real]:
        """Return the waves that arrive at the leaves, a run of them at a time.

        They come from the top, or from the waves of a run of `parents`, whose first is `parent`.
        """
        levels, level = side.tree.levels, len(outgoing) - 1
        if parents is None:
            boxes = range(len(levels[level].centres))
        else:
            boxes = range(*levels[level + 1].starts[[parent, parent + len(parents)]])
        shape = outgoing[level].shape[1:]
        length = max(_AT_ONCE // math.prod(shape), 2)
        for first in boxes[::length]:
            waves = np.zeros((min(length, boxes.stop - first), *shape))
            self._translations[level].add(waves, outgoing[level], reverse, (first, 0))
            if parents is not None:
                side.shifts[level].add(waves, parents, True, (first, parent))
            waves = kernels.resample(waves, *self._transposes[level])
            if level:
                yield from self._down(side, outgoing[:level], reverse, waves, first)
            else:
                yield waves


def _distinct(vectors: Real) -> tuple[Real, Index]:
    _, first, which = np.unique(
        vectors.round(8) + 0.0, axis=0, return_index=True, return_inverse=True
    )
    return vectors[first], which


def _translators(vectors: Real, terms: int, directions: DirectionGrid, chosen: Index) -> Real:
    vectors = vectors[chosen]
    distances, n = np.linalg.norm(vectors, axis=1), np.arange(terms + 1)
    angles = np.arange(-3, 12 * terms + 4) * math.pi / (12 * terms)
    coefficients = hankel(terms, TURN * distances) * (2 * n + 1) * (-1j) ** (n % 4)
    profiles = coefficients @ legvander(np.cos(angles), terms).T
    return kernels.translators(
        vectors / distances[:, None], profiles, directions.basis, directions.weights
    )
