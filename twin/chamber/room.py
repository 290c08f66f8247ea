"""Everything in a chamber besides the antenna and the probe.

Shadows are cast from the middle of the antenna or the probe, or from the centre of rotation.
Objects hide each other only if they are fixed to the same thing, and none hides a wall. The
positioner's errors do not reach the echoes of a turning antenna.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..diagnostics import warn
from ..errors import InputError, require_memory
from ..fields import Dipoles, wavelength
from ..fields.basics import Complex, Real, format_frequency
from .bounces import Bounces
from .materials import Material
from .optics import Scatterer

SMALLEST = 3.0  # wavelengths across, below which physical optics is not to be trusted
_PATCHES_PER_SQUARE_WAVELENGTH = 20
_MOST_PATCHES = 2e7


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


@dataclass(frozen=True, eq=False)
class Leak:
    """Leakage, as from a bad cable: a stray electric dipole in the room.

    Parameters
    ----------
    name
        What reports and messages call it.
    position
        In the room's frame, in metres, (3,).
    direction
        That of the dipole's moment, (3,).
    share
        The power that it radiates over the power that feeds the antenna, as a ratio.
    """

    name: str
    position: Real
    direction: Real
    share: float


@dataclass(frozen=True, eq=False)
class Room:
    """Everything in a chamber besides the antenna and the probe. By default it is free space.

    Parameters
    ----------
    scatterers, walls, leaks
        Any number of `Scatterer`, `Wall` and `Leak` objects.
    bounces
        The multiple reflections between the probe and the antenna, if they are modelled.
    accuracy_db
        The accuracy to which each scatterer's currents are integrated.
    """

    scatterers: Sequence[Scatterer] = ()
    walls: Sequence[Wall] = ()
    leaks: Sequence[Leak] = ()
    bounces: Bounces | None = None
    accuracy_db: float = -60.0

    def check_sizes(self, frequencies: Sequence[float]) -> None:
        """Check the room for a band of `frequencies`, in hertz.

        It warns of a scatterer under three wavelengths across, for which physical optics is poor.

        Raises
        ------
        InputError
            If the scatterers are too large to compute, or a material's table misses the band.
        """
        low, high = min(frequencies), max(frequencies)
        for material in [s.material for s in self.scatterers] + [w.material for w in self.walls]:
            for frequency in (low, high):
                material(frequency, np.ones(1))
        total = 0.0
        for scatterer in self.scatterers:
            surface = scatterer.surface
            count = _PATCHES_PER_SQUARE_WAVELENGTH * surface.area / wavelength(high) ** 2
            count = max(count, 4 * surface.faces)
            total += count
            if count > _MOST_PATCHES:
                raise InputError(
                    f"{scatterer.name} is too large: its {surface.area:.3g} m² would take "
                    f"{count:.1e} patches at {format_frequency(high)}, and the limit is "
                    f"{_MOST_PATCHES:.0e}. Check its units, keep only the part that matters, or "
                    "make it a wall"
                )
            across = min(surface.extents[1], surface.area**0.5) / wavelength(low)
            if across < SMALLEST:
                warn(
                    "small-scatterer",
                    f"{scatterer.name} is only {across:.2g} wavelengths across at "
                    f"{format_frequency(low)}. Physical optics needs {SMALLEST:g}, so its echo "
                    "may be several dB wrong",
                    frequency=low,
                    where=scatterer.name,
                )
        size = total * (1500 + 300 * len(frequencies))
        require_memory(size, f"{total:.1e} patches", "Use fewer frequencies or smaller scatterers")
