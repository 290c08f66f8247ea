"""Which one of a direction and its aliases a coarse scan stands for.

Along an axis with a step of s wavelengths, the samples' spectrum repeats every 1 / s in the
direction cosine. The antenna radiated one period of it, and the rest are copies.
"""

import math

import numpy as np

from ..basics import Real

NYQUIST = 0.5005  # wavelengths: half of one, as it may have been rounded


def find_offset(nodes: Real, powers: Real) -> float:
    """Find how far the beam has surely moved along an axis on its way from the antenna to the scan.

    `powers` are the samples' at the axis's `nodes`. The antenna is taken to be anywhere between the
    origin and the middle of the scan, and as wide as the spot that it lights.
    """
    weights = (powers / (powers.max() or 1)) ** 2 + 1e-30  # squared, so that noise has little say
    spot = np.average(nodes, weights=weights)
    width = math.sqrt(np.average((nodes - spot) ** 2, weights=weights))
    low, high = sorted((0, (nodes[0] + nodes[-1]) / 2))
    return float(spot - np.clip(spot, low - width, high + width))


def find_period(
    step: float, beam: float, low: float = -1.0, high: float = 1.0
) -> tuple[float, float]:
    """Find the direction cosines, within `low` to `high`, that span one period round the `beam`.

    The `step` is in wavelengths.
    """
    if step <= NYQUIST or high - low <= 1 / step:
        return low, high
    first = min(max(beam - 0.5 / step, low), high - 1 / step)
    return first, first + 1 / step
