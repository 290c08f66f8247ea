"""How much a surface reflects, relative to bare metal, by frequency and angle of incidence."""

from collections.abc import Callable

import numpy as np

from ..errors import InputError
from ..fields import wavelength
from ..fields.basics import Complex, Real, format_frequency

Material = Callable[[float, Real], Complex]  # from a frequency and the cosines of the angles

_SLOPE = 13.4  # dB by which pyramidal absorber improves when it is e times as thick
_BEST = -55.0


def constant(level_db: float) -> Material:
    """Make a material that reflects `level_db` relative to metal, at every frequency and angle."""
    return lambda frequency, cosine: np.full(np.shape(cosine), 10 ** (level_db / 20))


metal = constant(0)


def pyramidal(thickness: float) -> Material:
    """Pyramidal absorber that is `thickness` metres thick, by a fit to makers' data.

    An oblique wave sees it as thinner.
    """

    def reflectivity(frequency: float, cosine: Real) -> Complex:
        head_on = -26.5 - _SLOPE * np.log(thickness / wavelength(frequency))
        return 10 ** (np.maximum(_oblique(head_on, cosine), _BEST) / 20)

    return reflectivity


def tabulated(frequencies: Real, angles: Real, levels_db: Real) -> Material:
    """Make a material from measured levels, interpolated in angle and in the logarithm of
    frequency.

    Past the widest angle of a frequency, its level worsens as that of pyramids does. At a frequency
    outside the table, the material raises `InputError`.

    Parameters
    ----------
    frequencies, angles, levels_db
        The table's columns, each (rows,): in hertz, in radians from the normal, and in dB relative
        to metal.
    """
    known = np.unique(frequencies)

    def at(frequency: float, cosine: Real) -> Real:
        rows = np.flatnonzero(frequencies == frequency)
        rows = rows[np.argsort(angles[rows])]
        level = np.interp(np.arccos(np.minimum(cosine, 1)), angles[rows], levels_db[rows])
        return _oblique(level, np.minimum(cosine / max(np.cos(angles[rows[-1]]), 1e-9), 1))

    def reflectivity(frequency: float, cosine: Real) -> Complex:
        if not known[0] * (1 - 1e-6) <= frequency <= known[-1] * (1 + 1e-6):
            raise InputError(
                f"the reflectivity table runs from {format_frequency(known[0])} to "
                f"{format_frequency(known[-1])}, and has nothing at {format_frequency(frequency)}"
            )
        place = np.interp(np.log(frequency), np.log(known), np.arange(len(known)))
        below, above = (at(known[int(end(place))], cosine) for end in (np.floor, np.ceil))
        return 10 ** ((below + place % 1 * (above - below)) / 20)

    return reflectivity


def _oblique(level_db: float | Real, cosine: Real) -> Real:
    return np.minimum(level_db - _SLOPE * np.log(np.maximum(cosine, 1e-9)), 0)
