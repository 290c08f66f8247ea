"""The scans that a plan may choose from: a few families, each with knobs that turn in steps."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from ...errors import InputError
from ...fields import Envelope, wavelength
from ...fields.basics import decibels
from ...fields.expansions.currents import SPACING, cover_envelope
from ...fields.surfaces.sphere import AZ_EL
from ...instruments.axes import CannotFly
from ...measurement.design import DEFAULT_GOAL, Design, Planner
from ...sampling.strategies import STRATEGIES
from ...sampling.strategies.grid import GRID
from ...scenario import Scenario
from ...scenario.loading import apply_changes, flatten_keys
from ...scenario.scans.section import TUNING, Rays, round_up
from ..outline import find_valid_theta, list_azimuths
from .sizing import USUAL_GAP, standoff

STRAYS, REACH = "tolerances.strays", "tolerances.stray_reach"
# Each ladder runs from the quickest to the safest, and starts on the rung that is named.
_SPARE = (0.2, 0.45, 0.7, 1.0, 1.3, 1.7, 2.3, 3.2), 1.0
_GAPS = (2.0, USUAL_GAP, 5.0, 8.0), USUAL_GAP
_APART = (0.35, 0.6, 1.0, 1.5), 1.0  # of the usual distance between phaseless surfaces
_STEPS = (2.0, 1.6, 1.35, 1.15, 1.0, 0.85, 0.7), 1.0  # of the sampling theorem's
_TARGETS = (8, 4, 0, -4, -8, -14, -20), -4  # dB from the goal
_BANDWIDTHS = (10, 1, 0.1, 0.01), 1
_OPTIONAL = (False, True), False
_MOST_UNKNOWNS = 3200  # beyond this a fit is iterated, and takes too long to screen with
_WIDEST = 30e3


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


def extent(
    scenario: Scenario, envelope: Envelope, distance: float, spare: float, round_: bool
) -> Any:
    """Find the size, height or θ that covers the goal's region, as far as the travel allows."""
    scan, margin = scenario.scan, wavelength(scenario.frequency[0]) / 2
    axes = scenario.instruments.positioner.mechanics(scan.coordinates).axes
    theta, travel = scenario.goal.theta or scan.usual_theta, {a.name: a.travel for a in axes}
    rays = Rays(theta, list_azimuths(scenario), margin, round_, travel)
    return scan.extent(envelope, distance, rays, spare)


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
    strategy: str
    motion: str
    fast_axis: str | None
    rungs: tuple[int, ...]

    @property
    def family(self) -> tuple[str, str]:
        return self.strategy, self.motion


