"""Plots of a far field."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..fields import Pattern
from ..fields.basics import Real, decibels, hertz, spherical_angles
from ..fields.expansions.combined import core
from ..fields.expansions.plane_waves import PlaneWaves
from ..fields.expansions.tabulated import TabulatedPattern
from ..fields.figures.beam import Beam
from ..fields.figures.merit import principal_cuts
from .canvas import ERROR, EXACT, MEASURED, SHADE, panels
from .cuts import BASES, COMPONENTS, Resolver, cuts_of, usual_basis

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_cuts(
    pattern: Pattern, reference: Pattern | None = None, frequency: float | None = None
) -> "Figure":
    """Plot the two principal cuts through the peak, in dB, with invalid directions shaded.

    A pattern that is only cuts shows its own. The level is that of both polarisations together.

    Parameters
    ----------
    pattern
        The pattern to plot.
    reference
        A pattern to draw with it, along with the complex difference between the two. Its peak then
        sets the cuts and the level of 0 dB.
    frequency
        In hertz. May be left out if the pattern has only one.

    Returns
    -------
    matplotlib.figure.Figure
        It needs no display and is not known to pyplot. Save it with its `savefig`.

    Raises
    ------
    InputError
        If either pattern does not have the frequency.

    Examples
    --------
    >>> import twin
    >>> figure = twin.plot_cuts(twin.Pattern.exact(twin.sources.circular_aperture(10e9, 0.1)))
    >>> [axes.get_title() for axes in figure.axes]
    ['Cut 1, towards x', 'Cut 2, towards y']
    """
    frequency = float(pattern.frequencies[pattern.index(frequency)])
    label, cuts = _cuts(pattern, reference or pattern, frequency)
    fields = [
        [each.field(t, p, frequency) for each in (pattern, reference) if each]
        for _, t, p in cuts.values()
    ]
    top = max(np.linalg.norm(both[-1], axis=0).max() for both in fields)
    styles: list[tuple[str, str, Any]] = [
        ("Transformed", MEASURED, "-"),
        ("Exact", EXACT, (0, (4, 3))),
        ("Error", ERROR, "-"),
    ]

    figure, axes = panels(1, len(cuts), 4, sharey=True)
    worst = -330.0
    for ax, (title, (angles, theta, phi)), traces in zip(axes, cuts.items(), fields, strict=True):
        x, valid = np.degrees(angles), pattern.valid(theta, phi, frequency)
        traces += [traces[0] - traces[1]] if reference else []
        if not valid.all():
            ax.fill_between(x, -400, 5, ~valid, color=SHADE, lw=0, label="Not valid")
        for trace, (name, colour, style) in zip(traces, styles, strict=False):
            levels = decibels(np.linalg.norm(trace, axis=0) / top)
            ax.plot(x, levels, color=colour, ls=style, lw=1.1, label=name)
        worst = max(worst, levels[valid].max(initial=worst))
        ax.set(xlim=x[[0, -1]], title=title, xlabel=label)
        ax.set_xticks(np.linspace(15 * round(x[0] / 15), 15 * round(x[-1] / 15), 7))
        ax.grid(alpha=0.3)
    floor = min(-60, 10 * math.floor(worst / 10) - 30)
    axes[0].set(ylabel="Level (dB below the peak)", ylim=(floor, 5))
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )
    return figure


def _cuts(pattern: Pattern, guide: Pattern, frequency: float) -> tuple[str, dict[str, Real]]:
    """The label of the swept angle; and by title, that angle, θ and φ along each cut."""
    expansion = pattern.expansion(frequency)
    if isinstance(expansion, TabulatedPattern) and expansion.cuts:
        own = {
            cut.name: np.array([cut.swept, *cut.angles])[:, np.argsort(cut.swept)]
            for cut in expansion.cuts
        }
        return "φ (deg)" if expansion.cuts[0].conical else "θ (deg)", own
    peak = guide.measure_figures(frequency)
    reach = math.pi / 2 if _is_forward(pattern, frequency) and peak.theta < 0.01 else math.pi
    angles = np.linspace(-reach, reach, max(1441, 16 * expansion.degree + 1))
    theta, phi = spherical_angles(principal_cuts(peak.theta, peak.phi, angles))
    towards = "xy" if abs(math.cos(peak.theta)) > math.sqrt(0.5) else "θφ"
    principal = {
        f"Cut {n + 1}, towards {towards[n]}": np.array([angles, theta[n], phi[n]]) for n in (0, 1)
    }
    return "Angle from the peak (deg)", principal


def _is_forward(pattern: Pattern, frequency: float) -> bool:
    """Whether it says nothing of the half space behind the antenna."""
    return isinstance(core(pattern.expansion(frequency)), PlaneWaves)


def plot_components(beam: Beam) -> "Figure":
    """The principal cuts in the antenna's own angles, in the polarisation basis that suits it."""
    cuts, resolver, figures = cuts_of(beam)[:2], Resolver(beam), beam.figures
    if not cuts:
        raise InputError("the pattern's directions lie on no cut. Draw it with twin report")
    peaks = {"Gain": figures.gain_dbi, "Directivity": figures.directivity_dbi} if figures else {}
    measure = next((name for name, level in peaks.items() if level is not None), None)
    peak = (peaks[measure] or 0) if measure else 0
    figure, axes = panels(1, len(cuts), 4, sharey=True)
    for ax, cut in zip(axes, cuts, strict=True):
        angles, directions = beam.along(cut.circle, cut.reach)
        x, valid = np.degrees(angles), beam.valid(directions)
        levels = dict(zip(COMPONENTS, resolver.levels(beam, directions) + peak, strict=False))
        ax.fill_between(x, peak - 60, peak + 5, ~valid, color=SHADE, lw=0, label="Not valid")
        for name, colour in zip(BASES[usual_basis(beam)], (MEASURED, ERROR), strict=False):
            ax.plot(x, levels[name], color=colour, lw=1.1, label=COMPONENTS[name])
        title = f"{cut.name}, at {hertz(beam.frequency)}"
        ax.set(
            xlim=x[[0, -1]], ylim=(peak - 60, peak + 5), title=title, xlabel=f"{cut.angle} (deg)"
        )
        ax.grid(alpha=0.3)
    axes[0].set_ylabel(f"{measure} (dBi)" if measure else "Level (dB from the peak)")
    legend = axes[0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside lower center", ncols=3, frameon=False)
    return figure
