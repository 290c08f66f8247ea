"""A table of a field's components on a sphere of finite radius, which is a scan."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...fields import Probe, Scan
from ...fields.scan import FROM_SOLVER
from . import pattern_table, scan_table
from .headers import MEASURES
from .table import Table

_NEAR = re.compile(r"\bNear_?E", re.IGNORECASE)  # HFSS's NearETheta
_FAR = re.compile(r"\brE(?:Theta|Phi|Total|[LR]HCP|L3[XY])")  # HFSS's, with 1 / r taken out
_SOLVERS = re.compile(r"Near_?E|ang_(?:deg|rad)\(|Abs\((?:Theta|Phi|Rad|E\b)", re.IGNORECASE)
_RADIAL = 1e-4  # of the tangential field: a far field's radial column holds only rounding


def is_near(table: Table) -> bool:
    """Tell whether components are of a near field: it has a radius, or its columns say so."""
    if any(_is_far(each.text, each.kind, each.unit) for each in table.headings):
        return False
    if table.has("r_m") or table.options.distance is not None:
        return True
    if any(_NEAR.search(each.text) for each in table.headings):
        return True
    if not table.has_complex("_r"):
        return False
    radial = _find_peak(table, "_r")
    return radial > _RADIAL * max(_find_peak(table, s) for s in pattern_table.find_pair(table))


def _is_far(text: str, kind: str, unit: str | None) -> bool:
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
