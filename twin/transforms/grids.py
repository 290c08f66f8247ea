"""Sort samples, in any order, into the regular grid that the direct transforms need."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..diagnostics import Diagnostic
from ..errors import InputError
from ..fields import Envelope, Poses, Region, Scan, wavelength
from ..fields.basics import TURN, Index, Mask, Real, decibels, format_frequency, wrap_angle
from ..fields.gridded import Gridded, ProbeChannel
from ..fields.kernels import sorting
from ..fields.kernels.harmonics import poles
from ..fields.lattice import Lattice, distinct_values, find_lattice
from ..fields.poses import format_coordinates
from ..fields.surfaces.free import FREE
from ..fields.surfaces.sphere import AZ_EL_AXES, SPHERE
from .checks.polarisation import describe_one_polarisation

_SAME_ROLL = math.radians(0.5)
_MOST_CHANNELS = 8
_ON_NODE, _IN_PHASE = 1 / 100, 1 / 500  # wavelengths; a stray in distance turns the phase directly


class NotAGrid(InputError):
    """The samples do not lie on the grid that a direct transform needs."""


class Holes(NotAGrid):
    """The samples lie on a grid, and some are missing."""


class Nodes(NamedTuple):
    """Some rows of a scan each have a channel and two nodes."""

    channel: Index
    first: Index
    second: Index
    rows: Index | slice = slice(None)


def find_channels(scan: Scan, rolls: Real, ports: Index) -> tuple[tuple[ProbeChannel, ...], Index]:
    """Find the channels of samples with these rolls and port models, and the channel of each."""
    distinct = distinct_values(rolls)
    centres: list[float] = []
    label = np.full(len(distinct), -1)
    while (label < 0).any():
        offset = wrap_angle(distinct - distinct[np.argmax(label < 0)])
        same = (label < 0) & (np.abs(offset) <= _SAME_ROLL)
        centres.append(float(distinct[same][0] + offset[same].mean()))
        label[same] = len(centres) - 1
        if len(centres) > _MOST_CHANNELS:
            raise NotAGrid("the probe's roll changes from sample to sample")
    models = scan.probe.distinct_ports
    used = np.zeros(len(centres) * models, bool)
    runs = np.flatnonzero(np.diff(label, prepend=-1))
    key, rolls = np.zeros(len(rolls), np.int32), np.ascontiguousarray(rolls, float)
    sorting.label(rolls, distinct[runs], label[runs] * models, ports, used, key)
    channels = tuple(
        ProbeChannel(centres[k // models], int(k % models)) for k in np.flatnonzero(used)
    )
    return channels, key if used.all() else (np.cumsum(used, dtype=np.int32) - 1)[key]


class GridBuilder:
    """A builder sorts one scan into a grid, and keeps the `diagnostics` that it finds."""

    def __init__(self, scan: Scan) -> None:
        self._scan = scan
        self.diagnostics: list[Diagnostic] = []

    def find_axis(self, name: str, values: Real, radius: float | None = None) -> Lattice:
        """Find one coordinate's lattice. With `radius`, it is an angle on so large a circle."""
        found = find_lattice(values, closed=radius is not None)
        if found is None:
            turn = ", with a step that divides 360°" if radius is not None else ""
            raise NotAGrid(f"{name} does not take two or more equally spaced values{turn}")
        lattice, miss = found
        if radius is not None and self._scan.envelope is not None:
            # An error in angle moves the antenna only so far.
            radius = min(radius, self._scan.envelope.radius)
        self.check_stray(name, miss * (radius or 1))
        return lattice

    def find_standoff(self, name: str, values: Real) -> float:
        """Find the value of the coordinate that a scan on a surface holds fixed."""
        standoff = float(values.mean())
        share = self.check_stray(name, max(values.max() - standoff, standoff - values.min()))
        if _IN_PHASE < share <= _ON_NODE:
            message = (
                f"{name} varies by {share:.2g} wavelengths. This transform ignores that, which can "
                f"cause errors of up to {decibels(TURN * share):.0f} dB. Extrapolate to correct "
                "for it"
            )
            self.diagnostics.append(
                Diagnostic(message, "distance-varies", level_db=decibels(TURN * share), where=name)
            )
        return standoff

    def check_stray(self, name: str, distance: float) -> float:
        """Refuse or note a stray, and give it in wavelengths."""
        top = self._scan.frequencies.max()
        share = distance / wavelength(top)
        strays = (
            f"{name} strays from a regular grid by {share:.2g} wavelengths at "
            f"{format_frequency(top)}"
        )
        if share > 1 / 10:
            raise NotAGrid(strays)
        if share > _ON_NODE:
            remedy = "and this transform takes them to lie on it. A fit in an envelope would not"
            self.diagnostics.append(
                Diagnostic(f"{strays}, {remedy}", "off-grid", frequency=top, where=name)
            )
        return share

    def assemble(
        self,
        poses: Poses,
        standoff: float,
        axes: dict[str, Lattice],
        channels: tuple[ProbeChannel, ...],
        *nodes: Nodes,
        optional: Mask | None = None,
    ) -> Gridded:
        """Build the grid that has samples at these nodes.

        A wide sector of an angle that was not scanned at all is left blank. Any other hole is an
        error, except at the nodes of the first axis that are marked `optional`.
        """
        first, second = axes.values()
        shape = len(channels), first.count, second.count
        if math.prod(shape) > 200 * len(poses):
            raise NotAGrid("the samples fill too little of any regular grid")
        for each in nodes:
            for index, size in zip(each[:3], shape, strict=True):
                if index.min(initial=0) < 0 or index.max(initial=0) >= size:
                    raise NotAGrid("some samples lie beyond the grid of the rest")
        counts = np.zeros(shape, np.int32)
        parts = tuple((each.rows, sorting.count_cells(*each[:3], counts)) for each in nodes)
        present = counts > 0
        optional = np.zeros(first.count, bool) if optional is None else optional

        rolls = np.array([channel.roll for channel in channels])
        if np.abs(np.sin(rolls - rolls[0])).max() < 0.1:
            self.diagnostics.append(describe_one_polarisation())
            channels += (ProbeChannel(float(rolls[0]) + math.pi / 2, channels[0].port),)
            rolls = np.append(rolls, channels[-1].roll)
            counts = np.concatenate([counts, np.zeros_like(counts[:1])])
            present = np.concatenate([present, present.any(axis=0, keepdims=True)])

        blank = np.zeros(shape[1:], bool)
        gridded = Gridded(
            self._scan,
            poses.surface,
            standoff,
            (first, second),
            channels,
            parts,
            counts,
            present,
            blank,
        )
        gridded = replace(gridded, diagnostics=tuple(dict.fromkeys(self.diagnostics)))
        if present.all():
            return gridded

        visited: Mask = present.any(axis=0)
        scanned = visited.any(axis=1), visited[~optional].any(axis=0)
        gaps = [
            _unscanned(name, axes[name], seen) for name, seen in zip(axes, scanned, strict=True)
        ]
        blank = gaps[0][:, None] | gaps[1] & ~(optional & scanned[0])[:, None]
        present = present | blank
        holes = np.argwhere(~mark_both_polarisations(present, rolls) & ~optional[:, None])
        if len(holes) == visited.size:
            raise NotAGrid("the two polarisations were measured at different positions")
        if len(holes):
            where = format_coordinates(
                list(axes), [first.nodes[holes[0, 0]], second.nodes[holes[0, 1]]]
            )
            raise Holes(
                f"samples are missing at {len(holes)} of the {visited.size} positions of the grid, "
                f"the first at {where}"
            )
        return replace(gridded, present=present, blank=blank)


