"""Screen scans cheaply, walk towards the quickest that passes, and confirm it in full."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...diagnostics import emit
from ...errors import InputError
from ...fields import Pattern
from ...fields.basics import decibels
from ...fields.expansions.tabulated import TabulatedPattern
from ...fields.figures.comparison import mark_region
from ...measurement.measuring import Measurement, measure
from ...measurement.world import World
from ...plugins import Plugin
from ...scenario import Scenario
from ...scenario.loading import apply_changes
from ..batch import Case, Outcome, Study
from ..scoring import Score, compute_share, get_limits, score_trial
from .space import STRAYS, Candidate, Space, list_tolerances

SPREAD = 3.0  # standard deviations that a confirmed scan keeps between its mean and the goal

_GUARD = 1.5  # dB that a screened scan must have to spare, until its family needs more
_SCREENED, _MORE = 44, 14  # scans in the first search, and after each that is not confirmed
_CONFIRMED, _SAFEST = 6, 3  # scans that are run in full: the quickest, and then the most accurate
_PATIENCE = 2
_AMPLE = 9.0  # dB to spare, which is more than two rungs of a target cost
_FIRST = 4  # runs, after which a scan that is far from its goal is given up
_FIRST_SEED = 1_000_000  # clear of those that a user would try


@dataclass(eq=False)
class Trial:
    """A scan that was screened. `runs` are the full simulations that it has had."""

    candidate: Candidate | None
    changes: dict[str, Any]
    outcome: Outcome
    runs: list[Outcome] | None = None
    expanded: bool | None = None  # whether that was towards safer scans

    @property
    def seconds(self) -> float:
        return max(run["seconds"] for run in self.runs or [self.outcome])


class Search:
    _spread = SPREAD

    def __init__(self, study: Study, space: Space, base: dict[str, Any]) -> None:
        self._study, self._space, self._base = study, space, base
        scenario = apply_changes(study.scenario, base)
        self._limits = get_limits(scenario.goal)
        self.time_limit = self._limits.pop("max_time", math.inf)
        self._seed, self._runs = scenario.seed + _FIRST_SEED, scenario.plan.runs
        self._screened_seed = self._seed
        self._varied = list_tolerances(scenario)
        self._guards: dict[Any, float] = defaultdict(lambda: _GUARD)
        self._chains, self._seen = space.chains(), set[str]()
        self.trials: list[Trial] = []
        self._idle: Counter[tuple[str, str]] = Counter()
        (outcome,) = study.run("Scanning as written", [self._screening({}, [{}], math.inf)])
        if "failure" in outcome:
            raise InputError(f"{scenario.source}: {outcome['failure']}")
        self.reference = Trial(None, {}, outcome)

    def stray_tolerance(self, trial: Trial) -> float | None:
        """Find the strongest strays, in steps of 5 dB, that a confirmed scan tolerates.

        It must still meet the goal on the antennas that it found hardest.
        """
        tolerated = self._varied[STRAYS]
        if tolerated is None or not self._limits:
            return None
        hardest = self._hardest(trial)
        for level in np.arange(tolerated + 5, 0, 5).tolist():
            more = self._rehearse(
                "Adding strays", trial.changes | {STRAYS: level}, hardest[:_FIRST]
            )
            if any("failure" in r or not self.accurate(replace(trial, runs=[r])) for r in more):
                break
            tolerated = level
        return tolerated

    def _hardest(self, trial: Trial) -> list[int]:
        """List the numbers of a trial's runs, worst first."""
        alone = [replace(trial, runs=[run]) for run in trial.runs or []]
        return np.argsort([-self.excess(t) - 99 * (not self.accurate(t)) for t in alone]).tolist()

    def best(self) -> Trial | None:
        """Find the quickest scan that is confirmed or, with only a time limit, the most
        accurate.
        """
        self.trials.append(self.reference)
        self._screen(self._space.starts())
        for attempt in range(_CONFIRMED):
            self._walk(_SCREENED + attempt * _MORE)
            if not (hopeful := self._hopeful()):
                if not self._idle:
                    break
                self._reopen()
                continue
            if self._confirm(trial := min(hopeful, key=self._merit)):
                return trial
        safest = sorted(self._hopeful(guard=0), key=self.excess)[
            :_SAFEST
        ]  # a guard is only a guess
        return next((trial for trial in safest if self._confirm(trial)), None)

    def _reopen(self) -> None:
        """Let every move be tried again, since other errors may matter by now."""
        self._idle.clear()
        for trial in self.trials:
            trial.expanded = None

    def _guard(self, trial: Trial) -> float:
        return self._guards[trial.candidate and trial.candidate.family]

    def _hopeful(self, guard: float | None = None) -> list[Trial]:
        return [t for t in self.scored if t.runs is None and self._passes(t, guard)]

    @property
    def scored(self) -> list[Trial]:
        return [trial for trial in self.trials if "values" in trial.outcome]

    def excess(self, trial: Trial) -> float:
        """dB by which its worst part misses the goal: when screened, or at its upper bound."""
        if not self._limits:
            return trial.outcome["values"]["max_error"]
        return max(self.excesses(trial).values())

    def excesses(self, trial: Trial) -> dict[str, float]:
        found = {}
        for name, limit in self._limits.items():
            shares = np.array(
                [
                    compute_share(name, run["values"][name], limit)
                    for run in trial.runs or [trial.outcome]
                ]
            )
            spread = self._spread * shares.std(ddof=1) if len(shares) > 1 else 0
            found[name] = float(decibels(max(abs(shares.mean()) + spread, np.abs(shares).max())))
        return found

    def accurate(self, trial: Trial, guard: float | None = None) -> bool:
        """Say whether a trial meets all of the goal but its time limit."""
        if guard is None:
            guard = self._guard(trial)
        covered = all(run["covered"] for run in trial.runs or [trial.outcome])
        return covered and (
            not self._limits or self.excess(trial) + guard * (trial.runs is None) <= 0
        )

    def _passes(self, trial: Trial, guard: float | None = None) -> bool:
        return self.accurate(trial, guard) and trial.seconds <= self.time_limit

    def _merit(self, trial: Trial) -> float:
        """Lower is better, in dB: time, with a price on what it lacks; or else error."""
        uncovered = 6 * (not trial.outcome["covered"])
        if not self._limits:
            return (
                self.excess(trial)
                + uncovered
                + 2 * max(decibels(trial.seconds / self.time_limit), 0)
            )
        guard = self._guard(trial) * (trial.runs is None)
        lacking = 0 if self.accurate(trial) else max(self.excess(trial) + guard, 1)
        doubts = 0.1 * len(trial.outcome["warnings"])  # which only settles a tie
        return decibels(trial.seconds) + 0.6 * lacking + uncovered / 2 + doubts

    def _promise(self, trial: Trial) -> float:
        """Return a trial's merit, less the time that any spare accuracy might buy."""
        spare = -self.excess(trial) - _GUARD if self._limits and self.accurate(trial) else 0
        return self._merit(trial) - 0.15 * np.clip(spare, 0, 20)

    def _walk(self, allowed: int) -> None:
        while len(self.scored) < allowed and len(self.trials) < 3 * allowed:
            best = min((self._merit(t) for t in self.scored if self._passes(t)), default=math.inf)
            open_ = [
                t
                for t in self.scored
                if t.candidate
                and t.expanded != self._wants_safer(t)
                and self._promise(t) < best + 3
            ]
            if not open_:
                return
            # Until one scan is accurate enough, time is beside the point.
            found = not self._limits or any(map(self.accurate, self.scored))
            self._expand(min(open_, key=self._promise if found else self._shortfall))

    def _shortfall(self, trial: Trial) -> float:
        screened = self.excess(replace(trial, runs=None)) + self._guard(trial)
        return screened + 3 * (not trial.outcome["covered"]) + decibels(trial.seconds) / 4

    def _expand(self, trial: Trial) -> None:
        """Screen its neighbours, but for moves that have twice in a row done no good."""
        assert trial.candidate
        trial.expanded = safer = self._wants_safer(trial)
        strides = {} if safer else self._strides(trial)
        moves = {
            other: (trial.candidate.strategy, name)
            for name, other in self._space.neighbours(trial.candidate, safer, strides)
        }
        for other in self._screen([c for c, move in moves.items() if self._idle[move] < _PATIENCE]):
            assert other.candidate
            if "values" not in other.outcome:
                helped = False
            elif safer:
                helped = self._safer(other, trial)
            else:
                helped = other.seconds < 0.99 * trial.seconds
            move = moves[other.candidate]
            self._idle[move] = 0 if helped else self._idle[move] + 1

    def _strides(self, trial: Trial) -> dict[str, int]:
        """Towards quicker scans: far with much accuracy to spare, and nowhere if it cannot pay."""
        assert trial.candidate
        brief = trial.outcome["activities"].get("measuring", 0) < 0.01 * trial.seconds
        ample = self._limits and self.accurate(trial, self._guard(trial) + _AMPLE)
        return {
            "density": 2 if ample else 1,
            "bandwidth": 0 if brief and trial.candidate.motion == "stepped" else 1,
        }

    def _safer(self, trial: Trial, than: Trial) -> bool:
        """Say whether a trial covered more than another when screened, or had clearly less
        error.
        """
        ours, theirs = (replace(each, runs=None) for each in (trial, than))
        if ours.outcome["covered"] != theirs.outcome["covered"]:
            return bool(ours.outcome["covered"])
        return self.excess(ours) < self.excess(theirs) - 0.3

    def _wants_safer(self, trial: Trial) -> bool:
        return not self.accurate(trial) if self._limits else trial.seconds <= self.time_limit

    def _screen(self, candidates: list[Candidate]) -> list[Trial]:
        """Screen the candidates that are new, and return their trials."""
        fresh = {}
        for candidate in candidates:
            if (name := json.dumps(changes := self._space.changes(candidate))) not in self._seen:
                self._seen.add(name)
                fresh[candidate] = changes
        sure = [
            t.seconds for t in self.scored if self._limits and self.accurate(t, self._guard(t) + 2)
        ]
        longest = min(
            [1.6 * min(sure, default=math.inf), math.inf if self._limits else 3 * self.time_limit]
        )
        cases = [self._screening(changes, self._chains, longest) for changes in fresh.values()]
        for (candidate, changes), outcome in zip(
            fresh.items(), self._study.run("Screening", cases), strict=True
        ):
            self.trials.append(Trial(candidate, changes | outcome.get("recipe", {}), outcome))
        return self.trials[len(self.trials) - len(fresh) :]

    def _screening(
        self, changes: dict[str, Any], chains: list[dict[str, Any]], longest: float
    ) -> Case:
        keys = self._base | changes | self._varied | {"seed": self._screened_seed}
        return Case("screen", screen, keys, {"recipes": chains, "longest": longest})

    def _rehearse(self, task: str, changes: dict[str, Any], seeds: Iterable[int]) -> list[Outcome]:
        keys = self._base | self._varied | changes
        cases = [Case("rehearse", rehearse, keys | {"seed": self._seed + 1 + n}) for n in seeds]
        return self._study.run(task, cases)

    def _confirm(self, trial: Trial) -> bool:
        screened, runs = self.excess(trial), list[Outcome]()
        for seeds in (range(_FIRST), range(_FIRST, self._runs)):
            runs += self._rehearse("Confirming", trial.changes, seeds)
            if failures := [run for run in runs if "failure" in run]:
                trial.outcome = failures[0]
                return False
            trial.runs = runs
            if self._limits and self.excess(trial) > 2:
                break
        family = trial.candidate and trial.candidate.family
        guard = self._guards[family]
        self._guards[family] = float(
            np.clip(self.excess(trial) - screened + 0.3, guard, guard + 12)
        )
        return self._passes(trial)


