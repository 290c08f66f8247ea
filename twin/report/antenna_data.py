"""All that the antenna's page draws, thinned to a size that a browser opens with ease."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..fields import Pattern, PatternMask
from ..fields.basics import Mask, decibels, format_frequency
from ..fields.beams import decode_aims
from ..fields.figures.beam import Beam
from ..fields.figures.coverage import measure_coverage
from ..fields.figures.data_sheet import SHEET
from ..fields.figures.named_cuts import BASES, COMPONENTS, Resolver, choose_basis, choose_cuts
from ..fields.gridded import GridField
from ..fields.kernels.threads import map_in_parallel
from ..fields.panels import MAX_CHANNELS, Panel, label_axis, to_shown_unit
from ..fields.surfaces.sphere import AZ_EL
from ..imaging.hologram import Hologram
from .conformity import drop_flags, tabulate_budget
from .document import pack_floats, pack_hundredths
from .far_views import pack_coverage, pack_cut, pack_hologram, pack_map, pack_solid
from .summary import LABELS, choose_figures, format_figure, label_figure, list_estimate, list_tiles

_DOTS = 4000  # samples on no grid that a browser draws with ease
_ROOM = 18e6  # bytes for the plots' and the figures' data, beside 5 MB of plotly
_FEW = 12  # frequencies: up to so many get finer maps and more cuts
_DIRECTIVITY, _AT_MOST = "Directivity", "Directivity, at most"
_BESIDE_FIGURES = "frequency_hz", "beam", "intervals"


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


@dataclass(frozen=True, eq=False)
class Reference:
    """A pattern to draw beside another, which times each of `factors` should equal it.

    `key` is where each of a summary's frequencies has its figures.
    """

    name: str
    pattern: Pattern
    factors: dict[tuple[int, float], complex | None]  # by beam and frequency
    key: str


@dataclass(frozen=True, eq=False)
class Subject:
    """A subject is the antenna that a page shows.

    `near` and `spectra` give a beam's samples and their packed spectra at a frequency's index.
    `hologram` takes a size.
    """

    pattern: Pattern
    rows: list[dict[str, Any]]
    near: Callable[[int, int], list[Panel]]
    spectra: Callable[[int, int], dict[str, Any]]
    hologram: Callable[[Beam, int], Hologram | None]
    reference: Reference | None = None
    mask: PatternMask | None = None


def pack_page(subject: Subject, first: int) -> tuple[dict[str, Any], list[str]]:
    """Gather a page's data with the row `first` on show, and say in words what was thinned."""
    count, reference = len(subject.rows), subject.reference
    rows = [_pack_row(row, row.get(reference.key) if reference else None) for row in subject.rows]
    views = {index: _pack_view(subject, index) for index in {first, count - 1}}
    size, room = max(map(_count_bytes, views.values())), _ROOM - _count_bytes(rows)
    fitting = count if room // size >= count else max(int(room // size) - 1, 1)
    kept = _choose_rows(fitting, len(subject.pattern.frequencies), count)
    others = [each for each in kept if each not in views]
    drawn = map_in_parallel(partial(_pack_view, subject), others, "Drawing")
    for index, view in zip(others, drawn, strict=True):
        if (room := room - _count_bytes(view)) >= 2 * size:
            views[index] = view
    thinned, cases = [], "beams and frequencies" if subject.pattern.beams else "frequencies"
    if len(views) < count:
        thinned.append(
            f"The patterns are drawn at {len(views)} of the {count} {cases}, to keep this page "
            "small. The figures are at all of them"
        )
    if (share := max(view["thinned"] for view in views.values())) > 1:
        thinned.append(f"The near field is drawn from one sample in {share}")
    if any(view["map"] and view["map"]["zoomed"] for view in views.values()):
        thinned.append("The map shows only the directions round the beam, so as to resolve it")
    data = {
        "first": first,
        "views": views,
        "beams": _name_beams(subject),
        "coverage": {
            format_frequency(frequency): found | pack_coverage(subject.pattern, frequency)
            for frequency in {subject.rows[index]["frequency_hz"] for index in views}
            if subject.pattern.beams and (found := measure_coverage(subject.pattern, frequency))
        },
        "rows": rows,
        "figures": [[key, *words] for key, words in LABELS.items()],
        "components": list(COMPONENTS.items()),
        "bases": BASES,
        "reference": reference and reference.name,
    }
    return data, thinned


