"""Backlash or trigger lag: the legs of a serpentine are displaced one way and the other in turn."""

import math
from collections.abc import Iterator

import numpy as np
import scipy

from ....fields.basics import Complex, Real
from ....fields.surfaces.surface import LENGTHS
from .fault import CERTAIN, Fault
from .whitening import WhitenedField

_SMALLEST = 0.01  # of the peak: a smaller error cannot matter
_REFINING = 2.0  # times: the most that a first estimate of a small shift falls short


def find_backlash(seen: WhitenedField) -> Iterator[Fault]:
    for axis, headings in _serpentines(seen):
        slopes = headings * _slopes(seen, axis)
        first = float(seen.estimate([slopes], real=True)[0])
        is_slight = abs(first) * np.abs(slopes).max() < _SMALLEST / _REFINING
        if is_slight or abs(first) < 0.01 * seen.raster.axes[axis].step:
            continue
        if seen.significance(first * slopes) < CERTAIN / 6:
            continue
        # A late trigger follows the leg. Backlash follows the last move, even at its start.
        known = seen.raster.headings and seen.raster.headings[1] is headings
        for sides in (headings, seen.raster.arrivals) if known else (headings,):
            shift, image = _best_shift(seen, axis, headings, sides, first)
            if np.abs(image).max() > _SMALLEST and seen.significance(image) > CERTAIN:
                yield _fault(seen, seen.raster.shown[axis], 2 * abs(shift), image)


def _best_shift(
    seen: WhitenedField, axis: int, headings: Real, sides: Real, first: float
) -> tuple[float, Complex]:
    """Find the most likely shift to the cells' `sides`, and what that added to the image.

    The shift has the sign of a `first` guess.
    """
    raster, step = seen.raster, math.copysign(seen.raster.axes[axis].step, first)

    def moved(image: Complex, share: float, signs: Real) -> Complex:
        turns = np.exp(1j * raster.wavenumbers[axis] * share * step).astype(np.complex64)
        on, back = (raster.synthesis(raster.spectrum(image) * t) for t in (turns, turns.conj()))
        return np.where(signs > 0, on, np.where(signs < 0, back, image))

    def added(share: float) -> Complex:
        sound = moved(seen.image, -share, headings)
        for _ in range(0 if sides is headings else 4):
            sound = sound + moved(seen.image - moved(sound, share, sides), -share, headings)
        return seen.image - sound

    def cost(share: float) -> float:
        return seen.without(seen.samples(added(share))).cost

    most = max(0.6, 3 * first / step)
    share = scipy.optimize.minimize_scalar(cost, bounds=(0, most), options={"xatol": 0.003}).x
    return share * step, added(share)


def _fault(seen: WhitenedField, name: str, play: float, image: Complex) -> Fault:
    apart = f"{1e3 * play:.2g} mm" if name in LENGTHS else f"{math.degrees(play):.2g}°"
    return Fault(
        "backlash",
        seen.samples(image),
        f"alternate rows are {apart} apart along {name}, as backlash or a late trigger makes them",
        "Scan in one direction only, or more slowly if it was on the fly",
        "they were shifted back",
        name,
    )


def _serpentines(seen: WhitenedField) -> Iterator[tuple[int, Real]]:
    """Yield the way that the probe went, or each possible way if the samples were sorted."""
    raster = seen.raster
    if raster.headings and abs(raster.headings[1].mean()) < 0.3:
        yield raster.headings
        return
    for axis in (0, 1):
        turns = np.expand_dims(1 - 2 * (np.arange(raster.shape[2 - axis]) % 2), axis)
        for second in (1, -1):
            signs = second ** np.arange(raster.shape[0])[:, None, None]
            yield axis, (signs * turns).astype(np.float32)


def _slopes(seen: WhitenedField, axis: int) -> Complex:
    """Find the slopes of the signal alone, since shifting the noise would change nothing."""
    rates = (1j * seen.raster.wavenumbers[axis]).astype(np.complex64)
    return seen.raster.synthesis(seen.signal * rates)
