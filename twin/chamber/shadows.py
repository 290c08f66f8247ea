"""Which points can be seen from where."""

from collections.abc import Sequence

import numpy as np

from ..fields.basics import Mask, Real
from .surfaces import ScatteringSurface, triangle_normals


class Screen:
    """Surfaces that stop rays."""

    def __init__(self, surfaces: Sequence[ScatteringSurface]) -> None:
        from trimesh import Trimesh

        triangles = np.concatenate([surface.triangles for surface in surfaces])
        faces = np.arange(3 * len(triangles)).reshape(-1, 3)
        self._rays = Trimesh(triangles.reshape(-1, 3), faces, process=False).ray
        self._centre = triangles.mean(axis=(0, 1))
        self._radius = np.linalg.norm(triangles - self._centre, axis=-1).max()
        self._normals = triangle_normals(triangles)
        self._heights = np.sum(self._normals * triangles[:, 0], axis=1)

    def hides(self, viewpoints: Real, points: Real) -> Mask:
        """Say whether a surface lies between each viewpoint and each point, which broadcast."""
        viewpoints, points = np.broadcast_arrays(viewpoints, points)
        ends, paths = points.reshape(-1, 3), (points - viewpoints).reshape(-1, 3)
        # A ray from afar starts just outside the surfaces, where its few digits are enough.
        needed = 1.01 * (np.linalg.norm(ends - self._centre, axis=1) + self._radius)
        paths = paths * np.minimum(needed / np.linalg.norm(paths, axis=1), 1)[:, None]
        starts = ends - paths
        hidden = np.zeros(len(paths), bool)
        if len(paths):
            first = self._rays.intersects_first(starts, paths)
            hit = first >= 0
            # The rays are in single precision, so how far the hit is comes from its plane.
            normals, heights = self._normals[first[hit]], self._heights[first[hit]]
            rise = np.sum(normals * paths[hit], axis=1)
            gap = heights - np.sum(normals * starts[hit], axis=1)
            hidden[hit] = np.abs(gap) < np.abs(rise) * (1 - 1e-5)
        return hidden.reshape(points.shape[:-1])
