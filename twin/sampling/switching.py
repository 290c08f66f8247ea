"""The order of one point's readings: each beam, and within it each of the probes' ports."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..fields.basics import Index, Real


@dataclass(frozen=True)
class Switching:
    """A slot is a wait for whatever has to switch, and then a `sweep` of `at_once` of the `ports`.

    `beams` are their numbers, if the antenna has several. A channel is a port of one beam. Times
    are in seconds.
    """

    ports: int = 1
    at_once: int = 1
    beams: tuple[int, ...] = ()
    sweep: float = 0.0
    switch_time: float = 0.0
    beam_time: float = 0.0

    @property
    def positions(self) -> int:
        """The probes' switch has this many positions."""
        return math.ceil(self.ports / self.at_once)

    @property
    def channels(self) -> int:
        return self.ports * max(len(self.beams), 1)

    @cached_property
    def waits(self) -> Real:
        """A wait comes before each slot. The beam and the switch change at the same time."""
        waits = np.full(
            (max(len(self.beams), 1), self.positions), self.switch_time * (self.positions > 1)
        )
        waits[:, 0] = np.maximum(waits[:, 0], self.beam_time * (len(self.beams) > 1))
        return waits.ravel()

    @property
    def point_time(self) -> float:
        return float(self.waits.sum() + len(self.waits) * self.sweep)

    @property
    def slots(self) -> Index:
        """Each channel is read in one of these slots."""
        beam, port = np.divmod(np.arange(self.channels), self.ports)
        return beam * self.positions + port // self.at_once

    @cached_property
    def starts(self) -> Real:
        """Each channel's sweep begins this long after the point does."""
        return (np.cumsum(self.waits + self.sweep) - self.sweep)[self.slots]

    @property
    def delays(self) -> Real:
        """The middle of each channel's sweep is this long after the middle of the point."""
        return self.starts + (self.sweep - self.point_time) / 2
