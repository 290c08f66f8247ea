"""A scan's samples at one frequency, laid out to be drawn."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..fields import Poses, Scan
from ..fields.basics import Complex, Mask, Real, decibels
from ..fields.gridded import GridField
from ..fields.lattice import find_lattice
from ..fields.poses import describe
from ..fields.surfaces.plane import PlanePolar
from ..fields.surfaces.sphere import AZ_EL
from ..fields.surfaces.surface import ANGLES
from .packing import floats, hundredths

_GREEK = {"theta": "θ", "phi": "φ", "az": "Azimuth", "el": "Elevation"}
_CHANNELS = 4
_DOTS = 4000  # samples on no grid that a browser draws with ease


@dataclass(frozen=True, eq=False)
class Panel:
    """One channel's `values`: (y, x) on a grid, or one for each x and y. `bad` marks faults."""

    title: str
    names: tuple[str, str]
    x: Real
    y: Real
    values: Complex
    bad: Mask

    @property
    def to_scale(self) -> bool:
        return not set(self.names) & set(ANGLES) and min(np.ptp(self.x), np.ptp(self.y)) > 0

    def gridded(self) -> "Panel":
        """The same as a grid, if its samples are in rows and columns, one to a node."""
        found = find_lattice(self.x), find_lattice(self.y)
        if not (found[0] and found[1]) or found[0][0].count * found[1][0].count != len(self.x):
            return self
        across, up = found[0][0], found[1][0]
        values = np.full((up.count, across.count), np.nan, complex)
        values[up.index(self.y), across.index(self.x)] = self.values
        return Panel(
            self.title, self.names, across.nodes, up.nodes, values, np.zeros(values.shape, bool)
        )


def label(name: str) -> str:
    return f"{_GREEK.get(name, name)} ({'deg' if name in ANGLES else 'm'})"


def shown(name: str, values: Real) -> Real:
    return np.degrees(values) if name in ANGLES else values


def places(given: Poses) -> tuple[tuple[str, str], Real, Real]:
    """The two coordinates that are drawn, their values (n, 2), and each roll in whole degrees."""
    poses = given.on_surface()
    names = poses.surface.shown
    rolls = poses.column("chi") if "chi" in poses.names else np.zeros(len(poses))
    points = np.column_stack([shown(name, poses.column(name)) for name in names])
    if names[0] == "phi" and np.ptp(points[:, 0]) > 361:
        points[:, 0] %= 360
    if isinstance(given.surface, PlanePolar) and np.ptp(given.column("chi")) < 3.2:
        rolls = given.column("chi")  # the probe does not turn with the antenna
    return names, points, np.degrees(rolls).round()


def of_samples(scan: Scan, bad: Mask) -> list[Panel]:
    """For samples on no grid. Many rolls are drawn together."""
    names, points, rolls = places(scan.poses)
    groups = {f"Roll {roll + 0:g}°": rolls == roll for roll in np.unique(rolls)[: _CHANNELS + 1]}
    groups = groups if len(groups) <= _CHANNELS else {"All rolls": np.ones(len(rolls), bool)}
    if not scan.has_phase and (poses := scan.poses.on_surface()).surface.standoff in poses.names:
        name = poses.surface.standoff
        depths = poses.column(name).round(3)
        if len(np.unique(depths)) <= _CHANNELS:
            groups = {
                f"{title}, {describe([name], [depth])}": rows & (depths == depth)
                for depth in np.unique(depths)
                for title, rows in groups.items()
            }
    panels = [
        Panel(title, names, points[rows, 0], points[rows, 1], scan.values[0, rows], bad[rows])
        for title, rows in groups.items()
        if rows.any()
    ]
    return panels if scan.has_phase else [each.gridded() for each in panels]


def of_grid(field: GridField, bad: Mask) -> list[Panel]:
    """`bad` has a value for each sample of the grid's scan."""
    grid, reactions, turned = field.grid, field.reactions, field.grid.frame is not None
    marks = np.zeros(reactions.shape, bool)
    for rows, cells in grid.parts:
        marks.flat[cells[bad[rows]]] = True
    names, nodes = (AZ_EL if turned else grid.surface).shown, [axis.nodes for axis in grid.axes]
    if grid.surface.closed:
        nodes = [nodes[1], math.pi / 2 - nodes[0] if turned else nodes[0]]
    else:
        reactions, marks = reactions.transpose(0, 2, 1), marks.transpose(0, 2, 1)
    (x, y), panels = map(shown, names, nodes), dict[tuple[int, int], Panel]()
    for channel, values, marked in zip(grid.channels, reactions, marks, strict=True):
        if not values.any():
            continue
        roll = round(math.degrees(channel.roll) - 90 * turned) % 360
        known, key = np.where(values == 0, np.nan, values), (roll % 180, channel.port)
        if other := panels.get(key):  # half a turn from it, as beyond a pole
            whole = np.where(np.isnan(other.values), -known, other.values)
            panels[key] = replace(other, values=whole, bad=other.bad | marked)
        else:
            port = f", port {channel.port + 1}" * bool(channel.port)
            panels[key] = Panel(f"Roll {roll}°{port}", names, x, y, known, marked)
    return list(panels.values())[:_CHANNELS]


def near_view(panels: list[Panel], most: int) -> tuple[list[dict[str, Any]], int]:
    """With about `most` nodes each way; and one in how many samples that keeps."""
    top, views, thinned = max(np.nanmax(np.abs(each.values)) for each in panels), [], 1
    for panel in panels:
        if panel.values.ndim == 2:
            room = max(most, most**2 // min(panel.values.shape))
            down, across = (math.ceil(count / room) for count in panel.values.shape)
            x, y, values = panel.x[::across], panel.y[::down], panel.values[::down, ::across]
            marks = [axis[panel.bad] for axis in np.meshgrid(panel.x, panel.y)]
        else:
            rows = np.sort(np.random.default_rng(0).permutation(len(panel.x))[:_DOTS])
            x, y, values = panel.x[rows], panel.y[rows], panel.values[rows]
            marks = [panel.x[panel.bad], panel.y[panel.bad]]
        thinned = max(thinned, math.ceil(panel.values.size / values.size))
        views.append(
            {
                "title": panel.title,
                "shown": panel
                is max(panels, key=lambda p: (p.bad.any(), np.nanmax(np.abs(p.values)))),
                "labels": list(map(label, panel.names)),
                "toScale": bool(panel.to_scale),
                "x": floats(x),
                "y": floats(y),
                "levels": hundredths(decibels(values / top)),
                "phases": hundredths(np.angle(values, deg=True))
                if np.any(values.imag > 0) or np.any(values.real < 0)
                else None,
                "marks": floats(np.array(marks)[:, :_DOTS]),
            }
        )
    return views, thinned
