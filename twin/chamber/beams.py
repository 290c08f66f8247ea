"""The coupling for each of an array's beams, which share their dipoles' places and sums."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache

import numpy as np

from ..fields import Dipoles
from ..fields.basics import Complex
from ..fields.expansions.currents import transmit
from ..fields.frames import Placement
from .chamber import Chamber


class BeamChambers:
    """Each beam has a chamber, which `build` makes for its antenna.

    The first one's `silent` holds for all.
    """

    def __init__(
        self, antennas: Mapping[int, list[Dipoles]], build: Callable[[list[Dipoles]], Chamber]
    ) -> None:
        self.numbers = tuple(antennas)
        self.of = cache(lambda number: build(antennas[number]))
        self._moments = cache(self._stack_moments)

    def s21(
        self, placement: Placement, index: int, port: int, beams: Sequence[int], log: bool = True
    ) -> Complex:
        """Compute S21 (placement, beam), for the beams with these numbers."""
        first, directs = self.of(self.numbers[0]), [None] * len(beams)
        moments = (
            self._moments(tuple(beams), index) if len(beams) > 2 and not first.silent else None
        )
        if moments is not None:
            antenna = self.of(beams[0]).antenna[index]
            seen = transmit(
                first.probe.port(antenna.frequency, port), placement.relative, antenna.positions
            )
            directs = list(
                np.vstack([fields.reshape(len(fields), -1) @ moments for _, fields in seen]).T
            )
        columns = []
        for number, direct in zip(beams, directs, strict=True):
            chamber = self.of(number)
            chamber.silent = first.silent
            columns.append(chamber.s21(placement, index, port, log, direct))
        return np.column_stack(columns)

    def _stack_moments(self, beams: tuple[int, ...], index: int) -> Complex | None:
        """Stack every beam's moments as a column, if their dipoles are in the same places."""
        antennas = [self.of(number).antenna[index] for number in beams]
        if not all(np.array_equal(each.positions, antennas[0].positions) for each in antennas):
            return None
        return np.column_stack(
            [np.hstack([each.electric, each.magnetic]).ravel() for each in antennas]
        )
