"""Tell from its columns whether a table is a scan, a pattern or a solver's field."""

from ...errors import InputError
from ...fields.surfaces.surface import LENGTHS
from ..format import Content
from . import field_table, pattern_table, scan_table, sphere_table
from .cuts import ANGLES, complete_cut
from .table import Table


def interpret(table: Table) -> Content:
    """Read a table as whatever it holds."""
    if table.has("re_px"):
        raise InputError("is a table of dipoles, not a scan or a pattern")
    if pattern_table.has_components(table):
        reader = sphere_table if sphere_table.is_near(table) else pattern_table
        return reader.from_table(complete_cut(table, rolled=False))  # type: ignore[no-any-return]
    if field_table.holds_a_field(table):
        return field_table.from_table(table)
    if not (table.has_complex("") or table.level()):
        unknown = ", ".join(repr(h.text[:40]) for h in table.headings[:20] if h.text and not h.name)
        among = f", among {unknown}" if unknown else ""
        raise InputError(
            f"has no column of values that is known{among}. Head them like 're' and 'im', "
            "'re_theta' or 'Gain (dBi)', or name the columns with --columns"
        )
    if any(table.has(f"{name}_m") for name in LENGTHS if name != "r") or table.has("tx_deg"):
        return scan_table.from_table(table)
    table = complete_cut(table, rolled=table.has_phase(""))
    return pattern_table.from_table(table) if _is_far(table) else scan_table.from_table(table)


def _is_far(table: Table) -> bool:
    """Tell whether the readings of a probe, in some directions, are to be the pattern itself."""
    if table.has("r_m") or table.options.distance is not None:
        return False
    if table.has_phase("") and pattern_table.has_rolls(table):
        return table.has("theta_deg", "phi_deg")
    levels = table.level() and not (table.level() == "mag" and table.has_phase(""))
    return bool(levels and not table.options.chi and any(map(table.has, ANGLES)))
