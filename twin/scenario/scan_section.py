"""[scan]: what every surface has, and how it becomes a grid."""

import math
from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import Field, model_validator

from ..errors import InputError
from ..fields import Envelope, Poses
from ..fields.basics import Real
from ..fields.lattice import Lattice
from ..fields.poses import ANGLES, COORDINATES, POLAR, STANDOFFS
from ..sampling import Grid
from ..sampling.area import Area
from ..sampling.grid import BOTH_POLARISATIONS, linear_step
from .quantities import POSITIVE, Angle, Duration
from .scan_keys import StrategyKeys
from .section import choose

AngleStep = Annotated[Angle, POSITIVE, Field(le=math.pi / 2)]


class ScanSection(StrategyKeys):
    bidirectional: bool = True
    fast_axis: str | None = None
    chi: Annotated[list[Angle], Field(min_length=1, max_length=4)] | None = None
    revisit: Annotated[Duration, POSITIVE] | None = None

    @property
    def coordinates(self) -> str:
        """The kind of pose."""
        return self.surface

    @property
    def scanning(self) -> tuple[str, ...]:
        """The coordinates that are swept, with the default fast axis first."""
        raise NotImplementedError

    @model_validator(mode="after")
    def _has_that_axis(self) -> "ScanSection":
        if self.fast_axis is not None:
            choose("fast_axis", self.fast_axis, self.scanning)
        return self

    def axes(self, frequency: float, envelope: Envelope) -> dict[str, Lattice]:
        """The nodes of the three position coordinates, for the highest frequency."""
        raise NotImplementedError

    def area(self) -> Area:
        raise NotImplementedError

    def scaled_step(
        self, factor: float, frequency: float, envelope: Envelope, finer: bool = False
    ) -> Any:
        """A value of `step` that is `factor` times the default or, if `finer`, no more than that
        times the present one.
        """
        grids = [
            self.model_copy(update={"step": (None, None) if self.surface == "cylinder" else None}),
            *[self] * finer,
        ]
        lattices = [grid.axes(frequency, envelope) for grid in grids]
        steps = []
        for name in COORDINATES[self.coordinates]:
            if name in self.scanning:
                step = factor * min(axes[name].step for axes in lattices)
                step = step if finer or name in ANGLES else factor * linear_step(frequency)
                steps.append(
                    f"{min(math.degrees(step), 45):.4g} deg"
                    if name in ANGLES
                    else f"{1e3 * step:.4g} mm"
                )
        if self.coordinates in POLAR:
            return f"{1e3 * factor * linear_step(frequency):.4g} mm"
        return steps if len(set(steps)) > 1 else steps[0]

    @property
    def is_sector(self) -> bool:
        return False

    @property
    def has_area(self) -> bool:
        """Whether `area` is all that it covers."""
        return self.surface != "cut" and not self.is_sector

    def rolls(self, ports: int) -> Sequence[float]:
        return self.chi or BOTH_POLARISATIONS[: 3 - ports]

    def home(self) -> tuple[float, ...]:
        """Where the axes start: at zero, but with the probe at its distance."""
        raise NotImplementedError

    def reference_point(self) -> tuple[float, float, float]:
        """Where drift is watched."""
        raise NotImplementedError

    def height_of(self, points: Real) -> Real:
        """The coordinate of `points` that is constant on the surface."""
        raise NotImplementedError

    def grid(self, frequency: float, envelope: Envelope, ports: int, second: float = 0) -> Grid:
        """With `second`, each leg is scanned again that much further from the antenna."""
        axes, standoff = self.axes(frequency, envelope), STANDOFFS[self.coordinates]
        if second:
            axes[standoff] = Lattice(axes.pop(standoff).start, second, 2)
        for name in self.scanning:
            if axes[name].count < 2:
                raise InputError(
                    f"the step leaves fewer than two points in {name}; use a smaller one"
                )
        fast = self.fast_axis or self.scanning[0]
        return Grid(self.coordinates, axes, fast, self.rolls(ports), self.bidirectional)

    def references(self, ports: int) -> Poses:
        return Poses.grid(self.coordinates, *self.reference_point(), self.rolls(ports))
