"""A scan's plan as a list, for a range that has its own controller."""

from pathlib import Path

import numpy as np

from ..diagnostics import warn
from ..errors import InputError
from ..fields import Poses
from ..fields.surfaces.surface import ANGLES
from ..formats.files import StrPath, write_text
from ..formats.outputs import check_target, note_result
from ..formats.tables.scan_table import column_name
from ..formats.tables.table import degrees, write_table
from ..measurement.setup import Setup
from ..scenario import Scenario
from .gcode_program import program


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
    legs = list((setup := Setup.of(scenario)).strategy.legs())
    if scenario.scan.sampler.adaptive:
        warn(
            "adaptive-listed",
            "an adaptive scan decides as it goes, so this lists every position that it may use",
            "notice",
        )
    if output is None:
        return legs
    if suffix == ".gcode":
        write_text(Path(output), program(setup, legs))
    else:
        axes = zip(setup.mount.names, setup.mount.positions(Poses.joined(legs)).T, strict=True)
        columns = {column_name(n): degrees(c) if n in ANGLES else c for n, c in axes}
        numbers = np.arange(1, len(legs) + 1).repeat([len(leg) for leg in legs])
        write_table(Path(output), columns | {"leg": numbers})
    note_result(output, "positions")
    return legs
