"""The kinds of radiator that [aut] and [probe] can describe."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator
from scipy.spatial import KDTree

from .. import sources
from ..errors import InputError, blaming
from ..fields import Dipoles, Frames, Pattern
from ..fields.basics import Real
from ..fields.frames import rotation_xyz
from ..fields.near_field import NearField
from ..formats import ReadOptions, read_dipoles, read_pattern
from ..formats.dispatch import assign_frequencies, read_content, read_with_diagnostics
from ..sources import arrays
from ..sources.arrays import BeamState, Steering
from ..sources.illumination import POLARISATIONS, UNIFORM, make_ellipse
from ..sources.imported import convert_box, convert_pattern
from .beams import Beams
from .options import Reading
from .quantities import (
    NOT_NEGATIVE,
    ONE_OR_TWO,
    Angle,
    Count,
    File,
    Length,
    Level,
    Size,
    Sizes,
    SmallLength,
    Vector,
    quantity,
)
from .section import KeyProblem, Section, choose

Model = Callable[[float], Dipoles]


class _Ellipse(Section):
    axial_ratio: Annotated[Level, NOT_NEGATIVE]
    """In dB; 0 is circular."""
    hand: Literal["right", "left"]
    """The sense of rotation."""
    tilt: Angle = 0.0
    """The angle of the major axis from x."""


class _Taper(Section):
    kind: str
    level: Level | None = None


def _polarisation(value: Any) -> Any:
    if isinstance(value, dict):
        shape = _Ellipse.model_validate(value)
        return make_ellipse(shape.axial_ratio, shape.tilt, shape.hand == "right")
    if isinstance(value, str) and value[:1].isalpha():
        return choose("", value.lower(), POLARISATIONS)
    return quantity(value, "a polarisation or an angle from x", "45 deg")


def _taper(value: Any) -> sources.Taper:
    given = _Taper.model_validate(value if isinstance(value, dict) else {"kind": value})
    return sources.Taper(given.kind, given.level)


Polarisation = Annotated[
    Any,
    PlainValidator(_polarisation),
    Field(description="`x`, `y`, `rhcp`, `lhcp`, an angle from x, or an ellipse."),
]
Tapers = Annotated[
    tuple[Annotated[sources.Taper, BeforeValidator(_taper)], ...],
    ONE_OR_TWO,
    Field(min_length=2, max_length=2),
]
Guide = Annotated[
    sources.Waveguide, BeforeValidator(lambda name: sources.Waveguide.named(str(name)))
]


class Radiator(Section):
    """A radiator is tilted about x, then y, then z, and then offset. `loss` lowers its gain."""

    kind: str
    offset: Vector = (0.0, 0.0, 0.0)
    """A shift in x, y and z, applied after the tilt."""
    tilt: tuple[Angle, Angle, Angle] = (0.0, 0.0, 0.0)
    """Rotations about the fixed x, y and z axes, in that order."""
    loss: Annotated[Level, NOT_NEGATIVE] = 0.0
    """How far its gain is below its directivity. A pattern's file gives its own default."""

    def find_efficiencies(self, models: Sequence[Dipoles]) -> Real:
        """Find its gain over its directivity, given its dipoles at each frequency."""
        return np.full(len(models), 10 ** (-self.loss / 10))

    @property
    def element_count(self) -> int:
        """How many elements it has that can fail one by one."""
        return 0

    @property
    def states(self) -> dict[int, BeamState]:
        """The states of its beams by number, if it has several. `model` is that of the first."""
        return getattr(self, "beams", None) or {}

    def of_beam(self, number: int) -> Self:
        return self

    def model(self, frequencies: Sequence[float]) -> Model:
        """Model the dipoles at any one of the scenario's `frequencies`, before tilt and offset."""
        raise NotImplementedError

    @property
    def frame(self) -> Frames:
        return Frames(np.array(self.offset), rotation_xyz(self.tilt))

    def mounted(self, model: Model) -> Model:
        return lambda frequency: model(frequency).placed(self.frame)


class DipoleSet(Radiator):
    file: File
    """A table of dipoles."""
    read: Reading = Reading()

    def model(self, frequencies: Sequence[float]) -> Model:
        return read_dipoles(self.file, self.read.make_options())


