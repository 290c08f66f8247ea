"""Run a direct transform: on one grid or the mean of two, with any window or extrapolation."""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ..diagnostics import quietly, warn, worst_of_each
from ..errors import InputError, blaming
from ..fields import Pattern, Region, Scan, wavelength
from ..fields.basics import TURN, Mask
from ..fields.expansions.combined import Mean
from ..fields.figures.merit import check_size
from ..fields.gridded import Gridded, GridField
from ..fields.kernels.threads import serial_blas
from ..progress import track
from . import papoulis
from .checks import CHECKS
from .checks.band import BandSearch
from .estimation import Estimates
from .grids.assembly import NotAGrid
from .grids.edges import cropped, windowed
from .method import Solved
from .methods import DIRECT
from .options import Demand, Options


def grids_of(scan: Scan) -> list[Gridded]:
    """The samples as a regular grid on their surface: two, if it was scanned at two distances."""
    poses = scan.poses.on_surface()
    if poses.surface not in DIRECT:
        raise NotAGrid("the probe does not face a plane, a cylinder or a sphere at every pose")
    gridded = DIRECT[poses.surface].grids[poses.surface]
    if len(parts := halves(scan)) == 1:
        return [gridded(scan, poses)]
    apart, length = (
        np.ptp(poses.column(poses.surface.standoff)),
        wavelength(np.median(scan.frequencies)),
    )
    if abs(math.cos(TURN * apart / length)) > 0.5:
        warn(
            "second-scan-spacing",
            f"the two scans are {apart / length:.2f} wavelengths apart, not an odd number of "
            "quarters, so their average hardly cancels the probe's reflections",
        )
    return [gridded(scan.select(rows), poses[rows]) for rows in parts]


def halves(scan: Scan) -> list[Mask | slice]:
    """The samples at each of two distances; or all of them, if they are not at just two."""
    poses = scan.poses.on_surface()
    standoff, length = poses.column(poses.surface.standoff), wavelength(np.median(scan.frequencies))
    middle, apart = (standoff.min() + standoff.max()) / 2, np.ptp(standoff)
    if apart < length / 16 or (np.abs(standoff - middle) < apart / 3).any():
        return [slice(None)]
    return [standoff < middle, standoff >= middle]


def direct(grids: list[Gridded], options: Options, ignored: Collection[str] = ()) -> Pattern:
    """Diagnostics with the `ignored` codes are left out."""
    grid, scan, share = grids[0], grids[0].scan, options.window or papoulis.SMALLER
    if Demand.GRID not in options.demands:
        return replace(_solved(grids, options, ignored), estimates=Estimates(BandSearch(grid)))
    if len(grids) > 1 or grid.frame is not None:
        raise InputError("windows and Gerchberg-Papoulis need one plane, cylinder or θ-φ sphere")
    with quietly():
        middle = cropped(grid, share)
        with blaming(f"without the {share:.0%} at its edges, too little is left of the scan"):
            inner = grids_of(middle)
        smaller = _solved(inner, options)
    if options.window:  # which hides the edge, so the warnings are those of the plain samples
        _solved(grids, options, ignored)
        with quietly():
            return replace(_solved([windowed(grid, share)], options), regions=smaller.regions)
    whole = _solved(grids, options, ["truncated", "broad-beam"])
    strongest = scan.poses.frames.origins[np.argmax(np.abs(scan.values).sum(axis=0))]
    return papoulis.extrapolate(whole, smaller, scan.envelope, strongest)


def _solved(grids: list[Gridded], options: Options, ignored: Collection[str] = ()) -> Pattern:
    scan, method = grids[0].scan, DIRECT[grids[0].surface]
    if not grids[0].surface.closed:
        size = scan.envelope.own_radius if scan.envelope else grids[0].radius
        check_size(size, scan.frequencies.max())

    def solve(field: GridField) -> Solved:
        for check in CHECKS:
            check.of_field(field)
        assert method.solve
        return method.solve(field, options)

    expansions, regions = [], []
    with serial_blas(), worst_of_each() as held:
        for index in track("Transforming", range(len(scan.frequencies))):
            parts, valid = zip(*(solve(grid.at(index)) for grid in grids), strict=True)
            expansions.append(parts[0] if len(parts) == 1 else Mean(parts))
            regions.append(Region(np.concatenate([region.caps for region in valid])))
        codes = {each.code for each in held} - set(ignored)
        if "truncated" in codes:  # which says all that a broad beam would
            codes.discard("broad-beam")
        held[:] = [each for each in held if each.code in codes]
    return Pattern(tuple(expansions), tuple(regions), method.name)
