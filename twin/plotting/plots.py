"""Draw cuts and maps, in figures that share their width and colours and need no display."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MEASURED, EXACT, ERROR, SHADE = "#1f6fb4", "#222222", "#d1492e", "#e6e6e6"
_ROUND_STEPS = 1, 1.5, 3, 6, 10  # between ticks, times a power of ten: they divide a turn


def make_figure(rows: int, columns: int, height: float, **options: Any) -> tuple["Figure", Any]:
    """Make a page-wide figure, and return it with its axes as a flat array."""
    from .shown_figure import ShownFigure

    figure = ShownFigure(figsize=(10.5, height), dpi=110, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options).ravel()


if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Trace:
    """A trace is one curve, with a level in dB at each of its cut's angles.

    Its `band` is how far its field may be out either way, in dB on the same scale.
    """

    label: str
    levels: NDArray[Any]
    colour: str
    dashed: bool = False
    band: NDArray[Any] | None = None


@dataclass(frozen=True, eq=False)
class CutPlot:
    """A plot has its `traces` against `degrees`, and is shaded where they are not `valid`."""

    title: str
    angle_label: str
    degrees: NDArray[Any]
    valid: NDArray[Any]
    traces: Sequence[Trace]


def _find_band_ends(levels: NDArray[Any], band: NDArray[Any], floor: float) -> NDArray[Any]:
    """Find the low and the high end of a band in dB, (2, angle), down to a `floor`."""
    fields = 10 ** (levels / 20) + np.outer([-1, 1], 10 ** (band / 20))
    return 20 * np.log10(np.maximum(fields, 10 ** (floor / 20)))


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
            if trace.band is not None:
                ends = _find_band_ends(trace.levels, trace.band, limits[0])
                ax.fill_between(
                    cut.degrees, *ends, color=trace.colour, alpha=0.22, lw=0, label="95 % band"
                )
        ax.set(xlim=cut.degrees[[0, -1]], title=cut.title, xlabel=cut.angle_label)
        ax.xaxis.set_major_locator(MaxNLocator(7, steps=_ROUND_STEPS))
        ax.grid(alpha=0.3)
        handles, labels = ax.get_legend_handles_labels()
        for label, handle in zip(labels, handles, strict=True):
            legend.setdefault(label, handle)
    axes[0].set(ylabel=level_label, ylim=limits)
    figure.legend(handles=legend.values(), loc="outside lower center", ncols=5, frameon=False)
    return figure


if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class MapPlot:
    """A map has `levels` in dB and `phases` in degrees: (y, x), or one for each x and y."""

    title: str
    labels: Sequence[str]
    x: NDArray[Any]
    y: NDArray[Any]
    levels: NDArray[Any]
    phases: NDArray[Any]
    to_scale: bool


def draw_maps(maps: Sequence[MapPlot]) -> "Figure":
    """Draw a row for each map, with the amplitude on the left and the phase on the right."""
    figure, axes = make_figure(len(maps), 2, 3.4 * len(maps))
    for each, left, right in zip(maps, axes[::2], axes[1::2], strict=True):
        for ax, title, data, low, high, colours, unit in (
            (left, "Amplitude", each.levels, -60, 0, "viridis", "dB"),
            (right, "Phase", each.phases, -180, 180, "twilight", "deg"),
        ):
            style = {"vmin": low, "vmax": high, "cmap": colours}
            if data.ndim == 2:
                marks = ax.pcolormesh(each.x, each.y, data, **style)
            else:
                marks = ax.scatter(each.x, each.y, np.clip(2e4 / len(data), 1, 16), data, **style)
            figure.colorbar(marks, label=unit)
            ax.set(title=f"{title}, {each.title}", xlabel=each.labels[0], ylabel=each.labels[1])
            ax.set_aspect("equal" if each.to_scale else "auto")
    return figure
