"""[chamber]: the room, its scatterers and the other ways in which a signal strays."""

from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, PlainValidator, ValidationInfo, model_validator

from .. import chamber
from ..chamber import materials, surfaces
from ..errors import InputError, blaming
from ..fields import Envelope, Frames, wavelength
from ..fields.basics import Real
from ..fields.frames import rotation_xyz
from ..formats.hints import METRES
from ..formats.meshes import read_triangles
from ..formats.reflectivity_table import read_reflectivity
from .aut import Aut
from .quantities import Angle, File, Level, Size, Sizes, Vector
from .section import KeyProblem, Section, one_of

Loss = Annotated[Level, Field(le=0)]


class _Absorber(Section):
    thickness: Annotated[Size, Field(le=10)] | None = None
    reflectivity: Loss | None = None
    file: File | None = None


def _material(value: Any, info: ValidationInfo) -> materials.Material | None:
    if value in ("metal", "none"):
        return materials.metal if value == "metal" else None
    if not isinstance(value, dict) or len(value) != 1:
        raise ValueError(
            'write "metal", or an absorber as { thickness = "0.3 m" }, '
            '{ reflectivity = "-30 dB" } or { file = "absorber.csv" }'
        )
    absorber = _Absorber.model_validate(value, context=info.context)
    if absorber.file:
        return materials.tabulated(*read_reflectivity(absorber.file))
    if absorber.thickness:
        return materials.pyramidal(absorber.thickness)
    return materials.constant(absorber.reflectivity or 0)


Material = Annotated[Any, PlainValidator(_material)]


class Object(Section):
    """It is turned about x, then y, then z, and then moved to its position."""

    shape: str
    name: str | None = None
    position: Vector = (0.0, 0.0, 0.0)
    rotation: tuple[Angle, Angle, Angle] = (0.0, 0.0, 0.0)
    material: Material = Field(default="metal", validate_default=True)
    fixed_to: Literal["room", "mount", "antenna", "probe"] = "room"
    lit_from: Literal["antenna", "probe"] | None = None

    def surface(self, frequency: float) -> surfaces.Surface:
        raise NotImplementedError

    def reverse(self, bearings: int) -> bool:
        """Whether it is lit from the end that moves, given how many axes turn the antenna."""
        apart = {"room": bearings, "mount": bearings - 1}.get(self.fixed_to, 0)
        usual = "probe" if apart > 0 or self.fixed_to == "probe" else "antenna"
        if self.lit_from not in (None, usual) and apart <= 0:
            raise InputError(f"lit_from: it does not move against the {usual}, which must light it")
        return self.lit_from not in (None, usual)

    def label(self) -> str:
        return self.name or self.shape


class Mesh(Object):
    mesh: File
    units: Literal["m", "cm", "mm", "in", "ft"] | None = None

    @model_validator(mode="before")
    @classmethod
    def _is_a_mesh(cls, data: Any) -> Any:
        if isinstance(data, dict) and "mesh" not in data and data.keys() & {"size", "radius"}:
            raise KeyProblem("shape", "this key is needed: plate, box, cylinder or sphere")
        return data

    def label(self) -> str:
        return self.name or Path(self.mesh).name

    def surface(self, frequency: float) -> surfaces.Surface:
        triangles = read_triangles(self.mesh) * METRES[self.units or "m"]
        size = np.ptp(triangles.reshape(-1, 3), axis=0).max()
        if self.units is None and (size > 50 or size > max(5, 200 * wavelength(frequency))):
            raise InputError(
                f"{self.mesh} is {size:.4g} m across, so it is probably in millimetres. "
                'Add units = "mm", or units = "m" if that size is right'
            )
        return surfaces.mesh(triangles)


class Plate(Object):
    size: Sizes

    def surface(self, frequency: float) -> surfaces.Surface:
        return surfaces.plate(*self.size)


class Box(Object):
    size: tuple[Size, Size, Size]

    def surface(self, frequency: float) -> surfaces.Surface:
        return surfaces.box(*self.size)


class Ball(Object):
    radius: Size

    def surface(self, frequency: float) -> surfaces.Surface:
        return surfaces.sphere(self.radius)


class Cylinder(Object):
    radius: Size
    height: Size

    def surface(self, frequency: float) -> surfaces.Surface:
        return surfaces.cylinder(self.radius, self.height)


