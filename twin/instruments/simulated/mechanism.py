"""Where a mount really is, when its encoders say that it is somewhere."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...fields import rotation
from ...fields.basics import TURN, Real
from ...fields.frames import Placement
from ...fields.surfaces.surface import ANGLES
from ..axes import Axis
from ..mounts import Joint, Mount
from .detector import Track
from .randomness import SmoothField, sideways, stream


@dataclass(frozen=True)
class AxisErrors:
    """An axis's imperfections, in its own unit. The encoder sees none but its own step.

    `random_error` is rms and `periodic_error` is peak. The axis is tilted by `misalignment`
    radians, and a rotary one is displaced by `axis_offset` metres, in random directions.
    """

    backlash: float = 0.0
    encoder_step: float = 0.0
    random_error: float = 0.0
    periodic_error: float = 0.0
    period: float = 1.0
    misalignment: float = 0.0
    axis_offset: float = 0.0


@dataclass(frozen=True)
class Mechanics:
    """A mount with its axes. `planarity` is the rms error of the surface along its normal,
    `waviness` the peak of a sinusoid in it along x or a tower, and
    `latency` is what the controller and its link add to each move.
    """

    mount: Mount
    axes: Sequence[Axis]
    errors: Sequence[AxisErrors] = (AxisErrors(),) * 4
    planarity: float = 0.0
    planarity_length: float = 0.3
    latency: float = 0.0
    waviness: float = 0.0
    waviness_period: float = 0.3


class Mechanism:
    """A mechanism is one draw of a mount's errors."""

    def __init__(self, mechanics: Mechanics, seed: int) -> None:
        self._mechanics = mechanics
        names, mount = mechanics.mount.names, mechanics.mount
        self._shakes = [stream(seed, f"{name}.random_error") for name in names]
        self._phases = [stream(seed, f"{name}.periodic_error").uniform(0, TURN) for name in names]
        self._wave = stream(seed, "waviness").uniform(0, TURN)
        self._surface = SmoothField(stream(seed, "planarity"), mechanics.planarity_length)
        self._mount = mount.with_joints(
            lambda joint: _misaligned(joint, mechanics.errors[names.index(joint.name)], seed)
        )

    def shake(self, count: int) -> Real:
        """Draw the random errors (count, axes) of the next `count` points."""
        terms = zip(self._mechanics.errors, self._shakes, strict=True)
        return np.column_stack([e.random_error * g.normal(size=count) for e, g in terms])

    def draw_track(self, segments: Real, points: int) -> Track:
        """Draw the random errors of the next points, and return the true placement against time.

        Each straight segment is its start time, and the axes' positions, velocities and headings.
        """
        shake = self.shake(points)

        def place(times: Real) -> Placement:
            rows = segments[np.searchsorted(segments[:, 0], times, side="right") - 1]
            start, velocity, heading = np.split(rows[:, 1:], 3, axis=1)
            return self.placement(start + velocity * (times - rows[:, 0])[:, None], heading, shake)

        return place

    def placement(self, nominal: Real, heading: Real, shake: Real) -> Placement:
        """Find the true placement for encoder readings (n, axes) and each axis's last heading.

        The `shake` repeats, if there are several readings in each point.
        """
        mechanics = self._mechanics
        true = nominal + np.resize(shake, nominal.shape)
        for number, errors in enumerate(mechanics.errors):
            wobble = np.sin(TURN * nominal[:, number] / errors.period + self._phases[number])
            true[:, number] += (
                errors.periodic_error * wobble - errors.backlash / 2 * heading[:, number]
            )
        mount = self._mount
        if mechanics.planarity or mechanics.waviness:
            places, standoff = (
                mount.poses(nominal).frames.origins,
                mount.names.index(mount.standoff),
            )
            along = places[:, 2 if mount.surface.upright else 0]
            waves = np.sin(TURN * along / mechanics.waviness_period + self._wave)
            true[:, standoff] += mechanics.planarity * self._surface(places)
            true[:, standoff] += mechanics.waviness * waves
        return replace(self._mount.place(true), intended=mechanics.mount.place(nominal))


def _misaligned(joint: Joint, errors: AxisErrors, seed: int) -> Joint:
    hinge = sideways(stream(seed, f"{joint.name}.misalignment"), joint.direction)
    shift = sideways(stream(seed, f"{joint.name}.axis_offset"), joint.direction)
    offset = errors.axis_offset if joint.name in ANGLES else 0
    return Joint(joint.name, rotation(hinge, errors.misalignment) @ joint.direction, offset * shift)
