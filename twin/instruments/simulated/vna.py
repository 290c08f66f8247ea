"""A simulated receiver and its switches, wired to a simulated positioner.

The receiver notes its triggers, and computes a whole leg when it is read.
"""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
import simpy

from ...errors import InstrumentError
from ...fields.basics import Complex, Real
from ..analyser import Analyser
from ..axes import Position
from ..protocols import Clock, Instruments
from .clock import SimulatedClock, Steps
from .detector import Coupling, detect, unit_coupling
from .impairments import Impairments
from .mechanism import Mechanics, Mechanism
from .positioner import SimulatedPositioner


class Motion(NamedTuple):
    """The straight `segments` of a leg's track, its `triggers`, and whether it was flown."""

    segments: Real
    triggers: Real
    is_flown: bool


class SimulatedVna:
    """On a stepped leg, the VNA switches to the first beam and port while the axes move."""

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
        self._slots, self._switch_positions = len(self._switching.waits), self._switching.positions
        self._changes: list[simpy.Timeout] = []  # the switching for the next stepped point
        self.motions: list[Motion] = []  # of the legs that were only timed
        self.arm(0, external=False)

    def trigger_time(self) -> float:
        return self._triggers[-1]

    def arm(self, points: int, external: bool) -> None:
        self._expected, self._external = points, external
        self._triggers: list[float] = []
        self._positioner.forget()

    def trigger(self) -> None:
        if self._external or len(self._triggers) == self._expected:
            raise InstrumentError("the VNA is not waiting for this trigger")
        clock, analyser = self._clock, self._analyser
        if isinstance(clock, SimulatedClock):
            clock.run(self._step(clock))
        else:
            self._triggers.append(clock.now())
            clock.sleep(analyser.trigger_delay + self.point_time - self._lead + analyser.latency)

    def pulse(self) -> None:
        """Take an edge from the trigger line. One that comes while the VNA is busy is lost."""
        clock, now = self._clock, self._clock.now()
        assert isinstance(clock, SimulatedClock)
        ready = not self._triggers or now >= self._triggers[-1] + self.point_time * (1 - 1e-9)
        if self._external and ready and len(self._triggers) < self._expected:
            self._triggers.append(now)
            simpy.Process(clock.environment, self._measure(clock, switched=False))

    def read(self) -> Complex:
        count, times, moving = len(self._triggers), np.array(self._triggers), self._external
        if count != self._expected:
            raise InstrumentError(f"the VNA took {count} of {self._expected} points")
        if isinstance(self._clock, SimulatedClock):
            self._clock.wait(self._clock.occupy("Receiver", "reading", self._analyser.readout))
        else:
            self._clock.sleep(self._analyser.readout)
        segments = self._positioner.segments
        if not moving:
            times -= self._lead  # which is when the point's first slot would have begun
        self.arm(0, external=False)
        if self._coupling is unit_coupling:
            self.motions.append(Motion(segments, times, moving))
        track = self._positioner.mechanism.draw_track(segments, count)
        return detect(self._analyser, self._impairments, self._coupling, track, times, moving)

    def _step(self, clock: SimulatedClock) -> Steps:
        yield from self._changes
        self._triggers.append(clock.now())
        yield from self._measure(clock, switched=True)
        if self._analyser.latency:
            yield clock.occupy("Receiver", "answering", self._analyser.latency)
        self._changes = self._switch(clock, 0)

    def _measure(self, clock: SimulatedClock, switched: bool) -> Steps:
        """Measure one point. Unless it is `switched` to its first slot already, begin with that."""
        if self._analyser.trigger_delay:
            yield clock.environment.timeout(self._analyser.trigger_delay)
        for slot in range(self._slots):
            if slot or not switched:
                yield from self._switch(clock, slot)
            yield clock.occupy("Receiver", "measuring", self._switching.sweep)

    def _switch(self, clock: SimulatedClock, slot: int) -> list[simpy.Timeout]:
        """Start all the switching that a slot needs, and return the events of its finishing."""
        switching, changes = self._switching, []
        if self._switch_positions > 1:
            changes.append(clock.occupy("Probe switch", "switching", switching.switch_time))
        if len(switching.beams) > 1 and not slot % self._switch_positions:
            changes.append(clock.occupy("Beam controller", "switching", switching.beam_time))
        return changes


def read_motions(
    motions: Sequence[Motion],
    mechanics: Mechanics,
    analyser: Analyser,
    coupling: Coupling,
    seed: int,
    only: int | None = None,
) -> Complex:
    """Compute what legs that were only timed would have read, with the errors of any seed."""
    mechanism, impairments, parts = Mechanism(mechanics, seed), Impairments(seed), []
    for is_flown, alike in groupby(motions, lambda each: each.is_flown):
        segments, triggers = map(np.concatenate, zip(*(each[:2] for each in alike), strict=True))
        track = mechanism.draw_track(segments, len(triggers))
        parts.append(detect(analyser, impairments, coupling, track, triggers, is_flown, only))
    return np.concatenate(parts)


def simulate(
    mechanics: Mechanics,
    analyser: Analyser,
    coupling: Coupling,
    home: Position,
    seed: int = 0,
    clock: Clock | None = None,
) -> Instruments:
    """Build a virtual range whose axes start at `home`, and whose true S21 comes from `coupling`.

    It keeps its own time, unless it is given the `clock` of a real instrument beside it.
    """
    clock = clock or SimulatedClock()
    positioner = SimulatedPositioner(clock, mechanics, home, seed)
    vna = SimulatedVna(clock, analyser, positioner, coupling, seed)
    positioner.trigger_line = vna.pulse
    return Instruments(positioner, vna, clock, mount=mechanics.mount, analyser=analyser)
