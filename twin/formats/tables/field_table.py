"""A table of Cartesian components of E or H at points."""

import numpy as np

from ...fields.basics import Real, unit_vectors
from ...fields.near_field import NearField
from ..usage import need, use
from .scan_table import frequency_column
from .table import Table, group_by_frequency


def holds_a_field(table: Table) -> bool:
    return any(table.has_complex(f"_{kind}{axis}") for kind in "eh" for axis in "xyz")


def parse_field(table: Table) -> NearField:
    """Read the field at each frequency."""
    points, fields = _read_points(table), []
    for kind in "eh":
        listed = [table.has_complex(f"_{kind}{axis}") for axis in "xyz"]
        field = np.full((len(table), 3), np.nan, complex)
        field[:, listed] = table.complex_columns(
            *(f"_{kind}{axis}" for axis in np.array(list("xyz"))[listed])
        ).T
        fields.append(field if any(listed) else None)
    frequency, parts = frequency_column(table), []
    for rows in group_by_frequency(frequency, *(points.T if np.ptp(frequency) else ())):
        own = (None if each is None else each[None, rows] for each in fields)
        parts.append(NearField(frequency[rows[:1]], points[rows], *own))
    return NearField.merge(parts)


def _read_points(table: Table) -> Real:
    """Read the points. `--distance` gives a radius or a z that they lack, or is added to a z."""
    spherical = table.has("theta_deg", "phi_deg") and not table.has("x_m")
    across = table.columns(*(("theta_deg", "phi_deg") if spherical else ("x_m", "y_m")))
    if table.has(name := "r_m" if spherical else "z_m"):
        (away,) = table.columns(name)
        away = away if spherical else away + (use(table.options, "distance") or 0)
    else:
        away = np.full(len(table), need(table.options, "distance", f"has no column '{name}'", 1.0))
    if spherical:
        return away[:, None] * unit_vectors(*np.radians(across))
    return np.column_stack([*across, away])
