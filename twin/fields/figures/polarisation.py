"""Co- and cross-polar components about a beam, and the figures that rest on them."""

import math

import numpy as np

from ..basics import Complex, Real, cross, spherical_angles, spherical_basis, wavenumber
from .beam import Beam

# At this axial ratio a wave is as far from linear polarisation as from circular.
_LINEAR = 1 + math.sqrt(2)
LINEAR_DB = 20 * math.log10(_LINEAR)
_FITTED = 0.1  # of the peak's power: where the beam ends, for its phase centre
_NUDGE = 1e-5  # radians


def ludwig3(directions: Real, axis: Real, co: Real) -> Real:
    """Give the co- and cross-polar unit vectors (2, ..., 3), for a polarisation `co` on `axis`."""
    slant = (directions + axis) / np.maximum(1 + directions @ axis, 1e-12)[..., None]
    first = co - (directions @ co)[..., None] * slant
    first /= np.linalg.norm(first, axis=-1, keepdims=True)
    return np.array([first, cross(directions, first)])


def components(field: Complex, vectors: Real) -> Complex:
    return np.sum(field * vectors, axis=-1)


def circular(linear: Complex) -> Complex:
    """Convert two linear components, whose cross product is outward, to right- and left-hand."""
    return np.array([linear[0] + 1j * linear[1], linear[0] - 1j * linear[1]]) / math.sqrt(2)


def tilt(linear: Complex) -> float:
    """Return the angle of the ellipse's major axis from the first of two components."""
    first, second = linear
    return math.atan2(2 * (first * second.conjugate()).real, abs(first) ** 2 - abs(second) ** 2) / 2


def hand(beam: Beam) -> str:
    """Name the polarisation at the peak: "right", "left" or "linear"."""
    vectors = np.array(spherical_basis(*spherical_angles(beam.peak))[1:])
    right, left = np.abs(circular(components(beam.field(beam.peak), vectors)))
    if right + left >= _LINEAR * abs(right - left):
        return "linear"
    return "right" if right > left else "left"


class CoAndCross:
    """This splits a beam's field into its co- and cross-polar components.

    They follow Ludwig's third definition about an `axis`, or are the two hands. They turn round an
    omni.
    """

    def __init__(self, beam: Beam, axis: Real) -> None:
        self._beam, self._axis, self.hand = beam, axis, hand(beam)
        self._tilt = tilt(components(beam.field(beam.peak), self._vectors(beam.peak)))

    def __call__(self, directions: Real) -> Complex:
        """Return the two components (2, ...), in volts."""
        return self.resolve(self._beam.field(directions), directions)

    def resolve(self, field: Complex, directions: Real) -> Complex:
        """Split a Cartesian field into the two components."""
        both = components(field, self._vectors(directions))
        cosine, sine = math.cos(self._tilt), math.sin(self._tilt)
        both = np.tensordot([[cosine, sine], [-sine, cosine]], both, 1)
        if self.hand == "linear":
            return both
        return circular(both)[:: 1 if self.hand == "right" else -1]

    def _vectors(self, directions: Real) -> Real:
        if (axis := self._beam.omni) is None:
            return ludwig3(
                directions, self._axis, spherical_basis(*spherical_angles(self._axis))[1]
            )
        around = cross(axis, directions)
        around /= np.linalg.norm(around, axis=-1, keepdims=True) + 1e-300
        return np.array([cross(around, directions), around])


def measure_cross_polar(parts: CoAndCross, directions: Real) -> float:
    """Return the highest cross-polar field among some directions, over the highest co-polar one."""
    co, cross = np.abs(parts(directions)).max(axis=1)
    return float(cross / co)


def find_phase_centre(beam: Beam) -> tuple[Real, float] | None:
    """Find the origin that best flattens the co-polar phase to -10 dB, weighted by amplitude.

    With it comes the rms of the phase that is left. The components are about the antenna's own
    axis, since about a steered beam a circular one has a slope of phase that is only geometry.
    """
    parts = CoAndCross(beam, beam.axes[2])
    directions, areas, _ = beam.lobe(_FITTED)
    k, co = wavenumber(beam.frequency), parts(directions)[0]
    weights = np.sqrt(areas * np.abs(co))
    if np.count_nonzero(weights) < 20:
        return None
    # The phase's slope gives a start that needs no unwrapping, however far away the centre is.
    tangents = np.array(spherical_basis(*spherical_angles(directions))[1:])
    slopes = np.angle(parts(directions + _NUDGE * tangents)[0] * co.conj()) / _NUDGE
    rows = (k * tangents * weights[:, None]).reshape(-1, 3)
    centre = np.linalg.lstsq(rows, (slopes * weights).ravel())[0]
    rows = np.c_[k * (directions - beam.peak), np.ones(len(co))] * weights[:, None]
    for _ in range(3):
        left = co * np.exp(-1j * k * directions @ centre)
        phases = np.angle(left * np.vdot(left, areas))
        centre += np.linalg.lstsq(rows, phases * weights)[0][:3]
    return centre, float(np.linalg.norm(phases * weights) / np.linalg.norm(weights))
