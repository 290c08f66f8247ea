"""The band and the valid region of any fit, from the variance of its error in each direction."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from ...diagnostics import Diagnostic, keep_worst
from ...fields import Expansion, Pattern
from ...fields.basics import Mask, Real
from ...fields.figures.estimate import BAND_FACTOR, Estimate, interpolate_maps
from ...fields.pattern import Fit
from ...fields.region import GriddedRegion
from .maps import MapGrid, Subject, list_sample_terms, make_ray_tree, smooth

POSTERIOR = "posterior"  # the cause that is noise and truncation together
SEEN = 0.05  # radians beyond the samples, in which a direction still counts as seen
_WIDER = 5.0  # times the median band of the directions that are seen: the widest that is valid,
_ALWAYS, _NEVER = 10 ** (-55 / 20), 10 ** (-15 / 20)  # within these shares of the peak


def map_errors(errors: Sequence[Expansion], grid: MapGrid) -> Real:
    """Map the variance of which these are draws."""
    mean = np.mean([grid.measure(each) for each in errors], axis=0)
    return smooth(mean, 3 if len(errors) > 1 else 5)


def measure_gaps(origins: Real, place: Real, grid: MapGrid) -> Real:
    """Measure each direction's angle from a place's rays to the samples, less their usual gap."""
    rays = (origins - place)[:: len(origins) // 20_000 + 1]
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    tree = make_ray_tree(np.unique(rays.round(4), axis=0))
    spacing = np.median(tree.query(tree.data[:: tree.n // 300 + 1], min(5, tree.n))[0][:, -1])
    angles = 2 * np.arcsin(np.minimum(tree.query(grid.directions)[0] / 2, 1))
    return np.maximum(angles - spacing / 2, 0)


def mark_seen(gaps: Real) -> Mask:
    """Mark the directions that the samples lie in."""
    return gaps <= max(SEEN, gaps.min())


def find_region(variance: Real, intensity: Real, seen: Mask, allowed: Mask) -> GriddedRegion:
    """Find where the band is narrow, among the `allowed` directions."""
    peak = math.sqrt(intensity[seen].max())
    usual = BAND_FACTOR * math.sqrt(np.median(variance[seen]))
    widest = np.clip(_WIDER * usual, _ALWAYS * peak, _NEVER * peak)
    finer = MapGrid(3 * (len(variance) - 1)).angles
    variance, shares = interpolate_maps(np.array([variance, 1.0 + allowed]), *finer)
    return GriddedRegion((BAND_FACTOR * np.sqrt(variance) <= widest) & (shares > 1.9))


def map_unknown(subject: Subject, known: Mask) -> Real:
    """Map a field that may be as strong as it is on average, wherever nothing is known of it."""
    near = ndimage.maximum_filter(known, 3, mode=("nearest", "wrap"))
    grid = subject.grid
    return ~near * grid.average(subject.intensity * known) / grid.average(known + 1e-300)


def describe_fit(
    method: str,
    subject: Subject,
    causes: Mapping[str, Real],
    residual_db: float,
    held_out_db: float | None,
    extrapolates: bool,
    sources: str = "",
) -> Pattern:
    """Make the pattern of a fit at one frequency, with the variance of each cause of its error."""
    others = dict(causes)
    posterior = others.pop(POSTERIOR)
    # Noise alone would leave about the same variance in every direction.
    noise = np.minimum(posterior, np.median(posterior[subject.valid]))
    terms = list_sample_terms({"noise": noise, "truncation": posterior - noise} | others)
    estimate = subject.add(Estimate({}, "", sources=sources), terms)
    fit = Fit(residual_db, held_out_db, estimate.error_db, extrapolates)
    expansions, regions = (subject.expansion,), (subject.region,)
    return Pattern(expansions, regions, method, fits=(fit,), estimates=(estimate,))


def join_fits(parts: Sequence[Pattern], diagnostics: Iterable[Diagnostic]) -> Pattern:
    """Join the fits of some frequencies."""
    return replace(
        parts[-1],
        expansions=tuple(part.expansions[0] for part in parts),
        regions=tuple(part.regions[0] for part in parts),
        fits=tuple(part.fits[0] for part in parts),
        estimates=tuple(part.estimates[0] for part in parts),
        warnings=tuple(keep_worst([*diagnostics, *(d for part in parts for d in part.warnings)])),
    )
