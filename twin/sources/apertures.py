"""Apertures in the plane z = 0 that radiate towards +z, with 1 V/m at their centres."""

import numpy as np

from ..fields import Dipoles, wavenumber
from ..fields.basics import IMPEDANCE, Complex, Real
from . import quadrature
from .illumination import UNIFORM, Polarisation, Taper, make_jones_vector


def make_huygens_sources(
    frequency: float, points: Real, flux: Complex, admittance: float = 1.0
) -> Dipoles:
    """Return the equivalent currents of a wave along +z, whose E times area is `flux` (n, 3).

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
    """Make a rectangular aperture of Huygens sources at z = 0, which radiates towards +z.

    Parameters
    ----------
    frequency
        In hertz.
    size
        The full lengths along x and y, in metres.
    tapers
        The amplitude along x and along y. The field at the centre is 1 V/m.
    edge_phases
        The quadratic phase lag at the edges in x and in y, in radians.
    polarisation
        "x", "y", "rhcp" or "lhcp"; an angle from x in radians; or complex (x, y) components.

    Raises
    ------
    InputError
        If the polarisation is not known, a taper is for arrays only, or the aperture is too large
        for the memory.

    Examples
    --------
    A uniform square of 10 wavelengths has a directivity of about 4πA / λ², or 31 dBi, and its first
    sidelobe is at -13.3 dB.

    >>> import twin
    >>> from twin.sources import rectangular_aperture
    >>> figures = twin.Pattern.exact(rectangular_aperture(10e9, (0.3, 0.3))).figures()
    >>> round(figures.directivity_dbi), round(figures.sidelobe_db, 1)
    (31, -13.3)
    """
    extra = [
        4 * abs(lag) + _estimate_taper_phase(t) for lag, t in zip(edge_phases, tapers, strict=True)
    ]
    points, field = quadrature.rectangle(frequency, size, (extra[0], extra[1]))
    for along, side, taper, lag in zip(points.T, size, tapers, edge_phases, strict=False):
        t = 2 * along / side
        field = field * taper.at(t) * np.exp(-1j * lag * t * t)
    return make_huygens_sources(frequency, points, np.outer(field, make_jones_vector(polarisation)))


def circular_aperture(
    frequency: float,
    diameter: float,
    taper: Taper = UNIFORM,
    edge_phase: float = 0.0,
    polarisation: Polarisation = "x",
) -> Dipoles:
    """Make a circular aperture of Huygens sources at z = 0, which radiates towards +z.

    Parameters
    ----------
    frequency
        In hertz.
    diameter
        In metres.
    taper
        The amplitude along a radius. The field at the centre is 1 V/m.
    edge_phase
        The quadratic phase lag at the rim, in radians.
    polarisation
        "x", "y", "rhcp" or "lhcp"; an angle from x in radians; or complex (x, y) components.

    Raises
    ------
    InputError
        If the polarisation is not known, the taper is for arrays only, or the aperture is too large
        for the memory.

    Examples
    --------
    A uniform disc of 10 wavelengths has a directivity of about (πD / λ)², or 30 dBi, and the Airy
    pattern's first sidelobe at -17.6 dB.

    >>> import twin
    >>> from twin.sources import circular_aperture
    >>> figures = twin.Pattern.exact(circular_aperture(10e9, 0.3)).figures()
    >>> round(figures.directivity_dbi), round(figures.sidelobe_db, 1)
    (30, -17.6)
    """
    ka = wavenumber(frequency) * diameter / 2
    radial_phase = ka + 2 * abs(edge_phase) + _estimate_taper_phase(taper) / 2
    points, areas = quadrature.disc(diameter / 2, radial_phase, ka)
    t = np.linalg.norm(points, axis=1) / (diameter / 2)
    field = areas * taper.at(t) * np.exp(-1j * edge_phase * t * t)
    return make_huygens_sources(frequency, points, np.outer(field, make_jones_vector(polarisation)))


def _estimate_taper_phase(taper: Taper) -> float:
    """Estimate the bandwidth that a taper adds to the integrand."""
    if taper.kind == "gaussian":
        return 6 - (taper.level_db or 0) / 2
    return {"uniform": 0.0, "hann": 2 * np.pi}.get(taper.kind, np.pi)
