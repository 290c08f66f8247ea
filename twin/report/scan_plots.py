"""Plot a scan's path, and where its time went."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..fields import Scan
from ..fields.basics import Mask, Real
from ..fields.panels import label_axis, project_poses
from ..instruments.simulated.clock import Span
from ..plotting.plots import ERROR, MEASURED, make_figure
from ..progress import duration

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SEGMENTS = 2000  # of a path, beyond which its straight parts are drawn with fewer
_COLOURS = {
    "commanding": "#999999",
    "moving": "#1f6fb4",
    "ramping": "#8fb8dd",
    "settling": "#e0a030",
    "switching": "#8a4fb0",
    "measuring": "#2a9d4a",
    "answering": "#9ad0a8",
    "reading": "#d1492e",
}


def plot_path(scan: Scan) -> "Figure":
    """Plot the order of the samples, with a panel for each pass of the probe."""
    from matplotlib.collections import LineCollection

    if scan.ports is not None and scan.ports.max() > 1:
        return _plot_places(scan)
    scan = scan if scan.ports is None else scan.select(scan.ports == 0)
    (names, points, rolls), times = project_poses(scan.poses), np.asarray(scan.times) / 60
    passes = np.unique(rolls)
    figure, axes = make_figure(1, len(passes), 4, sharey=True)
    for ax, roll in zip(axes, passes, strict=True):
        path, when = points[rolls == roll], times[rolls == roll]
        kept = _mark_corners(path)
        path, when = path[kept], when[kept]
        drawn = (names[0] != "phi") | (np.abs(np.diff(path[:, 0])) < 180)
        lines = LineCollection(list(np.stack([path[:-1], path[1:]], axis=1)[drawn]), linewidths=0.8)
        lines.set_array(when[:-1][drawn])
        lines.set_clim(0, times.max())
        ax.add_collection(lines)
        ax.plot(*path[0], "o", color=ERROR, label="Start")
        ax.set(title=f"Probe roll {roll + 0:g}°", xlabel=label_axis(names[0]))
        ax.set_aspect("equal" if names[0] == "x" else "auto")
    axes[0].set_ylabel(label_axis(names[1]))
    figure.colorbar(lines, ax=axes, label="Time (min)")
    return figure


def _mark_corners(path: Real) -> Mask:
    """Mark the points where a path visibly turns, and enough others for a smooth colour."""
    every, pixel = max(len(path) // _SEGMENTS, 1), np.ptp(path, axis=0) / 1000
    kept = np.arange(len(path)) % min(every, 16) == 0
    kept[1:-1] |= (np.abs(np.diff(path, 2, axis=0)) * every**2 > 8 * pixel).any(axis=1)
    kept[-1] = True
    return kept


def _plot_places(scan: Scan) -> "Figure":
    """Plot where the samples were taken, since many probes have no one path."""
    names, points, _ = project_poses(scan.poses)
    figure, (ax,) = make_figure(1, 1, 4)
    marks = ax.scatter(*points.T, np.clip(2e4 / len(points), 1, 16), np.asarray(scan.times) / 60)
    ax.set(
        title="Where the probes sampled", xlabel=label_axis(names[0]), ylabel=label_axis(names[1])
    )
    figure.colorbar(marks, label="Time (min)")
    return figure


def plot_time(activities: dict[str, float]) -> "Figure":
    ordered = sorted(activities, key=lambda name: activities[name])
    figure, (ax,) = make_figure(1, 1, 0.9 + 0.3 * len(ordered))
    total = sum(activities.values())
    bars = ax.barh(
        [n.capitalize() for n in ordered], [activities[n] / 60 for n in ordered], color=MEASURED
    )
    ax.bar_label(
        bars, [f" {duration(activities[n])} ({activities[n] / total:.0%})" for n in ordered]
    )
    ax.set(xlabel="Time (min)", xlim=(0, 1.25 * max(activities.values()) / 60))
    ax.spines[["top", "right"]].set_visible(False)
    return figure


def plot_timeline(spans: Sequence[Span]) -> "Figure":
    """Plot the whole leg, and under it the same about one point in the middle."""
    from matplotlib.patches import Patch

    parts = sorted({span.part for span in spans})
    figure, axes = make_figure(2, 1, 1.9 + 0.5 * len(parts))
    moves = [span.start for span in spans if span.activity == "moving"] or [0.0]
    middle = moves[len(moves) // 2]
    last = max(span.end for span in spans)
    after = min((start for start in moves if start > middle), default=last)
    margin = (after - middle) / 10
    for ax, (start, end) in zip(axes, [(0, last), (middle - margin, after + margin)], strict=True):
        for part, activity in {(span.part, span.activity) for span in spans}:
            own = (s for s in spans if (s.part, s.activity) == (part, activity))
            bars = [(s.start, s.end - s.start) for s in own if s.end > start and s.start < end]
            colour = _COLOURS[activity]
            ax.broken_barh(bars, (parts.index(part) - 0.35, 0.7), color=colour, linewidth=0.2)
        ax.set(xlim=(start, end), ylim=(len(parts) - 0.5, -0.5))
        ax.set_yticks(range(len(parts)), parts)
        ax.ticklabel_format(axis="x", useOffset=False)
    axes[0].axvspan(middle - margin, after + margin, color="black", fill=False, linewidth=0.8)
    axes[1].set_xlabel("Time (s)")
    used = {span.activity for span in spans}
    keys = [Patch(color=colour, label=name) for name, colour in _COLOURS.items() if name in used]
    figure.legend(handles=keys, loc="outside upper center", ncols=len(keys), frameon=False)
    return figure
