"""Equivalent dipoles for a small radiator that is known only by its far field."""

import math

import numpy as np
import scipy.linalg
from scipy.spatial import KDTree

from ..diagnostics import warn
from ..errors import InputError
from ..fields import Dipoles, Pattern, wavenumber
from ..fields.basics import (
    IMPEDANCE,
    TURN,
    Complex,
    Real,
    decibels,
    even_directions,
    format_frequency,
    spherical_angles,
    spherical_basis,
    unit_vectors,
)
from ..fields.expansions.tabulated import TabulatedPattern
from ..progress import report

_DEGREES = (1, 3, 5, 7, 10, 13, 17, 21, 26, 32, 39)
_EXACT = 1e-6  # a miss below which no more dipoles are tried


def equivalent_dipoles(pattern: Pattern, frequency: float) -> Dipoles:
    """Find a few dipoles near the origin that radiate a given far field, such as a probe's.

    Ever larger shells are fitted until the residual stops falling, which is where the pattern's
    noise begins. Fitting that noise would put false structure into the near field. A match that is
    worse than -40 dB draws a warning.

    Parameters
    ----------
    pattern
        That of a small radiator, with its phase referred to a point near it. It must cover the
        forward hemisphere.
    frequency
        One of the pattern's, in hertz.

    Raises
    ------
    InputError
        If the pattern lacks the frequency, is zero, or has wide gaps, as principal cuts alone do.
    """
    theta, phi, values = _sample_pattern(pattern, frequency)
    directions, peak = unit_vectors(theta, phi), np.abs(values).max()
    if not peak:
        raise InputError(f"the pattern is zero at {format_frequency(frequency)}")
    tree = KDTree(directions)
    forward = even_directions(2000)[:900]
    gap = tree.query(forward)[0].max()
    if gap > math.radians(30):
        raise InputError(
            f"the pattern leaves gaps of {math.degrees(2 * gap):.0f}° in the forward hemisphere. "
            "Give it on a grid of θ and φ; principal cuts alone do not determine a probe"
        )

    fits: list[tuple[float, float, Dipoles]] = []
    for done, degree in enumerate(_DEGREES):
        report("Fitting the probe", done / len(_DEGREES))
        unknowns = 2 * degree * (degree + 2)
        rows = np.unique(tree.query(even_directions(unknowns + 200))[1])
        if fits and len(rows) < 0.3 * unknowns + 10:
            break
        dipoles = _fit(frequency, degree, theta[rows], phi[rows], values[:, rows])
        miss = np.linalg.norm(dipoles.far_field(theta, phi) - values, axis=0) / peak
        fits.append((math.sqrt(np.mean(miss**2)), miss.max(), dipoles))
        if miss.max() < _EXACT or (len(fits) > 1 and 0.7 * fits[-2][0] < fits[-1][0] < 0.02):
            break
    report("Fitting the probe", 1)
    best = min(fit[0] for fit in fits)
    _, worst, dipoles = next(fit for fit in fits if 0.7 * fit[0] <= best)
    if worst > 0.01:
        warn(
            "probe-misfit",
            f"the probe's pattern at {format_frequency(frequency)} could be matched only to "
            f"{decibels(worst):.0f} dB. It is noisy or coarse, or its phase is referred to a "
            "point far from the probe",
            level_db=decibels(worst),
            frequency=frequency,
        )
    return dipoles


def _sample_pattern(pattern: Pattern, frequency: float) -> tuple[Real, Real, Complex]:
    expansion = pattern.expansion(frequency)
    if isinstance(expansion, TabulatedPattern):
        valid = expansion.valid
        theta = expansion.theta[valid]
        phi = expansion.phi[valid]
        values = expansion.values[:, valid]
    else:
        theta, phi = spherical_angles(even_directions(10_000))
        valid = pattern.valid(theta, phi, frequency)
        theta, phi = theta[valid], phi[valid]
        values = expansion.far_field(theta, phi)
    if not len(theta):
        raise InputError("the pattern is valid nowhere")
    return theta, phi, values


def _fit(frequency: float, degree: int, theta: Real, phi: Real, values: Complex) -> Dipoles:
    """Fit `values` with the least dipoles on a shell that can radiate modes up to `degree`."""
    k = wavenumber(frequency)
    # A shell well inside k·r = degree still reaches that degree, with moments that are larger
    # but leave digits to spare, and it keeps the dipoles away from the antenna.
    radius = max(degree - 2.2 * degree ** (1 / 3) - 1, degree / 4) / k * (degree > 1)
    points = radius * even_directions(1 if degree == 1 else math.ceil(0.4 * degree * (degree + 2)))
    radial, down, around = spherical_basis(theta, phi)
    coupling = np.array([np.hstack([down, around]), np.hstack([around, -down])])
    delays = -0.5j * k * IMPEDANCE / TURN * np.exp(1j * k * radial @ points.T)
    matrix = (coupling[:, :, None] * delays[..., None]).reshape(values.size, -1)
    damping = 1e-8 * np.linalg.norm(matrix[:, 0]) * math.sqrt(len(points)) * np.eye(matrix.shape[1])
    target = np.concatenate([values.ravel(), np.zeros(len(damping))])
    projected, upper = scipy.linalg.qr_multiply(np.vstack([matrix, damping]), target.conj())
    moments = scipy.linalg.solve_triangular(upper, projected.conj()).reshape(-1, 6)
    return Dipoles(frequency, points, moments[:, :3], moments[:, 3:] * IMPEDANCE)
