"""A scan's path as G-code, for GRBL or Marlin."""

import numpy as np

from ..errors import InputError, blaming
from ..fields import Poses
from ..fields.poses import describe
from ..instruments.drivers.gcode import straight_move
from ..instruments.drivers.grbl import Grbl
from ..instruments.preflight import check_path
from ..measurement.setup import Setup


def program(setup: Setup, legs: list[Poses]) -> str:
    """It waits at each pose for the settling and a reading, and pauses for the operator."""
    section, mount = setup.scenario.instruments.positioner, setup.mount
    if not (kind := section.kind or Grbl).dwell:
        raise InputError(f"the {kind.name} does not read G-code. Write a .csv table")
    with blaming(f"{setup.scenario.source}: scan"):
        check_path(setup.strategy, setup.instruments, False, None)
    channels = section.channels(mount, kind.letters, kind.scale)
    driven = [axis for axis in setup.mechanics.axes if axis.name in channels]
    axes = {channels[a.name].letter: channels[a.name].for_controller(a) for a in driven}
    seconds = max(axis.settling for axis in driven) + setup.analyser.point_time
    dwell = kind.dwell.format(seconds=seconds, milliseconds=np.ceil(1e3 * seconds))

    def readings(place: dict[str, float]) -> dict[str, float]:
        return {channel.letter: channel.reading(place[name]) for name, channel in channels.items()}

    def by_hand(values: dict[str, float]) -> str:
        return describe(list(values), list(values.values()))

    last = dict(zip(mount.names, setup.home, strict=True))
    fixed = {name: at for name, at in last.items() if name not in channels}
    lines = [f"; A scan for a {kind.name}, which must have been homed"]
    if fixed:
        lines.append(f"; It starts with {by_hand(fixed)}")
    lines += kind.preamble
    # Where the axes start is not known, so the first move is as slow as the slowest of them.
    words = " ".join(f"{c}{at:.4f}" for c, at in readings(last).items())
    lines.append(f"G1 {words} F{60 * min(axis.speed for axis in axes.values()):.3f}")
    for number, leg in enumerate(legs, 1):
        lines.append(f"; Leg {number}")
        for row in mount.positions(leg).tolist():
            place = dict(zip(mount.names, row, strict=True))
            if turned := {n: place[n] for n in fixed if abs(place[n] - last[n]) > 1e-9}:
                request = f"Set {by_hand(turned)}"
                lines += [f"; {request}", kind.operator.format(request=request)]
            lines += filter(None, [straight_move(readings(last), readings(place), axes), dwell])
            last = place
    return "\n".join(lines) + "\n"
