"""Turn [scan] strategy into a plan, from all that the range knows but the antenna itself."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import InputError, warn
from ..fields import Envelope, Probe, wavelength
from ..fields.basics import Real
from ..fields.sheets import flat_axis
from ..instruments import Axis
from ..instruments.axes import travel_times
from ..instruments.simulated import Analyser
from ..plugins import Plugin
from ..sampling import Strategy, partial
from ..sampling.adaptive import Adaptive
from ..sampling.listed import Listed
from ..sampling.optimal import completed, optimal
from ..sampling.osi import Rates
from ..sampling.own import Own
from ..sampling.record import Line, Record
from ..sampling.route import shortest_route
from ..sampling.selection import Noise
from .scan_keys import STRATEGIES
from .schema import Scenario

DEFAULT_GOAL = -50.0


@dataclass(frozen=True, eq=False)
class Planner:
    scenario: Scenario
    envelope: Envelope
    probe: Probe
    axes: Sequence[Axis]
    analyser: Analyser

    @property
    def inputs(self) -> tuple[Any, ...]:
        """All that `plan` depends on."""
        scenario, selects = self.scenario, self.scenario.scan.strategy in ("partial", "optimal")
        remedies = scenario.remedies.second_scan, scenario.remedies.background
        goal = scenario.digest("goal") if scenario.scan.strategy != "grid" else None
        return (
            scenario.digest("scan", "probe"),
            goal,
            remedies,
            self.envelope,
            self.axes,
            selects and self.analyser.noise,
        )

    def obstacle(self, strategy: str) -> str | None:
        """Why a strategy does not suit this range, if it does not."""
        scan, remedies = self.scenario.scan, self.scenario.remedies
        turns = [axis.travel for axis in self.axes if axis.name == "phi"]
        reasons = {
            "a scan of cuts has one way to be made": scan.surface == "cut",
            "it needs whole turns, and not a sector": scan.is_sector,
            "a second scan needs the grid": remedies.second_scan,
            "it needs a turn about z, which an azimuth-over-elevation mount lacks": (
                strategy in ("nonredundant", "spiral") and scan.coordinates == "az-el"
            ),
            "it needs a phi axis that turns without limit": (
                strategy == "spiral" and np.isfinite(turns).any()
            ),
            "it needs a plane on an xy-scanner": (
                strategy == "adaptive" and scan.coordinates != "plane"
            ),
            "the empty chamber would be scanned at other positions": (
                strategy == "adaptive" and remedies.background
            ),
            "it needs a plane, and a flat envelope that faces it, such as aperture:0.2,0.1": (
                strategy == "partial" and (scan.surface != "plane" or flat_axis(self.envelope) != 2)
            ),
            "its scattered positions need stepped motion": (
                strategy in ("partial", "optimal")
                and scan.motion == "on-the-fly"
                and scan.strategy != "spiral"
            ),
        }
        found = [reason for reason, applies in reasons.items() if applies and strategy != "grid"]
        found = found if strategy in STRATEGIES else []
        return found[0] if found else None

    def plan(self) -> tuple[Strategy, Record | None]:
        scenario, scan = self.scenario, self.scenario.scan
        if reason := self.obstacle(scan.strategy):
            suited = ", ".join(name for name in STRATEGIES if not self.obstacle(name))
            raise InputError(
                f"the {scan.strategy} strategy does not suit this range: {reason}. "
                f"These do: {suited}"
            )
        if unused := scan.unused_keys:
            warn(f"the {scan.strategy} strategy takes no notice of scan.{', scan.'.join(unused)}")
        frequency, ports = max(scenario.frequency), scenario.probe.ports
        if scan.strategy == "grid" or isinstance(scan.strategy, Plugin):
            quarter = wavelength(float(np.median(scenario.frequency))) / 4
            second = scenario.remedies.second_scan * quarter
            grid = scan.grid(frequency, self.envelope, ports, second)
            own = isinstance(scan.strategy, Plugin) and Own(
                scan.strategy, grid, self.probe, self.envelope
            )
            return own or grid, None

        goal, rolls = scan.target or scenario.goal.max_error or DEFAULT_GOAL, scan.rolls(ports)
        record = Record(scan.strategy, scan.area(), str(self.envelope), frequency)
        if scan.strategy == "adaptive":
            grid = scan.grid(frequency, self.envelope, ports)
            return Adaptive(grid, self.envelope, scenario.frequency, goal), record
        if scan.strategy in ("nonredundant", "spiral"):
            kind = "wide-mesh" if len(record.area.spans) == 2 else "rings"
            kind = ("helix" if scan.direct else "spiral") if scan.strategy == "spiral" else kind
            rates = Rates(goal, scan.bandwidth, scan.oversampling, scan.retained)
            record = replace(record, kind=kind, rates=rates)
            return Listed(record.area, record.layout().curves, rolls), record

        record = replace(record, theta=scenario.goal.theta, phi=scenario.goal.phi)
        model = self.probe.port(frequency)
        seen = [roll + port * math.pi / 2 for roll in rolls for port in range(ports)]
        if scan.strategy == "optimal":
            places = optimal(record, model, seen, self._noise(frequency), goal)
        elif not scan.cuts:
            record, places = replace(record, kind="svo"), partial.raster(record, model, seen)
        else:
            record, places = self._cuts(record, seen, goal)
        return Listed(record.area, self._routed(record, places, rolls[0]), rolls), record

    def _cuts(self, record: Record, rolls: Sequence[float], goal: float) -> tuple[Record, Real]:
        scan, model = self.scenario.scan, self.probe.port(record.frequency)
        design = scan.design.build([record.frequency])[0][0] if scan.design else None
        record = replace(record, lines=tuple(Line(cut.phi, cut.offset) for cut in scan.cuts))
        record, lines, directions = partial.first_distribution(record, model, rolls, design)
        enough = record.bound is not None and record.bound <= 10 ** (goal / 20)
        record = replace(record, kind=scan.distribution or ("D1" if enough else "D1+D2"))
        places = np.concatenate(lines)
        if record.kind == "D1":
            return record, places
        noise = self._noise(record.frequency)
        return record, completed(record, places, directions, model, rolls, noise, goal)

    def _noise(self, frequency: float) -> Noise:
        floor, share = self.analyser.noise
        return Noise(floor * self.probe.reaction_per_s21(frequency, 0, 1.0), share)

    def _routed(self, record: Record, places: Real, roll: float) -> list[Real]:
        """Legs through the places in the quickest order, from where the axes start."""
        poses = record.area.poses(places, roll)
        _, first = np.unique(poses.frames.origins.round(9), True, axis=0)
        route = shortest_route(
            travel_times(
                self.axes, np.vstack([self.scenario.scan.home(), poses.coordinates[first]])
            )
        )
        return np.array_split(places[first][route[1:] - 1], math.ceil(len(first) / 100))
