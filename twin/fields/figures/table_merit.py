"""Figures of merit of a table, and only those that its directions can fix."""

import math
from dataclasses import replace

import numpy as np

from ...diagnostics import Diagnostic
from ..basics import IMPEDANCE, TURN, Real, ring_weights, spherical_angles, unit_vectors
from ..expansions.tabulated import LevelPattern, TabulatedPattern
from .merit import Figures, Valid, compute_axial_ratio, keep_finite, measure, measure_beamwidth

_UNRESOLVED = 10**-1.2  # of the peak's intensity: a beam that falls below this in one step
_CUT_OFF = 0.05  # of it: a cone whose rim is above this, on average, misses much of the power


def measure_table(
    table: TabulatedPattern, valid: Valid, power: float | None, fit_error_db: float | None
) -> Figures:
    if table.cuts:
        found = _measure_cuts(table, power)
    else:
        coarse = table.check_interpolation()
        found = measure(
            table.far_field, valid, table.degree, power, fit_error_db, _follow_rings(table)
        )
        found = replace(found, diagnostics=coarse)
        found = _drop_unresolved(table.turned[0] if table.turned else table, found)
    summed = (
        sum_row_power(table) if found.radiated_power and not found.directivity_bounds_dbi else None
    )
    if radiated := table.radiated or summed:
        top = np.sum(np.abs(table.far_field(np.array(found.theta), np.array(found.phi))) ** 2)
        stated = 10 * math.log10(4 * math.pi * top / (2 * IMPEDANCE * radiated))
        found = replace(
            found,
            directivity_dbi=stated,
            radiated_power=radiated,
            # Rows that are not valid mark a scan's pattern, whose stated power is what it saw.
            directivity_bounds_dbi=None if table.valid.all() else found.directivity_bounds_dbi,
        )
    return replace(found, axial_ratio_db=math.nan) if isinstance(table, LevelPattern) else found


def _measure_cuts(listing: TabulatedPattern, power: float | None) -> Figures:
    """Measure a table of cuts at its strongest sample, with the widths of its first two cuts."""
    intensity = listing.intensity
    peak = int(np.argmax(intensity))
    widths: list[float | None] = []
    lobes, omni = [], None
    for cut in listing.cuts:
        count, step = cut.circle.count, cut.circle.step
        levels = np.full(count, np.nan)
        levels[cut.nodes] = intensity[cut.rows]
        levels = np.roll(levels, count // 2 - np.nanargmax(levels))
        width = measure_beamwidth(levels, count // 2, step)
        omni = 2 if cut.conical and (levels > levels[count // 2] / 2).all() else omni
        widths.append(width and width * (math.sin(cut.fixed) if cut.conical else 1))
        away = np.abs(np.arange(count) - count // 2) * step
        tops = (levels > np.roll(levels, 1)) & (levels > np.roll(levels, -1))
        lobes += levels[tops & (away > (width or math.pi) / 2) & (away < math.pi / 2)].tolist()
    theta, phi = spherical_angles(unit_vectors(listing.theta[peak], listing.phi[peak]))
    isotropic = 4 * math.pi * intensity[peak] / (2 * IMPEDANCE)
    return Figures(
        directivity_dbi=None,
        gain_dbi=None if power is None else 10 * math.log10(isotropic / power),
        theta=float(theta),
        phi=float(phi) % TURN,
        beamwidths=(*widths, None)[:2],
        sidelobe_db=keep_finite(10 * math.log10(max(lobes) / intensity[peak])) if lobes else None,
        axial_ratio_db=compute_axial_ratio(*listing.values[:, peak]),
        radiated_power=None,
        omni_axis=omni,
        listed_cuts=tuple(cut.name for cut in listing.cuts[:2]),
    )


def sum_row_power(table: TabulatedPattern) -> float | None:
    """Sum the watts in a grid from pole to pole, by the Clenshaw-Curtis rule on its own rows.

    That holds on grids which are too coarse to interpolate.
    """
    rings = (table := table.turned[0] if table.turned else table).rings
    if (
        not rings
        or rings.theta[0] > 1e-6
        or rings.theta[-1] < math.pi - 1e-6
        or not table.valid.all()
    ):
        return None
    nodes = np.fft.ifft(rings.harmonics, norm="forward")
    means = (
        nodes.real.sum(axis=1)
        if isinstance(table, LevelPattern)
        else np.sum(np.abs(nodes) ** 2, axis=1)
    )
    weights = ring_weights(rings.theta, 2 * len(rings.theta) - 2)
    weights[[0, -1]] /= 2
    return float(TURN * weights @ means.mean(axis=1) / (2 * IMPEDANCE))


def _follow_rings(table: TabulatedPattern) -> tuple[Real, Real, Real] | None:
    """Make rings that follow the table's, if an even grid as fine would be far larger than it."""
    if not table.rings:
        return None
    cones, around = table.rings.theta, max(2 * table.rings.harmonics.shape[-1], 72)
    if 8 * table.degree**2 < max(20 * len(table.theta), 3e5):
        return None
    theta = np.linspace(cones[0], cones[-1], max(2 * len(cones) - 1, 101))
    weights = np.sin(theta) * (theta[1] - theta[0]) / 3 * np.where(np.arange(len(theta)) % 2, 4, 2)
    weights[[0, -1]] /= 2  # Simpson's rule
    if cones[0] > 1e-9:  # each cap that is not listed is one ring
        theta, weights = np.append(0, theta), np.append(1 - math.cos(cones[0]), weights)
    if cones[-1] < math.pi - 1e-9:
        theta, weights = np.append(theta, math.pi), np.append(weights, 1 + math.cos(cones[-1]))
    return theta[:, None], np.arange(around)[None] * TURN / around, weights


def _drop_unresolved(table: TabulatedPattern, found: Figures) -> Figures:
    """Remove the figures that the table has too few directions to fix."""
    assert table.rings
    cones, count = table.rings.theta, table.rings.harmonics.shape[-1]
    phi = (
        table.phi[np.argmax(table.intensity * (np.abs(np.sin(table.theta)) > 1e-6))]
        + np.arange(count) * TURN / count
    )
    levels = np.sum(np.abs(table.far_field(cones[:, None], phi)) ** 2, axis=0)
    levels /= levels.max()
    ring, cut = np.unravel_index(np.argmax(levels), levels.shape)
    along = [levels[each, cut] for each in (ring - 1, ring + 1) if 0 <= each < len(cones)]
    across = levels[ring, [cut - 1, (cut + 1) % count]]
    rims = [levels[end].mean() for end in (0, -1) if math.sin(cones[end]) > cones[1] - cones[0]]
    if min(max(along), across.max()) < _UNRESOLVED:
        reason = "its beam falls between its steps, so it has no directivity or beamwidth"
        found = replace(found, beamwidths=(None, None), sidelobe_db=None)
    elif math.cos(cones[0]) - math.cos(cones[-1]) < 0.98 and max(rims, default=0) > _CUT_OFF:
        reason = "it ends where the pattern is still strong, so it has no directivity"
    else:
        return found
    if not table.radiated:
        message = f"the table has too few directions: {reason}"
        too_few = Diagnostic(message, "too-few-directions", frequency=table.frequency)
        found = replace(found, diagnostics=(*found.diagnostics, too_few))
    return replace(found, directivity_dbi=None, radiated_power=None, directivity_bounds_dbi=None)
