"""The page of an error budget."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..fields.basics import Mask, Real, format_frequency
from ..plotting.plots import EXACT, MEASURED, make_figure
from .document import Part, document
from .summary import Entry, describe_left_out

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = {
    "gain_db": ".2g",
    "sidelobe_db": ".2g",
    "cross_polar_db": ".1f",
    "pointing_deg": ".2g",
    "error_db": ".1f",
}
_FLOORS = {
    "gain_db": 1e-4,
    "sidelobe_db": 1e-4,
    "cross_polar_db": -120,
    "pointing_deg": 1e-4,
    "error_db": -120,
}


def tabulate_budget(summary: dict[str, Any]) -> list[list[str]]:
    """Make a row for each term and each total. One with no figures has its note instead."""

    def cells(values: dict[str, Any]) -> list[str]:
        return [
            "{:+.3f} to {:+.3f}".format(*value)
            if isinstance(value := values[key], list)
            else f"< {_FLOORS[key]:g}"
            if value < _FLOORS[key]
            else format(value, style)
            for key, style in _FORMATS.items()
        ]

    lobe = f"{summary['sidelobe_level_db']:g} dB lobe (dB)"
    rows = [["Term", "Gain (dB)", lobe, "Cross-polar (dB)", "Pointing (deg)", "Error level (dB)"]]
    for term in summary["terms"]:
        rows.append(
            [
                f"{term['number']}. {term['term']}",
                *([term["note"]] if term["note"] else cells(term)),
            ]
        )
    rows.append(["Root sum of squares", *cells(summary["root_sum_of_squares"])])
    if joint := summary["joint"]:
        rows += [
            ["All together, rms", *cells(joint["rms"])],
            ["All together, 95 % within", *cells(joint["within_95"])],
        ]
    return rows


def render_budget_page(
    title: str, summary: dict[str, Any], angles: Real, levels: Real, inside: Mask, band: Real | None
) -> str:
    """Make the page. `levels`, `inside` and `band` run along one cut and then the other."""
    table, terms = tabulate_budget(summary), rank_terms(summary["terms"])
    total, note = table[-1], "95 % of runs" if summary["joint"] else "root sum of squares"
    if absent := len(summary["left_out"]):
        note += f"; without {absent} of the 18 terms"
    cards = [
        Entry("Error level", f"{total[5]} dB", note),
        Entry("Gain error", f"{total[1]} dB", note),
        Entry("Largest term", terms[0]["term"], f"To lower it, {terms[0]['advice']}"),
    ]
    text = (
        f"Each term is the rms of {summary['draws']} draws with the others off. The lobe's error "
        "is that of directions near its level. Cross-polar is the false level in the main beam."
    )
    parts = [Part("Terms", text, table=table), Part("Largest first", figure=plot_terms(terms))]
    if band is not None and len(angles):
        text = f"Where 95 % of {summary['runs']} runs with every error fall, in the goal's region."
        parts.append(Part("Bands", text, _plot_bands(angles, levels, inside, band)))
    return document(
        title,
        f"Error budget at {format_frequency(summary['frequency_hz'])}. "
        f"It leaves out {describe_left_out(summary['left_out'])}.",
        cards,
        parts,
        summary["warnings"],
    )


def rank_terms(terms: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return sorted(
        (term for term in terms if term["error_db"] is not None), key=lambda term: -term["error_db"]
    )


def plot_terms(terms: list[dict[str, Any]]) -> "Figure":
    figure, (ax,) = make_figure(1, 1, 0.9 + 0.26 * len(terms))
    levels = np.array([term["error_db"] for term in terms])
    floor = max(10 * np.floor(levels.min() / 10 - 0.5), 10 * np.floor(levels.max() / 10) - 70)
    bars = ax.barh(
        [term["term"] for term in terms], np.maximum(levels - floor, 0), left=floor, color=MEASURED
    )
    ax.bar_label(bars, [f" {level:.1f}" if level > floor else f" < {floor:g}" for level in levels])
    ax.set(xlabel="Error level (dB)", xlim=(floor, levels.max() + 8), ylim=(len(terms) - 0.4, -0.6))
    ax.spines[["top", "right"]].set_visible(False)
    return figure


def _plot_bands(angles: Real, levels: Real, inside: Mask, band: Real) -> "Figure":
    figure, axes = make_figure(2, 2, 5.6, sharex="col", sharey="row", height_ratios=[2, 1])
    x, levels = np.degrees(angles), np.where(inside, levels, np.nan).reshape(2, -1)
    low, high = np.where(inside, band, np.nan).reshape(2, 2, -1)
    for n, (upper, lower) in enumerate(zip(axes[:2], axes[2:], strict=True)):
        upper.fill_between(
            x,
            levels[n] + low[n],
            levels[n] + high[n],
            color=MEASURED,
            alpha=0.4,
            lw=0,
            label="95 % band",
        )
        upper.plot(x, levels[n], color=EXACT, lw=1, label="Exact")
        lower.fill_between(x, low[n], high[n], color=MEASURED, alpha=0.4, lw=0)
        upper.set(title=f"Cut {n + 1}", ylim=(max(np.nanmin([*levels.ravel(), -20]) - 5, -70), 3))
        lower.set(xlabel="Angle from the peak (deg)")
    reach = min(1.5 * np.nanpercentile([*np.abs([low, high]).ravel(), 1e-3], 90), 6)
    axes[0].set(ylabel="Level (dB)")
    axes[2].set(ylabel="Error (dB)", ylim=(-reach, reach))
    axes[0].legend(frameon=False)
    for ax in axes:
        ax.grid(alpha=0.3)
    return figure
