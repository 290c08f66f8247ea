"""Rasters of poses: on a surface, and over a radar's arch and turntable."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..fields import Poses
from ..fields.basics import Real
from ..fields.lattice import Lattice
from ..fields.surfaces import get_surface
from .strategy import Legs

BOTH_POLARISATIONS = (0.0, math.pi / 2)


@dataclass(frozen=True)
class Grid:
    """The classical strategy: a serpentine raster, scanned once for each roll of the probe.

    Parameters
    ----------
    surface
        The name of a surface, as for `twin.Poses`.
    axes
        For each position coordinate by name, its values in metres or radians, as a
        ``twin.fields.lattice.Lattice(start, step, count)``.
    fast
        The coordinate that each leg runs along.
    rolls
        The probe's rolls, in radians. By default they are the two polarisations, 0 and π/2.
    bidirectional
        Whether legs alternate in direction. Otherwise the probe returns between legs.

    Examples
    --------
    >>> from twin.fields.lattice import Lattice
    >>> from twin.sampling import Grid
    >>> side = Lattice(-0.1, 0.05, 5)
    >>> grid = Grid("plane", {"x": side, "y": side, "z": Lattice(0.2, 1, 1)}, fast="x")
    >>> grid.count, len(list(grid.legs()))
    (50, 10)
    """

    surface: str
    axes: dict[str, Lattice]
    fast: str
    rolls: Sequence[float] = BOTH_POLARISATIONS
    bidirectional: bool = True

    @property
    def count(self) -> int:
        """The number of poses, with every roll counted."""
        return math.prod(axis.count for axis in self.axes.values()) * len(self.rolls)

    def legs(self) -> Legs:
        """Yield the `Poses` of each line of the raster, in the order of the scan."""
        names = get_surface(self.surface).coordinates
        slow = [name for name in self.axes if name != self.fast]
        rows = list(itertools.product(*(self.axes[name].nodes for name in slow)))
        along = self.axes[self.fast].nodes
        for roll in self.rolls:
            for row in rows:
                values = {self.fast: along, "chi": roll, **dict(zip(slow, row, strict=True))}
                yield Poses.grid(self.surface, *(values[name] for name in names))
                along = along[::-1] if self.bidirectional else along
            rows.reverse()


@dataclass(frozen=True, eq=False)
class Turns:
    """The table turns once for each of `pairs` (n, 2).

    Those are the transmitter's and the receiver's angles from the zenith.
    """

    radius: float
    pairs: Real
    phi: Real
    rolls: Sequence[float]
    bidirectional: bool = True

    @property
    def count(self) -> int:
        return len(self.pairs) * len(self.phi) * len(self.rolls)

    def legs(self) -> Legs:
        phi = self.phi
        for roll, pair in itertools.product(self.rolls, self.pairs):
            yield Poses.grid("arch", self.radius, *pair, phi, roll)
            phi = phi[::-1] if self.bidirectional else phi
