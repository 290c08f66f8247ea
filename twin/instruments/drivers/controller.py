"""A motion controller, in its own axes and units."""

from dataclasses import dataclass

from ..axes import Axis
from .link import Connection, Driver

CLEARING = "Find the cause. Then clear it at the controller, or with --home"


@dataclass(frozen=True)
class Status:
    """`alarm` is whatever makes it unsafe to go on."""

    position: dict[str, float]
    moving: bool = False
    alarm: str | None = None


class Controller(Driver):
    """`axes` holds, by letter, the motion that is wanted. `open` lowers each to what the controller
    allows, and sets its entry in `steps` to its resolution.
    """

    letters = "XYZ"
    scale: float | None = 1.0  # its units in a millimetre or a degree, if that is a known thing
    compare_reach = 0  # the furthest ahead that it can place a trigger pulse; 0 if it has none

    def __init__(self, connection: Connection, axes: dict[str, Axis]) -> None:
        super().__init__(connection)
        self.axes, self.steps = dict(axes), dict.fromkeys(axes, 0.0)

    def status(self) -> Status:
        raise NotImplementedError

    def move(self, targets: dict[str, float], seconds: float) -> None:
        """Return when the controller says that the move, of about `seconds`, has ended."""
        raise NotImplementedError

    def stop(self) -> None:
        """Brake, and drop whatever is queued. Leave any alarm standing."""
        raise NotImplementedError

    def home(self) -> None:
        """Find the reference switches. This alone may clear an alarm."""
        self.fail("its driver cannot home it")

    def comment(self, text: str) -> None:
        """Send text that the controller ignores."""

    def can_pulse(self, letter: str) -> bool:
        return bool(self.compare_reach)

    def fly(
        self, letter: str, first: int, interval: int, end: int, speed: float, seconds: float
    ) -> None:
        """Move one axis to `end`, with a pulse at `first` and at every `interval` after it."""
        raise NotImplementedError