def mark_both_polarisations(present: Mask, rolls: Real) -> Mask:
    """Mark the positions at which two channels are present whose rolls are not parallel."""
    crossed = np.abs(np.sin(rolls[:, None] - rolls)) >= 0.1
    both = np.zeros(present.shape[1:], bool)
    for a, b in np.argwhere(np.triu(crossed)):
        both |= present[a] & present[b]
    return both


def _unscanned(name: str, axis: Lattice, seen: Mask) -> Mask:
    """Mark the nodes of an angle that lie outside the scan, as against holes in it."""
    if name == "theta":
        index = np.arange(axis.count)
        before, after = index < np.argmax(seen), index >= axis.count - np.argmax(seen[::-1])
        at_pole = np.abs(np.sin(axis.nodes)) < axis.step / 4
        return before & (before & ~at_pole).any() | after & (after & ~at_pole).any()
    one_gap = np.count_nonzero(seen != np.roll(seen, 1)) == 2
    if name == "phi" and one_gap and np.count_nonzero(~seen) >= max(3, axis.count / 12):
        return ~seen
    return np.zeros_like(seen)


def find_scanned_sector(axis: Lattice, seen: Mask) -> tuple[float, float]:
    """Find the first and last angle of the one run of nodes that is `seen` on a closed axis."""
    start = axis.nodes[np.argmax(seen & ~np.roll(seen, 1))] % TURN
    return start, start + (np.count_nonzero(seen) - 1) * axis.step


def assemble_sphere(scan: Scan, poses: Poses) -> Gridded:
    r, theta, phi, chi = poses.coordinates.T
    builder = GridBuilder(scan)
    radius = builder.find_standoff("r", r)
    if radius <= (scan.envelope.radius if scan.envelope else 0):
        raise InputError(f"a sphere of radius {radius:g} m does not enclose the antenna")
    cones = distinct_values(theta)
    if cones[0] < 0 or cones[-1] > math.pi:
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
    """Grid an azimuth-elevation scan as the spherical one that it is in a frame whose pole is y."""
    r, azimuth, elevation, chi = poses.coordinates.T
    turned = Poses(SPHERE, np.array([r, math.pi / 2 - elevation, azimuth, chi + math.pi / 2]).T)
    ball = scan.envelope and Envelope("sphere", (scan.envelope.radius,))
    return replace(
        assemble_sphere(replace(scan, poses=turned, envelope=ball), turned), frame=AZ_EL_AXES
    )


def _rows(chosen: Mask) -> Index | slice:
    """Index the chosen rows by a slice if they are in one run, which saves copies."""
    run = slice(np.argmax(chosen), len(chosen) - np.argmax(chosen[::-1]))
    return run if chosen[run].all() else np.flatnonzero(chosen)


def reliable_region(grid: Gridded) -> Region:
    """Find the directions in which every ray from the envelope crosses the scanned part."""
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
