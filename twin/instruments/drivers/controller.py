"""A motion controller, in its own axes and units."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NoReturn

from ...errors import Alarm
from ..axes import Axis
from .link import Connection, Driver

HOMING_STOPPED = "homing was stopped, so the position is lost. Run again with --home"


@dataclass(frozen=True)
class Status:
    """A status is what a motion controller reports of itself.

    Parameters
    ----------
    position
        That of each axis by its letter, in the controller's own units.
    moving
        Whether any axis is in motion.
    alarm
        A description of whatever makes it unsafe to go on, or None.
    """

    position: dict[str, float]
    moving: bool = False
    alarm: str | None = None


class Controller(Driver):
    """The base of a motion controller's driver. It works in the controller's own axes and units.

    A subclass supplies `open`, `status`, `move` and `stop`, and `fly` if it can trigger on the fly.
    It is named in a scenario through the entry-point group "twin.positioners". Making one touches
    nothing: `open`, or a `with` block, connects.

    Parameters
    ----------
    connection
        Where the controller is.
    axes
        The motion that is wanted of each axis, by its letter. `open` lowers each to what the
        controller allows, and sets its entry in `steps` to its resolution.

    Attributes
    ----------
    letters
        The axes that the controller has.
    scale
        Its units in a millimetre or a degree, or None if that depends on the machine.
    compare_reach
        The furthest ahead that it can place a trigger pulse, in counts, or 0 if it has none.
    frame
        Where its work zero is in its machine's coordinates, by letter, if `open` can tell. A scan
        is resumed only in the frame in which it began.
    doubt
        Why its axes may move between two moves, or None.
    homes
        Whether it has reference switches for `home` to find.
    astray
        What to tell a user when it ends a move away from the target.
    preamble
        The lines of G-code that undo whatever modes another program has left.
    dwell
        For one that reads G-code, the line that waits for some {seconds} or {milliseconds}.
    operator
        And the line that waits for the operator to meet a {request}.
    """

    role = "positioner"
    letters = "XYZ"
    homes = True
    astray = "Has it been moved, or met a limit?"
    preamble: tuple[str, ...] = ("G21", "G90")
    dwell: str | None = None
    operator = "M0"
    scale: float | None = 1.0  # its units in a millimetre or a degree, if that is a known thing
    compare_reach = 0  # the furthest ahead that it can place a trigger pulse; 0 if it has none
    _watcher: Callable[[Mapping[str, float]], None] | None = None

    def __init__(self, connection: Connection, axes: dict[str, Axis]) -> None:
        super().__init__(connection)
        self.axes, self.steps = dict(axes), dict.fromkeys(axes, 0.0)
        self.frame: dict[str, float] = {}
        self.doubt: str | None = None

    def status(self) -> Status:
        """Ask the controller for its position, whether it is moving, and any alarm."""
        raise NotImplementedError

    def move(self, targets: dict[str, float], seconds: float) -> None:
        """Move to `targets`, by letter, and return when the controller says that it has arrived.

        `seconds` is about how long that should take, from which the timeout is found. Pass
        each position that is read on the way to `watch`.
        """
        raise NotImplementedError

    def watch(self, position: Mapping[str, float]) -> None:
        """Report where the axes are during a `move` or a `fly`, by letter.

        If one is moving away from its target, this calls `stop` and raises `InstrumentError`.
        """
        if self._watcher:
            self._watcher(position)

    def set_watcher(self, watcher: Callable[[Mapping[str, float]], None] | None) -> None:
        """Choose what `watch` calls. twin does this for each move."""
        self._watcher = watcher

    def fail_in_alarm(self, alarm: str) -> NoReturn:
        """Raise the `InstrumentError` for an alarm that the controller has reported."""
        self.fail(
            f"{alarm}. Find the cause. Then clear it at the controller, or with --home", Alarm
        )

    def explain_limit(self, letter: str, limit: float) -> str:
        """Say in a sentence, with no full stop, why `open` ended an axis's travel at a `limit`."""
        return f"That limit is the {self.name}'s own"

    def stop(self) -> None:
        """Brake, and drop whatever is queued. Leave any alarm standing."""
        raise NotImplementedError

    def home(self) -> None:
        """Find the reference switches. This alone may clear an alarm."""
        self.fail("its driver cannot home it")

    def restarted(self) -> bool:
        """Say whether the controller seems to have restarted, and so to have lost its position.

        By default, that is when every axis is exactly at the machine's zero.
        """
        at = self.status().position
        return all(abs(at.get(c, 1) + self.frame.get(c, 0)) < 1e-3 for c in self.axes)

    def comment(self, text: str) -> None:
        """Send text that the controller ignores."""

    def can_pulse(self, letter: str) -> bool:
        """Say whether the position of the axis with this letter can pulse the trigger line."""
        return bool(self.compare_reach)

    def fly(
        self, letter: str, first: int, interval: int, end: int, speed: float, seconds: float
    ) -> None:
        """Move one axis without stopping, and pulse the trigger line on the way.

        Parameters
        ----------
        letter
            The axis.
        first, interval, end
            The position of the first pulse, the signed step to each next one, and where the move
            ends, all in counts.
        speed
            In counts per second.
        seconds
            About how long the move should take.
        """
        raise NotImplementedError
