"""What a user knows of a range and its scan. Nothing here sees the antenna or the room."""

import json
from copy import copy
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..diagnostics import warn
from ..errors import InputError, blaming
from ..fields import Envelope, Poses, Probe, Scan, wavelength
from ..fields.basics import Complex, Real, unit_vectors
from ..fields.beams import encode_aims
from ..fields.plan import SamplingPlan
from ..fields.scan import DATE_SETTING
from ..instruments import Mount, Revisits, Timing
from ..instruments.acquisition import run_legs
from ..instruments.analyser import Analyser, VnaErrors
from ..instruments.axes import Position, travel_times
from ..instruments.preflight import check_path, check_size, check_smear
from ..instruments.simulated.detector import Coupling, unit_coupling
from ..instruments.simulated.mechanism import Mechanics
from ..instruments.simulated.vna import Motion, SimulatedVna, read_motions
from ..memo import recall_or_compute
from ..plugins import Plugin
from ..sampling import Strategy
from ..sampling.logbook import Leg, Logbook
from ..sampling.sampler import Planned, Sampler, SamplingProblem
from ..sampling.selection import Noise
from ..sampling.strategies import STRATEGIES
from ..sampling.strategies.grid import GRID
from ..sampling.strategies.progressive import Rounds
from ..sampling.strategy import Whole
from ..scenario.schema import Scenario
from ..transforms.corrections.gating import gate_span
from .goals import DEFAULT_GOAL
from .rig import Rig
from .stopping import Decides, StoppingRule

_MAX_WEIGHTED_BEAMS = 4  # that stand for the beams with no aim, each of which costs a transform
_FURTHEST_WAYS = [(0, 0, -1), (1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0)]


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


@dataclass(frozen=True, eq=False)
class TimedScan:
    """A timed scan has had all its events run, with no field computed."""

    timing: Timing
    book: Logbook
    motions: list[Motion]

    @property
    def legs(self) -> list[Leg]:
        return self.book.legs

    def fill(self, values: Complex) -> Logbook:
        """Return a finished logbook, in which the same legs have read these values."""
        book, ends = copy(self.book), np.cumsum([len(leg.asked) for leg in self.legs])
        parts = zip(self.legs, np.split(values, ends[:-1]), strict=True)
        book.legs = [replace(leg, values=part) for leg, part in parts]
        return book


