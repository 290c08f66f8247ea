"""An open grid: its direct transform, or the fit of its sources if that is shown to be better."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..fields import Dipoles, Envelope, Expansion, Pattern, Region
from ..fields.basics import decibels, even_directions, spherical_angles
from ..fields.expansions.combined import Mean
from ..fields.figures.estimate import Estimate
from ..fields.gridded import Gridded
from .checks.band import BandSearch
from .checks.effects import Effects
from .checks.examination import REPORTING_THRESHOLD_DB
from .classification import Sampling
from .direct import transform_grids
from .methods import DIRECT
from .options import Options
from .solvers.solution import rms
from .sources.fit import fit_sources
from .sources.learning import MOST_DIPOLES, NoSources
from .sources.observations import Observations
from .uncertainty.maps import MapGrid, Subject, find_intensity

_TRUNCATED, _PLACED = {"truncated", "broad-beam"}, {"no-envelope"}
_CURED = _TRUNCATED | _PLACED | {"coarse-azimuth"}  # the diagnostics that the fit makes needless
_UNFITTABLE = {"undersampled", "same-polarisation", "repeats-disagree"}
_MOST_CHANGE = 3.0  # times the far field of the scan's rim: truncation does less than this
_CROWDED = 0.8 * MOST_DIPOLES
_VIEW = 0.3  # of the region that the scan would have otherwise
_SHRUNK = 1.0, 0.7, 0.4
_BELOW_THE_EDGE = -3.0  # dB by which the fit must predict the samples better than the edge's level
_ROOM_ENOUGH = -28.0  # dB of held-out miss: a crowded cloud that does worse extrapolates wildly


def transform_open_grids(sampling: Sampling, options: Options) -> Pattern:
    """Extrapolate a truncated scan, unless its direct transform is as good."""
    grids, scan = sampling.grids, sampling.scan
    grid, direct = grids[0], transform_grids(grids, options)
    if any(each.code in _UNFITTABLE for each in direct.warnings):
        return direct
    lowest = int(np.argmin(scan.frequencies))  # where the beam is broadest, as a rule
    trials: list[_Trial] = []
    rim = _transform_rim(grid, lowest)

    def try_first(first: Pattern) -> bool:
        trials.append(_Trial(grid, lowest, direct, rim, first))
        return trials[0].is_better

    try:
        fitted = fit_sources(scan, try_first)
    except NoSources as failure:
        return (
            _place(direct, grid, lowest, rim, str(failure.envelope)) if failure.envelope else direct
        )
    (first,) = trials
    direct = _place(direct, grid, lowest, rim, first.sources, first.is_sound)
    if not first.is_better:
        return direct
    if _is_crowded(fitted):
        fitted = _add_remainder(fitted, grids)
    codes = {each.code for each in direct.warnings}
    own = (each for each in fitted.warnings if each.code not in codes)
    regions = fitted.regions
    if scan.envelope or _find_geometric_region(grid, lowest, first.sources):
        regions = tuple(a | b for a, b in zip(regions, direct.regions, strict=True))  # type: ignore[operator]
    return replace(fitted, regions=regions, warnings=(*direct.warnings, *own))


def _transform_rim(grid: Gridded, index: int) -> Expansion:
    """Transform a scan's rim alone, which is about what truncation does to its pattern."""
    seen = BandSearch(grid).seen(index)
    rim = seen.samples(seen.image * (1 - seen.raster.window))
    return Effects(grid, index, grid.scan.values[index]).solved(rim).expansion


def _is_crowded(fitted: Pattern) -> bool:
    return len(fitted.expansions[0]) > _CROWDED  # type: ignore[arg-type]


def _add_remainder(fitted: Pattern, grids: Sequence[Gridded]) -> Pattern:
    """Add the direct transform of what the fit leaves, which a full cloud had no room for."""

    def subtract(grid: Gridded) -> Gridded:
        scan, left = grid.scan, []
        for index, dipoles in enumerate(fitted.expansions):
            assert isinstance(dipoles, Dipoles)
            left.append(scan.reactions(index) - Observations(scan, index).predict(dipoles))
        doubled = replace(scan, values=2 * np.array(left), power=None)  # since a mean halves it
        return replace(grid, scan=doubled)

    rest = transform_grids(list(map(subtract, grids)), Options()).expansions
    pairs = zip(fitted.expansions, rest, strict=True)
    return replace(fitted, expansions=tuple(Mean((a.scaled(2), b)) for a, b in pairs))  # type: ignore[attr-defined]


