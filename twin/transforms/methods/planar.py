"""The probe-corrected planar transform."""

import math
from functools import lru_cache

import numpy as np

from ...diagnostics import Diagnostic
from ...errors import InputError
from ...fields import Dipoles, Envelope, Poses, Region, Scan, wavenumber
from ...fields.basics import TURN, highest_mode
from ...fields.expansions.plane_waves import PlaneWaves
from ...fields.gridded import SHARED, Gridded, GridField
from ...fields.surfaces.plane import PLANE
from ..checks.sampling import find_alias_free_region
from ..grids import GridBuilder, Nodes, find_channels
from ..method import Method, Solved
from ..options import Capability, Options
from ..probe_response import count_visible_rows


def assemble_plane(scan: Scan, poses: Poses, holes: bool = False) -> Gridded:
    x, y, z, chi = poses.coordinates.T
    builder = GridBuilder(scan)
    axes = {"x": builder.find_axis("x", x), "y": builder.find_axis("y", y)}
    distance = builder.find_standoff("z", z)
    if scan.envelope is None:
        message = (
            "no envelope was given, so the valid region is that of a point at z = 0 below the "
            "middle of the scan, and is too wide. Give one, as in aperture:0.2,0.1"
        )
        builder.diagnostics.append(Diagnostic(message, "no-envelope"))
    elif scan.envelope.outline[:, 2].max() >= distance:
        raise InputError(
            f"the plane z = {distance:g} m is not in front of {scan.envelope}, whose sizes are in "
            "metres"
        )
    channels, channel = find_channels(scan, chi, scan.port_models)
    nodes = Nodes(channel, axes["x"].index(x), axes["y"].index(y))
    return builder.assemble(
        poses, distance, axes, channels, nodes, optional=np.full(axes["x"].count, holes)
    )


def _solve(field: GridField, _: Options) -> Solved:
    grid, frequency, probes, (x, y) = field.grid, field.frequency, field.probes, field.grid.axes

    horizon = _find_horizon(probes)
    radius = min(grid.radius, grid.scan.envelope.own_radius if grid.scan.envelope else math.inf)
    waves = PlaneWaves(
        frequency,
        field.reactions,
        probes,
        middle=np.array([x.nodes[x.count // 2], y.nodes[y.count // 2], grid.standoff]),
        step=np.array([x.step, y.step]),
        horizon=horizon,
        degree=highest_mode(wavenumber(frequency) * radius, digits=5),
    )
    return Solved(
        waves,
        _reliable_region(grid) & Region.band(0, horizon - 1e-4) & find_alias_free_region(field),
    )


@lru_cache(SHARED)
def _find_horizon(probes: tuple[Dipoles, ...]) -> float:
    theta = np.radians(np.arange(0, 90, 2))
    seen = count_visible_rows(probes, theta[:, None], np.arange(12) * TURN / 12, np.cos(theta))
    return math.pi / 2 if seen == len(theta) else float(theta[seen] - theta[1] / 2)


def _reliable_region(grid: Gridded) -> Region:
    """Find the directions in which every ray from the envelope crosses the scan."""
    middle = [(axis.start + axis.stop) / 2 for axis in grid.axes]
    envelope = grid.scan.envelope or Envelope("aperture", (0, 0), (*middle, 0))
    spans = tuple((axis.start, axis.stop) for axis in grid.axes)
    return PLANE.region(grid.standoff, spans, envelope)


PLANAR = Method(
    "planar",
    solve=_solve,
    grids={PLANE: assemble_plane},
    supports=set(Capability) - {Capability.MODES},
)
