"""A real receiver behind a switch of probes, or before an antenna with several beams."""

from collections.abc import Callable

import numpy as np

from ..errors import InstrumentError
from ..fields.basics import Complex
from ..sampling.switching import Switching
from .protocols import Clock, Receiver

Setter = Callable[[int], object]


class Switched:
    """A switched receiver reads each beam and port in turn.

    `set_beam` is given a beam's number, and `set_switch` a position, counted from 0.
    """

    def __init__(
        self,
        receiver: Receiver,
        switching: Switching,
        clock: Clock,
        set_beam: Setter,
        set_switch: Setter,
    ) -> None:
        self._receiver, self._switching, self._clock = receiver, switching, clock
        self._set_beam, self._set_switch = set_beam, set_switch
        self.frequencies, self.ports = receiver.frequencies, switching.channels
        self.point_time, self._ready = switching.point_time, 0.0

    def arm(self, points: int, external: bool) -> None:
        if external:
            raise InstrumentError("a function cannot switch in step with the trigger line")
        self._receiver.arm(points * len(self._switching.waits), external)
        self._switch(0)

    def trigger(self) -> None:
        """Measure a point, and then switch for the next one while the axes move."""
        count = len(self._switching.waits)
        for slot in range(count):
            self._clock.sleep(self._ready - self._clock.now())
            self._receiver.trigger()
            self._switch((slot + 1) % count)

    def read(self) -> Complex:
        switching, values = self._switching, self._receiver.read()
        points = len(values) // len(switching.waits)
        by_beam = values.reshape(points, max(len(switching.beams), 1), -1, values.shape[-1])
        return np.reshape(by_beam[:, :, : switching.ports], (points, switching.channels, -1))

    def _switch(self, slot: int) -> None:
        switching = self._switching
        beam, position = divmod(slot, switching.positions)
        if switching.beams and not position:
            self._set_beam(switching.beams[beam])
        if switching.positions > 1:
            self._set_switch(position)
        self._ready = self._clock.now() + switching.waits[slot]