@dataclass(frozen=True, eq=False)
class Design:
    """A design is a range's instruments and a planned scan, whose path has been checked.

    `track` is the axis positions (n, axes) that the scan passes from `home`, and `turned_by_hand`
    names the axes that an operator will have to change.
    """

    scenario: Scenario
    envelope: Envelope
    probe: Probe
    mechanics: Mechanics
    analyser: Analyser
    rig: Rig
    home: Position
    strategy: Strategy
    plan: SamplingPlan | None
    revisits: Revisits | None
    turned_by_hand: list[str]
    track: Real

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        envelope: Envelope,
        probe: Probe,
        planned_for: Scenario,
        decides: Decides | None,
    ) -> "Design":
        """Plan a scan of whatever is in the envelope, for the VNA's noise in `planned_for`."""
        frequencies, section, scan = scenario.frequency, scenario.instruments, scenario.scan
        with blaming(f"{scenario.source}: instruments.positioner"):
            mechanics = section.positioner.mechanics(scan.coordinates)
            mount = scan.carried(scenario.probe.carried(mechanics.mount))
            mechanics = replace(mechanics, mount=mount)
            section.positioner.zones(mount)
            home = mount.positions(scan.home())[0].tolist()
        with blaming(f"{scenario.source}: instruments"):
            analyser = scenario.analyser(frequencies, len(mount.ports) or scenario.probe.ports)
            analyser = scenario.probe.through(section.radar.analyser(analyser), probe)
            rig = Rig(scenario, mechanics, analyser, home)
        with blaming(f"{scenario.source}: remedies.gate"):
            if gate := scenario.remedies.gate:
                gate_span(np.array(frequencies), envelope, probe, None if gate is True else gate)
        with blaming(f"{scenario.source}: scan"):
            noisy = planned_for.analyser(planned_for.frequency, analyser.ports)
            noisy = planned_for.probe.through(noisy, probe)
            planner = Planner(scenario, envelope, probe, mechanics, noisy)
            strategy, plan = recall_or_compute("plan", planner.inputs, planner.plan)
            if plan and isinstance(strategy, Rounds):
                strategy = replace(
                    strategy, is_settled=StoppingRule(scenario, probe, plan, decides)
                )
            references = scan.references(analyser.ports) if scan.revisit else None
            revisits = Revisits(scan.revisit, references) if scan.revisit and references else None
            check_size(strategy.count, analyser.switching.channels, len(frequencies))
            by_hand = rig.turned_by_hand(strategy, references)
            instruments, on_the_fly = rig.simulate(unit_coupling), scan.motion == "on-the-fly"
            track = check_path(strategy, instruments, on_the_fly, revisits)
            if on_the_fly:
                delay, sweep = analyser.trigger_delay, analyser.switching.sweep
                check_smear(strategy, instruments, delay, envelope.radius, sweep)
        hardware = probe, mechanics, analyser, rig, home
        return cls(scenario, envelope, *hardware, strategy, plan, revisits, by_hand, track)

    @property
    def mount(self) -> Mount:
        return self.mechanics.mount

    @property
    def on_the_fly(self) -> bool:
        return self.scenario.scan.motion == "on-the-fly"

    @property
    def repeats(self) -> int:
        """This many readings, a second's worth, record the noise before and after a real scan."""
        return 0 if self.rig.is_virtual else int(np.clip(1 / self.analyser.point_time, 2, 32))

    @property
    def representative_beams(self) -> list[int]:
        """A few beams stand for all: those aimed furthest each way, and then the first."""
        states = self.scenario.aut.states
        aims = {n: unit_vectors(*each.aim) for n, each in states.items() if each.aim}
        ways = _FURTHEST_WAYS if aims else []
        furthest = [max(aims, key=lambda n: round(float(aims[n] @ way), 9)) for way in ways]
        weighted = [n for n in states if n not in aims][:_MAX_WEIGHTED_BEAMS]
        return list(dict.fromkeys([*furthest, *weighted, next(iter(states), 0)]))

    @property
    def settings(self) -> dict[str, str]:
        """The settings are what a scan keeps of how it was made."""
        aims = {n: state.aim for n, state in self.scenario.aut.states.items() if state.aim}
        settings = {
            "scenario": self.scenario.text,
            "instruments": self.scenario.instruments.model_dump_json(exclude_none=True),
            **encode_aims(aims),
        }
        if snapshot := self.rig.snapshot:
            settings["hardware"] = json.dumps(snapshot)
            settings[DATE_SETTING] = datetime.now(UTC).isoformat(timespec="minutes")
        return settings

    def label(self, scan: Scan, power: Real | None) -> Scan:
        """Give a scan of this range all that a transform may know of it, with the feed's power."""
        if self.rig.vna and not self.rig.vna.calibrated:
            power = None
        if self.rig.vna and "probe" not in self.scenario.data:
            scan = replace(scan, probe=replace(scan.probe, assumed=True))
        return replace(
            scan, envelope=self.envelope, power=power, settings=self.settings, plan=self.plan
        )

    def time(self, book: Logbook | None = None) -> Timing:
        """Find the range time, with no field computed. An adaptive scan is timed at its longest."""
        return self.run_events(book).timing

    def run_events(self, book: Logbook | None = None) -> TimedScan:
        """Run the whole scan, and any background, on virtual instruments that see no field."""
        book, instruments = book or Logbook(), self.rig.simulate(unit_coupling)
        assert isinstance(instruments.receiver, SimulatedVna)
        scan = Whole(self.strategy), instruments, self.probe, self.on_the_fly
        _, timing = run_legs(*scan, self.revisits, book, self.repeats)
        if self.scenario.remedies.background:
            _, background = run_legs(*scan, repeats=self.repeats)
            activities = timing.activities | {"background": background.total}
            timing = replace(timing, activities=activities)
        return TimedScan(timing, book, instruments.receiver.motions)

    @property
    def has_fixed_events(self) -> bool:
        """Whether its legs are the same whatever is read, and are all part of the scan itself."""
        scenario = self.scenario
        adapts = scenario.scan.sampler.adaptive or isinstance(scenario.scan.strategy, Plugin)
        return not (adapts or self.revisits or self.repeats or scenario.remedies.background)

    def recall_events(self) -> TimedScan:
        """Run the events once for all the cases of a study that have them in common."""
        mechanics, flawless = self.mechanics, replace(self.analyser, errors=VnaErrors())
        steps = [each.encoder_step for each in mechanics.errors]
        timing = mechanics.mount.name, mechanics.axes, mechanics.latency, steps, flawless
        return recall_or_compute(
            "events", (self.scenario.digest("scan", "probe"), timing, self.track), self.run_events
        )

    def read(self, timed: TimedScan, coupling: Coupling, seed: int, only: int | None) -> Complex:
        """Compute the readings (point, channel, frequency) of a timed scan on this range."""
        return read_motions(timed.motions, self.mechanics, self.analyser, coupling, seed, only)
