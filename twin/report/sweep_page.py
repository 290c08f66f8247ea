"""The page of a sweep."""

from collections import defaultdict
from typing import TYPE_CHECKING, Any

import numpy as np

from ..plotting.plots import EXACT, make_figure
from .document import Part, document
from .summary import Entry

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PLOTTED = {
    "max_error_db": ("Error level (dB)", 1),
    "range_time_s": ("Range time (min)", 60),
    "gain_dbi": ("Gain (dBi)", 1),
}
_LISTED, _CURVES = 200, 8


def render_sweep_page(
    title: str, rows: list[dict[str, Any]], keys: list[str], goal_db: float | None
) -> str:
    good = [row for row in rows if not row["failure"]]
    varied = [key for key in keys if key != "seed" and len({row[key] for row in rows}) > 1]
    cards = [
        Entry(
            "Cases",
            f"{len(rows):,}",
            f"{len(rows) - len(good):,} failed",
            None if len(good) == len(rows) else "fail",
        )
    ]
    parts = []
    if good:
        errors = [row["max_error_db"] for row in good]
        cards.append(Entry("Error level", f"{min(errors):.1f} to {max(errors):.1f} dB"))
        if judged := [row["goal_met"] for row in good if row["goal_met"] is not None]:
            cards.append(Entry("Meet the goal", f"{sum(judged):,}"))
        text = "Each dot is a case, and a line joins the medians."
        for key in varied or ["seed"]:
            other = next(
                (k for k in varied if k != key and len({r[k] for r in rows}) <= _CURVES), None
            )
            parts.append(Part(f"Against {key}", text, _plot(good, key, other, goal_db)))
    table = [[*keys, "Error level (dB)", "Range time (s)", "Positions", "Warnings"]]
    costs = {"transform_time_s": "Transform (s)", "memory_mb": "Memory (MB)"}
    costs = costs if "memory_mb" in rows[0] else {}
    table[0][-1:-1] = costs.values()
    for row in rows[:_LISTED]:
        given = [str(row[key]) for key in keys]
        if row["failure"]:
            table.append([*given, f"Failed: {row['failure']}"])
        else:
            figures = (
                f"{row['max_error_db']:.1f}",
                f"{row['range_time_s']:.1f}",
                f"{row['positions']:,}",
                *(f"{row[key]:.3g}" for key in costs),
            )
            table.append([*given, *figures, "yes" if row["warnings"] else ""])
    shown = f"The first {_LISTED}. " if len(rows) > _LISTED else ""
    parts.append(
        Part(
            "Cases", f"{shown}sweep.csv has every figure and warning.", table=table, left=len(keys)
        )
    )
    return document(title, f"A sweep of {', '.join(varied) or 'the seed'}", cards, parts)


def _plot(
    rows: list[dict[str, Any]], key: str, other: str | None, goal_db: float | None
) -> "Figure":
    figure, axes = make_figure(1, len(_PLOTTED), 3.4)
    names = list(dict.fromkeys(row[key] for row in rows))
    words = isinstance(names[0], str)
    for ax, (column, (label, unit)) in zip(axes, _PLOTTED.items(), strict=True):
        curves: dict[Any, dict[float, list[float]]] = defaultdict(lambda: defaultdict(list))
        for row in rows:
            if row[column] is not None:
                curves[row.get(other or "")][names.index(row[key]) if words else row[key]].append(
                    row[column] / unit
                )
        for value, points in curves.items():
            x = sorted(points)
            style = "" if key == "seed" else "-"
            (line,) = ax.plot(
                x, [np.median(points[each]) for each in x], ls=style, label=str(value)
            )
            dots = np.array([(each, y) for each in x for y in points[each]])
            ax.plot(*dots.T, ".", color=line.get_color(), alpha=0.6)
        if words:
            ax.set_xticks(range(len(names)), [name[:24] for name in names], rotation=20, ha="right")
        elif min(names) > 0 and max(names) > 50 * min(names) and key != "seed":
            ax.set_xscale("log")
        ax.set(xlabel=key, ylabel=label)
        ax.ticklabel_format(axis="y", useOffset=False)
        ax.grid(alpha=0.3)
    if goal_db is not None:
        axes[0].axhline(goal_db, color=EXACT, ls="--", lw=1)
    if other:
        figure.legend(
            *axes[0].get_legend_handles_labels(),
            title=other,
            loc="outside right upper",
            frameon=False,
        )
    return figure
