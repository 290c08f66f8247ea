"""Solve a large problem by conjugate gradients, stopped by held-out samples."""

import math

import numpy as np
from scipy.sparse.linalg import LinearOperator

from ...fields.basics import Complex, Mask, Real, draw_complex_normal
from ...progress import report, track
from .solution import Limits, Solution, match_energy, rms, trial_parameters

_BASIS_BYTES = 2e9
_HELD_OUT = 0.05


class _Krylov:
    """This orthonormal basis spans the conjugate-gradient solutions from the kept samples."""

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
        right = right - self._betas[-1] * basis[-1] if self.steps else right
        for _ in range(2):  # the second time only if the first has cancelled most of it
            before, right = np.linalg.norm(right), right - (basis @ right.conj()).conj() @ basis
            if np.linalg.norm(right) > before / 2:
                break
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

    def held_out(self, tikhonov: float | None = None) -> tuple[float, float]:
        """Return the rms miss of the held-out samples and its λ: this one, or else the best."""
        matrix, target = self._reduced()
        left, values, right = np.linalg.svd(matrix, full_matrices=False)
        candidates = (
            trial_parameters(values[0])[::5] if tikhonov is None else np.array([[tikhonov]])
        )
        weights = (values * (target @ left) / (values**2 + candidates)) @ right
        guesses = (weights @ np.array(self._predictions).view(float)).view(complex)
        misses = np.sqrt(np.mean(np.abs(guesses - self._data[self._held]) ** 2, axis=1))
        return float(misses.min()), float(candidates[np.argmin(misses), 0])

    def solution(self, tikhonov: float, energy: float | None = None) -> Complex:
        """Find the best unknowns in the basis, from all the samples."""
        matrix, target = self._reduced()
        known = np.column_stack([np.array(self._predictions).T, self._data[self._held]])
        stacked = np.vstack([np.column_stack([matrix, target]), known])
        square = np.asarray(np.linalg.qr(stacked, mode="r"))
        left, values, right = np.linalg.svd(square[:-1, :-1])
        projections = square[:-1, -1] @ left.conj()
        if energy is not None:
            tikhonov = match_energy(trial_parameters(values[0]), values, projections, energy)
        return (
            (values * projections / (values**2 + tikhonov))
            @ right.conj()
            @ self._basis[: self.steps]
        )


def solve_by_golub_kahan(
    operator: LinearOperator, data: Complex, limits: Limits, energy: float | None
) -> Solution:
    generator = np.random.default_rng(0)
    held = generator.permutation(len(data)) < max(_HELD_OUT * len(data), 1)
    most = min(limits.steps, max(10, int(_BASIS_BYTES / 16 / operator.shape[1])))
    krylov, history, converged = _Krylov(operator, data, held, most), dict[int, float](), False
    while krylov.steps < most and not converged:
        krylov.step()
        # Judging a basis costs the cube of its size, so a large one is judged less often.
        if (
            krylov.steps % (5 * 2 ** min(krylov.steps // 80, 2)) == 0
            or krylov.exhausted
            or krylov.steps == most
        ):
            miss, tikhonov = krylov.held_out()
            history[krylov.steps] = miss
            back = max(10, 5 * math.ceil(krylov.steps / 20) - 5)
            earlier = [each for steps, each in history.items() if steps <= krylov.steps - back]
            stalled = krylov.steps > 15 and miss > 0.97 * earlier[-1]
            converged = stalled or krylov.exhausted or miss < limits.tolerance * rms(data)
            report(
                "Solving",
                min(
                    max(
                        math.log(miss / rms(data)) / math.log(limits.tolerance), krylov.steps / most
                    ),
                    0.99,
                ),
            )
    report("Solving", 1)
    unknowns, steps = krylov.solution(tikhonov, energy), krylov.steps
    residual = rms(operator @ unknowns - data)

    antenna = rms(unknowns) * draw_complex_normal(generator, len(unknowns))
    clean = operator @ antenna
    noisy = clean + math.sqrt(residual * miss) * draw_complex_normal(generator, len(data))

    def errors() -> Complex:
        again = _Krylov(operator, noisy, held, steps)
        for _ in track("Estimating the error", range(steps)):
            if not again.exhausted:
                again.step()
        return miss / again.held_out(tikhonov)[0] * (again.solution(tikhonov) - antenna)[None]

    return Solution(
        unknowns,
        residual=residual / rms(data),
        held_out=miss / rms(data),
        underdetermined=residual < miss / 3,
        cancellation_ratio=rms(clean) / rms(data),
        converged=converged,
        errors=errors,
    )
