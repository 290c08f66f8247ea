"""The regularised solver that every fitted method shares.

It minimises |Ax - d|² + λ|x|², and finds λ from the data. A matrix is factored, and λ is the one
under which the data are most probable. An operator is iterated, by conjugate gradients in
their Golub-Kahan form, until more steps no longer predict the held-out samples better.

To say how wrong the answer is, it solves again for random antennas of the same strength, with the
noise that it found, and scales their errors by how well each predicts its held-out samples.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy.linalg
from scipy.sparse import diags
from scipy.sparse.linalg import LinearOperator, aslinearoperator
from scipy.spatial import KDTree

from ...fields.basics import Complex, Mask, Real
from ...progress import report, track

_DRAWS = 6
_BASIS_BYTES = 2e9
_HELD_OUT = 0.05
_REWEIGHTINGS = 30


@dataclass(frozen=True, eq=False)
class Solution:
    """`residual` and `held_out` are rms values over that of the data; it is `crowded` if the
    unknowns could match nearly any samples.

    `antennas` are the unknowns of the random antennas, and `errors` what solving for them missed.
    `strain` is how much stronger their samples are than the data.
    """

    unknowns: Complex
    residual: float
    held_out: float
    crowded: bool
    strain: float
    converged: bool
    antennas: Complex
    errors: Complex


@dataclass(frozen=True)
class Limits:
    """Iteration ends once the held-out samples are predicted to `tolerance`, or after `steps`."""

    tolerance: float
    steps: int


def solve(
    operator: Complex | LinearOperator,
    data: Complex,
    limits: Limits,
    truncate: bool = False,
    energy: float | None = None,
) -> Solution:
    """With `truncate`, singular values below √λ are dropped. With `energy`, λ makes that |x|²."""
    if isinstance(operator, np.ndarray):
        return _factored(operator, data, truncate, energy)
    return _iterated(operator, data, limits, energy)


def solve_sparse(
    operator: Complex | LinearOperator, data: Complex, group: int, limits: Limits
) -> Solution:
    """Solve again and again, each time expecting each `group` of unknowns to be as large as it
    was.
    """
    dense = isinstance(operator, np.ndarray)
    weights = np.ones(operator.shape[1])
    for _ in track("Sharpening", range(_REWEIGHTINGS if dense else 4)):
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
    antennas, errors = ((restore @ draws.T).T for draws in (solution.antennas, solution.errors))
    return replace(solution, unknowns=unknowns, antennas=antennas, errors=errors)


def solve_gathered(matrix: Complex, data: Complex, places: Real) -> Solution:
    """Solve twice more, expecting sources near where the last solution had them.

    More rounds fit the noise. The judgement stays that of the first, which the data did not steer.
    """
    first = _factored(matrix, data, False, None)
    unknowns, neighbours = first.unknowns, KDTree(places).query(places, 6)[1]
    for _ in range(2):
        powers = np.sum(np.abs(unknowns.reshape(len(places), -1)) ** 2, axis=1)[neighbours].mean(
            axis=1
        )
        weights = np.sqrt(powers / powers.max()).repeat(len(unknowns) // len(places))
        unknowns = weights * _factored(matrix * weights, data, False, None).unknowns
    return replace(first, unknowns=unknowns)


def _normal(generator: np.random.Generator, *shape: int) -> Complex:
    return generator.normal(size=(*shape, 2)).view(complex)[..., 0] * math.sqrt(0.5)


def _rms(values: Complex) -> float:
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))


def _svd(matrix: Complex) -> tuple[Complex, Real, Complex]:
    """U, s and V, through the smaller Gram matrix. Singular values below 10⁻⁷ are left out."""
    wide = matrix.shape[0] < matrix.shape[1]
    tall = matrix.conj().T if wide else matrix
    squares, small = scipy.linalg.eigh(
        scipy.linalg.blas.zherk(1, tall, trans=2), lower=False, driver="evd"
    )
    kept = squares > 1e-14 * squares[-1]
    values, small = np.sqrt(squares[kept]), small[:, kept]
    large = tall @ (small / values)
    return (small, values, large) if wide else (large, values, small)


def _strengths(largest: float) -> Real:
    """Candidates for λ, as a column."""
    return largest**2 * np.logspace(-13, 0, 261)[:, None]


def _for_energy(strengths: Real, values: Real, projections: Complex, energy: float) -> float:
    energies = np.sum(np.abs(values * projections / (values**2 + strengths)) ** 2, axis=1)
    return float(np.exp(np.interp(-math.log(energy), -np.log(energies), np.log(strengths[:, 0]))))


def _factored(matrix: Complex, data: Complex, truncate: bool, energy: float | None) -> Solution:
    report("Factoring", 0)
    left, values, right = _svd(matrix)
    report("Factoring", 1)
    projections = data @ left.conj()
    spare, beyond = len(data) - len(values), np.sum(np.abs(data - left @ projections) ** 2)
    strengths = _strengths(values[-1])
    variances = (
        np.sum(np.abs(projections) ** 2 / (values**2 + strengths), axis=1)
        + (spare > 0) * beyond / strengths[:, 0]
    )
    surprise = (
        len(data) * np.log(variances)
        + np.log(values**2 + strengths).sum(axis=1)
        + spare * np.log(strengths[:, 0])
    )
    best = int(np.argmin(surprise))
    variance, noise = (
        variances[best] / len(data),
        math.sqrt(variances[best] / len(data) * strengths[best, 0]),
    )
    strength = (
        strengths[best, 0]
        if energy is None
        else _for_energy(strengths, values, projections, energy)
    )

    dropped = strength / (values**2 + strength)
    passed = (dropped < 0.5).astype(float) if truncate else 1 - dropped
    unknowns = right @ (passed / values * projections)
    # Leaving one sample out divides its residual by the share that its own value does not explain.
    leverage = np.abs(left) ** 2
    unexplained = leverage @ dropped + (spare > 0) * np.maximum(1 - leverage.sum(axis=1), 1e-12)
    misses = (
        left @ (dropped * projections) + (spare > 0) * (data - left @ projections)
    ) / unexplained
    calibration = _rms(misses * np.sqrt(unexplained)) / noise

    generator = np.random.default_rng(0)
    antennas = math.sqrt(variance) * _normal(generator, _DRAWS, matrix.shape[1])
    seen = antennas @ right.conj() + noise / values * _normal(generator, _DRAWS, len(values))
    return Solution(
        unknowns,
        residual=_rms(matrix @ unknowns - data) / _rms(data),
        held_out=_rms(misses) / _rms(data),
        crowded=bool(np.sum(values > 1e-3 * values[-1]) > 0.8 * len(data)),
        strain=math.sqrt(variance * np.sum(values**2) / len(data)) / _rms(data),
        converged=True,
        antennas=antennas,
        errors=calibration * (seen * passed @ right.T - antennas),
    )


class _Krylov:
    """An orthonormal basis for the conjugate-gradient solutions from the samples that are kept."""

    def __init__(self, operator: LinearOperator, data: Complex, held: Mask, most: int) -> None:
        self._operator, self._data, self._held = operator, data, held
        self._basis = np.empty((most, operator.shape[1]), complex)
        self._left, self.steps = data * ~held, 0
        self._alphas: list[float] = []
        self._betas = [float(np.linalg.norm(self._left))]
        self._predictions: list[Complex] = []
        self.exhausted = not self._betas[0]

    def step(self) -> None:
        left, basis = self._left / self._betas[-1], self._basis[: self.steps]
        right = self._operator.rmatvec(left)
        for _ in range(2):
            right = right - (basis @ right.conj()).conj() @ basis
        alpha = float(np.linalg.norm(right))
        self._basis[self.steps] = right / alpha
        image = self._operator.matvec(self._basis[self.steps])
        self._left = image * ~self._held - alpha * left
        self._alphas.append(alpha)
        self._betas.append(float(np.linalg.norm(self._left)))
        self._predictions.append(image[self._held])
        self.steps += 1
        self.exhausted = (
            min(alpha, self._betas[-1]) < 1e-11 * self._alphas[0]
            or self.steps == self._basis.shape[1]
        )

    def _reduced(self) -> tuple[Real, Real]:
        matrix = (
            np.eye(self.steps + 1, self.steps) * self._alphas
            + np.eye(self.steps + 1, self.steps, -1) * self._betas[1:]
        )
        return matrix, np.eye(self.steps + 1)[0] * self._betas[0]

    def held_out(self, strength: float | None = None) -> tuple[float, float]:
        """The rms miss of the held-out samples and its λ: this one, or else the best."""
        matrix, target = self._reduced()
        left, values, right = np.linalg.svd(matrix, full_matrices=False)
        strengths = _strengths(values[0])[::5] if strength is None else np.array([[strength]])
        guesses = (
            (values * (target @ left) / (values**2 + strengths))
            @ right
            @ np.array(self._predictions)
        )
        misses = np.sqrt(np.mean(np.abs(guesses - self._data[self._held]) ** 2, axis=1))
        return float(misses.min()), float(strengths[np.argmin(misses), 0])

    def solution(self, strength: float, energy: float | None = None) -> Complex:
        """The best unknowns in the basis, from all the samples."""
        matrix, target = self._reduced()
        left, values, right = np.linalg.svd(
            np.vstack([matrix, np.array(self._predictions).T]), full_matrices=False
        )
        projections = np.append(target, self._data[self._held]) @ left.conj()
        if energy is not None:
            strength = _for_energy(_strengths(values[0]), values, projections, energy)
        return (
            (values * projections / (values**2 + strength))
            @ right.conj()
            @ self._basis[: self.steps]
        )


def _iterated(
    operator: LinearOperator, data: Complex, limits: Limits, energy: float | None
) -> Solution:
    generator = np.random.default_rng(0)
    held = generator.permutation(len(data)) < max(_HELD_OUT * len(data), 1)
    most = min(limits.steps, max(10, int(_BASIS_BYTES / 16 / operator.shape[1])))
    krylov, history, converged = _Krylov(operator, data, held, most), [], False
    while krylov.steps < most and not converged:
        krylov.step()
        if krylov.steps % 5 == 0 or krylov.exhausted or krylov.steps == most:
            miss, strength = krylov.held_out()
            history.append(miss)
            stalled = len(history) > 3 and miss > 0.97 * history[min(-3, -len(history) // 4)]
            converged = stalled or krylov.exhausted or miss < limits.tolerance * _rms(data)
            report(
                "Solving",
                min(
                    max(
                        math.log(miss / _rms(data)) / math.log(limits.tolerance),
                        krylov.steps / most,
                    ),
                    0.99,
                ),
            )
    report("Solving", 1)
    unknowns, steps = krylov.solution(strength, energy), krylov.steps
    residual = _rms(operator @ unknowns - data)

    antenna = _rms(unknowns) * _normal(generator, len(unknowns))
    clean = operator @ antenna
    krylov = _Krylov(
        operator, clean + math.sqrt(residual * miss) * _normal(generator, len(data)), held, steps
    )
    for _ in track("Estimating the error", range(steps)):
        if not krylov.exhausted:
            krylov.step()
    return Solution(
        unknowns,
        residual=residual / _rms(data),
        held_out=miss / _rms(data),
        crowded=residual < miss / 3,
        strain=_rms(clean) / _rms(data),
        converged=converged,
        antennas=antenna[None],
        errors=miss / krylov.held_out(strength)[0] * (krylov.solution(strength) - antenna)[None],
    )
