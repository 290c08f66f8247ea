"""Spikes and dropped samples: single cells that their neighbours contradict."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import ndimage

from ....fields.basics import Complex, Index, decibels
from .fault import CERTAIN, Fault, price_unknowns
from .whitening import SMALLEST, WhitenedField, compute_power

_MOST = 40  # in one search, besides the zeros


def find_bad_samples(seen: WhitenedField) -> Iterator[Fault]:
    """Find the bad samples of the channel that has the worst one."""
    cells = _dropped(seen)
    if not len(cells) and _worst(seen, cells) is None:
        return
    left = seen.without(seen.samples(seen.misses(cells)))
    for _ in range(_MOST):
        if (cell := _worst(left, cells)) is None:
            break
        cells = np.append(cells, cell)
        left = left.without(left.samples(left.misses(cells)))
    # The neighbours of a run of bad samples may have been blamed on the way.
    misses = np.abs(seen.image - left.image).flat[cells]
    variances = 1 / (left.weights.mean(axis=(1, 2)) * left.weights[0].size)
    chance = np.sqrt(variances[cells // seen.image[0].size])
    cells = cells[(misses > np.maximum(SMALLEST, 4 * chance)) | (seen.image.flat[cells] == 0)]
    if not len(cells):
        return
    image = seen.refined(lambda each: each.misses(cells))
    significance = seen.significance(image)
    if np.abs(image).max() > SMALLEST and significance > CERTAIN + 3 * len(cells):
        rows, error = seen.raster.rows_in(cells), np.zeros_like(seen.values)
        error[rows] = seen.samples(image)[rows]
        places = np.count_nonzero(np.abs(seen.image.flat[cells]) > SMALLEST) * math.log(
            seen.image.size
        )
        fault = make_sample_fault(
            seen, error, rows, price_unknowns(len(cells), significance) + places
        )
        yield replace(fault, patches=seen.raster.rows_in(_in_patches(seen, image, cells)))


def make_sample_fault(
    seen: WhitenedField, error: Complex, rows: Index, price: float = 0.0
) -> Fault:
    worst = np.argmax(np.abs(error))
    where, many = seen.raster.place(int(worst)), len(rows) > 1
    level = decibels(error[worst] / np.abs(seen.values - error).max())
    kind = "dropped" if abs(seen.values[worst]) < 0.1 * abs(error[worst]) else "a spike"
    subject = f"the sample at {where}"
    if many:
        subject = f"{len(rows)} samples do not match their neighbours, and the worst, at {where},"
    return Fault(
        "bad-samples",
        error,
        f"{subject} is {kind}, out by {level:.0f} dB of the peak",
        "Look for a loose connector or interference, and measure again (twin run --remeasure)",
        f"{'they were' if many else 'it was'} interpolated from the rest",
        where,
        price,
        rows,
    )


def _in_patches(seen: WhitenedField, errors: Complex, cells: Index) -> Index:
    """List cells with a signal, whose error a neighbour shares along each axis.

    A receiver's faults come in time, so they do not match from leg to leg. A caustic does, such as
    the Poisson spot of a dish's rim.
    """
    own, padded = errors.flat[cells], np.pad(errors, ((0, 0), (1, 1), (1, 1)))
    channel, first, second = np.unravel_index(cells, errors.shape)
    along = padded[channel, [first, first + 2], second + 1]
    across = padded[channel, first + 1, [second, second + 2]]
    shared = (np.array([along, across]) * own.conj()).real.max(axis=1) > 0.25 * compute_power(own)
    return cells[shared.all(axis=0) & (np.abs(seen.image.flat[cells]) > SMALLEST)]


def _dropped(seen: WhitenedField) -> Index:
    """List the cells that hold almost nothing between two signals, unless their whole row does."""
    levels = np.abs(seen.image)
    padded = np.pad(levels, ((0, 0), (1, 1), (1, 1)), "edge")
    across = np.minimum(padded[:, 1:-1, :-2], padded[:, 1:-1, 2:])
    between = np.maximum(across, np.minimum(padded[:, :-2, 1:-1], padded[:, 2:, 1:-1]))
    empty = ((levels == 0) | ((levels < 0.03 * between) & (between > 0.1))) & seen.raster.measured
    if not empty.any():
        return np.empty(0, int)
    for axis in (1, 2):
        empty &= empty.sum(axis, keepdims=True) < 0.5 * empty.shape[axis]
    beside = ndimage.maximum_filter(levels, (1, 3, 3))
    cells = np.flatnonzero(empty & (beside > SMALLEST))[:500]
    cells = cells[np.abs(seen.misses(cells).flat[cells]) > SMALLEST]  # the others are nulls
    return cells[cells // empty[0].size == cells[:1] // empty[0].size]


def _worst(seen: WhitenedField, known: Index) -> int | None:
    """Find the most surprising cell, if it is out by enough to matter."""
    precisions = seen.weights.mean(axis=(1, 2))
    scores = compute_power(seen.surprise) * seen.raster.measured
    scores.flat[known] = 0
    if len(known):
        scores[np.arange(len(scores)) != known[0] // scores[0].size] = 0
    places = scores.reshape(len(scores), -1).argmax(axis=1)
    tops = scores.reshape(len(scores), -1).max(axis=1)
    misses = np.sqrt(tops) / precisions / (seen.raster.window.flat[places] + 1e-9)
    chances = tops / precisions * seen.weights[0].size * (misses > SMALLEST)
    channel = int(np.argmax(chances))
    return channel * scores[0].size + int(places[channel]) if chances[channel] > 14 else None
