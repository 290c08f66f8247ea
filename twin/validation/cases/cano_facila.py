"""Cano-Fácila and others (2012): six truncated scans of a Gaussian aperture at 100 wavelengths.

The paper does not give the Gaussian's width. It is 3/8 of the side here: 3 wavelengths in Model I.
That is the only model with a published error, so its 1.2 % is the bar for all six.

The measure is the error's energy outside the reliable region.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ... import sources
from ...fields import Dipoles, Envelope, Pattern, Poses
from ...fields.basics import TURN, Mask, Real, spherical_angles
from ...fields.surfaces import SURFACES
from ...sampling.raster import BOTH_POLARISATIONS
from ...transforms import transform
from .check import Check, below
from .subjects import FREQUENCY, make_scan

_TAPER = sources.Taper("gaussian", 20 * math.log10(math.exp(-8 / 9)))


def _degrees(low: float, high: float) -> Real:
    return np.radians(np.arange(low, high + 1, 2))


def _error(pattern: Pattern, antenna: Dipoles, angles: tuple[Real, Real], outside: Mask) -> float:
    """Compute the error of the paper's equation (18), in per cent."""
    found, exact = (f[:, outside] for f in (pattern.field(*angles), antenna.far_field(*angles)))
    return 100 * float(np.sum(np.abs(found - exact) ** 2) / np.sum(np.abs(exact) ** 2))


def models(quick: bool) -> Iterator[Check]:
    side, height, whole = np.arange(-72, 73) / 2, np.arange(-100, 101) / 2, _degrees(0, 358)
    cases: dict[str, Any] = {
        "I": ((8, 8), 0, ("plane", side, side, 100)),
        "II": ((8, 8), 0, ("cylinder", 100, whole, height)),
        "III": ((8, 8), 0, ("sphere", 100, _degrees(0, 30), whole)),
        "IV": ((8, 8), 35, ("sphere", 100, _degrees(20, 50), whole)),
        "V": ((8, 8), 35, ("sphere", 100, _degrees(20, 50), _degrees(150, 210))),
        "VI": ((4, 16), 30, ("sphere", 100, _degrees(0, 90), _degrees(130, 230))),
    }
    uv = np.stack(np.meshgrid(*[np.linspace(-1, 1, 161)] * 2), axis=-1).reshape(-1, 2)
    uv = uv[np.sum(uv**2, axis=1) < 1]
    forward = np.column_stack([uv, np.sqrt(1 - np.sum(uv**2, axis=1))])
    for name in ["III"] if quick else cases:
        size, steer, (surface, *axes) = cases[name]
        antenna = sources.rectangular_aperture(FREQUENCY, size, (_TAPER, _TAPER), polarisation="y")
        antenna = antenna.scaled(
            np.exp(1j * TURN * math.sin(math.radians(steer)) * antenna.positions[:, 0])
        )
        envelope, turn = Envelope("aperture", size), np.eye(3)
        if SURFACES[surface].upright:
            envelope = Envelope("box", (0, *size))
            turn = np.array([[0, 0, 1.0], [1, 0, 0], [0, 1, 0]])
        antenna, angles = antenna.turned(turn), spherical_angles(forward @ turn.T)
        scan = replace(
            make_scan(antenna, Poses.grid(surface, *axes, BOTH_POLARISATIONS)), envelope=envelope
        )
        plain = transform(scan, extrapolate=False)
        outside = ~plain.valid(*angles)
        extended = transform(scan, extrapolate="gerchberg-papoulis")
        before, after = (_error(each, antenna, angles, outside) for each in (plain, extended))
        check = below(f"model {name}, Gerchberg-Papoulis, from {before:.0f} %", after, 1.2, "%")
        yield check.beside("1.2 %, from 62.3 %" if name == "I" else "")
        if name == "I":
            fitted = transform(scan, extrapolate=True)
            yield below("model I, fit", _error(fitted, antenna, angles, outside), 1.2, "%")
