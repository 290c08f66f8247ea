"""Run a direct transform: on one grid or the mean of two, with any window or extrapolation."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
from scipy import ndimage

from ..diagnostics import Diagnostic, keep_worst
from ..errors import InputError, blaming
from ..fields import Expansion, Pattern, Region, Scan
from ..fields.basics import Real
from ..fields.expansions.combined import Mean
from ..fields.figures.merit import check_size
from ..fields.gridded import Gridded
from ..fields.kernels.threads import map_in_parallel, serial_blas
from . import papoulis
from .checks import CHECKS
from .classification import classify
from .methods import DIRECT
from .options import Capability, Options


def transform_grids(
    grids: Sequence[Gridded], options: Options, ignored: Collection[str] = ()
) -> Pattern:
    """Transform one grid, or average two. Diagnostics with the `ignored` codes are left out."""
    if Capability.GRID not in options.needs:
        return _solve(grids, options, ignored)
    grid, scan, share = grids[0], grids[0].scan, options.window or papoulis.SMALLER
    if len(grids) > 1 or grid.frame is not None:
        raise InputError("windows and Gerchberg-Papoulis need one plane, cylinder or θ-φ sphere")
    with blaming(f"without the {share:.0%} at its edges, too little is left of the scan"):
        inner = classify(crop(grid, share)).require_grids()
    smaller = _solve(inner, options)
    if options.window:  # which hides the edge, so the diagnostics are those of the plain samples
        diagnostics = _solve(grids, options, ignored).warnings
        tapered = _solve([taper(grid, share)], options)
        return replace(tapered, regions=smaller.regions, warnings=diagnostics)
    whole = _solve(grids, options, ["truncated", "broad-beam"])
    strongest = scan.poses.frames.origins[np.argmax(np.abs(scan.values).sum(axis=0))]
    return papoulis.extrapolate(whole, smaller, scan.envelope, strongest)


def _solve(grids: Sequence[Gridded], options: Options, ignored: Collection[str] = ()) -> Pattern:
    scan, method = grids[0].scan, DIRECT[grids[0].surface]
    if not grids[0].surface.closed:
        size = scan.envelope.own_radius if scan.envelope else grids[0].radius
        check_size(size, scan.frequencies.max())
    solve = method.solve
    assert solve

    def solve_at(index: int) -> tuple[Expansion, Region, list[Diagnostic]]:
        fields = [grid.at(index) for grid in grids]
        found = [d for field in fields for check in CHECKS for d in check.of_field(field)]
        parts, valid, doubts = zip(*(solve(field, options) for field in fields), strict=True)
        region = Region(np.concatenate([each.caps for each in valid]))
        return parts[0] if len(parts) == 1 else Mean(parts), region, [*found, *chain(*doubts)]

    with serial_blas():
        solved = map_in_parallel(
            solve_at, range(len(scan.frequencies)), "Transforming", len(scan.poses)
        )
    expansions, regions, doubts = zip(*solved, strict=True)
    found = list(chain(*doubts))
    codes = {each.code for each in found} - set(ignored)
    if "truncated" in codes:  # which says all that a broad beam would
        codes.discard("broad-beam")
    of_grids = dict.fromkeys(each for grid in grids for each in grid.diagnostics)
    diagnostics = *of_grids, *keep_worst(each for each in found if each.code in codes)
    return Pattern(tuple(expansions), tuple(regions), method.name, warnings=diagnostics)


def measure_depths(grid: Gridded) -> Real:
    """Measure each sample's depth along each axis, (2, n): 0 at an edge, and 1 at the deepest."""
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
