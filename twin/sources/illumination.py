"""Polarisations and amplitude tapers."""

import math
from dataclasses import dataclass

import numpy as np

from ..errors import InputError, suggestion
from ..fields import Dipoles, rotation
from ..fields.basics import TURN, Complex, Real

POLARISATIONS = {
    "x": (1, 0),
    "y": (0, 1),
    "rhcp": (math.sqrt(0.5), -1j * math.sqrt(0.5)),
    "lhcp": (math.sqrt(0.5), 1j * math.sqrt(0.5)),
}
TAPERS = ("uniform", "cosine", "hann", "parabolic", "gaussian", "chebyshev", "taylor")

Polarisation = str | float | tuple[complex, complex]


def make_jones_vector(polarisation: Polarisation) -> Complex:
    """Make the unit field vector of a beam along +z: by name, by its angle from x, or as (x, y)."""
    if isinstance(polarisation, str):
        if polarisation not in POLARISATIONS:
            raise InputError(
                f"no polarisation '{polarisation}'. {suggestion(polarisation, POLARISATIONS)}"
            )
        polarisation = POLARISATIONS[polarisation]
    if isinstance(polarisation, int | float | np.floating | np.integer):
        polarisation = math.cos(polarisation), math.sin(polarisation)
    vector = np.array([*polarisation, 0], complex)
    return vector / np.linalg.norm(vector)


def make_ellipse(axial_ratio_db: float, tilt: float, right_handed: bool) -> tuple[complex, complex]:
    """Return the (x, y) components of an ellipse whose major axis is at `tilt` from x."""
    minor = 10 ** (-axial_ratio_db / 20) * (-1j if right_handed else 1j)
    return math.cos(tilt) - minor * math.sin(tilt), math.sin(tilt) + minor * math.cos(tilt)


@dataclass(frozen=True)
class Taper:
    """An amplitude distribution across an aperture or an array.

    Parameters
    ----------
    kind
        "uniform", "cosine", "hann", "parabolic" or "gaussian"; or, for linear and rectangular
        arrays only, "chebyshev" or "taylor".
    level_db
        A negative level: that of the sidelobes for "chebyshev" and "taylor", and otherwise that at
        the edge. Without it, the cosine, Hann and parabolic tapers fall to zero.

    Raises
    ------
    InputError
        If the kind is not known or the level is not negative, or if a uniform taper has a level or
        a Gaussian, Chebyshev or Taylor one has none.

    Examples
    --------
    >>> import numpy as np
    >>> from twin.sources import Taper
    >>> Taper("parabolic", -20).at(np.array([0, 0.5, 1])).round(3).tolist()
    [1.0, 0.775, 0.1]
    """

    kind: str = "uniform"
    level_db: float | None = None

    def __post_init__(self) -> None:
        if self.kind not in TAPERS:
            raise InputError(f"no taper '{self.kind}'. {suggestion(self.kind, TAPERS)}")
        if self.level_db is None and self.kind in ("gaussian", "chebyshev", "taylor"):
            raise InputError(f'a {self.kind} taper needs a level, such as "-30 dB"')
        if self.level_db is not None and self.kind == "uniform":
            raise InputError("a uniform taper has no level")
        if self.level_db is not None and self.level_db >= 0:
            raise InputError("a taper's level must be below 0 dB")

    def at(self, t: Real) -> Real:
        """Return the amplitude at `t`, which runs from -1 at one edge to 1 at the other.

        It raises `InputError` for a Chebyshev or Taylor taper, which has only `weights`.
        """
        edge = 0 if self.level_db is None else 10 ** (self.level_db / 20)
        match self.kind:
            case "uniform":
                return np.ones_like(t)
            case "gaussian":
                return edge ** (t * t)
            case "parabolic":
                return edge + (1 - edge) * (1 - t * t)
            case "cosine" | "hann":
                return edge + (1 - edge) * np.cos(math.pi * t / 2) ** (1 + (self.kind == "hann"))
        raise InputError(f"a {self.kind} taper suits linear and rectangular arrays only")

    def weights(self, count: int) -> Real:
        """Return the amplitudes of a row of elements.

        The edges are half a spacing beyond its ends.
        """
        if self.level_db is None or self.kind not in ("chebyshev", "taylor"):
            return self.at((2 * np.arange(count) + 1) / count - 1)
        # scipy.signal has both windows, but takes a second to import.
        ratio, places = 10 ** (-self.level_db / 20), np.arange(count) - (count - 1) / 2
        if self.kind == "taylor":
            spread = math.acosh(ratio) / math.pi
            orders = np.arange(1, first := math.ceil(2 * spread**2 + 0.5))
            nulls = first**2 * (spread**2 + (orders - 0.5) ** 2) / (spread**2 + (first - 0.5) ** 2)
            uniform = 1 - (orders[:, None] / orders) ** 2 + np.eye(len(orders))
            samples = -((-1.0) ** orders) * np.prod(
                (1 - orders[:, None] ** 2 / nulls) / uniform, axis=1
            )
            return (1 + np.cos(TURN * np.outer(places, orders) / count) @ samples) / (
                1 + samples.sum()
            )
        phases = TURN * np.arange(count) / count
        x = math.cosh(math.acosh(ratio) / max(count - 1, 1)) * np.cos(phases / 2)
        weights = np.cos(np.outer(places, phases)) @ np.polynomial.Chebyshev.basis(count - 1)(x)
        return weights / weights.max()


UNIFORM = Taper()


def polarise(along_x: Dipoles, polarisation: Polarisation) -> Dipoles:
    """Turn an x-polarised antenna to a linear polarisation, or feed it in two crossed modes."""
    x, y, _ = make_jones_vector(polarisation)
    if not (x.imag or y.imag):
        return along_x.turned(rotation([0, 0, 1], math.atan2(y.real, x.real)))
    crossed = along_x.turned(rotation([0, 0, 1], math.pi / 2))
    return Dipoles.joined([along_x.scaled(x), crossed.scaled(y)])
