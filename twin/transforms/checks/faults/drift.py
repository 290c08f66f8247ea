"""Drift of the receiver's gain, where the scan has read the same field at two times.

That is at a sphere's poles, at any pose that was repeated, and across the seam of a whole turn.
Nothing else can show a smooth drift, since another antenna would give the same samples.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.polynomial.legendre import legvander

from ....fields.basics import Complex, Index, Real, decibels
from .fault import CERTAIN, Fault
from .jumps import REACH, fit_jump
from .whitening import WhitenedField

# The spread that is expected of a slope, a bend and a wiggle in time, and of a step between the
# polarisations, in radians; and a third of it in nepers. It picks the smoothest drift that fits.
_PRIOR = np.array([0.5, 0.1, 0.03, 0.2])
_SYSTEMATIC = 0.01  # of the peak: how well a sound range repeats, beyond its noise
_SMALLEST = 0.05  # nepers and radians
_LARGEST = 0.5  # nepers: more is no drift


def _fitted(seen: WhitenedField) -> Complex | None:
    """Fit the logarithm of each sample's gain against the strongest's, if any drift shows."""
    amounts, rows, seams = np.zeros(len(_PRIOR), complex), _tied(seen), _seams(seen)
    if not len(rows) and not seams:
        return None
    basis, priors = _basis(seen, rows), np.append(_PRIOR / 3, _PRIOR)
    for _ in range(4):
        values = seen.values[rows] / seen.peak * np.exp(-basis @ amounts)
        misses = _unrepeated(seen, rows, values[:, None])[:, 0]
        slopes = _unrepeated(seen, rows, (values - misses)[:, None] * basis)
        left = misses - slopes @ np.linalg.lstsq(slopes, misses, rcond=1e-3)[0]
        # Systematic misses do not average away, however many samples share them.
        spread = math.sqrt(
            seen.noise**2 + np.vdot(left, left).real / 8 + _SYSTEMATIC**2 * max(len(rows) / 16, 1)
        )
        design = np.array([*slopes / spread, *(slope for slope, _ in seams)])
        target = np.array([*misses / spread, *(step - slope @ amounts for slope, step in seams)])
        design, now = np.hstack([design, 1j * design]), np.append(amounts.real, amounts.imag)
        gram, pull = (design.conj().T @ design).real, (design.conj().T @ target).real
        now += np.linalg.solve(gram + np.diag(priors**-2), pull - now / priors**2)
        amounts = now[: len(_PRIOR)] + 1j * now[len(_PRIOR) :]
        if now @ gram @ now < CERTAIN / 2:
            return None
    exponent = _basis(seen, slice(None)) @ amounts
    return exponent - exponent[np.argmax(np.abs(seen.values))]


def find_drift(seen: WhitenedField) -> Iterator[Fault]:
    exponent = _fitted(seen)
    if exponent is None or max(np.ptp(exponent.real), np.ptp(exponent.imag)) < _SMALLEST:
        return
    if np.ptp(exponent.real) > _LARGEST:
        return
    raster, strength = seen.raster, np.abs(seen.values) ** 2
    means = [
        np.average(
            exponent[raster.channels == each], weights=strength[raster.channels == each] + 1e-300
        )
        for each in range(2)
        if (raster.channels == each).any()
    ]
    between = means[-1] - means[0]
    finding = f"the gain drifted by {_change(np.ptp(exponent.real), np.ptp(exponent.imag))}"
    if abs(between) > _SMALLEST:
        finding += f", and the polarisations differ by {_change(between.real, between.imag)}"
    yield Fault(
        "drift",
        seen.values * (1 - np.exp(-exponent)),
        f"{finding}, by the samples that repeat each other",
        "Let the instruments warm up, and revisit a reference point",
        "the smoothest drift that fits was divided out",
    )


def _change(nepers: float, radians: float) -> str:
    return f"{abs(math.degrees(radians)):.0f}° and {abs(decibels(math.exp(nepers))):.1f} dB"


def _basis(seen: WhitenedField, rows: Index | slice) -> Real:
    """Make the basis (row, term) of the terms of `_PRIOR`.

    Without times, the samples' order stands for them.
    """
    times = seen.raster.grid.scan.times
    times = np.arange(len(seen.values)) if times is None or not np.ptp(times) else times
    progress = 2 * (times[rows] - times.min()) / np.ptp(times) - 1
    return np.c_[legvander(progress, 3)[:, 1:], seen.raster.channels_of(rows) > 0]


def _tied(seen: WhitenedField) -> Index:
    """List the samples that others should agree with: the repeated ones, and then the poles'."""
    raster = seen.raster
    return np.concatenate([raster.rows[raster.repeated], *(pole.rows for pole in raster.poles)])


def _unrepeated(seen: WhitenedField, rows: Index, columns: Complex) -> Complex:
    """Find what no one field could explain of some columns of values at the `_tied` samples."""
    raster, start = seen.raster, len(seen.raster.repeated)
    _, cell, counts = np.unique(raster.cells[raster.repeated], False, True, True)
    signs = 1 if raster.signs is None else raster.signs[raster.repeated, None]
    sums = np.zeros((len(counts), columns.shape[1]), complex)
    np.add.at(sums, cell, columns[:start] * signs)
    parts = [columns[:start] - (sums / counts[:, None])[cell] * signs]
    for pole in raster.poles:
        own, start = columns[start : start + len(pole.rows)], start + len(pole.rows)
        parts.append(own - pole.harmonics @ (pole.inverse @ own))
    return np.concatenate(parts)


def _seams(seen: WhitenedField) -> list[tuple[Real, complex]]:
    """List the seam of each channel that was stepped round a whole turn.

    A seam is how each term changes from the last leg to the first, and how the samples do. Both are
    over the uncertainty of that.
    """
    raster, found = seen.raster, []
    if not raster.headings or raster.grid.blank.any():
        return []
    axis = 1 - raster.headings[0]
    if not raster.axes[axis].closed or raster.axes[axis].count < 4 * REACH:
        return []
    count, nodes = raster.axes[axis].count, np.unravel_index(raster.cells, raster.shape)
    for channel in range(raster.shape[0]):
        own = np.flatnonzero(nodes[0] == channel)
        if not len(own):
            continue
        weights = np.abs(seen.values[raster.rows[own]]) ** 2 + 1e-300
        node, basis = nodes[1 + axis][own], _basis(seen, raster.rows[own])
        sums = np.array([np.bincount(node, weights * each, count) for each in (1, *basis.T)])
        terms = sums[1:] / (sums[0] + 1e-300)
        changes = terms - np.roll(terms, 1, axis=1)
        first = int(np.argmax(np.abs(changes[0])))
        step, near = fit_jump(seen, channel, axis, first)
        if near.any():
            spread = math.hypot(abs(step) / math.sqrt(seen.significance(near) + 1e-9), _SYSTEMATIC)
            found.append((changes[:, first] / spread, step / spread))
    return found
