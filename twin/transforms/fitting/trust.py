"""How far a fitted pattern can be trusted, and where."""

import math
from collections.abc import Iterator

import numpy as np

from ...diagnostics import Diagnostic
from ...fields import Expansion, Pattern, Scan
from ...fields.basics import (
    Mask,
    Real,
    decibels,
    format_frequency,
    unit_vectors,
)
from ..solvers.solution import Solution
from ..uncertainty.fits import (
    POSTERIOR,
    describe_fit,
    find_region,
    map_errors,
    map_unknown,
    mark_seen,
    measure_gaps,
)
from ..uncertainty.maps import MapGrid, Subject
from .model import Model
from .samples import Samples

_WIDEST_GAP = 0.3  # radians: samples that leave no more than this surround the antenna
_UNCERTAIN = -30.0  # dB: a fit that expects a higher error level than this says so


def assess(model: Model, solution: Solution, samples: Samples) -> Pattern:
    """Make a solution's pattern, with its band and its valid region."""
    expansion, scan = model.expansion(solution.unknowns), samples.scan
    grid = MapGrid.of(expansion)
    theta, phi = grid.angles
    known = np.broadcast_to(theta <= model.reach, grid.directions.shape[:2])
    known = known & _facing(expansion, samples, theta, phi) if model.half_space else known
    centre = np.array(scan.envelope.centre if scan.envelope else (0.0, 0.0, 0.0))
    gaps = measure_gaps(scan.poses.frames.origins, centre, grid)
    variance = map_errors([model.expansion(error) for error in solution.errors()], grid)
    region = find_region(variance, grid.measure(expansion), mark_seen(gaps), known)
    subject = Subject(expansion, region, grid)
    causes = {POSTERIOR: variance + map_unknown(subject, known)}
    residual, held_out = decibels([solution.residual, solution.held_out]).tolist()
    is_open = bool(gaps.max() > max(_WIDEST_GAP, 5 / math.sqrt(scan.count_positions())))
    return describe_fit(model.method, subject, causes, residual, held_out, is_open)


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
