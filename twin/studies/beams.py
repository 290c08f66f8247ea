"""How an antenna's beams compare: gain and pointing against scan angle, and what they cover."""

import math
from typing import Any

import numpy as np

from ..fields import Pattern
from ..fields.basics import unit_vectors
from ..fields.beams import decode_aims
from ..fields.figures.coverage import measure_coverage

_FIGURES = "gain_dbi", "directivity_dbi", "peak_theta_deg", "peak_phi_deg", "sidelobe_db"


def get_beam_number(row: dict[str, Any]) -> int:
    return int(row.get("beam", 0))


def describe_pointing(
    pattern: Pattern, number: int, row: dict[str, Any]
) -> dict[str, float | None]:
    """Describe a beam's pointing.

    The scan angle is the aim's θ; or the peak's, where no aim is known.
    """
    if (aim := decode_aims(pattern.settings).get(number)) is None:
        return {"scan_angle_deg": row["peak_theta_deg"], "pointing_error_deg": None}
    peak = np.radians([row["peak_theta_deg"], row["peak_phi_deg"] or 0])
    chord = np.linalg.norm(unit_vectors(*peak) - unit_vectors(*aim))
    error = math.degrees(2 * math.asin(min(chord / 2, 1)))
    return {"scan_angle_deg": abs(math.degrees(aim[0])), "pointing_error_deg": error}


def find_headline(pattern: Pattern, rows: list[dict[str, Any]]) -> dict[str, Any]:
    """Pick the first beam's row at the middle frequency, with all beams and their coverage
    there.
    """
    row = rows[(len(pattern.frequencies) - 1) // 2]
    if not pattern.beams:
        return row
    keys = "beam", "scan_angle_deg", "pointing_error_deg", *_FIGURES
    alike = [each for each in rows if each["frequency_hz"] == row["frequency_hz"]]
    beams = [{key: each[key] for key in keys} for each in alike]
    return row | {"beams": beams, "coverage": measure_coverage(pattern, row["frequency_hz"])}
