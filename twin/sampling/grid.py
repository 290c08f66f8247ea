"""The classical raster scans, with steps from the sampling theorem."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..fields import Poses, wavelength, wavenumber
from ..fields.basics import TURN, highest_mode
from ..fields.lattice import Lattice
from ..fields.poses import COORDINATES
from .strategy import Legs

BOTH_POLARISATIONS = (0.0, math.pi / 2)


@dataclass(frozen=True)
class Grid:
    """A serpentine raster on a surface, flown once for each roll of the probe.

    `axes` has a lattice for each of the three position coordinates. Each leg runs along `fast`.
    Unless `bidirectional`, the probe returns between legs, so that all run the same way.
    """

    surface: str
    axes: dict[str, Lattice]
    fast: str
    rolls: Sequence[float] = BOTH_POLARISATIONS
    bidirectional: bool = True

    @property
    def count(self) -> int:
        return math.prod(axis.count for axis in self.axes.values()) * len(self.rolls)

    def legs(self) -> Legs:
        names = COORDINATES[self.surface]
        slow = [name for name in self.axes if name != self.fast]
        rows = list(itertools.product(*(self.axes[name].nodes for name in slow)))
        along = self.axes[self.fast].nodes
        for roll in self.rolls:
            for row in rows:
                values = {self.fast: along, "chi": roll, **dict(zip(slow, row, strict=True))}
                yield Poses.grid(self.surface, *(values[name] for name in names))
                along = along[::-1] if self.bidirectional else along
            rows.reverse()


def linear_step(frequency: float) -> float:
    """The step along a plane or a cylinder: just under half a wavelength."""
    return 0.48 * wavelength(frequency)


def angular_step(frequency: float, radius: float) -> float:
    """The step in angle round an antenna within `radius`: the usual kr + 10 modes, or more."""
    kr = wavenumber(frequency) * radius
    return math.pi / (max(math.ceil(kr) + 10, highest_mode(kr, digits=4)) + 1)


def fixed(value: float) -> Lattice:
    return Lattice(value, 1.0, 1)


def spanning(length: float, step: float, centre: float = 0.0, exact: bool = True) -> Lattice:
    """Nodes about `centre`: as many of this `exact` step as fit, or `length` at no more than it."""
    steps = math.floor(length / step + 1e-6) if exact else math.ceil(length / step - 1e-6)
    step = step if exact else length / steps
    return Lattice(centre - steps * step / 2, step, steps + 1)


def arc(low: float, high: float, step: float) -> Lattice:
    """Angles from `low` to `high`, at the largest step up to `step` that divides half a turn.

    They are multiples of that step, and a whole turn does not repeat its first angle.
    """
    step = math.pi / math.ceil(math.pi / step - 1e-6)
    first, last = math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6)
    return Lattice(first * step, step, int(np.clip(last - first + 1, 0, round(TURN / step))))
