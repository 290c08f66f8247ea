"""Probe poses, in the coordinates of the surface that they lie on."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from ..errors import InputError, suggestion
from .basics import Real, spherical_angles, spherical_basis
from .frames import Frames

COORDINATES = {
    "plane": ("x", "y", "z", "chi"),
    "cylinder": ("rho", "phi", "z", "chi"),
    "sphere": ("r", "theta", "phi", "chi"),
    "az-el": ("r", "az", "el", "chi"),
    "plane-polar": ("x", "phi", "z", "chi"),
    "bi-polar": ("swing", "phi", "z", "chi", "arm"),
    "arch": ("r", "tx", "rx", "phi", "chi"),
    "free": ("x", "y", "z", "px", "py", "pz", "nx", "ny", "nz"),
}
POLAR = ("plane-polar", "bi-polar")
STANDOFFS = {"cylinder": "rho"} | dict.fromkeys(("plane", *POLAR), "z")
STANDOFFS |= dict.fromkeys(("sphere", "az-el", "arch"), "r")
ANGLES = ("theta", "phi", "az", "el", "chi", "swing", "tx", "rx")
LENGTHS = ("x", "y", "z", "rho", "r", "arm")

# Azimuth and elevation are φ and 90° - θ in the frame with these axes, whose pole is y.
AZ_EL_AXES = np.array([[0.0, 1, 0], [0, 0, 1], [1, 0, 0]])

_FACING = 5e-3  # radians by which a free pose may miss a surface's normal and still lie on it


@dataclass(frozen=True, eq=False)
class Poses:
    """One row of `coordinates` for each pose, with the columns in `COORDINATES[surface]`.

    On a surface the probe faces inwards and `chi` is its roll. A "free" pose gives the
    position, the polarisation x′ and the boresight z′. On an arch, `tx` and `rx` are θ of a radar's
    two antennas, and the probe is its receiver.
    """

    surface: str
    coordinates: Real

    def __post_init__(self) -> None:
        if self.surface not in COORDINATES:
            raise InputError(
                f"no surface '{self.surface}'. {suggestion(self.surface, COORDINATES)}"
            )
        if self.coordinates.ndim != 2 or self.coordinates.shape[1] != len(self.names):
            raise InputError(f"poses on a {self.surface} need the columns {', '.join(self.names)}")
        if not np.isfinite(self.coordinates).all():
            raise InputError("a pose has a coordinate that is not a finite number")

    @classmethod
    def grid(cls, surface: str, *coordinates: ArrayLike) -> "Poses":
        """Every combination of the given values of each coordinate; the last varies fastest."""
        mesh = np.meshgrid(*(np.asarray(c, float) for c in coordinates), indexing="ij")
        return cls(surface, np.stack([axis.ravel() for axis in mesh]).T)

    @classmethod
    def of(cls, frames: Frames) -> "Poses":
        return cls("free", np.hstack([frames.origins, frames.axes[..., 0], frames.axes[..., 2]]))

    @classmethod
    def joined(cls, parts: Sequence["Poses"]) -> "Poses":
        return cls(parts[0].surface, np.concatenate([part.coordinates for part in parts]))

    @property
    def names(self) -> tuple[str, ...]:
        return COORDINATES[self.surface]

    def __len__(self) -> int:
        return len(self.coordinates)

    def __getitem__(self, rows: Any) -> "Poses":
        return Poses(self.surface, np.atleast_2d(self.coordinates[rows]))

    def column(self, name: str) -> Real:
        return self.coordinates[:, self.names.index(name)]

    def rolled(self, angle: ArrayLike) -> "Poses":
        """The same poses on a surface, with `angle` added to the roll."""
        coordinates = self.coordinates.copy()
        coordinates[:, self.names.index("chi")] += angle
        return Poses(self.surface, coordinates)

    @cached_property
    def frames(self) -> Frames:
        """The probe's own frame at each pose, seen from the antenna's."""
        if self.surface in POLAR:
            return self.on_surface().frames
        if self.surface == "arch":
            return Poses("sphere", np.delete(self.coordinates, 1, axis=1)).frames
        if self.surface == "free":
            origins, x, z = np.split(self.coordinates, 3, axis=1)
            z = z / np.linalg.norm(z, axis=1, keepdims=True)
            x = x - z * np.sum(x * z, axis=1, keepdims=True)
            x = x / np.linalg.norm(x, axis=1, keepdims=True)
        else:
            origins, first, second, normal = _geometry(self.surface, *self.coordinates.T[:3])
            chi = self.coordinates[:, 3:]
            x, z = first * np.cos(chi) + second * np.sin(chi), -normal
        return Frames(origins, np.stack([x, np.cross(z, x), z], axis=-1))

    def on_surface(self) -> "Poses":
        """Polar poses as planar ones, and free ones on a surface if they all face it."""
        if self.surface in POLAR:
            out, phi, z, chi = self.coordinates.T[:4]
            if self.surface == "bi-polar":
                out, phi, chi = (
                    2 * self.column("arm") * np.sin(out / 2),
                    phi + out / 2,
                    chi + out / 2,
                )
            columns = out * np.cos(phi), out * np.sin(phi), z, phi + chi
            return Poses("plane", np.column_stack(columns))
        if self.surface != "free":
            return self
        origins, axes = self.frames.origins, self.frames.axes
        x, y, z = origins.T
        theta, phi = spherical_angles(origins)
        candidates = {
            "plane": (x, y, z),
            "sphere": (np.linalg.norm(origins, axis=1), theta, phi),
            "cylinder": (np.hypot(x, y), phi, z),
        }
        for surface, position in candidates.items():
            _, first, second, normal = _geometry(surface, *position)
            if np.abs(axes[..., 2] + normal).max() < _FACING:
                chi = np.arctan2(*(np.sum(axes[..., 0] * e, axis=1) for e in (second, first)))
                return Poses(surface, np.column_stack([*position, chi]))
        return self

    def count_positions(self) -> int:
        """How many places the probe visits, whatever its roll."""
        names = self.names[: 4 if self.surface == "arch" else 3]
        places = np.unique(self.coordinates[:, : len(names)].round(9), axis=0)
        if (
            2 * len(places) <= len(self)
            or np.ptp(self.coordinates[:, len(names) :], axis=0).max() < 0.01
        ):
            return len(places)
        # A flown pass records each place an encoder count or two away from the last pass's.
        counts = places / [5e-4 if name in ANGLES else 4e-5 for name in names]
        return len(places) - len(
            np.unique(KDTree(counts).query_pairs(1, output_type="ndarray")[:, 1])
        )


def describe(names: Sequence[str], values: Sequence[float] | Real) -> str:
    """Coordinates as they are written in messages."""
    return ", ".join(
        f"{name} = {round(np.degrees(value), 9) + 0.0:.6g} deg"
        if name in ANGLES
        else f"{name} = {round(value, 9) + 0.0:.6g}{' m' * (name in LENGTHS)}"
        for name, value in zip(names, values, strict=True)
    )


def _geometry(surface: str, a: Real, b: Real, c: Real) -> tuple[Real, Real, Real, Real]:
    """Positions, the two tangents and the outward normal."""
    if surface == "sphere":
        radial, theta, phi = spherical_basis(b, c)
        return a[:, None] * radial, theta, phi, radial
    if surface == "az-el":
        radial, down, around = (e @ AZ_EL_AXES.T for e in spherical_basis(np.pi / 2 - c, b))
        return a[:, None] * radial, around, -down, radial
    x, y, z = np.broadcast_to(np.eye(3)[:, None], (3, len(a), 3))
    if surface == "plane":
        return np.column_stack([a, b, c]), x, y, z
    radial = np.column_stack([np.cos(b), np.sin(b), np.zeros_like(b)])
    return a[:, None] * radial + c[:, None] * z, np.cross(z, radial), z, radial