SHAPES = {"mesh": Mesh, "plate": Plate, "box": Box, "cylinder": Cylinder, "sphere": Ball}


class Walls(Section):
    """`material` is for each wall that has none of its own."""

    size: tuple[Size, Size, Size]
    centre: Vector = (0.0, 0.0, 0.0)
    material: Material
    x_min: Material = None
    x_max: Material = None
    y_min: Material = None
    y_max: Material = None
    z_min: Material = None
    z_max: Material = None

    def build(self) -> list[chamber.Wall]:
        walls = []
        for axis, letter in enumerate("xyz"):
            for sign, end in ((-1, "min"), (1, "max")):
                key = f"{letter}_{end}"
                material = getattr(self, key) if key in self.model_fields_set else self.material
                distance = sign * self.centre[axis] + self.size[axis] / 2
                if material is not None:
                    walls.append(
                        chamber.Wall(f"wall {key}", sign * np.eye(3)[axis], distance, material)
                    )
        return walls


class Bounces(Section):
    probe: Loss
    antenna: Loss | None = None
    face: Loss | None = None

    @model_validator(mode="after")
    def _has_a_return(self) -> "Bounces":
        if self.antenna is None and self.face is None:
            raise KeyProblem("antenna", "say what the antenna sends back: antenna, face or both")
        return self

    def build(self, aut: Aut, frequencies: list[float]) -> chamber.Bounces:
        probe, antenna, face = (
            0 if x is None else 10 ** (x / 20) for x in (self.probe, self.antenna, self.face)
        )
        front = (
            _front(aut.model(frequencies)(frequencies[0]).positions).placed(aut.frame)
            if face
            else None
        )
        return chamber.Bounces(probe, antenna, face, front)


def _front(points: Real) -> surfaces.Surface:
    """The rectangle or disc that a flat antenna fills."""
    outline = Envelope.around(points)
    if outline.kind not in ("aperture", "disc") or not all(outline.sizes):
        raise InputError("face: only a flat antenna with some area has one. Use antenna instead")
    shape = surfaces.disc(*outline.sizes) if outline.is_round else surfaces.plate(*outline.sizes)
    return shape.placed(Frames(np.array(outline.centre), np.eye(3)))


class Leak(Section):
    position: Vector
    level: Loss
    polarisation: Literal["x", "y", "z"] = "x"


class ChamberSection(Section):
    accuracy: Annotated[Level, Field(le=-20, ge=-120)] = -60.0
    scatterers: list[Annotated[Object, one_of("shape", dict(SHAPES), default="mesh")]] = []
    walls: Walls | None = None
    bounces: Bounces | None = None
    leaks: list[Leak] = []

    def build(self, aut: Aut, frequencies: list[float], bearings: int) -> chamber.Room:
        placings = [each.model_dump_json(exclude={"name", "material"}) for each in self.scatterers]
        if len(set(placings)) < len(placings):
            raise InputError("scatterers: one is listed twice, which would double its echo")
        labels, scatterers = [each.label() for each in self.scatterers], []
        for number, (each, label) in enumerate(zip(self.scatterers, labels, strict=True)):
            name = f"the {label}" if label == each.shape else f'"{label}"'
            name += f" (scatterers.{number})" * (labels.count(label) > 1)
            frame = Frames(np.array(each.position), rotation_xyz(each.rotation))
            with blaming(f"scatterers.{number}"):
                surface = each.surface(max(frequencies)).placed(frame)
                reverse = each.reverse(bearings)
            if each.material is not None:
                scatterers.append(
                    chamber.Scatterer(name, surface, each.material, each.fixed_to, reverse)
                )
        leaks = [
            chamber.Leak(
                f"leak {n}",
                np.array(leak.position),
                np.eye(3)["xyz".index(leak.polarisation)],
                10 ** (leak.level / 10),
            )
            for n, leak in enumerate(self.leaks)
        ]
        with blaming("bounces"):
            bounces = self.bounces.build(aut, frequencies) if self.bounces else None
        room = chamber.Room(
            scatterers, self.walls.build() if self.walls else (), leaks, bounces, self.accuracy
        )
        room.check_sizes(frequencies)
        return room
