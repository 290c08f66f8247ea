"""Cut a surface into cells, and the cells into the patches of a Gauss rule."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from scipy.special import gammaln, roots_legendre

from ..fields.basics import TURN, Index, Mask, Real
from .surfaces import ScatteringSurface

_LARGEST = 8.0  # wavelengths along a cell
_HIGHEST_ORDER = 64
_INSET = 1e-4  # of a cell, so that its rim is tested on its own side of an edge
_BISECTIONS = 10

Lit = Callable[[Real, Real], Mask]  # from points and their normals


@dataclass(frozen=True, eq=False)
class Cells:
    """Rectangles of a surface's parameters, with corners `low` and `high` (n, 2)."""

    surface: ScatteringSurface
    face: Index
    low: Real
    high: Real

    @classmethod
    def of(cls, surface: ScatteringSurface) -> "Cells":
        count = surface.faces
        return cls(surface, np.arange(count), np.zeros((count, 2)), np.ones((count, 2)))

    def __len__(self) -> int:
        return len(self.face)

    def __getitem__(self, rows: Any) -> "Cells":
        return Cells(self.surface, self.face[rows], self.low[rows], self.high[rows])

    def parameters(self, cell: Any, fractions: Any) -> tuple[Index, Real, Real]:
        """Return the face, u and v at `fractions` (..., 2) of the way across each `cell`."""
        low, high = self.low[cell], self.high[cell]
        return self.face[cell], *(low + fractions * (high - low)).T

    def nodes(self, cell: Any, fractions: Real, weights: Real | float = 1.0) -> tuple[Real, Real]:
        """Return the points at `fractions` across each `cell`, and the area vectors of their
        shares.
        """
        where = self.parameters(cell, fractions)
        shares = weights * (self.high - self.low)[cell].prod(axis=1)
        return self.surface.point(*where), self.surface.area_vectors(*where) * shares[:, None]

    def at(self, u: float, v: float) -> Real:
        return self.surface.point(*self.parameters(slice(None), np.array([u, v])))

    @cached_property
    def sizes(self) -> Real:
        """The sizes are the cells' greatest lengths (n, 2) along u and along v."""
        steps = (0, 0.5, 1) if self.surface.curved else (0, 1)
        grid = np.array([[self.at(u, v) for v in steps] for u in steps])
        lengths = (
            np.linalg.norm(np.diff(grid, axis=a), axis=-1).sum(axis=a).max(axis=0) for a in (0, 1)
        )
        return np.column_stack(list(lengths))

    def halved(self) -> "Cells":
        """Cut each across its longer direction, or across both if it is about square."""
        cuts = self.sizes > self.sizes.max(axis=1, keepdims=True) / 2
        middle, parts = (self.low + self.high) / 2, []
        for upper in np.array([[0, 0], [0, 1], [1, 0], [1, 1]], bool):
            exists = (cuts | ~upper).all(axis=1)
            low = np.where(upper, middle, self.low)
            high = np.where(cuts & ~upper, middle, self.high)
            parts.append((self.face[exists], low[exists], high[exists]))
        return Cells(self.surface, *map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True, eq=False)
class Patches:
    """Quadrature nodes (n, 3), and their normals times their areas."""

    points: Real
    areas: Real


def patches(
    surface: ScatteringSurface,
    wavelength: float,
    tolerance: float,
    nearby: Real,
    lit: Lit | None = None,
) -> Patches:
    """Make a rule that integrates the product of two waves over the part of a surface that is
    `lit`.

    Cells shrink towards the `nearby` points, where the waves are singular. Along the edge of a
    shadow they shrink too, and then their rows of nodes are cut to end on it.
    """
    tree, cells, found = KDTree(nearby), Cells.of(surface), []
    finest = 7 * wavelength * tolerance ** (1 / 3)
    while len(cells):
        size = cells.sizes.max(axis=1)
        distance = tree.query(cells.at(0.5, 0.5))[0]
        coarse = (size > _LARGEST * wavelength) | ((size > distance) & (size > wavelength / 200))
        ready = cells[~coarse]
        orders = _orders(cells.sizes[~coarse], distance[~coarse], wavelength, tolerance)
        cell, fractions, weights = _gauss(orders)
        points, areas = ready.nodes(cell, fractions, weights)
        kept = np.ones(len(cell), bool)
        if lit is not None and len(ready):
            kept = lit(points, areas)
            mixed, small = _find_straddling(ready, cell, kept, lit), size[~coarse] <= finest
            if (mixed & small).any():
                found.append(_trimmed(ready[mixed & small], orders[mixed & small].max() + 1, lit))
            kept &= ~mixed[cell]
            coarse[~coarse] = mixed & ~small
        found.append((points[kept], areas[kept]))
        cells = cells[coarse].halved()
    return Patches(*map(np.concatenate, zip(*found, strict=True)))


