"""Plots of a far field."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ..fields import Pattern
from ..fields.basics import Complex, Real, decibels, spherical_angles
from ..fields.expansions.combined import unwrap_expansion
from ..fields.expansions.plane_waves import PlaneWaves
from ..fields.expansions.tabulated import TabulatedPattern
from ..fields.figures.merit import make_principal_cuts
from ..plotting.plots import ERROR, EXACT, MEASURED, CutPlot, Trace, draw_cuts

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_cuts(
    pattern: Pattern, reference: Pattern | None = None, frequency: float | None = None
) -> "Figure":
    """Plot the two principal cuts through the peak, in dB, with invalid directions shaded.

    A pattern that is only cuts shows its own. The level is that of both polarisations together.
    It has its 95 % band, if the pattern has an `uncertainty`.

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
    label, cuts = _choose_cuts(pattern, reference or pattern, frequency)
    fields = [
        [each.field(t, p, frequency) for each in (pattern, reference) if each]
        for _, t, p in cuts.values()
    ]
    top = max(np.linalg.norm(both[-1], axis=0).max() for both in fields)
    plots = []
    for (title, (angles, theta, phi)), both in zip(cuts.items(), fields, strict=True):
        radii = pattern.find_band(theta, phi, both[0], frequency)
        band = None if np.isnan(radii).all() else decibels(radii / top)
        traces = [Trace("Transformed", _find_levels(both[0] / top), MEASURED, band=band)]
        if reference:
            traces.append(Trace("Exact", _find_levels(both[1] / top), EXACT, dashed=True))
            traces.append(Trace("Error", _find_levels((both[0] - both[1]) / top), ERROR))
        valid = pattern.valid(theta, phi, frequency)
        plots.append(CutPlot(title, label, np.degrees(angles), valid, traces))
    worst = max(plot.traces[-1].levels[plot.valid].max(initial=-330.0) for plot in plots)
    floor = min(-60, 10 * math.floor(worst / 10) - 30)
    return draw_cuts(plots, "Level (dB below the peak)", (floor, 5))


def _find_levels(field: Complex) -> Real:
    return decibels(np.linalg.norm(field, axis=0))


def _choose_cuts(pattern: Pattern, guide: Pattern, frequency: float) -> tuple[str, dict[str, Real]]:
    """Return the label of the swept angle; and by title, that angle, θ and φ along each cut."""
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
    theta, phi = spherical_angles(make_principal_cuts(peak.theta, peak.phi, angles))
    towards = "xy" if abs(math.cos(peak.theta)) > math.sqrt(0.5) else "θφ"
    principal = {
        f"Cut {n + 1}, towards {towards[n]}": np.array([angles, theta[n], phi[n]]) for n in (0, 1)
    }
    return "Angle from the peak (deg)", principal


def _is_forward(pattern: Pattern, frequency: float) -> bool:
    """Say whether the pattern knows nothing of the half space behind the antenna."""
    return isinstance(unwrap_expansion(pattern.expansion(frequency)), PlaneWaves)
