"""Checks on a whole scan, made before anything moves."""

import numpy as np

from ..errors import InputError, require_memory, warn
from ..fields import Poses, wavelength
from ..fields.poses import describe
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
) -> None:
    axes, receiver = instruments.positioner.axes, instruments.receiver
    check_size(strategy.count, receiver.ports, len(receiver.frequencies))
    ends = [revisits.candidates.coordinates] if revisits else []
    smear = 0.0
    for poses in strategy.legs():
        points = poses.coordinates
        if on_the_fly and len(points) > 1:
            flight = Flight.through(points, axes, receiver.point_time)
            early = Poses(poses.surface, flight.triggers).frames.origins
            smear = max(smear, np.linalg.norm(early - poses.frames.origins, axis=1).max())
            points = np.vstack([flight.start, points, flight.end])
        ends.append(np.array([points.min(axis=0), points.max(axis=0)]))

    for axis, needed in zip(axes, np.concatenate(ends).T, strict=True):
        for value, limit in zip((needed.min(), needed.max()), axis.travel, strict=True):
            if not axis.travel[0] - 1e-9 <= value <= axis.travel[1] + 1e-9:
                raise InputError(
                    f"the scan{', with its run-ups,' * on_the_fly} goes to "
                    f"{describe([axis.name], [value])}, beyond the travel limit of "
                    f"{describe([axis.name], [limit])}. Make the scan smaller, or set the real "
                    f"limits in instruments.positioner.{axis.name}.travel"
                )
    share = smear / wavelength(receiver.frequencies.max())
    if share > 1 / 50:
        warn(
            f"on the fly, the probe is up to {share:.2f} wavelengths from each point while it is "
            "measured. Lower the speed, widen the IF bandwidth or use fewer frequencies; or set "
            "bidirectional = false, which keeps the shift the same on every leg"
        )
