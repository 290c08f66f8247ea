"""Run a direct transform: on one grid or the mean of two, with any window or extrapolation."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ..diagnostics import Diagnostic, keep_worst
from ..errors import InputError, blaming
from ..fields import Pattern, Region
from ..fields.expansions.combined import Mean
from ..fields.figures.merit import check_size
from ..fields.gridded import Gridded
from ..fields.kernels.threads import serial_blas
from ..progress import track
from . import papoulis
from .checks import CHECKS
from .classification import classify
from .grids.edges import crop, taper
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
    assert method.solve
    expansions, regions, found = [], [], list[Diagnostic]()
    with serial_blas():
        for index in track("Transforming", range(len(scan.frequencies))):
            fields = [grid.at(index) for grid in grids]
            found += [d for field in fields for check in CHECKS for d in check.of_field(field)]
            parts, valid, doubts = zip(*(method.solve(f, options) for f in fields), strict=True)
            expansions.append(parts[0] if len(parts) == 1 else Mean(parts))
            regions.append(Region(np.concatenate([region.caps for region in valid])))
            found += [each for own in doubts for each in own]
    codes = {each.code for each in found} - set(ignored)
    if "truncated" in codes:  # which says all that a broad beam would
        codes.discard("broad-beam")
    of_grids = dict.fromkeys(each for grid in grids for each in grid.diagnostics)
    diagnostics = *of_grids, *keep_worst(each for each in found if each.code in codes)
    return Pattern(tuple(expansions), tuple(regions), method.name, warnings=diagnostics)
