"""How far a fitted pattern can be trusted, and where."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from ...diagnostics import Diagnostic
from ...fields import Expansion, Scan
from ...fields.basics import (
    Mask,
    Real,
    decibels,
    even_directions,
    format_frequency,
    unit_vectors,
)
from ...fields.figures.estimate import Estimate
from ...fields.pattern import Fit
from ...fields.region import GriddedRegion
from ..solvers.solution import HIGH_CANCELLATION, Solution
from ..uncertainty.maps import MapGrid, Subject
from .model import Model
from .samples import Samples

_WORSE = 10.0  # a direction is valid while its error is within this factor of the best direction's
_MOST_STRAIN = 2.0  # strained currents are less like the random antennas, so up to 3 dB is added
_WIDEST_GAP = 0.4  # radians, or more between few samples
_UNCERTAIN = -30.0  # dB: a fit that expects a higher error level than this says so
_ALWAYS, _NEVER = 1e-2, 0.3  # errors, relative to the mean level, that are valid and invalid


def assess(
    model: Model, solution: Solution, expansion: Expansion, samples: Samples
) -> tuple[GriddedRegion, Fit, Estimate]:
    """Find the directions that the samples determine, and the error to expect in each."""
    steps = max(expansion.degree, 45)
    theta, phi = np.linspace(0, math.pi, steps + 1)[:, None], np.arange(2 * steps) * math.pi / steps

    def levels(each: Expansion, every: int = 1) -> Real:
        return np.linalg.norm(each.far_field(theta[::every], phi[::every]), axis=0)

    errors = np.array([levels(model.expansion(error)) for error in solution.errors()])
    typical = math.sqrt(np.mean(levels(model.expansion(solution.antennas[0]), steps // 15) ** 2))
    width = 3 if len(errors) > 1 else 5
    spread = np.sqrt(
        ndimage.uniform_filter(np.mean(errors**2, axis=0), width, mode=("nearest", "wrap")).clip(0)
    )
    facing = (
        _facing(expansion, samples, theta, phi) if model.half_space else np.ones(spread.shape, bool)
    )
    facing &= theta <= model.reach
    valid = facing & (
        spread <= np.clip(_WORSE * spread[facing].min(), _ALWAYS * typical, _NEVER * typical)
    )
    pattern = levels(expansion) * facing
    if not valid.flat[np.argmax(pattern)]:  # a strong beam is known even where little else is
        valid |= spread < 0.1 * pattern
    # The region reaches between the grid's directions, where the error may be rising steeply.
    scored = ndimage.maximum_filter(valid, 3, mode=("nearest", "wrap")) if valid.any() else facing
    error = float(np.median(errors[:, scored & facing].max(axis=1))) / pattern[scored].max()
    excess = np.clip(solution.cancellation_ratio / HIGH_CANCELLATION, 1, _MOST_STRAIN)
    error *= math.sqrt(excess)
    residual, held_out = (float(decibels(x)) for x in (solution.residual, solution.held_out))
    fit = Fit(residual, held_out, float(decibels(error)), not _surround(samples))
    region, variance = GriddedRegion(valid), np.where(facing, excess * spread**2, typical**2)
    subject = Subject(expansion, region, MapGrid(steps))
    return region, fit, subject.add(Estimate({}, ""), {"noise and truncation": variance})


def _surround(samples: Samples) -> bool:
    """Whether every direction from the antenna has a sample near it."""
    scan = samples.scan
    rays = scan.poses.frames.origins - (scan.envelope.centre if scan.envelope else 0)
    gaps = KDTree(rays / np.linalg.norm(rays, axis=1, keepdims=True)).query(even_directions(500))[0]
    return bool(gaps.max() < max(_WIDEST_GAP, 8 / math.sqrt(scan.count_positions())))


def _facing(expansion: Expansion, samples: Samples, theta: Real, phi: Real) -> Mask:
    """The samples' side of flat currents, whose pattern is mirrored. Others have no sides."""
    points = getattr(expansion, "positions", np.eye(3))
    sides, directions = np.ptp(points, axis=0), unit_vectors(theta, phi)
    axis = int(np.argmin(sides))
    heights = samples.scan.poses.frames.origins[:, axis] - points[0, axis]
    if sides[axis] > 1e-4 * sides.max() or heights.min() < 0 < heights.max():
        return np.ones(directions.shape[:2], bool)
    return directions[..., axis] * heights.mean() >= 0


def check_fit(
    scan: Scan, solution: Solution, error: float, frequency: float
) -> Iterator[Diagnostic]:
    at, held_out = format_frequency(frequency), float(decibels(solution.held_out))
    if not solution.converged:
        yield Diagnostic(
            f"the solver did not converge at {at}: it was still improving, at {held_out:.0f} dB on "
            "the held-out samples, when it reached its limit of steps",
            "not-converged",
            level_db=held_out,
            frequency=frequency,
        )
    if solution.underdetermined and held_out > -20:
        yield Diagnostic(
            f"there are too few samples for this envelope at {at}: the others predict each one "
            f"only to {held_out:.0f} dB. Take more, or give a tighter envelope",
            "too-few-samples",
            level_db=held_out,
            frequency=frequency,
        )
    elif held_out > -20:
        yield describe_misfit(scan, held_out, frequency)
    elif solution.cancellation_ratio > 10:
        yield Diagnostic(
            f"the envelope seems too small: at {at} the samples can be matched only by currents "
            "that nearly cancel each other, so the pattern is unreliable wherever it is "
            "extrapolated",
            "envelope-too-small",
            level_db=decibels(solution.cancellation_ratio),
            frequency=frequency,
        )
    else:
        other = "more finely" if scan.is_from_solver else "lower the noise"
        yield from check_estimate(
            error, frequency, f"Scan further, {other}, or tighten the envelope"
        )


def describe_misfit(scan: Scan, held_out_db: float, frequency: float) -> Diagnostic:
    """Say that no antenna explains the samples, and list what can cause that."""
    causes = [] if scan.is_from_solver else ["errors in the positions", "echoes", "noise"]
    causes += ["too small an envelope"] if scan.envelope else []
    listed = ", ".join([*causes, "or a wrong unit or frequency"]).removeprefix("or ")
    message = (
        f"no antenna matches the samples at {format_frequency(frequency)} better than "
        f"{held_out_db:.0f} dB. The cause may be {listed}"
    )
    return Diagnostic(message, "misfit", level_db=held_out_db, frequency=frequency)


def check_estimate(level: float, frequency: float, remedy: str) -> Iterator[Diagnostic]:
    """`level` is the error level that a fit or an extrapolation expects of itself."""
    if level > _UNCERTAIN:
        found = f"at {format_frequency(frequency)} its error level is estimated at {level:.0f} dB"
        message = f"the pattern is uncertain: {found}. {remedy}"
        yield Diagnostic(message, "uncertain", level_db=level, frequency=frequency)
