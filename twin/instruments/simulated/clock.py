"""Simulated time."""

from collections.abc import Generator
from dataclasses import dataclass

import simpy

Steps = Generator[simpy.Event, None, None]


@dataclass(frozen=True)
class Span:
    """Something that one part of the range did, between two times."""

    part: str
    activity: str
    start: float
    end: float


class SimulatedClock:
    """The SimPy environment that the simulated instruments share.

    Given a list of `spans`, it keeps what each of them does, and they take no shortcuts.
    """

    def __init__(self, spans: list[Span] | None = None) -> None:
        self.environment, self.spans = simpy.Environment(), spans

    def now(self) -> float:
        return float(self.environment.now)

    def sleep(self, seconds: float) -> None:
        if seconds > 0:
            self.run(self.busy("Axes", "settling", seconds))

    def run(self, steps: Steps) -> None:
        """Return when these are done. Other processes go on meanwhile, and may outlast them."""
        self.environment.run(self.environment.process(steps))

    def busy(self, part: str, activity: str, seconds: float) -> Steps:
        if self.spans is not None and seconds > 0:
            self.spans.append(Span(part, activity, self.now(), self.now() + seconds))
        yield self.environment.timeout(seconds)

    def start(self, part: str, activity: str, seconds: float) -> simpy.Process:
        """A process that keeps one part busy, beside whatever else goes on."""
        return self.environment.process(self.busy(part, activity, seconds))
