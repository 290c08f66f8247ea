"""A scan's plan as a list, for a range that has its own controller."""

from pathlib import Path

import numpy as np

from ..errors import InputError, warn
from ..fields import Poses
from ..formats.files import StrPath
from ..formats.scan_table import column_name, pose_columns
from ..formats.table import write_table
from ..scenario import Scenario
from ..scenario.setup import Setup


def positions(scenario: Scenario, output: StrPath | None = None) -> list[Poses]:
    """The legs of the scan, in the mount's axes. `output` is a table to write them to."""
    if output is not None and Path(output).suffix.lower() != ".csv":
        raise InputError(f"{output}: the name must end in .csv")
    legs = list(Setup.of(scenario).strategy.legs())
    if scenario.scan.strategy == "adaptive":
        warn("an adaptive scan decides as it goes, so this lists every position that it may use")
    if output is not None:
        columns = {column_name(n): c for n, c in pose_columns(Poses.joined(legs)).items()}
        numbers = np.arange(1, len(legs) + 1).repeat([len(leg) for leg in legs])
        write_table(Path(output), columns | {"leg": numbers})
    return legs
