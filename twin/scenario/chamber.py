"""[chamber]: the room, its scatterers and the other ways in which a signal strays."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field, model_validator

from .. import chamber
from ..chamber import surfaces
from ..errors import InputError, blaming
from ..fields import Dipoles, Envelope, Frames, wavelength
from .aut import Aut
from .objects import SHAPES, Loss, Material, Object
from .quantities import Level, Size, Vector
from .section import KeyProblem, Section, one_of


class Walls(Section):
    """The walls enclose the room. `material` is for each wall that has none of its own."""

    size: tuple[Size, Size, Size]
    """The room's sides, in x, y and z."""
    centre: Vector = (0.0, 0.0, 0.0)
    """The middle of the room."""
    material: Material
    """The lining of all six walls."""
    x_min: Material = None
    """The lining of that one wall. By default, `material`."""
    x_max: Material = None
    """The lining of that one wall. By default, `material`."""
    y_min: Material = None
    """The lining of that one wall. By default, `material`."""
    y_max: Material = None
    """The lining of that one wall. By default, `material`."""
    z_min: Material = None
    """The lining of that one wall. By default, `material`."""
    z_max: Material = None
    """The lining of that one wall. By default, `material`."""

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
    """The share of what the probe receives that it sends back, in its own pattern."""
    antenna: Loss | None = None
    """The share of what reaches the antenna's port that it sends back, in its own pattern."""
    face: Loss | None = None
    """The share that is reflected, as by a mirror, from the antenna's widest layer across z, such
    as its aperture or ground plane. This dominates for large antennas.
    """

    @model_validator(mode="after")
    def _has_a_return(self) -> "Bounces":
        if self.antenna is None and self.face is None:
            raise KeyProblem("antenna", "say what the antenna sends back: antenna, face or both")
        return self

    def build(self, aut: Aut, frequencies: list[float]) -> chamber.Bounces:
        probe, antenna, face = (
            0 if x is None else 10 ** (x / 20) for x in (self.probe, self.antenna, self.face)
        )
        front = _front(aut.model(frequencies)(frequencies[0])).placed(aut.frame) if face else None
        return chamber.Bounces(probe, antenna, face, front)


def _front(antenna: Dipoles) -> surfaces.ScatteringSurface:
    """Find the rectangle or disc that the antenna's widest layer fills: its aperture or ground."""
    points, step = antenna.positions, wavelength(antenna.frequency) / 8
    layers = np.rint((points[:, 2] - points[:, 2].max()) / step)
    slices = [points[layers == each] for each in np.unique(layers)[::-1]]
    areas = np.array([np.ptp(each[:, :2], axis=0).prod() for each in slices])
    if not areas.max() > 0:
        raise InputError(
            "face: only an antenna with some area across z has one. Use antenna instead"
        )
    widest = slices[int(np.argmax(areas > 0.9 * areas.max()))]  # the foremost of any that are alike
    outline = Envelope.around(
        np.column_stack([widest[:, :2], 0 * widest[:, 2] + widest[:, 2].mean()])
    )
    shape = surfaces.disc(*outline.sizes) if outline.is_round else surfaces.plate(*outline.sizes)
    return shape.placed(Frames(np.array(outline.centre), np.eye(3)))


class Leak(Section):
    position: Vector
    """Where it is in the room."""
    level: Loss
    """Its share of the feed power."""
    polarisation: Literal["x", "y", "z"] = "x"
    """The axis that it lies along."""


class ChamberSection(Section):
    accuracy: Annotated[Level, Field(le=-20, ge=-120)] = -60.0
    """The level to which each echo is integrated."""
    exact: bool | None = None
    """`true` always takes the exact sum of the direct field, and `false` the cheapest way. By
    default, exact for small or noiseless scans.
    """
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
            if labels.count(label) > 1:
                name += f" (scatterers.{number})"
            with blaming(f"scatterers.{number}"):
                surface = each.placed(max(frequencies))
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
