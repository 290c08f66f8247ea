"""A simulated network analyser. It notes when it was triggered, and computes a leg when read."""

from functools import partial

import numpy as np

from ...errors import InstrumentError
from ...fields.basics import Complex, Real
from ..analyser import Analyser
from ..protocols import Clock
from .clock import SimulatedClock
from .detector import Coupling, detect
from .impairments import Impairments
from .positioner import SimulatedPositioner


class SimulatedVna:
    def __init__(
        self,
        clock: Clock,
        analyser: Analyser,
        positioner: SimulatedPositioner,
        coupling: Coupling,
        seed: int,
    ) -> None:
        self._clock, self._analyser = clock, analyser
        self._positioner, self._coupling = positioner, coupling
        self.frequencies, self.ports = analyser.frequencies, analyser.ports
        self.point_time, self._impairments = analyser.point_time, Impairments(seed)
        self.arm(0, external=False)

    def arm(self, points: int, external: bool) -> None:
        self._expected, self._external = points, external
        self._triggers: list[float] = []
        self._positioner.forget()

    def trigger(self) -> None:
        if self._external or len(self._triggers) == self._expected:
            raise InstrumentError("the VNA is not waiting for this trigger")
        self._triggers.append(self._clock.now())
        self._clock.sleep(self._analyser.trigger_delay + self.point_time + self._analyser.latency)

    def can_step(self, positioner: object) -> bool:
        """Whether the whole range is virtual, and keeps its own time."""
        return positioner is self._positioner and isinstance(self._clock, SimulatedClock)

    def step_through(self, points: Real, settling: Real) -> tuple[Real, Real, Real]:
        """Point by point, this would take longer than computing the field."""
        reading = self._analyser.trigger_delay + self.point_time + self._analyser.latency
        reported, moving, arrivals = self._positioner.tour(points, settling + reading)
        self._triggers = (arrivals + settling).tolist()
        return reported, moving, arrivals + settling

    def pulse(self) -> None:
        """An edge on the trigger line. One that comes while the VNA is busy is lost."""
        now = self._clock.now()
        ready = not self._triggers or now >= self._triggers[-1] + self.point_time * (1 - 1e-9)
        if self._external and ready and len(self._triggers) < self._expected:
            self._triggers.append(now)

    def read(self) -> Complex:
        count, times, moving = len(self._triggers), np.array(self._triggers), self._external
        if count != self._expected:
            raise InstrumentError(f"the VNA took {count} of {self._expected} points")
        self._clock.sleep(self._analyser.readout)
        track = partial(self._positioner.placement, shake=self._positioner.mechanism.shake(count))
        values = detect(self._analyser, self._impairments, self._coupling, track, times, moving)
        self.arm(0, external=False)
        return values