class FromPattern(Radiator):
    file: File
    """A file of spherical modes, or of the pattern on the whole sphere."""
    read: Reading = Reading()
    radius: Size | None = None
    """That of the sphere of currents that stands for it. By default, the smallest that can radiate
    the pattern.
    """

    def model(self, frequencies: Sequence[float]) -> Model:
        pattern = read_pattern(self.file, self.read.make_options())
        with blaming(self.file):
            pattern.require_phase("an antenna's model")
        return from_file(
            self.file,
            lambda f: convert_pattern(assign_frequencies(pattern, frequencies), f, self.radius),
        )

    def find_efficiencies(self, models: Sequence[Dipoles]) -> Real:
        if "loss" in self.model_fields_set:
            return super().find_efficiencies(models)
        frequencies = [model.frequency for model in models]
        return read_efficiencies(self.file, self.read.make_options(), frequencies, models)


def read_efficiencies(
    path: Path, options: ReadOptions, frequencies: Sequence[float], models: Sequence[Dipoles]
) -> Real:
    """Find the efficiencies that give the `models` of a pattern file the gain that it states."""
    pattern, _ = read_with_diagnostics(path, options)  # they were given with the models
    assert isinstance(pattern, Pattern)
    pattern = assign_frequencies(pattern, frequencies)
    if pattern.power is None:
        return np.ones(len(models))
    return np.array([each.power / pattern.power[pattern.index(each.frequency)] for each in models])


class FromBox(Radiator):
    files: Annotated[list[File], Field(min_length=1)]
    """A solver's E and H on the six faces of a box."""
    read: Reading = Reading()

    def model(self, frequencies: Sequence[float]) -> Model:
        fields = read_content(self.files[0], self.read.make_options(self.files[1:]))
        if not isinstance(fields, NearField):
            raise InputError(f"{self.files[0]}: does not hold a solver's E and H")
        return from_file(self.files[0], partial(convert_box, fields))


def from_file(path: Path, model: Model) -> Model:
    """Wrap a model so that it names its file if it fails."""

    def blamed(frequency: float) -> Dipoles:
        with blaming(path):
            return model(frequency)

    return blamed


_PATCH = "patch"
ELEMENTS = (*arrays.ELEMENTS, _PATCH)


class Element(Radiator):
    """An element is one of the `ELEMENTS`. A patch is cut for the middle of the band."""

    polarisation: Polarisation = "x"
    permittivity: Annotated[float, Field(ge=1, le=50)] = 2.2
    """The relative permittivity of a patch's substrate."""
    thickness: Size | None = None
    """The thickness of that substrate. By default, λ/50."""
    ground: Size | None = None
    """The side of a patch's square ground plane, up to 4 λ. By default, λ."""

    @property
    def element_kind(self) -> str:
        return self.kind

    @model_validator(mode="after")
    def _is_a_patch(self) -> "Element":
        given = self.model_fields_set & {"permittivity", "thickness", "ground"}
        if given and self.element_kind != _PATCH:
            raise KeyProblem(min(given), "this key is only for a patch")
        return self

    def model(self, frequencies: Sequence[float]) -> Model:
        if self.element_kind != _PATCH:
            return partial(sources.element, kind=self.element_kind, polarisation=self.polarisation)
        return partial(
            sources.patch, design=self._patch(frequencies), polarisation=self.polarisation
        )

    def _patch(self, frequencies: Sequence[float]) -> sources.Patch:
        return sources.Patch(_centre(frequencies), self.permittivity, self.thickness, self.ground)


