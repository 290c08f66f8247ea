"""What the solvers give, and what they share."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...fields.basics import Complex, Real

HIGH_CANCELLATION = 0.8  # unknowns that can match the samples with ease have a ratio of about 0.5


@dataclass(frozen=True, eq=False)
class Solution:
    """A solution holds the unknowns, and how well they fit.

    `residual` and `held_out` are rms values over that of the data. It is `underdetermined` if the
    unknowns could match nearly any samples.

    `errors` finds what solving for some random antennas misses of their unknowns.
    `cancellation_ratio` is how much stronger their samples are than the data.
    """

    unknowns: Complex
    residual: float
    held_out: float
    underdetermined: bool
    cancellation_ratio: float
    converged: bool
    errors: Callable[[], Complex]


@dataclass(frozen=True)
class Limits:
    """Iteration ends once the held-out samples are predicted to `tolerance`, or after `steps`."""

    tolerance: float
    steps: int


def rms(values: Complex) -> float:
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))


def trial_parameters(largest: float) -> Real:
    """List candidates for λ, as a column."""
    return largest**2 * np.logspace(-13, 0, 261)[:, None]


def match_energy(candidates: Real, values: Real, projections: Complex, energy: float) -> float:
    energies = np.sum(np.abs(values * projections / (values**2 + candidates)) ** 2, axis=1)
    return float(np.exp(np.interp(-math.log(energy), -np.log(energies), np.log(candidates[:, 0]))))
