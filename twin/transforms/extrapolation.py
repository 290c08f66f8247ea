"""An open grid: its direct transform, or the fit of its sources if that is shown to be better."""

from dataclasses import replace

import numpy as np

from ..fields import Envelope, Pattern, Region
from ..fields.basics import decibels
from ..fields.figures.estimate import Estimate
from ..fields.gridded import Gridded
from .direct import transform_grids
from .methods import DIRECT
from .options import Options
from .sources.fit import fit_sources
from .sources.learning import NoSources
from .uncertainty.maps import MapGrid, find_intensity

_CURED = {"truncated", "broad-beam", "no-envelope"}  # the diagnostics that the fit makes needless
_UNFITTABLE = {"undersampled", "same-polarisation", "repeats-disagree"}
_SHRUNK = 1.0, 0.8, 0.6, 0.4, 0.2
_BELOW_THE_EDGE = -3.0  # dB by which the fit must predict the samples better than the edge's level


def transform_open_grid(grid: Gridded, options: Options) -> Pattern:
    """Extrapolate a truncated scan, unless its direct transform is as good."""
    direct, scan = transform_grids([grid], options), grid.scan
    if any(each.code in _UNFITTABLE for each in direct.warnings):
        return direct
    lowest = int(np.argmin(scan.frequencies))  # where the beam is broadest, as a rule
    try:
        fitted = fit_sources(scan, lambda first: _is_better(first, direct, grid, lowest))
    except NoSources as failure:
        if failure.envelope is None:
            return direct
        return _place(direct, grid, lowest, str(failure.envelope), {"no-envelope"})
    if not _predicts(fitted, grid, lowest):
        return direct
    estimate = fitted.estimate(scan.frequencies[lowest])
    assert estimate
    direct = _place(direct, grid, lowest, estimate.sources, _CURED)
    if len(fitted.expansions) < len(scan.frequencies) or not _is_better(
        fitted, direct, grid, lowest
    ):
        return direct
    codes = {each.code for each in direct.warnings}
    own = (each for each in fitted.warnings if each.code not in codes)
    regions = tuple(a | b for a, b in zip(fitted.regions, direct.regions, strict=True))  # type: ignore[operator]
    return replace(fitted, regions=regions, warnings=(*direct.warnings, *own))


def _place(direct: Pattern, grid: Gridded, index: int, sources: str, cured: set[str]) -> Pattern:
    """Give a direct transform the valid region of the antenna that was found."""
    region = _find_geometric_region(grid, index, sources)
    return replace(
        direct,
        regions=tuple(each & region for each in direct.regions),  # type: ignore[operator]
        warnings=tuple(each for each in direct.warnings if each.code not in cured),
        estimates=(Estimate({}, "", sources=sources),) * len(direct.expansions),
    )


def _predicts(fitted: Pattern, grid: Gridded, index: int) -> bool:
    """Tell whether a fit predicts held-out samples well enough to go on beyond the edge."""
    values = np.abs(grid.scan.values[index])
    fit = fitted.fits[fitted.index(grid.scan.frequencies[index])]
    miss = (fit.held_out_db or 0) + decibels(np.sqrt(np.mean(values**2)) / values.max())
    return bool(miss < grid.at(index).edge_level + _BELOW_THE_EDGE)


def _is_better(fitted: Pattern, direct: Pattern, grid: Gridded, index: int) -> bool:
    """Tell whether the direct transform lies outside the fit's band, where it should be right."""
    if not _predicts(fitted, grid, index):
        return False
    frequency = grid.scan.frequencies[index]
    estimate, maps = fitted.estimate(frequency), MapGrid.of(fitted.expansion(frequency))
    assert estimate
    inside = maps.mark(_find_geometric_region(grid, index, estimate.sources))
    theta, phi = (each[inside] for each in np.broadcast_arrays(*maps.angles))
    gap = find_intensity(fitted.field(theta, phi, frequency) - direct.field(theta, phi, frequency))
    return bool(np.sqrt(gap.max()) > fitted.uncertainty(theta, phi, frequency).max())


def _find_geometric_region(grid: Gridded, index: int, sources: str) -> Region:
    """Find the directions in which every ray from the antenna crosses the scan."""
    envelope = grid.scan.envelope or Envelope.parse(sources)
    # A box's corners may stick out of the scan, although its sources do not.
    shapes = (replace(envelope, sizes=tuple(share * np.array(envelope.sizes))) for share in _SHRUNK)
    within = (each for each in shapes if grid.surface.height(each.outline).max() < grid.standoff)
    scan = replace(grid.scan, envelope=next(within, None))
    solve = DIRECT[grid.surface].solve
    assert solve
    return solve(replace(grid, scan=scan).at(index), Options()).region
