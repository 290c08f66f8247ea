"""Solve a small problem by its singular values, with the λ that makes the data most probable."""

import math
from functools import partial

import numpy as np
import scipy.linalg
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from ...fields.basics import Complex, Real, draw_complex_normal
from ...memo import recall_or_compute
from ...progress import report
from .solution import Solution, match_energy, rms, trial_parameters

_DRAWS = 6
_LEAST = 1e-7  # of the largest singular value: the smallest that a Gram matrix resolves
_REDUNDANT = 0.75  # of the Gram matrix's size: a lower rank is worth reducing it to

Factors = tuple[Complex, Real, LinearOperator]  # U, s and V


def maximum_evidence(matrix: Complex, data: Complex) -> tuple[Complex, float]:
    """Find a wide matrix's unknowns, and their λ over its largest singular value squared."""
    gram = _gram(matrix, wide=True).astype(complex)
    # Reduced to a real tridiagonal matrix, it gives the evidence with no complex eigenvectors.
    lapack, size = scipy.linalg.lapack, len(gram)
    room = int(lapack.zhetrd_lwork(size, lower=1)[0].real)
    packed, diagonal, beside, scales, _ = lapack.zhetrd(gram.conj().T, lower=1, lwork=room)

    def turned(vector: Complex, way: str) -> Complex:
        rest = lapack.zunmqr("L", way, packed[1:, :-1], scales, vector[1:, None], size)[0]
        return np.append(vector[0], rest)

    squares, left = scipy.linalg.eigh_tridiagonal(diagonal, beside)
    values, projections = np.sqrt(squares.clip(0)), _times(left.T, turned(data, "C"))
    tikhonov = _evidence(values, projections, 0, 0.0)[0]
    feeds = turned(_times(left, projections / (values**2 + tikhonov)), "N").astype(matrix.dtype)
    return (feeds.conj() @ matrix).conj(), tikhonov / squares[-1]


def _gram(matrix: Complex, wide: bool) -> Complex:
    """Compute the upper triangle of AAᴴ, or else of AᴴA.

    BLAS takes the transpose without a copy.
    """
    herk = scipy.linalg.get_blas_funcs("herk", (matrix,))
    return herk(1, matrix.T, trans=2 * wide).conj()


def _times(matrix: Real, vector: Complex) -> Complex:
    return matrix @ vector.real + 1j * (matrix @ vector.imag)


def _evidence(values: Real, projections: Complex, spare: int, beyond: float) -> tuple[float, float]:
    """Find the λ and the unknowns' variance under which the data are most probable.

    They have `spare` dimensions outside the matrix's range, with the energy `beyond`.
    """
    candidates, count = trial_parameters(values[-1]), len(values) + spare
    totals = values**2 + candidates
    variances = (
        np.sum(np.abs(projections) ** 2 / totals, axis=1) + (spare > 0) * beyond / candidates[:, 0]
    )
    surprise = (
        count * np.log(variances) + np.log(totals).sum(axis=1) + spare * np.log(candidates[:, 0])
    )
    best = int(np.argmin(surprise))
    return float(candidates[best, 0]), float(variances[best] / count)


def _shorter_side(matrix: Complex, wide: bool, least: float = _LEAST) -> tuple[Real, Complex]:
    """Find s, with U of a wide matrix or else V. Those below the `least` share are left out."""
    gram = _gram(matrix, wide)
    # Pivoted Cholesky is quick, and leaves a smaller eigenproblem if the samples are redundant.
    upper, order, rank, _ = scipy.linalg.lapack.zpstrf(gram, least**2 * gram.diagonal().real.max())
    basis = None
    if 0 < rank < _REDUNDANT * len(gram):
        root = np.triu(upper[:rank])[:, np.argsort(order)].conj().T
        basis, triangle = scipy.linalg.qr(root, mode="economic")
        gram = _gram(triangle, wide=True)
    squares, vectors = scipy.linalg.eigh(gram, lower=False, driver="evd")
    kept = squares > least**2 * squares[-1]
    return np.sqrt(squares[kept]), vectors[:, kept] if basis is None else basis @ vectors[:, kept]


