"""The direct spherical transform, for a probe that sees only μ = ±1 (Wacker's method).

Rolling such a probe by χ multiplies its two parts by exp(±jχ), so the channels separate into

    W± = Σ w±[n, m] exp(jmφ) dⁿ_m,±1(θ),    w± = Σ_s Q[s, n, m] R[s, n, ±1].

Orthogonality of the d functions gives w±, and two equations for each (n, m) give Q.
"""

import numpy as np

from ...fields.basics import Complex
from ...fields.expansions.plane_waves import solve_pairs
from ...fields.gridded import Gridded
from ...fields.kernels.harmonics import analyse


def is_first_order(responses: Complex) -> bool:
    """Whether reactions (channel, s, n, μ) are those of a probe with only μ = ±1."""
    size = np.abs(responses).max(axis=(0, 1))[1:]
    others = np.delete(size, [1, -1], axis=1).max(axis=1)
    return bool((others <= 1e-13 * size.max(axis=1)).all())


def solve(grid: Gridded, reactions: Complex, response: Complex, order: int) -> Complex:
    """Modes (2, n, m) up to |m| = `order`, where `response` (s, n, μ) is the first channel's.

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
