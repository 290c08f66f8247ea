"""A row that is dead, or has another gain or phase than its neighbours, or is unlike them."""

import cmath
import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from ....fields.basics import Complex, Index, Mask, decibels
from .fault import CERTAIN, Fault, price_unknowns
from .raster import Raster
from .whitening import (
    SMALLEST,
    WhitenedField,
    compute_power,
    find_best_cell,
    smooths,
)

REMEDY = "Check the cables and the trigger, and measure the row again (twin run --remeasure)"
_ALIKE = 0.15  # a row whose gain is this near to 1 is sound
INTERPOLATED = "it was interpolated from the rest"
_WIDEST, _MENDED = 8, 2  # dead rows side by side: the most that are found, and interpolated
_EVIDENT = -1e30  # the price of a fault that nothing else could explain
_DEAD = 0.2  # a row with less gain than this is not scaled back up


def find_bad_rows(seen: WhitenedField) -> Iterator[Fault]:
    yield from _gaps(seen)
    for axis, cell in seen.suspects:
        yield from _explanations(seen, axis, cell)


def _explanations(seen: WhitenedField, axis: int, cell: int) -> Iterator[Fault]:
    """Yield the faults that could explain the row that runs along an axis through a cell."""
    raster = seen.raster
    (sample,), rows, cells, own = _lines(raster, axis, [cell])
    misses = seen.refined(partial(WhitenedField.misses, cells=cells), 4)
    if np.abs(misses).max() < SMALLEST:
        return
    where = raster.place(sample, axis)
    fault = partial(Fault, "bad-row", remedy=REMEDY, where=where, rows=rows)
    significance, row = seen.significance(misses), f"the row at {where}"
    sizes = np.sort(compute_power(misses.flat[cells]))
    dead = np.sum(compute_power(seen.image.flat[cells])) < _DEAD**2 * sizes.sum()
    unlike = significance > CERTAIN + 3 * len(cells) and sizes[-3:].sum() < 0.9 * sizes.sum()
    doubted = unlike or (dead and significance > CERTAIN)
    if doubted and smooths(seen, misses, axis, cell):
        yield fault(
            seen.samples(misses) * own,
            f"{row} is {'dead' if dead else 'unlike its neighbours'}",
            repair=INTERPOLATED,
            price=price_unknowns(1 if dead else len(cells), significance),
        )
    if dead:
        return
    gain = _gain(seen, misses, cells)
    if abs(gain) < _DEAD or abs(gain - 1) < _ALIKE:
        return
    error = seen.values * own * (1 - 1 / gain)
    image = raster.image(error) / seen.peak
    jacobian = 2 * math.log(abs(gain)) * raster.window.flat[cells % image[0].size].sum()
    significance = seen.significance(image) - max(jacobian, 0)
    if significance > CERTAIN and smooths(seen, image, axis, cell):
        change = f"{math.degrees(cmath.phase(gain)):+.0f}° and {decibels(gain):+.1f} dB"
        yield fault(
            error,
            f"{row} is {change} from its neighbours",
            repair="that was undone",
            price=jacobian + price_unknowns(1, significance),
        )


def _gain(seen: WhitenedField, misses: Complex, cells: Index) -> complex:
    """Estimate the most likely gain g of the row, over that of the others.

    With h = 1/g, the row's samples x and their prediction p, it minimises
    (hx - p)ᴴ Q (hx - p) - n log|h|², whose last term keeps noise from looking like gain.
    """
    (channel, *_), places = np.divmod(cells, seen.image[0].size)
    window, left = seen.raster.window.flat[places], seen.without(seen.samples(misses))
    matrix = left.precision(channel, places) * left.weights[0].size
    measured = seen.image.flat[cells] * window
    cross = np.vdot(measured, matrix @ (measured - misses.flat[cells] * window))
    own = np.vdot(measured, matrix @ measured).real
    size = (abs(cross) + math.sqrt(abs(cross) ** 2 + 4 * own * window.sum())) / (2 * own)
    return cmath.rect(1 / size, -cmath.phase(cross))


def _gaps(seen: WhitenedField) -> Iterator[Fault]:
    """Find the run of rows that is weakest against those on either side, if it is 20 dB down."""
    raster, levels = seen.raster, compute_power(seen.image)
    for axis in (0, 1):
        totals, own = levels.sum(axis=axis + 1), raster.measured.any(axis=axis + 1)
        count, best = totals.shape[1], (SMALLEST**2, 0, np.empty(0, int))
        for width in range(1, min(_WIDEST, count // 4) + 1):
            starts = (
                np.arange(count) if raster.axes[1 - axis].closed else np.arange(1, count - width)
            )
            runs = (starts[:, None] + np.arange(-1, width + 1)) % count
            beside = totals[:, runs[:, [0, -1]]].min(axis=2)
            inside = np.where(own, totals, np.inf)[:, runs[:, 1:-1]].max(axis=2)
            dips = beside * (inside < 0.01 * beside)
            channel, start = np.unravel_index(np.argmax(dips), dips.shape)
            if dips[channel, start] > best[0]:
                best = dips[channel, start], int(channel), runs[start, 1:-1]
        _, worst, lines = best
        known = (np.take(raster.measured[worst], line, 1 - axis) for line in lines)
        through = [
            find_best_cell(seen, axis, worst, *each) for each in zip(lines, known, strict=True)
        ]
        if through:
            yield from _dead(seen, axis, through)


def _dead(seen: WhitenedField, axis: int, through: list[int]) -> Iterator[Fault]:
    """Yield the rows `through` these cells as dead, unless they are a null of the field."""
    samples, rows, cells, own = _lines(seen.raster, axis, through)
    misses = seen.refined(partial(WhitenedField.misses, cells=cells), 4 * len(through))
    missed = np.sum(compute_power(misses.flat[cells]))
    if (
        np.abs(misses).max() > SMALLEST
        and np.sum(compute_power(seen.image.flat[cells])) < _DEAD**2 * missed
    ):
        where, many = seen.raster.place(samples[0], axis), len(through) > 1
        finding = (
            f"{len(through)} rows from {where} are dead" if many else f"the row at {where} is dead"
        )
        repair = "they were interpolated from the rest" if many else INTERPOLATED
        repair *= len(through) <= _MENDED
        yield Fault(
            "bad-row", seen.samples(misses) * own, finding, REMEDY, repair, where, _EVIDENT, rows
        )


def _lines(raster: Raster, axis: int, through: list[int]) -> tuple[list[int], Index, Index, Mask]:
    """Locate the rows along an axis through some cells.

    Return a sample of each, all their samples, their cells, and a mask of the samples in those. A
    pole's samples are judged apart.
    """
    samples = [int(raster.rows_in(np.array([cell]))[0]) for cell in through]
    rows = np.concatenate([raster.line(sample, axis) for sample in samples])
    cells, own = (
        np.unique(raster.cells[np.isin(raster.rows, rows)]),
        np.zeros(len(raster.poses), bool),
    )
    own[raster.rows_in(cells)] = True
    return samples, rows, cells, own
