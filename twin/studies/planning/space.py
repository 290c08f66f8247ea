"""The scans that a plan may choose from: a few families, each with knobs that turn in steps."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ...errors import InputError
from ...fields import wavelength
from ...fields.basics import decibels
from ...fields.surfaces.sphere import AZ_EL
from ...fields.surfaces.surface import ANGLES
from ...instruments import Timing
from ...instruments.axes import BY_THE_VNA, CannotFly
from ...measurement.design import Design, Planner
from ...measurement.goals import DEFAULT_GOAL
from ...sampling.strategies import STRATEGIES
from ...sampling.strategies.grid import GRID
from ...scenario import Scenario
from ...scenario.loading import apply_changes, flatten_keys
from ...scenario.scans.section import TUNING, round_up
from ...transforms.method import AUTO
from ..outline import find_valid_theta
from .prediction import can_fit
from .sizing import USUAL_GAP, extent, standoff

STRAYS, REACH = "tolerances.strays", "tolerances.stray_reach"


class Ladder(NamedTuple):
    """A knob's `values` run from the quickest to the safest.

    It starts at one of them for a `direct` transform, and at another for one that is `fitted`.
    """

    values: Sequence[Any]
    direct: Any
    fitted: Any


_EXTENT = Ladder(
    (0.1, 0.2, 0.32, 0.45, 0.57, 0.7, 0.85, 1, 1.15, 1.3, 1.5, 1.8, 2.3, 3.2), 1.15, 0.7
)
_GAP = Ladder((2.0, USUAL_GAP, 5.0, 8.0), USUAL_GAP, 2.0)
_APART = Ladder((0.35, 0.6, 1, 1.5), 1, 1)  # of the usual distance between phaseless surfaces
_FACTORS = [round(2 ** (tenths / 10), 3) for tenths in range(30, -6, -1)]  # of the usual step
_STEP, _TURN = Ladder(_FACTORS, 1, 1.516), Ladder(_FACTORS, 1, 2.144)
_TARGET = Ladder((20, 17, 14, 11, 8, 4, 0, -4, -8, -14, -20), -4, 4)  # dB from the goal
_BANDWIDTH = Ladder((10, 3, 1, 0.3, 0.1, 0.03, 0.01), 1, 1)
_REVISIT = Ladder((0, 600, 120, 30), 0, 0)
_OPTIONAL = Ladder((False, True), False, False)
_STEPS = "first step", "second step"
_WIDEST = 30e3  # IF bandwidth
_BRIEF = 0.03  # of the range time
_GATEABLE = 8  # frequencies


def find_region(design: Design) -> dict[str, Any]:
    """List keys that give a goal with no region the one that the scenario's own scan is valid in.

    Otherwise a smaller scan would be judged on a smaller region.
    """
    goal, scan = design.scenario.goal, design.scenario.scan
    if goal.theta or scan.needs_grid:
        return {}
    if not (degrees := find_valid_theta(design)):
        raise InputError("the scenario's scan is valid nowhere. Give the region as goal.theta")
    return {"goal.theta": [f"{each} deg" for each in degrees]}


def list_tolerances(scenario: Scenario) -> dict[str, Any]:
    """List the keys of [tolerances] that make the antennas. The scenario's go before [plan]'s."""
    plan, length = scenario.plan, wavelength(scenario.frequency[-1])
    usual = {
        "antenna_variation": plan.variation,
        "strays": plan.strays,
        "stray_reach": length / 2 if plan.stray_reach is None else plan.stray_reach,
        "antenna_offset": length / 6 if plan.offset is None else plan.offset,
        "dead_elements": plan.dead_elements,
    }
    given = scenario.tolerances
    return {
        f"tolerances.{key}": getattr(given, key) if key in given.model_fields_set else value
        for key, value in usual.items()
    }


@dataclass(frozen=True)
class Candidate:
    """A candidate is one of a family of scans, with a rung on the ladder of each knob."""

    strategy: str
    motion: str
    fast_axis: str | None
    is_fitted: bool
    is_predictable: bool
    rungs: tuple[int, ...]

    @property
    def family(self) -> tuple[Any, ...]:
        return self.strategy, self.motion, self.fast_axis, self.is_fitted


class Space:
    """A key that the scenario has is left alone, unless `plan.free` or `freed` lists it.

    `left` names what was left alone, and `skipped` gives the reason for each strategy left out.
    """

    def __init__(self, design: Design, freed: Sequence[str] = ()) -> None:
        self._design, scenario = design, design.scenario
        self._scenario, self._scan, self._envelope = scenario, scenario.scan, design.envelope
        self._freed = {*scenario.plan.free, *freed}
        self._written = set(flatten_keys(scenario.data)) - self._freed
        self.left: set[str] = set()
        self.skipped: dict[str, str] = {}

        scan, vna, chamber = self._scan, scenario.instruments.vna, scenario.chamber
        has_phase, echoes = design.analyser.has_phase, chamber.walls or chamber.scatterers
        options = {key for key in self._written if key.startswith(("transform.", "remedies.mars"))}
        is_plain = has_phase and scenario.method is AUTO and options <= {"transform.extrapolate"}
        self._is_small = can_fit(design.envelope, scenario.frequency[-1])
        self._may_fit = is_plain and self._is_small
        drifts = (vna.drift or vna.drift_phase) and (vna.temperature_swing or vna.temperature_rate)
        whole = scan.coordinates.closed and (
            scan.needs_grid or scan.coordinates is AZ_EL or (scenario.goal.theta or (0, 4))[1] > 3
        )
        is_wide = len(scenario.frequency) >= _GATEABLE
        knobs = {
            "bandwidth": (_BANDWIDTH, True, "instruments.vna.if_bandwidth"),
            "distance": (_GAP, scan.extent_key, f"scan.{scan.standoff_key}"),
            "extent": (_EXTENT, scan.extent_key and not whole, f"scan.{scan.extent_key}"),
            "separation": (_APART, not has_phase, "scan.separation"),
            "target": (_TARGET, True, "scan.target"),
            **{
                knob: (
                    _TURN if name in ANGLES and not scan.coordinates.flat else _STEP,
                    True,
                    "scan.step",
                )
                for knob, name in zip(_STEPS, scan.stepped, strict=False)
            },
            "mars": (_OPTIONAL, echoes and has_phase, "remedies.mars"),
            "gate": (_OPTIONAL, is_wide and (echoes or chamber.bounces), "remedies.gate"),
            "second_scan": (_OPTIONAL, chamber.bounces, "remedies.second_scan"),
            "background": (_OPTIONAL, chamber.leaks or vna.leakage, "remedies.background"),
            "revisit": (_REVISIT, drifts, "scan.revisit"),
            "one_way": (_OPTIONAL, True, "scan.bidirectional"),
        }
        self._ladders = {
            name: ladder
            for name, (ladder, useful, key) in knobs.items()
            if useful and self._free(key)
        }

    @property
    def knobs(self) -> list[str]:
        return list(self._ladders)

    def list_strides(self, timing: Timing | None) -> dict[str, int]:
        """List the knobs that may save some of a scan's time, each with a stride to start with."""
        assert timing
        is_brief = timing.activities.get("measuring", 0) < _BRIEF * timing.total
        is_free = is_brief and timing.limited_by != BY_THE_VNA
        knobs = (knob for knob in self._ladders if not (knob == "bandwidth" and is_free))
        return {knob: 4 if knob in _STEPS else 2 for knob in knobs}

    @property
    def safer_moves(self) -> list[tuple[str, int]]:
        """Each move that may lower the errors, as a knob and a stride. The likeliest are first."""
        likely = [("extent", 2), ("target", 2), ("steps", 3), ("distance", -1), ("mars", 1)]
        moves = [*likely, ("bandwidth", 2), *((knob, 3) for knob in _STEPS), ("distance", 1)]
        moves += [(knob, 2) for knob in self.knobs if knob not in dict(moves)]
        return [move for move in moves if move[0] in (*self._ladders, "steps")]

    def list_stages(self) -> list[list[Candidate]]:
        """List the families to try first, and then an ample plain scan, in case no fit will do."""
        is_free = self._free("transform.extrapolate")
        is_fitted = self._may_fit and (is_free or self._scenario.transform.extrapolate is True)
        strategies = self._list_strategies()
        stages = [self.list_starts(strategies, is_fitted)]
        if is_fitted and is_free:
            stages.append(
                [self._make_ample(each) for each in self.list_starts(strategies[:1], False)[-1:]]
            )
        tried = {each.strategy for each in stages[0]}
        self.skipped = {name: why for name, why in self.skipped.items() if name not in tried}
        return stages

    def _make_ample(self, start: Candidate) -> Candidate:
        for move in (("extent", 4), ("distance", -1), ("target", 2), ("mars", 1)):
            start = self.move(start, *move)
        return start

    def list_starts(self, strategies: Sequence[str], is_fitted: bool) -> list[Candidate]:
        """List the first scan of each family that has one of these strategies."""
        motions = ("on-the-fly", "stepped") if self._free("scan.motion") else (self._scan.motion,)
        found = []
        for strategy, motion in itertools.product(strategies, motions):
            if reason := self._find_obstacle(strategy, motion):
                self.skipped.setdefault(strategy, reason)
                continue
            sampler = STRATEGIES.get(strategy)
            if sampler and sampler.motion == motions[0] != motion:  # it is made to be flown
                continue
            fits = is_fitted and bool(sampler) and not sampler.fitted  # type: ignore[union-attr]
            rungs = tuple(
                each.values.index(each.fitted if fits else each.direct)
                for each in self._ladders.values()
            )
            sweeps = sampler is GRID and motion == "on-the-fly" and self._free("scan.fast_axis")
            is_predictable = fits and not self._scenario.aut.states
            found += [
                Candidate(strategy, motion, axis, fits, is_predictable, rungs)
                for axis in (None, *self._scan.scanning[1:] * sweeps)
            ]
        return found

    def list_smaller(self, start: Candidate) -> Iterator[Candidate]:
        """List a scan, and then ever smaller and closer ones, for a range that cannot make it."""
        for stride in range(0, -len(_EXTENT.values), -2):
            smaller = self.move(start, "extent", stride)
            yield from (smaller, self.move(smaller, "distance", -1))

    def move(self, candidate: Candidate, knob: str, stride: int) -> Candidate:
        """Move some rungs along a knob's ladder, or to its end. "steps" is both of those."""
        knobs = _STEPS if knob == "steps" else (knob,)
        rungs = tuple(
            min(max(rung + stride * (name in knobs), 0), len(ladder.values) - 1)
            for (name, ladder), rung in zip(self._ladders.items(), candidate.rungs, strict=True)
        )
        return replace(candidate, rungs=rungs)

    def list_changes(self, candidate: Candidate) -> dict[str, Any]:
        """List the keys that make the scenario into this scan."""
        scenario, scan, strategy = self._scenario, self._scan, candidate.strategy
        sampler = STRATEGIES.get(strategy, GRID)  # the user's own starts from the grid
        ladders = zip(self._ladders.items(), candidate.rungs, strict=True)
        knobs = {name: ladder.values[rung] for (name, ladder), rung in ladders}
        tuning = (key for key in sorted(self._freed) if key.removeprefix("scan.") in TUNING)
        keys: dict[str, Any] = dict.fromkeys(tuning)
        keys |= {"scan.strategy": strategy, "scan.motion": candidate.motion}
        distance = scan.standoff
        if "distance" in knobs:
            distance = standoff(scenario, self._envelope, knobs["distance"] + self._nose)
            keys[f"scan.{scan.standoff_key}"] = f"{distance:g} m"
        if not self._design.analyser.has_phase:  # the further surface must catch the rays
            apart = scan.apart(max(scenario.frequency), self._envelope, distance)
            if "separation" in knobs:
                apart = round_up(knobs["separation"] * apart)
                keys["scan.separation"] = f"{apart:g} m"
            distance += apart
        if "extent" in knobs:
            keys[f"scan.{scan.extent_key}"] = extent(
                scenario, self._envelope, distance, knobs["extent"], sampler.round
            )
        factors = tuple(knobs[name] for name in _STEPS if name in knobs)
        if "step" in sampler.keys and "target" not in sampler.keys and set(factors) - {1}:
            keys["scan.step"] = scan.scaled_step(factors, max(scenario.frequency), self._envelope)
        if sampler.classical:
            keys |= {"scan.fast_axis": candidate.fast_axis} if candidate.fast_axis else {}
            if knobs.get("one_way") and candidate.motion == "on-the-fly":
                keys["scan.bidirectional"] = False
            keys |= {"remedies.second_scan": True} if knobs.get("second_scan") else {}
        if "target" in sampler.keys and "target" in knobs:
            keys["scan.target"] = f"{min(self._level + knobs['target'], -10):.3g} dB"
        if "cuts" in sampler.keys and scenario.goal.cuts and self._free("scan.cuts"):
            keys["scan.cuts"] = [f"{math.degrees(phi):g} deg" for phi in scenario.goal.cuts]
        if (factor := knobs.get("bandwidth", 1)) != 1:
            given = scenario.instruments.vna.if_bandwidth
            keys["instruments.vna.if_bandwidth"] = (
                f"{max(min(given * factor, max(_WIDEST, given)), 1):g} Hz"
            )
        optional = {
            "scan.revisit": knobs.get("revisit") and f"{knobs['revisit']} s",
            "remedies.background": knobs.get("background"),
            "remedies.gate": knobs.get("gate"),
            "remedies.mars": knobs.get("mars") and not candidate.is_fitted and "cosine-squared",
            "transform.extrapolate": candidate.is_fitted,
        }
        keys |= dict.fromkeys(key for key in optional if key in self._freed)
        return keys | {key: value for key, value in optional.items() if value}

    def allows(self, changes: dict[str, Any]) -> bool:
        """Say whether some changes leave alone all the keys that are not free."""
        given = flatten_keys(self._scenario.data)
        return all(given[key] == changes[key] for key in self._written & changes.keys())

    @property
    def _nose(self) -> float:
        """The probe reaches this far ahead of its own origin, in the longest wavelengths."""
        ahead = self._design.probe.port(self._scenario.frequency[0]).positions[:, 2].max()
        return max(ahead, 0) / wavelength(self._scenario.frequency[0])

    @property
    def _level(self) -> float:
        """The error level that the goal roughly asks for."""
        goal, shares = self._scenario.goal, []
        shares += [10 ** (goal.max_error / 20)] if goal.max_error else []
        shares += [10 ** (goal.gain / 20) - 1] if goal.gain else []
        shares += [(10 ** (goal.sidelobe / 20) - 1) / 10] if goal.sidelobe else []
        shares += (
            [goal.pointing * self._envelope.own_radius / wavelength(max(self._scenario.frequency))]
            if goal.pointing
            else []
        )
        return float(decibels(min(shares))) if shares else DEFAULT_GOAL

    def _free(self, key: str) -> bool:
        if fixed := key in self._written:
            self.left.add(key)
        return not fixed

    def _list_strategies(self) -> list[str]:
        if not self._free("scan.strategy"):
            return [str(self._scan.strategy)]
        tuned = {key for key in TUNING if not self._free(f"scan.{key}")}
        for name, each in STRATEGIES.items():
            if each is not GRID and not tuned <= each.keys:
                self.skipped[name] = f"it has no use for scan.{min(tuned - each.keys)}"
            elif "cuts" in each.keys and not self._scenario.goal.cuts:
                self.skipped[name] = "it is for a goal with cuts"
            elif each.layouts and not self._is_small:
                self.skipped[name] = "it gives no uncertainty for so large an antenna"
            elif each.adaptive or each.critically_sampled:
                self.skipped[name] = "its errors cannot be predicted; name it to plan with it"
        suited = [name for name in STRATEGIES if name not in self.skipped]
        return suited if tuned <= GRID.keys else suited[1:] or suited

    def _find_obstacle(self, strategy: str, motion: str) -> str | None:
        design = self._design
        scenario = apply_changes(self._scenario, {"scan.strategy": strategy, "scan.motion": motion})
        planner = Planner(scenario, self._envelope, design.probe, design.mechanics, design.analyser)
        if reason := planner.obstacle(scenario.scan.sampler):
            return reason
        if motion == "on-the-fly" and self._free("scan.motion"):
            leg = next(scenario.scan.grid(max(scenario.frequency), self._envelope, 1).legs())
            try:
                design.rig.flight(
                    design.mount.positions(leg), design.mechanics.axes, design.analyser.point_time
                )
            except CannotFly as error:
                return str(error)
        return None
