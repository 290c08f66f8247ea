"""Currents that an antenna's model leaves out: on its rim, its bracket and its cable."""

import numpy as np

from ..fields import Dipoles
from ..fields.basics import IMPEDANCE, Real, draw_complex_normal, even_directions
from ..fields.figures.merit import find_peak_near

_COUNT = 16


def draw_stray_currents(
    antenna: Dipoles, peak: float, reach: float, generator: np.random.Generator
) -> Dipoles:
    """Draw random dipoles within `reach` metres of an antenna's edge.

    Their far field has this `peak`, in volts.
    """
    towards, shifts = generator.normal(size=(2, _COUNT, 3))
    shifts *= (generator.random(_COUNT) ** (1 / 3) / np.linalg.norm(shifts, axis=1))[:, None]
    electric, magnetic = draw_complex_normal(generator, 2, _COUNT, 3)
    points = _find_edge(antenna.positions, towards) + reach * shifts
    made = Dipoles(antenna.frequency, points, electric, IMPEDANCE * magnetic)
    return made.scaled(peak / find_peak(made))


def _find_edge(points: Real, towards: Real) -> Real:
    """Find the outermost point near each of some rays. A flat set has its rays in its plane."""
    local = points - points.mean(axis=0)
    squares, axes = np.linalg.eigh(local.T @ local)
    spread = squares > 1e-6 * squares.max()
    if not spread.any():
        return points[:1]
    # In these coordinates the set is about as wide every way.
    whitening = axes[:, spread] / np.sqrt(squares[spread]) @ axes[:, spread].T
    local, rays = local @ whitening, towards @ axes[:, spread] @ axes[:, spread].T
    along = local @ (rays / np.linalg.norm(rays, axis=1, keepdims=True)).T
    aside = np.sqrt((np.sum(local**2, axis=1, keepdims=True) - along**2).clip(0))
    return points[np.argmax(along - aside, axis=0)]


def find_peak(dipoles: Dipoles) -> float:
    """Find the strongest far field, in volts."""
    directions = even_directions(3 * dipoles.degree**2)
    levels = np.linalg.norm(dipoles.far_vector(directions), axis=1)
    return find_peak_near(dipoles, directions[np.argmax(levels)])[1]
