"""[scan]: what every surface has, and how it becomes a grid."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from ...errors import InputError
from ...fields import Envelope, Poses, Surface
from ...fields.basics import Real
from ...fields.lattice import Lattice
from ...fields.plan import Area, PlannedCut
from ...fields.steps import linear_step, make_line_lattice
from ...fields.surfaces.plane import PLANE
from ...fields.surfaces.surface import ANGLES, Span, choose_separation
from ...instruments.mounts import Mount
from ...options import collect_options
from ...sampling.raster import BOTH_POLARISATIONS, Grid
from ...sampling.sampler import Sampler
from ...sampling.strategies import STRATEGIES, get_sampler
from ...sampling.strategies.grid import GRID
from ...sampling.strategies.partial import Design
from ...transforms.method import AUTO, Method
from ..aut import AnyAut
from ..options import build_options, make_keys
from ..quantities import POSITIVE, Angle, Duration, Size, named
from ..section import Section, choose

AngleStep = Annotated[Angle, POSITIVE, Field(le=math.pi / 2)]

SECTOR = "it needs whole turns, and not a sector"
STEEPEST = math.radians(80)  # of the rays that a plan makes an open surface catch
TUNING = {key for each in STRATEGIES.values() for key in each.keys}


class ChosenCut(Section):
    phi: Angle
    """The plane of the cut."""
    offset: Annotated[float, Field(gt=-1, lt=1)] = 0.0
    """The direction cosine across the cut, so that `{ phi = 0, offset = 0.2 }` is v = 0.2."""


_Cut = Annotated[ChosenCut, BeforeValidator(lambda v: v if isinstance(v, dict) else {"phi": v})]
_StrategyKeys: Any = make_keys(
    collect_options(*(each.options for each in STRATEGIES.values() if each.options)),
    {Sequence[PlannedCut]: Annotated[list[_Cut], Field(max_length=4)], Design: AnyAut},
)


class ScanSection(_StrategyKeys):
    """Each kind names the keys that set its standoff and its extent, if a plan may change those,
    the interval of θ that it usually covers, and the method that it implies.
    """

    standoff_key: ClassVar[str] = "radius"
    extent_key: ClassVar[str | None] = None
    usual_theta: ClassVar[Span] = 0, math.pi
    implied_method: ClassVar[Method] = AUTO
    at_once: ClassVar[int | None] = None  # the ports that are usually read together, if not all

    surface: str
    """`plane`, `cylinder`, `sphere`, `cut`, `multi-probe-arch`, or a radar's `arch`."""
    strategy: Annotated[str, named(STRATEGIES, "twin.strategies")] = GRID.name
    """How the positions are chosen: a built-in strategy, or your own function."""
    motion: Literal["stepped", "on-the-fly"] = "stepped"
    """Whether the probe stops at each position. By default, `stepped`, but a spiral is
    on the fly.
    """
    bidirectional: bool = True
    """Whether alternate legs run backwards."""
    fast_axis: str | None = None
    """The coordinate that changes along a leg. By default, x, z or φ; θ for a θ-scan."""
    chi: Annotated[list[Angle], Field(min_length=1, max_length=4)] | None = None
    """The probe's rolls, with one pass for each. By default, 0° and 90°; only 0° for two ports."""
    revisit: Annotated[Duration, POSITIVE] | None = None
    """The time between visits to the reference point, for drift correction."""
    separation: Size | None = None
    """For a scan without phase, how much further the second surface is. By default, D²/8λ between
    planes, kept from 2 λ to twice the distance; otherwise the radius.
    """

    @model_validator(mode="before")
    @classmethod
    def _moves_as_its_strategy_does(cls, data: Any) -> Any:
        sampler = isinstance(data, dict) and STRATEGIES.get(str(data.get("strategy")).lower())
        return {"motion": sampler.motion} | data if sampler else data

    @model_validator(mode="after")
    def _goes_together(self) -> Self:
        if self.fast_axis is not None:
            choose("fast_axis", self.fast_axis, self.scanning)
        self.options  # noqa: B018  (which checks them)
        return self

    @property
    def tuning(self) -> set[str]:
        """The keys that were given, of those that only some strategies read."""
        return self.model_fields_set & TUNING

    @property
    def sampler(self) -> Sampler:
        return get_sampler(self.strategy)

    @property
    def options(self) -> Any:
        """The options of the scan's strategy."""
        return self.sampler.options and build_options(self.sampler.options, dict(self))

    @property
    def coordinates(self) -> Surface:
        """The kind of pose."""
        raise NotImplementedError

    @property
    def scanning(self) -> tuple[str, ...]:
        """The coordinates that are swept, with the default fast axis first."""
        raise NotImplementedError

    @property
    def stepped(self) -> list[str]:
        """The coordinates that are swept, in the order of `step`."""
        return [name for name in self.coordinates.coordinates if name in self.scanning]

    @property
    def standoff(self) -> float:
        return getattr(self, self.standoff_key)

    @property
    def needs_grid(self) -> str | None:
        """Why `area` is not what it covers, so that only the grid can scan it."""
        return None

    @property
    def is_whole(self) -> bool:
        """Whether it has no edge."""
        return False

    def area(self) -> Area:
        return Area(self.coordinates, self.standoff, (self.usual_theta,))

    def axes(self, frequency: float, envelope: Envelope) -> dict[str, Lattice]:
        """Return the nodes of the three position coordinates, for the highest frequency."""
        raise NotImplementedError

    def extent(self, envelope: Envelope, standoff: float, rays: "Rays", spare: float) -> Any:
        """Find the value of `extent_key` at which the `rays` just cross the scan, if `spare` is 1.

        What lies beyond the antenna's own outline grows with `spare`.
        """
        raise NotImplementedError

    def rolls(self, ports: int) -> Sequence[float]:
        return self.chi or BOTH_POLARISATIONS[: 1 + (ports == 1)]

    def carried(self, mount: Mount) -> Mount:
        """Return the mount with any probes that the scan puts on it."""
        return mount

    def apart(self, frequency: float, envelope: Envelope, standoff: float | None = None) -> float:
        """Find how much further the second surface of a phaseless scan is."""
        return self.separation or choose_separation(
            self.coordinates, standoff or self.standoff, envelope, frequency
        )

    def phaseless_grid(self, frequency: float, envelope: Envelope, ports: int) -> Grid:
        """Make a grid on two surfaces. A roll of 45° shows the phase between the polarisations."""
        grid, name = self.grid(frequency, envelope, ports), self.coordinates.standoff
        axes = {name: Lattice(self.standoff, self.apart(frequency, envelope), 2)}
        rolls = self.chi or np.radians([0, 45, 90][: 2 + (ports == 1)]).tolist()
        return replace(
            grid, axes=axes | {k: v for k, v in grid.axes.items() if k != name}, rolls=rolls
        )

    def home(self) -> Poses:
        """Return where the axes start: at zero, but with the probe at its distance."""
        return self.area().poses(np.zeros((1, 2)), 0)

    def references(self, ports: int) -> Poses:
        """Return the poses at which drift is watched."""
        return Poses.grid(self.coordinates, self.standoff, *self.reference, self.rolls(ports))

    def grid(self, frequency: float, envelope: Envelope, ports: int, second: float = 0) -> Grid:
        """Make the grid.

        With `second`, each leg is scanned again that much further from the antenna.
        """
        axes, standoff = self.axes(frequency, envelope), self.coordinates.standoff
        if second:
            axes[standoff] = Lattice(axes.pop(standoff).start, second, 2)
        for name in self.scanning:
            if axes[name].count < 2:
                raise InputError(
                    f"the step leaves fewer than two points in {name}; use a smaller one"
                )
        fast = self.fast_axis or self.scanning[0]
        return Grid(self.coordinates, axes, fast, self.rolls(ports), self.bidirectional)

    def with_usual_step(self) -> Self:
        return self.model_copy(update={"step": type(self).model_fields["step"].default})

    def scaled_step(
        self,
        factors: float | Sequence[float],
        frequency: float,
        envelope: Envelope,
        finer: bool = False,
    ) -> Any:
        """Find a value of `step` that is `factors` times the default.

        If `finer`, it is no more than that times the present one. There is one factor, or one for
        each axis.
        """
        grids = self.with_usual_step(), *[self] * finer
        lattices = [grid.axes(frequency, envelope) for grid in grids]
        steps, names = [], self.stepped
        for name, factor in zip(names, np.resize(factors, len(names)).tolist(), strict=True):
            step = factor * min(axes[name].step for axes in lattices)
            if name in ANGLES:
                steps.append(f"{min(math.degrees(step), 45):.4g} deg")
            else:
                steps.append(f"{1e3 * (step if finer else factor * linear_step(frequency)):.4g} mm")
        if self.coordinates.flat and self.coordinates is not PLANE:  # its one step is radial
            return f"{1e3 * np.ravel(factors)[0] * linear_step(frequency):.4g} mm"
        return steps if len(set(steps)) > 1 else steps[0]


@dataclass(frozen=True)
class Rays:
    """Rays are the directions that a scan must catch: an interval of θ, at some φ.

    The scan reaches `margin` further, and may have to be `round`. It stops at the ends of the
    `travel` of any axis.
    """

    theta: Span
    phi: Real
    margin: float
    round: bool
    travel: Mapping[str, Span] = field(default_factory=dict)

    def fit(self, half: float, axis: str, centre: float) -> str:
        """Write the length that reaches `half` each way from a `centre`, if the axis can."""
        low, high = self.travel.get(axis, (-math.inf, math.inf))
        most = 2 * min(high - centre, centre - low)
        length = round_up(2 * half + self.margin)
        return f"{min(length, most) if most > 0 else length:g} m"


def line(length: float, step: float | None, centre: float, frequency: float) -> Lattice:
    return make_line_lattice(length, step or linear_step(frequency), centre, exact=step is not None)


def round_up(length: float) -> float:
    """Round a value up to three figures."""
    unit = 10.0 ** (math.floor(math.log10(length)) - 2)
    return round(math.ceil(length / unit - 1e-6) * unit, 12)
