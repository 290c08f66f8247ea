"""A transform and a strategy of your own. own-algorithm.toml runs them."""

import numpy as np


def planar(scan):
    """The plane-wave spectrum of a rectangular grid, with no probe correction."""
    if scan.poses.surface != "plane":
        raise ValueError("this is for planes")
    x, y, z, chi = scan.poses.coordinates.T
    k = 2 * np.pi * scan.frequencies[0] / 299_792_458
    (xs, column), (ys, row) = (np.unique(c.round(7), return_inverse=True) for c in (x, y))
    field = np.zeros((2, len(xs), len(ys)), complex)  # Ex and Ey
    np.add.at(field, (slice(None), column, row), scan.values * [np.cos(chi), np.sin(chi)])
    scale = 1j * k / (2 * np.pi) * np.diff(xs).min() * np.diff(ys).min()

    def far_field(theta, phi):
        along_x = np.exp(1j * k * np.outer(np.sin(theta) * np.cos(phi), xs))
        along_y = np.exp(1j * k * np.outer(np.sin(theta) * np.sin(phi), ys))
        ax, ay = np.sum(along_x @ field * along_y, axis=2) * np.exp(1j * k * np.cos(theta) * z[0])
        f_theta = ax * np.cos(phi) + ay * np.sin(phi)
        f_phi = (ay * np.cos(phi) - ax * np.sin(phi)) * np.cos(theta)
        return np.where(theta < np.radians(60.5), scale * np.array([f_theta, f_phi]), np.nan)

    return far_field


def disc(grid):
    """Leave out the corners of a plane."""
    x, y = grid.poses.coordinates.T[:2]
    return grid.poses[np.hypot(x, y) <= x.max()]
