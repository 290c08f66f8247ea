"""What a page draws of a far field at one frequency: cuts, a map, a solid and a hologram."""

import math
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ..fields import Envelope, Pattern, PatternMask
from ..fields.basics import Real, decibels, unit_vectors
from ..fields.figures.beam import Beam
from ..fields.figures.coverage import find_best_beams
from ..fields.figures.named_cuts import NamedCut, Resolver
from ..imaging.hologram import Hologram
from .document import pack_flags, pack_floats, pack_hundredths

_RINGS, _SPOKES = 72, 72  # of the solid


def pack_cut(
    beam: Beam,
    cut: NamedCut,
    resolver: Resolver,
    reference: Beam | None,
    factor: complex | None,
    mask: tuple[PatternMask, float] | None,
) -> dict[str, Any]:
    """Pack the levels and phases along one cut.

    The pattern times `factor` should equal the `reference`. `mask` comes with the peak's dBi.
    """
    angles, directions = beam.along(cut.circle, cut.reach)
    field = beam.field(directions)
    view: dict[str, Any] = {
        "name": cut.name,
        "angle": cut.angle,
        "upright": cut.upright,
        "x": pack_floats(np.degrees(angles)),
        "levels": pack_hundredths(
            _blank_unknown(beam, directions, resolver.levels(beam, directions, field))
        ),
        "valid": pack_flags(beam.valid(directions)),
    }
    if (band := beam.find_band(directions, field)) is not None:
        view["band"] = pack_hundredths(decibels(band))
    if beam.pattern.has_phase:
        view["phases"] = pack_hundredths(np.angle(resolver.parts(field, directions), deg=True))
    if mask:
        off_axis = np.degrees(np.arccos((directions @ beam.peak).clip(-1, 1)))
        view["mask"] = pack_hundredths(mask[0].below_peak(off_axis, mask[1], beam.frequency))
    if reference and reference.table:
        angles, directions = reference.along(cut.circle, cut.reach)
    if reference and len(angles) > 1:
        theirs, valid = reference.field(directions), reference.valid(directions)
        levels = np.where(valid, resolver.levels(reference, directions, theirs), np.nan)
        view["reference"] = {
            "x": pack_floats(np.degrees(angles)),
            "levels": pack_hundredths(levels),
        }
        if factor and not (reference.table and beam.table):
            ours = beam.field(directions) if reference.table else field
            miss = decibels(np.linalg.norm(ours - theirs / factor, axis=-1) / beam.top)
            view["reference"]["error"] = pack_hundredths(np.where(valid, miss, np.nan))
    return view


def _blank_unknown(beam: Beam, directions: Real, levels: Real) -> Real:
    """Blank the zeros where a pattern says nothing, as behind a plane or past a table's end."""
    return np.where((levels[0] > -399) | beam.valid(directions), levels, np.nan)


def pack_map(beam: Beam, resolver: Resolver, most: int) -> dict[str, Any] | None:
    """Pack a map: in u and v if only the front is known, and else in azimuth and elevation."""
    if beam.table and beam.table.cuts:
        return None
    side, up, forward = beam.axes
    flat = beam.forward_only and bool(forward[2])
    finest = _find_spacing(beam) if beam.table else math.pi / (3 * beam.expansion.degree)
    if flat:
        peak, reaches = (beam.peak @ side, beam.peak @ up), [1.0, 1.0]
    else:
        peak = math.atan2(beam.peak @ side, beam.peak @ forward), math.asin(beam.peak @ up)
        reaches = [math.pi, math.pi / 2]
    if beam.table and flat:
        reaches = [float(np.abs(beam.listed @ axis).max()) for axis in (side, up)]
    step = max(math.sqrt(4 * math.prod(reaches)) / most, 1e-9)
    zoom = min(1, 2.5 * finest / step)  # a part is shown if the whole would not resolve the beam
    step = max(zoom * step, min(finest, max(reaches) / 45))
    x, y = (
        np.clip(at, -(1 - zoom) * reach, (1 - zoom) * reach)
        + np.linspace(-zoom * reach, zoom * reach, 2 * max(round(zoom * reach / step), 1) + 1)
        for at, reach in zip(peak, reaches, strict=True)
    )
    a, b = np.meshgrid(x, y)
    if flat:
        inside = a**2 + b**2 <= 1
        local = np.stack([a, b, np.sqrt((1 - a**2 - b**2).clip(0))], axis=-1)
    else:
        inside, x, y = np.ones(a.shape, bool), np.degrees(x), np.degrees(y)
        local = np.stack([np.cos(b) * np.sin(a), np.sin(b), np.cos(b) * np.cos(a)], axis=-1)
    directions = local @ beam.axes
    if beam.table:
        distances, rows = KDTree(beam.listed).query(directions)
        directions, inside = beam.listed[rows], inside & (distances < 1.5 * finest)
    found = _blank_unknown(beam, directions[inside], resolver.levels(beam, directions[inside]))
    levels, valid = np.full((len(found), *a.shape), np.nan), ~inside
    levels[:, inside], valid[inside] = found, beam.valid(directions[inside])
    towards = beam.axis_names
    labels = [
        f"Azimuth from {towards[2]} towards {towards[0]} (deg)",
        f"Elevation towards {towards[1]} (deg)",
    ]
    return {
        "labels": ["u = sin θ cos φ", "v = sin θ sin φ"] if flat else labels,
        "x": pack_floats(x),
        "y": pack_floats(y),
        "levels": pack_hundredths(levels),
        "valid": pack_flags(valid),
        "toScale": flat,
        "zoomed": bool(zoom < 1),
    }


