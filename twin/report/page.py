"""The page of one run."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..errors import quietly
from ..fields import Pattern, Scan
from ..fields.listing import Listing
from ..progress import track
from ..transforms.gridding import NotAGrid
from ..transforms.methods import grids_of
from ..transforms.remedies import Recipe
from . import echo_plots, pattern_plots, scan_plots
from .canvas import data_url
from .document import render
from .wording import NAMES, UNITS, contest_rows, figure_rows


def run_page(
    title: str,
    scan: Scan,
    recipe: Recipe,
    pattern: Pattern,
    truth: Pattern | None,
    summary: dict[str, Any],
    theta: tuple[float, float] | None,
    picture: Callable[[], bytes | str],
) -> str:
    """The page of one run, drawn at the frequency where the error is worst, or the middle one.

    `picture` gives a PNG of the range, or the reason why there is none.
    """
    rows = summary["frequencies"]
    frequency = summary["worst_frequency_hz"] or summary["frequency_hz"]
    index = pattern.index(frequency)
    with quietly():  # the run has given the warnings already
        cleaned = recipe.cleaned(scan)
        one, expansion = cleaned.at(index), pattern.expansions[index]
        unfiltered = (
            recipe.transformed(one) if recipe.mars else replace(pattern, expansions=(expansion,))
        )
        plots = {
            "path": lambda: scan_plots.plot_path(scan),
            "time": lambda: scan_plots.plot_time(summary["time_s"]),
        }
        if pattern.has_figures(frequency):
            plots["cuts"] = lambda: pattern_plots.plot_cuts(pattern, truth, frequency)
        if not isinstance(expansion, Listing) or expansion.rings:
            plots["maps"] = lambda: pattern_plots.plot_maps(pattern, truth, frequency)
        if pattern.method != "far-field":
            try:
                grid, surface = grids_of(one)[0], scan.poses.on_surface().surface
                plots["near_field"] = lambda: scan_plots.plot_near_field(grid, surface)
                plots["spectrum"] = lambda: scan_plots.plot_spectrum(grid, unfiltered)
            except NotAGrid:
                plots["near_field"] = lambda: scan_plots.plot_samples(one)
        if len(rows) > 1:
            plots["band"] = lambda: pattern_plots.plot_band(rows)
        if recipe.gate:
            plots["gate"] = lambda: echo_plots.plot_delays(scan, cleaned)
        if recipe.mars and (envelope := scan.envelope):
            plots["mars"] = lambda: echo_plots.plot_modes(
                unfiltered.expansion(), expansion, envelope
            )
        images = {name: data_url(plots[name]()) for name in track("Drawing", list(plots))}
    if isinstance(view := picture(), bytes):
        images["view"] = data_url(view)
    return render(
        "run.html",
        names=NAMES,
        units=UNITS,
        title=title,
        summary=summary,
        scan=scan,
        frequency=frequency,
        theta=theta and [f"{math.degrees(angle):g}" for angle in theta],
        figures=figure_rows(rows[index], rows[index]["exact"]),
        contest=contest_rows(summary["contest"]),
        images=images,
        view=view,
    )
