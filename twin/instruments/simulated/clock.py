"""Simulated time."""

from collections.abc import Callable, Generator

import simpy


class SimulatedClock:
    """Waiting advances the SimPy environment that the simulated instruments share."""

    def __init__(self) -> None:
        self._environment, self._now = simpy.Environment(), 0.0

    def now(self) -> float:
        return self._now

    def sleep(self, seconds: float) -> None:
        """No process outlives `run`, so SimPy need not catch up until the next one starts."""
        if seconds > 0:
            self._now += seconds

    def run(
        self, process: Callable[[simpy.Environment], Generator[simpy.Event, None, None]]
    ) -> None:
        environment = self._environment
        environment.run(environment.timeout(max(self._now - environment.now, 0)))
        running = environment.process(process(environment))
        while not running.processed:
            self._now = environment.peek()
            environment.step()
