"""What a strategy says about itself, and what it is told: all but the antenna."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..fields import Envelope, Poses, Probe
from ..fields.basics import Real
from ..fields.plan import Area, SamplingPlan
from ..fields.surfaces.surface import Span
from ..options import collect_options, option
from .raster import Grid
from .route import shortest_route
from .selection import Noise
from .strategy import Listed, Strategy

Planned = tuple[Strategy, SamplingPlan | None]


@dataclass(frozen=True)
class Targeted:
    """The options of a strategy that aims at an error level."""

    target: float | None = option(
        None,
        "The error level that a fast scan aims at. By default, the goal's, or else -50 dB.",
        like="-30 dB",
        lt=0,
        gt=-1000,
    )


@dataclass(frozen=True, eq=False)
class SamplingProblem:
    """The range, as a strategy may know it.

    Attributes
    ----------
    grid
        Gives the classical grid of the scenario.
    area
        The part of the surface to sample.
    rolls
        Those to which the probe is turned, in radians. It has `ports` ports.
    goal_db, theta, phi
        The error level to meet, and the intervals of direction to meet it in, or None.
    noise
        The receiver's, at the highest frequency.
    travel_times
        Gives the seconds (n + 1, n + 1) between some poses, with the axes' start before them.
    endless
        Whether the axis φ, if there is one, turns without limit.
    on_the_fly, background
        Whether the user asked for continuous motion; and for a scan of the empty chamber.
    """

    grid: Callable[[], Grid]
    area: Area
    envelope: Envelope
    probe: Probe
    ports: int
    rolls: Sequence[float]
    goal_db: float
    theta: Span | None
    phi: Span | None
    noise: Noise
    travel_times: Callable[[Poses], Real]
    endless: bool
    on_the_fly: bool
    background: bool

    @property
    def frequency(self) -> float:
        """The highest, in hertz."""
        return float(self.probe.frequencies.max())

    @property
    def polarisations(self) -> list[float]:
        """The roll of each reading at one place."""
        turns = range(min(self.ports, 2))
        return [roll + turn * math.pi / 2 for roll in self.rolls for turn in turns]

    def plan(self, kind: str, **details: Any) -> SamplingPlan:
        envelope = Envelope.parse(str(self.envelope))  # as it will be read from a file
        return SamplingPlan(kind, self.area, envelope, self.frequency, **details)

    def routed(self, places: Real) -> Listed:
        """Make a scan of some places (n, 2), in the quickest order from where the axes start."""
        poses = self.area.poses(places, self.rolls[0])
        _, first = np.unique(poses.frames.origins.round(9), True, axis=0)
        route = shortest_route(self.travel_times(poses[first]))
        legs = np.array_split(places[first][route[1:] - 1], math.ceil(len(first) / 100))
        return Listed(self.area, legs, self.rolls)


@dataclass(frozen=True)
class Sampler:
    """A sampler is one row of the table of strategies.

    Attributes
    ----------
    plan
        From the problem and an instance of `options`: the legs to measure, and what the transform
        must know of them. With no `SamplingPlan`, the samples are transformed as any others are.
    options
        A dataclass whose `option` fields are its keys in [scan]. It also heeds `grid_keys`.
    obstacle
        Why it does not suit a problem, or None.
    classical
        It scans the classical grid, or a part of that, so it suits any surface and any remedy.
    adaptive
        It decides as it goes, and so may or may not end with a whole grid.
    fitted, critically_sampled
        Its samples are fitted; and they are only just enough for that.
    motion, round
        Its usual motion; and whether it scans a disc of a plane, and not a rectangle.
    flat
        It takes a shallow envelope to be flat.
    extrapolates
        It chooses its samples to determine the goal's region, even beyond the area's own.
    finds_sources
        Its samples may be too few for the envelope, but are enough for the antenna that they show.
    layouts
        For each kind of plan with `rates`, the class that lays out and interpolates the samples.
    """

    name: str
    plan: Callable[[SamplingProblem, Any], Planned]
    options: type | None = None
    grid_keys: tuple[str, ...] = ()
    obstacle: Callable[[SamplingProblem], str | None] = lambda problem: None
    classical: bool = False
    adaptive: bool = False
    fitted: bool = False
    critically_sampled: bool = False
    motion: str = "stepped"
    round: bool = False
    flat: bool = False
    extrapolates: bool = False
    finds_sources: bool = False
    layouts: Mapping[str, type] = field(default_factory=dict)

    @property
    def keys(self) -> set[str]:
        """These keys of [scan] tune the strategy."""
        return {*self.grid_keys, *(collect_options(self.options) if self.options else ())}
