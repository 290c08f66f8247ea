"""Dipoles for an antenna that a solver gives as spherical modes, or as its fields on a box."""

import itertools
import math

import numpy as np
import scipy
from scipy.special import roots_legendre, spherical_jn

from ..diagnostics import warn
from ..errors import InputError
from ..fields import Dipoles, Pattern, SphericalWaves, wavelength, wavenumber
from ..fields.basics import (
    IMPEDANCE,
    TURN,
    Real,
    even_directions,
    format_frequency,
    highest_mode,
    spherical_angles,
    spherical_basis,
)
from ..fields.expansions.spherical_waves import resize_modes
from ..fields.kernels.harmonics import find_modes
from ..fields.near_field import NearField
from ..fields.probe import find_frequency

_STRAIN = 10  # how much more energy the currents may have than their radiation needs


def convert_pattern(pattern: Pattern, frequency: float, radius: float | None = None) -> Dipoles:
    """Find currents on a sphere that radiate a pattern: by default, on the smallest that can.

    Modes that only strong reactive currents could make are left out. In a file they are mostly
    noise, which would swamp the near field.
    """
    if not pattern.valid(*spherical_angles(even_directions(2000)), frequency).all():
        raise InputError(
            "an antenna needs its pattern on the whole sphere, and this is only part of it"
        )
    modes, k = find_modes(pattern.expansion(frequency)), wavenumber(frequency)
    powers, n = np.sum(np.abs(modes) ** 2, axis=(0, 2)), np.arange(modes.shape[1])
    powers = powers / powers.sum()
    # A tail that is level is noise, and one that still falls is the antenna's.
    third, last = (
        (np.median(part) for part in np.array_split(powers / (2 * n + 1), 4)[2:])
        if len(n) > 16
        else (1, 0)
    )
    noise = last * len(n) ** 2 if last > 0.05 * third else 0
    for kr in [k * radius] if radius else np.arange(0.25, len(n) + 10, 0.25):
        with np.errstate(all="ignore"):
            u = spherical_jn(n, kr)
            v = u / kr + spherical_jn(n, kr, derivative=True)
            energies = np.nan_to_num(
                powers / ((u**2 + v**2) * max(kr, 1) ** 2), nan=0, posinf=1e300
            )
            degree = max(int(np.sum(np.cumsum(energies) <= _STRAIN)) - 1, 1)
        if (lost := powers[degree + 1 :].sum()) <= np.clip(3 * noise, 1e-8, 1e-4):
            break
    if lost > 1e-4:
        warn(
            "source-cut",
            f"at {format_frequency(frequency)}, {lost:.2%} of the power cannot come from so small "
            "a sphere, and is left out",
            frequency=frequency,
        )

    cosines, weights = roots_legendre((degree + max(highest_mode(kr, 9), degree)) // 2 + 1)
    theta, phi = np.arccos(cosines)[:, None], np.arange(2 * len(cosines)) * math.pi / len(cosines)
    radial, *tangents = spherical_basis(theta, phi)
    n, u, v = (each[: degree + 1, None] for each in (n, u, v))
    te, tm = resize_modes(modes, degree) / (-1j * k * IMPEDANCE * 1j ** (n % 4) * (u**2 + v**2))
    electric, magnetic = (
        np.einsum(
            "ctp,ctpi,t->tpi",
            SphericalWaves(frequency, np.array(waves)).far_field(theta, phi),
            tangents,
            weights * TURN / len(phi),
        )
        for waves in ([te * u, 1j * tm * v], [-tm * u, 1j * te * v])
    )
    return Dipoles(
        frequency,
        *(each.reshape(-1, 3) for each in (radial * kr / k, electric, IMPEDANCE * magnetic)),
    )


def convert_box(fields: NearField, frequency: float) -> Dipoles:
    """Make Love's currents, n × H and E × n, on the six faces of a box that lies along the axes."""
    if fields.electric is None or fields.magnetic is None:
        raise InputError("an antenna needs both E and H on the box. List the files of both")
    index, points = find_frequency(fields.frequencies, frequency, "it"), fields.points
    bounds = np.array([points.min(axis=0), points.max(axis=0)])
    slack = 1e-5 * np.ptp(points, axis=0).max()
    faces, flow, widest = [], 0.0, 0.0
    for axis, side in itertools.product(range(3), range(2)):
        rows = np.flatnonzero(np.abs(points[:, axis] - bounds[side, axis]) <= slack)
        others = np.delete(range(3), axis)
        nodes, cells = zip(
            *(_find_distinct(points[rows, other], slack) for other in others), strict=True
        )
        _, first = np.unique(cells[0] * len(nodes[1]) + cells[1], return_index=True)
        if min(map(len, nodes)) < 3 or len(first) < len(nodes[0]) * len(nodes[1]):
            raise InputError(
                f"the fields do not fill a grid on the face {'xyz'[axis]} = {bounds[side, axis]:g} "
                "m. An antenna needs all six faces of a closed box"
            )
        shares = [
            _find_spline_weights(n, *bounds[:, other])[cell[first]]
            for n, cell, other in zip(nodes, cells, others, strict=True)
        ]
        area, rows = np.outer(shares[0] * shares[1], np.eye(3)[axis] * (2 * side - 1)), rows[first]
        e, h = fields.electric[index, rows], fields.magnetic[index, rows]
        faces.append(Dipoles(frequency, points[rows], np.cross(area, h), np.cross(e, area)))
        flow += np.sum(np.cross(e, h.conj()).real * area) / 2
        widest = max(widest, *(np.diff(n).max() for n in nodes))
    dipoles = Dipoles.joined(faces)
    if widest > wavelength(frequency) / 3:
        warn(
            "source-coarse",
            f"the box's samples are {widest / wavelength(frequency):.2f} wavelengths apart. Export "
            "it at a fifth or less",
            frequency=frequency,
        )
    elif not abs(dipoles.power - flow) < 0.05 * flow:
        warn(
            "source-power",
            f"{flow:.3g} W flows out of the box at {format_frequency(frequency)}, but its "
            f"currents radiate {dipoles.power:.3g} W. Check its unit of length, its time "
            "convention, and that E and H are from one run",
            frequency=frequency,
        )
    return dipoles


def _find_distinct(values: Real, slack: float) -> tuple[Real, Real]:
    """Return the values that are more than `slack` apart, and which of them each one is."""
    ordered = np.sort(values)
    nodes = ordered[np.append(True, np.diff(ordered) > slack)]
    return nodes, np.searchsorted(nodes, values, side="right") - 1


def _find_spline_weights(nodes: Real, low: float, high: float) -> Real:
    """Find the weights that integrate the cubic spline through the nodes."""
    return scipy.interpolate.make_interp_spline(
        nodes, np.eye(len(nodes)), k=min(3, len(nodes) - 1)
    ).integrate(low, high)
