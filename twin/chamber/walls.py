"""Walls, by images that are weighted with the reflectivity at the specular point."""

from dataclasses import dataclass

import numpy as np

from ..fields import Dipoles
from ..fields.basics import Complex, Real
from .materials import Material


@dataclass(frozen=True, eq=False)
class Wall:
    """The plane normal·r = `distance`, with the unit `normal` pointing out of the room."""

    name: str
    normal: Real
    distance: float
    material: Material

    def mirrored(self, points: Real) -> Real:
        return points + 2 * (self.distance - points @ self.normal)[..., None] * self.normal

    def image(self, source: Dipoles) -> Dipoles:
        """The image in bare metal."""
        mirror = np.eye(3) - 2 * np.outer(self.normal, self.normal)
        moments = -source.electric @ mirror, source.magnetic @ mirror
        return Dipoles(source.frequency, self.mirrored(source.positions), *moments)

    def reflectivity(self, frequency: float, starts: Real, ends: Real) -> Complex:
        """For the ray that bounces here on its way from each of `starts` to each of `ends`."""
        rays = self.mirrored(ends) - starts
        return self.material(frequency, np.abs(rays @ self.normal) / np.linalg.norm(rays, axis=-1))
