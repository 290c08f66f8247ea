"""[scan]: the keys of each surface."""

import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from ..fields import Envelope, Poses
from ..fields.basics import TURN, Real
from ..fields.lattice import Lattice
from ..fields.poses import POLAR
from ..sampling.arch import Turns
from ..sampling.area import Area, polar
from ..sampling.grid import angular_step, arc, fixed, linear_step, spanning
from .quantities import ONE_OR_TWO, Angle, Angles, Count, Length, Size, Sizes, quantity
from .scan_section import AngleStep, ScanSection
from .section import KeyProblem, one_of


def _line(length: float, step: float | None, centre: float, frequency: float) -> Lattice:
    return spanning(length, step or linear_step(frequency), centre, exact=step is not None)


class Plane(ScanSection):
    size: Sizes
    distance: Size
    centre: tuple[Length, Length] = (0.0, 0.0)
    step: Sizes | None = None
    reference: tuple[Length, Length] | None = None
    layout: Literal["rectangular", "plane-polar", "bi-polar"] = "rectangular"
    arm: Size | None = None

    @property
    def coordinates(self) -> str:
        return self.layout if self.layout in POLAR else "plane"

    @property
    def scanning(self) -> tuple[str, ...]:
        return {"plane-polar": ("phi", "x"), "bi-polar": ("phi", "swing")}.get(
            self.layout, ("x", "y")
        )

    @property
    def _is_round(self) -> bool:
        return self.layout in POLAR or self.strategy == "spiral"

    @model_validator(mode="after")
    def _can_be_reached(self) -> "Plane":
        if self._is_round and any(self.centre):
            raise KeyProblem("centre", "a round scan is centred on z; offset the antenna instead")
        if self.arm and self.layout != "bi-polar":
            raise KeyProblem("arm", "only the bi-polar mount has one")
        if self.arm and self.arm < min(self.size) / 4:
            raise KeyProblem("arm", "it must be a quarter of the scan's diameter, or more")
        return self

    def area(self) -> Area:
        radius, sides = min(self.size) / 2, zip(self.centre, self.size, strict=True)
        spans = [(0.0, radius)] if self._is_round else [(c - s / 2, c + s / 2) for c, s in sides]
        return Area(self.coordinates, self.distance, tuple(spans), self.arm or radius)

    def axes(self, frequency: float, envelope: Envelope) -> dict[str, Lattice]:
        if self.layout in POLAR:
            area, step = self.area(), min(self.step or [linear_step(frequency)])
            radius, scale = area.spans[0][1], area.arm if self.layout == "bi-polar" else 1
            end = area.poses(np.array([[radius, 0]]), 0).coordinates[0, 0]
            return {
                self.scanning[1]: spanning(end, step / scale, end / 2, exact=False),
                "phi": arc(0, TURN, angular_step(frequency, envelope.axial_radius)),
                "z": fixed(self.distance),
            } | ({"arm": fixed(area.arm)} if self.layout == "bi-polar" else {})
        sides = zip(self.size, self.step or (None, None), self.centre, strict=True)
        x, y = (_line(*side, frequency) for side in sides)
        return {"x": x, "y": y, "z": fixed(self.distance)}

    def home(self) -> tuple[float, ...]:
        return tuple(self.area().poses(np.zeros((1, 2)), 0).coordinates[0].tolist())

    def references(self, ports: int) -> Poses:
        place = polar(*np.array([self.reference or self.centre]).T)
        return Poses.joined([self.area().poses(place, roll) for roll in self.rolls(ports)])

    def height_of(self, points: Real) -> Real:
        return points[:, 2]


def _cylinder_step(value: Any, info: ValidationInfo) -> Any:
    """One value is the step in φ if it is an angle, and in z otherwise."""
    if isinstance(value, list):
        return value
    if isinstance(value, int | float):
        raise ValueError('give the unit, as in "12 mm", "5 deg" or ["5 deg", "12 mm"]')
    try:
        quantity(value, "an angle", "5 deg")
    except ValueError:
        return None, value
    return value, None


