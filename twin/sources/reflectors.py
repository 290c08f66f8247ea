"""Paraboloidal reflectors, whole or of movable panels, by physical optics.

The panelled dish follows Mazzarella and others (2012).
"""

import math

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy.special import jv

from ..errors import InputError
from ..fields import Dipoles, Frames, rotation, wavenumber
from ..fields.basics import IMPEDANCE, TURN
from ..fields.dish import Dish
from . import quadrature
from .apertures import circular_aperture
from .illumination import Polarisation, Taper, make_jones_vector


def reflector(
    frequency: float,
    diameter: float,
    focal_length: float,
    dish_offset: float = 0.0,
    edge_taper_db: float = -10.0,
    polarisation: Polarisation = "x",
) -> Dipoles:
    """Make a paraboloidal reflector and its feed, by physical optics.

    It looks along +z, with the middle of its rim at the origin. The feed radiates, but neither
    blocks nor scatters.

    Parameters
    ----------
    frequency
        In hertz.
    diameter, focal_length
        In metres. The diameter is that of the aperture, as seen along the axis.
    dish_offset
        How far the paraboloid's axis is from the middle of the rim, towards -y, in metres. Zero is
        a centre-fed dish.
    edge_taper_db
        The level of the feed's pattern at the rim, in dB, at every frequency.
    polarisation
        That of the beam: "x", "y", "rhcp" or "lhcp"; an angle from x in radians; or complex (x, y)
        components.

    Raises
    ------
    InputError
        If the dish is too deep for so slight a taper, or too large for the memory.

    Examples
    --------
    A uniform aperture of this size would have 29.9 dBi.

    >>> import twin
    >>> from twin.sources import reflector
    >>> dish = reflector(10e9, diameter=0.3, focal_length=0.12)
    >>> round(twin.Pattern.exact(dish).figures().directivity_dbi, 1)
    28.5
    """
    radius, k = diameter / 2, wavenumber(frequency)
    low, high = (2 * math.atan((dish_offset + s * radius) / (2 * focal_length)) for s in (-1, 1))
    rim_height = (dish_offset**2 + radius**2) / (4 * focal_length)
    vertex = np.array([0, -dish_offset, -rim_height])

    # The feed faces the dish, so its y axis is reversed, and with it the hand.
    aim = Frames(
        vertex + np.array([0, 0, focal_length]), rotation([1, 0, 0], math.pi + (low + high) / 2)
    )
    x, y, _ = make_jones_vector(polarisation)
    feed = _make_feed(frequency, (high - low) / 2, edge_taper_db, (x, -y)).placed(aim)

    # The surface's slope adds to the phase of the lit current and to that of what it radiates.
    slope = (abs(dish_offset) + radius) / (2 * focal_length)
    tilt = abs(dish_offset) / (2 * focal_length)
    phases = (k * radius * (s + math.hypot(1, s)) for s in (slope, tilt))
    points, areas = quadrature.disc(radius, *phases)
    across = points[:, :2] - vertex[:2]
    points[:, 2] = np.sum(across**2, axis=1) / (4 * focal_length) - rim_height
    normals = np.column_stack([-across / (2 * focal_length), np.ones(len(points))]) * areas[:, None]
    currents = Dipoles(frequency, points, 2 * np.cross(normals, feed.fields(points)[1]))
    return Dipoles.joined([feed, currents])


def _make_feed(
    frequency: float, half_angle: float, taper_db: float, polarisation: Polarisation
) -> Dipoles:
    """Make a circular aperture with a parabolic taper, `taper_db` down at `half_angle`."""
    wanted = 10 ** (taper_db / 20) / math.cos(half_angle / 2) ** 2
    if wanted >= 0.999:
        deepest = 40 * math.log10(math.cos(half_angle / 2))
        raise InputError(
            f"in a dish this deep, the edge taper must be below {deepest:.1f} dB. Check that, and "
            "the units of its diameter and focal length"
        )
    u = scipy.optimize.brentq(lambda u: 8 * jv(2, u) / u**2 - wanted, 1e-3, 5.14)
    diameter = 2 * u / (wavenumber(frequency) * math.sin(half_angle))
    return circular_aperture(frequency, diameter, Taper("parabolic"), polarisation=polarisation)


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
