"""The dipole table."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...fields import Dipoles
from ...fields.probe import find_frequency
from .scan_table import frequency_column
from .table import Table, write_table

_MOMENTS = {kind: [f"_{kind}{axis}" for axis in "xyz"] for kind in "pm"}


def parse_dipoles(table: Table) -> Callable[[float], Dipoles]:
    """Read the dipoles at each frequency. With no frequency_hz column, they serve at all."""
    column = frequency_column(table) if table.has("frequency_hz") else None
    magnetic = any(table.has(part + name) for name in _MOMENTS["m"] for part in ("re", "im"))
    moments = np.array([table.complex_columns(*_MOMENTS[kind]).T for kind in "pm"[: 1 + magnetic]])
    positions = table.columns("x_m", "y_m", "z_m").T

    def dipoles(frequency: float) -> Dipoles:
        rows = np.ones(len(table), bool)
        if column is not None:
            held = np.unique(column)
            rows = column == held[find_frequency(held, frequency, "the table")]
        if not moments[:, rows].any():
            raise InputError("every moment is zero")
        return Dipoles(frequency, positions[rows], *moments[:, rows])

    return dipoles


def write(dipoles: Dipoles, path: Path) -> None:
    columns = dict(zip(("x_m", "y_m", "z_m"), dipoles.positions.T, strict=True))
    for kind, moments in zip("pm", (dipoles.electric, dipoles.magnetic), strict=True):
        for name, moment in zip(_MOMENTS[kind], moments.T, strict=True):
            columns |= {f"re{name}": moment.real, f"im{name}": moment.imag}
    write_table(path, columns)
