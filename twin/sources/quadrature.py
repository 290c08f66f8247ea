"""Quadrature rules that turn a continuous current into dipoles."""

import math

import numpy as np

from ..errors import InputError, require_memory
from ..fields import wavenumber
from ..fields.basics import TURN, Real, gauss_legendre, highest_mode

# Nodes for each radian of phase across an interval. Gauss's rule needs 0.25 for the far field;
# the rest keeps the grating lobes of the nodes evanescent, so that the near field is right too.
_DENSITY = 0.4
_BYTES_PER_DIPOLE = 1000


def _count_nodes(phase: float) -> int:
    return math.ceil(_DENSITY * phase) + 4


def _check(count: float) -> None:
    require_memory(
        count * _BYTES_PER_DIPOLE,
        f"an antenna of {count:.3g} dipoles",
        "Check the units of its size and of the frequency",
    )


def line(length: float, phase: float) -> tuple[Real, Real]:
    """Return nodes and weights about zero, for an integrand that turns through `phase` radians."""
    if not length > 0:
        raise InputError(f"an antenna's size must be above zero, not {length:g} m")
    nodes, weights = gauss_legendre(_count_nodes(phase))
    return nodes * length / 2, weights * length / 2


def rectangle(
    frequency: float, size: tuple[float, float], extra_phase: tuple[float, float] = (0, 0)
) -> tuple[Real, Real]:
    """Return points (n, 3) in the plane z = 0, and their areas."""
    phases = wavenumber(frequency) * np.array(size) + np.abs(extra_phase)
    _check(math.prod(map(_count_nodes, phases)))
    (x, dx), (y, dy) = map(line, size, phases)
    points = np.stack(np.meshgrid(x, y, [0.0], indexing="ij"), axis=-1)
    return points.reshape(-1, 3), np.outer(dx, dy).ravel()


def disc(radius: float, radial_phase: float, rim_phase: float) -> tuple[Real, Real]:
    """Return points (n, 3) in the plane z = 0, and their areas.

    The integrand turns through `radial_phase` along a radius, and has the bandwidth `rim_phase`
    round the rim.
    """
    _check(_count_nodes(radial_phase) * (rim_phase + 10))
    nodes, widths = line(radius, radial_phase)
    points, areas = [], []
    for ring, width in zip(nodes + radius / 2, widths, strict=True):
        count = 4 * math.ceil(highest_mode(1.5 * rim_phase * ring / radius, digits=5) / 4)
        angle = (np.arange(count) + 0.5) * TURN / count
        points.append(ring * np.column_stack([np.cos(angle), np.sin(angle), 0 * angle]))
        areas.append(np.full(count, TURN * ring * width / count))
    return np.concatenate(points), np.concatenate(areas)
