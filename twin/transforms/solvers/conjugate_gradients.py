"""Least squares by conjugate gradients."""

from typing import Protocol

import numpy as np

from ...diagnostics import Diagnostic
from ...fields.basics import Complex, Index, Mask, Real, decibels
from ...progress import report

_TOLERANCE = 1e-14
_FROM_A_START = 1e-11
_OF_THE_NOISE = 0.01  # of the misfit: a smaller gradient leaves only noise to fit
_ITERATIONS = 500


class System(Protocol):
    """A system is a matrix of norm near 1. Unknowns in different `blocks` do not interact."""

    blocks: Index

    def matvec(self, unknowns: Complex) -> Complex: ...

    def rmatvec(self, data: Complex) -> Complex: ...

    def normal(self, unknowns: Complex) -> Complex: ...


def least_squares(
    matrix: System, data: Complex, start: Complex | None = None
) -> tuple[Complex, list[Diagnostic]]:
    """Solve the normal equations, to rounding or to the noise. Each block takes steps of its own,
    and so has only its own few stray eigenvalues to work off.
    """
    blocks, whole = matrix.blocks, np.vdot(data, data).real

    def dots(a: Complex, b: Complex) -> Real:
        return np.bincount(blocks, a.real * b.real + a.imag * b.imag)

    left = data if start is None else data - matrix.matvec(start)
    direction = residual = matrix.rmatvec(left)
    solution, sizes = 0 * residual if start is None else start, dots(residual, residual)
    misfit = first = np.vdot(left, left).real
    rounding = (_TOLERANCE if start is None else _FROM_A_START) ** 2 * whole
    for done in range(_ITERATIONS):
        report("Solving", 1 - 0.95**done)  # how many it will take is not known
        # The misfit is a running difference, so it is known only to within rounding of the first.
        enough = rounding + _OF_THE_NOISE**2 * max(misfit - 1e-12 * first, 0)
        if sizes.sum() <= enough:
            break
        # A finished block stops, or rounding would drive it into directions that have no data.
        going: Mask = sizes > enough / len(sizes)
        direction = direction * going[blocks]
        image = matrix.normal(direction)
        lengths = going * sizes / np.where(going, dots(direction, image), 1)
        steps, misfit = lengths[blocks], misfit - lengths @ sizes
        solution, residual = solution + steps * direction, residual - steps * image
        before, sizes = sizes, dots(residual, residual)
        direction = residual + (going * sizes / np.where(going, before, 1))[blocks] * direction
    report("Solving", 1)
    if sizes.sum() > max(1e-16 * whole, enough):
        share = float(np.sqrt(sizes.sum() / whole))
        message = (
            f"the solver did not converge in {_ITERATIONS} iterations (residual {share:.1e}), "
            "so the samples barely determine some modes. Use a smaller step or fewer modes"
        )
        return solution, [Diagnostic(message, "not-converged", level_db=decibels(share))]
    return solution, []
