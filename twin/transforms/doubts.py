"""Warnings that the transforms share, each given once for the frequency where it is worst."""

import math
from collections.abc import Sequence

import numpy as np

from ..errors import warn
from ..fields import Dipoles, Region, wavelength
from ..fields.basics import Complex, Real, hertz
from ..fields.plane_waves import plane_wave_responses

EDGE_LEVEL = -30.0  # dB: above this at its rim, a scan is truncated
TAIL_LEVEL = -35.0  # dB: above this in its last modes, a scan is undersampled
UNCERTAIN = -30.0  # dB: a fit that expects a higher error level than this says so
BLIND = 10 ** (-30 / 20)  # a probe's response, relative to its best, that is too weak to undo
ONE_POLARISATION = (
    "the scan has one polarisation only. The other is taken as zero, so the pattern is right only "
    "in the component along the probe, and its cross-polarisation is unknown"
)


class Doubts:
    def __init__(self) -> None:
        self._worst: dict[str, tuple[float, str]] = {}

    def add(self, kind: str, severity: float, message: str) -> None:
        self._worst[kind] = max(self._worst.get(kind, (-math.inf, "")), (severity, message))

    def speak(self, but: Sequence[str] = ()) -> None:
        """Warn of every kind `but` these. A high edge says all that a broad beam would."""
        for kind, (_, message) in self._worst.items():
            if kind not in but and not (kind == "beam" and "edge" in self._worst.keys() - set(but)):
                warn(message)

    def edge(self, level: float, frequency: float) -> None:
        if level > EDGE_LEVEL:
            self.add(
                "edge",
                level,
                f"the scan is truncated: at {hertz(frequency)} the signal at its edge is only "
                f"{-level:.0f} dB below the peak, which puts ripple in the pattern and makes "
                "directivity read high. Unless that is noise, scan further or closer, or "
                "extrapolate",
            )

    def broad_beam(self, level: float, frequency: float) -> None:
        """`level` is that of the pattern in the directions of the scan's edge."""
        if level > -20:
            self.add(
                "beam",
                level,
                f"the scan is truncated: at {hertz(frequency)} the beam is only about {-level:.0f} "
                "dB down where the scan ends, which puts ripple in the pattern and makes "
                "directivity read high. A beam this broad needs a cylinder, a sphere or "
                "extrapolation",
            )

    def uncertain(self, level: float, frequency: float, remedy: str) -> None:
        """`level` is the error level that a fit or an extrapolation expects of itself."""
        if level > UNCERTAIN:
            self.add(
                "uncertain",
                level,
                f"the pattern is uncertain: at {hertz(frequency)} its error level is estimated at "
                f"{level:.0f} dB. {remedy}",
            )

    def energy(self, share: float, frequency: float) -> None:
        """`share` is a fit's energy, over that which the stated directivity asks for."""
        if (miss := abs(10 * math.log10(share))) > 0.2:
            self.add(
                "energy",
                miss,
                f"the stated directivity was not imposed: at {hertz(frequency)} the fit misses its "
                f"energy by {miss:.1f} dB. It can hold back the unscanned part, but not add to it",
            )

    def converging(self, frequency: float) -> None:
        self.add(
            "convention",
            0,
            f"at {hertz(frequency)} the field converges as it leaves the antenna. Unless that is "
            "focused, the data have the opposite time convention, which --conjugate undoes",
        )

    def noise(self, level: float, frequency: float) -> None:
        self.add(
            "noise",
            level,
            f"the scan is noisy: at {hertz(frequency)} the noise is only {-level:.0f} dB below the "
            "peak. Narrow the IF bandwidth, or raise the power",
        )

    def tail(self, name: str, spectrum: Real, frequency: float) -> None:
        """Check that the power in each mode has died away by the last that the grid resolves."""
        level = 10 * math.log10(max(spectrum[-2:].sum() / spectrum.sum(), 1e-40))
        if level > TAIL_LEVEL:
            self.add(
                "undersampled",
                level,
                f"the scan is undersampled, or very noisy: at {hertz(frequency)} the last modes "
                f"that its step resolves ({name} = {len(spectrum) - 1}) are only {-level:.0f} dB "
                "below the total, so higher ones alias into the pattern. Use a smaller step",
            )

    def modes(self, name: str, resolved: int, kr: float, frequency: float) -> None:
        """Check that the grid resolves every mode that the envelope lets the antenna radiate."""
        if resolved < kr:
            self.add(
                "undersampled",
                kr / max(resolved, 1),
                f"the scan is undersampled: its step resolves modes up to {name} = {resolved}, "
                f"and at {hertz(frequency)} the envelope allows {kr:.0f}. Use a step of "
                f"{180 / (kr + 10):.3g}° or less",
            )

    def outside(self, share: float, frequency: float) -> None:
        if share > 1e-3:
            self.add(
                "outside",
                share,
                f"at {hertz(frequency)}, {share:.2%} of the power is in modes that nothing inside "
                "the envelope can radiate, and was dropped. The envelope is too small, or the "
                "scan holds echoes, noise or truncation",
            )

    def weak_modes(self, weakest: Real, frequency: float) -> None:
        """Check the probe's response to the modes that are kept, relative to the lowest."""
        if weakest.min() < BLIND:
            self.add(
                "weak",
                -weakest.min(),
                f"at {hertz(frequency)} the probe is nearly blind to some modes, so their noise is "
                "amplified. Give a tight envelope, or use a broader probe or a greater distance",
            )

    def alias_free(self, name: str, step: float, frequency: float) -> Region:
        """The directions that a step along one Cartesian axis leaves free of aliases."""
        ratio = step / wavelength(frequency)
        if ratio <= 0.5005:
            return Region()
        self.add(
            "undersampled",
            ratio,
            f"the scan is undersampled: its step in {name} is {ratio:.2f} wavelengths at "
            f"{hertz(frequency)}, so wide angles alias. Use at most "
            f"{wavelength(frequency) / 2 * 1e3:.4g} mm",
        )
        axis = np.eye(3)["xyz".index(name)]
        return Region.cap(axis, 1 - 1 / ratio) & Region.cap(-axis, 1 - 1 / ratio)

    def polarisations(self, probes: Sequence[Dipoles], theta: float) -> None:
        """Check that the channels tell two polarisations apart in a wave from the antenna."""
        responses = plane_wave_responses(probes, np.array(theta), np.array(0.0))
        strong, weak = np.linalg.svd(responses, compute_uv=False)
        if not weak > 0.1 * strong:
            self.add(
                "polarisation",
                0,
                "the probe sees almost the same polarisation at each roll, as a circularly "
                "polarised one does, so the other polarisation is missing from the pattern",
            )


def weakest_response(responses: Complex) -> Real:
    """The smaller singular value of many two-column matrices (channel, 2, ...)."""
    first, second = np.sum(np.abs(responses) ** 2, axis=0)
    cross = np.abs(np.sum(responses[:, 0].conj() * responses[:, 1], axis=0))
    largest = (first + second) / 2 + np.hypot((first - second) / 2, cross)
    return np.sqrt(np.maximum(first * second - cross**2, 0) / np.maximum(largest, 1e-300))


def sight(probes: Sequence[Dipoles], theta: Real, phi: Real, obliquity: Real) -> int:
    """How many of the rows of directions, in order, the probe sees well in both polarisations.

    `obliquity` is the cosine of each row's angle to the probe's axis, by which even an ideal
    probe's response falls, as does the signal that is divided by it.
    """
    responses = plane_wave_responses(probes, theta, phi)
    weakest = weakest_response(responses)
    if not weakest[0].min() > BLIND * np.abs(responses[:, :, 0]).max():
        return len(obliquity)  # it sees one polarisation only, which has its own warning
    blind = weakest.min(axis=1) / obliquity < BLIND * weakest.max()
    return int(np.argmax(blind)) if blind.any() else len(obliquity)
