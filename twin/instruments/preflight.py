"""Checks on a whole scan, made before anything moves."""

import numpy as np

from ..diagnostics import warn
from ..errors import InputError, require_memory
from ..fields import wavelength
from ..fields.basics import TURN, Real
from ..fields.poses import format_coordinates
from ..fields.surfaces.surface import ANGLES
from ..sampling import Strategy
from ..sampling.logbook import Revisits
from .axes import ContinuousMove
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
    """Check a scan, and return the axis positions (n, axes) that it passes from here on."""
    receiver, here = instruments.receiver, np.array([instruments.positioner.position()])
    check_size(strategy.count, receiver.ports, len(receiver.frequencies))
    references = [instruments.mount.positions(revisits.candidates)] if revisits else []
    legs = [
        swept_positions(points, instruments.flight(points) if on_the_fly else None)
        for points in map(instruments.mount.positions, strategy.legs())
    ]
    track = np.concatenate([here, *references, *legs, *references])
    check_track(track, instruments, "the scan, with its run-ups," if on_the_fly else "the scan")
    for reference in references[0] if revisits else ():
        detours = [stop for leg in legs for stop in (reference, leg[0], reference, leg[-1])]
        check_track(np.array(detours), instruments, "a revisit of the reference point")
    return track


def swept_positions(points: Real, flight: ContinuousMove | None) -> Real:
    """Return the positions that a leg takes the axes through."""
    return points if flight is None else np.vstack([flight.start, points, flight.end])


def check_track(track: Real, instruments: Instruments, what: str) -> None:
    """Refuse moves from the first of `track` through the rest that break a limit or enter a zone.

    Axes need not keep in step during a move, so it is taken to sweep the box between its ends.
    """
    axes = instruments.positioner.axes
    names = [axis.name for axis in axes]
    for axis, needed in zip(axes, track[1:].T, strict=True):
        for value in (needed.min(), needed.max()):
            if not axis.travel[0] - 1e-9 <= value <= axis.travel[1] + 1e-9:
                limit = float(np.clip(value, *axis.travel))
                raise InputError(
                    f"{what} goes to {format_coordinates([axis.name], [value])}, beyond the travel "
                    f"limit of {format_coordinates([axis.name], [limit])}. "
                    f"{instruments.advise_on_travel(axis.name, limit)}"
                )
    for number, zone in enumerate(instruments.keep_out):
        inside = np.ones(len(track) - 1, bool)
        for name, (low, high) in zone.items():
            values = track[:, names.index(name)]
            least, most = np.sort([values[:-1], values[1:]], axis=0)
            if name in ANGLES:  # the first time round that the zone ends above the move's start
                turns = TURN * np.ceil((least - high) / TURN + 1e-9)
                inside &= most > low + turns + 1e-9
            else:
                inside &= (most > low + 1e-9) & (least < high - 1e-9)
        for move in np.flatnonzero(inside)[:1]:
            start, end = (format_coordinates(names, stop) for stop in track[move : move + 2])
            raise InputError(
                f"{what} could enter instruments.positioner.keep_out.{number} between {start} and "
                f"{end}. Change the scan, or move the axes clear before it starts"
            )


def check_smear(
    strategy: Strategy, instruments: Instruments, delay: float, radius: float, sweep: float
) -> None:
    """Warn if on-the-fly motion smears the points, for an antenna within `radius` of its axes."""
    axes, receiver = instruments.positioner.axes, instruments.receiver
    points = instruments.mount.positions(max(strategy.legs(), key=len))
    if (flight := instruments.flight(points)) is None:
        return
    levers = [radius if axis.name in ANGLES else 1 for axis in axes]
    speed = np.linalg.norm(flight.velocities * levers, axis=1).max()
    share = speed * (delay + sweep / 2) / wavelength(receiver.frequencies.max())
    if share > 1 / 50:
        remedy = (
            "shorten the trigger delay"
            if delay > sweep / 2
            else "widen the IF bandwidth, use fewer frequencies"
        )
        warn(
            "smear",
            f"on the fly, the probe is up to {share:.2f} wavelengths from each point while it is "
            f"measured. To bring that down, {remedy} or lower the speed",
        )
