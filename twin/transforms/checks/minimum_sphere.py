"""Where the antenna of a whole pattern is, and where its spherical modes end."""

import numpy as np

from ...fields import Envelope, Expansion, wavenumber
from ...fields.basics import TURN, Complex, Real, spherical_angles, spherical_basis
from ..corrections.mode_filter import expand_in_modes
from ..sources.cloud import round_envelope
from ..uncertainty.maps import MapGrid

_NUDGE = 1e-4  # radians
_MAIN = 0.99  # of the power: the antenna's modes do not end before this
_FALLING = 0.3  # past its minimum sphere, an antenna's spectrum falls by more in two degrees
_CUTOFF = 0.3, 1e-3  # the shares of the power that lie beyond the cutoff's start and its end


def find_minimum_sphere(expansion: Expansion) -> Envelope:
    """Find the sphere that holds the antenna of a whole pattern.

    Its centre best flattens the phase. About that, the antenna's modes end where they stop falling
    steeply, and noise or echoes take over.
    """
    k, (centre, power) = wavenumber(expansion.frequency), _expand_about_centre(expansion)
    degree = int(np.searchsorted(np.cumsum(power), _MAIN * power.sum()))
    pairs = np.append(power[:-1] + power[1:], [np.inf] * 3)  # a symmetric antenna skips degrees
    last = degree + int(np.argmax(pairs[degree + 2 :] >= _FALLING * pairs[degree:-2]))
    radius = max(last - 2.5 * last ** (1 / 3), degree - 1, 1) / k
    return round_envelope("sphere", np.array([radius]), centre, TURN / k)


def measure_cutoff(expansion: Expansion) -> float:
    """Count the degrees over which a pattern's modes die away, about its phase centre.

    They are few for a real antenna of any size, whose modes end at its minimum sphere.
    """
    power = _expand_about_centre(expansion)[1]
    beyond = np.cumsum(power[::-1]) / power.sum()
    start, end = np.interp(np.log(_CUTOFF), np.log(beyond + 1e-30), np.arange(len(power)))
    return float(start - end)


def _expand_about_centre(expansion: Expansion) -> tuple[Real, Real]:
    """Find the point that best flattens the phase, and the power in each degree about it."""
    grid = MapGrid.of(expansion)
    radial, *tangents = spherical_basis(*grid.angles)
    field, areas = _find_vectors(expansion, radial), np.sin(grid.angles[0])
    intensity = np.sum(np.abs(field) ** 2, axis=-1)
    gram, moments = np.zeros((3, 3)), np.zeros(3)
    for tangent in tangents:
        moved = _find_vectors(expansion, radial + _NUDGE * tangent)
        slopes = np.sum(field.conj() * moved, axis=-1).imag / _NUDGE
        gram += np.einsum("ab,abi,abj->ij", areas * intensity, tangent, tangent)
        moments += np.einsum("ab,abi->i", areas * slopes, tangent)
    centre = np.linalg.lstsq(wavenumber(expansion.frequency) * gram, moments)[0]
    return centre, expand_in_modes(expansion, Envelope("sphere", (0,), tuple(centre))).power


def _find_vectors(expansion: Expansion, directions: Real) -> Complex:
    angles = spherical_angles(directions)
    tangents = np.array(spherical_basis(*angles)[1:])
    return np.einsum("c...,c...i->...i", expansion.far_field(*angles), tangents)
