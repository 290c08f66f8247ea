"""Look for what is wrong with a scan's grids, and say how much each thing matters."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..diagnostics import Diagnostic, Severity, emit, quietly, worst_of_each
from ..errors import InputError
from ..fields import Scan
from ..fields.basics import Index, hertz
from ..fields.gridded import Gridded
from ..fields.kernels.threads import serial_blas
from ..progress import track
from .checks import CHECKS
from .checks.arch import of_an_arch
from .checks.band import BandSearch
from .checks.coarseness import judge_reactive
from .checks.faults.fault import Fault
from .checks.faults.innovation import Innovation
from .checks.phase import PHASE, scrambled
from .checks.time_convention import TIME_CONVENTION
from .direct import grids_of, halves
from .effects import Effects

_MATTERS = -33.0  # dB in the pattern: a fault that does less is not reported,
_GROSS = {"leakage": 0.014}  # unless a sample is out by this share of the peak, or else by 0.2
_SEVERE = -20.0
_SHARE = 0.15  # of the frequencies, at which a fault must be found
_FEWEST = 8  # nodes along an axis


@dataclass(frozen=True, eq=False)
class Flaw:
    """One kind of fault in one grid, whose samples are these `rows` of the scan.

    `faults` lists them for each frequency's index at which there are any.
    """

    diagnostic: Diagnostic
    rows: Index
    faults: dict[int, list[Fault]]

    @property
    def bad_samples(self) -> Index:
        """Those of the scan that could be measured again."""
        own = [fault.rows for faults in self.faults.values() for fault in faults]
        return self.rows[np.unique(np.concatenate(own))]


def flaws_of(scan: Scan) -> list[Flaw]:
    return examined(scan)[0]


def examined(scan: Scan) -> tuple[list[Flaw], list[BandSearch]]:
    """Verdicts on the scan as a whole are emitted. Only a moving probe's grid is examined."""
    searches: list[BandSearch] = []
    with quietly() as doubts, suppress(InputError):
        PHASE.of_scan(scan)
        searches = [] if doubts or of_an_arch(scan) else list(map(BandSearch, grids_of(scan)))
    found: list[Flaw] = []
    with serial_blas(), worst_of_each():
        for search, rows in zip(searches, halves(scan) if searches else (), strict=True):
            if min(search.grid.blank.shape) >= _FEWEST:
                with suppress(InputError):  # which the transform itself will raise, if it must
                    found += _flaws(search, np.arange(len(scan.poses))[rows])
    return found, searches


def bad_samples(scan: Scan) -> Index:
    """Those that are spikes, were dropped or lie in a bad row."""
    with quietly():
        return np.concatenate([np.empty(0, int), *(flaw.bad_samples for flaw in flaws_of(scan))])


def judge(grid: Gridded) -> None:
    """Emit only the verdicts, for a grid that was interpolated from the samples."""
    top = len(grid.scan.frequencies) - 1
    if min(grid.blank.shape) >= _FEWEST:
        emit(_verdicts(BandSearch(grid).seen(top), top))


def _verdicts(seen: Innovation, index: int, coarse: bool = False) -> list[Diagnostic]:
    """Give the first verdict, if any. A `coarse` step reverses rays, as conjugation does."""
    peak = Effects(seen.raster.grid, index, seen.values).peak
    found = (
        check.verdict(seen, peak) for check in CHECKS if not (coarse and check is TIME_CONVENTION)
    )
    return [verdict] if (verdict := next(filter(None, found), None)) else []


def _flaws(search: BandSearch, rows: Index) -> list[Flaw]:
    if not search.indices:
        return []
    judged = search.indices[len(search.indices) // 2]
    if verdict := scrambled(search.seen(judged)):
        emit([verdict])
        return []
    flaws = list(_mattering(search, rows))
    if flaws and search.widen():  # so that each is told from the kinds that resemble it
        flaws = list(_mattering(search, rows))
    reactive = [each for index in search.reactive for each in judge_reactive(search.seen(index))]
    # Evanescent waves have no rays, so the other verdicts would mislead.
    emit(reactive or _verdicts(search.left(judged), judged, search.is_coarse(judged)))
    return flaws


def _mattering(search: BandSearch, rows: Index) -> Iterator[Flaw]:
    scan, indices = search.grid.scan, search.indices
    kinds: dict[str, dict[int, list[Fault]]] = defaultdict(lambda: defaultdict(list))
    for index in track("Checking the scan", indices):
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
        if level > _MATTERS or largest > _GROSS.get(code, 0.2) * np.abs(sound).max():
            diagnostic = _diagnostic(faults_at[index], level, scan.frequencies[index])
            yield Flaw(diagnostic, rows, dict(faults_at))


def _diagnostic(faults: list[Fault], level: float, frequency: float) -> Diagnostic:
    """Of all the faults of one kind at one frequency, the largest first."""
    first, *others = sorted(faults, key=lambda fault: -np.linalg.norm(fault.error))
    findings = "; ".join([first.finding, *(each.finding for each in others[:2])])
    findings += f"; and {len(others) - 2} more" * (len(others) > 2)
    mend = "; or use --repair" * all(each.repair for each in faults)
    message = (
        f"at {hertz(frequency)}, {findings}. That puts an error of {level:.0f} dB in the pattern. "
        f"{first.remedy}{mend}"
    )
    severity: Severity = "severe" if level > _SEVERE else "warning"
    return Diagnostic(message, first.code, severity, level, frequency, first.where)
