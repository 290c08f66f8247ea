"""Stored scans and patterns: transform, convert and compare files."""

import cmath
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import InputError, blaming
from ..fields import Envelope, Pattern, Scan, compare
from ..fields.basics import decibels
from ..fields.comparison import Interval
from ..fields.listing import Listing
from ..formats import read, read_directions, read_pattern, read_scan, write
from ..formats.dispatch import check_writable
from ..progress import track
from ..report.wording import figure_values
from ..scenario import load_probe
from ..transforms import transform


def transform_file(
    source: Path,
    target: Path,
    method: str = "auto",
    probe: str | None = None,
    second_port: str | None = None,
    envelope: str | None = None,
    modes: int | None = None,
    s21: bool = False,
    standard: tuple[Path, list[float]] | None = None,
    at: Path | None = None,
) -> Pattern:
    """`standard` is the scan of a standard antenna and its gains in dBi."""
    _check_target(target, source, *([standard[0]] if standard else []))
    if second_port and not probe:
        raise InputError("--second-port goes with --probe")
    shape = None if envelope is None else Envelope.parse(envelope)
    directions = None if at is None else read_directions(at)

    def prepared(path: Path) -> Scan:
        scan = read_scan(path)
        if probe is not None:
            scan = replace(scan, probe=load_probe(probe, scan.frequencies.tolist(), second_port))
        return replace(scan, power=scan.frequencies**0) if s21 and scan.power is None else scan

    scan = prepared(source)
    with blaming(source):
        pattern = transform(replace(scan, envelope=shape or scan.envelope), method, modes)
    if standard:
        known = prepared(standard[0])
        with blaming(standard[0]):
            pattern = pattern.calibrated(transform(known), standard[1])
    write(pattern, target, directions)
    return pattern


def convert_file(source: Path, target: Path, at: Path | None = None) -> Scan | Pattern:
    _check_target(target, source)
    data = read(source)
    write(data, target, None if at is None else read_directions(at))
    return data


def compare_files(
    first: Path, second: Path, theta: Interval | None, phi: Interval | None, fit: bool
) -> dict[str, Any]:
    """The error level of one pattern against another, and the figures of both."""
    a, b = read_pattern(first), read_pattern(second)
    with blaming(f"{first} against {second}"):
        differences = compare(a, b, theta, phi, fit)
    rows = [
        {
            "frequency_hz": difference.frequency,
            "max_error_db": difference.error_db,
            "theta_deg": math.degrees(difference.theta),
            "phi_deg": math.degrees(difference.phi),
            "constant_db": float(decibels(difference.constant)),
            "constant_deg": math.degrees(cmath.phase(difference.constant)),
            "a": _figures(a, difference.frequency),
            "b": _figures(b, difference.frequency),
        }
        for difference in track("Measuring the patterns", differences)
    ]
    worst = max(difference.error_db for difference in differences)
    return {"max_error_db": worst, "fitted": fit, "frequencies": rows}


def _figures(pattern: Pattern, frequency: float) -> dict[str, float | None] | None:
    expansion = pattern.expansion(frequency)
    if isinstance(expansion, Listing) and expansion.rings is None:
        return None
    return figure_values(pattern.figures(frequency))


def _check_target(target: Path, *sources: Path) -> None:
    check_writable(target)
    if any(target.resolve() == source.resolve() for source in sources):
        raise InputError(f"{target}: the output would replace its own input; choose another name")
