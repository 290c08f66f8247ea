"""Time a candidate, forecast its errors, and confirm it in full. Each is done only once."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from operator import attrgetter
from typing import Any

from ...diagnostics import quietly
from ...errors import InputError
from ...fields.figures.specification import Specification
from ...fields.kernels.threads import serial_blas
from ...instruments import Timing
from ...measurement.design import TimedScan
from ...measurement.goals import get_limits
from ...measurement.world import World
from ...progress import listening, silently
from ...scenario.loading import apply_changes
from ...scenario.tolerances import AS_DESIGNED
from ..batch import Case, Study
from ..terms import list_terms
from .margins import REGION, SPEC, Run, Shares, correct, list_shares, rank_runs
from .prediction import Predictor
from .rehearsal import Specified, rehearse
from .space import Candidate, list_tolerances

Keys = dict[str, Any]

ANTENNAS = 16  # that each scan is predicted for
_FIRST_SEED = 1_000_000  # clear of those that a user would try
_MOST_SIMULATED = 80_000  # positions
_MAY_BIND = 0.63  # of a limit
_SMALL = 10_000  # positions, below which a full run is quick
# A prediction takes each of these remedies to remove the keys of some terms that have a word.
_CURES = {
    "scan.revisit": ((14,), "drift"),
    "instruments.switch.calibration": ((2,), "switch"),
    "remedies.background": ((17,), ""),
    "remedies.second_scan": ((12,), ""),
    "remedies.gate": ((12, 16), ""),
}


@dataclass(eq=False)
class Trial:
    """A trial is a scan, with all that is known of it so far.

    Its `forecast` has a predicted run for each antenna, or else one full run. To confirm it,
    it gets the `details` of each antenna's intervals, and full `runs` by the antenna's number.
    One that cannot be made has a `failure`.
    """

    candidate: Candidate | None
    changes: Keys
    timing: Timing | None = None
    failure: str | None = None
    forecast: list[Run] = field(default_factory=list)
    details: list[Run] = field(default_factory=list)
    runs: dict[int, Run] = field(default_factory=dict)

    @property
    def seconds(self) -> float:
        return self.timing.total if self.timing else math.inf

    @property
    def is_predicted(self) -> bool:
        return bool(self.candidate and self.candidate.is_predictable)


class Trials:
    """These are the trials of a study's scenario, with the changes in `base`.

    `tick` is called whenever some work is done.
    """

    def __init__(
        self,
        study: Study,
        base: Keys,
        specification: Specification | None = None,
        tick: Callable[[], None] = lambda: None,
    ) -> None:
        self._study, self.base, self._specification, self._tick = study, base, specification, tick
        self.scenario = scenario = apply_changes(study.scenario, base)
        self.limits = get_limits(scenario.goal) | {REGION: 1} | ({SPEC: 1} if specification else {})
        self.time_limit = self.limits.pop("max_time", math.inf)
        self.has_accuracy = len(self.limits) > 1
        self.limits |= {} if self.has_accuracy else {"max_error": 0.0}  # to rank scans by
        self._varied, self._made = list_tolerances(scenario), dict[str, Trial]()
        self._lay_out = lru_cache(3)(self._run_events)

    @property
    def made(self) -> list[Trial]:
        return list(self._made.values())

    @property
    def is_spent(self) -> bool:
        """Whether forecasts by full runs have cost too much for a quicker scan to be sought."""
        runs = (run for each in self.made if not each.is_predicted for run in each.forecast)
        return sum(run["positions"] for run in runs) > _MOST_SIMULATED

    def time(self, candidate: Candidate | None, changes: Keys) -> Trial:
        """Find a scan's range time, or why it cannot be made."""
        if (name := json.dumps(changes)) not in self._made:
            trial = self._made[name] = Trial(candidate, changes)
            try:
                trial.timing = self.lay_out(changes)[1].timing
            except InputError as error:
                trial.failure = self._describe(error)
        return self._made[name]

    def lay_out(self, changes: Keys) -> tuple[World, TimedScan]:
        """Build a scan's world round the antenna's model, and run its events."""
        return self._lay_out(json.dumps(changes))

    def forecast(self, trial: Trial) -> None:
        """Predict a trial's errors if that can be done, and else simulate it once."""
        if trial.forecast or trial.failure:
            return
        try:
            count = max(ANTENNAS, self.scenario.plan.runs) if trial.is_predicted else 1
            trial.forecast = self.foresee(trial, {}, {}, range(count))
        except InputError as error:
            trial.failure = self._describe(error)

    def foresee(
        self,
        trial: Trial,
        layout: Keys,
        errors: Keys,
        numbers: Sequence[int],
        in_detail: bool = False,
        with_reaches: bool = True,
    ) -> list[Run]:
        """Forecast a trial for some antennas, with changes to its `layout` and its `errors`."""
        changes = trial.changes | layout
        if not trial.is_predicted:
            return self.simulate(changes | errors, numbers, with_reaches)
        world, timed = self.lay_out(changes)
        if cures := [key for key in _CURES if attrgetter(key)(world.scenario)]:
            terms, changes = list_terms(world.design), changes | dict.fromkeys(cures)
            for numbers_of_terms, word in map(_CURES.get, cures):  # type: ignore[misc]
                offs = (terms[n - 1].off for n in numbers_of_terms)
                errors = errors | {k: v for off in offs for k, v in off.items() if word in k}
            world, timed = self.lay_out(changes)
        world = self._build(changes | errors) if errors else world
        with serial_blas(), silently(), quietly():
            found = self._predictor.predict(
                timed, world, list(map(self._get_seed, numbers)), in_detail
            )
        self._tick()
        return found

    def detail(self, trial: Trial) -> None:
        """Give a predicted trial its details."""
        if trial.is_predicted and not trial.details:
            trial.details = self.refine(trial, {}, {}, trial.forecast)

    def refine(self, trial: Trial, layout: Keys, errors: Keys, runs: list[Run]) -> list[Run]:
        """Predict each antenna's own intervals, if those of some predicted `runs` may matter."""
        shares = list_shares(runs, self.limits)
        reaches = (
            shares[key].max()
            for name in ("max_error", SPEC)
            if (key := (name, "reaches")) in shares
        )
        if max(reaches, default=0) < _MAY_BIND:
            return runs
        return self.foresee(trial, layout, errors, range(len(runs)), in_detail=True)

    def simulate(
        self, changes: Keys, numbers: Sequence[int], with_reaches: bool = True
    ) -> list[Run]:
        """Run a scan in full, on the antennas with these numbers."""
        keys = self.base | self._varied | changes
        arguments = {"specified": self.specified, "with_reaches": with_reaches}
        cases = [
            Case("run", rehearse, keys | {"seed": self._get_seed(n)}, arguments) for n in numbers
        ]
        with listening(lambda _, done: self._tick() if done else None):
            runs = self._study.run("Simulating", cases)
        for run in runs:
            if "failure" in run:
                raise InputError(run["failure"])
        return runs

    def confirm(self, trial: Trial) -> None:
        """Run a trial in full on its hardest antennas, or on all if none is known to be hard."""
        plan = self.scenario.plan
        numbers: Sequence[int] = range(plan.runs)
        if trial.is_predicted:
            self.detail(trial)
            numbers = rank_runs(list_shares(trial.details, self.limits))[: plan.runs]
        elif "runs" not in plan.model_fields_set and trial.forecast[0]["positions"] < _SMALL:
            numbers = range(ANTENNAS)
        try:
            trial.runs = dict(zip(numbers, self.simulate(trial.changes, numbers), strict=True))
        except InputError as error:
            trial.failure = self._describe(error)

    def list_shares(self, trial: Trial) -> Shares:
        """List the share of each limit that a trial uses, by the best that is known."""
        if not trial.runs:
            return list_shares(trial.details or trial.forecast, self.limits)
        simulated = list_shares(list(trial.runs.values()), self.limits)
        if not trial.details:
            return simulated
        return correct(list_shares(trial.details, self.limits), simulated, list(trial.runs))

    @cached_property
    def specified(self) -> Specified | None:
        """Any specification's requirements, with the margins of the antenna's model."""
        with quietly(), silently():
            spec = self._specification
            return Specified.of(spec.requirements, self._model.truth) if spec else None

    @cached_property
    def _model(self) -> World:
        return self._build(next(each.changes for each in self.made if not each.failure))

    @cached_property
    def _predictor(self) -> Predictor:
        tolerances = apply_changes(self.scenario, self._varied).tolerances
        return Predictor(self._model, tolerances, self.specified)

    def _get_seed(self, number: int) -> int:
        return self.scenario.seed + _FIRST_SEED + number

    def _build(self, changes: Keys) -> World:
        with silently():
            return self._study.build_world(apply_changes(self.scenario, changes | AS_DESIGNED))

    def _run_events(self, changes: str) -> tuple[World, TimedScan]:
        world = self._build(json.loads(changes))
        with silently(), quietly():
            return world, world.design.run_events()

    def _describe(self, error: InputError) -> str:
        return str(error).removeprefix(f"{self.scenario.source}: ")