class Cylinder(ScanSection):
    radius: Size
    height: Size
    centre: Length = 0.0
    phi: Angles = (0.0, TURN)
    step: Annotated[tuple[AngleStep | None, Size | None], BeforeValidator(_cylinder_step)] = (
        None,
        None,
    )
    reference: tuple[Angle, Length] | None = None

    @property
    def scanning(self) -> tuple[str, ...]:
        return "z", "phi"

    @property
    def is_sector(self) -> bool:
        return self.phi[1] - self.phi[0] < TURN - 1e-9

    def area(self) -> Area:
        span = self.centre - self.height / 2, self.centre + self.height / 2
        return Area("cylinder", self.radius, (span,))

    def axes(self, frequency: float, envelope: Envelope) -> dict[str, Lattice]:
        phi = arc(*self.phi, self.step[0] or angular_step(frequency, envelope.axial_radius))
        z = _line(self.height, self.step[1], self.centre, frequency)
        return {"rho": fixed(self.radius), "phi": phi, "z": z}

    def home(self) -> tuple[float, ...]:
        return self.radius, 0, 0, 0

    def reference_point(self) -> tuple[float, float, float]:
        phi, z = self.reference or (0, self.centre)
        return self.radius, phi, z

    def height_of(self, points: Real) -> Real:
        return np.hypot(points[:, 0], points[:, 1])


class Round(ScanSection):
    """A scan at a fixed distance from the centre of rotation."""

    radius: Size
    layout: str
    reference: tuple[Angle, Angle] = (0.0, 0.0)

    @property
    def coordinates(self) -> str:
        return "az-el" if self.layout == "az-el" else "sphere"

    def home(self) -> tuple[float, ...]:
        return self.radius, 0, 0, 0

    def reference_point(self) -> tuple[float, float, float]:
        return self.radius, *self.reference

    def height_of(self, points: Real) -> Real:
        return np.linalg.norm(points, axis=1)


class Sphere(Round):
    layout: Literal["phi-scan", "theta-scan", "az-el"] = "phi-scan"
    theta: Angles = (0.0, math.pi)
    phi: Angles = (0.0, TURN)
    azimuth: Angles = (-math.pi, math.pi)
    elevation: Angles = (-math.pi / 2, math.pi / 2)
    step: Annotated[tuple[AngleStep, AngleStep], ONE_OR_TWO] | None = None

    @property
    def scanning(self) -> tuple[str, ...]:
        return {"az-el": ("az", "el"), "theta-scan": ("theta", "phi")}.get(
            self.layout, ("phi", "theta")
        )

    @property
    def is_sector(self) -> bool:
        turns = np.ptp([self.phi, self.azimuth, 2 * np.array(self.elevation)], axis=1)
        return bool(turns.min() < TURN - 1e-9)

    def area(self) -> Area:
        return Area(self.coordinates, self.radius, (self.theta,))

    @model_validator(mode="after")
    def _on_the_sphere(self) -> "Sphere":
        for key in self.model_fields_set & (
            {"theta", "phi"} if self.layout == "az-el" else {"azimuth", "elevation"}
        ):
            raise KeyProblem(key, f"it does not apply to the {self.layout} layout")
        if self.layout == "theta-scan" and "phi" in self.model_fields_set:
            raise KeyProblem("phi", "a sector needs the phi-scan layout")
        if max(map(abs, self.elevation)) > math.pi / 2 + 1e-9:
            raise KeyProblem("elevation", "it runs from -90 to 90 deg")
        if self.theta[0] < 0 or self.theta[1] > math.pi + 1e-9:
            raise KeyProblem(
                "theta", 'it runs from 0 to 180 deg; layout = "theta-scan" passes the pole'
            )
        if self.theta[0] and self.layout == "theta-scan":
            raise KeyProblem("theta", "a theta-scan passes through the pole, so it starts at 0")
        return self

    def axes(self, frequency: float, envelope: Envelope) -> dict[str, Lattice]:
        first, second = self.step or (angular_step(frequency, envelope.radius),) * 2
        if self.layout == "az-el":
            return {
                "r": fixed(self.radius),
                "az": arc(*self.azimuth, first),
                "el": arc(*self.elevation, second),
            }
        if self.layout == "phi-scan":
            theta, phi = arc(*self.theta, first), arc(*self.phi, second)
        else:
            theta, phi = arc(-self.theta[1], self.theta[1], first), arc(0, math.pi - 1e-5, second)
        return {"r": fixed(self.radius), "theta": theta, "phi": phi}


