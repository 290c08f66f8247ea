"""The page of a reflector's surface."""

from collections.abc import Iterator

import numpy as np

from ..fields.basics import TURN, Real, decibels, format_frequency
from ..imaging import SurfaceMap
from .charts import Map, Series
from .document import Part, document
from .headline import list_image
from .summary import Row

_LISTED = 50
_PIXELS = 301  # across the dish


def render_reflector_page(title: str, found: SurfaceMap, summary: Row, scenario: str) -> str:
    pointing, feed = (
        ", ".join(f"{round(x, 3) + 0.0:g}" for x in each)
        for each in (np.degrees(found.pointing), 1e3 * found.feed)
    )
    text = (
        f"Heights are along +z, towards the feed. A pointing error of ({pointing})° and a feed "
        f"shift of ({feed}) mm have been taken out."
    )
    maps = list(_map_dish(found))
    parts = [Part("Surface", text, charts=maps[:2])]
    if moved := summary["moved"]:
        table = [["Ring", "Panel", "Move along z (µm)", "Uncertainty (µm)"]]
        table += [
            [
                str(m["ring"]),
                str(m["panel"]),
                f"{-1e6 * m['height_m']:+,.0f}",
                f"{1e6 * m['uncertainty_m']:.1f}",
            ]
            for m in moved[:_LISTED]
        ]
        text = (
            "The largest that stand clear of the noise. panels.csv has the four corners of every "
            "panel."
        )
        parts.append(Part("Corrections", text, table, left=0))
    parts.append(
        Part("Illumination", "Where it is weak, the heights are less certain.", charts=maps[2:])
    )
    lead = f"At {format_frequency(found.frequency)}, with a resolution of {found.resolution:.2g} m"
    cards = [each for each in list_image(summary) if not each.detail]
    return document(
        title, lead, cards, parts, summary["warnings"], summary["traceability"], scenario
    )


def _map_dish(found: SurfaceMap) -> Iterator[Map]:
    """Map the heights, the panels' heights, the illumination and the panels' uncertainty."""
    dish = found.dish
    x = np.linspace(-dish.radius, dish.radius, _PIXELS)
    rho, phi = np.hypot(x, x[:, None]), np.arctan2(x[:, None], x) % TURN
    ring = np.searchsorted((found.rho[1:] + found.rho[:-1]) / 2, rho)
    spoke = (phi / TURN * len(found.phi)).astype(int) % len(found.phi)
    panel = dish.panel_at(np.searchsorted(dish.edges, found.rho) - 1, found.phi)[0]

    def draw(values: Real) -> tuple[list[str], Real, Real, Real]:
        is_dish = (dish.edges[0] <= rho) & (rho <= dish.radius)
        return ["x (m)", "y (m)"], x, x, np.where(is_dish, values[ring, spoke].round(1), np.nan)

    heights, spread = 1e6 * found.panels[:, 0], 1e6 * found.spread
    limit = max(np.abs(heights).max(), 2e6 * found.rms)
    yield Map("Height", "µm", *draw(1e6 * found.height), (-limit, limit), "signed")
    edges = [_outline_panels(found)]
    yield Map("Height of each panel", "µm", *draw(heights[panel]), (-limit, limit), "signed", edges)
    yield Map("Level", "dB", *draw(decibels(found.level)), (-20, 0))
    widest = spread[np.isfinite(spread)].max(initial=0.1)
    yield Map("Uncertainty of each panel", "µm", *draw(spread[panel]), (0, widest))


def _outline_panels(found: SurfaceMap) -> Series:
    dish = found.dish
    circles = np.outer(dish.edges, np.exp(1j * np.linspace(0, TURN, 200)))
    starts = np.exp(1j * TURN * dish.places / np.array(dish.counts)[dish.rings])
    spokes = (np.array(dish.edges)[[dish.rings, dish.rings + 1]] * starts).T
    path = np.concatenate([[*line, np.nan] for line in (*circles, *spokes)])
    return Series("", path.real, np.where(np.isnan(path), np.nan, path.imag), "outline", colour=7)
