"""A simulated receiver and its switches. It notes its triggers, and computes a leg when read."""

from functools import partial

import numpy as np
import simpy

from ...errors import InstrumentError
from ...fields.basics import Complex, Real
from ..analyser import Analyser
from ..protocols import Clock
from .clock import SimulatedClock, Steps
from .detector import Coupling, detect
from .impairments import Impairments
from .positioner import SimulatedPositioner


class SimulatedVna:
    """On a stepped leg, the first beam and port are switched to while the axes move."""

    def __init__(
        self,
        clock: Clock,
        analyser: Analyser,
        positioner: SimulatedPositioner,
        coupling: Coupling,
        seed: int,
    ) -> None:
        self._clock, self._analyser, self._switching = clock, analyser, analyser.switching
        self._positioner, self._coupling = positioner, coupling
        self.frequencies, self.ports = analyser.frequencies, self._switching.channels
        self.point_time, self._impairments = analyser.point_time, Impairments(seed)
        self._lead = float(self._switching.waits[0])
        self._reading = analyser.trigger_delay + self.point_time - self._lead + analyser.latency
        self._ready = clock.now()  # when the first beam and port will have been switched to
        self.arm(0, external=False)

    def triggered(self) -> float:
        return self._triggers[-1]

    def arm(self, points: int, external: bool) -> None:
        self._expected, self._external = points, external
        self._triggers: list[float] = []
        self._positioner.forget()

    def trigger(self) -> None:
        if self._external or len(self._triggers) == self._expected:
            raise InstrumentError("the VNA is not waiting for this trigger")
        if isinstance(clock := self._clock, SimulatedClock):
            clock.run(self._stepped(clock))
        else:
            self._triggers.append(clock.now())
            clock.sleep(self._reading)

    def can_step(self, positioner: object) -> bool:
        """Whether the whole range is virtual, keeps its own time, and may take shortcuts."""
        clock = self._clock
        return (
            positioner is self._positioner
            and isinstance(clock, SimulatedClock)
            and clock.spans is None
        )

    def step_through(self, points: Real, settling: Real) -> tuple[Real, Real, Real]:
        """Event by event, this would take longer than computing the field."""
        least = np.full(len(points), self._lead)
        least[0] = self._ready - self._clock.now()
        reported, moving, starts = self._positioner.tour(points, settling, least, self._reading)
        self._triggers, self._ready = starts.tolist(), self._clock.now() + self._lead
        return reported, moving, starts

    def pulse(self) -> None:
        """An edge on the trigger line. One that comes while the VNA is busy is lost."""
        clock, now = self._clock, self._clock.now()
        assert isinstance(clock, SimulatedClock)
        ready = not self._triggers or now >= self._triggers[-1] + self.point_time * (1 - 1e-9)
        if self._external and ready and len(self._triggers) < self._expected:
            self._triggers.append(now)
            clock.environment.process(self._sequence(clock, switched=False))

    def pulses(self, times: Real) -> bool:
        """The shortcut for a leg's pulses, which it takes only if none would be lost."""
        taken = self._external and not self._triggers and len(times) == self._expected
        if taken := taken and bool((np.diff(times) >= self.point_time * (1 - 1e-9)).all()):
            self._triggers = times.tolist()
        return taken

    def read(self) -> Complex:
        count, times, moving = len(self._triggers), np.array(self._triggers), self._external
        if count != self._expected:
            raise InstrumentError(f"the VNA took {count} of {self._expected} points")
        if isinstance(clock := self._clock, SimulatedClock):
            clock.run(clock.busy("Receiver", "reading", self._analyser.readout))
        else:
            clock.sleep(self._analyser.readout)
        track = partial(self._positioner.placement, shake=self._positioner.mechanism.shake(count))
        times -= self._lead * (not moving)  # which is when the point's first slot would have begun
        values = detect(self._analyser, self._impairments, self._coupling, track, times, moving)
        self.arm(0, external=False)
        return values

    def _stepped(self, clock: SimulatedClock) -> Steps:
        yield clock.environment.timeout(max(self._ready - clock.now(), 0))
        self._triggers.append(clock.now())
        yield from self._sequence(clock, switched=True)
        yield from clock.busy("Receiver", "answering", self._analyser.latency)
        self._switch(clock, 0)
        self._ready = clock.now() + self._lead

    def _sequence(self, clock: SimulatedClock, switched: bool) -> Steps:
        """One point. If it is not `switched` to its first slot already, it begins with that."""
        yield clock.environment.timeout(self._analyser.trigger_delay)
        for slot in range(len(self._switching.waits)):
            if slot or not switched:
                yield clock.environment.all_of(self._switch(clock, slot))
            yield from clock.busy("Receiver", "measuring", self._switching.sweep)

    def _switch(self, clock: SimulatedClock, slot: int) -> list[simpy.Process]:
        switching, changes = self._switching, []
        if switching.positions > 1:
            changes.append(clock.start("Probe switch", "switching", switching.switch_time))
        if len(switching.beams) > 1 and not slot % switching.positions:
            changes.append(clock.start("Beam controller", "switching", switching.beam_time))
        return changes
