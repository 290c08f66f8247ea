"""Tell from its columns whether a table is a scan, a pattern or a solver's field, and read it."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...fields import Probe, Scan
from ...fields.basics import Real, unit_vectors
from ...fields.near_field import NearField
from ...fields.scan import FROM_SOLVER
from ...fields.surfaces.surface import LENGTHS
from ..format import Content
from ..usage import need, note, use, use_roll
from . import pattern_table, scan_table
from .headers import MEASURES
from .pattern_table import ANGLES
from .scan_table import frequency_column
from .table import Table, group_by_frequency

_NEAR = re.compile(r"\bNear_?E", re.IGNORECASE)  # HFSS's NearETheta
_FAR = re.compile(r"\brE(?:Theta|Phi|Total|[LR]HCP|L3[XY])")  # HFSS's, with 1 / r taken out
_SOLVERS = re.compile(r"Near_?E|ang_(?:deg|rad)\(|Abs\((?:Theta|Phi|Rad|E\b)", re.IGNORECASE)
_RADIAL = 1e-4  # of the tangential field: a far field's radial column holds only rounding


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


def is_near(table: Table) -> bool:
    """Tell whether components are of a near field: it has a radius, or its columns say so."""
    if any(_marks_far_field(each.text, each.kind, each.unit) for each in table.headings):
        return False
    if table.has("r_m") or table.options.distance is not None:
        return True
    if any(_NEAR.search(each.text) for each in table.headings):
        return True
    if not table.has_complex("_r"):
        return False
    radial = _find_peak(table, "_r")
    return radial > _RADIAL * max(_find_peak(table, s) for s in pattern_table.find_pair(table))


def _marks_far_field(text: str, kind: str, unit: str | None) -> bool:
    stated = kind in (*MEASURES[1:], "radiated", "valid") or unit in ("dbi", "dbd")
    return stated or bool(_FAR.search(text))


def _find_peak(table: Table, suffix: str) -> float:
    names = [name for name in ("re" + suffix, "im" + suffix, "mag" + suffix) if table.has(name)]
    return float(np.abs(table.columns(*names)).max()) if names else 0.0


def parse_sphere(table: Table) -> Scan:
    """Read Eθ and Eφ as what the ideal probe measures at rolls of 0 and 90°."""
    table, pair = pattern_table.choose_result(table), pattern_table.find_pair(table)
    listed = [suffix for suffix in pair if table.has_complex(suffix)]
    phased = any(map(table.has_phase, pair))
    if phased and len(listed) == 2:
        frequency = scan_table.frequency_column(table)
        theta, phi, values = pattern_table.read_field(table, pair, frequency)
    elif pair == ("_theta", "_phi"):
        theta, phi = np.radians(table.columns("theta_deg", "phi_deg"))
        levels = ("mag" + suffix for suffix in listed)
        values = table.complex_columns(*listed) if phased else table.columns(*levels) + 0j
    else:
        raise InputError("a near field needs Eθ and Eφ, or both its components with their phases")
    columns: dict[str, Any] = {"theta_deg": np.degrees(theta), "phi_deg": np.degrees(phi)}
    columns["chi_deg"] = 90 if listed == ["_phi"] else 0
    for suffix, each in zip(("", "_2"), values, strict=False):
        parts = {f"re{suffix}": each.real, f"im{suffix}": each.imag}
        columns |= parts if phased else {f"mag{suffix} (linear)": each.real}
    kept = "frequency_hz", "r_m", "beam"
    others = (name for name in table.names if name not in kept)
    scan = scan_table.parse_scan(table.without(*others).with_columns(columns))
    computed = any(_SOLVERS.search(each.text) for each in table.headings)
    settings = dict(FROM_SOLVER) if computed else {}
    return replace(scan, probe=Probe.ideal(scan.frequencies), settings=settings)


def interpret(table: Table) -> Content:
    """Read a table as whatever it holds."""
    if table.has("re_px"):
        raise InputError("is a table of dipoles, not a scan or a pattern")
    if pattern_table.has_components(table):
        parse = parse_sphere if is_near(table) else pattern_table.parse_pattern
        return parse(_complete_cut(table, rolled=False))
    if holds_a_field(table):
        return parse_field(table)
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
