"""Fold a φ-scan or a θ-scan into rings of θ from 0 to π."""

import math
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...fields import Envelope, Poses, Region, Scan
from ...fields.basics import Index, Mask, wrap_angle
from ...fields.gridded import Gridded
from ...fields.kernels.harmonics import poles
from ...fields.lattice import Lattice, distinct_values
from ...fields.surfaces.free import FREE
from ...fields.surfaces.sphere import AZ_EL_AXES, SPHERE
from .assembly import (
    GridBuilder,
    Nodes,
    NotAGrid,
    find_channels,
    find_scanned_sector,
)


def assemble_sphere(scan: Scan, poses: Poses) -> Gridded:
    r, theta, phi, chi = poses.coordinates.T
    builder = GridBuilder(scan)
    radius = builder.find_standoff("r", r)
    if radius <= (scan.envelope.radius if scan.envelope else 0):
        raise InputError(f"a sphere of radius {radius:g} m does not enclose the antenna")
    if (cones := distinct_values(theta))[0] < 0 or cones[-1] > math.pi:
        # Past a pole, the probe is half a turn on in φ and upside down.
        theta = wrap_angle(theta)
        half_turn = math.pi * (theta < 0)
        theta, phi, chi = np.abs(theta), phi + half_turn, chi + half_turn
        cones = distinct_values(theta)

    step = builder.find_axis("theta", np.concatenate([cones, -cones]), radius).step
    start = step / 2 * (round(2 * cones[len(cones) // 2] / step) % 2)
    rings = Lattice(start, step, math.floor((math.pi - start) / step + 0.25) + 1)
    ring, polar = rings.index(theta), poles(rings)
    at_pole = (ring == (0 if polar[0] else -1)) | (ring == (rings.count - 1 if polar[-1] else -1))
    pole_rows, ports, off = np.flatnonzero(at_pole), scan.port_models, _rows(~at_pole)
    if len(pole_rows) == len(poses):
        raise NotAGrid("all the samples are at the poles")
    azimuth, roll = phi[off], chi[off]
    if scan.poses.surface is FREE:
        # Near a pole a rounded position gives φ badly, and the roll takes up the difference.
        sine = np.sin(theta[off])
        cuts = builder.find_axis("phi", azimuth[sine > 0.7 * sine.max()], radius * sine.max())
        shift = wrap_angle(azimuth - cuts.nodes[cuts.index(azimuth)])
        builder.check_stray("phi", radius * np.abs(shift * sine).max())
        roll = roll + shift * np.cos(theta[off])
    else:
        cuts = builder.find_axis("phi", azimuth, radius)
    channels, channel = find_channels(scan, roll, ports[off])
    nodes = [Nodes(channel, ring[off], cuts.index(azimuth), off)]

    # At a pole φ and roll are the same turn, so a sample serves every channel of its port.
    sense = np.sign(np.cos(theta[pole_rows]))
    for number, each in enumerate(channels):
        azimuth = phi[pole_rows] + sense * (chi[pole_rows] - each.roll)
        fits = (cuts.miss(azimuth) < min(cuts.step / 10, 2e-3)) & (ports[pole_rows] == each.port)
        kept = pole_rows[fits]
        channel = np.full(len(kept), number, np.int32)
        nodes.append(Nodes(channel, ring[kept], cuts.index(azimuth[fits]), kept))
    axes = {"theta": rings, "phi": cuts}
    return builder.assemble(poses, radius, axes, channels, *nodes, optional=polar)


def turn_pole_to_y(scan: Scan, poses: Poses) -> Gridded:
    """An azimuth-elevation grid, as the spherical one that it is in a frame whose pole is y."""
    r, azimuth, elevation, chi = poses.coordinates.T
    turned = Poses(SPHERE, np.array([r, math.pi / 2 - elevation, azimuth, chi + math.pi / 2]).T)
    ball = scan.envelope and Envelope("sphere", (scan.envelope.radius,))
    return replace(
        assemble_sphere(replace(scan, poses=turned, envelope=ball), turned), frame=AZ_EL_AXES
    )


def _rows(chosen: Mask) -> Index | slice:
    """As a slice if they are in one run, which saves copies."""
    run = slice(np.argmax(chosen), len(chosen) - np.argmax(chosen[::-1]))
    return run if chosen[run].all() else np.flatnonzero(chosen)


def reliable_region(grid: Gridded) -> Region:
    """The directions in which every ray from the envelope crosses the part that was scanned."""
    rings, cuts = grid.axes
    if not grid.blank.any():
        return Region()
    envelope, scanned = grid.scan.envelope or Envelope("sphere", (0,)), ~grid.blank.all(axis=1)
    low, high = rings.nodes[scanned][[0, -1]]
    span = 0 if scanned[0] else low, math.pi if scanned[-1] else high
    region = SPHERE.region(grid.standoff, [span], envelope)
    seen = ~grid.blank[scanned & ~poles(rings)].all(axis=0)
    if not seen.all():
        caps = Region.sector(*find_scanned_sector(cuts, seen)).caps
        region &= Region(caps + np.array([0, 0, 0, envelope.radius / grid.standoff]))
    return region
