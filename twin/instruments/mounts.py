"""The kinematics of a range: which axes carry the antenna and the probe, and how each is wired.

The room's frame is the antenna's when every axis is at zero.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from ..errors import InputError
from ..fields import Frames, Poses, Surface, rotation
from ..fields.basics import Real
from ..fields.frames import DUAL_POLARISED, Placement
from ..fields.surfaces import get_surface
from ..fields.surfaces.cylinder import CYLINDER
from ..fields.surfaces.plane import BI_POLAR, PLANE, PLANE_POLAR
from ..fields.surfaces.sphere import ARCH, AZ_EL, SPHERE
from ..fields.surfaces.surface import ANGLES, LENGTHS
from .axes import Axis

MULTI_PROBE = "multi-probe-arch"
_X, _Y, _Z = np.eye(3)
Value = TypeVar("Value", float, Real)


@dataclass(frozen=True, eq=False)
class Joint:
    """A joint is a slide along `direction`, or a bearing about it through `point`.

    Its `name` says which. Slides are x, y, z, rho, r and arm, and bearings are theta, phi, az, el,
    chi, swing, tx and rx. Any other name raises `InputError`. Both vectors are (3,), in metres.
    """

    name: str
    direction: Real
    point: Real = field(default_factory=lambda: np.zeros(3))

    def __post_init__(self) -> None:
        if self.name not in (*LENGTHS, *ANGLES):
            raise InputError(
                f"no axis is called '{self.name}'. A slide is one of {', '.join(LENGTHS)}, and a "
                f"bearing one of {', '.join(ANGLES)}"
            )

    def frames(self, values: Real) -> Frames:
        """Find where the joint puts what it carries, at positions (n,) in metres or radians."""
        if self.name not in ANGLES:
            return Frames(values[:, None] * self.direction, np.eye(3))
        axes = rotation(self.direction, values)
        return Frames(self.point - axes @ self.point, axes)

    def carry(self, values: Real, load: Frames) -> Frames:
        """Find where the joints put a `load`."""
        if self.name not in ANGLES:
            return Frames(load.origins + values[:, None] * self.direction, load.axes)
        return self.frames(values) @ load


@dataclass(frozen=True, eq=False)
class Mount:
    """The kinematics of a range: which axes carry the antenna, and which the probe.

    `twin.instruments.MOUNTS` holds the usual ones by name. The axes are the coordinates of the
    surface, unless a subclass has its own `names`, `standoff`, `poses` and `positions`.

    Parameters
    ----------
    name
        Such as "xy-scanner" or "roll-over-azimuth".
    surface
        The `Surface` that it scans, or its name.
    antenna, probe
        The chain of joints that carries each, from the floor up. A radar has its targets in the
        antenna's place.
    transmitter
        The chain that carries a radar's transmitter.
    ports
        The frame of each port, as the probe's carriage sees it. By default there is one probe,
        whose second port is rolled by a quarter turn.
    """

    name: str
    surface: Surface
    antenna: tuple[Joint, ...]
    probe: tuple[Joint, ...]
    transmitter: tuple[Joint, ...] = ()
    ports: tuple[Frames, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "surface", get_surface(self.surface))

    @property
    def names(self) -> tuple[str, ...]:
        """The names of its axes, in the order of a position's columns."""
        return self.surface.coordinates

    @property
    def standoff(self) -> str:
        """The axis that sets the probe's distance."""
        return self.surface.standoff

    def poses(self, positions: Real) -> Poses:
        """Find the poses that axis positions (n, axes), in metres and radians, give."""
        return Poses(self.surface, positions)

    def positions(self, poses: Poses) -> Real:
        """Find the axis positions (n, axes) that give some poses on its surface."""
        return poses.coordinates

    @cached_property
    def _at_zero(self) -> Frames:
        return self.poses(np.zeros((1, len(self.names)))).frames[0]

    def place(self, positions: Real) -> Placement:
        """Find where the antenna and the probe are for axis positions (n, axes)."""

        def chain(joints: tuple[Joint, ...], end: Frames) -> Frames:
            for joint in reversed(joints):
                end = joint.carry(positions[:, self.names.index(joint.name)], end)
            return end

        at_zero = self._at_zero
        antenna, stage = (
            chain(joints, Frames.identity()) for joints in (self.antenna, self.antenna[:1])
        )
        transmitter = chain(self.transmitter, at_zero) if self.transmitter else None
        probe, ports = chain(self.probe, at_zero), self.ports or DUAL_POLARISED
        return Placement(antenna, probe, stage, transmitter=transmitter, ports=ports)

    def with_joints(self, changed: Callable[[Joint], Joint]) -> "Mount":
        """Return the same mount with each joint changed, as by a misalignment."""
        sides = "antenna", "probe", "transmitter"
        return replace(self, **{side: tuple(map(changed, getattr(self, side))) for side in sides})  # type: ignore[arg-type]


MOUNTS = {
    mount.name: mount
    for mount in (
        Mount(
            "xy-scanner",
            PLANE,
            antenna=(),
            probe=(Joint("x", _X), Joint("y", _Y), Joint("z", _Z), Joint("chi", _Z)),
        ),
        Mount(
            "plane-polar",
            PLANE_POLAR,
            antenna=(Joint("phi", -_Z),),
            probe=(Joint("x", _X), Joint("z", _Z), Joint("chi", _Z)),
        ),
        Mount(
            "bi-polar",
            BI_POLAR,
            antenna=(Joint("phi", -_Z),),
            probe=(
                *(Joint("arm", _Y), Joint("swing", _Z), Joint("arm", -_Y)),
                *(Joint("z", _Z), Joint("chi", _Z)),
            ),
        ),
        Mount(
            "turntable-tower",
            CYLINDER,
            antenna=(Joint("phi", -_Z),),
            probe=(Joint("z", _Z), Joint("rho", _X), Joint("chi", _X)),
        ),
        Mount(
            "roll-over-azimuth",
            SPHERE,
            antenna=(Joint("theta", -_Y), Joint("phi", -_Z)),
            probe=(Joint("r", _Z), Joint("chi", _Z)),
        ),
        Mount(
            "azimuth-over-elevation",
            AZ_EL,
            antenna=(Joint("el", _X), Joint("az", -_Y)),
            probe=(Joint("r", _Z), Joint("chi", _Z)),
        ),
        Mount(
            "turntable-arch",
            ARCH,
            antenna=(Joint("phi", -_Z),),
            probe=(Joint("rx", _Y), Joint("r", _Z), Joint("chi", _Z)),
            transmitter=(Joint("tx", _Y), Joint("r", _Z), Joint("chi", _Z)),
        ),
        Mount(
            MULTI_PROBE,  # θ tilts the arch, whose probes a scenario gives it as ports
            SPHERE,
            antenna=(Joint("phi", -_Z),),
            probe=(Joint("theta", _Y), Joint("r", _Z), Joint("chi", _Z)),
        ),
    )
}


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
