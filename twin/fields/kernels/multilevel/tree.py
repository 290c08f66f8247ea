"""Points sorted into boxes whose side doubles from level to level. Lengths are in wavelengths."""

from dataclasses import dataclass

import numpy as np

from ...basics import Index, Real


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
