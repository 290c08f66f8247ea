"""The Tikhonov-regularised solver that every fitted method shares.

It minimises |Ax - d|² + λ|x|², and finds the Tikhonov parameter λ from the data. A matrix is solved
by SVD, with the λ of maximum evidence. A linear operator is solved by conjugate gradients in their
Golub-Kahan form, until more steps no longer predict the held-out samples better.

To say how wrong the answer is, it solves again for random antennas of the same strength, with the
noise that it found, and scales their errors by how well each predicts its held-out samples.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.sparse import diags
from scipy.sparse.linalg import LinearOperator, aslinearoperator
from scipy.spatial import KDTree

from ...fields.basics import Complex, Real
from ...progress import track
from .golub_kahan import solve_by_golub_kahan
from .solution import Limits, Solution, rms
from .svd import maximum_evidence, solve_by_svd

_REWEIGHTINGS = 30
_SINGLE = 3e-6  # a relative λ that hides the rounding of single precision


def solve(
    operator: Complex | LinearOperator,
    data: Complex,
    limits: Limits,
    truncate: bool = False,
    energy: float | None = None,
) -> Solution:
    """Solve for the unknowns, with Tikhonov regularisation.

    With `truncate`, singular values below √λ are dropped. With `energy`, λ makes that |x|².
    """
    if isinstance(operator, np.ndarray):
        return solve_by_svd(operator, data, truncate, energy)
    return solve_by_golub_kahan(operator, data, limits, energy)


def solve_sparse(
    operator: Complex | LinearOperator, data: Complex, group: int, limits: Limits
) -> Solution:
    """Solve repeatedly, expecting each `group` of unknowns to be as large as it last was."""
    dense = isinstance(operator, np.ndarray)
    weights = np.ones(operator.shape[1])
    for _ in track("Fitting", range(_REWEIGHTINGS if dense else 4)):
        kept = np.flatnonzero(weights > 1e-5) if dense else np.arange(len(weights))
        scaled = (
            operator[:, kept] * weights[kept]
            if isinstance(operator, np.ndarray)
            else operator @ aslinearoperator(diags(weights))
        )
        solution, restore = solve(scaled, data, limits), diags(weights).tocsc()[:, kept]
        unknowns = restore @ solution.unknowns
        strengths = np.linalg.norm(unknowns.reshape(-1, group), axis=1)
        weights = (strengths / strengths.max()).repeat(group) ** 0.75
    errors = (restore @ solution.errors().T).T
    return replace(solution, unknowns=unknowns, errors=lambda: errors)


def solve_reweighted(first: Solution, matrix: Complex, data: Complex, places: Real) -> Solution:
    """Solve again, expecting sources near where the last solution had them.

    Unless the samples predict each other well, more than two rounds fit the noise. The judgement
    stays that of the first, which the data did not steer.
    """
    rounds, spread = (3, 4) if first.held_out < 0.1 else (2, 6)
    unknowns, neighbours = first.unknowns, KDTree(places).query(places, spread)[1]
    scale = np.abs(matrix[:: len(matrix) // 16 + 1]).max()
    single = first.held_out > math.sqrt(_SINGLE)
    for _ in track("Fitting", range(rounds)):
        powers = np.sum(np.abs(unknowns.reshape(len(places), -1)) ** 2, axis=1)[neighbours].mean(
            axis=1
        )
        weights = np.sqrt(powers / powers.max()).repeat(len(unknowns) // len(places))
        weights /= scale
        if single:
            weighted = np.multiply(matrix, weights, dtype=np.complex64)
            found, tikhonov = maximum_evidence(weighted, data / rms(data))
            single = tikhonov > _SINGLE
        if not single:
            found = maximum_evidence(matrix * weights, data / rms(data))[0]
        unknowns = weights * found * rms(data)
    return replace(first, unknowns=unknowns)
