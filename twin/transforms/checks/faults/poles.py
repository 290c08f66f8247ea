"""Faults at a sphere's poles, where many samples are all of one field.

A probe that is offset or tilted makes them differ too. If its model says so, a fault must be larger
than the probe could explain.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from ....fields.basics import Complex
from .fault import Fault
from .raster import Pole
from .rows import INTERPOLATED, REMEDY
from .spikes import make_sample_fault
from .whitening import SMALLEST, WhitenedField

_ALIKE = 0.3  # a leg whose gain is this near to 1 is sound
_LEFT = 0.3  # of a bad leg's error: its pole disagrees by less than this once it is mended


def find_polar_spikes(seen: WhitenedField) -> Iterator[Fault]:
    """Find the samples at a pole that disagree with the rest there.

    Drift can put them out by a fifth of the peak.
    """
    error = np.zeros_like(seen.values)
    for pole in (each for each in seen.raster.poles if each.is_ring):
        values, good = seen.values[pole.rows], np.ones(len(pole.rows), bool)
        for _ in range(3):
            amounts = np.linalg.lstsq(pole.harmonics[good], values[good])[0]
            misses = values - pole.harmonics @ amounts
            good = np.abs(misses) < max(0.25 * seen.peak, 6 * np.median(np.abs(misses)))
        error[pole.rows] = misses * ~good * (np.count_nonzero(~good) <= 8)  # more are a bad row
    if error.any():
        yield make_sample_fault(seen, error, np.flatnonzero(error))


def find_polar_rows(seen: WhitenedField) -> Iterator[Fault]:
    """Find a leg at a pole that is unlike what the rings round it predict."""
    raster = seen.raster
    for pole in raster.poles:
        if np.abs(_ring_misses(seen, pole.ring)).max() < SMALLEST:
            continue
        ring = (seen.image - seen.refined(partial(_ring_misses, ring=pole.ring)))[:, pole.ring]
        error, left = np.zeros_like(seen.values), pole.rows
        while len(left):
            rows = np.intersect1d(raster.line(left[0], 1), left)
            channel, left = raster.channels[rows[0]], np.setdiff1d(left, rows)
            amounts = np.linalg.lstsq(pole.spread[channel], ring[channel] * seen.peak)[0]
            expected, values = pole.harmonics[np.isin(pole.rows, rows)] @ amounts, seen.values[rows]
            gain = np.vdot(expected, values) / (np.vdot(expected, expected) + 1e-300)
            size = np.linalg.norm(values - expected)
            large = size / seen.peak / math.sqrt(len(rows)) > max(SMALLEST, 3 * seen.noise)
            if (
                large
                and abs(gain - 1) > _ALIKE
                and np.linalg.norm(values - gain * expected) < size / 2
            ):
                error[rows] = values - expected
        rows = np.flatnonzero(error)
        if len(rows) > 3 and _is_confirmed(seen, pole, error):
            where = raster.place(rows[0], 1)
            finding = f"the row at {where} is unlike its neighbours"
            yield Fault("bad-row", error, finding, REMEDY, INTERPOLATED, where, rows=rows)


def _is_confirmed(seen: WhitenedField, pole: Pole, error: Complex) -> bool:
    """Tell whether the whole field and the pole's other legs both agree with taking an error out.

    Echoes spoil what the rings predict, and then a sound leg is unlike it.
    """
    mended = seen.without(error)
    values = mended.values[pole.rows]
    left = np.linalg.norm(values - pole.harmonics @ (pole.inverse @ values))
    return bool(left < _LEFT * np.linalg.norm(error)) and mended.cost < seen.cost


def _ring_misses(seen: WhitenedField, ring: int) -> Complex:
    """Make an image of how far a pole's ring is from what the other rings predict."""
    count = seen.weights.shape[1]
    turns = np.exp(1j * math.tau * np.arange(count) * (ring % seen.image.shape[1]) / count)
    harmonics = (
        turns.astype(np.complex64) @ (seen.spectrum * seen.weights) / seen.weights.sum(axis=1)
    )
    misses = np.zeros_like(seen.image)
    misses[:, ring] = np.fft.ifft(harmonics)
    return misses
