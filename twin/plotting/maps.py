"""Draw complex values over two coordinates, as maps of amplitude and phase."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .canvas import make_figure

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
