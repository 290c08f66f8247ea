"""Fewer dipoles that radiate as a probe does towards the antenna, and so receive as it does."""

import math

import numpy as np

from .basics import IMPEDANCE, Complex, Real
from .dipoles import Dipoles
from .kernels.threads import serial_blas
from .sight import FieldOfView

_ACCURACY = 1e-5  # of the strongest field, at points that were not fitted
_RIDGE = 1e-14  # it keeps the moments from cancelling by more than single precision can bear
_MOST = 60


def reduce_probe(probe: Dipoles, sight: FieldOfView) -> Dipoles:
    """Return the probe itself, if nothing much smaller will do."""
    most = min(0.7 * len(probe), _MOST)
    if most < 3 or sight.nearest < 2 * np.linalg.norm(probe.positions, axis=1).max():
        return probe
    places, trials = _spread_points(probe.positions, int(most)), sight.sample(173)
    wanted, count = _compute_fields(probe, trials), 3
    with serial_blas():
        while count <= most:
            fewer = _fit_dipoles(probe, places[:count], sight.sample(5 * count + 20))
            error = np.abs(_compute_fields(fewer, trials) - wanted).max() / np.abs(wanted).max()
            if error < _ACCURACY:
                return fewer
            count = math.ceil(count * (1 + 0.2 * math.log10(error / _ACCURACY)))
    return probe


def _spread_points(points: Real, count: int) -> Real:
    """Choose some of the points, each the furthest from those before it."""
    chosen = [(points.min(axis=0) + points.max(axis=0)) / 2]
    gaps = np.full(len(points), np.inf)
    while len(chosen) < count:
        gaps = np.minimum(gaps, np.linalg.norm(points - chosen[-1], axis=1))
        chosen.append(points[np.argmax(gaps)])
    return np.array(chosen)


def _compute_fields(dipoles: Dipoles, points: Real) -> Complex:
    """Compute E and ηH (point, 6), with the distance's loss taken out."""
    e, h = dipoles.fields(points)
    return np.hstack([e, IMPEDANCE * h]) * np.linalg.norm(points, axis=1, keepdims=True)


def _fit_dipoles(probe: Dipoles, places: Real, points: Real) -> Dipoles:
    units = [Dipoles(probe.frequency, [0, 0, 0], axis) for axis in np.eye(3)]
    e, h = np.stack([unit.fields(points[:, None] - places) for unit in units], axis=-1)
    e, h = e.swapaxes(1, 2), IMPEDANCE * h.swapaxes(1, 2)  # (point, component, place, moment)
    matrix = np.concatenate([np.concatenate(row, axis=-1) for row in ((e, -h), (h, e))], axis=1)
    matrix *= np.linalg.norm(points, axis=1)[:, None, None, None]
    matrix = matrix.reshape(6 * len(points), -1)
    gram = matrix.conj().T @ matrix
    gram += _RIDGE * np.trace(gram).real * np.eye(len(gram))
    right = matrix.conj().T @ _compute_fields(probe, points).ravel()
    moments = np.linalg.solve(gram, right).reshape(-1, 2, 3)
    return Dipoles(probe.frequency, places, moments[:, 0], IMPEDANCE * moments[:, 1])
