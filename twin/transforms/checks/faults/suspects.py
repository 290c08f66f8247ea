"""Which rows of an image are worth a closer look."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....fields.basics import Complex, Mask, Real
from .whitening import WhitenedField, compute_power

SMALLEST = 0.03  # of the peak: a smaller miss cannot matter


def find_best_cell(
    seen: WhitenedField, axis: int, channel: Any, line: Any, scores: Real | Mask
) -> int:
    """The cell with the highest score along a row."""
    place = (line, np.argmax(scores)) if axis else (np.argmax(scores), line)
    return int(np.ravel_multi_index((channel, *place), seen.image.shape))


def find_suspects(seen: WhitenedField) -> list[tuple[int, int]]:
    """For the most surprising rows, the axis that each runs along, and its most surprising cell."""
    raster, found = seen.raster, []
    for axis in (0, 1):
        # The root of a whole row's precision, at each wavenumber along it.
        roots = np.sqrt(seen.weights.mean(axis=2 - axis, keepdims=True))
        surprise = raster.synthesis(seen.spectrum * (seen.weights / roots)) * raster.measured
        totals = compute_power(surprise).sum(axis=axis + 1) * (raster.tapers[1 - axis] > 0.5)
        for channel, line in _outstanding(totals):
            along, root = np.take(surprise[channel], line, 1 - axis), roots[channel].ravel()
            misses = np.abs(np.fft.ifft(np.fft.fft(along, len(root)) / root)[: len(along)])
            if misses.max() > SMALLEST:
                found.append(
                    (axis, find_best_cell(seen, axis, channel, line, misses * (along != 0)))
                )
    return found


def _outstanding(totals: Real) -> Iterator[tuple[int, int]]:
    """Each channel's highest row; and the next, if they are high too, as a bad row's may be."""
    for channel, own in enumerate(totals):
        typical = np.median(own[own > 0]) if own.any() else np.inf
        for rank, line in enumerate(np.argsort(-own)[:4]):
            if own[line] > (4 if rank else 2) * typical:
                yield channel, line


def smooths(seen: WhitenedField, fault: Complex, axis: int, cell: int) -> bool:
    """Whether, without a fault, the rows round a cell predict each other much better.

    The spectrum is that of the whole scan, and can mislead where the field is unlike the rest.
    """
    channel, *place = np.unravel_index(cell, fault.shape)
    across, first = seen.raster.axes[1 - axis], int(place[1 - axis]) - 4
    first = first if across.closed else max(min(first, across.count - 9), 0)
    near = (first + np.arange(min(9, across.count))) % across.count

    def roughness(image: Complex) -> float:
        rows = np.moveaxis(image[channel], 1 - axis, 0)[near]
        runs = sliding_window_view(rows, min(4, len(rows)), axis=0).reshape(-1, min(4, len(rows)))
        return float(np.linalg.svd(runs, compute_uv=False)[-1]) / len(runs) ** 0.5

    before = roughness(seen.image)
    return roughness(seen.image - fault) < min(0.95 * before, 0.35 * before + 1.5 * seen.noise)
