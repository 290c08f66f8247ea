"""Probe poses, in the coordinates of the surface that they lie on."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from ..errors import InputError
from .basics import Real
from .frames import Frames
from .surfaces import get_surface
from .surfaces.free import FREE
from .surfaces.surface import ANGLES, LENGTHS, Surface


@dataclass(frozen=True, eq=False)
class Poses:
    """Poses say where the probe is, and which way it faces, in the antenna's frame.

    Parameters
    ----------
    surface
        A `Surface`, or its name. Each has its own columns, in metres and radians:

        - "plane": x, y, z, chi
        - "cylinder": rho, phi, z, chi
        - "sphere": r, theta, phi, chi
        - "az-el": r, az, el, chi
        - "plane-polar": x, phi, z, chi
        - "bi-polar": swing, phi, z, chi, arm
        - "arch": r, tx, rx, phi, chi, where tx and rx are θ of a radar's two antennas
        - "free": x, y, z, the polarisation px, py, pz, and the boresight nx, ny, nz

        On a surface the probe faces inwards, and chi is its roll.
    coordinates
        One row for each pose, (poses, columns).

    Raises
    ------
    InputError
        If the surface is not known, or the columns are not its own or are not finite.

    Examples
    --------
    >>> import numpy as np
    >>> import twin
    >>> poses = twin.Poses.grid("plane", [-0.1, 0, 0.1], [-0.1, 0, 0.1], 0.2, [0, np.pi / 2])
    >>> len(poses), poses.count_positions(), poses.names
    (18, 9, ('x', 'y', 'z', 'chi'))
    """

    surface: Surface
    coordinates: Real

    def __post_init__(self) -> None:
        object.__setattr__(self, "surface", get_surface(self.surface))
        object.__setattr__(self, "coordinates", np.asarray(self.coordinates))
        if self.coordinates.ndim != 2 or self.coordinates.shape[1] != len(self.names):
            raise InputError(f"poses on a {self.surface} need the columns {', '.join(self.names)}")
        if not np.isfinite(self.coordinates).all():
            raise InputError("a pose has a coordinate that is not a finite number")

    @classmethod
    def grid(cls, surface: str, *coordinates: ArrayLike) -> "Poses":
        """Combine the given values of each coordinate in every way; the last varies fastest."""
        mesh = np.meshgrid(*(np.asarray(c, float) for c in coordinates), indexing="ij")
        return cls(get_surface(surface), np.stack([axis.ravel() for axis in mesh]).T)

    @classmethod
    def of(cls, frames: Frames) -> "Poses":
        """Return the free poses that have these frames."""
        return cls(FREE, np.hstack([frames.origins, frames.axes[..., 0], frames.axes[..., 2]]))

    @classmethod
    def joined(cls, parts: Sequence["Poses"]) -> "Poses":
        """Join several sets of poses on one surface, in order."""
        return cls(parts[0].surface, np.concatenate([part.coordinates for part in parts]))

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the columns."""
        return self.surface.coordinates

    def __len__(self) -> int:
        return len(self.coordinates)

    def __getitem__(self, rows: Any) -> "Poses":
        return Poses(self.surface, np.atleast_2d(self.coordinates[rows]))

    def column(self, name: str) -> Real:
        """Return one coordinate of every pose, in metres or radians."""
        return self.coordinates[:, self.names.index(name)]

    def rolled(self, angle: ArrayLike) -> "Poses":
        """Add `angle`, in radians, to the roll of poses on a surface."""
        coordinates = self.coordinates.copy()
        coordinates[:, self.names.index("chi")] += angle
        return Poses(self.surface, coordinates)

    @cached_property
    def frames(self) -> Frames:
        """The probe's own frame at each pose, seen from the antenna's."""
        return self.surface.frames(self.coordinates)

    def on_surface(self) -> "Poses":
        """Express polar poses as planar ones, and free ones on a surface if they all face it."""
        surface, coordinates = self.surface.simplified(self.coordinates)
        return self if surface is self.surface else Poses(surface, coordinates)

    def count_positions(self) -> int:
        """Count the places that the probe visits, whatever its roll."""
        names = self.names[: self.surface.placing]
        places = np.unique(self.coordinates[:, : len(names)].round(9), axis=0)
        if (
            2 * len(places) <= len(self)
            or np.ptp(self.coordinates[:, len(names) :], axis=0).max() < 0.01
        ):
            return len(places)
        # An on-the-fly pass records each place an encoder count or two away from the last pass's.
        counts = places / [5e-4 if name in ANGLES else 4e-5 for name in names]
        return len(places) - len(
            np.unique(KDTree(counts).query_pairs(1, output_type="ndarray")[:, 1])
        )


def format_coordinates(names: Sequence[str], values: Sequence[float] | Real) -> str:
    """Write coordinates as messages have them."""
    return ", ".join(
        f"{name} = {round(np.degrees(value), 9) + 0.0:.6g} deg"
        if name in ANGLES
        else f"{name} = {round(value, 9) + 0.0:.6g}{' m' if name in LENGTHS else ''}"
        for name, value in zip(names, values, strict=True)
    )
