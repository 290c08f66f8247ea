"""How a mount's axes are wired to a motion controller."""

from dataclasses import dataclass, replace
from typing import TypeVar

from ..fields.basics import Real
from .axes import Axis

Value = TypeVar("Value", float, Real)


@dataclass(frozen=True)
class Channel:
    """The controller's axis `letter` reads `zero` + `scale` × the mount's metres or radians.

    A move has arrived when it is within `tolerance` of those, or within two of its steps.
    """

    letter: str
    scale: float
    zero: float = 0.0
    tolerance: float = 0.0

    def reading(self, position: Value) -> Value:
        return self.zero + self.scale * position

    def position(self, reading: Value) -> Value:
        return (reading - self.zero) / self.scale

    def for_controller(self, axis: Axis) -> Axis:
        return self._scaled(axis, abs(self.scale), sorted(map(self.reading, axis.travel)))

    def for_mount(self, axis: Axis) -> Axis:
        return self._scaled(axis, 1 / abs(self.scale), sorted(map(self.position, axis.travel)))

    @staticmethod
    def _scaled(axis: Axis, factor: float, travel: list[float]) -> Axis:
        speed, acceleration = axis.speed * factor, axis.acceleration * factor
        return replace(axis, speed=speed, acceleration=acceleration, travel=(travel[0], travel[1]))
