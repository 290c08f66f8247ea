"""What the remedies for echoes took away."""

from typing import TYPE_CHECKING

import numpy as np

from ..fields.basics import Real, decibels
from ..fields.expansions.modes import ModeSpectrum
from ..plotting.canvas import ERROR, MEASURED, make_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_modes(first: ModeSpectrum, second: ModeSpectrum) -> "Figure":
    figure = _plot_before_and_after(
        first.label, (first.orders, first.power), (second.orders, second.power)
    )
    for edge in (first.kr, -first.kr)[: 1 + (first.orders.min() < 0)]:
        figure.axes[0].axvline(edge, color=ERROR, ls=":")
    return figure


def plot_delays(*profiles: tuple[Real, Real]) -> "Figure":
    curves = ((1e9 * delays, power) for delays, power in profiles)
    return _plot_before_and_after("Delay after the direct path (ns)", *curves)


def _plot_before_and_after(label: str, *curves: tuple[Real, Real]) -> "Figure":
    figure, (ax,) = make_figure(1, 1, 3.2)
    for (x, power), name, colour in zip(
        curves, ("Before", "After"), ("#999999", MEASURED), strict=True
    ):
        ax.plot(x, decibels(np.sqrt(power / curves[0][1].max())), color=colour, lw=1.2, label=name)
    ax.set(xlabel=label, ylabel="Power (dB)", ylim=(-90, 3), xlim=curves[0][0][[0, -1]])
    ax.legend(frameon=False)
    ax.grid(alpha=0.3)
    return figure
