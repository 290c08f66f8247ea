"""A pattern that is known only in listed directions, as a table gives it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from ...diagnostics import Diagnostic
from ...errors import InputError
from ..basics import (
    Complex,
    Index,
    Mask,
    Real,
    decibels,
    spherical_angles,
    spherical_basis,
    unit_vectors,
    wrap_angle,
)
from ..lattice import Lattice, find_lattice
from .cylindrical_waves import CylindricalWaves
from .spherical_waves import list_orders

SAME_DIRECTION = 2e-5  # radians: angles that were rounded to 0.001° still match

_MOST_CUTS = 4
_SAME_CUT = 2e-3
_FINEST = 1_000_000  # steps in a turn


@dataclass(frozen=True, eq=False)
class PatternCut:
    """A cut is a circle: a `conical` one at θ = `fixed`, or a polar one at φ = `fixed`.

    Row `rows[i]` of the list is at `swept[i]`, the node `nodes[i]` of `circle`. On a polar cut
    that angle is θ, and is negative past the pole.
    """

    conical: bool
    fixed: float
    circle: Lattice
    rows: Index
    swept: Real

    @property
    def nodes(self) -> Index:
        return self.circle.index(self.swept)

    @property
    def angles(self) -> tuple[Real, Real]:
        fixed = np.full(len(self.rows), self.fixed)
        return (fixed, self.swept) if self.conical else (self.swept, fixed)

    @property
    def name(self) -> str:
        return f"{'θ' if self.conical else 'φ'} = {math.degrees(self.fixed):.4g}°"


def find_cuts(theta: Real, phi: Real) -> list[PatternCut]:
    """Find the cuts that some directions make up, or none if they are not cuts.

    There may be one conical cut, a few polar ones or both, with equal steps that divide a turn.
    """
    directions = unit_vectors(theta, phi)
    theta, phi = spherical_angles(directions)
    off_axis, cuts = np.hypot(*directions.T[:2]), list[PatternCut]()
    near = min(_SAME_CUT, off_axis.max() / 10)  # a very narrow beam is all close to the axis
    left, on_cone = off_axis > near, np.abs(theta - _find_commonest(theta)) < near
    if np.ptp(theta) < near or np.count_nonzero(on_cone & left) > 4 * _MOST_CUTS + 4:
        rows = np.arange(len(phi)) if np.ptp(theta) < near else np.flatnonzero(on_cone)
        found = find_lattice(phi[rows], closed=True)
        if not found or found[0].count > _FINEST:
            return []
        cuts.append(PatternCut(True, float(theta[rows].mean()), found[0], rows, phi[rows]))
        left[rows] = False
    while left.any():
        plane = (phi[np.argmax(off_axis * left)] + _SAME_CUT) % math.pi - _SAME_CUT
        along, across = (
            np.array([[math.cos(plane), math.sin(plane)], [-math.sin(plane), math.cos(plane)]])
            @ directions.T[:2]
        )
        rows = np.flatnonzero(np.abs(across) <= _SAME_CUT * off_axis + SAME_DIRECTION)
        swept = wrap_angle(np.arctan2(along[rows], directions[rows, 2]))
        found = find_lattice(swept, closed=True)
        if not found or len(rows) < 5 or len(cuts) == _MOST_CUTS or found[0].count > _FINEST:
            return []
        cuts.append(PatternCut(False, round(float(plane), 9) + 0.0, found[0], rows, swept))
        left[rows] = False
    return sorted(cuts, key=lambda cut: (not cut.conical, cut.fixed))


def _find_commonest(values: Real) -> float:
    distinct, counts = np.unique(values.round(6), return_counts=True)
    return float(distinct[np.argmax(counts)])


@dataclass(frozen=True, eq=False)
class TabulatedPattern:
    """A table has `values` (2, n) at `theta` and `phi`. Whole, regular rings are interpolated.

    `radiated` is the power in watts, if a file has stated that or the directivity.
    """

    frequency: float
    theta: Real
    phi: Real
    values: Complex
    valid: Mask
    radiated: float | None = None

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(unit_vectors(self.theta, self.phi))

    def _find_nearest(self, theta: Real, phi: Real) -> tuple[Index, Mask]:
        """Return the nearest row to each direction, and whether it is that very direction."""
        distance, row = self._tree.query(unit_vectors(theta, phi))
        return np.asarray(row), np.asarray(distance < SAME_DIRECTION)

    def _resolve_rows(self, row: Index, theta: Real, phi: Real) -> Complex:
        """Give rows as components at (θ, φ), whose unit vectors differ at a pole or for θ < 0."""
        own = np.array(spherical_basis(self.theta[row], self.phi[row])[1:])
        wanted = np.array(spherical_basis(theta, phi)[1:])
        return self._mix(np.einsum("a...i,b...i->ab...", wanted, own), self.values[:, row])

    def _smooth(self, row: Index, theta: Real, phi: Real) -> Complex:
        """Give the quantity that is interpolated between the rows."""
        return self._resolve_rows(row, theta, phi)

    @cached_property
    def intensity(self) -> Real:
        """The value of |F|² in each row."""
        return np.sum(np.abs(self.values) ** 2, axis=0)

    @cached_property
    def rings(self) -> CylindricalWaves | None:
        """The table as whole rings, if it is made of them."""
        polar = wrap_angle(self.theta)
        off_axis = np.abs(np.sin(polar)) > SAME_DIRECTION
        cones = find_lattice(np.abs(polar))
        cuts = find_lattice((self.phi + np.pi * (polar < 0))[off_axis], closed=True)
        if not cones or not cuts or cuts[0].count < 6 or self._jumps_at_a_pole():
            return None
        if cones[0].count * cuts[0].count > 3 * len(self.theta):
            return None
        theta, phi = np.meshgrid(cones[0].nodes, cuts[0].nodes, indexing="ij")
        row, found = self._find_nearest(theta, phi)
        if not found.all():
            return None
        harmonics = np.fft.fft(self._smooth(row, theta, phi), norm="forward").transpose(1, 0, 2)
        harmonics = harmonics * np.exp(-1j * list_orders(cuts[0].count) * cuts[0].start)
        degree = max(1, round(math.pi / 2 / min(cones[0].step, cuts[0].step)))
        return CylindricalWaves(self.frequency, cones[0].nodes, harmonics, degree)

    def _jumps_at_a_pole(self) -> bool:
        """Tell whether a beam on a pole has a level that depends on φ, as one component's does."""
        for side in (1, -1):
            pole = self.intensity[side * np.cos(self.theta) > 1 - 1e-9]
            # A component's extremes come twice in a turn, and one stray row does not.
            if len(pole) >= 6 and np.ptp(np.sort(pole)[1:-1]) > 0.25 * self.intensity.max():
                return True
        return False

    @cached_property
    def turned(self) -> "tuple[TabulatedPattern, Real] | None":
        """The table in a frame whose z is the axis of its rings, and that frame's axes as rows.

        It is None unless the table is whole rings about y or x, as an az-el grid is.
        """
        for shift in (1, 2) if self.rings is None and not self.cuts else ():
            axes = np.roll(np.eye(3), shift, axis=0)
            theta, phi, mixing = _change_frame(axes, self.theta, self.phi)
            table = replace(self, theta=theta, phi=phi, values=self._mix(mixing, self.values))
            if table.rings:
                return table, axes
        return None

    def _mix(self, mixing: Real, values: Complex) -> Complex:
        return np.einsum("ab...,b...->a...", mixing, values)

    @property
    def is_grid(self) -> bool:
        """Whether it can be interpolated."""
        return bool(self.rings or self.turned)

    @property
    def degree(self) -> int:
        return self._get_interpolant().degree

    @property
    def bandwidth(self) -> int:
        return self._get_interpolant().bandwidth

    @cached_property
    def cuts(self) -> list[PatternCut]:
        """The circles that the table is made of, if it is a few cuts and no more."""
        return [] if self.rings or self._jumps_at_a_pole() else find_cuts(self.theta, self.phi)

    def along(self, cut: PatternCut) -> Complex:
        """Return the components (2, n) along a cut, which are continuous through the poles."""
        return self._resolve_rows(cut.rows, *cut.angles)

    def with_cuts(self, components: Sequence[Complex]) -> "TabulatedPattern":
        """Return the tabulated pattern with new components along each of its cuts."""
        values = self.values.copy()
        for cut, along in zip(self.cuts, components, strict=True):
            new = TabulatedPattern(self.frequency, *cut.angles, along, self.valid[cut.rows])
            values[:, cut.rows] = new._resolve_rows(
                np.arange(len(cut.rows)), self.theta[cut.rows], self.phi[cut.rows]
            )
        return replace(self, values=values)

    def _get_interpolant(self) -> CylindricalWaves:
        if self.turned:
            return self.turned[0]._get_interpolant()
        if self.rings is None:
            raise InputError(
                "this pattern is known only in the directions that its table lists. To use it "
                "elsewhere, give whole turns of φ on a regular grid, or the pattern's .nc file"
            )
        return self.rings

    def far_field(self, theta: Real, phi: Real) -> Complex:
        theta, phi = np.broadcast_arrays(theta, phi)
        row, found = self._find_nearest(theta, phi)
        if found.all():
            return self._resolve_rows(row, theta, phi)
        if self.turned:
            table, axes = self.turned
            theta, phi, mixing = _change_frame(axes, theta, phi)
            return self._mix(mixing.swapaxes(0, 1), table.far_field(theta, phi))
        return self._interpolate(theta, phi)

    def _interpolate(self, theta: Real, phi: Real) -> Complex:
        return self._get_interpolant().far_field(theta, phi)

    def check_interpolation(self) -> tuple[Diagnostic, ...]:
        """Check that the grid is fine enough for the values between its nodes to be trusted."""
        if self.turned:
            return self.turned[0].check_interpolation()
        rings = self._get_interpolant()
        size = np.abs(list_orders(rings.harmonics.shape[-1]))
        ring_is_valid = self.contains(rings.theta[:, None], np.arange(8) * math.pi / 4).all(axis=1)
        harmonics = rings.harmonics[ring_is_valid]
        if not harmonics.any():
            return ()
        # An eighth difference weighs each ripple in θ about as the spline's error does.
        doubt = max(
            np.abs(harmonics[..., size >= max(size.max() - 1, 2)]).max(),
            np.abs(np.diff(harmonics, 8, axis=0)).sum(axis=-1).max(initial=0) / 2**8,
        )
        level = decibels(
            doubt / np.abs(self._smooth(np.arange(len(self.theta)), self.theta, self.phi)).max()
        )
        if not level > -50:
            return ()
        message = (
            "the pattern's table is too coarse to interpolate well: figures and values between "
            f"its directions may be wrong at about {level:.0f} dB. Use a finer table or a .nc file"
        )
        return (Diagnostic(message, "coarse-table", level_db=level, frequency=self.frequency),)

    def covers(self, theta: Real, phi: Real) -> bool:
        """Say whether every one of these directions is listed."""
        return bool(self._find_nearest(theta, phi)[1].all())

    def contains(self, theta: Real, phi: Real) -> Mask:
        """Mark the directions in which the pattern is known and valid."""
        if self.turned:
            return self.turned[0].contains(*_change_frame(self.turned[1], theta, phi)[:2])
        row, known = self._find_nearest(theta, phi)
        if self.rings is not None:
            polar = np.abs(wrap_angle(theta))
            known = known | ((polar >= self.rings.theta[0]) & (polar <= self.rings.theta[-1]))
        return known & self.valid[row]


