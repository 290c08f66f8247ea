"""Give any method's pattern its uncertainty: what the samples show, and what they cannot."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np

from ...fields import Envelope, Pattern
from ...fields.basics import Real
from ...fields.expansions.tabulated import TabulatedPattern
from ...fields.figures.estimate import BAND_FACTOR, Estimate, Term
from ...fields.kernels.threads import serial_blas
from ...fields.pattern import PHASE_REFERENCE_SETTING
from ..checks.band import BandSearch
from ..checks.examination import Checked
from ..checks.minimum_sphere import find_minimum_sphere
from ..classification import Sampling
from ..sources.fit import fit_sources
from ..sources.learning import NoSources
from .direct import SYMMETRIC, find_direct_variances
from .maps import MapGrid, Subject, find_intensity, list_sample_terms, smooth
from .tolerances import Tolerances, add_tolerances, choose_tolerances, map_off_axis

_LEFT_BY_REPAIR = 0.03  # of the power that a repair takes out: the most that it usually leaves


class Estimates(Sequence[Estimate | None]):
    """One for each frequency, made when it is first asked for."""

    def __init__(self, make: Callable[[int], Estimate | None], count: int) -> None:
        self._make, self._count, self._made = make, count, dict[int, Estimate | None]()

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: Any) -> Any:
        index = range(self._count)[index]
        if index not in self._made:
            self._made[index] = self._make(index)
        return self._made[index]


def revise_terms(pattern: Pattern, find: Callable[[Subject, int], Sequence[Term]]) -> Pattern:
    """Put what was certified or measured in place of the typical or stated values of its terms.

    `find` gives the new terms at a frequency's index.
    """

    def revise(index: int) -> Estimate | None:
        estimate = pattern.estimates[index]
        if not (estimate and estimate.terms and estimate.variances is not None):
            return estimate
        grid = MapGrid(estimate.variances.shape[1] - 1)
        subject = Subject(pattern.expansions[index], pattern.regions[index], grid)
        new = find(subject, index)
        numbers = {each.number for each in new}
        kept = (t for t in estimate.terms if t.origin == "samples" or t.number not in numbers)
        return subject.add(replace(estimate, terms=tuple(kept)), new)

    return replace(pattern, estimates=Estimates(revise, len(pattern.estimates)))


@dataclass(frozen=True, eq=False)
class Estimator:
    """A method's `pattern`, and the samples that it came from, after any repair.

    `is_direct` says that it is their direct transform, unless it has `fits`.
    """

    pattern: Pattern
    sampling: Sampling
    checked: Checked
    is_direct: bool
    stated: Tolerances | None
    backed: bool

    def estimate(self) -> Sequence[Estimate | None]:
        """Give the estimates, unless a verdict on the scan would make them only reassure."""
        if self.checked.has_verdict:
            return ()
        return Estimates(self._estimate_at, len(self.pattern.expansions))

    def _estimate_at(self, index: int) -> Estimate | None:
        pattern, scan = self.pattern, self.sampling.scan
        expansion = pattern.expansions[index]
        if isinstance(expansion, TabulatedPattern) and not expansion.is_grid:
            return Estimate({"fit": pattern.fits[index].error_db}, "") if pattern.fits else None
        given = pattern.estimates[index] if pattern.estimates else None
        subject = Subject(expansion, pattern.regions[index], MapGrid.of(expansion))
        estimate = given or Estimate({}, "")
        if estimate.terms and estimate.variances is not None:
            subject = replace(subject, grid=MapGrid(estimate.variances.shape[1] - 1))
        elif self.is_direct:
            with serial_blas():
                estimate = self._estimate_direct(estimate, subject, index)
        elif rival := self._estimate_by_sources(subject, index):
            estimate = rival
        else:
            return None
        envelope = Envelope.parse(estimate.sources) if estimate.sources else scan.envelope
        off_axis = self._rays(envelope.centre if envelope else (0.0, 0.0, 0.0), subject.grid)
        estimate = subject.add(estimate, list_sample_terms(self._find_faults(subject, index)))
        estimate = add_tolerances(estimate, subject, off_axis, choose_tolerances(scan, self.stated))
        return replace(estimate, unseen=self._name_unseen(estimate), backed=self.backed)

    @cached_property
    def _search(self) -> BandSearch:
        grid, searches = self.sampling.grids[0], self.checked.searches
        return searches[0] if searches and searches[0].grid is grid else BandSearch(grid)

    @cached_property
    def _rays(self) -> Callable[[tuple[float, ...], MapGrid], Real]:
        return lru_cache(8)(partial(map_off_axis, self.sampling.scan))

    def _estimate_direct(self, estimate: Estimate, subject: Subject, index: int) -> Estimate:
        grid, search = self.sampling.grids[0], self._search
        envelope = self.sampling.scan.envelope
        if envelope is None and estimate.sources:
            envelope = Envelope.parse(estimate.sources)
        elif envelope is None and subject.valid.all():
            envelope = find_minimum_sphere(subject.expansion)
            estimate = replace(estimate, sources=str(envelope))
        if search.seen(index).lopsided >= SYMMETRIC:
            estimate = replace(estimate, unseen="aliasing in θ")
        if not (envelope or grid.scan.is_from_solver):
            estimate = replace(estimate, unseen="echoes, since the antenna's place is not known")
        causes = find_direct_variances(subject, search, index, envelope)
        return subject.add(estimate, list_sample_terms(causes))

    def _estimate_by_sources(self, subject: Subject, index: int) -> Estimate | None:
        """Judge a method that knows nothing of its errors, by its gap to the sources' fit."""
        try:
            rival = fit_sources(self.sampling.scan.at(index), grid=subject.grid)
        except NoSources:
            return None
        if self.sampling.planned and any(each.code == "misfit" for each in rival.warnings):
            return None  # a cloud that cannot hold a large antenna says nothing of its pattern
        estimate = rival.estimate()
        assert estimate and estimate.variances is not None
        ours, theirs = (
            each.far_field(*subject.grid.angles)
            for each in (subject.expansion, rival.expansions[0])
        )
        gap = smooth(find_intensity(ours - theirs), 3)
        return subject.add(estimate, list_sample_terms({"method": gap}))

    def _find_faults(self, subject: Subject, index: int) -> dict[str, Real]:
        """Spread the level of each fault that a fit has taken in, or that a repair has left."""
        searches = self.checked.searches
        repaired = bool(searches) and searches[0].grid is not self.sampling.grids[0]
        if self.is_direct and not (repaired or self.pattern.fits):
            return {}  # they have been transformed
        levels = [
            each.diagnostic.level_db or 0 for each in self.checked.faults if index in each.faults
        ]
        power = sum(10 ** (level / 10) for level in levels) * (_LEFT_BY_REPAIR if repaired else 1)
        flat = np.full(subject.intensity.shape, power * (subject.peak / BAND_FACTOR) ** 2)
        return {"repair" if repaired else "faults": flat}

    def _name_unseen(self, estimate: Estimate) -> str:
        scan, unseen = self.sampling.scan, [estimate.unseen]
        if self.pattern.has_one_polarisation:
            unseen.append("the other polarisation")
        if PHASE_REFERENCE_SETTING in self.pattern.settings:
            unseen.append("a wrong separation of the surfaces, which rescales every angle")
        if scan.is_from_solver:
            unseen.append("the solver's own errors")
        else:
            unseen.append("errors of the range beyond its tolerances")
        return "; ".join(filter(None, unseen))
