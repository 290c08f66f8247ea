"""The kinematics of a range: which axes carry the antenna, and which the probe.

A mount's axes are the coordinates of its surface. The room's frame is the antenna's when every
axis is at zero.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..fields import Frames, Poses, rotation
from ..fields.basics import Real
from ..fields.frames import Placement
from ..fields.poses import ANGLES, COORDINATES, STANDOFFS


@dataclass(frozen=True, eq=False)
class Joint:
    """A slide along `direction` or, for an angle, a bearing about it through `point`."""

    name: str
    direction: Real
    point: Real = field(default_factory=lambda: np.zeros(3))

    def frames(self, values: Real) -> Frames:
        if self.name not in ANGLES:
            return Frames(values[:, None] * self.direction, np.eye(3))
        axes = rotation(self.direction, values)
        return Frames(self.point - axes @ self.point, axes)


@dataclass(frozen=True, eq=False)
class Mount:
    """Chains of joints, each from the floor up. A radar has its targets in the antenna's place."""

    name: str
    surface: str
    antenna: tuple[Joint, ...]
    probe: tuple[Joint, ...]
    transmitter: tuple[Joint, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return COORDINATES[self.surface]

    @property
    def standoff(self) -> str:
        """The axis that sets the probe's distance."""
        return STANDOFFS[self.surface]

    @cached_property
    def _at_zero(self) -> Frames:
        return Poses(self.surface, np.zeros((1, len(self.names)))).frames[0]

    def place(self, positions: Real) -> Placement:
        """Where the antenna and the probe are for axis positions (n, axes)."""

        def chain(joints: tuple[Joint, ...], end: Frames) -> Frames:
            for joint in reversed(joints):
                end = joint.frames(positions[:, self.names.index(joint.name)]) @ end
            return end

        at_zero = self._at_zero
        antenna, stage = (
            chain(joints, Frames.identity()) for joints in (self.antenna, self.antenna[:1])
        )
        transmitter = chain(self.transmitter, at_zero) if self.transmitter else None
        return Placement(antenna, chain(self.probe, at_zero), stage, transmitter=transmitter)

    def with_joints(self, changed: Callable[[Joint], Joint]) -> "Mount":
        sides = "antenna", "probe", "transmitter"
        return replace(self, **{side: tuple(map(changed, getattr(self, side))) for side in sides})  # type: ignore[arg-type]


_X, _Y, _Z = np.eye(3)
MOUNTS = {
    mount.name: mount
    for mount in (
        Mount(
            "xy-scanner",
            "plane",
            antenna=(),
            probe=(Joint("x", _X), Joint("y", _Y), Joint("z", _Z), Joint("chi", _Z)),
        ),
        Mount(
            "plane-polar",
            "plane-polar",
            antenna=(Joint("phi", -_Z),),
            probe=(Joint("x", _X), Joint("z", _Z), Joint("chi", _Z)),
        ),
        Mount(
            "bi-polar",
            "bi-polar",
            antenna=(Joint("phi", -_Z),),
            probe=(
                *(Joint("arm", _Y), Joint("swing", _Z), Joint("arm", -_Y)),
                *(Joint("z", _Z), Joint("chi", _Z)),
            ),
        ),
        Mount(
            "turntable-tower",
            "cylinder",
            antenna=(Joint("phi", -_Z),),
            probe=(Joint("z", _Z), Joint("rho", _X), Joint("chi", _X)),
        ),
        Mount(
            "roll-over-azimuth",
            "sphere",
            antenna=(Joint("theta", -_Y), Joint("phi", -_Z)),
            probe=(Joint("r", _Z), Joint("chi", _Z)),
        ),
        Mount(
            "azimuth-over-elevation",
            "az-el",
            antenna=(Joint("el", _X), Joint("az", -_Y)),
            probe=(Joint("r", _Z), Joint("chi", _Z)),
        ),
        Mount(
            "turntable-arch",
            "arch",
            antenna=(Joint("phi", -_Z),),
            probe=(Joint("rx", _Y), Joint("r", _Z), Joint("chi", _Z)),
            transmitter=(Joint("tx", _Y), Joint("r", _Z), Joint("chi", _Z)),
        ),
    )
}
