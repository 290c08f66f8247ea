"""The direct spherical transforms: for a probe that sees only μ = ±1, or only odd μ.

Rolling a first-order probe by χ multiplies its two parts by exp(±jχ), so the channels separate into

    W± = Σ w±[n, m] exp(jmφ) dⁿ_m,±1(θ),    w± = Σ_s Q[s, n, m] R[s, n, ±1].

Orthogonality of the d functions gives w±, and two equations for each (n, m) give Q. That is
Wacker's method.

A probe of odd order looks the same after half a turn, as a waveguide or a horn does. With rolls
that are quarter turns apart, W+ also holds μ = -3, 5, -7, ..., and W- their opposites. What those
add to the modes is found from the modes and taken off, again and again. That costs N² each time,
where the transform itself costs N³.
"""

from functools import cached_property

import numpy as np

from ...fields.basics import Complex
from ...fields.expansions.plane_waves import solve_pairs
from ...fields.expansions.spherical_waves import list_orders
from ...fields.gridded import Gridded
from ...fields.kernels.harmonics import analyse
from ...fields.kernels.spins import remove_other_spins

_WEAK = 0.6  # the most that the other μ may pass on, so that the corrections shrink
_TOLERANCE = 1e-13


def is_first_order(responses: Complex) -> bool:
    """Tell whether reactions (channel, s, n, μ) are those of a probe with only μ = ±1."""
    size = np.abs(responses).max(axis=(0, 1))[1:]
    others = np.delete(size, [1, -1], axis=1).max(axis=1)
    return bool((others <= 1e-13 * size.max(axis=1)).all())


def solve(grid: Gridded, reactions: Complex, response: Complex, order: int) -> Complex:
    """Solve for modes (2, n, m) up to |m| = `order`, by Wacker's method.

    `response` (s, n, μ) is the first channel's.

    The reactions are overwritten.
    """
    rolls = np.array([channel.roll - grid.channels[0].roll for channel in grid.channels])
    mixing = np.exp(1j * np.outer(rolls, [1, -1]))
    if grid.present.all():
        return analyse(reactions, np.linalg.pinv(mixing), *grid.axes, response, order)
    # W± by least squares, from the channels that are present at each position.
    responses = mixing[:, :, None, None] * grid.present[:, None]
    helicities = solve_pairs(responses, np.einsum("ch,ctp->htp", mixing.conj(), reactions))
    return analyse(helicities, np.eye(2, dtype=complex), *grid.axes, response, order)


class OddOrder:
    """This solver is made from the reactions (s, n, μ) of the first channel's probe at the pole."""

    def __init__(self, response: Complex) -> None:
        self._response = response
        odd = np.arange(3, response.shape[2] // 2 + 1, 2)
        self._others = np.where(odd % 4 == 1, odd, -odd)
        self._inverse = np.linalg.pinv(self._weights(1).transpose(2, 0, 1))  # (n, s, ±)
        shape = len(odd), 2, 2, response.shape[1]
        self._gains = np.array(
            [self._weights(mu) for mu in self._others], complex, order="C"
        ).reshape(shape)

    def _weights(self, mu: int) -> Complex:
        """Compute the weights (±, s, n) from the modes to a series of orthonormal functions."""
        norms = np.sqrt(np.arange(self._response.shape[1]) + 0.5)
        return self._response[:, :, [mu, -mu]].transpose(2, 0, 1) / norms

    def suits(self, grid: Gridded) -> bool:
        rolls = np.array([channel.roll - grid.channels[0].roll for channel in grid.channels])
        return bool(np.abs(np.sin(2 * rolls)).max() < 1e-13 and self._converges)

    @cached_property
    def _converges(self) -> bool:
        size = np.abs(self._response).max(axis=0)[1:]
        even = size[:, list_orders(size.shape[1]) % 2 == 0]
        both = np.linalg.cond(self._weights(1).transpose(2, 0, 1)[1:]).max() < 1e3
        # From the two parts W±, as the first-order transform leaves them, to what each μ adds.
        passed = np.linalg.norm(self._gains.transpose(0, 3, 1, 2) @ self._inverse, axis=3)
        return bool(
            (even.max(axis=1) <= _TOLERANCE * size.max(axis=1)).all()
            and both
            and passed.max(axis=(1, 2)).sum() < _WEAK
        )

    def solve(self, grid: Gridded, reactions: Complex, order: int) -> Complex:
        """Solve for modes (2, n, m) up to |m| = `order`. The reactions are overwritten."""
        modes = np.ascontiguousarray(solve(grid, reactions, self._response, order).swapaxes(1, 2))
        powers = np.einsum("smn,smn->sn", *[modes.view(float)] * 2).reshape(2, -1, 2).sum(axis=2)
        size = np.sqrt(np.sum(np.abs(self._weights(1)) ** 2 * powers))
        if len(self._others):
            inverse = np.ascontiguousarray(self._inverse)
            remove_other_spins(modes, self._others, self._gains, inverse, _TOLERANCE * size)
        return modes.swapaxes(1, 2)
