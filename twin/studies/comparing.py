"""Compare the patterns of two files."""

import cmath
import math
from pathlib import Path
from typing import Any

import numpy as np

from ..diagnostics import emit
from ..errors import blaming
from ..fields import Pattern, Scan, compare
from ..fields.basics import decibels
from ..fields.figures.alignment import aligned
from ..fields.figures.comparison import Interval, find_feed_ratio, measure_differences
from ..fields.figures.data_sheet import tabulate_pattern
from ..formats import ReadOptions, read
from ..formats.dispatch import assign_frequencies
from ..progress import track
from .inputs import Inputs
from .processing import process_scan


def compare_files(
    first: Path,
    second: Path,
    theta: Interval | None,
    phi: Interval | None,
    fit: bool,
    align: bool = False,
    reading: ReadOptions | None = None,
    **options: Any,
) -> dict[str, Any]:
    """Give the error level of one pattern against another, and the figures of both."""
    a, b = (_read_as_pattern(each, reading or ReadOptions(), options) for each in (first, second))
    alignment = None
    with blaming(f"{first} against {second}"):
        a = assign_frequencies(a, b.frequencies.tolist())
        b = assign_frequencies(b, a.frequencies.tolist())
        if align:
            a, turn, shift = aligned(a, b)
            angle = float(np.linalg.norm(turn))
            axis = (turn / angle).tolist() if angle else [0, 0, 1]
            alignment = {"turn_deg": math.degrees(angle), "axis": axis, "shift_m": shift.tolist()}
        differences = compare(a, b, theta, phi, fit or align)
        best = differences if fit or align else measure_differences(a, b, theta, phi, True)
    rows = [
        {
            **({} if difference.beam is None else {"beam": difference.beam}),
            "frequency_hz": difference.frequency,
            "max_error_db": difference.error_db,
            "theta_deg": math.degrees(difference.theta),
            "phi_deg": math.degrees(difference.phi),
            "constant_db": float(decibels(difference.constant)),
            "constant_deg": math.degrees(cmath.phase(difference.constant)),
            "feed_db": float(decibels(find_feed_ratio(ours, theirs, difference.frequency))),
            "a": _list_figures(ours, difference.frequency),
            "b": _list_figures(theirs, difference.frequency),
        }
        for difference in track("Measuring the patterns", differences)
        for ours, theirs in [(a.beam(difference.beam or 0), b.beam(difference.beam or 0))]
    ]
    return {
        "max_error_db": max(each.error_db for each in differences),
        "fitted": fit or align,
        "fitted_error_db": max(each.error_db for each in best),
        "alignment": alignment,
        "with_phase": a.has_phase and b.has_phase,
        "frequencies": rows,
    }


def _read_as_pattern(path: Path, reading: ReadOptions, options: dict[str, Any]) -> Pattern:
    inputs, keywords = Inputs.split(options)
    data = read(path, reading, inputs.scan_files)
    if not isinstance(data, Scan):
        return data
    pattern = process_scan(data, inputs, keywords, reading, path).pattern
    emit(pattern.warnings)
    return pattern


def _list_figures(pattern: Pattern, frequency: float) -> dict[str, Any] | None:
    if not pattern.has_figures(frequency):
        return None
    emit(pattern.measure_figures(frequency).diagnostics)
    return tabulate_pattern(pattern, frequency)
