"""What the acquisition loop asks of a strategy, and the plainest strategies."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import Protocol

from ..fields import Poses
from ..fields.basics import Complex, Real
from ..fields.plan import Area

Legs = Generator[Poses, Complex | None, None]


class Strategy(Protocol):
    """A sampling strategy: where to measure, and in what order.

    Any object with these two members can be given to `twin.instruments.acquire`. An adaptive one
    chooses each leg from the values that it has been sent.
    """

    @property
    def count(self) -> int:
        """The most poses that it will ask for."""

    def legs(self) -> Legs:
        """Yield runs of poses, and be sent the values (pose, port, frequency) of each.

        When None is sent, as it is for a check before the scan, yield every leg that may be used.
        """


class Whole:
    """The whole of a strategy is every leg that it may use, whatever is measured."""

    def __init__(self, strategy: Strategy) -> None:
        self._strategy, self.count = strategy, strategy.count

    def legs(self) -> Legs:
        for poses in self._strategy.legs():  # noqa: UP028  (yield from would pass the values on)
            yield poses


@dataclass(frozen=True, eq=False)
class Listed:
    """A listed scan has a leg of places (n, 2) for each of `curves`.

    Each roll after the first retraces the last.
    """

    area: Area
    curves: Sequence[Real]
    rolls: Sequence[float]

    @property
    def count(self) -> int:
        return sum(map(len, self.curves)) * len(self.rolls)

    def legs(self) -> Legs:
        curves = self.curves
        for roll in self.rolls:
            for curve in curves:
                yield self.area.poses(curve, roll)
            curves = [curve[::-1] for curve in reversed(curves)]
