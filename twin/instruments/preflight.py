"""Checks on a whole scan, made before anything moves."""

import numpy as np

from ..errors import InputError, require_memory, warn
from ..fields import wavelength
from ..fields.basics import Real
from ..fields.poses import ANGLES, describe
from ..sampling import Strategy
from .axes import Flight
from .drift import Revisits
from .protocols import Instruments

_BYTES_PER_POSE = 600
_BYTES_PER_VALUE = 120


def check_size(poses: int, ports: int, frequencies: int) -> None:
    require_memory(
        poses * ports * (_BYTES_PER_POSE + _BYTES_PER_VALUE * frequencies),
        f"a scan of {poses * ports * frequencies:,} samples",
        "Use a larger step, a smaller scan or fewer frequencies",
    )


def check_path(
    strategy: Strategy, instruments: Instruments, on_the_fly: bool, revisits: Revisits | None
) -> Real:
    """Check a scan, and return the axis positions (n, axes) that it passes, from the present
    one.
    """
    axes, receiver = instruments.positioner.axes, instruments.receiver
    check_size(strategy.count, receiver.ports, len(receiver.frequencies))
    references = [revisits.candidates.coordinates] if revisits else []
    stretches = [np.array([instruments.positioner.position()]), *references]
    for poses in strategy.legs():
        points = poses.coordinates
        if on_the_fly and len(points) > 1:
            flight = Flight.through(points, axes, receiver.point_time)
            points = np.vstack([flight.start, points, flight.end])
        stretches.append(points)
    track = np.concatenate(stretches + references)

    for axis, needed in zip(axes, track[1:].T, strict=True):
        for value, limit in zip((needed.min(), needed.max()), axis.travel, strict=True):
            if not axis.travel[0] - 1e-9 <= value <= axis.travel[1] + 1e-9:
                raise InputError(
                    f"the scan{', with its run-ups,' * on_the_fly} goes to "
                    f"{describe([axis.name], [value])}, beyond the travel limit of "
                    f"{describe([axis.name], [limit])}. Make the scan smaller, or set the real "
                    f"limits in instruments.positioner.{axis.name}.travel"
                )
    return track


def check_smear(strategy: Strategy, instruments: Instruments, delay: float, radius: float) -> None:
    """Warn if a flown probe is far from its points, for an antenna within `radius` of its axes."""
    axes, receiver = instruments.positioner.axes, instruments.receiver
    poses = max(strategy.legs(), key=len)
    flight = Flight.through(poses.coordinates, axes, receiver.point_time)
    levers = [radius if axis.name in ANGLES else 1 for axis in axes]
    speed = np.linalg.norm(flight.velocities * levers, axis=1).max()
    share = speed * (delay + receiver.point_time / 2) / wavelength(receiver.frequencies.max())
    if share > 1 / 50:
        remedy = (
            "shorten the trigger delay"
            if delay > receiver.point_time / 2
            else "widen the IF bandwidth, use fewer frequencies"
        )
        warn(
            f"on the fly, the probe is up to {share:.2f} wavelengths from each point while it is "
            f"measured. To bring that down, {remedy} or lower the speed"
        )
