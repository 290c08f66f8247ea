"""Turn a pattern or a scan into the arrays and labels that its `plot` method draws."""

from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..plotting.plots import ERROR, MEASURED, CutPlot, MapPlot, Trace, draw_cuts, draw_maps
from .basics import decibels, format_frequency
from .beams import require_one_beam
from .figures.beam import Beam
from .figures.named_cuts import BASES, COMPONENTS, Resolver, choose_basis, choose_cuts
from .panels import label_axis, split_samples
from .probe import find_frequency

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .pattern import Pattern
    from .scan import Scan


def plot_pattern(pattern: "Pattern", frequency: float | None) -> "Figure":
    """Plot the principal cuts in the antenna's own angles, in the basis that suits it."""
    middle = pattern.frequencies[(len(pattern.frequencies) - 1) // 2]
    beam = Beam(pattern, middle if frequency is None else frequency)
    cuts, resolver, figures = choose_cuts(beam)[:2], Resolver(beam), beam.figures
    if not cuts:
        raise InputError("the pattern's directions lie on no cut. Draw it with twin report")
    label, peak = "Level (dB from the peak)", 0.0
    if figures and figures.gain_dbi is not None:
        label, peak = "Gain (dBi)", figures.gain_dbi
    elif figures and figures.directivity_bounds_dbi and beam.estimate and not beam.estimate.backed:
        label, peak = "Directivity, at most (dBi)", figures.directivity_bounds_dbi[1]
    elif figures and figures.directivity_dbi is not None:
        label, peak = "Directivity (dBi)", figures.directivity_dbi
    colours = dict(zip(BASES[choose_basis(beam)], (MEASURED, ERROR), strict=False))
    plots = []
    for cut in cuts:
        angles, directions = beam.along(cut.circle, cut.reach)
        field = beam.field(directions)
        levels = dict(
            zip(COMPONENTS, resolver.levels(beam, directions, field) + peak, strict=False)
        )
        radii = beam.find_band(directions, field)
        band = None if radii is None else decibels(radii) + peak
        traces = [
            Trace(COMPONENTS[name], levels[name], colours[name], band=band) for name in colours
        ]
        title, valid = f"{cut.name}, at {format_frequency(beam.frequency)}", beam.valid(directions)
        plots.append(CutPlot(title, f"{cut.angle} (deg)", np.degrees(angles), valid, traces))
    return draw_cuts(plots, label, (peak - 60, peak + 5))


def plot_scan(scan: "Scan", frequency: float | None) -> "Figure":
    """Plot the amplitude and the phase of the first two channels."""
    index = (len(scan.frequencies) - 1) // 2
    index = index if frequency is None else find_frequency(scan.frequencies, frequency, "the scan")
    require_one_beam(scan.beam_numbers, "scan")
    if not scan.values[index].any():
        raise InputError("every sample is zero")
    no_faults = np.zeros(len(scan.poses), bool)
    panels = [each.to_grid() for each in split_samples(scan.at(index), no_faults)]
    top = max(np.nanmax(np.abs(each.values)) for each in panels)
    maps = [
        MapPlot(
            each.title.lower(),
            [label_axis(name) for name in each.names],
            each.x,
            each.y,
            decibels(each.values / top),
            np.angle(each.values, deg=True),
            each.to_scale,
        )
        for each in panels[:2]
    ]
    return draw_maps(maps)