class Space:
    """A key that the scenario has is left alone, unless `plan.free` lists it.

    `left` names what was left alone, and `skipped` gives the reason for each strategy left out.
    """

    def __init__(self, design: Design) -> None:
        self._design, scenario = design, design.scenario
        self._scenario, self._scan, self._envelope = scenario, scenario.scan, design.envelope
        self._written = set(flatten_keys(scenario.data)) - set(scenario.plan.free)
        self.left: set[str] = set()
        self.skipped: dict[str, str] = {}
        length = wavelength(max(scenario.frequency))
        area = 4 * math.pi * design.envelope.own_radius**2 / length**2
        self.unknowns = (
            cover_envelope(design.envelope, SPACING * length, "both").unknowns
            if area < 1e5
            else math.inf
        )

        scan, vna, chamber = self._scan, scenario.instruments.vna, scenario.chamber
        drifts = (vna.drift or vna.drift_phase) and (vna.temperature_swing or vna.temperature_rate)
        whole = scan.coordinates.closed and (
            scan.needs_grid or scan.coordinates is AZ_EL or (scenario.goal.theta or (0, 4))[1] > 3
        )
        knobs = {
            "extent": (_SPARE, not whole, f"scan.{scan.extent_key}"),
            "distance": (_GAPS, scan.extent_key, f"scan.{scan.standoff_key}"),
            "separation": (_APART, not design.analyser.has_phase, "scan.separation"),
            "density": ((tuple(range(len(_STEPS[0]))), _STEPS[0].index(_STEPS[1])), True, ""),
            "bandwidth": (_BANDWIDTHS, True, "instruments.vna.if_bandwidth"),
            "revisit": (((0, 600, 120, 30), 0), drifts, "scan.revisit"),
            "one_way": (_OPTIONAL, True, "scan.bidirectional"),
            "second_scan": (_OPTIONAL, chamber.bounces, "remedies.second_scan"),
            "background": (_OPTIONAL, chamber.leaks or vna.leakage, "remedies.background"),
        }
        self._ladders = {
            name: ladder
            for name, (ladder, useful, key) in knobs.items()
            if useful and self._free(key)
        }

    def starts(self) -> list[Candidate]:
        rungs = tuple(values.index(start) for values, start in self._ladders.values())
        motions = ("on-the-fly", "stepped") if self._free("scan.motion") else (self._scan.motion,)
        found = []
        for strategy, motion in itertools.product(self._strategies(), motions):
            if reason := self._obstacle(strategy, motion):
                self.skipped.setdefault(strategy, reason)
                continue
            sweeps = (
                STRATEGIES.get(strategy) is GRID
                and motion == "on-the-fly"
                and self._free("scan.fast_axis")
            )
            found += [
                Candidate(strategy, motion, axis, rungs)
                for axis in (None, *self._scan.scanning[1:] * sweeps)
            ]
        self.skipped = {
            k: v for k, v in self.skipped.items() if k not in {c.strategy for c in found}
        }
        return found

    def neighbours(
        self, candidate: Candidate, safer: bool, strides: dict[str, int]
    ) -> Iterator[tuple[str, Candidate]]:
        """List a candidate's neighbours, each with the name of its move.

        They are one rung away on each knob, or as many as its stride, and on the extent and the
        density at once.
        """
        sign = 1 if safer else -1
        singly = [{name: sign} for name in self._ladders]
        for move in (*singly, {"distance": -sign}, {"extent": sign, "density": sign}):
            rungs = {name: way * strides.get(name, 1) for name, way in move.items()}
            if other := self.moved(candidate, rungs):
                yield str(move), other

    def moved(self, candidate: Candidate, move: dict[str, int]) -> Candidate | None:
        """Move some rungs along on each knob, or to its end. Give None if nothing changes."""
        rungs = tuple(
            min(max(rung + move.get(name, 0), 0), len(values) - 1)
            for (name, (values, _)), rung in zip(
                self._ladders.items(), candidate.rungs, strict=True
            )
        )
        return None if rungs == candidate.rungs else replace(candidate, rungs=rungs)

    def _knobs(self, candidate: Candidate) -> dict[str, Any]:
        ladders = zip(self._ladders.items(), candidate.rungs, strict=True)
        return {name: values[rung] for (name, (values, _)), rung in ladders}

    def changes(self, candidate: Candidate) -> dict[str, Any]:
        """List the keys that make the scenario into this scan."""
        scenario, scan, strategy = self._scenario, self._scan, candidate.strategy
        sampler = STRATEGIES.get(strategy, GRID)  # the user's own starts from the grid
        knobs = self._knobs(candidate)
        keys: dict[str, Any] = {
            key: None for key in scenario.plan.free if key.removeprefix("scan.") in TUNING
        }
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
        density = int(knobs.get("density", _STEPS[0].index(_STEPS[1])))
        stepped = "step" in sampler.keys and "target" not in sampler.keys
        if stepped and (factor := _STEPS[0][density]) != 1 and self._free("scan.step"):
            keys["scan.step"] = scan.scaled_step(factor, max(scenario.frequency), self._envelope)
        if sampler.classical:
            keys |= {"scan.fast_axis": candidate.fast_axis} if candidate.fast_axis else {}
            if knobs.get("one_way") and candidate.motion == "on-the-fly":
                keys["scan.bidirectional"] = False
            keys |= {"remedies.second_scan": True} if knobs.get("second_scan") else {}
        if "target" in sampler.keys and self._free("scan.target"):
            keys["scan.target"] = f"{min(self._level + _TARGETS[0][density], -10):.3g} dB"
        if "cuts" in sampler.keys and scenario.goal.cuts and self._free("scan.cuts"):
            keys["scan.cuts"] = [f"{math.degrees(phi):g} deg" for phi in scenario.goal.cuts]
        if (factor := knobs.get("bandwidth", 1)) != 1:
            given = scenario.instruments.vna.if_bandwidth
            keys["instruments.vna.if_bandwidth"] = (
                f"{max(min(given * factor, max(_WIDEST, given)), 1):g} Hz"
            )
        keys |= {"scan.revisit": f"{knobs['revisit']} s"} if knobs.get("revisit") else {}
        return keys | ({"remedies.background": True} if knobs.get("background") else {})

    def allows(self, changes: dict[str, Any]) -> bool:
        """Say whether some changes leave alone all the keys that are not free."""
        given = flatten_keys(self._scenario.data)
        return all(given[key] == changes[key] for key in self._written & changes.keys())

    def chains(self) -> list[dict[str, Any]]:
        """Ways to process one scan, which cost no range time. The plainest is first."""
        scenario, chamber = self._scenario, self._scenario.chamber
        echoes, wide = bool(chamber.walls or chamber.scatterers), len(scenario.frequency) >= 8
        closed = self._scan.coordinates.closed and "extent" not in self._ladders
        options = {
            "remedies.mars": ("cosine-squared", echoes),
            "remedies.gate": (True, wide and (echoes or chamber.bounces)),
            "transform.extrapolate": (
                True,
                self.unknowns <= _MOST_UNKNOWNS and not closed and self._free("transform.method"),
            ),
        }
        usable = [
            (key, value) for key, (value, useful) in options.items() if useful and self._free(key)
        ]
        return [
            dict(chosen)
            for n in range(len(usable) + 1)
            for chosen in itertools.combinations(usable, n)
        ]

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

    def _strategies(self) -> list[str]:
        if not self._free("scan.strategy"):
            return [str(self._scan.strategy)]
        tuned = {key for key in TUNING if not self._free(f"scan.{key}")}
        suited = [name for name, each in STRATEGIES.items() if tuned <= each.keys] or [GRID.name]
        self.skipped |= {
            name: f"it has no use for scan.{min(tuned - each.keys)}"
            for name, each in STRATEGIES.items()
            if name not in suited
        }
        return suited

    def _obstacle(self, strategy: str, motion: str) -> str | None:
        design, chosen = self._design, "scan.strategy" in self._written
        scenario = apply_changes(self._scenario, {"scan.strategy": strategy, "scan.motion": motion})
        planner = Planner(scenario, self._envelope, design.probe, design.mechanics, design.analyser)
        if reason := planner.obstacle(sampler := scenario.scan.sampler):
            return reason
        if sampler.fitted and self.unknowns > _MOST_UNKNOWNS and not chosen:
            return "its fits are too large to screen; name it as scan.strategy to plan with it"
        if motion == "on-the-fly" and self._free("scan.motion"):
            leg = next(scenario.scan.grid(max(scenario.frequency), self._envelope, 1).legs())
            try:
                design.rig.flight(
                    design.mount.positions(leg), design.mechanics.axes, design.analyser.point_time
                )
            except CannotFly as error:
                return str(error)
        return None
