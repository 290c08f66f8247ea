"""The uncertainty of a pattern, from which its band and its figures' intervals both come."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import ndimage

from ..basics import TURN, Complex, Real, decibels, spherical_angles, unit_vectors

# The radius that holds 95 % of a complex Gaussian vector, over its rms. That is 1.73 for an error
# in one polarisation, and 1.54 for equal errors in both.
BAND_FACTOR = 1.65
_LEAST = 1e-37  # variance, whose logarithm is still finite in single precision


@dataclass(frozen=True)
class Estimate:
    """An estimate is the uncertainty of a pattern at one frequency, found from its scan alone.

    Attributes
    ----------
    parts
        For each cause, such as "noise" or "probe", its widest band in the valid region, in dB
        against the peak.
    unseen
        In words, the errors that it leaves out.
    variances
        (3, θ, φ), on a grid from pole to pole and round from φ = 0. The first is that of an error
        in any polarisation, in V². The others are shares of the field's own intensity, in its own
        polarisation and in the other one. A pattern that release 0.2 stored has None.
    scale_db, turn, shift
        The standard deviations of the errors that the band leaves out: a factor on the whole
        pattern, a turn about any one axis in radians, and a shift along any one in metres.
    assumed
        In words, which tolerances were not stated, and so are typical ones.
    sources
        Where the antenna was found, as an envelope's text, if that was sought.
    backed
        The user has said that the antenna radiates little where the scan did not look.
    """

    parts: dict[str, float]
    unseen: str
    variances: Real | None = field(default=None, compare=False, repr=False)
    scale_db: float = 0.0
    turn: float = 0.0
    shift: float = 0.0
    assumed: str = ""
    sources: str = ""
    backed: bool = False

    @property
    def error_db(self) -> float:
        """The error level to expect in the valid region: the root sum of squares of the parts."""
        return float(decibels(math.hypot(*(10 ** (each / 20) for each in self.parts.values()))))

    def find_variances(self, theta: Real, phi: Real, intensity: Real) -> Real:
        """Give the three variances (3, ...) in V², where the field has this |F|²."""
        assert self.variances is not None
        found = interpolate_maps(self.variances, theta, phi)
        found[1:] *= intensity
        return found

    def turned(self, axes: Real) -> "Estimate":
        """Return the estimate of the pattern once that is rotated by a matrix (3, 3)."""
        if self.variances is None:
            return self
        _, rings, cuts = self.variances.shape
        theta, phi = np.linspace(0, math.pi, rings)[:, None], np.arange(cuts) * TURN / cuts
        before = spherical_angles(unit_vectors(theta, phi) @ axes)
        return replace(self, variances=interpolate_maps(self.variances, *before), sources="")


def find_band(estimate: Estimate | None, theta: Real, phi: Real, field: Complex) -> Real:
    """Give the radius that holds 95 % of the error of a `field` (component, ...), or NaN."""
    if estimate is None or estimate.variances is None:
        return np.full(field.shape[1:], np.nan)
    intensity = np.sum(np.abs(field) ** 2, axis=0)
    return BAND_FACTOR * np.sqrt(estimate.find_variances(theta, phi, intensity).sum(axis=0))


def interpolate_maps(maps: Real, theta: Real, phi: Real) -> Real:
    """Interpolate the logarithms of some maps (map, θ, φ), and give (map, ...)."""
    theta, phi = spherical_angles(unit_vectors(theta, phi))
    _, rings, cuts = maps.shape
    places = np.array([theta / math.pi * (rings - 1), phi % TURN / TURN * cuts]).reshape(2, -1)
    closed = np.log(np.concatenate([maps, maps[..., :1]], axis=2).clip(_LEAST), dtype=float)
    found = [ndimage.map_coordinates(each, places, order=1, mode="nearest") for each in closed]
    return np.exp(found).reshape(len(maps), *np.shape(theta))
