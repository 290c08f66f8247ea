"""Least squares by conjugate gradients, for any operator that has an adjoint."""

import itertools

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from ..fields.basics import Complex
from ..progress import report
from .doubts import Doubts

_TOLERANCE = 1e-14
_ITERATIONS = 500


def least_squares(operator: LinearOperator, data: Complex, doubts: Doubts) -> Complex:
    normal, target = operator.H @ operator, operator.rmatvec(data)
    done = itertools.count(1)

    def iterated(_: Complex) -> None:
        report("Solving", 1 - 0.98 ** next(done))  # how many it will take is not known

    solution, unfinished = cg(
        normal, target, rtol=_TOLERANCE, maxiter=_ITERATIONS, callback=iterated
    )
    report("Solving", 1)
    if unfinished:
        left = float(np.linalg.norm(normal @ solution - target) / np.linalg.norm(target))
        if left > 1e-8:
            doubts.add(
                "convergence",
                left,
                f"the solver did not converge in {_ITERATIONS} iterations (residual {left:.1e}), "
                "so the samples barely determine some modes. Use a smaller step or fewer modes",
            )
    return solution
