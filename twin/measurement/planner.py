"""Turn [scan] strategy into a plan, from all that the range knows but the antenna itself."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..diagnostics import warn
from ..errors import InputError
from ..fields import Envelope, Poses, Probe, wavelength
from ..instruments.analyser import Analyser
from ..instruments.axes import travel_times
from ..instruments.simulated.mechanism import Mechanics
from ..sampling.sampler import Planned, Sampler, SamplingProblem
from ..sampling.selection import Noise
from ..sampling.strategies import STRATEGIES
from ..sampling.strategies.grid import GRID
from ..scenario.schema import Scenario

DEFAULT_GOAL = -50.0


@dataclass(frozen=True, eq=False)
class Planner:
    scenario: Scenario
    envelope: Envelope
    probe: Probe
    mechanics: Mechanics
    analyser: Analyser

    @property
    def inputs(self) -> tuple[Any, ...]:
        """The inputs are all that `plan` depends on."""
        scenario, sampler = self.scenario, self.scenario.scan.sampler
        remedies = scenario.remedies.second_scan, scenario.remedies.background
        goal = None if sampler.classical else scenario.digest("goal")
        known = (
            self.envelope,
            self.mechanics.axes,
            sampler.fitted and self.analyser.noise,
            self.analyser.has_phase,
        )
        return scenario.digest("scan", "probe"), goal, remedies, *known

    @cached_property
    def problem(self) -> SamplingProblem:
        scenario, scan, mechanics = self.scenario, self.scenario.scan, self.mechanics
        top, ports, (floor, share) = (
            scenario.frequency[-1],
            self.analyser.ports,
            self.analyser.noise,
        )
        second = (
            scenario.remedies.second_scan * wavelength(float(np.median(scenario.frequency))) / 4
        )
        turns = [axis.travel for axis in mechanics.axes if axis.name == "phi"]
        return SamplingProblem(
            grid=partial(scan.grid, top, self.envelope, ports, second)
            if self.analyser.has_phase
            else partial(scan.phaseless_grid, top, self.envelope, ports),
            area=scan.area(),
            envelope=self.envelope,
            probe=self.probe,
            ports=ports,
            rolls=scan.rolls(ports),
            goal_db=scan.target or scenario.goal.max_error or DEFAULT_GOAL,
            theta=scenario.goal.theta,
            phi=scenario.goal.phi,
            noise=Noise(floor * self.probe.reaction_per_s21(top, 0, 1.0), share),
            travel_times=lambda poses: travel_times(
                mechanics.axes, mechanics.mount.positions(Poses.joined([scan.home(), poses]))
            ),
            endless=not np.isfinite(turns).any(),
            on_the_fly=scan.motion == "on-the-fly" != scan.sampler.motion,
            background=scenario.remedies.background,
        )

    def obstacle(self, sampler: Sampler) -> str | None:
        """Say why a strategy does not suit this range, if it does not."""
        if not sampler.classical and (reason := self.scenario.scan.needs_grid):
            return reason
        if not sampler.classical and self.scenario.remedies.second_scan:
            return "a second scan needs the grid"
        if sampler is not GRID and not self.analyser.has_phase:
            return "a phaseless scan needs the grid"
        if sampler.adaptive and self.analyser.beams:
            return "it would follow only one of the beams"
        return sampler.obstacle(self.problem)

    def plan(self) -> Planned:
        scan, sampler = self.scenario.scan, self.scenario.scan.sampler
        if reason := self.obstacle(sampler):
            suited = ", ".join(name for name, each in STRATEGIES.items() if not self.obstacle(each))
            raise InputError(
                f"the {sampler.name} strategy does not suit this range: {reason}. "
                f"These do: {suited}"
            )
        if unused := ", scan.".join(sorted(scan.tuning - sampler.keys)):
            message = f"the {sampler.name} strategy takes no notice of scan.{unused}"
            warn("ignored-options", message, "notice")
        return sampler.plan(self.problem, scan.options)
