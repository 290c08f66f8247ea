"""The pattern of the sources that were found, with its posterior variance and valid region."""

import math
from collections.abc import Callable, Iterator
from contextlib import nullcontext

import numpy as np
from scipy.spatial import KDTree

from ...diagnostics import keep_worst
from ...fields import Pattern, Scan
from ...fields.basics import TURN, Complex, Real, decibels, draw_complex_normal
from ...fields.figures.estimate import BAND_FACTOR, Estimate, interpolate_maps
from ...fields.pattern import Fit
from ...fields.region import GriddedRegion
from ...progress import silently, track
from ..checks.polarisation import check_two_polarisations
from ..fitting.trust import describe_misfit
from ..method import Method
from ..options import Capability
from ..solvers.solution import rms
from ..uncertainty.maps import MapGrid, Subject, smooth
from .cloud import Cloud
from .learning import Posterior, learn_cloud, solve_cloud
from .observations import Observations

_DRAWS = 24
_NEAR_FREQUENCY = 1.1  # a cloud is tried at frequencies within this ratio of its own,
_AS_GOOD = 1.5  # and is kept if it predicts the samples within this factor of how it did there
# What the fit leaves, moved by a wavelength, stands for the like errors that it has taken in. White
# noise so moved gives this share of the posterior variance, and the rest is this much too small.
_WHITE_SHARE, _TAKEN_IN = 0.3, 5.0
_SEEN, _REACH = 0.05, 0.5  # radians beyond the samples: still seen; and the most that can be known
_TOO_SURE = 4.0  # in variance
_WIDER = 5.0  # times the median band of the directions that are seen: the widest that is valid,
_ALWAYS, _NEVER = 10 ** (-55 / 20), 10 ** (-15 / 20)  # within these shares of the peak
_POOR_DB = -20.0


def fit_sources(
    scan: Scan, go_on: Callable[[Pattern], bool] = lambda first: True, grid: MapGrid | None = None
) -> Pattern:
    """Fit a scan with the sources that its samples show, or raise `NoSources`.

    The lowest frequency comes first. If `go_on` refuses its pattern, that is all that is given.
    """
    parts: dict[int, Pattern] = {}
    order = np.argsort(scan.frequencies).tolist()
    for index, (seen, posterior) in zip(order, _follow_band(scan, order), strict=True):
        parts[index] = _describe(seen, posterior, grid)
        if len(parts) == 1 and not go_on(parts[index]):
            return parts[index]
    each = [parts[index] for index in sorted(parts)]
    diagnostics = [*check_two_polarisations(scan), *(d for part in each for d in part.warnings)]
    return Pattern(
        tuple(part.expansions[0] for part in each),
        tuple(part.regions[0] for part in each),
        SOURCES.name,
        warnings=tuple(keep_worst(diagnostics)),
        fits=tuple(part.fits[0] for part in each),
        estimates=tuple(part.estimates[0] for part in each),
    )


def _follow_band(scan: Scan, order: list[int]) -> Iterator[tuple[Observations, Posterior]]:
    """Solve at each frequency, learning the cloud anew only when the last one no longer serves."""
    known: tuple[Observations, Cloud, Real, float] | None = None
    for index in track("Fitting", order) if len(order) > 1 else order:
        seen = Observations(scan, index)
        if known and seen.frequency < _NEAR_FREQUENCY * known[0].frequency:
            before, cloud, noise, miss = known
            power = (rms(seen.values) / rms(before.values)) ** 2
            posterior = solve_cloud(seen, cloud.scale(power), noise * power)
            if posterior.held_out < _AS_GOOD * miss * math.sqrt(power):
                yield seen, posterior
                continue
        with silently() if len(order) > 1 else nullcontext():
            learnt = learn_cloud(seen)
        posterior = solve_cloud(seen, *learnt)
        known = seen, *learnt, posterior.held_out
        yield seen, posterior


