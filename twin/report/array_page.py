"""The page of an array's faults."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..fields.basics import Real, decibels, format_frequency
from ..imaging import Excitations
from ..imaging.hologram import Aperture
from ..plotting.plots import ERROR, make_figure
from .document import Part, document
from .summary import Entry, judge

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LISTED, _LABELLED = 200, 40


def render_array_page(
    found: Excitations, axes: Real, aperture: Aperture | None, warnings: Sequence[str]
) -> str:
    faulty, unseen, positions = found.faulty, len(found.unseen), found.elements.positions
    cards = [
        *count_cards("Faulty", len(faulty), unseen, len(found.judged) + unseen, "elements"),
        Entry(
            "Uncertainty",
            f"{np.median(found.spread[np.isfinite(found.spread)]):.1%}",
            "of a typical excitation",
        ),
        Entry("Unexplained", f"{round(found.residual_db)} dB", "of the scan, noise included"),
    ]
    text = (
        "Each element against its nominal excitation. A ring marks one that is off by more than "
        f"{found.tolerance:.0%}."
    )
    if unseen:
        text += " A cross marks one that the scan cannot judge."
    parts = [Part("Excitations", text, _plot_excitations(found, axes))]
    if aperture and aperture.nominal.any():
        text = (
            "The co-polar field in the array's plane, from the directions that the scan determines."
        )
        parts.append(Part("Projected back", text, _plot_aperture(aperture)))
    if len(faulty):
        table = [["Element", "Fault", "x (mm)", "y (mm)", "z (mm)", "Level (dB)", "Phase (deg)"]]
        for row in faulty[:_LISTED]:
            fault, ratio = found.fault(row), found.ratios[row]
            phase = "" if fault == "dead" else f"{np.angle(ratio, deg=True):.0f}"
            table.append(
                [
                    str(row),
                    fault,
                    *(f"{1e3 * x:.1f}" for x in positions[row]),
                    f"{decibels(ratio):.1f}",
                    phase,
                ]
            )
        parts.append(
            Part(
                "Faults",
                "Elements count from 0. excitations.csv has them all.",
                table=table,
                left=2,
            )
        )
    return document(
        "Array faults", f"At {format_frequency(found.elements.frequency)}", cards, parts, warnings
    )


def count_cards(label: str, faults: int, unseen: int, total: int, things: str) -> list[Entry]:
    """Count the faults among some things. Finding none is a pass only if none is `unseen`."""
    if not unseen:
        return [Entry(label, f"{faults:,}", f"of {total:,} {things}", judge(not faults))]
    not_judged = Entry("Not judged", f"{unseen:,}", f"of {total:,} {things}")
    if faults:
        return [
            Entry(label, f"{faults:,}", f"of the {total - unseen:,} judged", "fail"),
            not_judged,
        ]
    note = f"none of the {total - unseen:,} judged" if unseen < total else ""
    return [Entry(label, "Cannot tell", note), not_judged]


def _label_axes(axes: Real) -> dict[str, str]:
    names = []
    for axis in axes:
        sign, prime = "-" if axis.min() < -0.5 else "", "′" if np.abs(axis).max() < 0.999 else ""
        names.append(sign + "xyz"[np.argmax(np.abs(axis))] + prime)
    return {key: f"{name} (mm)" for key, name in zip(("xlabel", "ylabel"), names, strict=False)}


def _plot_excitations(found: Excitations, axes: Real) -> "Figure":
    figure, plots = make_figure(1, 2, 4.6)
    on, faulty, unseen = found.judged, found.faulty, found.unseen
    a, b = 1e3 * axes[:2] @ found.elements.positions.T
    size = float(np.clip(3e4 / max(len(a), len(np.unique(a.round(1))) ** 2 / 2), 4, 200))
    phase = np.where(np.abs(found.ratios) < 0.25, np.nan, np.angle(found.ratios, deg=True))
    views = (
        ("Amplitude, over the nominal", np.abs(found.ratios), "viridis", 0, 1.3),
        ("Phase (deg)", phase, "twilight_shifted", -180, 180),
    )
    for ax, (title, values, colours, low, high) in zip(plots, views, strict=True):
        dots = ax.scatter(
            a[on],
            b[on],
            size,
            values[on],
            cmap=colours,
            vmin=low,
            vmax=high,
            edgecolors="#999999",
            linewidths=0.3,
        )
        ax.scatter(a[unseen], b[unseen], size / 2, "#999999", marker="x", linewidths=0.8)
        ax.scatter(a[faulty], b[faulty], 2 * size, "none", edgecolors=ERROR, linewidths=1.5)
        for row in faulty[:_LABELLED]:
            box = {"fc": "white", "ec": "none", "pad": 0.5, "alpha": 0.85}
            ax.annotate(
                str(row),
                (a[row], b[row]),
                (0, 9),
                textcoords="offset points",
                color=ERROR,
                size=7,
                ha="center",
                bbox=box,
            )
        ax.set(title=title, **_label_axes(axes))
        ax.set_aspect("equal", "datalim")
        figure.colorbar(dots)
    return figure


def _plot_aperture(aperture: Aperture) -> "Figure":
    figure, plots = make_figure(1, 3, 3.3)
    measured, nominal, peak = aperture.measured, aperture.nominal, np.abs(aperture.nominal).max()
    phase = np.where(
        np.abs(nominal) > 0.05 * peak, np.angle(measured * nominal.conj(), deg=True), np.nan
    )
    views = (
        ("Level (dB)", decibels(measured / peak), "viridis", -30, 0),
        ("Phase, less the nominal (deg)", phase, "twilight_shifted", -180, 180),
        ("Less the nominal (dB)", decibels((measured - nominal) / peak), "magma", -30, 0),
    )
    for ax, (title, values, colours, low, high) in zip(plots, views, strict=True):
        figure.colorbar(
            ax.pcolormesh(
                1e3 * aperture.a, 1e3 * aperture.b, values.T, cmap=colours, vmin=low, vmax=high
            ),
            shrink=0.8,
        )
        ax.set(aspect="equal", **_label_axes(aperture.axes))
        ax.set_title(title, size=10)
    return figure
