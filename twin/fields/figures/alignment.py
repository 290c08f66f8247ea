"""Turn and move one pattern onto another of the same antenna."""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy
from scipy.spatial.transform import Rotation

from ...errors import InputError
from ..basics import (
    Complex,
    Mask,
    Real,
    spherical_angles,
    spherical_basis,
    unit_vectors,
    wavenumber,
)
from ..expansions.combined import Placed
from ..pattern import Pattern, ValidRegion
from .merit import make_direction_grid

_DIRECTIONS = 600
_TRIED = 4  # of the best coarse turns are refined, besides none at all
_CLEARLY = 0.8  # a larger turn must leave less than this share of a smaller one's difference


@dataclass(frozen=True, eq=False)
class _Turned:
    inner: ValidRegion
    axes: Real

    def contains(self, theta: Real, phi: Real) -> Mask:
        return self.inner.contains(*spherical_angles(unit_vectors(theta, phi) @ self.axes))


def aligned(pattern: Pattern, reference: Pattern) -> tuple[Pattern, Real, Real]:
    """Turn a pattern's antenna, and then move it, to where it best matches a reference.

    Score the result with ``twin.compare(..., fit=True)``. The placement is found at the pattern's
    highest frequency. It takes up any error in pointing too, so read it as well as the score.

    Returns
    -------
    pattern : Pattern
        The one that was given, in its new place.
    turn : ndarray
        The axis of the turn, times its angle in radians, (3,).
    shift : ndarray
        In metres, (3,).

    Raises
    ------
    InputError
        If either is only cuts or a list, or their valid regions hardly overlap.

    Examples
    --------
    >>> import twin
    >>> dipole = twin.sources.element(1e9)
    >>> moved, there = twin.Pattern.exact(dipole), twin.Pattern.exact(dipole.shifted([0, 0, 0.5]))
    >>> round(float(twin.fields.aligned(moved, there)[2][2]), 3)
    0.5
    """
    for each in (pattern, reference):
        each.require_phase("alignment")
    frequency = float(pattern.frequencies.max())
    if not all(
        each.has_figures(frequency) and each.measure_figures(frequency).radiated_power
        for each in (pattern, reference)
    ):
        raise InputError("to be aligned, both patterns must be whole, and not cuts or a list")
    match = _Match(pattern, reference, frequency)
    starts = sorted(match.list_coarse_turns(), key=match.measure_mismatch)[:_TRIED]
    found = [match.refine(start) for start in (Rotation.identity(), *starts)]
    least = min(miss for miss, _, _ in found)
    if not math.isfinite(least):
        raise InputError("the patterns are valid in too few of the same directions to be aligned")
    good = [each for each in found if each[0] * _CLEARLY <= least + 1e-6]
    _, turn, shift = min(good, key=lambda each: round(each[1].magnitude(), 2))
    axes = turn.as_matrix()
    expansions = tuple(Placed(each, shift, axes) for each in pattern.expansions)
    regions = tuple(_Turned(each, axes) for each in pattern.regions)
    estimates = tuple(each and each.turned(axes) for each in pattern.estimates)
    moved = replace(pattern, expansions=expansions, regions=regions, estimates=estimates)
    return moved, turn.as_rotvec(), shift