def pack_coverage(pattern: Pattern, frequency: float) -> dict[str, Any]:
    """Pack the best beam and its level: in u and v if none is valid behind, or else θ and φ."""
    if flat := Beam(pattern.beam(pattern.beam_numbers[0]), frequency).forward_only:
        a, b = np.meshgrid(x := np.linspace(-1, 1, 121), y := x)
        angles = np.arcsin(np.hypot(a, b).clip(0, 1)), np.arctan2(b, a)
    else:
        x, y = np.linspace(-180, 180, 181), np.linspace(0, 180, 91)
        b, a = np.radians(np.meshgrid(x, y))
        angles = a, b
    levels, which = find_best_beams(pattern, frequency, unit_vectors(*angles))
    levels[flat & (np.hypot(a, b) > 1)] = np.nan
    levels -= np.nanmax(levels) * (pattern.power is None)
    return {
        "labels": ["u = sin θ cos φ", "v = sin θ sin φ"] if flat else ["φ (deg)", "θ (deg)"],
        "x": pack_floats(x),
        "y": pack_floats(y),
        "levels": pack_hundredths(levels),
        "which": pack_floats(which),
        "toScale": flat,
    }


def _find_spacing(beam: Beam) -> float:
    """Return the usual angle between a table's directions."""
    distinct = np.unique(beam.listed.round(7), axis=0)
    nearest = KDTree(distinct).query(distinct[:: 1 + len(distinct) // 2000], min(len(distinct), 5))[
        0
    ]
    return max(float(np.quantile(nearest.reshape(len(nearest), -1)[:, -1], 0.8)), 1e-6)


def pack_solid(beam: Beam) -> dict[str, Any] | None:
    """Pack the total level on rings about an upright antenna's axis, or else about the peak."""
    if beam.table:
        return None
    if beam.omni is not None or beam.axes[1][2]:
        pole, rings = beam.axes[1], np.linspace(0, math.pi, 2 * _RINGS + 1)
    else:
        crowding = np.clip(math.log(beam.expansion.degree, 14), 1, 2.2)
        pole, rings = beam.peak, math.pi * np.linspace(0, 1, _RINGS + 1) ** crowding
    first = np.cross(beam.axes[1] if abs(beam.axes[1] @ pole) < 0.9 else beam.axes[0], pole)
    first /= np.linalg.norm(first)
    axes, turns = (
        np.array([first, np.cross(pole, first), pole]),
        np.arange(_SPOKES) * 2 * math.pi / _SPOKES,
    )
    sines, cosines = np.sin(rings)[:, None], np.cos(rings)[:, None]
    directions = (
        np.stack(np.broadcast_arrays(sines * np.cos(turns), sines * np.sin(turns), cosines), -1)
        @ axes
    )
    levels = decibels(np.linalg.norm(beam.field(directions), axis=-1) / beam.top)
    return {
        "axes": axes.tolist(),
        "rings": pack_floats(rings),
        "levels": pack_hundredths(levels),
        "valid": pack_flags(beam.valid(directions)),
    }


def pack_hologram(hologram: Hologram, beam: Beam) -> dict[str, Any]:
    """Pack a hologram, with the corners in its axes of where the antenna was found."""
    corners = None
    if beam.estimate and beam.estimate.sources:
        outline = Envelope.parse(beam.estimate.sources).outline @ hologram.axes[:2].T
        corners = [outline.min(axis=0).tolist(), outline.max(axis=0).tolist()]
    names = ["xyz"[int(np.argmax(np.abs(axis)))] for axis in hologram.axes]
    return {
        "k": hologram.wavenumber,
        "names": names,
        "signs": hologram.axes.sum(axis=1).tolist(),
        "u": pack_floats(hologram.u),
        "v": pack_floats(hologram.v),
        "real": pack_floats(hologram.spectrum.real),
        "imaginary": pack_floats(hologram.spectrum.imag),
        "centre": hologram.centre.tolist(),
        "width": hologram.width,
        "found": corners,
    }
