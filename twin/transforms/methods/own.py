"""Run a user's own transform."""

import copy
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import ndimage

from ...diagnostics import Diagnostic, keep_worst
from ...errors import InputError
from ...fields import Dipoles, Pattern, Scan, wavenumber
from ...fields.basics import highest_mode
from ...fields.expansions.tabulated import TabulatedPattern
from ...fields.figures.comparison import make_standard_grid
from ...plugins import Plugin
from ...progress import track
from ..method import Method
from ..options import Capability, Options

_AT_ONCE = 2048  # directions
_ABRUPT = 10 ** (-10 / 20)  # of the peak: a step this high makes the interpolation ring


def hide_truth(scan: Scan) -> Scan:
    """Copy a scan with reactions for values, and without the scenario, which tells the antenna."""
    values = np.array([scan.reactions(index) for index in range(len(scan.frequencies))])
    return copy.deepcopy(replace(scan, values=values, power=None, settings={}))


def own_method(plugin: Plugin) -> Method:
    return Method(plugin, partial(_run, plugin), supports=set(Capability))


def _run(plugin: Plugin, scan: Scan, options: Options) -> Pattern:
    """Give the user's function one frequency at a time."""
    diagnostics: list[Diagnostic] = []
    if (
        options.apertures
        or replace(
            options,
            apertures=(),
            skip_checks=False,
            backed=False,
            extrapolate=options.extrapolate or None,
        )
        != Options()
    ):
        message = f"{plugin} takes none of the built-in methods' options"
        diagnostics.append(Diagnostic(message, "ignored-options", "notice"))
    parts, fits = [], list[Any]()
    degree = highest_mode(
        wavenumber(scan.frequencies.max()) * (scan.envelope.radius if scan.envelope else 0), 5
    )
    for index in track(f"Running {plugin}", range(len(scan.frequencies))):
        frequency = float(scan.frequencies[index])
        with plugin.blamed():
            found = plugin.function(hide_truth(scan.at(index)))
            found = Pattern.exact(found) if isinstance(found, Dipoles) else found
            if isinstance(found, Pattern):
                at = found.index(frequency)
                expansion, region = found.expansions[at], found.regions[at]
                if all(type(each).__module__.startswith("twin.") for each in (expansion, region)):
                    parts.append((expansion, region))
                    fits += found.fits[at : at + 1]
                    continue
                found = _masked(found, frequency)
            if not callable(found):
                raise InputError(
                    "it must return far_field(theta, phi), Dipoles or a Pattern, not "
                    f"{type(found).__name__}"
                )
            table, doubts = _tabulate(found, frequency, degree, len(scan.frequencies))
            parts.append((table, table))
            diagnostics += doubts
    expansions, regions = zip(*parts, strict=True)
    worst, fitted = tuple(keep_worst(diagnostics)), tuple(fits) if len(fits) == len(parts) else ()
    return Pattern(expansions, regions, str(plugin), warnings=worst, fits=fitted)


def _masked(pattern: Pattern, frequency: float) -> Callable[..., Any]:
    return lambda t, p: np.where(
        pattern.valid(t, p, frequency), pattern.field(t, p, frequency), np.nan
    )


def _tabulate(
    far_field: Callable[..., Any], frequency: float, degree: int, frequencies: int
) -> tuple[TabulatedPattern, list[Diagnostic]]:
    grid = np.broadcast_arrays(*make_standard_grid(degree, frequencies))
    theta, phi = (each.ravel() for each in grid)
    values = np.empty((2, len(theta)), complex)
    for start in track("Evaluating", range(0, len(theta), _AT_ONCE)):
        rows = slice(start, start + _AT_ONCE)
        part = np.asarray(far_field(theta[rows].copy(), phi[rows].copy()))
        if part.shape != values[:, rows].shape:
            raise InputError(
                f"for {len(theta[rows])} directions its far field has the shape {part.shape}, "
                f"and not (2, {len(theta[rows])})"
            )
        values[:, rows] = part
    valid = np.isfinite(values).all(axis=0)
    if not values[:, valid].any():
        raise InputError("its far field is zero or NaN in every direction")
    values[:, ~valid] = 0
    levels = np.linalg.norm(values, axis=0)
    rim = ndimage.maximum_filter(~valid.reshape(grid[0].shape), 3, mode=("nearest", "wrap"))
    diagnostics = []
    if levels[rim.ravel()].max(initial=0) > _ABRUPT * levels.max():
        message = (
            "the transform's far field turns to NaN within 10 dB of its peak, so its figures of "
            "merit, and its values between the listed directions, are unreliable"
        )
        diagnostics.append(Diagnostic(message, "abrupt-pattern", frequency=frequency))
    return TabulatedPattern(frequency, theta, phi, values, valid), diagnostics
