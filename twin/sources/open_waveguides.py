"""The open-ended waveguide, as currents across its mouth that radiate as a real one does.

The TE10 mode's own fields leave out the reflection at the mouth and the currents on the outer
walls, and make the H-plane 4 dB too strong at 60°. Eight shapes of current stand for all of those.
Their amounts are polynomials in the guide's width, height and wall, which
references/fit_waveguide.py fitted to full-wave patterns. None of those was of a guide that is used
to validate this.
"""

import math
from functools import cache
from pathlib import Path

import numpy as np

from ..fields import Dipoles, wavelength, wavenumber
from ..fields.basics import IMPEDANCE, Complex, Real
from . import quadrature
from .illumination import Polarisation, polarise
from .waveguides import Waveguide

WEIGHTS = Path(__file__).with_name("open_waveguide.csv")
# The ranges of the fit: the width in wavelengths, and the height and the wall over the width.
_RANGES = (0.58, 0.99), (0.2, 1.0), (0.02, 0.15)


def open_waveguide(frequency: float, guide: Waveguide, polarisation: Polarisation = "x") -> Dipoles:
    """Make an open-ended waveguide, the usual probe. Its mouth is at z = 0 and faces +z.

    It has no flange. On its axis, the field is that of the TE10 mode with 1 V/m in the middle.

    Parameters
    ----------
    frequency
        In hertz.
    guide
        Its cross-section, such as ``Waveguide.named("WR90")``.
    polarisation
        "x", "y", "rhcp" or "lhcp"; an angle from x in radians; or complex (x, y) components.

    Raises
    ------
    InputError
        If the guide is cut off at this frequency.
    """
    admittance = guide.phase_constant(frequency) / wavenumber(frequency)
    points, shapes = mouth_currents(frequency, guide)
    moments = np.tensordot(_load_weights() @ polynomials(frequency, guide), shapes, 1)
    on_axis = np.sum(moments[:, 4] + IMPEDANCE * moments[:, 0])
    moments *= -(1 + admittance) * guide.width * guide.height * 2 / math.pi / on_axis
    return polarise(Dipoles(frequency, points, moments[:, :3], moments[:, 3:]), polarisation)


def mouth_currents(frequency: float, guide: Waveguide) -> tuple[Real, Real]:
    """Give points (n, 3) across the mouth and its rim, and each shape's p and m there (8, n, 6)."""
    height, width = (side + 2 * _choose_wall(guide) for side in (guide.height, guide.width))
    points, areas = quadrature.rectangle(frequency, (height, width), (0, math.pi))
    u, v = 2 * points[:, 0] / height, 2 * points[:, 1] / width
    mode, (px, _, pz, _, my, mz) = np.cos(math.pi * v / 2), np.diag([1 / IMPEDANCE] * 3 + [1] * 3)
    # These have the mode's symmetry. A shape across the height is scaled to matter in any guide.
    narrow = width / height
    shapes = [
        (each, moment)
        for each in (mode, v * v, narrow**2 * (u * u - 1 / 3) * mode)
        for moment in (my, px)
    ]
    shapes += [(narrow * u * mode, pz), (v, mz)]
    return points, np.array([np.outer(areas * each, moment) for each, moment in shapes])


def polynomials(frequency: float, guide: Waveguide) -> Real:
    """Give the terms up to second order in the guide's proportions, kept to the fit's ranges."""
    sizes = (
        guide.width / wavelength(frequency),
        guide.height / guide.width,
        _choose_wall(guide) / guide.width,
    )
    scaled = [np.interp(x, ends, (-1, 1)) for x, ends in zip(sizes, _RANGES, strict=True)]
    return np.outer([1, *scaled], [1, *scaled])[np.triu_indices(4)]


def _choose_wall(guide: Waveguide) -> float:
    wall = min(guide.width / 18, 0.002) if guide.wall is None else guide.wall
    return min(wall, _RANGES[2][1] * guide.width)


@cache
def _load_weights() -> Complex:
    return np.loadtxt(WEIGHTS, delimiter=",").view(complex)
