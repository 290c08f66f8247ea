"""The page of a radar image."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..fields import Scan
from ..fields.basics import TURN, decibels, format_frequency
from ..imaging import FoundSphere, Image, range_profile
from ..plotting.plots import MEASURED, make_figure
from .document import Part, document
from .summary import Entry, list_range_time

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def render_radar_page(
    title: str,
    raw: Scan,
    clean: Scan,
    image: Image,
    spheres: Sequence[FoundSphere],
    summary: dict[str, Any],
) -> str:
    peak = ", ".join(f"{round(1e3 * x)}" for x in image.peak)
    cards = [Entry("Brightest voxel", peak, "x, y and z in mm"), Entry("Focusing", image.mode)]
    if summary["spheres"] is not None:
        cards.append(Entry("Spheres", str(len(spheres))))
    text = (
        "The brightest voxel along each line of sight, for point targets. A curved target shows "
        "near its top."
    )
    if spheres:
        text += " Circles are the spheres that were found."
    parts = [Part("Image", text, _plot_views(image, spheres))]
    if spheres:
        table = [["Sphere", "x (mm)", "y (mm)", "z (mm)", "Radius (mm)", "Level (dB)"]]
        table += [
            [str(n), *(f"{x:.1f}" for x in (*(1e3 * s.centre), 1e3 * s.radius, s.level_db))]
            for n, s in enumerate(spheres)
        ]
        parts.append(
            Part(
                "Spheres",
                "Each filter is matched to one radius, at its best height.",
                _plot_filter_bank(spheres),
                table,
            )
        )
    parts.append(
        Part(
            "Echoes",
            "From the first place on the arch. Range is half of the path.",
            _plot_echoes(raw, clean),
        )
    )
    lead = (
        f"{format_frequency(raw.frequencies[0])} to {format_frequency(raw.frequencies[-1])}, from "
        f"{len(raw.poses):,} poses"
    )
    return document(title, lead, [*cards, *list_range_time(summary)], parts, summary["warnings"])


def _plot_views(image: Image, spheres: Sequence[FoundSphere]) -> "Figure":
    nodes, levels = (image.x, image.y, image.z), np.abs(image.values) / np.abs(image.values).max()
    figure, plots = make_figure(1, 3, 3.6)
    circle = np.exp(1j * np.linspace(0, TURN, 90))
    for ax, (a, b), title in zip(
        plots, ((0, 1), (0, 2), (1, 2)), ("From above", "Along y", "Along x"), strict=True
    ):
        mesh = ax.pcolormesh(
            nodes[a],
            nodes[b],
            decibels(levels.max(axis=3 - a - b)).T,
            cmap="magma",
            vmin=-30,
            vmax=0,
        )
        ax.set(title=title, xlabel=f"{'xyz'[a]} (m)", ylabel=f"{'xyz'[b]} (m)", aspect="equal")
        for each in spheres:
            outline = complex(*each.centre[[a, b]]) + each.radius * circle
            ax.plot(outline.real, outline.imag, color="cyan", lw=0.8, scalex=False, scaley=False)
    figure.colorbar(mesh, ax=plots, label="dB", shrink=0.7)
    return figure


def _plot_filter_bank(spheres: Sequence[FoundSphere]) -> "Figure":
    figure, (ax,) = make_figure(1, 1, 2.8)
    for number, each in enumerate(spheres):
        (line,) = ax.plot(1e3 * each.radii, decibels(each.responses), ".-", label=str(number))
        ax.axvline(1e3 * each.radius, color=line.get_color(), ls=":")
    ax.set(xlabel="The filter's radius (mm)", ylabel="Response (dB)")
    ax.grid(alpha=0.3)
    figure.legend(title="Sphere", loc="outside right upper", frameon=False)
    return figure


def _plot_echoes(raw: Scan, clean: Scan) -> "Figure":
    figure, (profile, turning) = make_figure(1, 2, 3.6)
    places, phi = np.delete(raw.poses.coordinates, 3, axis=1), raw.poses.column("phi")
    rows = np.flatnonzero(np.abs(places - places[0]).max(axis=1) < 2e-3)
    rows = rows[np.argsort(phi[rows])]
    ranges = places[0, 0] + np.linspace(-1, 1, 800) * (
        (clean.envelope.radius if clean.envelope else 0) + 0.05
    )
    for scan, label, colour in ((raw, "As measured", "#aaaaaa"), (clean, "Processed", MEASURED)):
        echo = np.abs(range_profile(scan.select(rows), ranges))
        profile.plot(
            ranges, decibels(echo[0] / max(echo[0].max(), 1e-300)), color=colour, label=label, lw=1
        )
    profile.set(xlabel="Range (m)", ylabel="Level (dB)", ylim=(-60, 12), title="One sweep")
    profile.legend(frameon=False, ncols=2, loc="upper center")
    mesh = turning.pcolormesh(
        np.degrees(phi[rows]), ranges, decibels(echo / echo.max()).T, cmap="magma", vmin=-40, vmax=0
    )
    turning.set(xlabel="φ (deg)", ylabel="Range (m)", title="As the table turns")
    figure.colorbar(mesh, label="dB")
    return figure
