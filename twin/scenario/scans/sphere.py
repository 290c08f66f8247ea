"""[scan] on a sphere, along cuts of one, or on a radar's arch."""

import math
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field, model_validator

from ...fields import Envelope, Poses, Surface
from ...fields.basics import TURN
from ...fields.lattice import Lattice
from ...fields.plan import Area
from ...fields.steps import angular_step, make_arc_lattice, make_point_lattice
from ...fields.surfaces import SURFACES
from ...fields.surfaces.sphere import ARCH, AZ_EL, SPHERE
from ...sampling.raster import Turns
from ...sampling.strategies.grid import GRID
from ...transforms.methods.far_field import FAR_FIELD
from ..quantities import ONE_OR_TWO, Angle, Angles, Count, Size
from ..section import KeyProblem
from .section import SECTOR, AngleStep, Rays, ScanSection


class RoundScan(ScanSection):
    """A scan at a fixed distance from the centre of rotation."""

    radius: Size
    """The probe's distance from the centre of rotation."""
    layout: str
    reference: tuple[Angle, Angle] = (0.0, 0.0)
    """The θ and φ of the reference point for drift."""

    @property
    def coordinates(self) -> Surface:
        return SURFACES.get(self.layout, SPHERE)


class SphericalScan(RoundScan):
    extent_key = "theta"

    layout: Literal["phi-scan", "theta-scan", "az-el"] = "phi-scan"
    """A φ-scan turns φ fully at each θ. A θ-scan passes over the pole at each φ."""
    theta: Angles = (0.0, math.pi)
    """The interval of θ."""
    phi: Angles = (0.0, TURN)
    """The interval of φ, for a sector."""
    azimuth: Angles = (-math.pi, math.pi)
    """The interval of azimuth, in the `az-el` layout."""
    elevation: Angles = (-math.pi / 2, math.pi / 2)
    """The interval of elevation, in that layout."""
    step: Annotated[tuple[AngleStep, AngleStep], ONE_OR_TWO] | None = None
    """One angle, or those of θ and φ, or of azimuth and elevation. By default, 180°/(N + 1)."""

    @property
    def scanning(self) -> tuple[str, ...]:
        return ("theta", "phi") if self.layout == "theta-scan" else self.coordinates.shown

    @property
    def needs_grid(self) -> str | None:
        turns = np.ptp([self.phi, self.azimuth, 2 * np.array(self.elevation)], axis=1)
        return SECTOR if turns.min() < TURN - 1e-9 else None

    @property
    def is_whole(self) -> bool:
        return not self.needs_grid and self.theta[1] - self.theta[0] > math.pi - 1e-9

    def extent(self, envelope: Envelope, standoff: float, rays: Rays, spare: float) -> Any:
        beyond = spare * (math.asin(min(envelope.radius / standoff, 1)) + math.radians(3))
        return ["0 deg", f"{min(math.ceil(math.degrees(rays.theta[1] + beyond)), 180)} deg"]

    def area(self) -> Area:
        return Area(self.coordinates, self.radius, (self.theta,))

    @model_validator(mode="after")
    def _on_the_sphere(self) -> "SphericalScan":
        for key in self.model_fields_set & (
            {"theta", "phi"} if self.coordinates is AZ_EL else {"azimuth", "elevation"}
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
        # The step round an axis follows the minimum cylinder about it, not the minimum sphere.
        about_y = float(np.hypot(*envelope.outline.T[::2]).max())
        radii = (
            (about_y, envelope.radius)
            if self.coordinates is AZ_EL
            else (envelope.radius, envelope.axial_radius)
        )
        first, second = self.step or (angular_step(frequency, radius) for radius in radii)
        if self.coordinates is AZ_EL:
            return {
                "r": make_point_lattice(self.radius),
                "az": make_arc_lattice(*self.azimuth, first),
                "el": make_arc_lattice(*self.elevation, second),
            }
        if self.layout == "phi-scan":
            theta, phi = make_arc_lattice(*self.theta, first), make_arc_lattice(*self.phi, second)
        else:
            theta, phi = (
                make_arc_lattice(-self.theta[1], self.theta[1], first),
                make_arc_lattice(0, math.pi - 1e-5, second),
            )
        return {"r": make_point_lattice(self.radius), "theta": theta, "phi": phi}


class CutScan(RoundScan):
    """Far-field cuts through the z axis, at equal steps of φ."""

    implied_method = FAR_FIELD
    needs_grid: ClassVar[str] = "a scan of cuts has one way to be made"

    layout: Literal["theta-scan", "az-el"] = "theta-scan"
    """With `az-el`, the one cut is in azimuth."""
    phi: Annotated[list[Angle], Field(min_length=1, max_length=4)] = [0.0]
    """Up to four equally spaced planes."""
    theta: Angles = (-math.pi, math.pi)
    """The interval of θ in each."""
    step: AngleStep | None = None
    """The step in θ. By default, 1°, or as for a sphere if that is less."""

    @property
    def scanning(self) -> tuple[str, ...]:
        return ("az",) if self.coordinates is AZ_EL else ("theta",)

    @model_validator(mode="after")
    def _can_be_cut(self) -> "CutScan":
        steps = np.diff(sorted(self.phi))
        if len(steps) and (np.ptp(steps) > 1e-9 or not steps[0] or steps.sum() > math.pi - 1e-9):
            raise KeyProblem(
                "phi", "give equally spaced angles within half a turn, such as [0, 45, 90]"
            )
        if self.coordinates is AZ_EL and self.phi != [0]:
            raise KeyProblem(
                "phi", "an azimuth axis cuts only at 0 deg; tilt the antenna for others"
            )
        return self

    def axes(self, frequency: float, envelope: Envelope) -> dict[str, Lattice]:
        swept = make_arc_lattice(
            *self.theta, self.step or min(angular_step(frequency, envelope.radius), math.pi / 180)
        )
        if self.coordinates is AZ_EL:
            return {"r": make_point_lattice(self.radius), "az": swept, "el": make_point_lattice(0)}
        step = np.ptp(self.phi) / max(len(self.phi) - 1, 1)
        return {
            "r": make_point_lattice(self.radius),
            "theta": swept,
            "phi": Lattice(min(self.phi), step, len(self.phi)),
        }


class ArchScan(ScanSection):
    """Each antenna goes from its first angle to its second, in equal steps."""

    radius: Size
    """The radius of the arch."""
    transmitter: Annotated[tuple[Angle, Angle], ONE_OR_TWO]
    """Its angle from the zenith, or its first and last."""
    receiver: Annotated[tuple[Angle, Angle], ONE_OR_TWO]
    """The same for the receiver."""
    places: Annotated[Count, Field(le=1000)] = 12
    """How many places the antennas take from first to last."""
    phi: Angles = (0.0, TURN)
    """The interval through which the table turns."""
    step: AngleStep | None = None
    """The table's step. By default, what the targets' size needs."""

    coordinates: ClassVar[Surface] = ARCH
    scanning: ClassVar[tuple[str, ...]] = ("phi",)
    needs_grid: ClassVar[str] = SECTOR

    @model_validator(mode="after")
    def _is_plain(self) -> "ArchScan":
        if self.sampler is not GRID or self.motion != "stepped" or self.revisit:
            raise ValueError("an arch is scanned as a stepped grid, with no revisits")
        return self

    def grid(self, frequency: float, envelope: Envelope, ports: int, second: float = 0) -> Turns:  # type: ignore[override]
        ends = np.array([self.transmitter, self.receiver]).T
        pairs = np.linspace(ends[0], ends[1], self.places if np.ptp(ends, axis=0).any() else 1)
        lever = envelope.axial_radius * np.abs(np.sin(pairs).sum(axis=1)).max()
        phi = make_arc_lattice(*self.phi, self.step or angular_step(frequency, lever)).nodes
        return Turns(self.radius, pairs, phi, self.chi or [math.pi / 2], self.bidirectional)

    def home(self) -> Poses:
        return Poses.grid(ARCH, self.radius, self.transmitter[0], self.receiver[0], 0, 0)
