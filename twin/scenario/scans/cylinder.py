"""[scan] on a cylinder."""

import math
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import BeforeValidator, ValidationInfo

from ...fields import Envelope, Poses, Surface
from ...fields.basics import TURN
from ...fields.lattice import Lattice
from ...fields.plan import Area
from ...fields.steps import angular_step, make_arc_lattice, make_point_lattice
from ...fields.surfaces.cylinder import CYLINDER
from ..quantities import Angle, Angles, Length, Size, quantity
from .section import SECTOR, STEEPEST, AngleStep, Rays, ScanSection, line


def _cylinder_step(value: Any, info: ValidationInfo) -> Any:
    """Read one value as the step in φ if it is an angle, and in z otherwise."""
    if isinstance(value, list):
        return value
    if isinstance(value, int | float):
        raise ValueError('give the unit, as in "12 mm", "5 deg" or ["5 deg", "12 mm"]')
    try:
        quantity(value, "an angle", "5 deg")
    except ValueError:
        return None, value
    return value, None


_Steps = Annotated[tuple[AngleStep | None, Size | None], BeforeValidator(_cylinder_step)]


class CylindricalScan(ScanSection):
    extent_key, usual_theta = "height", (math.pi / 4, 3 * math.pi / 4)

    radius: Size
    """The probe's distance from the z axis."""
    height: Size
    """The length of the scan, along z."""
    centre: Length = 0.0
    """The z of the scan's middle."""
    phi: Angles = (0.0, TURN)
    """The interval of φ, for a sector."""
    step: _Steps = None, None
    """An angle for φ, a length for z, or both in that order. By default, as for a sphere, and 0.48
    λ.
    """
    reference: tuple[Angle, Length] | None = None
    """The φ and z of the reference point for drift. By default, φ = 0, at the centre."""

    coordinates: ClassVar[Surface] = CYLINDER
    scanning: ClassVar[tuple[str, ...]] = "z", "phi"

    @property
    def needs_grid(self) -> str | None:
        return SECTOR if self.phi[1] - self.phi[0] < TURN - 1e-9 else None

    def area(self) -> Area:
        span = self.centre - self.height / 2, self.centre + self.height / 2
        return Area(CYLINDER, self.radius, (span,))

    def axes(self, frequency: float, envelope: Envelope) -> dict[str, Lattice]:
        phi = make_arc_lattice(
            *self.phi, self.step[0] or angular_step(frequency, envelope.axial_radius)
        )
        z = line(self.height, self.step[1], self.centre, frequency)
        return {"rho": make_point_lattice(self.radius), "phi": phi, "z": z}

    def extent(self, envelope: Envelope, standoff: float, rays: Rays, spare: float) -> Any:
        heights = envelope.outline[:: len(envelope.outline) // 500 + 1, 2:]
        slopes = np.tan(np.clip(math.pi / 2 - np.array(rays.theta), -STEEPEST, STEEPEST))
        ends = heights + spare * (standoff + envelope.axial_radius) * slopes
        return rays.fit(np.abs(ends - self.centre).max(), "z", self.centre)

    def references(self, ports: int) -> Poses:
        place = self.reference or (0, self.centre)
        return Poses.grid(CYLINDER, self.radius, *place, self.rolls(ports))
