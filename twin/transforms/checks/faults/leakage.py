"""Leakage: a constant that reaches the receiver wherever the probe is.

Away from the beam, waves arrive at a slant and a constant does not. On a sphere, a field changes
sign over a pole. So it cannot be found under a beam that fills the scan.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from ....fields.basics import Complex, Mask, Real, decibels
from .fault import CERTAIN, Fault
from .whitening import WhitenedField, compute_power

_SMALLEST = 0.003  # of the peak: a smaller error in the pattern cannot matter
_LARGEST = 0.3  # of the peak: a stronger constant is a plane wave that fills the scan
_FLAT = 1e-14  # a squared bend below which a sample is taken to be the constant itself
_OVERLAP = 7.5  # patches that share their errors, in effect, on a real range


def find_leakage(seen: WhitenedField) -> Iterator[Fault]:
    raster = seen.raster
    over_a_pole = raster.closed and (raster.window[[0, -1]] == 1).all(axis=1).any()
    if raster.closed and not over_a_pole and seen.rim > 0.2:
        return  # a wave meets a sphere squarely, so only its weakness tells it from a constant
    amounts = _on_sphere(seen) if over_a_pole else _in_the_skirts(seen)
    if amounts is None or np.abs(amounts).max() > _LARGEST:
        return
    error = amounts[raster.channels] * seen.peak
    level = decibels(np.abs(error).max() / np.abs(seen.values - error).max())
    yield Fault(
        "leakage",
        error,
        f"a constant {-level:.0f} dB below the peak is in every sample, as leakage would be",
        "Tighten and shield the connectors, or subtract a scan with the antenna on a load",
        "it was subtracted",
    )


def _on_sphere(seen: WhitenedField) -> Complex | None:
    """Find each channel's leakage on a sphere.

    A field changes sign on the way over a pole, and a constant does not.
    """
    raster = seen.raster
    ones = [raster.image(raster.channels == each) for each in range(raster.shape[0])]
    amounts = seen.estimate(ones)
    if np.abs(amounts).max() < _SMALLEST:
        return None
    for _ in range(2):
        amounts += seen.without(amounts[raster.channels] * seen.peak).estimate(ones)
    if seen.significance(np.tensordot(amounts, ones, 1)) < CERTAIN:
        return None
    if raster.grid.blank.any():
        return amounts
    # So does what a lopsided probe adds, but that is not the same at both poles.
    tilt = np.cos(raster.axes[0].nodes)[:, None] * np.tensordot(amounts, ones, 1)
    uneven = seen.without(amounts[raster.channels] * seen.peak).estimate([*ones, tilt])[-1]
    return amounts if abs(uneven) < 0.5 else None


def _in_the_skirts(seen: WhitenedField) -> Complex | None:
    """Find each channel's leakage away from the beam.

    There the antenna's waves arrive at a slant, and a constant does not.
    """
    raster = seen.raster
    if min(raster.shape[1:]) < 4:  # too narrow for a patch
        return None
    found = np.array([_common(*each) for each in zip(*_local_constants(seen), strict=True)])
    amounts, chances = found[:, 0], found[:, 1].real
    gain = raster.window.sum() / np.abs(seen.spectrum).max()
    believed = (chances > CERTAIN / 4) & (np.abs(amounts) < _LARGEST)
    if not (believed & (chances > CERTAIN) & (np.abs(amounts) * gain > _SMALLEST)).any():
        return None
    return amounts * believed


def _local_constants(seen: WhitenedField) -> tuple[Complex, Mask]:
    """Find each channel's constant under the waves in overlapping patches, and which have one.

    By Aitken's Δ², three samples a, b, c of a wave on a constant give (ac - b²) / (a + c - 2b).
    """
    image, known = seen.image, seen.raster.measured
    middle, usable = image[:, 1:-1, 1:-1], known[:, 1:-1, 1:-1]
    sums, weights = _FLAT * middle, np.full(middle.shape, _FLAT, np.float32)
    for before, after in (
        (np.s_[:, :-2, 1:-1], np.s_[:, 2:, 1:-1]),
        (np.s_[:, 1:-1, :-2], np.s_[:, 1:-1, 2:]),
    ):
        bends = image[before] + image[after] - 2 * middle
        sums += (image[before] * image[after] - middle**2) * bends.conj()
        weights, usable = weights + compute_power(bends), usable & known[before] & known[after]
    tempered = usable / np.sqrt(weights)
    first, second = map(_patches, middle.shape[1:])
    sums, weights = (first @ (each * tempered) @ second.T for each in (sums, weights))
    return sums / np.maximum(weights, 1e-30), weights > 0


def _patches(count: int) -> Real:
    """Make overlapping windows, (window, node)."""
    length = max(4, count // 8)
    starts = np.linspace(0, count - length, math.ceil(3 * count / length) - 2).round()
    along = (np.arange(count) - starts[:, None] + 1) / (length + 1)
    return (np.sin(math.pi * along.clip(0, 1)) ** 2 * (along < 1)).astype(np.float32)


def _common(constants: Complex, usable: Mask) -> tuple[complex, float]:
    """Find what the patches share, each weighed by the scatter near it, and its significance."""
    if not usable.any():
        return 0j, 0.0
    common = complex(np.median(constants.real[usable]), np.median(constants.imag[usable]))
    for _ in range(8):
        scatter = ndimage.uniform_filter(
            compute_power(constants - common).astype(float), 3, mode="mirror"
        )
        weights = usable / (np.abs(scatter) + 1e-14)
        common = np.sum(weights * constants) / weights.sum()
    return common, abs(common) ** 2 * weights.sum() / _OVERLAP
