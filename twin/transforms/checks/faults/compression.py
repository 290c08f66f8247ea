"""Compression: the receiver's gain falls as the signal grows.

That adds the harmonics |x|²x to a field x. They show where its spectrum is quiet, and round a
sphere's pole, where a field has only a first harmonic. Noise can hide them, and a smooth field has
few: a slightly broader beam would give the same samples. On a plane, an aperture's sidelobes and
the scanner's position errors both look like harmonics, so it is not looked for there.
"""

from collections.abc import Iterator

import numpy as np

from ....fields.basics import Complex, Real, decibels
from .fault import CERTAIN, Fault, price_unknowns
from .whitening import WhitenedField, compute_power

_SMALLEST, _LARGEST = 0.075, 0.6  # of the loss at the peak. Sound fields show less than the first
_DOUBT = 9.0  # the significance at which one test contradicts another
_BLOCKS = 32
_QUIET = 1e-4  # of the spectrum's highest power


def find_compression(seen: WhitenedField) -> Iterator[Fault]:
    if seen.raster.grid.surface.flat:
        return
    poles = list(_at_poles(seen))
    spectrum = [each for each in _in_spectrum(seen) if not _is_refuted(each[0], poles)]
    for loss, information, *_ in (*poles, *spectrum):
        significance = loss**2 * information
        if _SMALLEST < loss < _LARGEST and significance > CERTAIN:
            levels = compute_power(seen.values)
            yield Fault(
                "compression",
                -loss * seen.values * levels / levels.max(),
                f"the strongest samples are about {decibels(1 + loss):.1f} dB low, as a receiver "
                "in compression makes them",
                "Lower the power or add an attenuator, and scan again",
                price=price_unknowns(1, significance),
            )
            return


def _is_refuted(loss: float, poles: list[tuple[float, float, float]]) -> bool:
    """Tell whether a pole surely shows less than half of what this loss would do to it.

    A receiver with a sharp knee spares a pole that is weaker than the peak, by its share of power.
    """
    shortfalls = ((loss * share / 2 - own, information) for own, information, share in poles)
    return any(short > 0 and short**2 * information > _DOUBT for short, information in shortfalls)


def _loss(harmonics: Complex, found: Complex, weights: Real | float) -> tuple[float, float]:
    """Estimate the loss that explains the harmonics that are `found`, and 1 / its variance.

    Echoes and position errors are not white, so the variance is at least what its parts' scatter
    shows.
    """
    information = float(np.sum(weights * compute_power(harmonics))) + 1e-30
    loss = -float(np.sum(weights * harmonics.conj() * found).real) / information
    left = (weights * harmonics.conj() * (found + loss * harmonics)).ravel()
    scatter = sum(abs(each.sum()) ** 2 for each in np.array_split(left[left != 0], _BLOCKS))
    return loss, information / max(scatter / information, 1)


def _in_spectrum(seen: WhitenedField) -> Iterator[tuple[float, float]]:
    weights = seen.weights.min(axis=0)
    quiet = weights * _QUIET > weights.min()
    field = seen.raster.synthesis(seen.signal * ~quiet)
    if quiet.any() and field.any() and seen.rim < 0.2:  # a strong edge has harmonics of its own
        level = compute_power(field)
        harmonics = seen.analysed(field * (level / level.max()))
        yield _loss(harmonics, seen.spectrum, seen.weights * quiet / (1 + seen.raster.closed))


def _at_poles(seen: WhitenedField) -> Iterator[tuple[float, float, float]]:
    """Yield each pole's `_loss`, and its power as a share of the peak's."""
    for pole in (each for each in seen.raster.poles if each.is_ring):
        values = seen.values[pole.rows] / seen.peak
        field = pole.first_harmonic(values)
        harmonics = field * compute_power(field)
        harmonics -= pole.first_harmonic(harmonics)
        loss = _loss(harmonics, values - field, 1.0)[0]
        left = np.mean(compute_power(values - field + loss * harmonics)) + 1e-12
        yield *_loss(harmonics, values - field, 1 / left), float(compute_power(field).max())
