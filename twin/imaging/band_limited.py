"""Interpolate and filter in one step, for a signal whose spectrum has a known reach."""

import numpy as np
import scipy.linalg

from ..fields.basics import Real


def make_interpolation_matrix(known: Real, wanted: Real, reach: float, noise: float) -> Real:
    """Return the matrix from values at `known` to the most probable ones at `wanted`.

    The spectrum is flat out to ±`reach` radians a unit, and `noise` is a share of its power.
    """

    def kernel(points: Real) -> Real:
        return np.sinc((points[:, None] - known) * (reach / np.pi))

    gram = kernel(known) + noise * np.eye(len(known))
    return kernel(wanted) @ scipy.linalg.inv(gram)
