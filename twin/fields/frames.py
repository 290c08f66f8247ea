"""Rigid frames: where something is and which way it faces."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .basics import Real


def rotation(axis: ArrayLike, angle: ArrayLike) -> Real:
    """Make right-handed rotation matrices about one axis.

    Parameters
    ----------
    axis
        A vector of any length, (3,).
    angle
        In radians, of any shape (...). The result is (..., 3, 3).
    """
    x, y, z = np.asarray(axis, float) / np.linalg.norm(axis)
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    angle = np.asarray(angle)[..., None, None]
    return np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * (cross @ cross)


def rotation_xyz(angles: ArrayLike) -> Real:
    """Return the rotation by three angles about the fixed x, y and z axes, in that order."""
    x, y, z = (rotation(axis, a) for axis, a in zip(np.eye(3), np.asarray(angles), strict=True))
    return z @ y @ x


@dataclass(frozen=True, eq=False)
class Frames:
    """One Cartesian frame or a stack of them, as their parent frame sees them.

    A stack has a length, and can be indexed and iterated. ``outer @ inner`` composes two frames.

    Parameters
    ----------
    origins
        An array in metres, (..., 3).
    axes
        Rotation matrices (..., 3, 3), whose columns are the frame's x, y and z unit vectors.
    """

    origins: Real
    axes: Real

    @classmethod
    def identity(cls) -> "Frames":
        """Return the single frame that coincides with its parent."""
        return cls(np.zeros(3), np.eye(3))

    @classmethod
    def facing(cls, origins: Real, x: Real, z: Real) -> "Frames":
        """Make frames at `origins` from perpendicular unit vectors `x` and `z`, all (n, 3)."""
        return cls(origins, np.stack([x, np.cross(z, x), z], axis=-1))

    def __len__(self) -> int:
        return len(self.origins)

    def __getitem__(self, index: Any) -> "Frames":
        return Frames(self.origins[index], self.axes[index])

    def __iter__(self) -> Iterator["Frames"]:
        return map(Frames, self.origins, self.axes)

    def __matmul__(self, inner: "Frames") -> "Frames":
        """Express `inner`, which is given in these frames, in their parent."""
        origins = self.origins + (self.axes @ inner.origins[..., None])[..., 0]
        return Frames(origins, self.axes @ inner.axes)

    def inverse(self) -> "Frames":
        """Return the parent frame, as each of these frames sees it."""
        axes = np.swapaxes(self.axes, -1, -2)
        return Frames(-(axes @ self.origins[..., None])[..., 0], axes)

    def turn(self, vectors: Real) -> Real:
        """Express local vectors (n, 3) in the parent frame, (..., n, 3)."""
        return vectors @ np.swapaxes(self.axes, -1, -2)

    def place(self, points: Real) -> Real:
        """Express local points (n, 3) in the parent frame, (..., n, 3)."""
        return self.origins[..., None, :] + self.turn(points)


SECOND_PORT = Frames(np.zeros(3), rotation([0, 0, -1], np.pi / 2))
DUAL_POLARISED = Frames.identity(), SECOND_PORT


@dataclass(frozen=True, eq=False)
class Placement:
    """A placement says where the antenna and the probe are in the room, at each of some instants.

    `mount` is the stage on the antenna's lowest axis. `intended` is the same placement without
    the positioner's errors, if it has any. Only a radar has a `transmitter`. `ports` has the frame
    of each port, as the probe sees it.
    """

    antenna: Frames
    probe: Frames
    mount: Frames = field(default_factory=Frames.identity)
    intended: "Placement | None" = None
    transmitter: Frames | None = None
    ports: tuple[Frames, ...] = DUAL_POLARISED

    @cached_property
    def relative(self) -> Frames:
        """The probe, as the antenna sees it."""
        return self.antenna.inverse() @ self.probe

    def __getitem__(self, rows: slice) -> "Placement":
        def cut(frames: Frames) -> Frames:
            origins, axes = frames.origins, frames.axes
            return Frames(
                origins[rows] if origins.ndim > 1 else origins,
                axes[rows] if axes.ndim > 2 else axes,
            )

        intended = None if self.intended is None else self.intended[rows]
        transmitter = None if self.transmitter is None else cut(self.transmitter)
        antenna, probe, mount = map(cut, (self.antenna, self.probe, self.mount))
        return Placement(antenna, probe, mount, intended, transmitter, self.ports)

    def carrier(self, name: str) -> Frames:
        """Return the frames of "room", "mount", "antenna" or "probe", one for each instant."""
        frames = Frames.identity() if name == "room" else getattr(self, name)
        count = len(self.probe)
        return Frames(
            np.broadcast_to(frames.origins, (count, 3)), np.broadcast_to(frames.axes, (count, 3, 3))
        )

    def seen_from(self, carrier: str, name: str) -> Frames:
        """Return the frames of one carrier, as another sees them."""
        return self.carrier(carrier).inverse() @ self.carrier(name)

    def with_port(self, port: int) -> "Placement":
        """Return the placement of one of the probe's ports."""
        if not port and self.ports is DUAL_POLARISED:
            return self
        intended = self.intended and self.intended.with_port(port)
        return replace(self, probe=self.probe @ self.ports[port], intended=intended)
