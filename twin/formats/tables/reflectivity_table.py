"""The table of an absorber's reflectivity."""

from pathlib import Path

import numpy as np

from ...errors import blaming
from ...fields.basics import Real
from ..options import ReadOptions
from .scan_table import frequency_column
from .sheets import read_table


def read_reflectivity(path: Path) -> tuple[Real, Real, Real]:
    """Read each row's frequency, angle of incidence and level in dB."""
    with blaming(path):
        table = read_table(path, ReadOptions())
        frequency, (level,) = frequency_column(table), table.columns("reflectivity_db")
        angled = any(
            h.text.lower().startswith(("angle", "theta", "incidence")) for h in table.headings
        )
        angle = table.columns("angle_deg")[0] if angled else 0 * level
        table.require(level <= 0, "reflectivity_db must be 0 or less: -40 is a good absorber")
        table.require((angle >= 0) & (angle <= 90), "angle_deg runs from 0, head on, to 90")
        first = np.unique(np.column_stack([frequency, angle]), axis=0, return_index=True)[1]
        table.require(np.isin(np.arange(len(level)), first), "this frequency and angle came before")
    return frequency, np.radians(angle), level
