"""From the directions and components that files use, to θ and φ."""

import math

import numpy as np

from ..fields.basics import TURN, Complex, Mask, Real, spherical_angles, spherical_basis


def from_basis(basis: str, values: Complex, phi: Real) -> Complex:
    """Convert the components of `Pattern.field` in another basis to θ and φ components."""
    first, second = values
    if basis == "spherical":
        return values
    if basis == "circular":
        first, second = (first + second) / math.sqrt(2), (first - second) / (1j * math.sqrt(2))
    return np.array(
        [first * np.cos(phi) + second * np.sin(phi), second * np.cos(phi) - first * np.sin(phi)]
    )


def from_vectors(directions: Real, field: Complex) -> tuple[Real, Real, Complex]:
    """Convert Cartesian fields (n, 3) in directions (n, 3) to θ, φ and their components."""
    theta, phi = spherical_angles(directions)
    return theta, phi, np.einsum("cni,ni->cn", spherical_basis(theta, phi)[1:], field)


def from_cosines(u: Real, v: Real) -> tuple[Real, Real, Real]:
    """Find which points are directions, and the θ and φ of those."""
    real = np.hypot(u, v) <= 1 + 1e-9
    return np.arcsin(np.minimum(np.hypot(u, v)[real], 1)), np.arctan2(v, u)[real], real


def from_ludwig2(
    azimuth: Real, elevation: Real, values: Complex, about: str
) -> tuple[Real, Real, Complex]:
    """Find θ, φ and the components from Ludwig's second definition, with poles on "y" or "x".

    Both angles are zero along z, where the two components are those along x and y.
    """
    turn, tilt = (azimuth, elevation) if about == "y" else (elevation, azimuth)
    radial, down, around = spherical_basis(math.pi / 2 - tilt, turn)
    if about == "y":
        radial, first, second = (each[:, [1, 2, 0]] for each in (radial, around, -down))
    else:
        radial, first, second = (each[:, [2, 1, 0]] for each in (radial, -down, around))
    return from_vectors(radial, values[0, :, None] * first + values[1, :, None] * second)


def past_a_pole(theta: Real) -> Mask:
    return np.sin(theta) < -1e-9


def make_continuous(theta: Real, phi: Real, values: Complex) -> Complex:
    """Reverse both components past a pole; and at -180° or 360°, if that joins them up."""
    values = values * np.where(past_a_pole(theta), -1, 1)
    for end in (-math.pi, TURN):
        away = np.abs(theta - end)
        beside = np.abs(away - away[away > 1e-9].min(initial=9)) < 1e-9
        at, near = (
            rows[np.argsort(phi[rows], kind="stable")]
            for rows in map(np.flatnonzero, (away < 1e-9, beside))
        )
        if len(at) == len(near) and np.vdot(values[:, at], values[:, near]).real < 0:
            values[:, at] *= -1
    return values


def jumps_at_a_pole(theta: Real, phi: Real, values: Complex) -> bool | None:
    """Tell whether both components change sign past a pole, as no field can; None if unclear."""
    for pole in (0, math.pi):
        offsets = theta - pole
        if not offsets.min() < -1e-9 < 1e-9 < offsets.max():
            continue
        step, rings = np.abs(offsets[np.abs(offsets) > 1e-9]).min(), []
        for count in range(-2, 3):
            rows = np.flatnonzero(np.abs(offsets - count * step) < 1e-3 * step)
            rings.append(values[:, rows[np.argsort(phi[rows], kind="stable")]])
        before, below, at, above, after = rings
        if not (at.size and below.shape == at.shape == above.shape):
            continue
        if np.abs(at).max() > 0.01 * np.abs(values).max():
            # Whatever the slope of its phase, the sides' product is close to the pole's square.
            likeness = np.vdot(at**2, below * above).real / np.sum(np.abs(at) ** 4)
            if abs(likeness) > 0.5:
                return bool(likeness < 0)
        elif before.shape == at.shape == after.shape and below.any() and above.any():
            # Through a null a field is odd if it grows in proportion, and even if as the square.
            growth = np.linalg.norm([before, after]) / np.linalg.norm([below, above])
            likeness = np.vdot(below, above).real / np.linalg.norm(below) / np.linalg.norm(above)
            if abs(likeness) > 0.9 and 1.3 < growth < 4.5:
                return bool((likeness > 0) == (growth < 2.8))
    return None
