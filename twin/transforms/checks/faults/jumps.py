"""A jump in the gain between two rows, which stays: a cable was bumped, or a scan was restarted."""

import math
from collections.abc import Iterator

import numpy as np
import scipy

from ....fields.basics import Complex, Mask, decibels
from .fault import CERTAIN, Fault, price_unknowns
from .whitening import SETTLED, WhitenedField, find_best_cell, smooths

REACH = 3  # rows on either side that show a jump
_SMALLEST = 0.15  # nepers and radians


def fit_jump(seen: WhitenedField, channel: int, axis: int, first: int) -> tuple[complex, Complex]:
    """Fit the logarithm of a jump at an axis's node `first`, and what it added to nearby rows.

    The image without that has the jump spread over those rows.
    """
    count = seen.raster.axes[axis].count
    past = np.arange(count) - first
    past = (past + count // 2) % count - count // 2 if seen.raster.axes[axis].closed else past
    ramp = np.cos(np.minimum(np.abs(past + 0.5) / (REACH + 1), 1) * math.pi / 2) ** 2
    saw = np.zeros((len(seen.image), 1, 1), np.float32) + np.expand_dims(
        np.sign(past + 0.5) * ramp / 2, 1 - axis
    )
    saw[np.arange(len(saw)) != channel] = 0
    jump, left, added = 0j, seen, np.zeros_like(seen.image)
    for _ in range(4 * bool(np.abs(seen.image * saw).max() > 0.02)):
        jump += (step := left.estimate([left.image * saw])[0])
        jump = complex(np.clip(jump.real, -3, 3), jump.imag)
        added = seen.image * (1 - np.exp(-jump * saw))
        if abs(step) < SETTLED * _SMALLEST:
            break
        left = seen.without(seen.samples(added))
    return jump, added


def find_jumps(seen: WhitenedField) -> Iterator[Fault]:
    places = set()
    for along, cell in seen.suspects:
        channel, *nodes = map(int, np.unravel_index(cell, seen.image.shape))
        places |= {(channel, 1 - along, nodes[1 - along] + beyond) for beyond in (0, 1)}
    for channel, axis, first in sorted(places):
        if first < seen.image.shape[1 + axis]:
            yield from _jump(seen, channel, axis, first)


def _jump(seen: WhitenedField, channel: int, axis: int, first: int) -> Iterator[Fault]:
    raster = seen.raster
    known = np.take(raster.measured[channel], first, axis)
    jump, near = fit_jump(seen, channel, axis, first)
    # Weak rows can feign a great change of level, so that needs the more evidence.
    if (
        abs(jump) < _SMALLEST
        or not known.any()
        or (significance := seen.significance(near)) < CERTAIN + (jump.real / _SMALLEST) ** 2
    ):
        return
    cell = find_best_cell(seen, 1 - axis, channel, first, known)
    sample = int(raster.rows_in(np.array([cell]))[0])
    later, sense = _after(seen, channel, axis, first)
    if not later.any() or later.all():
        return
    jump = sense * (jump if abs(jump.real) > _SMALLEST else 1j * jump.imag)

    def cost(phase: float) -> float:
        return seen.without(seen.values * later * (1 - np.exp(-jump.real - 1j * phase))).cost

    bounds = jump.imag - 0.4, jump.imag + 0.4
    jump = complex(
        jump.real, scipy.optimize.minimize_scalar(cost, bounds=bounds, options={"xatol": 0.003}).x
    )
    error = seen.values * later * (1 - np.exp(-jump))
    if not jump.real and np.linalg.norm(seen.values[later]) > np.linalg.norm(seen.values[~later]):
        error = seen.values * ~later * (1 - np.exp(jump))  # one phase is as good as the other
    if smooths(seen, raster.image(error) / seen.peak, 1 - axis, cell):
        where = raster.place(sample, 1 - axis)
        # Scaling half of the samples changes their likelihood, so that is judged near the jump.
        local = seen.without(seen.samples(near)).cost - seen.without(error).cost if jump.real else 0
        yield Fault(
            "drift",
            error,
            f"the gain jumps by {math.degrees(jump.imag):+.0f}° and "
            f"{decibels(math.exp(jump.real)):+.1f} dB at the row at {where}, and stays so",
            "Check the cables and the connectors, and scan again",
            "that was undone",
            where,
            local + price_unknowns(1, significance),
            recurs=True,
        )


def _after(seen: WhitenedField, channel: int, axis: int, first: int) -> tuple[Mask, int]:
    """Mark the samples that were taken after a jump, and say if they are at the higher nodes.

    If the samples are not in the order of their rows, they are those of its channel on one side.
    """
    raster, count = seen.raster, seen.image.shape[1 + axis]
    channels, *nodes = np.unravel_index(raster.cells, raster.shape)
    below, above = (
        raster.rows[(channels == channel) & (nodes[axis] == node % count)]
        for node in (first - 1, first)
    )
    order = np.arange(len(seen.values))
    if len(below) and len(above):
        for earlier, later, sense in ((below, above, 1), (above, below, -1)):
            if earlier.max() < later.min() <= earlier.max() + 3 * len(later):
                return order >= later.min(), sense
    one_side = np.zeros(len(order), bool)
    one_side[raster.rows] = (channels == channel) & (nodes[axis] >= first)
    return one_side, 1