class _Match:
    """A match compares two patterns where the reference is valid, and mostly where it is strong."""

    def __init__(self, pattern: Pattern, reference: Pattern, frequency: float) -> None:
        self.expansion, self.k = pattern.expansion(frequency), wavenumber(frequency)
        self.region, self.target = (
            pattern.regions[pattern.index(frequency)],
            reference.expansion(frequency),
        )
        self.peaks = [
            unit_vectors(f.theta, f.phi)
            for f in (each.measure_figures(frequency) for each in (pattern, reference))
        ]
        theta, phi = make_direction_grid(self.target.degree, fewest=90)
        odds = np.linalg.norm(self.target.far_field(theta, phi), axis=0) * np.sin(theta)
        theta, phi = np.broadcast_arrays(theta, phi)
        odds = (odds * reference.valid(theta, phi, frequency)).ravel().clip(0) + 1e-300
        chosen = np.random.default_rng(0).choice(odds.size, _DIRECTIONS, p=odds / odds.sum())
        self.angles = theta.ravel()[chosen], phi.ravel()[chosen]
        self.directions, self.wanted = (
            unit_vectors(*self.angles),
            self.target.far_field(*self.angles),
        )

    def list_coarse_turns(self) -> list[Rotation]:
        """List quarter turns, those about z, and those that bring the two peaks together."""
        angles = np.radians(np.arange(0, 360, 15))[:, None]
        onto = Rotation.align_vectors(*self.peaks[::-1])[0]
        rolls = Rotation.from_rotvec(angles * self.peaks[1]) * onto
        return [*Rotation.create_group("O"), *Rotation.from_rotvec(angles * [0, 0, 1]), *rolls]

    def field(self, turn: Rotation, nudge: Real | None = None) -> Complex:
        angles = self.angles if nudge is None else spherical_angles(self.directions + nudge)
        return Placed(self.expansion, np.zeros(3), turn.as_matrix()).far_field(*angles)

    def shared(self, turn: Rotation) -> Mask:
        return _Turned(self.region, turn.as_matrix()).contains(*self.angles)

    def measure_mismatch(self, turn: Rotation) -> float:
        """Measure how the two differ, apart from the phase in each direction, which shifts set."""
        if (kept := self.shared(turn)).mean() < 0.3:
            return math.inf
        ours, theirs = self.field(turn)[:, kept], self.wanted[:, kept]
        overlap = np.abs(np.sum(ours.conj() * theirs, axis=0)).sum()
        return 1 - overlap / (np.linalg.norm(ours) * np.linalg.norm(theirs) + 1e-300)

    def _estimate_shift(self, turn: Rotation, kept: Mask) -> Real:
        """Estimate the shift in radians of phase, from the phase's slope, which cannot wrap."""
        here = np.sum(self.field(turn).conj() * self.wanted, axis=0)
        rows, slopes = [], []
        for tangent in spherical_basis(*self.angles)[1:]:
            nudge = 1e-3 * tangent
            wanted = self.target.far_field(*spherical_angles(self.directions + nudge))
            there = np.sum(self.field(turn, nudge).conj() * wanted, axis=0)
            rows.append(nudge * (np.abs(here) * kept)[:, None])
            slopes.append(np.angle(there * here.conj()) * np.abs(here) * kept)
        return np.linalg.lstsq(np.concatenate(rows), np.concatenate(slopes))[0]

    def refine(self, start: Rotation) -> tuple[float, Rotation, Real]:
        """Return the relative difference that is left, the turn and the shift."""
        if (kept := self.shared(start)).mean() < 0.3:
            return math.inf, start, np.zeros(3)
        wanted = self.wanted[:, kept] / np.linalg.norm(self.wanted[:, kept])

        def misses(x: Real) -> Real:
            ours = self.field(Rotation.from_rotvec(x[:3]) * start) * np.exp(
                1j * self.directions @ x[3:]
            )
            ours = ours[:, kept]
            miss = ours * np.vdot(ours, wanted) / (np.vdot(ours, ours) + 1e-300) - wanted
            # The last terms hold still whatever a symmetric antenna leaves free.
            return np.concatenate(
                [miss.real.ravel(), miss.imag.ravel(), 1e-4 * x[:3], 1e-7 * x[3:]]
            )

        first = np.append(np.zeros(3), self._estimate_shift(start, kept))
        best = scipy.optimize.least_squares(misses, first, x_scale="jac", ftol=1e-4, max_nfev=25)
        return (
            float(np.linalg.norm(best.fun)),
            Rotation.from_rotvec(best.x[:3]) * start,
            best.x[3:] / self.k,
        )
