"""Signs in the data that it has another convention than ours. None of them is proof."""

import numpy as np

from ..fields import Scan
from ..fields.basics import Complex, Real, spherical_basis
from .gridding import Gridded

CONVERGING = -0.3  # a divergence below which a field is clearly not spreading out


def divergence(grid: Gridded, reactions: Complex) -> float:
    """The correlation between a place on a plane or along a cylinder and the way that the wave
    leans there. An antenna's field spreads out, which makes it positive.
    """
    found = []
    for number in (0, 1) if grid.surface == "plane" else (1,):
        lines = np.moveaxis(reactions, number + 1, -1)
        lines = lines[:, :: lines.shape[1] // 16 + 1]
        steps = np.sum(lines[..., :-1] * lines[..., 1:].conj(), axis=(0, 1))
        if len(steps) > 3 and np.count_nonzero(steps) > 2:
            leans = np.angle(steps * steps.sum().conj())
            weights, places = np.abs(steps) / np.abs(steps).sum(), np.arange(len(steps))
            a, b = places - weights @ places, leans - weights @ leans
            found.append(weights @ (a * b) / max(np.sqrt(weights @ a**2 * (weights @ b**2)), 1e-9))
    return float(np.mean(found)) if found else 0.0


def pole_is_mirrored(theta: Real, phi: Real, chi: Real, values: Complex) -> bool | None:
    """Whether the samples at a pole fit one field better with the roll's sense reversed, as they
    do if two polarisations are swapped or one has the wrong sign. None if they cannot tell.
    """
    misses = np.zeros(2)
    for pole in (1, -1):
        rows = pole * np.cos(theta) > 1 - 1e-8
        if rows.sum() < 4 or np.abs(values[rows]).max() < 0.01 * np.abs(values).max():
            continue
        _, down, around = spherical_basis(theta[rows], phi[rows])
        for n, roll in enumerate((chi[rows], -chi[rows])):
            along = (down * np.cos(roll)[:, None] + around * np.sin(roll)[:, None])[:, :2]
            fitted = along @ np.linalg.lstsq(along, values[rows])[0]
            misses[n] += np.sum(np.abs(fitted - values[rows]) ** 2)
    return (
        bool(misses[1] < misses[0])
        if misses.max() > 10 * misses.min() + 1e-12 * np.abs(values).max() ** 2
        else None
    )


def roll_is_mirrored(scan: Scan) -> bool | None:
    poses = scan.poses.on_surface()
    if poses.surface != "sphere":
        return None
    return pole_is_mirrored(*poses.coordinates.T[1:], scan.values[-1])  # type: ignore[call-arg]
