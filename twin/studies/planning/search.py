"""Walk by forecasts to the quickest scan that meets a goal, and go on until one is confirmed.

The winner is run in full on its hardest antennas, at the ends and the middle of the band. If it
fails, the search goes on to slower scans, and last to an ample grid with a direct transform. A scan
that cannot be predicted, such as one with a direct transform, several beams or no phase, is
simulated once instead.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

from ...fields.basics import decibels
from .margins import REGION, find_excesses, list_shares
from .space import Candidate, Space
from .trials import Trial, Trials

_ATTEMPTS = 6  # quick scans that may fail on a closer look, before the most accurate is tried
_GUARD = 0.5  # dB that a forecast must have to spare, beyond what the last one was out by
_WORTHWHILE = 0.97  # of a scan's time
_HELPFUL, _FAR = 0.5, 10.0  # dB that a move must gain, and as much again for each so many that lack
# A family is not tried if its first scan is this much slower than the quickest family's,
_HOPELESS = 2.0
_RIVAL = 1.1  # or if that, and one with the best scan's settings, are this much slower than it
_LONGER = 1.1  # times a scan that proved not to be valid throughout
_AS_GOOD = 1.0  # dB from the best that can be reached


class Search:
    """A search has the `trials` of a `space`, and passes each better scan to `keep`."""

    def __init__(
        self, trials: Trials, space: Space, keep: Callable[[Trial, bool], None] = lambda *_: None
    ) -> None:
        self._trials, self._space, self._keep = trials, space, keep
        self._guards: dict[tuple[object, str], float] = defaultdict(float)
        self._least_times: dict[object, float] = {}
        self._allowances: dict[str, float] = {}  # dB, for the parts that are out of reach
        self._kept: Trial | None = None

    def find_quickest(self, stages: Sequence[Sequence[Candidate]]) -> Trial | None:
        """Find the quickest scan that is confirmed, in the first stage of families that has one.

        A later stage is searched only if it starts out better than the best of the one before.
        """
        safest = None
        for starts in stages:
            if safest and not any(self._helps(each, safest) for each in self._time_starts(starts)):
                continue
            for _ in range(_ATTEMPTS):
                if not (trial := self._walk(starts)):
                    break
                self._trials.detail(trial)
                if self._learn(trial) and self._confirm(trial):
                    return trial
            safest = min(self._list_forecast(starts), key=self.measure_excess, default=None)
            if safest and self._confirm(safest):
                return safest
        return None

    def find_closest(self, stages: Sequence[Sequence[Candidate]]) -> Trial | None:
        """After a search that failed, find the quickest scan that is about as good as any."""
        confirmed = [each for each in self._trials.made if each.runs and not each.failure]
        if not (best := min(confirmed, key=self.measure_excess, default=None)):
            return None
        if (excesses := self._list_excesses(best))[REGION] > 0:
            return best
        self._allowances = {name: over + _AS_GOOD for name, over in excesses.items() if over > 0}
        quicker = self.find_quickest([s for s in stages if best in self._list_forecast(s)])
        self._allowances = {}
        return quicker if quicker and quicker.seconds < best.seconds else best

    def find_most_accurate(self, stages: Sequence[Sequence[Candidate]]) -> Trial | None:
        """Find the most accurate scan within the time limit, or else the quickest."""
        limit, found = self._trials.time_limit, list[Trial]()
        for trial in self._time_starts(stages[0]):
            for knob in self._space.knobs * 8:
                other = self._move(trial, knob, -1) if trial.seconds > limit else trial
                trial = other if other.seconds < trial.seconds else trial
            if trial.seconds <= limit or not found:
                found.append(self._climb(trial, -math.inf, limit))
        for trial in sorted(found, key=lambda t: (t.seconds > limit, self.measure_excess(t))):
            self._trials.confirm(trial)
            if not trial.failure:
                return trial
        return None

    def try_also(self, trial: Trial) -> bool:
        """Tell whether a scan from elsewhere is confirmed."""
        return self.measure_excess(trial) <= 0 and self._confirm(trial)

    def measure_excess(self, trial: Trial) -> float:
        """Measure by how many dB a trial's worst part misses, by its runs or else its forecast."""
        self._trials.forecast(trial)
        if trial.failure:
            return math.inf
        excesses = self._list_excesses(trial)
        if excesses[REGION] <= 0:  # more validity is no use
            del excesses[REGION]
        return max(excesses.values())

    def _list_excesses(self, trial: Trial) -> dict[str, float]:
        found = find_excesses(self._trials.list_shares(trial))
        if not (trial.runs or trial.details):
            family = _get_family(trial)
            found = {
                name: over + _GUARD + self._guards[family, name] for name, over in found.items()
            }
            if (least := self._least_times.get(family, 0)) > trial.seconds:
                found[REGION] = max(found[REGION], 1 + float(decibels(least / trial.seconds)))
        return {name: over - self._allowances.get(name, 0) for name, over in found.items()}

    def _confirm(self, trial: Trial) -> bool:
        if not trial.runs:
            self._trials.confirm(trial)
        return not trial.failure and self._learn(trial)

    def _learn(self, trial: Trial) -> bool:
        """Learn by how much a family's forecasts are too hopeful, and whether a trial passes."""
        forecast = find_excesses(list_shares(trial.forecast, self._trials.limits))
        for name, excess in find_excesses(self._trials.list_shares(trial)).items():
            if excess <= self._allowances.get(name, 0) or name not in forecast:
                continue
            key = (family := _get_family(trial)), name
            if name == REGION:  # which has no margin to learn, so take longer instead
                self._least_times[family] = max(
                    self._least_times.get(family, 0), _LONGER * trial.seconds
                )
            else:
                self._guards[key] = max(self._guards[key], excess - forecast[name])
        self._note(trial)
        return self.measure_excess(trial) <= 0

    def _walk(self, starts: Sequence[Candidate]) -> Trial | None:
        """Search each family that may be the quickest, from the settings of the best so far."""
        if not (timed := self._time_starts(starts)):
            return None
        first, *others = timed
        best = self._improve(self._recall(first), math.inf)
        for start in others:
            is_met = self.measure_excess(best) <= 0
            if is_met and (start.seconds > _HOPELESS * first.seconds or self._trials.is_spent):
                break
            assert start.candidate and best.candidate
            alike = self._time(replace(start.candidate, rungs=best.candidate.rungs))
            is_alike = start.candidate.family[:2] == best.candidate.family[:2]
            longest = (_WORTHWHILE if is_alike else _RIVAL) * best.seconds if is_met else math.inf
            trial = self._recall(min(start, alike, key=_get_seconds if is_met else self._rank))
            if trial.seconds < longest and (is_met or self._helps(trial, best)):
                best = min(best, self._improve(trial, longest), key=self._rank)
        return best if self.measure_excess(best) <= 0 else None

    def _recall(self, trial: Trial) -> Trial:
        """Give the best that has been forecast in a trial's family, or else the trial."""
        assert trial.candidate
        return min(self._list_forecast([trial.candidate]), key=self._rank, default=trial)

    def _improve(self, trial: Trial, longest: float) -> Trial:
        trial = self._climb(trial, 0, longest)
        return self._descend(trial) if self.measure_excess(trial) <= 0 else trial

    def _rank(self, trial: Trial) -> tuple[float, float]:
        return max(self.measure_excess(trial), 0), trial.seconds

    def _climb(self, trial: Trial, enough: float, longest: float = math.inf) -> Trial:
        """Make each move that lowers the excess, until that is `enough` or no move helps."""
        moves, idle = self._space.safer_moves, 0
        while idle < len(moves) and self.measure_excess(trial) > enough:
            self._note(trial)
            other = self._move(trial, *moves[0])
            if other.failure and moves[0][1] > 1:  # the range may allow a shorter stride
                other = self._move(trial, moves[0][0], 1)
            if other.seconds <= longest and self._helps(other, trial):
                trial, idle = other, 0
            else:
                moves, idle = [*moves[1:], moves[0]], idle + 1
        return trial

    def _helps(self, other: Trial, trial: Trial) -> bool:
        """Tell whether a scan is forecast to be better in some part that misses, and overall."""
        if math.isinf(self.measure_excess(other)) or math.isinf(self.measure_excess(trial)):
            return self.measure_excess(other) < self.measure_excess(trial)
        is_alike = other.is_predicted == trial.is_predicted and not (other.runs and trial.runs)
        pair = (replace(each, runs={}, details=[]) if is_alike else each for each in (other, trial))
        after, before = map(self._list_excesses, pair)
        missed = [name for name in before if max(before[name], after[name]) > 0]
        gains = [max(before[n], 0) - max(after[n], 0) for n in missed]
        if not self._trials.has_accuracy:
            gains.append(before["max_error"] - after["max_error"])
        return sum(gains) > _HELPFUL * (1 + max(*before.values(), 0) / _FAR) or (
            bool(missed) and max(after.values()) <= 0
        )

    def _descend(self, trial: Trial) -> Trial:
        """Take the move that saves most time, and halve its stride whenever it misses the goal."""
        strides, bracketed = self._space.list_strides(trial.timing), set()
        while strides and not self._trials.is_spent:
            self._note(trial)
            moves = {knob: self._move(trial, knob, -stride) for knob, stride in strides.items()}
            useful = [k for k in moves if moves[k].seconds < _WORTHWHILE * trial.seconds]
            if not (knob := min(useful, key=lambda each: moves[each].seconds, default=None)):
                break
            if self.measure_excess(moves[knob]) <= 0:
                trial = moves[knob]
            else:
                bracketed.add(knob)
            if knob in bracketed:
                strides[knob] //= 2
            strides = {each: strides[each] for each in useful if strides[each]}
        return trial

    def _time_starts(self, starts: Sequence[Candidate]) -> list[Trial]:
        """Time each family's first scan, made smaller if the range needs that, quickest first."""
        found = []
        for start in starts:
            shrunk = map(self._time, self._space.list_smaller(start))
            found += [t for t in [next((t for t in shrunk if t.seconds < math.inf), None)] if t]
        return sorted(found, key=_get_seconds)

    def _list_forecast(self, starts: Sequence[Candidate]) -> list[Trial]:
        families = {each.family for each in starts}
        made = (each for each in self._trials.made if each.forecast and not each.failure)
        return [each for each in made if _get_family(each) in families]

    def _move(self, trial: Trial, knob: str, stride: int) -> Trial:
        assert trial.candidate
        return self._time(self._space.move(trial.candidate, knob, stride))

    def _time(self, candidate: Candidate) -> Trial:
        return self._trials.time(candidate, self._space.list_changes(candidate))

    def _note(self, trial: Trial) -> None:
        if self._allowances or trial.failure:
            return
        if trial is self._kept or not self._kept or self._rank(trial) < self._rank(self._kept):
            self._kept = trial
            self._keep(trial, self.measure_excess(trial) <= 0)


def _get_family(trial: Trial) -> object:
    return trial.candidate and trial.candidate.family


def _get_seconds(trial: Trial) -> float:
    return trial.seconds