def _name_beams(subject: Subject) -> list[tuple[int, str]]:
    """Name each beam by its number and its aim, or else by its peak."""
    aims, names = decode_aims(subject.pattern.settings), {}
    for row in subject.rows if subject.pattern.beams else ():
        number, peak = row["beam"], (row["peak_theta_deg"], row["peak_phi_deg"] or 0)
        theta, phi = np.degrees(aims[number]) if number in aims else peak
        names[number] = (
            f"{number}" if theta is None else f"{number}: θ = {theta:.0f}°, φ = {phi:.0f}°"
        )
    return list(names.items())


def _pack_row(row: dict[str, Any], other: dict[str, Any] | None) -> dict[str, Any]:
    """Keep the figures for the plots, and write the table that has them beside an `other` row."""
    keys = [*choose_figures(row), *(key for key in LABELS if key not in SHEET)]
    table = [
        [key, label_figure(row, key), value, format_figure(other or {}, key)]
        for key in keys
        if (value := format_figure(row, key))
    ]
    notes = {
        "omitted": {
            k: v for k, v in row["omitted"].items() if k in keys and not format_figure(row, k)
        },
        "assumed": {k: drop_flags(v) for k, v in row["assumed"].items() if k in keys},
    }
    return (
        {key: row.get(key) for key in (*LABELS, *_BESIDE_FIGURES)}
        | notes
        | {
            "label": format_frequency(row["frequency_hz"]),
            "other": other,
            "table": table,
            "tiles": [(each.label, each.value, each.note) for each in list_tiles(row)],
            "estimate": [f"{each.label}: {each.text}." for each in list_estimate([row])],
            "budget": tabulate_budget(row["budget"]),
        }
    )


def _choose_rows(wanted: int, frequencies: int, rows: int) -> list[int]:
    """Choose rows, the most needed first: the centre frequency, and then others across the band."""
    beams = rows // frequencies
    spread = np.linspace(0, frequencies - 1, max(wanted // beams - (wanted < rows), 0)).round()
    indices = dict.fromkeys([(frequencies - 1) // 2, *spread.astype(int).tolist()])
    numbers = np.linspace(0, beams - 1, min(wanted, beams)).round().astype(int).tolist()
    return [frequencies * number + index for index in indices for number in numbers]


def _count_bytes(data: Any) -> int:
    return len(json.dumps(data))


def _pack_view(subject: Subject, index: int) -> dict[str, Any]:
    row, few = subject.rows[index], len(subject.rows) <= _FEW
    number, frequency = key = row.get("beam", 0), row["frequency_hz"]
    beam, other, factor = Beam(subject.pattern.beam(number), frequency), None, None
    if subject.reference and key in subject.reference.factors:
        other = Beam(subject.reference.pattern.beam(number), frequency)
        factor = subject.reference.factors[key]
    resolver, (measure, peak) = Resolver(beam), _get_peak(row)
    mask = subject.mask and (peak is not None or subject.mask.relative) and subject.mask
    limits = (mask, peak or 0) if mask else None
    hologram, panels = (
        subject.hologram(beam, 128 if few else 64),
        subject.near(number, index % len(subject.pattern.frequencies)),
    )
    near, thinned = pack_panels(panels, 241 if few else 81) if panels else ([], 1)
    theirs = row.get(subject.reference.key) if subject.reference and other else None
    return {
        "measure": measure,
        "peak": peak,
        "referencePeak": _get_peak(theirs, _DIRECTIVITY if measure == _AT_MOST else measure)
        if theirs
        else None,
        "basis": choose_basis(beam),
        "lacks": beam.lacks_polarisation,
        "coPolar": round(math.degrees(resolver.angle), 1),
        "axes": beam.axis_names,
        "cuts": [
            pack_cut(beam, cut, resolver, other, factor, limits)
            for cut in choose_cuts(beam, 15 if few else 45)
        ],
        "map": pack_map(beam, resolver, 221 if few else 91),
        "solid": pack_solid(beam),
        "hologram": hologram and pack_hologram(hologram, beam),
        "near": near,
        "spectra": subject.spectra(number, index % len(subject.pattern.frequencies)),
        "thinned": thinned,
    }


def _get_peak(
    figures: dict[str, Any], rather: str | None = None
) -> tuple[str | None, float | None]:
    """Say whether the peak is known as a gain or a directivity, and give its dBi."""
    levels = {
        "Gain": figures.get("gain_dbi"),
        _DIRECTIVITY: figures.get("directivity_dbi"),
        _AT_MOST: figures.get("directivity_high_dbi"),
    }
    known = [name for name in (rather, *levels) if name and levels[name] is not None]
    return (known[0], levels[known[0]]) if known else (None, None)