def touches(surface: ScatteringSurface, points: Real, clearance: float) -> int | None:
    """Find one of `points` that is within `clearance` of the surface, if there is any."""
    tree, cells = KDTree(points, balanced_tree=False, compact_nodes=False), Cells.of(surface)
    while len(cells):
        reach = cells.sizes.sum(axis=1) / 2
        distance, nearest = tree.query(
            cells.at(0.5, 0.5), distance_upper_bound=clearance + reach.max()
        )
        if distance.min() <= clearance:
            return int(nearest[np.argmin(distance)])
        cells = cells[(distance - reach < clearance) & (reach > clearance / 4)].halved()
    return None


def _find_straddling(cells: Cells, cell: Index, is_lit: Mask, lit: Lit) -> Mask:
    """Find the cells whose nodes and corners are not all on one side of a shadow's edge."""
    bright, total = np.bincount(cell, is_lit), np.bincount(cell) + 4
    for corner in itertools.product((_INSET, 1 - _INSET), repeat=2):
        bright += lit(*cells.nodes(slice(None), np.array(corner)))
    return (bright > 0) & (bright < total)


def _trimmed(cells: Cells, order: int, lit: Lit) -> tuple[Real, Real]:
    """Nodes on the lit part of cells, in rows that end exactly on the shadow's edge."""
    nodes, weights = _rules()[:, order, :order]
    marks = np.linspace(_INSET, 1 - _INSET, order + 2)

    def bright(cell: Index, flipped: Mask, along: Real, across: Real) -> Mask:
        cell, flipped, along, across = np.broadcast_arrays(cell, flipped, along, across)
        fractions = np.moveaxis(np.where(flipped, (across, along), (along, across)), 0, -1)
        return lit(*cells.nodes(cell.ravel(), fractions.reshape(-1, 2))).reshape(cell.shape)

    # Rows run along u, or along v where more of those meet the edge.
    cell = np.arange(len(cells))
    seen = bright(
        cell[:, None, None], np.array([False, True])[:, None, None, None], marks, nodes[:, None]
    )
    crossings = (seen[..., 0] != seen[..., -1]).sum(axis=2)
    flipped = crossings[1] > crossings[0]
    seen = seen[flipped.astype(int), cell]

    cell, row = np.nonzero(seen.any(axis=2))
    seen, flipped, last = seen[cell, row], flipped[cell], len(marks) - 1
    ends = np.array([np.argmax(seen, axis=1), last - np.argmax(seen[:, ::-1], axis=1)])
    inside, outside = marks[ends], np.concatenate([[0], marks, [1]])[ends + np.array([[0], [2]])]
    for _ in range(_BISECTIONS):
        middle = (inside + outside) / 2
        is_lit = bright(cell, flipped, middle, nodes[row])
        inside, outside = np.where(is_lit, middle, inside), np.where(is_lit, outside, middle)
    start, stop = (inside + outside)[..., None] / 2

    along, across = np.broadcast_arrays(start + (stop - start) * nodes, nodes[row, None])
    fractions = np.moveaxis(np.where(flipped[:, None], (across, along), (along, across)), 0, -1)
    shares = (stop - start) * weights * weights[row, None]
    points, areas = cells.nodes(cell.repeat(order), fractions.reshape(-1, 2), shares.ravel())
    kept = lit(points, areas)  # a row may have a dark stretch in its middle
    return points[kept], areas[kept]


def _orders(sizes: Real, distance: Real, wavelength: float, tolerance: float) -> Index:
    """Nodes along u and v, for a phase that may turn twice as fast as one wave's."""
    n = np.arange(1, _HIGHEST_ORDER)
    # Gauss's remainder for exp(jhx) on [-1, 1] is this coefficient times h^2n.
    remainder = (
        2 * n * math.log(2) + 4 * gammaln(n + 1) - np.log(2 * n + 1) - 3 * gammaln(2 * n + 1)
    )
    reach = np.exp((math.log(tolerance) - remainder) / (2 * n))
    waves = 1 + np.searchsorted(reach, TURN * sizes / wavelength)
    ellipse = np.arcsinh(np.maximum(2 * distance[:, None] / np.maximum(sizes, 1e-300), 1))
    orders = np.maximum(waves, np.ceil(-math.log(tolerance) / (2 * ellipse)).astype(int))
    return np.clip(orders, [2, 1], _HIGHEST_ORDER)  # a triangle's width grows along u


@cache
def _rules() -> Real:
    """Nodes and weights (2, order, index) on [0, 1]."""
    table = np.zeros((2, _HIGHEST_ORDER + 1, _HIGHEST_ORDER))
    for order in range(1, _HIGHEST_ORDER + 1):
        nodes, weights = roots_legendre(order)
        table[:, order, :order] = (nodes + 1) / 2, weights / 2
    return table


def _gauss(orders: Index) -> tuple[Index, Real, Real]:
    """Give each Gauss node's cell, its place (n, 2) in it, and its weight, for these orders."""
    counts = orders.prod(axis=1)
    cell = np.repeat(np.arange(len(orders)), counts)
    number = np.arange(len(cell)) - (np.cumsum(counts) - counts)[cell]
    nodes, weights = _rules()[:, orders[cell], np.column_stack(np.divmod(number, orders[cell, 1]))]
    return cell, nodes, weights.prod(axis=1)
