"""The error level between two patterns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...diagnostics import Diagnostic, emit
from ...errors import InputError
from ...memo import recall_or_compute
from ..basics import TURN, Complex, Mask, Real, decibels, format_frequency, wrap_angle
from ..expansions.tabulated import TabulatedPattern
from ..kernels.threads import map_in_parallel
from ..pattern import PHASE_REFERENCE_SETTING, Expansion, Pattern
from .merit import make_direction_grid

Interval = tuple[float, float]

IDENTICAL = -200.0  # dB: an error level below this is only the arithmetic's rounding


@dataclass(frozen=True)
class Difference:
    """The error level between two patterns at one frequency, as `compare` returns it.

    Attributes
    ----------
    frequency
        In hertz.
    error_db
        `20 log10(max |F - F_ref| / max |F_ref|)` over the region, where F is the complex vector far
        field. It is the equivalent stray signal, relative to the peak.
    theta, phi
        The direction in which the error is largest, in radians.
    constant
        The complex factor that was fitted to F first, or 1.
    beam
        Its number, if the pattern has several.
    diagnostics
        The reasons to doubt the error level.
    """

    frequency: float
    error_db: float
    theta: float
    phi: float
    constant: complex
    beam: int | None = None
    diagnostics: tuple[Diagnostic, ...] = ()


def compare(
    pattern: Pattern,
    reference: Pattern,
    theta: Interval | None = None,
    phi: Interval | None = None,
    fit: bool = False,
    cuts: Sequence[float] = (),
) -> list[Difference]:
    """Find a pattern's error level against a reference, in amplitude, phase and polarisation.

    If both know the power that feeds them, the pattern is first scaled to the reference's, unless
    both are exact. If either has no phase, only the total fields' magnitudes are compared. For an
    antenna that was turned or moved, use `twin.fields.aligned` first. A pattern from a phaseless
    scan has no phase reference, so one constant phase is always fitted to it.

    Parameters
    ----------
    pattern
        The pattern to score.
    reference
        What it should be. It needs each of the pattern's frequencies.
    theta
        The lowest and highest θ to score, in radians. By default the region is wherever both
        patterns are valid.
    phi
        An interval of φ that narrows the region, in radians. By default it is the whole turn.
    fit
        First scale the pattern by the best complex constant. Use this if the two have different
        normalisations or phase references.
    cuts
        Score only the cuts through the z axis at these φ, in radians.

    Returns
    -------
    list of Difference
        One for each of the pattern's frequencies, and for each of its beams in turn.

    Raises
    ------
    InputError
        If the reference lacks a frequency or is zero in the region, or the region is empty.

    Examples
    --------
    An error of 1 % in amplitude is at -40 dB.

    >>> import twin
    >>> dipole = twin.sources.element(1e9)
    >>> pattern, reference = twin.Pattern.exact(dipole.scaled(1.01)), twin.Pattern.exact(dipole)
    >>> round(twin.compare(pattern, reference)[0].error_db, 1)
    -40.0
    """
    differences = measure_differences(pattern, reference, theta, phi, fit, cuts)
    emit(dict.fromkeys(each for difference in differences for each in difference.diagnostics))
    return differences


def measure_differences(
    pattern: Pattern,
    reference: Pattern,
    theta: Interval | None = None,
    phi: Interval | None = None,
    fit: bool = False,
    cuts: Sequence[float] = (),
) -> list[Difference]:
    """Return the same as `compare`, without giving the diagnostics as warnings."""
    if np.abs([*(() if theta is None else theta), 0]).max() > TURN:
        raise InputError(f"theta is in radians, and {theta} seems to be in degrees")
    if pattern.beams:
        return [
            replace(difference, beam=number)
            for number, beam in pattern.beams.items()
            for difference in measure_differences(
                beam, reference.beam(number), theta, phi, fit, cuts
            )
        ]

    def measure(frequency: float) -> Difference:
        t, p, ours, theirs, diagnostics = _sample(pattern, reference, frequency, theta, phi, cuts)
        ours = ours * find_feed_ratio(pattern, reference, frequency)
        if not (pattern.has_phase and reference.has_phase):
            ours, theirs = (np.linalg.norm(each, axis=0)[None] for each in (ours, theirs))
        constant = np.vdot(ours, theirs) / np.vdot(ours, ours) if fit and ours.any() else 1
        if not fit and PHASE_REFERENCE_SETTING in pattern.settings | reference.settings:
            constant = np.exp(1j * np.angle(np.vdot(ours, theirs)))
        miss = np.linalg.norm(constant * ours - theirs, axis=0)
        worst = np.argmax(miss)
        level = float(decibels(miss[worst] / np.linalg.norm(theirs, axis=0).max()))
        where = float(t[worst]), float(p[worst])
        return Difference(frequency, level, *where, complex(constant), diagnostics=diagnostics)

    return map_in_parallel(measure, pattern.frequencies.tolist())


def find_feed_ratio(pattern: Pattern, reference: Pattern, frequency: float) -> float:
    """Return the factor on a pattern's field that gives it the reference's feed power."""
    if (
        pattern.power is None
        or reference.power is None
        or pattern.method == reference.method == "exact"
    ):
        return 1.0
    return math.sqrt(
        reference.power[reference.index(frequency)] / pattern.power[pattern.index(frequency)]
    )


def measure_relative_level(
    pattern: Pattern, reference: Pattern, theta: Interval | None = None, phi: Interval | None = None
) -> Difference:
    """Return the error level that a pattern of one frequency would add to the reference."""
    (frequency,) = pattern.frequencies
    t, p, *fields, diagnostics = _sample(pattern, reference, frequency, theta, phi)
    ours, theirs = np.linalg.norm(fields, axis=1)
    worst = np.argmax(ours)
    return Difference(
        float(frequency),
        float(decibels(ours[worst] / theirs.max())),
        float(t[worst]),
        float(p[worst]),
        1,
        diagnostics=diagnostics,
    )


def _sample(
    pattern: Pattern,
    reference: Pattern,
    frequency: float,
    theta: Interval | None,
    phi: Interval | None,
    cuts: Sequence[float] = (),
) -> tuple[Real, Real, Complex, Complex, tuple[Diagnostic, ...]]:
    """Return the θ and φ of the region, both patterns there, and the reasons to doubt them."""
    expansions = pattern.expansion(frequency), reference.expansion(frequency)
    edges = [*(() if phi is None else phi), *cuts, *np.add(cuts, np.pi)]
    t, p = _choose_directions(expansions, len(pattern.frequencies), theta, edges)
    valid = pattern.valid(t, p, frequency) & reference.valid(t, p, frequency)
    every = np.broadcast_arrays(t, p)
    chosen = mark_region(valid, every[0], every[1], theta, phi, cuts)
    angles = tuple(each[chosen] for each in every)
    # Whole rings are quicker than a list of directions, unless much of them is not wanted.
    rings = chosen.any(axis=-1)
    whole = chosen.ndim == 2 and chosen[rings].mean() > 0.8
    asked, wanted = ((t[rings], p), chosen[rings]) if whole else (angles, slice(None))
    ours = expansions[0].far_field(*asked)[:, wanted]
    exact = recall_or_compute(
        "exact", (expansions[1], asked), lambda: expansions[1].far_field(*asked)
    )
    theirs = exact[:, wanted]
    if not theirs.any():
        raise InputError(
            f"the reference is zero throughout the region at {format_frequency(frequency)}"
        )
    diagnostics = _check_region(valid[chosen], theta is not None)
    for expansion in expansions:
        diagnostics += _check_table(expansion, *asked)
    return angles[0], angles[1], ours, theirs, diagnostics


def _check_region(valid: Mask, theta_given: bool) -> tuple[Diagnostic, ...]:
    """Check that the patterns are valid in each direction that is scored."""
    if valid.all():
        return ()
    if theta_given:
        message = "the region that is scored reaches beyond where the pattern is valid"
    else:
        message = "the pattern is valid nowhere in the region, so the error is taken over all of it"
    return (Diagnostic(message, "scored-where-invalid"),)


def _check_table(expansion: Expansion, theta: Real, phi: Real) -> tuple[Diagnostic, ...]:
    """Check that these directions do not need a coarse table to be interpolated."""
    if isinstance(expansion, TabulatedPattern) and not expansion.covers(theta, phi):
        return expansion.check_interpolation()
    return ()


def evaluate(expansion: Expansion, theta: Real, phi: Real) -> Complex:
    """Evaluate a far field, with a warning if that means interpolating a coarse table."""
    emit(_check_table(expansion, theta, phi))
    return expansion.far_field(theta, phi)


def make_standard_grid(degree: int, frequencies: int) -> tuple[Real, Real]:
    """Make the grid for scoring and storing: 1° steps, or finer if needed; 5° for wide bands."""
    return make_direction_grid(degree, fewest=180 if frequencies <= 8 else 36)


def _choose_directions(
    expansions: tuple[Expansion, ...],
    frequencies: int,
    theta: Interval | None,
    phi: Sequence[float],
) -> tuple[Real, Real]:
    """Choose the directions of the table that is harder to interpolate, or else a fine grid."""
    listings = [expansion for expansion in expansions if isinstance(expansion, TabulatedPattern)]
    if listings:
        listing = min(listings, key=lambda item: (item.is_grid, len(item.theta)))
        return listing.theta, listing.phi
    t, p = make_standard_grid(max(expansion.degree for expansion in expansions), frequencies)
    return np.append(t, [] if theta is None else theta)[:, None], np.append(p, phi)


def mark_region(
    valid: Mask,
    t: Real,
    p: Real,
    theta: Interval | None,
    phi: Interval | None,
    cuts: Sequence[float] = (),
) -> Mask:
    """Mark which of the directions (t, p) are in a region, as `compare` takes it."""
    polar, slack = wrap_angle(t), 1e-9
    chosen = np.ones_like(valid)
    if phi is not None:
        chosen &= (p + np.pi * (polar < 0) - phi[0] + slack) % TURN <= phi[1] - phi[0] + 2 * slack
    if len(cuts):
        chosen &= np.abs(np.sin(t) * np.sin(np.subtract.outer(cuts, p))).min(axis=0) < 1e-7
    if theta is not None:
        chosen &= (np.abs(polar) >= theta[0] - slack) & (np.abs(polar) <= theta[1] + slack)
    elif valid[chosen].any():
        chosen &= valid
    if not chosen.any():
        raise InputError("the region holds none of the patterns' directions; widen it")
    return chosen
