"""Paraboloidal reflectors by physical optics."""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import jv

from ..errors import InputError
from ..fields import Dipoles, Frames, rotation, wavenumber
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
    u = brentq(lambda u: 8 * jv(2, u) / u**2 - wanted, 1e-3, 5.14)
    diameter = 2 * u / (wavenumber(frequency) * math.sin(half_angle))
    return circular_aperture(frequency, diameter, Taper("parabolic"), polarisation=polarisation)
