"""The edges of a truncated scan: how far each sample is from them, and a window that hides them."""

import math
from dataclasses import replace

import numpy as np
from scipy import ndimage

from ...fields import Scan
from ...fields.basics import Real
from ...fields.gridded import Gridded


def measure_depths(grid: Gridded) -> Real:
    """For each scanning axis and each sample, (2, n): 0 at an edge, and 1 furthest from any."""
    out = np.ones((2, len(grid.scan.poses)))
    for number, axis in enumerate(grid.axes):
        seen = ~grid.blank.all(axis=1 - number)
        if grid.surface.closed and number:
            seen = ~grid.blank[1:-1].all(axis=0)  # a pole is on every cut
        beyond = "wrap" if axis.closed else "edge" if grid.surface.closed else "constant"
        padded = np.pad(seen, axis.count, beyond)  # type: ignore[call-overload]
        if not padded.all():
            steps = ndimage.distance_transform_edt(padded)[axis.count : -axis.count] - 1
            for rows, cells in grid.parts:
                node = np.unravel_index(cells, grid.counts.shape)[1 + number]
                out[number, rows] = steps[node] / max(steps.max(), 1)
    if grid.surface.closed:
        out[1, np.abs(np.sin(grid.scan.poses.on_surface().coordinates[:, 1])) < 1e-6] = 1
    return out.clip(0)


def crop(grid: Gridded, share: float) -> Scan:
    """Cut this share off the edges of a scan."""
    return grid.scan.select(measure_depths(grid).min(axis=0) >= share - 1e-9)


def taper(grid: Gridded, share: float) -> Gridded:
    """Roll off this share of a grid by a raised cosine."""
    weights = np.prod(
        np.sin(math.pi / 2 * np.minimum(measure_depths(grid) / share, 1)) ** 2, axis=0
    )
    return replace(grid, scan=replace(grid.scan, values=grid.scan.values * weights))
