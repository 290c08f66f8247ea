"""[scan] on a plane."""

import math
from typing import Any, Literal

import numpy as np
from pydantic import model_validator

from ...fields import Envelope, Poses, Surface
from ...fields.basics import TURN, unit_vectors
from ...fields.lattice import Lattice
from ...fields.plan import Area
from ...fields.steps import (
    angular_step,
    linear_step,
    make_arc_lattice,
    make_line_lattice,
    make_point_lattice,
)
from ...fields.surfaces import SURFACES
from ...fields.surfaces.plane import BI_POLAR, PLANE, to_polar
from ..quantities import Length, Size, Sizes
from ..section import KeyProblem
from .section import STEEPEST, Rays, ScanSection, line


class PlanarScan(ScanSection):
    standoff_key, extent_key, usual_theta = "distance", "size", (0, math.pi / 3)

    size: Sizes
    """The sides of the scan, in x and y."""
    distance: Size
    """The z of the probe."""
    centre: tuple[Length, Length] = (0.0, 0.0)
    """The x and y of the scan's middle."""
    step: Sizes | None = None
    """The sample spacing, in x and y. By default, 0.48 λ."""
    reference: tuple[Length, Length] | None = None
    """The x and y of the reference point for drift. By default, the centre."""
    layout: Literal["rectangular", "plane-polar", "bi-polar"] = "rectangular"
    """The kind of grid."""
    arm: Size | None = None
    """The length of a bi-polar scanner's arm. By default, half the size."""

    @property
    def coordinates(self) -> Surface:
        return SURFACES.get(self.layout, PLANE)

    @property
    def scanning(self) -> tuple[str, ...]:
        first, second = self.coordinates.coordinates[:2]
        return (first, second) if self.coordinates is PLANE else (second, first)

    @property
    def _is_round(self) -> bool:
        return self.coordinates is not PLANE or self.sampler.round

    @model_validator(mode="after")
    def _can_be_reached(self) -> "PlanarScan":
        if self._is_round and any(self.centre):
            raise KeyProblem("centre", "a round scan is centred on z; offset the antenna instead")
        if self.arm and self.coordinates is not BI_POLAR:
            raise KeyProblem("arm", "this key is only for the bi-polar layout")
        if self.arm and self.arm < min(self.size) / 4:
            raise KeyProblem("arm", "it must be a quarter of the scan's diameter, or more")
        return self

    def area(self) -> Area:
        radius, sides = min(self.size) / 2, zip(self.centre, self.size, strict=True)
        spans = [(0.0, radius)] if self._is_round else [(c - s / 2, c + s / 2) for c, s in sides]
        return Area(self.coordinates, self.distance, tuple(spans), self.arm or radius)

    def axes(self, frequency: float, envelope: Envelope) -> dict[str, Lattice]:
        if self.coordinates is not PLANE:
            area, step = self.area(), min(self.step or [linear_step(frequency)])
            radius, scale = area.spans[0][1], area.arm if self.coordinates is BI_POLAR else 1
            end = area.poses(np.array([[radius, 0]]), 0).coordinates[0, 0]
            return {
                self.scanning[1]: make_line_lattice(end, step / scale, end / 2, exact=False),
                "phi": make_arc_lattice(0, TURN, angular_step(frequency, envelope.axial_radius)),
                "z": make_point_lattice(self.distance),
            } | ({"arm": make_point_lattice(area.arm)} if self.coordinates is BI_POLAR else {})
        sides = zip(self.size, self.step or (None, None), self.centre, strict=True)
        x, y = (line(*side, frequency) for side in sides)
        return {"x": x, "y": y, "z": make_point_lattice(self.distance)}

    def extent(self, envelope: Envelope, standoff: float, rays: Rays, spare: float) -> Any:
        outline = envelope.outline[:: len(envelope.outline) // 500 + 1, None]
        out = unit_vectors(np.minimum(rays.theta, STEEPEST)[:, None], rays.phi).reshape(-1, 3)
        hits = outline[..., :2] + spare * (standoff - outline[..., 2:]) * out[:, :2] / out[:, 2:]
        halves = np.abs(hits - self.centre).max(axis=(0, 1))
        if rays.round or self.coordinates is not PLANE:
            halves = np.full(2, np.linalg.norm(hits, axis=-1).max())
        return [rays.fit(*each) for each in zip(halves, "xy", self.centre, strict=True)]

    def references(self, ports: int) -> Poses:
        place = to_polar(*np.array([self.reference or self.centre]).T)
        return Poses.joined([self.area().poses(place, roll) for roll in self.rolls(ports)])