class LevelPattern(TabulatedPattern):
    """A table with no phase. Its first component is the total field's magnitude, and its second is
    zero. The intensity is interpolated, since that is smooth through a null.
    """

    def _mix(self, mixing: Real, values: Complex) -> Complex:
        return values

    def _smooth(self, row: Index, theta: Real, phi: Real) -> Complex:
        return self.values[:, row] ** 2

    def _interpolate(self, theta: Real, phi: Real) -> Complex:
        found = super()._interpolate(theta, phi)
        return np.sqrt((found.real * np.where(wrap_angle(theta) < 0, -1, 1)).clip(0)) + 0j


def _change_frame(axes: Real, theta: Real, phi: Real) -> tuple[Real, Real, Real]:
    """Give directions in the frame with these axes, and the matrix (2, 2, ...) to its parts."""
    basis = np.array(spherical_basis(theta, phi)) @ axes.T
    angles = spherical_angles(basis[0])
    return *angles, np.einsum("a...i,b...i->ab...", spherical_basis(*angles)[1:], basis[1:])


def make_table(
    frequency: float, theta: Real, phi: Real, values: Complex, valid: Mask, radiated: float | None
) -> TabulatedPattern:
    """Make a table from `values` (2, n), or (1, n) for magnitudes alone."""
    if len(values) == 2:
        return TabulatedPattern(frequency, theta, phi, values, valid, radiated)
    levels = np.vstack([np.abs(values), np.zeros_like(theta)]).astype(complex)
    return LevelPattern(frequency, theta, phi, levels, valid, radiated)
