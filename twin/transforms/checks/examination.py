"""Look for what is wrong with a scan, and say how much each thing matters.

A fault's level is the error that it puts in the valid region, found by transforming it. A solver's
export has no cables or positioner, so it is not searched for their faults. Nor is a scan whose step
is too coarse for its field, where sound samples would look like faults.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from ...diagnostics import Diagnostic, Severity, keep_worst
from ...errors import InputError
from ...fields import Scan
from ...fields.basics import Index, Mask, format_frequency
from ...fields.gridded import Gridded
from ...fields.kernels.threads import serial_blas
from ..classification import Sampling, classify
from ..method import AUTO, Method
from . import CHECKS
from .band import BandSearch
from .check import PHASELESS, VERDICTS
from .coarseness import judge_reactive
from .effects import Effects
from .faults.fault import Fault
from .faults.whitening import WhitenedField
from .phase import check_scrambled
from .time_convention import TIME_CONVENTION

REPORTING_THRESHOLD_DB = -33.0  # in the pattern: a fault that does less is not reported,
_GROSS = {"leakage": 0.014}  # unless a sample is out by this share of the peak, or else by 0.2
_SEVERE_DB = -20.0
_SHARE = 0.15  # of the frequencies, at which a fault must be found
_FEWEST = 8  # nodes along an axis


@dataclass(frozen=True, eq=False)
class FaultGroup:
    """A group holds the faults of one kind in one grid, whose samples are `rows` of the scan.

    `faults` lists them for each frequency's index at which there are any.
    """

    diagnostic: Diagnostic
    rows: Index
    faults: dict[int, list[Fault]]


@dataclass(frozen=True, eq=False)
class Checked:
    """The checks give a scan's `diagnostics`, its `faults`, and the search of each grid."""

    diagnostics: list[Diagnostic] = field(default_factory=list)
    faults: list[FaultGroup] = field(default_factory=list)
    searches: list[BandSearch] = field(default_factory=list)

    @property
    def has_verdict(self) -> bool:
        """Tell whether the scan's phase, time convention or geometry is in doubt."""
        return any(each.code in VERDICTS for each in self.diagnostics)

    def find_bad_samples(self, count: int, index: int | None = None) -> Mask:
        """Mark the spikes, dropped samples and bad rows at one frequency, or at any."""
        bad = np.zeros(count, bool)
        for group in self.faults:
            for at, faults in group.faults.items():
                for fault in faults if index in (None, at) else ():
                    bad[group.rows[fault.rows]] = True
        return bad


def check(sampling: Sampling, method: Method = AUTO, skip_faults: bool = False) -> Checked:
    """Check a scan. Faults are sought only in the grid of one probe that moves."""
    scan = sampling.scan
    if not method.needs_phase:
        return Checked()
    checked = Checked([found for each in CHECKS for found in each.of_scan(scan)])
    meaningless = any(each.code in PHASELESS for each in checked.diagnostics)
    if skip_faults or meaningless or sampling.is_arch or not method.near_field:
        return checked
    verdicts: list[Diagnostic] = []
    with serial_blas():
        for grid, rows in zip(sampling.grids, sampling.rows, strict=True):
            search = BandSearch(grid)
            checked.searches.append(search)
            if min(grid.blank.shape) >= _FEWEST and search.indices:
                with suppress(InputError):  # which the transform itself will raise, if it must
                    of_grid, faults = _examine(search, np.arange(len(scan.poses))[rows])
                    verdicts += of_grid
                    checked.faults.extend(faults)
    checked.diagnostics.extend(keep_worst(verdicts))
    return checked


def find_bad_samples(scan: Scan) -> Index:
    """Find the samples that would be worth measuring again."""
    return np.flatnonzero(check(classify(scan)).find_bad_samples(len(scan.poses)))


def judge_grid(grid: Gridded) -> list[Diagnostic]:
    """Give only the verdicts, for a grid that was interpolated from the samples."""
    top = len(grid.scan.frequencies) - 1
    return _judge(BandSearch(grid).seen(top), top) if min(grid.blank.shape) >= _FEWEST else []


def _judge(seen: WhitenedField, index: int, coarse: bool = False) -> list[Diagnostic]:
    """Give the first verdict, if any. A `coarse` step reverses rays, as conjugation does."""
    effects = Effects(seen.raster.grid, index, seen.values)
    for each in CHECKS:
        if not (coarse and each is TIME_CONVENTION) and (verdict := each.verdict(seen, effects)):
            return [verdict]
    return []


def _examine(search: BandSearch, rows: Index) -> tuple[list[Diagnostic], list[FaultGroup]]:
    """Give the verdicts on one grid, and its faults."""
    judged = search.indices[len(search.indices) // 2]
    if verdict := check_scrambled(search.seen(judged)):
        return [verdict], []
    faults = list(_find_significant_faults(search, rows))
    if faults and search.widen():  # so that each is told from the kinds that resemble it
        faults = list(_find_significant_faults(search, rows))
    reactive = [each for index in search.reactive for each in judge_reactive(search.seen(index))]
    # Evanescent waves have no rays, so the other verdicts would mislead.
    return reactive or _judge(search.left(judged), judged, search.is_coarse(judged)), faults


def _find_significant_faults(search: BandSearch, rows: Index) -> Iterator[FaultGroup]:
    scan, indices = search.grid.scan, search.indices
    kinds: dict[str, dict[int, list[Fault]]] = defaultdict(lambda: defaultdict(list))
    search.search_all()
    for index in indices:
        for fault in search.faults(index):
            kinds[fault.code][index].append(fault)
    for code, faults_at in kinds.items():
        # Interference may hit one frequency. Anything else that does is chance, in so many tries.
        if code != "bad-samples" and len(faults_at) < _SHARE * len(indices):
            continue
        errors = {index: sum(each.error for each in faults) for index, faults in faults_at.items()}
        index = max(
            errors, key=lambda n: np.linalg.norm(errors[n]) / np.linalg.norm(scan.values[n])
        )
        every = (each.error for kind in kinds.values() for each in kind.get(index, ()))
        sound, error = scan.values[index] - sum(every), np.asarray(errors[index])
        level = Effects(search.grid, index, sound).level(error)
        patches = np.concatenate([each.patches for each in faults_at[index]])
        largest = np.delete(np.abs(error), patches).max()
        if level > REPORTING_THRESHOLD_DB or largest > _GROSS.get(code, 0.2) * np.abs(sound).max():
            diagnostic = _describe(faults_at[index], level, scan.frequencies[index])
            yield FaultGroup(diagnostic, rows, dict(faults_at))


def _describe(faults: list[Fault], level: float, frequency: float) -> Diagnostic:
    """Describe all the faults of one kind at one frequency, the largest first."""
    first, *others = sorted(faults, key=lambda fault: -np.linalg.norm(fault.error))
    findings = "; ".join([first.finding, *(each.finding for each in others[:2])])
    if len(others) > 2:
        findings += f"; and {len(others) - 2} more"
    mend = "; or use --repair" if all(each.repair for each in faults) else ""
    message = (
        f"at {format_frequency(frequency)}, {findings}. That puts an error of {level:.0f} dB in "
        f"the pattern. {first.remedy}{mend}"
    )
    severity: Severity = "severe" if level > _SEVERE_DB else "warning"
    return Diagnostic(message, first.code, severity, level, frequency, first.where)
