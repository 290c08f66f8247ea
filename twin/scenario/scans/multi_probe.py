"""[scan] on a multi-probe arch: a ring of probes round an antenna on a turntable."""

import math
from dataclasses import replace
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from ...fields import Envelope, Poses
from ...fields.basics import TURN, Real
from ...fields.frames import DUAL_POLARISED
from ...fields.lattice import Lattice
from ...fields.plan import Area
from ...fields.steps import angular_step, make_point_lattice
from ...instruments.mounts import Mount
from ..quantities import POSITIVE, Angle, Count, Size
from .section import AngleStep
from .sphere import RoundScan


class MultiProbeScan(RoundScan):
    """The probes stand on both sides, so half a turn covers the sphere, but for the mast's `gap`.

    With `oversampling`, the arch is tilted to so many places between one probe and the next.
    """

    needs_grid: ClassVar[str] = "an arch has its probes in fixed places"
    scanning: ClassVar[tuple[str, ...]] = ("phi",)
    at_once = 1

    radius: Size = 0.45
    """The radius of the ring."""
    layout: Literal["theta-scan"] = "theta-scan"
    """An arch has only this one."""
    probes: Annotated[Count, Field(ge=3, le=500)] = 15
    """The number of probes, evenly spaced from one side of the gap to the other."""
    gap: Annotated[Angle, POSITIVE, Field(le=math.pi)] = math.radians(45)
    """The angle between the two lowest probes."""
    oversampling: Annotated[Count, Field(le=64)] | None = None
    """How many tilts the arch takes between one probe and the next. By default, what the antenna's
    size needs.
    """
    step: AngleStep | None = None
    """The turntable's step. By default, as for a sphere."""

    @property
    def angles(self) -> Real:
        """The θ of each probe, which is negative on the side of -x."""
        return np.linspace(-1, 1, self.probes) * (math.pi - self.gap / 2)

    @property
    def tuning(self) -> set[str]:
        return super().tuning - {"oversampling"}

    def area(self) -> Area:
        return Area(self.coordinates, self.radius, ((0.0, float(self.angles[-1])),))

    def carried(self, mount: Mount) -> Mount:
        top = Poses.grid(self.coordinates, self.radius, 0, 0, 0).frames[0].inverse()
        probes = Poses.grid(self.coordinates, self.radius, self.angles, 0, 0).frames
        return replace(
            mount, ports=tuple(top @ probe @ port for probe in probes for port in DUAL_POLARISED)
        )

    def axes(self, frequency: float, envelope: Envelope) -> dict[str, Lattice]:
        spacing = (TURN - self.gap) / (self.probes - 1)
        tilts = self.oversampling or math.ceil(
            spacing / angular_step(frequency, envelope.radius) - 1e-9
        )
        step = self.step or angular_step(frequency, envelope.axial_radius)
        return {
            "r": make_point_lattice(self.radius),
            "theta": Lattice(-spacing * (tilts - 1) / (2 * tilts), spacing / tilts, tilts),
            "phi": Lattice(0.0, math.pi / (count := math.ceil(math.pi / step - 1e-9)), count),
        }
