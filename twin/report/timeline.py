"""A leg's timeline: a row for each part of the range, and a bar for each thing that it does."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..instruments.simulated.clock import Span
from ..plotting.canvas import make_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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
