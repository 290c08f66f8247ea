"""A radar's scan: a turn of the table for each place of its two antennas on their arch."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

from ..fields import Poses
from ..fields.basics import Real
from .strategy import Legs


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
