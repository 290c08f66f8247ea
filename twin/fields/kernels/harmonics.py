"""Spherical modes from samples on rings, by the orthogonality of Wigner's d functions."""

import math
from functools import lru_cache

import numpy as np
import scipy.fft

from ...errors import InputError, require_memory
from ..basics import Complex, Mask, Real
from ..expansions.plane_waves import solve_pairs
from ..expansions.spherical_waves import SphericalWaves, far_field_responses, list_orders
from ..expansions.tabulated import TabulatedPattern
from ..figures.merit import FarField
from ..lattice import Lattice
from ..pattern import Expansion
from . import wigner
from .compiling import kernel
from .threads import serial_blas, share_out, workers_for

_BYTES_PER_DIRECTION = 250  # for a field and the unit vectors that it is found with
_ORDERS = 16


def poles(rings: Lattice) -> Mask:
    return np.abs(np.sin(rings.nodes)) < rings.step / 4


def circle_count(rings: Lattice) -> int:
    """How many steps of θ go round a whole circle."""
    return round(2 * math.pi / rings.step)


def find_modes(expansion: Expansion) -> Complex:
    """All the modes of a far field; of a table, those that its grid resolves."""
    if isinstance(expansion, SphericalWaves):
        return expansion.modes
    if isinstance(expansion, TabulatedPattern) and expansion.bandwidth**2 > max(
        100 * len(expansion.theta), 1e5
    ):
        raise InputError(
            "the table covers too little of the sphere, for its fine steps, to have modes"
        )
    degree = min(expansion.bandwidth - isinstance(expansion, TabulatedPattern), wigner.MAX_DEGREE)
    return expand(expansion.far_field, degree, degree)


def expand(far_field: FarField, bandwidth: int, degree: int) -> Complex:
    """The modes up to `degree` of a pattern that has none above `bandwidth`."""
    count = max(bandwidth, degree) + 1
    require_memory(
        _BYTES_PER_DIRECTION * 2 * count**2,
        f"finding the modes of a field that spans over {count / math.pi:,.0f} wavelengths",
        "Check the units of the frequency, the scan's distance and size, and any offset",
    )
    rings, cuts = Lattice(0, math.pi / count, count + 1), Lattice(0, math.pi / count, 2 * count)
    field = np.array(far_field(rings.nodes[:, None], cuts.nodes), complex)
    mixing = np.array([[1, -1j], [1, 1j]]) / 2
    with serial_blas():
        return analyse(field, mixing, rings, cuts, far_field_responses(degree)[0], degree)


def analyse(
    samples: Complex, mixing: Complex, rings: Lattice, cuts: Lattice, response: Complex, order: int
) -> Complex:
    """`mixing` (2, channel) gives the parts with μ = ±1 of `samples`, which are overwritten."""
    degree = response.shape[1] - 1
    harmonics = scipy.fft.fft(samples, workers=workers_for(samples), overwrite_x=True)
    integrals, blocks = _integrals(rings, degree), order // _ORDERS + 1
    # Large arrays are NumPy's to allocate: it asks for huge pages, and numba does not.
    series = np.empty((2, 2, blocks * _ORDERS // 2, 8, integrals.shape[3]))
    arguments = harmonics, np.ascontiguousarray(mixing), integrals, order, series
    share_out(_in_theta, blocks, 4 * harmonics.size, *arguments)

    m = list_orders(2 * order + 1)
    phase = (-1j) ** (m % 4) * np.where(m % 2, 1, 1j) * np.exp(-1j * m * cuts.start)
    pairs = response[:, :, [1, -1]].transpose(2, 0, 1)
    inverse = solve_pairs(pairs[..., None], pairs.conj().transpose(1, 2, 0))
    inverse *= (np.arange(degree + 1)[:, None] + 0.5) * np.array([1j, -1j]) / cuts.count
    weights = np.ascontiguousarray(inverse.transpose(0, 2, 1))
    modes = np.zeros((2, 2 * degree + 1, degree + 1), complex)
    wigner.project(wigner.recurrence(degree), series, weights, phase, modes)
    return modes.transpose(0, 2, 1)


@kernel
def _in_theta(
    start: int,
    stop: int,
    harmonics: Complex,
    mixing: Complex,
    integrals: Real,
    order: int,
    series: Real,
) -> None:
    """Fill the series for `wigner.project`. Each thread calls BLAS for a few orders at a time."""
    rings, (kept, halves) = harmonics.shape[1], integrals.shape[2:]
    for block in range(start, stop):
        folded = np.zeros((2, 2, kept, 2 * _ORDERS), np.complex128)
        first = block * _ORDERS
        for ring in range(rings):
            at, sign = (ring, 1.0) if ring < kept else (rings - 1 - ring, -1.0)
            for i in range(min(_ORDERS, order + 1 - first)):
                a = b = c = d = 0j
                for channel in range(len(harmonics)):
                    up = harmonics[channel, ring, first + i]
                    down = harmonics[channel, ring, -first - i]
                    a, b = a + mixing[0, channel] * up, b + mixing[1, channel] * down
                    c, d = c + mixing[0, channel] * down, d + mixing[1, channel] * up
                odd, j = i & 1, 4 * (i >> 1)
                for k, x in ((1 - odd, 1.0), (odd, sign)):  # by the parity of q
                    folded[odd, k, at, j] += complex(x * a.real, x * a.imag)
                    folded[odd, k, at, j + 1] += complex(x * b.real, x * b.imag)
                    folded[odd, k, at, j + 2] += complex(x * c.real, x * c.imag)
                    folded[odd, k, at, j + 3] += complex(x * d.real, x * d.imag)
        for odd in range(2):
            for k in range(2):
                part = series[odd, k, first // 2 : (first + _ORDERS) // 2].reshape(-1, halves)
                np.dot(folded[odd, k].view(np.float64).T, integrals[odd, k], part)


@lru_cache(maxsize=4)
def _integrals(rings: Lattice, degree: int) -> Real:
    """Matrices (m % 2, q % 2, ring, q // 2) from samples of f to its integrals over sin θ dθ
    against sin qθ and cos qθ.

    f is a sine series for even m and a cosine series for odd m. Each q > 0 is doubled, to stand
    for -q as well. Rings that mirror each other about the equator have the same columns but for a
    sign, so only the first half is kept.
    """
    count = circle_count(rings)
    p, q = np.arange((count + 1) // 2), np.arange(degree // 2 * 2 + 2)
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
    both = np.array([(doubled * (near - far)).T @ sine.T, (doubled * (near + far)).T @ cosine.T])
    mirrored = abs(rings.start + rings.stop - math.pi) < rings.step / 4
    both = both[..., : (rings.count + 1) // 2] if mirrored else both
    return np.ascontiguousarray(both.reshape(2, len(q) // 2, 2, -1).transpose(0, 2, 3, 1))
