"""Recognise a list of directions as a few pattern cuts."""

import math
from dataclasses import dataclass

import numpy as np

from ..basics import Index, Real, spherical_angles, unit_vectors, wrap_angle
from ..lattice import Lattice, find_lattice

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
