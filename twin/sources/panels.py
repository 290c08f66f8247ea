"""A reflector of movable panels, by physical optics, after Mazzarella and others (2012)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..fields import Dipoles, wavenumber
from ..fields.basics import IMPEDANCE, TURN
from ..fields.dish import Dish
from . import quadrature
from .illumination import Polarisation, make_jones_vector


def panelled_reflector(
    frequency: float,
    dish: Dish,
    reach: float,
    moved: ArrayLike = 0,
    polarisation: Polarisation = "x",
) -> Dipoles:
    """Make the physical-optics currents of a panelled dish fed with one watt, for holography.

    They are right only near the axis, which takes thousands of times fewer dipoles than a large
    dish's whole pattern would. The feed's own radiation is left out.

    Parameters
    ----------
    frequency
        In hertz.
    dish
        The design, a `twin.imaging.Dish`.
    reach
        The widest angle from the axis of any ray from the dish to an observer, in radians.
    moved
        How far each panel's inner and outer edges are displaced along +z, in metres, (panels, 2).
    polarisation
        "x", "y", "rhcp" or "lhcp"; an angle from x in radians; or complex (x, y) components.
    """
    k, moves = wavenumber(frequency), np.broadcast_to(moved, (len(dish.rings), 2))
    rate = k * (math.sin(reach) + dish.radius / (2 * dish.focal_length) * (1 - math.cos(reach)))
    points, areas = [], []
    for ring, count in enumerate(dish.counts):
        inner, outer = dish.edges[ring : ring + 2]
        out, widths = quadrature.line(outer - inner, rate * (outer - inner))
        around, arcs = quadrature.line(TURN / count, (rate * outer + 2) * TURN / count)
        rho, phi = out + (inner + outer) / 2, dish.centres[1, dish.rings == ring, None] + around
        low, high = moves[dish.rings == ring].T[..., None]
        z = dish.height(rho) + low + (high - low) * (rho - inner) / (outer - inner)
        x, y = (rho[:, None] * turn(phi[:, None]) for turn in (np.cos, np.sin))
        points.append(np.stack(np.broadcast_arrays(x, y, z[..., None]), axis=-1).reshape(-1, 3))
        areas.append(np.tile(np.outer(rho * widths, arcs).ravel(), count))
    at, area = np.concatenate(points), np.concatenate(areas)
    normals = np.column_stack([-at[:, :2] / (2 * dish.focal_length), np.ones(len(at))])

    distance = np.linalg.norm(at - dish.focus, axis=1, keepdims=True)
    rays, co = (at - dish.focus) / distance, make_jones_vector(polarisation)
    e = co - (rays @ co)[:, None] / (1 - rays[:, 2:]) * (rays - [0, 0, 1])
    e *= dish.feed(np.arccos(-rays[:, 2:])) * np.exp(-1j * k * distance) / distance
    angle = np.linspace(0, math.pi, 2001)
    power = TURN * np.trapezoid(dish.feed(angle) ** 2 * np.sin(angle), angle) / (2 * IMPEDANCE)
    h = np.cross(rays, e) / (IMPEDANCE * math.sqrt(power))
    return Dipoles(frequency, at, 2 * area[:, None] * np.cross(normals, h)).fed_with(1.0)
