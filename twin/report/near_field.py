"""Lay out the near field for a page."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..fields.basics import Mask, decibels
from ..fields.gridded import GridField
from ..fields.panels import MAX_CHANNELS, Panel, label_axis, to_shown_unit
from ..fields.surfaces.sphere import AZ_EL
from .packing import pack_floats, pack_hundredths

_DOTS = 4000  # samples on no grid that a browser draws with ease


def split_grid(field: GridField, bad: Mask) -> list[Panel]:
    """Make a panel for each channel. `bad` has a value for each sample of the grid's scan."""
    grid, reactions, turned = field.grid, field.reactions, field.grid.frame is not None
    marks = np.zeros(reactions.shape, bool)
    for rows, cells in grid.parts:
        marks.flat[cells[bad[rows]]] = True
    names, nodes = (AZ_EL if turned else grid.surface).shown, [axis.nodes for axis in grid.axes]
    if grid.surface.closed:
        nodes = [nodes[1], math.pi / 2 - nodes[0] if turned else nodes[0]]
    else:
        reactions, marks = reactions.transpose(0, 2, 1), marks.transpose(0, 2, 1)
    (x, y), panels = map(to_shown_unit, names, nodes), dict[tuple[int, int], Panel]()
    for channel, values, marked in zip(grid.channels, reactions, marks, strict=True):
        if not values.any():
            continue
        roll = round(math.degrees(channel.roll) - 90 * turned) % 360
        known, key = np.where(values == 0, np.nan, values), (roll % 180, channel.port)
        if other := panels.get(key):  # half a turn from it, as beyond a pole
            whole = np.where(np.isnan(other.values), -known, other.values)
            panels[key] = replace(other, values=whole, bad=other.bad | marked)
        else:
            port = f", port {channel.port + 1}" if channel.port else ""
            panels[key] = Panel(f"Roll {roll}°{port}", names, x, y, known, marked)
    return list(panels.values())[:MAX_CHANNELS]


def pack_panels(panels: list[Panel], most: int) -> tuple[list[dict[str, Any]], int]:
    """Pack panels with about `most` nodes each way, and say one in how many samples is kept."""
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
                "labels": list(map(label_axis, panel.names)),
                "toScale": bool(panel.to_scale),
                "x": pack_floats(x),
                "y": pack_floats(y),
                "levels": pack_hundredths(decibels(values / top)),
                "phases": pack_hundredths(np.angle(values, deg=True))
                if np.any(values.imag > 0) or np.any(values.real < 0)
                else None,
                "marks": pack_floats(np.array(marks)[:, :_DOTS]),
            }
        )
    return views, thinned