class Array(Element):
    layout: Literal["linear", "rectangular", "circular", "disc"] = "rectangular"
    """A `linear` array lies along x, a `circular` one is a ring, and a `disc` is a
    filled circle.
    """
    count: Annotated[tuple[Count, Count], ONE_OR_TWO] | None = None
    """The number of elements along x and y, or round a ring."""
    spacing: Sizes | None = None
    """The distance between elements, along x and y."""
    radius: Size | None = None
    """The radius of a ring or a disc."""
    element: Annotated[str, AfterValidator(lambda name: choose("", name, ELEMENTS))] = "electric"
    """`electric`, `huygens`, `half-wave` or `patch`. Patches take the keys of a patch, and each has
    its own ground plane.
    """
    taper: Tapers = (UNIFORM, UNIFORM)
    """The amplitude taper, or one each for x and y. By default, uniform."""
    steer: tuple[Angle, Angle] = (0.0, 0.0)
    """The θ and φ of the beam."""
    steering: Literal["delay", "phase"] | None = None
    """True time delay, or phase shifters that are set at mid-band, so that the beam squints. By
    default, `delay`, or `phase` if `bits` is given.
    """
    bits: Annotated[Count, Field(le=16)] | None = None
    """The resolution of the phase shifters. By default, no rounding."""
    beams: Beams = None
    failed: list[Annotated[int, Field(strict=True)]] = []
    """The dead elements, numbered from 0, along x first."""
    reversed: list[Annotated[int, Field(strict=True)]] = []
    """The elements that are fed with the opposite sign."""

    @property
    def element_kind(self) -> str:
        return self.element

    @model_validator(mode="after")
    def _fits_layout(self) -> "Array":
        needs = {"circular": {"count", "radius"}, "disc": {"radius", "spacing"}}
        needed = needs.get(self.layout, {"count", "spacing"})
        for key in ("count", "spacing", "radius"):
            if (key in needed) != (key in self.model_fields_set):
                raise KeyProblem(key, f"a {self.layout} array takes {' and '.join(sorted(needed))}")
        if self.layout == "circular" and self.taper != (UNIFORM, UNIFORM):
            raise KeyProblem(
                "taper", 'a circle has no edge to taper; a filled one is layout "disc"'
            )
        for key in ("taper", "count", "spacing")[
            : {"rectangular": 0, "disc": 1}.get(self.layout, 3)
        ]:
            if len(set(getattr(self, key) or [0])) > 1:
                raise KeyProblem(key, f"a {self.layout} array takes one value")
        if self.bits and self.steering == "delay":
            raise KeyProblem("bits", 'bits describes phase shifters, so steering must be "phase"')
        if self.beams and "steer" in self.model_fields_set:
            raise KeyProblem("steer", "it cannot go with beams. Give each beam its own direction")
        for number, state in self.states.items():
            if state.aim is None and (
                state.weights is None or np.shape(state.weights) != (self.element_count,)
            ):
                raise KeyProblem(
                    "beams", f"beam {number} needs an aim, or {self.element_count} weights"
                )
            if state.weights is not None and not state.weights.any():
                raise KeyProblem("beams", f"every weight of beam {number} is zero")
        return self

    def of_beam(self, number: int) -> Self:
        return self.model_copy(update={"beams": {number: self.states[number]}})

    @property
    def element_count(self) -> int:
        return len(self._arranged().positions)

    def _arranged(self) -> sources.ArrayLayout:
        count, spacing, radius = self.count or (1, 1), self.spacing or (0, 0), self.radius or 0
        if self.layout == "circular":
            return sources.ArrayLayout.ring(count[0], radius)
        if self.layout == "disc":
            return sources.ArrayLayout.disc(radius, spacing, self.taper[0])
        count = (count[0], 1) if self.layout == "linear" else count
        return sources.ArrayLayout.rectangular(count, spacing, (self.taper[0], self.taper[1]))

    def model(self, frequencies: Sequence[float]) -> Model:
        element, layout = super().model(frequencies), self._arranged()
        if self.element == _PATCH and len(places := layout.positions) > 1:
            closest = KDTree(places).query(places, 2, p=np.inf)[0][:, 1].min()
            if closest < (side := self._patch(frequencies).side):
                raise InputError(
                    f"the patches overlap: they are {side:.3g} m across, and {closest:.3g} m apart"
                )
        faults = self.failed, self.reversed
        state = next(iter(self.states.values()), BeamState(self.steer))
        shifts = self.bits or self.steering == "phase"
        steering = Steering(_centre(frequencies) if shifts else None, self.bits)

        def built(frequency: float) -> Dipoles:
            feeds = steering.feeds(state, layout.positions, layout.amplitudes, frequency)
            return sources.array(
                element(frequency), replace(layout, amplitudes=feeds), (0, 0), *faults
            )

        return built

    def elements(self, frequency: float) -> Dipoles:
        """Return one dipole for each element, as designed."""
        kind = {"half-wave": "electric", _PATCH: "huygens"}.get(self.element, self.element)
        design = self.model_copy(update={"failed": [], "reversed": [], "element": kind})
        return self.mounted(design.model([frequency]))(frequency)


