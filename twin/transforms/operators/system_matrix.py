"""The spherical transform for a probe of any order: the system-matrix method (Hansen, 2012).

Two choices make the normal matrix closer to the identity than the paper's. The rings are
weighted by a Clenshaw-Curtis rule, and each degree's TE and TM modes are whitened by the
probe's own response to them, where the paper uses a Hertzian dipole's.
"""

import math

import numpy as np
import scipy.fft
from scipy.sparse.linalg import LinearOperator, eigsh

from ...diagnostics import Diagnostic
from ...fields.basics import Complex, Index, ring_weights
from ...fields.expansions.spherical_waves import (
    FourierForm,
    list_orders,
    mark_existing_modes,
    resize_modes,
)
from ...fields.gridded import Gridded
from ...fields.kernels.harmonics import circle_count, poles
from ...fields.kernels.threads import workers_for
from ..solvers.conjugate_gradients import least_squares

_OVERSAMPLED = 0.7  # a share of the degree, below which the antenna's own modes are found first


class SystemMatrix(LinearOperator):
    """This operator takes whitened modes y to weighted reactions √τ V (channel, θ, φ).

    Forward: √τ FFT FourierForm(p⁻¹ y), for the waves with |m| <= `order`. `responses` are each
    channel's reactions (s, n, μ) at the pole.
    """

    def __init__(self, grid: Gridded, responses: Complex, order: int) -> None:
        rings, cuts = grid.axes
        degree = responses.shape[2] - 1
        signed = list_orders(2 * degree + 1)
        self._unknown = mark_existing_modes(degree) & (np.abs(signed) <= order)
        super().__init__(complex, (grid.present.size, np.count_nonzero(self._unknown)))

        gram = np.einsum("csnu,ctnu->nst", responses.conj(), responses) / len(responses)
        gram[0] = np.eye(2)
        strengths, vectors = np.linalg.eigh(
            gram * 2 / (2 * np.arange(degree + 1) + 1)[:, None, None]
        )
        strengths = np.maximum(strengths, 1e-8 * strengths[:, 1:])
        self._whiten = vectors / np.sqrt(strengths[:, None]) @ vectors.conj().transpose(0, 2, 1)
        self._form = FourierForm(np.einsum("csnu,nst->ctnu", responses, self._whiten))

        self._count = circle_count(rings)
        weights = ring_weights(rings.nodes, self._count) / np.where(poles(rings), 2, 1)
        share = grid.present / np.maximum(grid.present.sum(axis=0), 1)
        self.root_weights = np.sqrt(share * weights[:, None] / cuts.count)
        # Whole rings keep the orders m apart.
        self._whole = (grid.present == grid.present[..., :1]).all()
        self.blocks = np.nonzero(self._unknown)[2] * self._whole
        self._m, self._sizes = (
            list_orders(2 * order + 1),
            np.abs(signed)[np.nonzero(self._unknown)[2]],
        )
        self._form.shift(rings.start, cuts.start)

    def modes(self, unknowns: Complex) -> Complex:
        """Return the modes Q (2, n, m) that a vector y stands for."""
        return np.einsum("nst,tnm->snm", self._whiten, self._unpacked(unknowns))

    def _unpacked(self, unknowns: Complex) -> Complex:
        modes = np.zeros(self._unknown.shape, complex)
        modes[self._unknown] = unknowns.ravel()
        return modes

    def unknowns_of(self, lower: "SystemMatrix", unknowns: Complex) -> Complex:
        """Convert the unknowns of a matrix of `lower` degree to those of this one."""
        return resize_modes(lower._unpacked(unknowns), self._form.degree)[self._unknown]

    def _rings(self, unknowns: Complex, m: Index) -> Complex:
        """Compute the harmonics (channel, θ, m), round the whole circle of θ."""
        series = self._form.series(self._unpacked(unknowns)[..., m], self._count)
        return scipy.fft.ifft(
            series, axis=1, norm="forward", overwrite_x=True, workers=workers_for(series)
        )

    def _from_rings(self, rings: Complex) -> Complex:
        series = scipy.fft.fft(rings, self._count, 1, overwrite_x=True, workers=workers_for(rings))
        modes = np.zeros(self._unknown.shape, complex)
        modes[..., list_orders(rings.shape[2])] = self._form.modes(series)
        return modes[self._unknown]

    def _matvec(self, unknowns: Complex) -> Complex:
        harmonics, m = np.zeros(self.root_weights.shape, complex), self._orders_in(unknowns)
        harmonics[..., m] = self._rings(unknowns, m)[:, : harmonics.shape[1]]
        return (scipy.fft.ifft(harmonics, norm="forward") * self.root_weights).ravel()

    def _rmatvec(self, reactions: Complex) -> Complex:
        weighted = reactions.reshape(self.root_weights.shape) * self.root_weights
        return self._from_rings(scipy.fft.fft(weighted)[..., self._m])

    def _orders_in(self, unknowns: Complex) -> Index:
        return list_orders(2 * self._sizes[unknowns.ravel() != 0].max(initial=0) + 1)

    def normal(self, unknowns: Complex) -> Complex:
        """Apply the forward operator and then its adjoint.

        On whole rings, their FFTs in φ cancel, and orders beyond the last that has any unknown cost
        nothing.
        """
        if not self._whole:
            return self._rmatvec(self._matvec(unknowns))
        rings = self._rings(unknowns, self._orders_in(unknowns))
        _, scanned, cuts = self.root_weights.shape
        return self._from_rings(rings[:, :scanned] * (cuts * self.root_weights[..., :1] ** 2))

    def condition(self) -> float:
        """Compute the condition number of the normal matrix."""
        start = np.random.default_rng(0).normal(size=self.shape[1]).astype(complex)
        low, high = (
            eigsh(self.H @ self, 1, which=end, v0=start, ncv=40, tol=1e-4)[0][0]
            for end in ("SA", "LA")
        )
        return high / low if low > 0 else math.inf


def solve(
    grid: Gridded, reactions: Complex, responses: Complex, order: int
) -> tuple[Complex, list[Diagnostic]]:
    """Solve for the modes (2, n, m) up to |m| = `order`.

    A scan often resolves many more degrees than its antenna has. The fewer are quicker to find,
    and are then a start that leaves only noise and echoes to fit.
    """
    matrix, start = SystemMatrix(grid, responses, order), None
    data, degree = (reactions * matrix.root_weights).ravel(), _degree_seen(reactions)
    if degree < _OVERSAMPLED * responses.shape[2] and grid.present.all():
        lower = SystemMatrix(grid, responses[:, :, : degree + 1], min(order, degree))
        start = matrix.unknowns_of(lower, least_squares(lower, data)[0])
    unknowns, diagnostics = least_squares(matrix, data, start)
    return matrix.modes(unknowns), diagnostics


def _degree_seen(reactions: Complex) -> int:
    """Guess the degree from the last order m that stands above the noise."""
    power = np.sum(np.abs(scipy.fft.fft(reactions[:, ::3])) ** 2, axis=(0, 1))
    above = power > 10 * np.quantile(power, 0.1) + 1e-27 * power.max()
    return (
        round(
            1.15
            * np.abs(list_orders(len(power)))[above].max(initial=0 if above.any() else len(power))
        )
        + 6
    )
