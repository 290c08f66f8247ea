"""Absolute gain from the S21 between pairs of antennas, with no standard.

Each pair's ln |S21 4πd/λ| is the log of the product of its gains' roots, plus a series in 1/d for
the near field, plus a ripple of period λ/2 for the first bounce (Newell, Baird and Wacker, 1973).
Every coefficient has a Gaussian prior, whose sizes are averaged over by their evidence. So any
number of distances gives an interval, which narrows as they show what those terms are. Only
magnitudes are used, since a cable's phase changes as an antenna moves.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import softmax

from ..errors import InputError
from ..fields import wavelength
from ..fields.basics import DB_PER_NEPER, TURN, Real

_ORDERS = np.arange(1, 6)  # of the series in 1/d
# An antenna's amplitude centre lies up to about this many wavelengths from its face: a constant,
# and so many for each unit of its gain.
_DEPTH = 0.5, 0.08
# The sizes that are tried, each with its prior's median and that one's spread in e-folds.
_DEPTHS = np.geomspace(1 / 8, 4, 6), 1.0, 0.7  # times the expected depth
_BOUNCES = np.geomspace(0.1, 30, 6), 1.5, 1.2  # times |S21|²
_NOISES = np.geomspace(1e-5, 0.1, 17), 3e-3, 1.5  # nepers, with the room's echoes


def extrapolate(frequency: float, distances: Real, sizes: Real) -> tuple[float, float]:
    """Find the sum of a pair's realised gains in dB from its |S21|, and its standard deviation."""
    length = wavelength(frequency)
    logs, furthest = np.log(sizes * 2 * TURN * distances / length), np.argmax(distances)
    nearness = length * 2 * (_DEPTH[0] + _DEPTH[1] * math.exp(logs[furthest])) / distances
    turns = np.exp(2j * TURN * distances / length) * sizes**2
    posteriors = []  # the mean, the variance and the log of the weight, for each set of sizes
    for depth, bounce in product(_DEPTHS[0], _BOUNCES[0]):
        series = (depth * nearness[:, None]) ** _ORDERS / _ORDERS
        ripples = bounce * turns[:, None] * np.c_[np.ones(len(logs)), series[:, :2]]
        vectors, values, _ = np.linalg.svd(np.c_[series, ripples.real, ripples.imag], False)
        # The constant has a flat prior. Each row is for one size of the noise.
        noises = _NOISES[0][:, None] ** 2
        both = np.array([np.ones(len(logs)), logs - logs[furthest]])
        inside = both @ vectors
        outside = both @ both.T - inside @ inside.T
        forms = np.einsum("an,bn,sn->sab", inside, inside, 1 / (values**2 + noises))
        (ones, mixed), (_, own) = (forms + outside / noises[..., None]).transpose(1, 2, 0)
        spare = (len(logs) - len(values)) * np.log(noises[:, 0])
        surprise = own - mixed**2 / ones + np.log(ones) + np.log(values**2 + noises).sum(1) + spare
        for size, (_, median, spread) in zip(
            (depth, bounce, _NOISES[0]), (_DEPTHS, _BOUNCES, _NOISES), strict=True
        ):
            surprise += (np.log(size / median) / spread) ** 2
        posteriors.append([mixed / ones, 1 / ones, -surprise / 2])
    means, variances, weights = np.hstack(posteriors)
    shares = softmax(weights)
    mean = shares @ means
    variance = shares @ (variances + (means - mean) ** 2)
    return DB_PER_NEPER * (mean + logs[furthest]), DB_PER_NEPER * math.sqrt(variance)


@dataclass(frozen=True)
class Gain:
    """A realised gain in dBi, with the standard deviation that each cause gives it, in dB."""

    dbi: float
    parts: dict[str, float]

    @property
    def deviation(self) -> float:
        """The whole standard deviation."""
        return math.hypot(*self.parts.values())


def solve_gains(
    sums: Mapping[tuple[str, str], tuple[float, float]], calibration_db: float, connection_db: float
) -> dict[str, Gain]:
    """Split the sums of pairs' gains, each with its deviation, by weighted least squares.

    The error of the `calibration` is in every sum alike, and that of a `connection` in each anew.
    """
    names = sorted({name for pair in sums for name in pair})
    design = np.array([[pair.count(name) for name in names] for pair in sums], float)
    if np.linalg.matrix_rank(design) < len(names):
        pairs = ", ".join(f"{a} with {b}" for a, b in sums)
        raise InputError(
            f"these pairs do not fix the gains: {pairs}. Measure every pair of three antennas; "
            "or, for two that are alike, give both the same name"
        )
    values, deviations = np.transpose(list(sums.values()))
    weights = 1 / np.hypot(deviations, connection_db)
    solver = np.linalg.pinv(design * weights[:, None]) * weights
    parts = {
        "extrapolation": np.linalg.norm(solver * deviations, axis=1),
        "connections": np.linalg.norm(solver, axis=1) * connection_db,
        "calibration": np.abs(solver.sum(axis=1)) * calibration_db,
    }
    return {
        name: Gain(float(solver[n] @ values), {cause: float(x[n]) for cause, x in parts.items()})
        for n, name in enumerate(names)
    }


def correct_mismatch(source: complex, load: complex, first: complex, second: complex) -> float:
    """Give the factor that turns a field's ratio to a through line's into |S21|.

    The arguments are the reflections of the two cable ends, and of the antenna on each.
    """
    return abs((1 - source * first) * (1 - load * second) / (1 - source * load))