def screen(scenario: Scenario, chains: list[dict[str, Any]], longest: float) -> dict[str, Any]:
    """Simulate one run at the band's ends, by the first of `chains` that is ample or else the best.

    A scan that takes more than `longest` is only timed.
    """
    world = World.of(scenario)
    emit(world.diagnostics)  # even if the scan is only timed
    adapts = scenario.scan.sampler.adaptive or isinstance(scenario.scan.strategy, Plugin)
    timed = None if adapts else world.design.run_events()
    seconds = timed.timing.total if timed else None
    if seconds and seconds > longest:
        return {"seconds": seconds}
    gated = scenario.remedies.gate or any("remedies.gate" in chain for chain in chains)
    if len(scenario.frequency) > 2 and seconds and not gated and not world.design.on_the_fly:
        ends = sorted({scenario.scored[0], scenario.scored[-1], scenario.frequency[-1]})
        world = World.of(apply_changes(scenario, {"frequency": ends}), planned_for=scenario)
        timed = None  # since its points had more frequencies
    run = measure(world, trial=True, timed=timed).select_beams(world.design.representative_beams)
    wanted = get_limits(scenario.goal)
    tried: list[tuple[tuple[bool, float], dict[str, Any]]] = []
    for chain in chains:
        fitted_already = tried and tried[0][1]["fitted"] and "transform.extrapolate" in chain
        if fitted_already or ("transform.extrapolate" in chain and run.scan.values.size > 6000):
            continue
        try:
            found = _summarise(
                run, score_trial(run, apply_changes(world.scenario, chain), search=False)
            )
        except InputError:
            if not chain:
                raise
            continue
        values = found["values"]
        used = max(
            (abs(compute_share(n, values[n], wanted[n])) for n in wanted.keys() & values.keys()),
            default=10 ** (values["max_error"] / 20 + 9),
        )
        tried.append(((not found["covered"], used * 1.12 ** len(chain)), found | {"recipe": chain}))
        if found["covered"] and used < 0.5:
            break
    best = min(tried, key=lambda pair: pair[0])[1]
    return best | {"seconds": seconds or best["seconds"]}


