"""The page of a radar image."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..fields import Scan
from ..fields.basics import TURN, decibels, format_frequency
from ..imaging import FoundSphere, Image, range_profile
from .charts import Chart, Map, Series
from .document import Part, document
from .headline import list_image
from .summary import Entry, Row

_VIEWS = {"From above": (0, 1), "Along y": (0, 2), "Along x": (1, 2)}


def render_radar_page(
    title: str, raw: Scan, clean: Scan, image: Image, spheres: Sequence[FoundSphere], summary: Row
) -> str:
    cards = [*(e for e in list_image(summary) if not e.detail), Entry("Focusing", image.mode)]
    text = (
        "The brightest voxel along each line of sight, for point targets. A curved target shows "
        "near its top."
    )
    if spheres:
        text += " Circles are the spheres that were found."
    parts = [Part("Image", text, charts=list(_map_views(image, spheres)))]
    if spheres:
        table = [["Sphere", "x (mm)", "y (mm)", "z (mm)", "Radius (mm)", "Level (dB)"]]
        table += [
            [str(n), *(f"{x:.1f}" for x in (*(1e3 * s.centre), 1e3 * s.radius, s.level_db))]
            for n, s in enumerate(spheres)
        ]
        text = "Each filter is matched to one radius, at its best height."
        parts.append(Part("Spheres", text, table, charts=[_chart_filters(spheres)]))
    text = "From the first place on the arch. Range is half of the path."
    parts.append(Part("Echoes", text, charts=_chart_echoes(raw, clean)))
    lead = (
        f"{format_frequency(raw.frequencies[0])} to {format_frequency(raw.frequencies[-1])}, from "
        f"{len(raw.poses):,} poses"
    )
    origin = summary["traceability"], raw.settings.get("scenario", "")
    return document(title, lead, cards, parts, summary["warnings"], *origin)


def _map_views(image: Image, spheres: Sequence[FoundSphere]) -> Iterator[Map]:
    nodes, levels = (image.x, image.y, image.z), np.abs(image.values) / np.abs(image.values).max()
    circle = np.exp(1j * np.linspace(0, TURN, 90))
    for title, (a, b) in _VIEWS.items():
        outlines = (complex(*each.centre[[a, b]]) + each.radius * circle for each in spheres)
        marks = [Series("", each.real, each.imag, "outline", colour=1) for each in outlines]
        axes, seen = [f"{'xyz'[n]} (m)" for n in (a, b)], decibels(levels.max(axis=3 - a - b)).T
        yield Map(title, "dB", axes, nodes[a], nodes[b], seen, (-30, 0), marks=marks)


def _chart_filters(spheres: Sequence[FoundSphere]) -> Chart:
    series = [
        Series(f"Sphere {number}", 1e3 * each.radii, decibels(each.responses), "both")
        for number, each in enumerate(spheres)
    ]
    return Chart("The filter's radius (mm)", "Response (dB)", series)


def _chart_echoes(raw: Scan, clean: Scan) -> list[Chart | Map]:
    places, phi = np.delete(raw.poses.coordinates, 3, axis=1), raw.poses.column("phi")
    rows = np.flatnonzero(np.abs(places - places[0]).max(axis=1) < 2e-3)
    rows = rows[np.argsort(phi[rows])]
    reach = (clean.envelope.radius if clean.envelope else 0) + 0.05
    ranges, series = places[0, 0] + np.linspace(-reach, reach, 400), []
    for scan, name, colour in ((raw, "As measured", 7), (clean, "Processed", 0)):
        echo = np.abs(range_profile(scan.select(rows), ranges))
        levels = decibels(echo[0] / max(echo[0].max(), 1e-300))
        series.append(Series(name, ranges, levels, colour=colour))
    axes, turning = ["φ (deg)", "Range (m)"], decibels(echo / echo.max()).T.round(1)
    return [
        Chart("Range (m)", "Level (dB)", series, floor=-60, title="One sweep"),
        Map(
            "As the table turns",
            "dB",
            axes,
            np.degrees(phi[rows]),
            ranges,
            turning,
            (-40, 0),
            is_to_scale=False,
        ),
    ]