def singular_vectors(matrix: Complex, least: float = _LEAST) -> tuple[Complex, Real, Complex]:
    """Find U, s and V, through the smaller Gram matrix."""
    wide = matrix.shape[0] < matrix.shape[1]
    values, short = _shorter_side(matrix, wide, least)
    if wide:
        return short, values, ((short / values).conj().T @ matrix).conj().T
    return matrix @ (short / values), values, short


def factor(matrix: Complex, least: float = _LEAST) -> Factors:
    """Find U, s and V as an operator.

    The V of a wide matrix would cost more to form than all the rest.
    """
    if matrix.shape[0] >= matrix.shape[1]:
        left, values, right = recall_or_compute(
            "factors", matrix, partial(singular_vectors, matrix, least)
        )
        return left, values, aslinearoperator(right)
    values, left = recall_or_compute("factors", matrix, partial(_shorter_side, matrix, True, least))
    scaled = left / values

    def forward(weights: Complex) -> Complex:
        return ((scaled @ weights).conj().T @ matrix).conj().T

    def adjoint(unknowns: Complex) -> Complex:
        return ((matrix @ unknowns).conj().T @ scaled).conj().T

    shape = matrix.shape[1], len(values)
    return left, values, LinearOperator(shape, forward, adjoint, forward, complex, adjoint)


def solve_by_svd(matrix: Complex, data: Complex, truncate: bool, energy: float | None) -> Solution:
    report("Factoring", 0)
    factors = factor(matrix)
    report("Factoring", 1)
    return solve_factored(matrix, factors, data, truncate, energy)


def solve_each(factors: Factors, data: Complex) -> Complex:
    """Give only the unknowns (unknown, draw) that `solve_factored` would, for each of many data."""
    left, values, right = factors
    projections = (data.conj().T @ left).conj()
    beyond = np.sum(np.abs(data.T - projections @ left.T) ** 2, axis=1)
    spare = len(data) - len(values)
    chosen = (
        _evidence(values, each, spare, rest) for each, rest in zip(projections, beyond, strict=True)
    )
    tikhonov = np.array([[each] for each, _ in chosen])
    return right.matmat((values / (values**2 + tikhonov) * projections).T)


def solve_factored(
    matrix: Complex,
    factors: Factors,
    data: Complex,
    truncate: bool = False,
    energy: float | None = None,
) -> Solution:
    left, values, right = factors
    projections = data @ left.conj()
    spare, beyond = len(data) - len(values), np.sum(np.abs(data - left @ projections) ** 2)
    tikhonov, variance = _evidence(values, projections, spare, beyond)
    noise = math.sqrt(variance * tikhonov)
    if energy is not None:
        tikhonov = match_energy(trial_parameters(values[-1]), values, projections, energy)

    dropped = tikhonov / (values**2 + tikhonov)
    passed = (dropped < 0.5).astype(float) if truncate else 1 - dropped
    unknowns = right.matvec(passed / values * projections)
    # Leaving one sample out divides its residual by the share that its own value does not explain.
    leverage = np.abs(left) ** 2
    unexplained = leverage @ dropped + (spare > 0) * np.maximum(1 - leverage.sum(axis=1), 1e-12)
    misses = (
        left @ (dropped * projections) + (spare > 0) * (data - left @ projections)
    ) / unexplained
    # Samples that are cleaner than the least λ assumes say no more of what they cannot see.
    calibration = max(rms(misses * np.sqrt(unexplained)) / noise, 1)

    generator = np.random.default_rng(0)
    antennas = math.sqrt(variance) * draw_complex_normal(generator, _DRAWS, matrix.shape[1])
    seen = right.rmatmat(antennas.T).T
    seen += noise / values * draw_complex_normal(generator, _DRAWS, len(values))
    return Solution(
        unknowns,
        residual=rms(matrix @ unknowns - data) / rms(data),
        held_out=rms(misses) / rms(data),
        underdetermined=bool(np.sum(values > 1e-3 * values[-1]) > 0.8 * len(data)),
        cancellation_ratio=math.sqrt(variance * np.sum(values**2) / len(data)) / rms(data),
        converged=True,
        errors=lambda: calibration * (right.matmat((seen * passed).T).T - antennas),
    )
