"""The pattern of the sources that were found, with its posterior variance and valid region."""

import math
from collections.abc import Callable, Iterator
from contextlib import nullcontext

import numpy as np

from ...fields import Pattern, Scan
from ...fields.basics import TURN, Complex, Real, decibels, draw_complex_normal
from ...progress import silently, track
from ..checks.polarisation import check_two_polarisations
from ..fitting.trust import describe_misfit
from ..method import Method
from ..options import Capability
from ..solvers.solution import rms
from ..uncertainty.fits import (
    POSTERIOR,
    SEEN,
    describe_fit,
    find_region,
    join_fits,
    mark_seen,
    measure_gaps,
)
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
_REACH = 0.5  # radians beyond the samples: the most that can be known
# The posterior takes the cloud as known, so its band is too narrow: by the first factor where the
# scan sees the whole antenna, and by up to the second where an end of it is out of sight.
_TOO_SURE = 1.4, 3.5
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
    return join_fits([parts[index] for index in sorted(parts)], check_two_polarisations(scan))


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
    origins, intensity = seen.frames.origins, grid.measure(dipoles)
    rays = origins[posterior.rows] - cloud.centre
    causes = _find_variances(seen, posterior, rays / np.linalg.norm(rays, axis=1)[:, None], grid)
    # The cloud has only the kinds of dipole that the samples need, so it would claim to know a back
    # lobe from its mirror image. Far beyond the samples, the field may be as strong as within them.
    gaps = measure_gaps(origins, cloud.centre, grid)
    within = mark_seen(gaps)
    mean_level = grid.average(intensity * within) / grid.average(within * 1.0)
    unknown = np.clip(gaps / _REACH - 1, 0, 1) ** 2 * np.maximum(mean_level, smooth(intensity))
    widest = np.max([measure_gaps(origins, end, grid) for end in cloud.ends], axis=0)
    causes[POSTERIOR] = causes[POSTERIOR] * np.clip(widest / SEEN, *_TOO_SURE) ** 2 + unknown
    region = find_region(np.sum([*causes.values()], axis=0), intensity, within, gaps <= _REACH)
    signal = rms(seen.values[posterior.rows])
    misses = decibels([rms(posterior.residual) / signal, posterior.held_out / signal]).tolist()
    sources, subject = str(cloud.find_envelope(seen.length)), Subject(dipoles, region, grid)
    residual, held_out = misses
    extrapolates = not region.marks.all()
    fit = describe_fit(SOURCES.name, subject, causes, residual, held_out, extrapolates, sources)
    return fit.with_warnings(
        [describe_misfit(seen.scan, held_out, frequency)] if held_out > _POOR_DB else []
    )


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
    return {POSTERIOR: own, "echoes and drift": correlated}


SOURCES = Method("sources", lambda scan, _: fit_sources(scan), supports={Capability.FIT})
