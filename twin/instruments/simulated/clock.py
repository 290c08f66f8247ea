"""Simulated time, in which the axes, the switches and the receiver work side by side."""

from collections.abc import Generator
from typing import NamedTuple

import simpy

Steps = Generator[simpy.Event, None, None]

MAX_SPANS = 8000  # enough for a leg of about 2,000 readings, and as many as a picture can show


class Span(NamedTuple):
    """A span is something that one part of the range did between two times, in seconds."""

    part: str
    activity: str
    start: float
    end: float


class SimulatedClock:
    """The clock holds the SimPy environment that the simulated instruments share.

    Given a list of `spans`, it records there the first `MAX_SPANS` things that they do.
    """

    def __init__(self, spans: list[Span] | None = None) -> None:
        self.environment, self.spans = simpy.Environment(0.0), spans

    def now(self) -> float:
        return self.environment.now

    def sleep(self, seconds: float) -> None:
        if seconds > 0:
            self.wait(self.occupy("Axes", "settling", seconds))

    def run(self, steps: Steps) -> None:
        """Run a process to its end. Other processes go on meanwhile, and may outlast it."""
        for event in steps:
            self.wait(event)

    def wait(self, event: simpy.Event) -> None:
        """Advance time until an event has happened."""
        while event.callbacks is not None:  # Environment.run ends by an exception, which is slower
            self.environment.step()

    def occupy(self, part: str, activity: str, seconds: float) -> simpy.Timeout:
        """Keep one part of the range busy from now, and return the event of its finishing."""
        if self.spans is not None and seconds > 0 and len(self.spans) < MAX_SPANS:
            self.spans.append(Span(part, activity, self.now(), self.now() + seconds))
        return simpy.Timeout(self.environment, seconds)
