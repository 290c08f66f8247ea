"""What a scan can be made of that ends in an image, and not in a pattern."""

import math
from collections.abc import Sequence
from typing import Annotated, ClassVar

import numpy as np
from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from .. import sources
from ..chamber.targets import Body, Point, SphereTarget, Target
from ..fields import Dipoles, Envelope
from ..fields.basics import Real
from ..fields.dish import Dish
from ..imaging.focusing import MODES
from .objects import SHAPES, Ball, Object
from .quantities import NOT_NEGATIVE, ONE_OR_TWO, Count, Length, Level, Size, reader
from .radiators import Model, Polarisation, Radiator
from .section import KeyProblem, Section, choose, one_of

Place = Annotated[int, Field(strict=True, ge=0)]
_ROOM = 0.05  # metres round the targets, in their default envelope


class Move(Section):
    ring: Place
    """The panel's ring, counted from 0."""
    panel: Place
    """Its place in that ring, counted from 0."""
    by: Annotated[tuple[Length, Length], ONE_OR_TWO]
    """How far it has moved along z: one length, or those of its inner and outer edges."""


class Panelled(Radiator):
    image: ClassVar[str | None] = "reflector"
    focal_length: Size
    """The focal length of the paraboloid."""
    rings: list[Annotated[Length, NOT_NEGATIVE]]
    """The radii that bound the rings of panels, from the blockage to the rim."""
    panels: list[Annotated[Count, Field(le=2000)]]
    """The number of panels in each ring. They run anticlockwise from +x."""
    edge_taper: Annotated[Level, Field(lt=0, ge=-60)] = -10.0
    """The Gaussian feed's taper at the rim. It need only be rough."""
    polarisation: Polarisation = "x"
    moved: list[Move] = []
    """The panels that are out of place, as a list of `{ ring, panel, by }`."""
    _reach: float = PrivateAttr(0.0)

    @property
    def dish(self) -> Dish:
        return Dish(self.focal_length, tuple(self.rings), tuple(self.panels), self.edge_taper)

    @model_validator(mode="after")
    def _has_those_panels(self) -> "Panelled":
        counts = self.dish.counts
        for move in self.moved:
            if move.ring >= len(counts) or move.panel >= counts[move.ring]:
                raise KeyProblem(
                    "moved", f"there is no panel {move.panel} in ring {move.ring}. Count from 0"
                )
        return self

    def seen_from(self, distance: float, angle: float) -> None:
        """Make the model hold for a probe that goes this far from z."""
        sideways = self.dish.radius + float(np.linalg.norm(self.offset))
        self._reach = angle + math.acos(self.frame.axes[2, 2]) + math.atan(sideways / distance)
        if self._reach > math.radians(45):
            raise KeyProblem(
                "scan",
                "the model holds within 45° of the dish's axis. Narrow the scan, or enlarge "
                "its radius",
            )

    @property
    def heights(self) -> Real:
        """The heights of each panel's inner and outer edges."""
        heights = np.zeros((sum(self.panels), 2))
        for move in self.moved:
            heights[sum(self.panels[: move.ring]) + move.panel] += move.by
        return heights

    def model(self, frequencies: Sequence[float]) -> Model:
        return lambda f: sources.panelled_reflector(
            f, self.dish, self._reach, self.heights, self.polarisation
        )

    def mounted(self, model: Model) -> Model:
        return lambda frequency: model(frequency).placed(self.frame).fed_with(1.0)


class PointScatterer(Object):
    cross_section: Annotated[float, reader("a cross-section", "-20 dBsm"), Field(gt=-200, lt=200)]
    """The radar cross-section of a target whose shape is `point`."""


class Targets(Radiator):
    """Targets are what a radar sees. One dipole stands in while a scan is checked and timed."""

    image: ClassVar[str | None] = "radar"
    targets: list[
        Annotated[Object, one_of("shape", {**SHAPES} | {"point": PointScatterer}, default="mesh")]
    ] = Field(min_length=1)
    """A list of metal objects, each written as a scatterer is, or with the shape `point`."""

    @model_validator(mode="after")
    def _are_plain(self) -> "Targets":
        for key in self.model_fields_set & {"offset", "tilt", "loss"}:
            raise KeyProblem(key, "give each target its own position and rotation")
        for key in (
            k
            for each in self.targets
            for k in each.model_fields_set & {"material", "fixed_to", "lit_from"}
        ):
            raise KeyProblem(
                "targets", f"they are metal, and on the turntable, so they take no {key}"
            )
        return self

    def scatterers(self, highest: float) -> list[Target]:
        found: list[Target] = []
        for each in self.targets:
            if isinstance(each, PointScatterer):
                found.append(Point(np.array(each.position), 10 ** (each.cross_section / 10)))
            elif isinstance(each, Ball):
                found.append(SphereTarget(np.array(each.position), each.radius))
            else:
                found.append(Body(each.placed(highest), highest))
        return found

    def outline(self, antenna: list[Dipoles]) -> Real:
        parts = [
            [each.position]
            if isinstance(each, PointScatterer)
            else each.placed(antenna[-1].frequency).triangles.reshape(-1, 3)
            for each in self.targets
        ]
        return np.concatenate(parts)

    def around(self, points: Real) -> Envelope:
        low, high = (np.round(end(points, axis=0), 2) for end in (np.min, np.max))
        return Envelope(
            "box", tuple((high - low + 2 * _ROOM).tolist()), tuple(((low + high) / 2).tolist())
        )

    def model(self, frequencies: Sequence[float]) -> Model:
        return lambda frequency: Dipoles(frequency, [0, 0, 0], [1, 0, 0])


class ImageSection(Section):
    voxel: Size = 0.01
    """The step of the image."""
    mode: Annotated[str, BeforeValidator(lambda name: choose("", name, MODES))] | None = None
    """`bistatic`; or `quasi-monostatic` or `monostatic`, which put both antennas on their bisector.
    By default, the exact one.
    """
    spheres: bool = False
    """Whether to locate and size spheres in the image."""
