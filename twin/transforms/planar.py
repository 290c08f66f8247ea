"""The probe-corrected planar transform."""

import math

import numpy as np
import scipy.fft

from ..errors import InputError, warn
from ..fields import Envelope, Expansion, Poses, Region, Scan, wavenumber
from ..fields.basics import TURN, Complex, decibels, highest_mode
from ..fields.plane_waves import PlaneWaves
from ..sampling.area import Area
from .conventions import CONVERGING, divergence
from .doubts import EDGE_LEVEL, Doubts, sight
from .gridding import (
    Gridded,
    Nodes,
    assemble,
    edge_level,
    find_axis,
    find_channels,
    find_standoff,
    port_models,
)
from .sorting import largest


def gridded(scan: Scan, poses: Poses, holes: bool = False) -> Gridded:
    x, y, z, chi = poses.coordinates.T
    axes = {"x": find_axis(scan, "x", x), "y": find_axis(scan, "y", y)}
    distance = find_standoff(scan, "z", z)
    if scan.envelope is None:
        warn(
            "no envelope was given, so the valid region is that of a point at z = 0 below the "
            "middle of the scan, and is too wide. Give one, as in aperture:0.2,0.1"
        )
    elif scan.envelope.outline[:, 2].max() >= distance:
        raise InputError(f"the plane z = {distance:g} m is not in front of {scan.envelope}")
    channels, channel = find_channels(scan, chi, port_models(scan))
    nodes = Nodes(channel, axes["x"].index(x), axes["y"].index(y))
    return assemble(
        scan, poses, distance, axes, channels, nodes, optional=np.full(axes["x"].count, holes)
    )


def solve(grid: Gridded, index: int, doubts: Doubts) -> tuple[Expansion, Region]:
    frequency, (x, y) = grid.scan.frequencies[index], grid.axes
    reactions, probes = grid.reactions(index), grid.probes(frequency, 0, 0, 0)
    _check_edge(grid, reactions, frequency, doubts)
    if divergence(grid, reactions) < CONVERGING:
        doubts.converging(frequency)
    doubts.polarisations(probes, 0)

    theta = np.radians(np.arange(0, 90, 2))
    seen = sight(probes, theta[:, None], np.arange(12) * TURN / 12, np.cos(theta))
    horizon = math.pi / 2 if seen == len(theta) else float(theta[seen] - theta[1] / 2)

    radius = min(grid.radius, grid.scan.envelope.own_radius if grid.scan.envelope else math.inf)
    waves = PlaneWaves(
        frequency,
        reactions,
        probes,
        middle=np.array([x.nodes[x.count // 2], y.nodes[y.count // 2], grid.standoff]),
        step=np.array([x.step, y.step]),
        horizon=horizon,
        degree=highest_mode(wavenumber(frequency) * radius, digits=5),
    )
    region = reliable_region(grid) & Region.band(0, horizon - 1e-4)
    for name, axis in zip("xy", grid.axes, strict=True):
        region &= doubts.alias_free(name, axis.step, frequency)
    return waves, region


def _check_edge(grid: Gridded, reactions: Complex, frequency: float, doubts: Doubts) -> None:
    """Tell a strong edge from a noisy one, and from a weak one that is far enough out to matter."""
    level, (x, y), k = edge_level(grid, reactions), grid.axes, wavenumber(frequency)
    peak, strongest = max((largest(each), channel) for channel, each in enumerate(reactions))
    # Single precision is enough for these levels.
    spectrum = scipy.fft.fft2(reactions[strongest].astype(np.complex64), overwrite_x=True)
    few = math.ceil(min(x.count, y.count) / 64)
    u, v = (TURN / k * np.fft.fftfreq(axis.count, axis.step)[::few] for axis in grid.axes)
    # Only noise reaches the part of the spectrum that does not propagate.
    if level > EDGE_LEVEL and (invisible := np.hypot(u[:, None], v) > 1.2).any():
        typical = np.median(np.abs(spectrum[::few, ::few][invisible]))
        noise = float(decibels(typical / peak / math.sqrt(0.7 * spectrum.size)))
        if level < noise + 12:
            doubts.noise(noise, frequency)
            return
    doubts.edge(level, frequency)
    reach = math.hypot(min(x.stop - x.start, y.stop - y.start) / 2, grid.standoff)
    beam = k * x.step * y.step / TURN * largest(spectrum) / peak
    doubts.broad_beam(level + float(decibels(reach / beam)), frequency)


def reliable_region(grid: Gridded) -> Region:
    """The directions in which every ray from the envelope crosses the scan."""
    middle = [(axis.start + axis.stop) / 2 for axis in grid.axes]
    envelope = grid.scan.envelope or Envelope("aperture", (0, 0), (*middle, 0))
    spans = tuple((axis.start, axis.stop) for axis in grid.axes)
    return Area("plane", grid.standoff, spans).region(envelope)
