"""Find how a scan's samples lie: on a grid, as planned, along cuts, on an arch, or scattered."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..diagnostics import Diagnostic
from ..errors import InputError
from ..fields import Scan, wavelength
from ..fields.basics import TURN, Complex, Mask
from ..fields.gridded import Gridded
from .grids import NotAGrid
from .interpolation import PlannedSamples, match_plan
from .methods import DIRECT
from .methods.far_field import is_cuts


@dataclass(frozen=True, eq=False)
class Sampling:
    """A sampling says how the samples of a `scan` lie.

    Attributes
    ----------
    grids, rows
        The regular grid that they fill, or one for each of two distances, and each one's samples.
    obstacle
        Why there is no grid.
    planned
        Where they are in their plan, if that is one to interpolate; or why they do not follow it.
    is_cuts
        The probe faces the origin along only one or two circles.
    is_arch
        Many probes on a sphere took them, and left a gap for the mast.
    """

    scan: Scan
    grids: tuple[Gridded, ...] = ()
    rows: tuple[Mask | slice, ...] = ()
    obstacle: InputError | None = None
    planned: PlannedSamples | NotAGrid | None = None
    is_cuts: bool = False
    is_arch: bool = False

    def with_values(self, values: Complex) -> "Sampling":
        """Put other values at the same poses."""
        grids = (
            replace(grid, scan=replace(grid.scan, values=values[:, rows]))
            for grid, rows in zip(self.grids, self.rows, strict=True)
        )
        return replace(self, scan=replace(self.scan, values=values), grids=tuple(grids))

    def require_grids(self) -> tuple[Gridded, ...]:
        """Give the grids, or raise the reason why there are none."""
        if self.obstacle:
            raise self.obstacle
        return self.grids


def classify(scan: Scan) -> Sampling:
    """Find how the samples of one beam lie. It reads their poses, and none of their values."""
    if not scan.has_phase:
        return Sampling(scan, obstacle=NotAGrid("the samples have no phase"))
    many_ports = scan.ports is not None and scan.ports.max() > 1
    is_arch = bool(many_ports and scan.envelope and scan.poses.on_surface().surface.closed)
    sampling = Sampling(scan, planned=match_plan(scan), is_cuts=is_cuts(scan), is_arch=is_arch)
    rows = _split_by_distance(scan)
    try:
        return replace(sampling, grids=_sort_into_grids(scan, rows), rows=rows)
    except InputError as error:
        return replace(sampling, obstacle=error)


def _split_by_distance(scan: Scan) -> tuple[Mask | slice, ...]:
    """Find the samples at each of two distances; or all of them, if they are not at just two."""
    poses = scan.poses.on_surface()
    if poses.surface not in DIRECT:
        return (slice(None),)
    standoff, length = poses.column(poses.surface.standoff), wavelength(np.median(scan.frequencies))
    middle, apart = (standoff.min() + standoff.max()) / 2, np.ptp(standoff)
    if apart < length / 16 or (np.abs(standoff - middle) < apart / 3).any():
        return (slice(None),)
    return standoff < middle, standoff >= middle


def _sort_into_grids(scan: Scan, rows: tuple[Mask | slice, ...]) -> tuple[Gridded, ...]:
    poses = scan.poses.on_surface()
    if poses.surface not in DIRECT:
        raise NotAGrid("the probe does not face a plane, a cylinder or a sphere at every pose")
    sort = DIRECT[poses.surface].grids[poses.surface]
    if len(rows) == 1:
        return (sort(scan, poses),)
    near, far = (sort(scan.select(each), poses[each]) for each in rows)
    apart = np.ptp(poses.column(poses.surface.standoff)) / wavelength(np.median(scan.frequencies))
    if abs(math.cos(TURN * apart)) > 0.5:
        message = (
            f"the two scans are {apart:.2f} wavelengths apart, not an odd number of quarters, so "
            "their average hardly cancels the probe's reflections"
        )
        spacing = Diagnostic(message, "second-scan-spacing")
        near = replace(near, diagnostics=(spacing, *near.diagnostics))
    return near, far
