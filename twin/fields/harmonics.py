"""Spherical modes from samples on rings, by the orthogonality of Wigner's d functions."""

import math
from functools import lru_cache

import numpy as np
import scipy.fft
from numba import get_num_threads, njit, prange

from . import wigner
from .basics import Complex, Mask, Real
from .lattice import Lattice
from .listing import Listing
from .merit import FarField
from .pattern import Expansion
from .plane_waves import solve_pairs
from .spherical_waves import SphericalWaves, far_field_responses, orders


def poles(rings: Lattice) -> Mask:
    return np.abs(np.sin(rings.nodes)) < rings.step / 4


def circle_count(rings: Lattice) -> int:
    """How many steps of θ go round a whole circle."""
    return round(2 * math.pi / rings.step)


def modes_of(expansion: Expansion) -> Complex:
    """All the modes of a far field; of a table, those that its grid resolves."""
    if isinstance(expansion, SphericalWaves):
        return expansion.modes
    degree = min(expansion.bandwidth - isinstance(expansion, Listing), wigner.MAX_DEGREE)
    return expand(expansion.far_field, degree, degree)


def expand(far_field: FarField, bandwidth: int, degree: int) -> Complex:
    """The modes up to `degree` of a pattern that has none above `bandwidth`."""
    count = max(bandwidth, degree) + 1
    rings, cuts = Lattice(0, math.pi / count, count + 1), Lattice(0, math.pi / count, 2 * count)
    f_theta, f_phi = far_field(rings.nodes[:, None], cuts.nodes)
    helicities = np.array([f_theta - 1j * f_phi, f_theta + 1j * f_phi]) / 2
    return analysed(helicities, rings, cuts, far_field_responses(degree)[0], degree)


def analysed(
    helicities: Complex, rings: Lattice, cuts: Lattice, response: Complex, order: int
) -> Complex:
    degree = response.shape[1] - 1
    harmonics = scipy.fft.fft(helicities, workers=get_num_threads(), overwrite_x=True)
    sums = wigner.project(wigner.recurrence(degree), harmonics, _integrals(rings, degree), order)

    m = orders(2 * degree + 1)
    phase = (-1j) ** (m % 4) * np.where(m % 2, 1, 1j) * np.exp(-1j * m * cuts.start)
    pairs = response[:, :, [1, -1]].transpose(2, 0, 1)
    inverse = solve_pairs(pairs[..., None], pairs.conj().transpose(1, 2, 0))
    inverse *= (np.arange(degree + 1)[:, None] + 0.5) * np.array([1j, -1j]) / cuts.count
    return _corrected(sums, inverse, phase)


@njit(parallel=True, cache=True)
def _corrected(sums: Complex, inverse: Complex, phase: Complex) -> Complex:
    """Modes (s, n, m) from `sums` (±, m, n) and the inverse (s, n, ±) of the probe's response."""
    modes = np.empty((2, sums.shape[2], len(phase)), np.complex128)
    for n in prange(sums.shape[2]):
        for m in range(len(phase)):
            plus, minus = sums[0, m, n] * phase[m], sums[1, m, n] * phase[m]
            for s in range(2):
                modes[s, n, m] = inverse[s, n, 0] * plus + inverse[s, n, 1] * minus
    return modes


@lru_cache(maxsize=4)
def _integrals(rings: Lattice, degree: int) -> Real:
    """Matrices (q, ring) from samples of f to ∫ f sin qθ sin θ dθ and to ∫ f cos qθ sin θ dθ.

    f is a sine series for even m and a cosine series for odd m. Each q > 0 is doubled, to stand
    for -q as well.
    """
    count = circle_count(rings)
    p, q = np.arange((count + 1) // 2), np.arange(degree + 1)
    order = np.arange(len(p) + len(q))
    moment = np.zeros(len(order))  # ∫ cos(order θ) sin θ dθ from 0 to π
    moment[::2] = 2 / (1 - order[::2] ** 2)
    near, far = moment[np.abs(p[:, None] - q)], moment[p[:, None] + q]
    doubled = np.outer(np.where(p, 2, 1), np.where(q, 2, 1)) / 2
    share = np.where(poles(rings), 1, 2)[:, None] / count
    # Reducing the angle in whole half steps keeps its rounding from growing with p.
    halves = np.outer(np.rint(2 * rings.nodes / rings.step).astype(int), p) % (2 * count)
    angle = halves * math.pi / count
    sine, cosine = (share * wave(angle) for wave in (np.sin, np.cos))
    return np.array([(doubled * (near - far)).T @ sine.T, (doubled * (near + far)).T @ cosine.T])
