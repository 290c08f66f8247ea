"""report.html: one page that needs no other file and no network."""

import math
import warnings
from importlib.resources import files
from typing import Any

import jinja2

from ..errors import PhysicsWarning
from ..fields import Pattern, Scan
from ..fields.basics import hertz
from ..progress import track
from ..transforms.methods import grid_of
from . import pattern_plots, scan_plots
from .canvas import data_url
from .wording import duration, figure_rows


def run_page(
    title: str,
    scan: Scan,
    pattern: Pattern,
    truth: Pattern,
    summary: dict[str, Any],
    theta: tuple[float, float] | None,
) -> str:
    """The page of one run, drawn at the frequency where the error is worst."""
    rows = summary["frequencies"]
    index = max(range(len(rows)), key=lambda number: rows[number]["max_error_db"])
    frequency = rows[index]["frequency_hz"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PhysicsWarning)  # the transform has given them already
        grid = grid_of(scan)
        plots = {
            "path": lambda: scan_plots.plot_path(scan),
            "near_field": lambda: scan_plots.plot_near_field(grid, index),
            "cuts": lambda: pattern_plots.plot_cuts(pattern, truth, frequency),
            "maps": lambda: pattern_plots.plot_maps(pattern, truth, frequency),
            "spectrum": lambda: scan_plots.plot_spectrum(grid, pattern, index),
            "time": lambda: scan_plots.plot_time(summary["time_s"]),
        }
        if len(rows) > 1:
            plots["band"] = lambda: pattern_plots.plot_band(rows)
        images = {name: data_url(plots[name]()) for name in track("Drawing", list(plots))}
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters.update(duration=duration, hertz=hertz)
    template = environment.from_string(files(__package__).joinpath("run.html").read_text("utf-8"))
    return template.render(
        title=title,
        summary=summary,
        scan=scan,
        frequency=frequency,
        theta=theta and [f"{math.degrees(angle):g}" for angle in theta],
        figures=figure_rows(rows[index], rows[index]["exact"]),
        images=images,
    )
