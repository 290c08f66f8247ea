"""Tell from its columns whether a table is a scan, a pattern or a solver's field."""

import numpy as np

from ...errors import InputError
from ...fields.surfaces.surface import LENGTHS
from ..format import Content
from ..usage import note, use_roll
from . import field_table, pattern_table, scan_table, sphere_table
from .pattern_table import ANGLES
from .table import Table


def interpret(table: Table) -> Content:
    """Read a table as whatever it holds."""
    if table.has("re_px"):
        raise InputError("is a table of dipoles, not a scan or a pattern")
    if pattern_table.has_components(table):
        parse = (
            sphere_table.parse_sphere
            if sphere_table.is_near(table)
            else pattern_table.parse_pattern
        )
        return parse(_complete_cut(table, rolled=False))
    if field_table.holds_a_field(table):
        return field_table.parse_field(table)
    if not (table.has_complex("") or table.level()):
        unknown = ", ".join(repr(h.text[:40]) for h in table.headings[:20] if h.text and not h.name)
        among = f", among {unknown}" if unknown else ""
        raise InputError(
            f"has no column of values that is known{among}. Head them like 're' and 'im', "
            "'re_theta' or 'Gain (dBi)', or name the columns with --columns"
        )
    if any(table.has(f"{name}_m") for name in LENGTHS if name != "r") or table.has("tx_deg"):
        return scan_table.parse_scan(table)
    table = _complete_cut(table, rolled=table.has_phase(""))
    return pattern_table.parse_pattern(table) if _is_far(table) else scan_table.parse_scan(table)


def _is_far(table: Table) -> bool:
    """Tell whether the readings of a probe, in some directions, are to be the pattern itself."""
    if table.has("r_m") or table.options.distance is not None:
        return False
    if table.has_phase("") and pattern_table.has_rolls(table):
        return table.has("theta_deg", "phi_deg")
    levels = table.level() and not (table.level() == "mag" and table.has_phase(""))
    return bool(levels and not table.options.chi and any(map(table.has, ANGLES)))


def _complete_cut(table: Table, rolled: bool) -> Table:
    """Give a cut its θ and φ; and its roll, if it is `rolled`, as a probe's complex readings are.

    Any other table is returned as it is.
    """
    present, assumed = [name for name in ANGLES if table.has(name)], []
    if len(present) == 1 and present[0] not in ("alpha_deg", "epsilon_deg"):
        (swept,), conical = table.columns(*present), present[0] in ("phi_deg", "az_deg")
        theta = 90 if conical else 90 - swept if present == ["el_deg"] else swept
        table = table.without(*present).with_columns(
            {"theta_deg": theta, "phi_deg": swept if conical else 0}
        )
        assumed.append(f"as the cut at {'θ = 90°' if conical else 'φ = 0'}")
    elif rolled and present == ["theta_deg", "phi_deg"]:
        polar, conical = np.ptp(table.columns(*present), axis=1) > 0
        if polar == conical:
            return table
    else:
        return table
    if rolled and not (table.has("chi_deg") or table.has_complex("_2")):
        if table.options.chi:
            roll = float(np.degrees(use_roll(table.options)))
        else:
            roll = 0 if conical else 90
            assumed.append(f"as polarised across the cut, which is --chi {roll}")
        table = table.with_columns({"chi_deg": roll})
    if assumed:
        note("axes-assumed", f"it has one angle, so it is read {', and '.join(assumed)}", "notice")
    return table
