"""Spoil sound scans, and see what the checks and the repair make of them.

The thresholds were set on seeds below 2000, and the figures are those of seeds from 2000 up.

There are 180 scans of eight kinds of antenna, on three surfaces with both real presets, and four
faults are put into each. A fault counts if it spoils the pattern by more than -30 dB, with one
constant fitted. The share of all faults that are found misses its aim because some leave the sound
field of another antenna, or nearly so: drift on planes and cylinders, compression, a wrong
distance, and a wrong frequency or unit on a sphere.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from ...diagnostics import quietly
from ...errors import InputError
from ...fields import Pattern, Scan
from ...fields.basics import decibels
from ...progress import track
from ...transforms import transform
from .check import Check, above, below
from .spoiling import SPOILERS, SURFACES, Subject

CODES = {spoiler.code for spoiler in SPOILERS.values()}
_REPAIRED = ("leakage", "bad-samples", "bad-row", "backlash", "drift")
_SPOILED = -30.0  # dB
_FIRST, _SUBJECTS, _FEW, _EACH = 2000, 180, 6, 4
_THETA, _PHI = np.radians(np.arange(0, 181, 2.5))[:, None], np.radians(np.arange(0, 360, 4))


def error_level(pattern: Pattern, reference: Pattern, fit: bool = True) -> float:
    """Find the error level as `compare` does, on a coarser grid and whatever the frequencies."""
    valid = reference.valid(_THETA, _PHI)
    both = valid & pattern.valid(_THETA, _PHI)
    valid = both if both.any() else valid | (not valid.any())
    ours, theirs = (each.field(_THETA, _PHI)[:, valid] for each in (pattern, reference))
    miss = ours * (np.vdot(ours, theirs) / np.vdot(ours, ours) if fit else 1) - theirs
    return float(
        decibels(np.linalg.norm(miss, axis=0).max() / np.linalg.norm(theirs, axis=0).max())
    )


@dataclass(frozen=True)
class Outcome:
    """An outcome is one fault's `level` in a scan's pattern, and the level `left` by any repair."""

    kind: str
    surface: str
    level: float
    drew: bool
    right: bool
    left: float | None = None

    @property
    def can_show(self) -> bool:
        return self.surface not in SPOILERS[self.kind].hidden_on


@dataclass(frozen=True)
class Trial:
    """A trial is one sound scan, with its false `alarms` and what a repair changed."""

    alarms: set[str]
    changed: float
    outcomes: list[Outcome]


def _transform(scan: Scan, repair: bool = False) -> Pattern:
    """Transform directly, so that only the fault and its repair change the pattern."""
    return transform(scan, extrapolate=False, repair=repair)


def _codes(pattern: Pattern) -> set[str]:
    return {each.code for each in pattern.warnings}


def _outcome(subject: Subject, sound: Pattern, kind: str) -> Outcome:
    spoiler = SPOILERS[kind]
    scan = spoiler(subject, np.random.default_rng([subject.seed, list(SPOILERS).index(kind)]))
    try:
        pattern = _transform(scan)
    except InputError:  # the antenna is no longer inside the scan
        return Outcome(kind, subject.surface, 0.0, True, True)

    new = _codes(pattern) - _codes(sound)
    right = spoiler.code in new or (spoiler.code == "cannot-radiate" and "outside-envelope" in new)
    left = (
        error_level(_transform(scan, repair=True), sound)
        if right and spoiler.code in _REPAIRED
        else None
    )
    return Outcome(kind, subject.surface, error_level(pattern, sound), bool(new), right, left)


@cache
def trial(seed: int, each: int = _EACH) -> Trial:
    subject = Subject(seed)
    kinds = [
        k for k in SPOILERS if k != "trigger lag" or subject.keys["scan"]["motion"] != "stepped"
    ]
    with quietly():
        sound = _transform(subject.scan)
        alarms = _codes(sound) & CODES
        changed = error_level(_transform(subject.scan, repair=True), sound, fit=False)
        chosen = np.random.default_rng(seed).permutation(kinds)[:each]
        return Trial(alarms, changed, [_outcome(subject, sound, str(k)) for k in chosen])


def _share(flags: list[bool]) -> float:
    return 100 * float(np.mean(flags))


def _by_surface(outcomes: list[Outcome]) -> str:
    own = ([each.right for each in outcomes if each.surface == name] for name in SURFACES)
    return ", ".join(f"{name} {sum(r)}/{len(r)}" for name, r in zip(SURFACES, own, strict=True))


def campaign(quick: bool) -> Iterator[Check]:
    seeds = range(_FIRST, _FIRST + (_FEW if quick else _SUBJECTS))
    yield from judge_diagnosis([trial(seed) for seed in track("Spoiling scans", seeds)], quick)


def judge_diagnosis(trials: list[Trial], quick: bool) -> Iterator[Check]:
    """Judge the finding of faults.

    The reduced form has about twenty faults, so it allows two misses, and judges no one kind.
    """
    bar = 88 if quick else 95
    spoiled = [each for one in trials for each in one.outcomes if each.level > _SPOILED]
    showing = [each for each in spoiled if each.can_show]
    for name, some in (("faults that can show", showing), ("all faults", spoiled)):
        drew = above(f"{name} draw a diagnostic", _share([e.drew for e in some]), bar, "%")
        right = above(f"{name} draw the right one", _share([e.right for e in some]), 80, "%")
        for check in (drew, right) if some is showing or not quick else ():
            check = check if some is showing else check.known_miss(70)
            yield check.noting(f"of {len(some)} above {_SPOILED:g} dB")
    alarms = _share([bool(each.alarms) for each in trials])
    yield below("sound scans draw any", alarms, 3, "%").noting(f"of {len(trials)}")
    changed = [each.changed for each in trials]
    yield below("a repair changes a sound scan, at worst", max(max(changed), -300), -55)
    if quick:
        return
    for kind, spoiler in SPOILERS.items():
        own = [each for each in spoiled if each.kind == kind]
        gains = [each.level - each.left for each in own if each.left is not None]
        if spoiler.code in _REPAIRED:
            check = above(f"repair of {kind} gains, in the median", float(np.median(gains)), 15)
            enough = _share([gain >= 15 for gain in gains])
            yield check.noting(f"{enough:.0f} % gain 15 dB; found on {_by_surface(own)}")
        else:
            named = above(f"{kind} is named", _share([each.right for each in own]), 80, "%")
            named = named.known_miss(0) if spoiler.hidden_on else named
            yield named.noting(f"found on {_by_surface(own)}")