def rehearse(scenario: Scenario) -> dict[str, Any]:
    """Simulate one run in full, and summarise it."""
    run = measure(World.of(scenario), trial=True)
    score = score_trial(run, search=False)
    emit(score.diagnostics)
    return _summarise(run, score)


def _summarise(run: Measurement, score: Score) -> dict[str, Any]:
    scenario, pattern = run.world.scenario, score.pattern
    return {
        "values": score.errors,
        "covered": all(
            _covers(scenario, pattern.beam(n), f)
            for n in pattern.beam_numbers
            for f in scenario.scored
        ),
        "seconds": run.timing.total,
        "activities": run.timing.activities,
        "positions": run.scan.count_positions(),
        "method": pattern.method,
        "fitted": bool(pattern.fits),
    }


def _covers(scenario: Scenario, pattern: Pattern, frequency: float) -> bool:
    """Say whether the pattern calls itself valid throughout the goal's region."""
    goal, expansion = scenario.goal, pattern.expansion(frequency)
    if goal.theta is None:
        return True
    theta, phi = np.meshgrid(np.linspace(*goal.theta, 61), np.radians(np.arange(0, 360, 5)))
    if goal.cuts:
        theta, phi = np.meshgrid(theta[0], np.add.outer([0, math.pi], goal.cuts))
    if isinstance(expansion, TabulatedPattern):
        theta, phi = expansion.theta, expansion.phi
    valid = pattern.valid(theta, phi, frequency)
    return bool(valid[mark_region(valid, theta, phi, goal.theta, goal.phi, goal.cuts)].all())