class _Trial:
    """The sources' fit against the direct transform, at the frequency with this index.

    The fit `is_sound` if it predicts held-out samples well enough to go on beyond the edge, and
    changes the pattern by no more than truncation can. It `is_better` if its band is narrower
    than truncation's, and the direct transform lies outside it. A crowded one always is, since it
    then leaves the direct transform a weaker edge.
    """

    def __init__(
        self, grid: Gridded, index: int, whole: Pattern, rim: Expansion, fitted: Pattern
    ) -> None:
        estimate, values = fitted.estimate(), grid.scan.values[index]
        assert estimate
        direct, region = whole.expansions[index], whole.regions[index]
        self.sources, maps = estimate.sources, MapGrid.of(fitted.expansion())
        inside = maps.mark(_find_geometric_region(grid, index, self.sources) or region)
        angles = [each[inside] for each in np.broadcast_arrays(*maps.angles)]
        gap = np.sqrt(find_intensity(fitted.field(*angles) - direct.far_field(*angles)))
        band, truncation = (
            fitted.uncertainty(*angles),
            np.sqrt(find_intensity(rim.far_field(*angles))),
        )

        held_out = fitted.fits[0].held_out_db or 0
        miss = held_out + decibels(rms(values) / np.abs(values).max())
        is_crowded = _is_crowded(fitted)
        predicts = miss < grid.at(index).edge_level + _BELOW_THE_EDGE
        predicts &= not is_crowded or held_out < _ROOM_ENOUGH
        self.is_sound = bool(predicts and gap.max() < _MOST_CHANGE * truncation.max() + band.max())
        is_narrower = np.median(band) < min(gap.max(), truncation.max())
        self.is_better = bool(self.is_sound and (is_narrower or is_crowded))


def _place(
    direct: Pattern, grid: Gridded, index: int, rim: Expansion, sources: str, is_known: bool = False
) -> Pattern:
    """Give a direct transform the valid region of the antenna that was found.

    Its truncation needs no warning if a sound fit `is_known`, or if it does little to the pattern.
    """
    region = _find_geometric_region(grid, index, sources) or Region()
    regions = tuple(each & region for each in direct.regions)  # type: ignore[operator]
    subject = Subject(
        direct.expansions[index], regions[index], MapGrid.of(direct.expansions[index])
    )
    ripple = math.sqrt(subject.grid.measure(rim)[subject.valid].max())
    is_slight = decibels(ripple / subject.peak) < REPORTING_THRESHOLD_DB
    cured = _CURED if is_known else _TRUNCATED | _PLACED if is_slight else _PLACED
    return replace(
        direct,
        regions=regions,
        warnings=tuple(each for each in direct.warnings if each.code not in cured),
        estimates=(Estimate({}, "", sources=sources),) * len(direct.expansions),
    )


def _find_geometric_region(grid: Gridded, index: int, sources: str) -> Region | None:
    """Find the directions in which every ray from the antenna crosses the scan.

    A box's corners hold no sources, so it shrinks until it is inside the scan and leaves some view.
    """
    solve, found = DIRECT[grid.surface].solve, Envelope.parse(sources)
    assert solve

    def find_region(envelope: Envelope | None) -> Region:
        field = replace(grid, scan=replace(grid.scan, envelope=envelope)).at(index)
        return solve(field, Options()).region

    given, angles = find_region(grid.scan.envelope), spherical_angles(even_directions(1000))
    for share in _SHRUNK:
        box = replace(found, sizes=tuple(share * np.array(found.sizes)))
        if grid.surface.height(box.outline).max() < grid.standoff:
            region = given & find_region(box)
            if region.contains(*angles).sum() >= _VIEW * given.contains(*angles).sum():
                return region
    return None
