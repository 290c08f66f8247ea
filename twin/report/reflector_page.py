"""The page of a reflector's surface."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..fields.basics import TURN, Real, decibels, format_frequency
from ..imaging import SurfaceMap
from ..plotting.plots import make_figure
from .array_page import count_cards
from .document import Part, document
from .summary import Entry, list_range_time

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LISTED = 50


def render_reflector_page(title: str, found: SurfaceMap, summary: dict[str, Any]) -> str:
    moved = summary["moved"]
    cards = [
        *count_cards("Panels to move", len(moved), len(found.unseen), len(found.panels), "panels"),
        Entry("Surface", f"{1e6 * found.rms:,.1f} µm", "rms along z, noise included"),
        Entry(
            "Ruze efficiency",
            f"{found.efficiency[0]:.3%}",
            f"{found.efficiency[1]:.3%} once corrected",
        ),
        *list_range_time(summary),
    ]
    pointing, feed = (
        ", ".join(f"{round(x, 3) + 0.0:g}" for x in each)
        for each in (np.degrees(found.pointing), 1e3 * found.feed)
    )
    text = (
        f"Heights are along +z, towards the feed. A pointing error of ({pointing})° and a feed "
        f"shift of ({feed}) mm have been taken out."
    )
    parts = [Part("Surface", text, _plot_heights(found))]
    if moved:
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
        parts.append(Part("Corrections", text, table=table, left=0))
    parts.append(
        Part(
            "Illumination",
            "Where it is weak, the heights are less certain.",
            _plot_illumination(found),
        )
    )
    lead = f"At {format_frequency(found.frequency)}, with a resolution of {found.resolution:.2g} m"
    return document(title, lead, cards, parts, summary["warnings"])


def _draw(ax: Any, found: SurfaceMap, values: Real, title: str, **style: Any) -> Any:
    edges = np.r_[found.dish.edges[0], (found.rho[1:] + found.rho[:-1]) / 2, found.dish.radius]
    phi = np.linspace(0, TURN, len(found.phi) + 1)
    ax.set(title=title, xlabel="x (m)", ylabel="y (m)", aspect="equal")
    return ax.pcolormesh(
        np.outer(edges, np.cos(phi)), np.outer(edges, np.sin(phi)), values, **style
    )


def _spread_over_panels(found: SurfaceMap, values: Real) -> Real:
    ring = np.searchsorted(found.dish.edges, found.rho) - 1
    return values[found.dish.panel_at(ring, found.phi)[0]]


def _plot_heights(found: SurfaceMap) -> "Figure":
    figure, plots = make_figure(1, 2, 4.8)
    dish, limit = found.dish, 1e6 * max(np.abs(found.panels[:, 0]).max(), 2 * found.rms)
    views = {"Map": found.height, "Panels": _spread_over_panels(found, found.panels[:, 0])}
    for ax, (title, values) in zip(plots, views.items(), strict=True):
        mesh = _draw(ax, found, 1e6 * values, title, cmap="RdBu_r", vmin=-limit, vmax=limit)
    circles = np.outer(np.exp(1j * np.linspace(0, TURN, 200)), dish.edges)
    starts = np.exp(1j * TURN * dish.places / np.array(dish.counts)[dish.rings])
    for lines in (circles, np.array(dish.edges)[[dish.rings, dish.rings + 1]] * starts):
        plots[1].plot(lines.real, lines.imag, color="#888888", lw=0.25, scalex=False, scaley=False)
    figure.colorbar(mesh, ax=plots, label="Height (µm)", shrink=0.85)
    return figure


def _plot_illumination(found: SurfaceMap) -> "Figure":
    figure, plots = make_figure(1, 2, 4.2)
    figure.colorbar(_draw(plots[0], found, decibels(found.level), "Level (dB)", vmin=-20, vmax=0))
    spread = 1e6 * _spread_over_panels(found, found.spread)
    figure.colorbar(
        _draw(plots[1], found, spread, "Uncertainty of each panel (µm)", cmap="magma_r", vmin=0)
    )
    return figure
