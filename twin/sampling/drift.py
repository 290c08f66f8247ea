"""Drift correction from revisits of a reference point."""

from dataclasses import dataclass

import numpy as np

from ..diagnostics import warn
from ..fields import Poses
from ..fields.basics import Complex, Real, decibels
from ..fields.poses import format_coordinates

_WEAKEST = -25.0  # dB below the scan's peak: a weaker reference adds more error than it removes
_LARGEST = 3.0  # dB


@dataclass(frozen=True, eq=False)
class Revisits:
    """Revisits say how often a scan returns to a reference point, so that drift can be corrected.

    Parameters
    ----------
    interval
        In seconds. The reference is measured at the start, after the first leg that ends this long
        after the last visit, and at the end.
    candidates
        Poses that are all measured at the start. The strongest becomes the reference.
    """

    interval: float
    candidates: Poses


def drift_factors(
    visits: Real, readings: Complex, times: Real, values: Complex, poses: Poses
) -> Complex | None:
    """Interpolate the gain (frequency, sample) at `times`, from `readings` (visit, frequency)."""
    level = decibels(np.abs(readings[0]) / np.maximum(np.abs(values).max(axis=1), 1e-300)).min()
    if level < _WEAKEST:
        strongest = poses.coordinates[np.argmax(np.abs(values).sum(axis=0))]
        warn(
            "drift-uncorrected",
            f"drift was not corrected, because the reference point is {-level:.0f} dB below the "
            f"scan's peak. A better one is {format_coordinates(poses.names[:3], strongest[:3])}",
            level_db=-level,
        )
        return None
    ratios = readings / readings[0]
    if (jump := np.abs(decibels(ratios)).max()) > _LARGEST:
        warn(
            "reference-jumped",
            f"the reference point changed by {jump:.0f} dB, which is more than drift. Check the "
            "cables",
            level_db=jump,
        )
    logarithms = np.log(np.abs(ratios)) + 1j * np.unwrap(np.angle(ratios), axis=0)
    return np.exp([np.interp(times, visits, history) for history in logarithms.T])
