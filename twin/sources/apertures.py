"""Apertures in the plane z = 0 that radiate towards +z, with 1 V/m at their centres."""

import numpy as np

from ..fields import Dipoles, wavenumber
from ..fields.basics import IMPEDANCE, Complex, Real
from . import quadrature
from .illumination import UNIFORM, Polarisation, Taper, jones


def huygens(frequency: float, points: Real, flux: Complex, admittance: float = 1.0) -> Dipoles:
    """The equivalent currents of a wave along +z, whose E times area is `flux` (n, 3).

    `admittance` is the wave's ηH / E.
    """
    return Dipoles(frequency, points, -admittance / IMPEDANCE * flux, np.cross(flux, [0, 0, 1]))


def rectangular_aperture(
    frequency: float,
    size: tuple[float, float],
    tapers: tuple[Taper, Taper] = (UNIFORM, UNIFORM),
    edge_phases: tuple[float, float] = (0.0, 0.0),
    polarisation: Polarisation = "x",
) -> Dipoles:
    """The phase lags quadratically, by `edge_phases` at the edges in x and in y."""
    extra = [4 * abs(lag) + _taper_phase(t) for lag, t in zip(edge_phases, tapers, strict=True)]
    points, field = quadrature.rectangle(frequency, size, (extra[0], extra[1]))
    for along, side, taper, lag in zip(points.T, size, tapers, edge_phases, strict=False):
        t = 2 * along / side
        field = field * taper.at(t) * np.exp(-1j * lag * t * t)
    return huygens(frequency, points, np.outer(field, jones(polarisation)))


def circular_aperture(
    frequency: float,
    diameter: float,
    taper: Taper = UNIFORM,
    edge_phase: float = 0.0,
    polarisation: Polarisation = "x",
) -> Dipoles:
    """The phase lags quadratically, by `edge_phase` at the rim."""
    ka = wavenumber(frequency) * diameter / 2
    radial_phase = ka + 2 * abs(edge_phase) + _taper_phase(taper) / 2
    points, areas = quadrature.disc(diameter / 2, radial_phase, ka)
    t = np.linalg.norm(points, axis=1) / (diameter / 2)
    field = areas * taper.at(t) * np.exp(-1j * edge_phase * t * t)
    return huygens(frequency, points, np.outer(field, jones(polarisation)))


def _taper_phase(taper: Taper) -> float:
    """Roughly the bandwidth that a taper adds to the integrand."""
    if taper.kind == "gaussian":
        return 6 - (taper.level_db or 0) / 2
    return {"uniform": 0.0, "hann": 2 * np.pi}.get(taper.kind, np.pi)