class Aperture(Radiator):
    size: Sizes | None = None
    """The sides of a rectangle, in x and y."""
    diameter: Size | None = None
    """The diameter of a circle, in place of `size`."""
    taper: Tapers = (UNIFORM, UNIFORM)
    """The amplitude taper, or one each for x and y. By default, uniform."""
    edge_phase: Annotated[tuple[Angle, Angle], ONE_OR_TWO] = (0.0, 0.0)
    """A quadratic phase error: how far the edge lags the centre."""
    polarisation: Polarisation = "x"

    @model_validator(mode="after")
    def _has_one_shape(self) -> "Aperture":
        if (self.size is None) == (self.diameter is None):
            raise ValueError("give either size, for a rectangle, or diameter, for a circle")
        if self.diameter and (len(set(self.taper)) > 1 or len(set(self.edge_phase)) > 1):
            raise ValueError("a circular aperture takes one taper and one edge_phase")
        return self

    def model(self, frequencies: Sequence[float]) -> Model:
        tapers = (self.taper[0], self.taper[1])
        lags = self.edge_phase
        polarisation = self.polarisation
        size, diameter = self.size, self.diameter or 0
        if size:
            return lambda f: sources.rectangular_aperture(f, size, tapers, lags, polarisation)
        return lambda f: sources.circular_aperture(f, diameter, tapers[0], lags[0], polarisation)


class _Fed(Radiator):
    waveguide: Guide | None = None
    """The guide's name, from `"WR2300"` to `"WR3"`. By default, the one that suits mid-band."""

    def guide(self, frequencies: Sequence[float]) -> sources.Waveguide:
        return self.waveguide or sources.Waveguide.suiting(_centre(frequencies))


class OpenWaveguide(_Fed):
    polarisation: Polarisation = "x"
    wall: SmallLength | None = None
    """The thickness of the guide's wall. By default, a probe's: an eighteenth of the width, and 2
    mm at most.
    """

    def model(self, frequencies: Sequence[float]) -> Model:
        guide = replace(self.guide(frequencies), wall=self.wall)
        return lambda frequency: sources.open_waveguide(frequency, guide, self.polarisation)


class Horn(_Fed):
    width: Size
    """The mouth's side in the H-plane."""
    height: Size
    """The mouth's side in the E-plane."""
    length: Size
    """The distance from the guide to the mouth."""
    polarisation: Polarisation = "x"

    def model(self, frequencies: Sequence[float]) -> Model:
        shape = self.width, self.height, self.length, self.guide(frequencies)
        return lambda frequency: sources.horn(frequency, *shape, self.polarisation)


class SlottedWaveguide(_Fed):
    slots: Annotated[Count, Field(le=100_000)]
    """The number of slots."""
    spacing: Size | None = None
    """The distance between slots. By default, broadside at mid-band."""
    taper: Annotated[sources.Taper, BeforeValidator(_taper)] = UNIFORM
    """The amplitude taper along the guide. By default, uniform."""

    def model(self, frequencies: Sequence[float]) -> Model:
        design = self.guide(frequencies), self.slots, _centre(frequencies), self.spacing, self.taper
        return lambda frequency: sources.slotted_waveguide(frequency, *design)


class Reflector(Radiator):
    diameter: Size
    """The diameter of the dish's aperture."""
    focal_length: Size
    """The focal length of the paraboloid."""
    dish_offset: Length = 0.0
    """How far the paraboloid's axis lies from the middle of the rim, towards −y."""
    edge_taper: Annotated[Level, Field(lt=0, ge=-60)] = -10.0
    """The illumination at the rim, against that at the centre."""
    polarisation: Polarisation = "x"

    def model(self, frequencies: Sequence[float]) -> Model:
        dish = self.diameter, self.focal_length, self.dish_offset, self.edge_taper
        return lambda frequency: sources.reflector(frequency, *dish, self.polarisation)


def _centre(frequencies: Sequence[float]) -> float:
    return (min(frequencies) + max(frequencies)) / 2
