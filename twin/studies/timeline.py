"""What each part of the range does, event by event, during a scan's first leg."""

from dataclasses import dataclass

from ..diagnostics import quietly
from ..fields import Poses
from ..instruments import acquire
from ..instruments.simulated.clock import SimulatedClock, Span
from ..instruments.simulated.detector import unit_coupling
from ..measurement.setup import Setup
from ..progress import silently
from ..sampling.strategy import Legs

_MOST = 2000  # readings: a longer leg is cut short


@dataclass(frozen=True)
class _OneLeg:
    poses: Poses

    @property
    def count(self) -> int:
        return len(self.poses)

    def legs(self) -> Legs:
        yield self.poses


def timeline(setup: Setup) -> list[Span]:
    spans: list[Span] = []
    count = max(_MOST // len(setup.analyser.switching.waits), 4)
    leg = next(iter(setup.strategy.legs()))[:count]
    instruments = setup.virtual(SimulatedClock(spans), unit_coupling)
    with quietly(), silently():
        acquire(_OneLeg(leg), instruments, setup.probe, setup.on_the_fly)
    return spans
