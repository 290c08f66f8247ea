"""Surfaces, as faces that are each a smooth map from the unit square, and what they hide."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..fields import Frames
from ..fields.basics import Index, Mask, Real

Map = Callable[[Index, Real, Real], Real]

_FACETS = 48  # along each side of a curved face, for rays and pictures
_SQUARE = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]) / 2


@dataclass(frozen=True, eq=False)
class ScatteringSurface:
    """A scattering surface is made of faces with coordinates u and v.

    `point(face, u, v)` must also take complex u and v, which is how it is differentiated.

    `shape` is "flat" or "convex" if the surface cannot shadow itself except by facing away, and
    otherwise "any". A convex one's faces have ∂/∂u × ∂/∂v pointing out.
    """

    faces: int
    point: Map
    shape: str
    curved: bool = False

    def placed(self, frame: Frames) -> "ScatteringSurface":
        """Return the surface moved into one `frame`, as that frame's parent sees it."""
        return replace(self, point=lambda face, u, v: frame.place(self.point(face, u, v)))

    def area_vectors(self, face: Index, u: Real, v: Real) -> Real:
        """∂/∂u × ∂/∂v, by the complex step."""
        step = 1e-30
        along_u, along_v = self.point(face, u + 1j * step, v), self.point(face, u, v + 1j * step)
        return np.cross(along_u.imag / step, along_v.imag / step)

    @cached_property
    def triangles(self) -> Real:
        """The corners (n, 3, 3) of a mesh with its vertices on the surface."""
        count = _FACETS if self.curved else 1
        face, u, v = np.indices((self.faces, count + 1, count + 1)).reshape(3, -1)
        grid = self.point(face, u / count, v / count).reshape(self.faces, count + 1, count + 1, 3)
        a, b, c, d = grid[:, :-1, :-1], grid[:, 1:, :-1], grid[:, 1:, 1:], grid[:, :-1, 1:]
        both = (
            np.array([[a, b, c], [a, c, d]])
            .reshape(2, 3, -1, 3)
            .transpose(0, 2, 1, 3)
            .reshape(-1, 3, 3)
        )
        return both[triangle_normals(both).any(axis=1)]

    def height(self, points: Real) -> Real:
        """Find how far points are from the plane of a flat surface, with a sign for the side."""
        normals = triangle_normals(self.triangles)
        largest = np.argmax(np.linalg.norm(normals, axis=1))
        return (
            (points - self.triangles[largest, 0])
            @ normals[largest]
            / np.linalg.norm(normals[largest])
        )

    @cached_property
    def area(self) -> float:
        """The area is in square metres."""
        return float(np.linalg.norm(triangle_normals(self.triangles), axis=1).sum() / 2)

    @cached_property
    def extents(self) -> Real:
        """The extents are the sizes along the principal axes, largest first."""
        weights = np.linalg.norm(triangle_normals(self.triangles), axis=1).repeat(3)
        points = self.triangles.reshape(-1, 3)
        axes = np.linalg.eigh(np.cov(points.T, aweights=weights, ddof=0))[1]
        return np.sort(np.ptp(points @ axes, axis=0))[::-1]


def triangle_normals(triangles: Real) -> Real:
    """Normals whose length is twice the area."""
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])


def _bilinear(corners: Real, shape: str) -> ScatteringSurface:
    """Flat faces with corners (face, 4, 3) at (u, v) = (0, 0), (1, 0), (1, 1) and (0, 1)."""
    a, b, c, d = corners.transpose(1, 0, 2)
    along_u, along_v, twist = b - a, d - a, (a - d) + (c - b)

    def point(face: Index, u: Real, v: Real) -> Real:
        u, v = u[:, None], v[:, None]
        return a[face] + u * along_u[face] + v * (along_v[face] + u * twist[face])

    return ScatteringSurface(len(corners), point, shape)


def mesh(triangles: Real) -> ScatteringSurface:
    """Make a surface of triangles, whose corners (n, 3, 3) are in metres.

    Each is held as a square with one side shrunk to its sharpest corner.
    """
    opposite = np.linalg.norm(np.roll(triangles, 1, axis=1) - np.roll(triangles, 2, axis=1), axis=2)
    order = (np.argmin(opposite, axis=1)[:, None] + [0, 1, 2, 0]) % 3
    surface = _bilinear(np.take_along_axis(triangles, order[..., None], axis=1), "any")
    return (
        replace(surface, shape="flat")
        if surface.extents[2] < 1e-6 * surface.extents[0]
        else surface
    )


def plate(x: float, y: float) -> ScatteringSurface:
    """Make a rectangle of `x` by `y` metres in the plane z = 0, centred on the origin."""
    return _bilinear(_SQUARE[None] * [x, y, 0], "flat")


def box(x: float, y: float, z: float) -> ScatteringSurface:
    """Make a closed box with sides of `x`, `y` and `z` metres, centred on the origin."""
    sides = [
        np.roll(_SQUARE[::sign] + np.array([0, 0, sign / 2]), turn, axis=1)
        for sign, turn in itertools.product((1, -1), range(3))
    ]
    return _bilinear(np.array(sides) * [x, y, z], "convex")


def _revolve(
    parts: int, profile: Callable[[Index, Real], tuple[Real, Real]], shape: str
) -> ScatteringSurface:
    """Turn a profile about z. `profile(part, u)` gives ρ and z, from the top down."""

    def point(face: Index, u: Real, v: Real) -> Real:
        (rho, z), angle = profile(face // 4, u), (face % 4 + v) * math.pi / 2
        return np.stack([rho * np.cos(angle), rho * np.sin(angle), z + 0 * angle], axis=-1)

    return ScatteringSurface(4 * parts, point, shape, curved=True)


def sphere(radius: float) -> ScatteringSurface:
    """Make a sphere of `radius` metres, centred on the origin."""

    def profile(part: Index, u: Real) -> tuple[Real, Real]:
        theta = (part + u) * math.pi / 2
        return radius * np.sin(theta), radius * np.cos(theta)

    return _revolve(2, profile, "convex")


def cylinder(radius: float, height: float) -> ScatteringSurface:
    """Make a closed cylinder along z, centred on the origin. Its sizes are in metres."""
    rho, z = radius * np.array([0, 1, 1, 0]), height / 2 * np.array([1, 1, -1, -1])
    return _revolve(
        3, lambda p, u: (rho[p] + u * np.diff(rho)[p], z[p] + u * np.diff(z)[p]), "convex"
    )


def disc(radius: float) -> ScatteringSurface:
    """Make a circle of `radius` metres in the plane z = 0, centred on the origin."""
    return _revolve(1, lambda _, u: (radius * u, 0 * u), "flat")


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
