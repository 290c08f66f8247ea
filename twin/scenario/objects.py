"""Solid things, as a scenario gives them: a room's scatterers and a radar's targets."""

from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, PlainValidator, ValidationInfo, model_validator

from ..chamber import materials, surfaces
from ..errors import InputError
from ..fields import Frames, wavelength
from ..fields.frames import rotation_xyz
from ..formats.meshes import read_triangles
from ..formats.options import METRES
from ..formats.tables.range_tables import read_reflectivity
from .quantities import Angle, File, Level, Size, Sizes, Vector
from .section import KeyProblem, Section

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
    """An object is turned about x, then y, then z, and then moved to its position."""

    shape: str
    """`mesh`, `plate`, `box`, `cylinder` or `sphere`. By default, `mesh`."""
    name: str | None = None
    """For messages and the report. By default, the shape or the file."""
    position: Vector = (0.0, 0.0, 0.0)
    """A shift in x, y and z, applied after the rotation."""
    rotation: tuple[Angle, Angle, Angle] = (0.0, 0.0, 0.0)
    """Rotations about the fixed x, y and z axes, in that order."""
    material: Material = Field(default="metal", validate_default=True)
    """What it is made of, or lined with."""
    fixed_to: Literal["room", "mount", "antenna", "probe"] = "room"
    """What carries it. `mount` is the stage on the antenna's lowest axis. On the `probe`, its
    position is in the probe's frame.
    """
    lit_from: Literal["antenna", "probe"] | None = None
    """The end that lights it, if it moves against the antenna. By default, the end that stands
    still.
    """

    def surface(self, frequency: float) -> surfaces.ScatteringSurface:
        raise NotImplementedError

    def placed(self, frequency: float) -> surfaces.ScatteringSurface:
        return self.surface(frequency).placed(
            Frames(np.array(self.position), rotation_xyz(self.rotation))
        )

    def reverse(self, bearings: int) -> bool:
        """Tell whether the object is lit from the end that moves, given how many axes turn the
        antenna.
        """
        apart = {"room": bearings, "mount": bearings - 1}.get(self.fixed_to, 0)
        usual = "probe" if apart > 0 or self.fixed_to == "probe" else "antenna"
        if self.lit_from not in (None, usual) and apart <= 0:
            raise InputError(f"lit_from: it does not move against the {usual}, which must light it")
        return self.lit_from not in (None, usual)

    def label(self) -> str:
        return self.name or self.shape


class Mesh(Object):
    mesh: File
    """An STL, OBJ or PLY file, or any other that trimesh reads, of up to 300 MB and five million
    triangles.
    """
    units: Literal["m", "cm", "mm", "in", "ft"] | None = None
    """The mesh's unit of length. By default, `m`."""

    @model_validator(mode="before")
    @classmethod
    def _is_a_mesh(cls, data: Any) -> Any:
        if isinstance(data, dict) and "mesh" not in data and data.keys() & {"size", "radius"}:
            raise KeyProblem("shape", "this key is needed: plate, box, cylinder or sphere")
        return data

    def label(self) -> str:
        return self.name or Path(self.mesh).name

    def surface(self, frequency: float) -> surfaces.ScatteringSurface:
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
    """Its sides, in x and y."""

    def surface(self, frequency: float) -> surfaces.ScatteringSurface:
        return surfaces.plate(*self.size)


class Box(Object):
    size: tuple[Size, Size, Size]
    """Its sides, in x, y and z."""

    def surface(self, frequency: float) -> surfaces.ScatteringSurface:
        return surfaces.box(*self.size)


class Ball(Object):
    radius: Size
    """Its radius."""

    def surface(self, frequency: float) -> surfaces.ScatteringSurface:
        return surfaces.sphere(self.radius)


class Cylinder(Object):
    radius: Size
    """Its radius."""
    height: Size
    """Its length, along z."""

    def surface(self, frequency: float) -> surfaces.ScatteringSurface:
        return surfaces.cylinder(self.radius, self.height)


SHAPES = {"mesh": Mesh, "plate": Plate, "box": Box, "cylinder": Cylinder, "sphere": Ball}
