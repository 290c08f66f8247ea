"""A scan's plan as a table or as G-code, for a range that has its own controller."""

from pathlib import Path

import numpy as np

from ..diagnostics import emit, warn
from ..errors import InputError, blaming
from ..fields import Poses
from ..fields.poses import format_coordinates
from ..fields.surfaces.surface import ANGLES
from ..formats.files import StrPath, write_text
from ..formats.outputs import check_target, note_result
from ..formats.tables.scan_table import column_name
from ..formats.tables.table import degrees, write_table
from ..instruments.drivers.grbl import Grbl
from ..instruments.drivers.streamed import straight_move
from ..instruments.preflight import check_path
from ..instruments.simulated.detector import unit_coupling
from ..measurement.design import Design
from ..measurement.world import World
from ..scenario import Scenario


def positions(
    scenario: Scenario, output: StrPath | None = None, overwrite: bool = False
) -> list[Poses]:
    """List the poses of a scenario's scan, for a range that has its own controller.

    Parameters
    ----------
    scenario
        A `Scenario`, from `twin.load`.
    output
        A .csv file to list them in, by the mount's axes, in metres and degrees; or a .gcode file,
        for the scenario's controller and wiring, or else for GRBL. By default nothing is written.
    overwrite
        Replace a file that is not an earlier list of positions.

    Returns
    -------
    list of Poses
        One for each leg, in metres and radians. An adaptive scan lists all that it may use.

    Raises
    ------
    InputError
        If the output is neither kind of file or may not be replaced, or G-code would pass a limit
        or enter a zone.
    """
    suffix = Path(output).suffix.lower() if output is not None else None
    if suffix not in (None, ".csv", ".gcode"):
        raise InputError(f"{output}: the name must end in .csv or .gcode")
    if output is not None:
        check_target(output, "positions", scenario.inputs, overwrite)
    world = World.of(scenario)
    emit(world.diagnostics)
    design = world.design
    legs = list(design.strategy.legs())
    if scenario.scan.sampler.adaptive:
        warn(
            "adaptive-listed",
            "an adaptive scan decides as it goes, so this lists every position that it may use",
            "notice",
        )
    if output is None:
        return legs
    if suffix == ".gcode":
        write_text(Path(output), write_program(design, legs))
    else:
        axes = zip(design.mount.names, design.mount.positions(Poses.joined(legs)).T, strict=True)
        columns = {column_name(n): degrees(c) if n in ANGLES else c for n, c in axes}
        numbers = np.arange(1, len(legs) + 1).repeat([len(leg) for leg in legs])
        write_table(Path(output), columns | {"leg": numbers})
    note_result(output, "positions")
    return legs


def write_program(design: Design, legs: list[Poses]) -> str:
    """Write G-code that waits at each pose to settle and read, and pauses for the operator."""
    section, mount = design.scenario.instruments.positioner, design.mount
    kind = section.kind or Grbl
    if not kind.dwell:
        raise InputError(f"the {kind.name} does not read G-code. Write a .csv table")
    with blaming(f"{design.scenario.source}: scan"):
        check_path(design.strategy, design.rig.simulate(unit_coupling), False, None)
    channels = section.channels(mount, kind.letters, kind.scale)
    driven = [axis for axis in design.mechanics.axes if axis.name in channels]
    axes = {channels[a.name].letter: channels[a.name].for_controller(a) for a in driven}
    seconds = max(axis.settling for axis in driven) + design.analyser.point_time
    dwell = kind.dwell.format(seconds=seconds, milliseconds=np.ceil(1e3 * seconds))

    def readings(place: dict[str, float]) -> dict[str, float]:
        return {channel.letter: channel.reading(place[name]) for name, channel in channels.items()}

    def by_hand(values: dict[str, float]) -> str:
        return format_coordinates(list(values), list(values.values()))

    last = dict(zip(mount.names, design.home, strict=True))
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
