"""Is the field too fine for the step along a straight axis, as the samples themselves show?

Close to an antenna, evanescent waves put detail into the field that half a wavelength does not
resolve. The spectrum is then full up to its edge, as it is when a step over half a wavelength
aliases the beam. Neighbours cannot predict each other, and sound samples look like faults.
"""

import math

import numpy as np

from ...diagnostics import Diagnostic
from ...fields import wavelength, wavenumber
from ...fields.basics import Mask, Real, decibels, format_frequency
from ...fields.expansions.plane_waves import NYQUIST
from ...fields.gridded import Gridded
from .faults.whitening import WhitenedField, compute_power

_EDGE = 0.8  # of the highest wavenumber along an axis: beyond this is the spectrum's edge
_EVANESCENT = 1.15  # of k: nearer than this, the window spreads waves that do radiate
# Evanescent waves at the edge are 40 dB down after 1.5 steps, and at the corners of a grid of half
# a wavelength after 0.75 wavelengths.
_STEPS, _WAVELENGTHS = 1.5, 0.75
# The power at the edge, in dB over the spectrum's mean, above which sound fields of dipoles, arrays
# and apertures drew false faults: if the scan is known to be close; if it may be; and for aliases.
_CLOSE, _MAYBE_CLOSE, _ALIASED = -26.0, -15.0, -8.0
_SPARE_MODES = 4  # beyond kr, which are not yet weak
_WHITE = 3.0  # times the quietest tenth of a spectrum: noise stays below this
_MATTERS = -35.0  # dB at the edge, against the beam: less leaves the pattern as it is


def is_close(grid: Gridded, frequency: float) -> bool:
    """Tell whether a grid is near enough to its envelope, or else the origin, to be too coarse."""
    envelope, step = grid.scan.envelope, max(axis.step for axis in grid.straight.values())
    gap = grid.standoff - (grid.surface.height(envelope.outline).max() if envelope else 0)
    return bool(0 < gap < min(_STEPS * step, _WAVELENGTHS * wavelength(frequency)))


def is_sparse(grid: Gridded) -> bool:
    """Tell whether a step breaks the Nyquist limit, so that only a fit can use the samples."""
    top, envelope = grid.scan.frequencies.max(), grid.scan.envelope
    if any(axis.step > NYQUIST * wavelength(top) for axis in grid.straight.values()):
        return True
    turns = [axis.step for axis in grid.axes if axis not in grid.straight.values()]
    modes = wavenumber(top) * envelope.radius + _SPARE_MODES if envelope else 0
    return any(step * modes > math.pi for step in turns)


def is_aliased(left: WhitenedField) -> bool:
    """Tell whether a step over half a wavelength fills the spectrum of a faultless field."""
    return _measure(left, _find_edge(left, NYQUIST * wavelength(left.frequency))) > _ALIASED


def is_reactive(whole: WhitenedField, left: WhitenedField) -> bool:
    """Tell whether evanescent waves reach the spectrum's edge.

    `left` is the `whole` field without its faults.
    """
    grid = whole.raster.grid
    bins, envelope = _find_edge(whole) & ~_find_within(whole, _EVANESCENT), grid.scan.envelope
    if not bins.any():
        return False
    if is_close(grid, whole.frequency):
        return _measure(whole, bins) > _CLOSE
    # With no envelope the antenna may be anywhere, but noise and faults fill the edge too.
    if envelope or _measure(left, bins) <= _MAYBE_CLOSE:
        return False
    floor = np.quantile(1 / left.weights, 0.1, axis=(1, 2)).sum()
    return _measure(left, bins, 0 if grid.scan.is_from_solver else _WHITE * floor) > _MAYBE_CLOSE


def judge_reactive(seen: WhitenedField) -> list[Diagnostic]:
    """Give the diagnostic of a reactive field, if enough of it folds onto the pattern to matter."""
    power, evanescent = compute_power(seen.spectrum).sum(axis=0), ~_find_within(seen, _EVANESCENT)
    edge = power[_find_edge(seen) & evanescent].mean()
    level = float(decibels(edge / power[_find_within(seen, 1)].max())) / 2
    if level < _MATTERS:
        return []
    name, axis = max(seen.raster.grid.straight.items(), key=lambda pair: pair[1].step)
    message = (
        f"the scan is in the antenna's reactive field, and its step of {1e3 * axis.step:.4g} mm in "
        f"{name} is too coarse for that distance: at {format_frequency(seen.frequency)}, "
        "evanescent waves alias into the pattern. Take the samples a wavelength or more away, or "
        "with a step of half the distance or less. If they were not that close, check the "
        "frequency and the units"
    )
    return [Diagnostic(message, "reactive-field", "warning", level, seen.frequency)]


def _find_edge(seen: WhitenedField, above: float = 0.0) -> Mask:
    """Find the spectrum's last bins along each straight axis whose step is `above` a length."""
    raster, edge = seen.raster, np.zeros(seen.raster.lengths, bool)
    for name, rates in zip(raster.names, raster.wavenumbers, strict=True):
        if name in raster.grid.straight and raster.grid.straight[name].step > above:
            edge |= np.abs(rates) > _EDGE * np.abs(rates).max()
    return edge


def _find_within(seen: WhitenedField, share: float) -> Mask:
    """Find the bins whose wavenumber along the surface is at most this share of k."""
    raster, rates = seen.raster, list[Real]()
    for name, own in zip(raster.names, raster.wavenumbers, strict=True):
        rates.append(own if name in raster.grid.straight else own / raster.grid.standoff)
    return np.hypot(rates[0], rates[1]) <= share * wavenumber(seen.frequency)


def _measure(seen: WhitenedField, bins: Mask, noise: float = 0.0) -> float:
    """Measure the mean power in some bins, less the `noise`, in dB over that of all."""
    if not bins.any():
        return -math.inf
    power = compute_power(seen.spectrum).sum(axis=0)
    return float(decibels(max(power[bins].mean() - noise, 0) / (power.mean() + 1e-30))) / 2
