"""The former interface to a range, for the last tests that use it."""

from typing import Any

from ..diagnostics import emit
from ..fields import Scan
from ..instruments import Timing
from ..scenario import Scenario
from .measuring import measure
from .world import World


class Setup:
    def __init__(self, scenario: Scenario) -> None:
        self._world = World.of(scenario)
        emit(self._world.diagnostics)

    @classmethod
    def of(cls, scenario: Scenario) -> "Setup":
        return cls(scenario)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._world if hasattr(self._world, name) else self._world.design, name)

    def acquire(self) -> tuple[Scan, Timing]:
        measured = measure(self._world)
        return measured.scan, measured.timing
