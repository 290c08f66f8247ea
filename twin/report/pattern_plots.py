"""Plots of a far field."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ..fields import Pattern
from ..fields.basics import decibels, spherical_angles
from ..fields.merit import direction_grid, principal_cuts
from .canvas import ERROR, EXACT, MEASURED, SHADE, panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_cuts(
    pattern: Pattern, reference: Pattern | None = None, frequency: float | None = None
) -> "Figure":
    """The two principal cuts through the peak, with a reference and the error against it."""
    frequency = float(pattern.frequencies[pattern.index(frequency)])
    peak = (reference or pattern).figures(frequency)
    top = np.linalg.norm((reference or pattern).field(peak.theta, peak.phi, frequency))
    reach = math.pi / 2 if pattern.method == "planar" and peak.theta < 0.01 else math.pi
    angles = np.linspace(-reach, reach, max(1441, 16 * pattern.expansion(frequency).degree + 1))
    theta, phi = spherical_angles(principal_cuts(peak.theta, peak.phi, angles))
    field, valid = pattern.field(theta, phi, frequency), pattern.valid(theta, phi, frequency)
    traces = {"Transformed": (field, MEASURED, "-")}
    if reference is not None:
        exact = reference.field(theta, phi, frequency)
        traces |= {"Exact": (exact, EXACT, (0, (4, 3))), "Error": (field - exact, ERROR, "-")}  # type: ignore[dict-item]
    levels = {name: decibels(np.linalg.norm(t[0], axis=0) / top) for name, t in traces.items()}
    floor = -60.0
    if reference is not None and valid.any():
        floor = max(min(floor, 10 * math.floor(levels["Error"][valid].max() / 10) - 30), -330)

    figure, axes = panels(1, 2, 4, sharey=True)
    on_axis = abs(math.cos(peak.theta)) > math.sqrt(0.5)
    for cut, (ax, towards) in enumerate(zip(axes, "xy" if on_axis else "θφ", strict=True)):
        x = np.degrees(angles)
        ax.fill_between(x, floor, 5, ~valid[cut], color=SHADE, lw=0, label="Not valid")
        for name, (_, colour, style) in traces.items():
            ax.plot(x, levels[name][cut], color=colour, ls=style, lw=1.1, label=name)
        ax.set(xlim=x[[0, -1]], ylim=(floor, 5), title=f"Cut {cut + 1}, towards {towards}")
        ax.set(xlabel="Angle from the peak (deg)", xticks=np.linspace(x[0], x[-1], 7))
        ax.grid(alpha=0.3)
    axes[0].set_ylabel("Level (dB below the peak)")
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )
    return figure


def plot_maps(pattern: Pattern, reference: Pattern, frequency: float) -> "Figure":
    """The pattern and its error in every direction, with the valid region outlined."""
    theta, phi = direction_grid(min(reference.expansion(frequency).degree, 180), fewest=180)
    theta = theta[: len(theta) // 2 + 1] if pattern.method == "planar" else theta
    field, exact = (each.field(theta, phi, frequency) for each in (pattern, reference))
    top, valid = np.linalg.norm(exact, axis=0).max(), pattern.valid(theta, phi, frequency)
    error = decibels(np.linalg.norm(field - exact, axis=0) / top)
    worst = 10 * math.ceil((error[valid] if valid.any() else error).max() / 10)
    x, y = np.degrees(phi[0]), np.degrees(theta[:, 0])

    figure, axes = panels(1, 2, 3.4, sharey=True)
    maps = {
        "Transformed pattern": (decibels(np.linalg.norm(field, axis=0) / top), 0, 60, "viridis"),
        "Error": (error, worst, 40, "magma"),
    }
    for ax, (title, (levels, high, span, colours)) in zip(axes, maps.items(), strict=True):
        mesh = ax.pcolormesh(x, y, levels, vmin=high - span, vmax=high, cmap=colours)
        if valid.any() and not valid.all():
            ax.contour(x, y, valid, [0.5], colors="#7fe0ff", linewidths=1)
        ax.set(title=title, xlabel="φ (deg)", xticks=range(0, 361, 90), ylim=y[[-1, 0]])
        figure.colorbar(mesh, label="dB")
    axes[0].set_ylabel("θ (deg)")
    return figure


def plot_band(rows: list[dict[str, Any]]) -> "Figure":
    """Directivity and error level against frequency, from a summary's rows."""
    figure, (left, right) = panels(1, 2, 3)
    x = [row["frequency_hz"] / 1e9 for row in rows]
    left.plot(
        x, [row["directivity_dbi"] for row in rows], ".-", color=MEASURED, label="Transformed"
    )
    left.plot(
        x, [row["exact"]["directivity_dbi"] for row in rows], "--", color=EXACT, label="Exact"
    )
    right.plot(x, [row["max_error_db"] for row in rows], ".-", color=ERROR)
    left.legend(frameon=False)
    for ax, label in ((left, "Directivity (dBi)"), (right, "Error level (dB)")):
        ax.set(xlabel="Frequency (GHz)", ylabel=label)
        ax.grid(alpha=0.3)
    return figure
