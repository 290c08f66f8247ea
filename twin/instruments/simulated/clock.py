"""Simulated time."""

import simpy


class SimulatedClock:
    """Waiting advances the SimPy environment that the simulated instruments share."""

    def __init__(self) -> None:
        self.environment = simpy.Environment()

    def now(self) -> float:
        return self.environment.now

    def sleep(self, seconds: float) -> None:
        if seconds > 0:
            self.environment.run(self.environment.timeout(seconds))
