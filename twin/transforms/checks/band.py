"""The faults of a grid at each frequency of its band, each sought only once.

Any fault but a bad sample must show at several frequencies. Those kinds are first sought at only a
few, so one that is confined to less than a quarter of the band can be missed.
"""

from functools import cached_property

import numpy as np

from ...fields.gridded import Gridded
from ...fields.kernels.threads import map_in_parallel
from . import FINDERS
from .coarseness import is_aliased, is_reactive
from .effects import Effects
from .faults.drift import find_drift
from .faults.fault import Fault
from .faults.raster import Raster
from .faults.search import Finder, find_faults
from .faults.spikes import find_bad_samples
from .faults.whitening import WhitenedField

_TASK = "Checking the scan"
_SURVEYED = 5  # frequencies
# dB by which a drift must exceed the echoes that show. They can raise one polarisation and lower
# the other, which is 6 dB, and about half of their power passes for the antenna's.
_OVER_ECHOES = 9.0


class BandSearch:
    """A search finds the faults of one grid over its band.

    Interference may hit one frequency, but a fault of the range shows over much of the band.
    So every kind is sought at a few frequencies. At the others it is bad samples, and the kinds
    that those few show signs of, until the search is widened.

    A solver's export has none, and none can be told where the step is too coarse for the field.
    `reactive` and `aliased` are the indices of the frequencies at which the search has found that.
    """

    def __init__(self, grid: Gridded) -> None:
        self.grid, self._found = grid, dict[int, list[Fault]]()
        self.reactive, self.aliased = set[int](), set[int]()
        self._signs: set[Finder] = {find_bad_samples}

    def widen(self) -> bool:
        """Seek every kind at every frequency from now on, and say whether that is any change."""
        self._found = {index: self._found[index] for index in self._found.keys() & self._surveyed}
        before, self._surveyed = self._surveyed, set(self.indices)
        return before != self._surveyed

    @cached_property
    def raster(self) -> Raster:
        return Raster(self.grid)

    @cached_property
    def indices(self) -> list[int]:
        """List the indices of the frequencies that have any signal."""
        return np.flatnonzero(self.grid.scan.values.any(axis=1)).tolist()

    def seen(self, index: int) -> WhitenedField:
        scan = self.grid.scan
        return WhitenedField(self.raster, scan.frequencies[index], scan.values[index])

    def faults(self, index: int) -> list[Fault]:
        if index not in self._found:
            self._found[index] = self._search(index)
        return self._found[index]

    def search_all(self) -> None:
        """Search every frequency, first those that tell what to seek at the rest."""
        for indices in self._surveyed, set(self.indices) - self._surveyed:
            map_in_parallel(self.faults, sorted(indices), _TASK, self.grid.counts.size)

    def is_coarse(self, index: int) -> bool:
        self.faults(index)
        return index in self.reactive or index in self.aliased

    def _search(self, index: int) -> list[Fault]:
        whole = left = self.seen(index)
        faults: list[Fault] = []
        if not self.grid.scan.is_from_solver:
            finders = FINDERS if index in self._surveyed else self._list_telling()
            faults, left = find_faults(whole, finders)
            if any(self._may_be_echoes(each, left, index) for each in faults):
                faults, left = find_faults(whole, [f for f in finders if f is not find_drift])
            if faults and index in self._surveyed:
                self._signs.update(filter(whole.find, FINDERS))
        if is_reactive(whole, left):
            self.reactive.add(index)
        elif is_aliased(left):
            self.aliased.add(index)
        else:
            return faults
        return []

    def _may_be_echoes(self, fault: Fault, left: WhitenedField, index: int) -> bool:
        """Tell whether a smooth drift could be feigned by the echoes that are `left` without it.

        A room does not roll with the probe, so its echoes make a pole's polarisations disagree.
        """
        if fault.code != "drift" or fault.recurs or not left.raster.poles or len(left.image) < 2:
            return False
        effects = Effects(self.grid, index, left.samples(left.image * left.raster.window))
        return effects.level(fault.error) < effects.measure_echoes() + _OVER_ECHOES

    def left(self, index: int) -> WhitenedField:
        """Return the field at one frequency without its faults."""
        seen, faults = self.seen(index), self.faults(index)
        return seen.without(np.sum([each.error for each in faults], axis=0)) if faults else seen

    @cached_property
    def _surveyed(self) -> set[int]:
        places = np.linspace(0, len(self.indices) - 1, _SURVEYED)
        return {self.indices[place] for place in np.rint(places).astype(int)}

    def _list_telling(self) -> list[Finder]:
        for index in self._surveyed:
            self.faults(index)
        return [find for find in FINDERS if find in self._signs]