class Cut(Round):
    """Far-field cuts through the z axis, at equal steps of φ."""

    layout: Literal["theta-scan", "az-el"] = "theta-scan"
    phi: Annotated[list[Angle], Field(min_length=1, max_length=4)] = [0.0]
    theta: Angles = (-math.pi, math.pi)
    step: AngleStep | None = None

    @property
    def scanning(self) -> tuple[str, ...]:
        return ("az",) if self.layout == "az-el" else ("theta",)

    @model_validator(mode="after")
    def _can_be_cut(self) -> "Cut":
        steps = np.diff(sorted(self.phi))
        if len(steps) and (np.ptp(steps) > 1e-9 or not steps[0] or steps.sum() > math.pi - 1e-9):
            raise KeyProblem(
                "phi", "give equally spaced angles within half a turn, such as [0, 45, 90]"
            )
        if self.layout == "az-el" and self.phi != [0]:
            raise KeyProblem(
                "phi", "an azimuth axis cuts only at 0 deg; tilt the antenna for others"
            )
        return self

    def axes(self, frequency: float, envelope: Envelope) -> dict[str, Lattice]:
        swept = arc(
            *self.theta, self.step or min(angular_step(frequency, envelope.radius), math.pi / 180)
        )
        if self.layout == "az-el":
            return {"r": fixed(self.radius), "az": swept, "el": fixed(0)}
        step = np.ptp(self.phi) / max(len(self.phi) - 1, 1)
        return {
            "r": fixed(self.radius),
            "theta": swept,
            "phi": Lattice(min(self.phi), step, len(self.phi)),
        }


class Arch(ScanSection):
    """Each antenna goes from its first angle to its second, in equal steps."""

    radius: Size
    transmitter: Annotated[tuple[Angle, Angle], ONE_OR_TWO]
    receiver: Annotated[tuple[Angle, Angle], ONE_OR_TWO]
    places: Annotated[Count, Field(le=1000)] = 12
    phi: Angles = (0.0, TURN)
    step: AngleStep | None = None

    @property
    def scanning(self) -> tuple[str, ...]:
        return ("phi",)

    @property
    def is_sector(self) -> bool:
        return True

    @model_validator(mode="after")
    def _is_plain(self) -> "Arch":
        if self.strategy != "grid" or self.motion != "stepped" or self.revisit:
            raise ValueError("an arch is scanned as a stepped grid, with no revisits")
        return self

    def grid(self, frequency: float, envelope: Envelope, ports: int, second: float = 0) -> Turns:  # type: ignore[override]
        ends = np.array([self.transmitter, self.receiver]).T
        pairs = np.linspace(ends[0], ends[1], self.places if np.ptp(ends, axis=0).any() else 1)
        lever = envelope.axial_radius * np.abs(np.sin(pairs).sum(axis=1)).max()
        phi = arc(*self.phi, self.step or angular_step(frequency, lever)).nodes
        return Turns(self.radius, pairs, phi, self.chi or [math.pi / 2], self.bidirectional)

    def home(self) -> tuple[float, ...]:
        return self.radius, self.transmitter[0], self.receiver[0], 0, 0

    def height_of(self, points: Real) -> Real:
        return np.linalg.norm(points, axis=1)


SURFACES = {"plane": Plane, "cylinder": Cylinder, "sphere": Sphere, "cut": Cut, "arch": Arch}
AnyScan = Annotated[ScanSection, one_of("surface", dict(SURFACES))]
