"""Draw levels against angle, with one plot for each cut."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from .canvas import SHADE, make_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROUND_STEPS = 1, 1.5, 3, 6, 10  # between ticks, times a power of ten: they divide a turn


@dataclass(frozen=True, eq=False)
class Trace:
    """A trace is one curve, with a level in dB at each of its cut's angles."""

    label: str
    levels: NDArray[Any]
    colour: str
    dashed: bool = False


@dataclass(frozen=True, eq=False)
class CutPlot:
    """A plot has its `traces` against `degrees`, and is shaded where they are not `valid`."""

    title: str
    angle_label: str
    degrees: NDArray[Any]
    valid: NDArray[Any]
    traces: Sequence[Trace]


def draw_cuts(cuts: Sequence[CutPlot], level_label: str, limits: tuple[float, float]) -> "Figure":
    """Draw the cuts side by side, on one scale of levels between two `limits`."""
    from matplotlib.ticker import MaxNLocator

    figure, axes = make_figure(1, len(cuts), 4, sharey=True)
    legend: dict[str, Any] = {}
    for ax, cut in zip(axes, cuts, strict=True):
        if not cut.valid.all():
            ax.fill_between(cut.degrees, *limits, ~cut.valid, color=SHADE, lw=0, label="Not valid")
        for trace in cut.traces:
            style = (0, (4, 3)) if trace.dashed else "-"
            ax.plot(
                cut.degrees, trace.levels, color=trace.colour, ls=style, lw=1.1, label=trace.label
            )
        ax.set(xlim=cut.degrees[[0, -1]], title=cut.title, xlabel=cut.angle_label)
        ax.xaxis.set_major_locator(MaxNLocator(7, steps=_ROUND_STEPS))
        ax.grid(alpha=0.3)
        handles, labels = ax.get_legend_handles_labels()
        legend.update(zip(labels, handles, strict=True))
    axes[0].set(ylabel=level_label, ylim=limits)
    figure.legend(handles=legend.values(), loc="outside lower center", ncols=4, frameon=False)
    return figure
