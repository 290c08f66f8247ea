"""The fair baseline: the quickest classical grid that meets a goal."""

import itertools
import math
from dataclasses import replace
from typing import Any

from ...measurement.design import Design
from ...measurement.world import World
from ...sampling.strategies.grid import GRID
from ...scenario.loading import apply_changes
from ...scenario.scans.section import TUNING
from ..batch import Study
from .search import SPREAD, Search, Trial
from .space import Candidate, Space

_STEPS = (6.0, 5.0, 4.0, 3.4, 2.8, 2.4, 2.0, 1.7, 1.5, 1.35, 1.2, 1.1, 1.0, 0.85, 0.7), 1.0
_SPARE = (0.7, 0.85, 1.0, 1.1, 1.25, 1.45, 1.7, 2.0, 2.5, 3.2), 1.1
_STRIDE = 3  # rungs, so that a step which can be far larger gets there soon
_ATTEMPTS, _CREEP = 5, 0.2  # runs in full, and the dB more that each miss asks of a screening
_AXES = "first step", "second step"


class Grids(Space):
    """Grids with no extrapolation. Their two steps, their extent and their motion are free,
    whatever the scenario says.
    """

    def __init__(self, design: Design) -> None:
        scan = design.scenario.scan
        self.freed = {
            f"scan.{key}"
            for key in ("step", "motion", "fast_axis", "bidirectional", scan.extent_key)
        }
        super().__init__(design)
        del self._ladders["density"]
        self._ladders |= dict.fromkeys(_AXES[: len(scan.scanning)], _STEPS)
        self._ladders |= {"extent": _SPARE} if "extent" in self._ladders else {}

    def changes(self, candidate: Candidate) -> dict[str, Any]:
        knobs, scenario = self._knobs(candidate), self._scenario
        factors = knobs[_AXES[0]], knobs.get(_AXES[1], 1)
        step = self._scan.scaled_step(factors, max(scenario.frequency), self._envelope)
        unset = {f"scan.{key}": None for key in TUNING} | {"transform.extrapolate": None}
        return unset | super().changes(candidate) | {"scan.step": step}

    def chains(self) -> list[dict[str, Any]]:
        return [chain for chain in super().chains() if "transform.extrapolate" not in chain]

    @property
    def knobs(self) -> list[str]:
        """The extent comes first, and the steps last."""
        return list(self._ladders)

    def _free(self, key: str) -> bool:
        return key in self.freed or super()._free(key)

    def _strategies(self) -> list[str]:
        return [GRID.name]


class GridSearch(Search):
    """A grid's errors grow steadily with each knob, so the knobs are turned one at a time.

    A grid need only meet the goal in each of its runs, with no margin, so that a plan's saving is
    not flattered. After one that does not, the rest are screened on the antenna that it missed by
    most.
    """

    _space: Grids
    _spread = _margin = 0.0

    @classmethod
    def of(cls, study: Study, base: dict[str, Any]) -> "GridSearch":
        """Start a search for the study's scenario with the changes in `base`, and with no time
        limit.
        """
        base = base | {"goal.max_time": None}
        return cls(study, Grids(World.of(apply_changes(study.scenario, base)).design), base)

    def quickest(self, motion: str | None = None) -> Trial | None:
        """Unless a `motion` is named: on the fly if that can meet the goal, and else stepped."""
        self._screen(self._space.starts())
        starts: dict[str, Trial] = {}
        for trial in sorted(self.scored, key=lambda trial: trial.seconds):
            starts.setdefault(trial.changes["scan.motion"], trial)
        wanted = [trial for name, trial in starts.items() if motion in (None, name)]
        return next(filter(None, map(self._settle, wanted)), None)

    def with_margin(self, quickest: Trial) -> Trial | None:
        """Find a grid near the quickest that is confirmed as a plan is."""
        self._spread = SPREAD
        if self.accurate(quickest):
            return quickest
        self._learn_from(quickest)
        return self._settle(quickest)

    def _settle(self, start: Trial) -> Trial | None:
        assert start.candidate
        for _ in range(_ATTEMPTS):
            if not (safe := self._safe(self._try(start.candidate, math.inf))):
                break
            if self._confirm(trial := self._quick(safe)):
                return trial
            if not trial.runs:
                break
            self._learn_from(trial)
        return None

    def _learn_from(self, missed: Trial) -> None:
        assert missed.runs
        hardest = self._hardest(missed)[0]
        gap = self.excess(missed) - self.excess(replace(missed, runs=[missed.runs[hardest]]))
        self._margin = max(self._margin + _CREEP, gap)
        self._screened_seed, self.trials = self._seed + 1 + hardest, []

    def _guard(self, trial: Trial) -> float:
        return self._margin

    def _safe(self, trial: Trial) -> Trial | None:
        """Take the first move that helps, until it is accurate."""
        strides = [{"extent": _STRIDE}, dict.fromkeys(_AXES, _STRIDE), {"distance": -1}]
        moves = [*strides, *({name: 1} for name in self._space.knobs if name not in _AXES)]
        while "values" in trial.outcome and not self.accurate(trial):
            others = (self._try_move(trial, move, math.inf) for move in moves)
            if not (better := next((t for t in others if t and self._safer(t, trial)), None)):
                return None
            trial = better
        return trial if "values" in trial.outcome else None

    def _quick(self, trial: Trial) -> Trial:
        """Turn each knob as far as saves time and keeps it accurate."""
        for name, stride in itertools.product(self._space.knobs, (2, 1)):
            move = {name: -stride}
            while (other := self._try_move(trial, move, 0.99 * trial.seconds)) and self.accurate(
                other
            ):
                trial = other
        return trial

    def _try_move(self, trial: Trial, move: dict[str, int], longest: float) -> Trial | None:
        """Try a move, and give None if the scan fails or takes more than `longest`."""
        if not (candidate := trial.candidate and self._space.moved(trial.candidate, move)):
            return None
        other = self._try(candidate, longest)
        return other if "values" in other.outcome and other.seconds <= longest else None

    def _try(self, candidate: Candidate, longest: float) -> Trial:
        if known := next((t for t in self.scored if t.candidate == candidate), None):
            return known
        case = self._screening(changes := self._space.changes(candidate), self._chains, longest)
        (outcome,) = self._study.run("Trying grids", [case])
        self.trials.append(Trial(candidate, changes | outcome.get("recipe", {}), outcome))
        return self.trials[-1]