def _describe(seen: Observations, posterior: Posterior, grid: MapGrid | None) -> Pattern:
    """Make the pattern of one frequency."""
    cloud, frequency = posterior.cloud, seen.frequency
    dipoles = cloud.radiate(frequency, posterior.mean)
    grid = grid or MapGrid.of(dipoles)
    rays = _aim_rays(seen, cloud.centre)
    causes = _find_variances(seen, posterior, rays[posterior.rows], grid)
    gaps, intensity = _measure_gaps(rays, grid), grid.measure(dipoles)
    # The cloud has only the kinds of dipole that the samples need, so it would claim to know a back
    # lobe from its mirror image. Far beyond the samples, the field may be as strong as within them.
    within = gaps <= max(_SEEN, gaps.min())
    mean_level = grid.average(intensity * within) / grid.average(within * 1.0)
    unknown = np.clip(gaps / _REACH - 1, 0, 1) ** 2 * np.maximum(mean_level, smooth(intensity))
    # Where even one end of the antenna is out of the scan's sight, the posterior is too sure.
    widest = np.max([_measure_gaps(_aim_rays(seen, end), grid) for end in cloud.ends], axis=0)
    causes["noise and truncation"] *= np.clip(widest / _SEEN, 1, _TOO_SURE)
    causes["noise and truncation"] += unknown
    region = _find_region(
        np.sum([*causes.values()], axis=0), within, gaps, intensity[within].max(), grid
    )
    sources = str(cloud.find_envelope(seen.length))
    estimate = Subject(dipoles, region, grid).add(Estimate({}, "", sources=sources), causes)
    signal = rms(seen.values[posterior.rows])
    residual, held_out = decibels([rms(posterior.residual) / signal, posterior.held_out / signal])
    fit = Fit(float(residual), float(held_out), estimate.error_db, not region.marks.all())
    diagnostics = (describe_misfit(seen.scan, held_out, frequency),) if held_out > _POOR_DB else ()
    return Pattern((dipoles,), (region,), SOURCES.name, None, diagnostics, {}, (fit,), (estimate,))


def _aim_rays(seen: Observations, place: Real) -> Real:
    """Give the direction from a place to each sample."""
    rays = seen.frames.origins - place
    return rays / np.linalg.norm(rays, axis=1, keepdims=True)


def _find_variances(
    seen: Observations, posterior: Posterior, rays: Real, grid: MapGrid
) -> dict[str, Real]:
    """Map the posterior's variance, and that of the errors which are correlated between samples."""
    generator = np.random.default_rng(0)
    white = posterior.root @ draw_complex_normal(generator, len(posterior.cloud), _DRAWS)
    moves = generator.normal(size=(3, _DRAWS))
    turns = np.exp(1j * TURN * rays @ (moves / np.linalg.norm(moves, axis=0)))
    draws: Complex = np.hstack([white, posterior.solve(posterior.residual[:, None] * turns)])
    levels = posterior.cloud.measure_draws(seen.frequency, draws, *grid.angles)
    own, moved = (half.mean(axis=-1) for half in np.split(levels, 2, axis=-1))
    correlated = _TAKEN_IN * smooth(np.maximum(moved - _WHITE_SHARE * own, 0), 3)
    return {"noise and truncation": own, "echoes and drift": correlated}


def _measure_gaps(rays: Real, grid: MapGrid) -> Real:
    """Measure how far each direction is from the samples, beyond the usual gap between those."""
    tree = KDTree(np.unique(rays[:: len(rays) // 20_000 + 1].round(4), axis=0))
    spacing = np.median(tree.query(tree.data[:: tree.n // 300 + 1], min(5, tree.n))[0][:, -1])
    angles = 2 * np.arcsin(np.minimum(tree.query(grid.directions)[0] / 2, 1))
    return np.maximum(angles - spacing / 2, 0)


def _find_region(
    variance: Real, within: Real, gaps: Real, top: float, grid: MapGrid
) -> GriddedRegion:
    """Find where the band is narrow."""
    peak, usual = math.sqrt(top), BAND_FACTOR * math.sqrt(np.median(variance[within]))
    widest = np.clip(_WIDER * usual, _ALWAYS * peak, _NEVER * peak)
    finer = MapGrid(3 * grid.steps)
    variance, gaps = interpolate_maps(np.array([variance, gaps + 1]), *finer.angles)
    return GriddedRegion((BAND_FACTOR * np.sqrt(variance) <= widest) & (gaps - 1 <= _REACH))


SOURCES = Method("sources", lambda scan, _: fit_sources(scan), supports={Capability.FIT})
