"""Walls, by images that are weighted with the reflectivity at the specular point."""

from dataclasses import dataclass

import numpy as np

from ..fields import Dipoles
from ..fields.basics import Complex, Real
from .materials import Material


@dataclass(frozen=True, eq=False)
class Wall:
    """An infinite flat wall, floor or ceiling, whose echo is found by image theory.

    Parameters
    ----------
    name
        What reports and messages call it.
    normal
        An array (3,): the unit normal that points out of the room.
    distance
        From the room's origin, in metres. The wall is the plane normal·r = distance.
    material
        Its reflectivity, from `twin.chamber.materials`.
    """

    name: str
    normal: Real
    distance: float
    material: Material

    def mirrored(self, points: Real) -> Real:
        """Return the mirror images of `points` (..., 3), in metres."""
        return points + 2 * (self.distance - points @ self.normal)[..., None] * self.normal

    def image(self, source: Dipoles) -> Dipoles:
        """Return the image of `source` in the wall, as if that were a perfect conductor."""
        mirror = np.eye(3) - 2 * np.outer(self.normal, self.normal)
        moments = -source.electric @ mirror, source.magnetic @ mirror
        return Dipoles(source.frequency, self.mirrored(source.positions), *moments)

    def reflectivity(self, frequency: float, starts: Real, ends: Real) -> Complex:
        """Return the amplitude reflectivity relative to metal, at a frequency in hertz.

        It is for the specular ray from each of `starts` to each of `ends`, which are (..., 3) in
        metres and are broadcast together.
        """
        rays = self.mirrored(ends) - starts
        return self.material(frequency, np.abs(rays @ self.normal) / np.linalg.norm(rays, axis=-1))
