"""Lay out a scan's samples at one frequency, so that they can be drawn."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .basics import Complex, Mask, Real
from .lattice import find_lattice
from .poses import Poses, format_coordinates
from .surfaces.plane import PlanePolar
from .surfaces.surface import ANGLES

if TYPE_CHECKING:
    from .scan import Scan

_GREEK = {"theta": "θ", "phi": "φ", "az": "Azimuth", "el": "Elevation"}
MAX_CHANNELS = 4  # two rolls of two ports, or of two surfaces


@dataclass(frozen=True, eq=False)
class Panel:
    """A panel has one channel's `values`: (y, x) on a grid, or one for each x and y.

    `bad` marks the faults.
    """

    title: str
    names: tuple[str, str]
    x: Real
    y: Real
    values: Complex
    bad: Mask

    @property
    def to_scale(self) -> bool:
        return not set(self.names) & set(ANGLES) and min(np.ptp(self.x), np.ptp(self.y)) > 0

    def to_grid(self) -> "Panel":
        """Arrange the panel as a grid, if its samples are in rows and columns, one to a node."""
        found = find_lattice(self.x), find_lattice(self.y)
        if not (found[0] and found[1]) or found[0][0].count * found[1][0].count != len(self.x):
            return self
        across, up = found[0][0], found[1][0]
        values = np.full((up.count, across.count), np.nan, complex)
        values[up.index(self.y), across.index(self.x)] = self.values
        return Panel(
            self.title, self.names, across.nodes, up.nodes, values, np.zeros(values.shape, bool)
        )


def label_axis(name: str) -> str:
    return f"{_GREEK.get(name, name)} ({'deg' if name in ANGLES else 'm'})"


def to_shown_unit(name: str, values: Real) -> Real:
    return np.degrees(values) if name in ANGLES else values


def project_poses(given: Poses) -> tuple[tuple[str, str], Real, Real]:
    """Return the two coordinates that are drawn, their values (n, 2), and the rolls in degrees."""
    poses = given.on_surface()
    names = poses.surface.shown
    rolls = poses.column("chi") if "chi" in poses.names else np.zeros(len(poses))
    points = np.column_stack([to_shown_unit(name, poses.column(name)) for name in names])
    if names[0] == "phi" and np.ptp(points[:, 0]) > 361:
        points[:, 0] %= 360
    if isinstance(given.surface, PlanePolar) and np.ptp(given.column("chi")) < 3.2:
        rolls = given.column("chi")  # the probe does not turn with the antenna
    return names, points, np.degrees(rolls).round()


def split_samples(scan: "Scan", bad: Mask) -> list[Panel]:
    """Make a panel for each roll of samples on no grid, or one for all if the rolls are many."""
    names, points, rolls = project_poses(scan.poses)
    groups = {f"Roll {roll + 0:g}°": rolls == roll for roll in np.unique(rolls)[: MAX_CHANNELS + 1]}
    groups = groups if len(groups) <= MAX_CHANNELS else {"All rolls": np.ones(len(rolls), bool)}
    if not scan.has_phase and (poses := scan.poses.on_surface()).surface.standoff in poses.names:
        name = poses.surface.standoff
        depths = poses.column(name).round(3)
        if len(np.unique(depths)) <= MAX_CHANNELS:
            groups = {
                f"{title}, {format_coordinates([name], [depth])}": rows & (depths == depth)
                for depth in np.unique(depths)
                for title, rows in groups.items()
            }
    panels = [
        Panel(title, names, points[rows, 0], points[rows, 1], scan.values[0, rows], bad[rows])
        for title, rows in groups.items()
        if rows.any()
    ]
    return panels if scan.has_phase else [each.to_grid() for each in panels]
