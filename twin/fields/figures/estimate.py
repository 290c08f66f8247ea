"""The uncertainty of a pattern, from which its band and its figures' intervals both come."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from ..basics import TURN, Complex, Real, decibels, fold_angles, spherical_angles, unit_vectors

# The radius that holds 95 % of a complex Gaussian vector, over its rms. That is 1.73 for an error
# in one polarisation, and 1.54 for equal errors in both.
BAND_FACTOR = 1.65
_LEAST = 1e-37  # variance, whose logarithm is still finite in single precision


# NIST's 18 terms (Newell, 1988), and how to lower each in a measurement.
TERMS = {
    1: ("Probe relative pattern", "calibrate the probe's pattern"),
    2: (
        "Probe polarisation ratio",
        "calibrate the probe's polarisation, and any switch's channels",
    ),
    3: ("Probe gain", "calibrate the probe's gain, or compare with a standard antenna"),
    4: ("Probe alignment", "align the probe and its roll axis"),
    5: ("Normalisation constant", "calibrate the through line more closely"),
    6: ("Impedance mismatch", "put attenuators at the ports, or calibrate the analyser there"),
    7: ("Antenna alignment", "align the antenna and the axes that carry it"),
    8: ("Sample spacing (aliasing)", "use a smaller step"),
    9: ("Scan-area truncation", "scan further or closer"),
    10: ("Probe position along the surface", "step and do not fly, or survey the axes"),
    11: (
        "Probe distance",
        "flatten the scanner, or measure its errors and list the true positions",
    ),
    12: ("Probe-antenna reflections", "move the probe back, or add a scan at a second distance"),
    13: ("Receiver nonlinearity", "lower the power"),
    14: (
        "System phase and drift",
        "revisit a reference, steady the temperature, or stiffen the cables",
    ),
    15: ("Receiver dynamic range", "narrow the IF bandwidth, raise the power, or add an amplifier"),
    16: ("Room scattering", "cover or move what reflects, filter modes, or gate"),
    17: ("Leakage and crosstalk", "shield the leak, or subtract a scan with the port terminated"),
    18: ("Random amplitude and phase errors", "narrow the IF bandwidth"),
}
Origin = Literal["samples", "certificate", "self-comparison", "stated", "typical", "none"]


@dataclass(frozen=True, eq=False)
class Term:
    """A term is one cause of error, which belongs to the one of the `TERMS` with this `number`.

    `cause` is its name among an estimate's `parts`. The rest are as in an `Estimate`, but a
    variance that is the same in every direction is one number.
    """

    number: int
    origin: Origin
    cause: str = ""
    variances: tuple[Real | float, ...] = (0.0, 0.0, 0.0)
    scale_db: float = 0.0
    turn: float = 0.0
    shift: float = 0.0

    @property
    def is_present(self) -> bool:
        """Whether it is anything but zero."""
        return any(map(np.any, (*self.variances, self.scale_db, self.turn, self.shift)))

    def scaled(self, factor: float) -> "Term":
        """Multiply its standard deviations."""
        variances = tuple(factor**2 * each for each in self.variances)
        sizes = (factor * each for each in (self.scale_db, self.turn, self.shift))
        return Term(self.number, self.origin, self.cause, variances, *sizes)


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
    terms
        What it is the sum of. They are not stored with a pattern.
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
    terms: tuple[Term, ...] = field(default=(), compare=False, repr=False)

    def with_terms(self, terms: Sequence[Term]) -> "Estimate":
        """Return the sum of these terms, on the same grid. Its `parts` stay as they were."""
        assert self.variances is not None
        total = np.zeros_like(self.variances)
        for term in terms:
            for layer, variance in zip(total, term.variances, strict=True):
                layer += variance
        sizes = {
            name: math.hypot(*(getattr(each, name) for each in terms))
            for name in ("scale_db", "turn", "shift")
        }
        return replace(self, variances=total, terms=tuple(terms), **sizes)  # type: ignore[arg-type]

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
        variances = interpolate_maps(self.variances, *before)
        return replace(self, variances=variances, sources="", terms=())


def find_band(estimate: Estimate | None, theta: Real, phi: Real, field: Complex) -> Real:
    """Give the radius that holds 95 % of the error of a `field` (component, ...), or NaN."""
    if estimate is None or estimate.variances is None:
        return np.full(field.shape[1:], np.nan)
    intensity = np.sum(np.abs(field) ** 2, axis=0)
    return BAND_FACTOR * np.sqrt(estimate.find_variances(theta, phi, intensity).sum(axis=0))


def interpolate_maps(maps: Real, theta: Real, phi: Real) -> Real:
    """Interpolate the logarithms of some maps (map, θ, φ), and give (map, ...)."""
    theta, phi = np.broadcast_arrays(*fold_angles(theta, phi))
    _, rings, cuts = maps.shape
    places = np.array([theta / math.pi * (rings - 1), phi % TURN / TURN * cuts])
    ring, cut = np.nan_to_num(places).astype(int)
    down, around = places - (ring, cut)
    rows = ring * cuts, np.minimum(ring + 1, rings - 1) * cuts
    cells = [row + (cut + step) % cuts for row in rows for step in (0, 1)]
    a, b, c, d = np.log(maps.reshape(len(maps), -1)[:, cells].clip(_LEAST), dtype=float).swapaxes(
        0, 1
    )
    upper, lower = a + around * (b - a), c + around * (d - c)
    return np.exp(upper + down * (lower - upper))
