"""The three things that the acquisition loop drives. Every call blocks until it is done."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from ..diagnostics import warn
from ..fields.basics import Complex, Real
from ..fields.surfaces.free import FREE
from .analyser import Analyser
from .axes import Axis, CannotFly, ContinuousMove, Position
from .mounts import Mount


class Clock(Protocol):
    """The time of a range: real for real instruments, and simulated for virtual ones."""

    def now(self) -> float:
        """Return the seconds since some fixed moment."""

    def sleep(self, seconds: float) -> None:
        """Return after this many seconds of the clock's time."""


class Positioner(Protocol):
    """A positioner moves the antenna and the probe. Every call blocks until it is done.

    A position has one value for each of `axes`, in metres or radians.
    """

    @property
    def axes(self) -> Sequence[Axis]:
        """The name, speed and limits of each axis, in the order of a position's values."""

    def position(self) -> Position:
        """Return where the encoders say that the axes are."""

    def move(self, target: Position) -> None:
        """Move all the axes at once, and return when they have arrived, before they settle."""

    def fly(self, flight: ContinuousMove) -> Real:
        """Make a continuous move from its start, and pulse the trigger line along it.

        Return the positions (n, axes) at which it triggered.
        """

    def stop(self) -> None:
        """Brake every axis. It is called when a scan fails or is interrupted."""


class Receiver(Protocol):
    """A receiver, such as a VNA, measures S21. It is armed, triggered and read once for each leg.

    One point is every frequency on every port, for one trigger.
    """

    @property
    def frequencies(self) -> Real:
        """The frequencies of a point are in hertz, (frequencies,)."""

    @property
    def ports(self) -> int:
        """The receiver reads this many ports of the probe."""

    @property
    def point_time(self) -> float:
        """One point takes this many seconds."""

    def arm(self, points: int, external: bool) -> None:
        """Expect this many triggers, from `trigger` or, if `external`, from the trigger line."""

    def trigger(self) -> None:
        """Measure one point."""

    def read(self) -> Complex:
        """Return S21 (point, port, frequency) for all the points since `arm`."""


@runtime_checkable
class Timestamping(Protocol):
    """Some receivers know when a reading began, which is late if it had to wait for a switch."""

    def trigger_time(self) -> float:
        """Return the clock's time at the start of the last reading."""


Zone = Mapping[str, tuple[float, float]]

_UNKNOWN = Mount("", FREE, (), ())


def advise_on_travel(name: str, limit: float) -> str:
    """Say what to do about a scan that passes the `limit` that a scenario gives an axis."""
    return f"Make the scan smaller, or set the real limits in instruments.positioner.{name}.travel"


@dataclass(frozen=True)
class Instruments:
    """The instruments that `acquire` drives, whether virtual or real.

    Parameters
    ----------
    positioner, receiver, clock
        Any objects that follow the `Positioner`, `Receiver` and `Clock` protocols.
    flights
        A function like `ContinuousMove.through`, which plans an on-the-fly leg as the controller
        would make it. It raises `twin.instruments.axes.CannotFly` if the leg has to be stepped.
    keep_out
        Zones that the axes must stay out of. Each maps axis names to (low, high) in metres or
        radians, and is the places where every named axis is between its two values.
    mount
        The range's kinematics. By default the axes are the coordinates of the strategy's poses.
    analyser
        Its settings, if the receiver's ports are channels that are switched, or have no phase.
    advise_on_travel
        A function of an axis's name and a limit of its travel, which says what to do about a scan
        that passes it.
    """

    positioner: Positioner
    receiver: Receiver
    clock: Clock
    flights: Callable[[Real, Sequence[Axis], float], ContinuousMove] = ContinuousMove.through
    keep_out: Sequence[Zone] = ()
    mount: Mount = _UNKNOWN
    analyser: Analyser | None = None
    advise_on_travel: Callable[[str, float], str] = advise_on_travel

    def flight(self, points: Real) -> ContinuousMove | None:
        """Plan the continuous move through axis positions (n, axes), or None if they must be
        stepped.

        A single point is always stepped. Any other leg that has to be stepped draws a notice.
        """
        if len(points) < 2:
            return None
        try:
            return self.flights(points, self.positioner.axes, self.receiver.point_time)
        except CannotFly as reason:
            warn(
                "stepped-instead",
                f"legs are stepped, and not scanned on the fly: {reason}",
                "notice",
            )
            return None
