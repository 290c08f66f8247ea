"""What a run and a report share: the figures at each frequency, and what their page is given."""

import math
from dataclasses import asdict
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from ..diagnostics import Diagnostic, keep_worst
from ..fields import Envelope, Pattern, PatternMask, data_sheet
from ..fields.basics import Real, unit_vectors
from ..fields.beams import decode_aims
from ..fields.figures.coverage import measure_coverage
from ..fields.figures.data_sheet import SHEET, WITH_INTERVALS
from ..fields.panels import Panel, split_samples
from ..formats.tables.table import write_rows
from ..imaging.hologram import make_hologram
from ..progress import track
from ..report.antenna_data import Reference, Subject, split_grid
from ..report.page import Stages
from ..report.summary import summarise_estimate
from ..transforms.corrections.gating import delay_profile
from ..transforms.corrections.mode_filter import expand_in_modes
from ..transforms.method import AUTO
from ..transforms.methods import METHODS_BY_NAME
from ..transforms.pipeline import Processed, ProcessedBeam

_FIGURES = "gain_dbi", "directivity_dbi", "peak_theta_deg", "peak_phi_deg", "sidelobe_db"
WITH_MISMATCH = (
    "S21 is calibrated at the two antennas' ports; their mismatch is left in, so this is the "
    "realised gain"
)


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
    if row["peak_theta_deg"] is None:
        return {"scan_angle_deg": abs(math.degrees(aim[0])), "pointing_error_deg": None}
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


def list_figures(
    pattern: Pattern,
    power: float | None = None,
    reflections: Real | None = None,
    mask: PatternMask | None = None,
    realised: bool = False,
) -> tuple[list[dict[str, Any]], list[Diagnostic]]:
    """List a summary's frequencies, for each beam in turn, and give the figures' diagnostics.

    A `realised` gain has the mismatch left in it.
    """
    rows, diagnostics = [], list[Diagnostic]()
    cases = list(product(pattern.beam_numbers, enumerate(pattern.frequencies.tolist())))
    for number, (index, frequency) in track("Measuring the pattern", cases):
        beam = pattern.beam(number)
        reflection = None if reflections is None else float(reflections[index])
        sheet = data_sheet(beam, frequency, power, reflection, mask)
        if realised and sheet.values["gain_dbi"] is not None:
            sheet.assumed["gain_dbi"] = WITH_MISMATCH
        row = {
            "frequency_hz": frequency,
            **sheet.values,
            "intervals": {key: list(ends) for key, ends in sheet.intervals.items()},
            "omitted": sheet.omitted,
            "assumed": sheet.assumed,
            "unbounded": sheet.unbounded,
            "fit": asdict(beam.fits[index]) if beam.fits else None,
            **summarise_estimate(beam, frequency),
        }
        if pattern.beams:
            row = {"beam": number} | row | describe_pointing(pattern, number, row)
        rows.append(row)
        diagnostics += sheet.diagnostics
    return rows, keep_worst(diagnostics)


def figure_cells(row: dict[str, Any]) -> dict[str, Any]:
    """List one frequency's figures as single values.

    The reasons for those that are None come last.
    """
    keys = (
        "beam",
        "frequency_hz",
        *SHEET,
        "estimated_error_db",
        "max_error_db",
        "reference_error_db",
    )
    found = {key: row[key] for key in (*keys, "scan_angle_deg", "pointing_error_deg") if key in row}
    centre = zip("xyz", found.pop("phase_centre_m") or [None] * 3, strict=True)
    found |= {f"phase_centre_{name}_m": at for name, at in centre}
    for key in WITH_INTERVALS:
        found[f"{key}_low"], found[f"{key}_high"] = row["intervals"].get(key, (None, None))
    reasons = "; ".join(f"{key}: {reason}" for key, reason in row["omitted"].items())
    return found | {"omitted": reasons}


def write_figures(path: Path, rows: list[dict[str, Any]]) -> None:
    write_rows(path, list(map(figure_cells, rows)))


def describe_stages(processed: Processed, number: int, index: int) -> Stages:
    """Gather what the page shows of one beam's way through the pipeline, at one frequency."""
    beam, processing = processed.beams[number], processed.processing
    scan, grids = beam.sampling.scan, beam.sampling.grids
    unfiltered, modes = beam.unfiltered.expansions[index], []
    if processing.mars and scan.envelope:
        modes = [
            expand_in_modes(each, scan.envelope)
            for each in (unfiltered, beam.pattern.expansions[index])
        ]
    delays = [delay_profile(each) for each in (beam.given, scan)] if processing.gate else []
    is_near = METHODS_BY_NAME.get(beam.pattern.method, AUTO).near_field
    return Stages(grids[0].at(index) if grids and is_near else None, unfiltered, delays, modes)


def make_subject(
    pattern: Pattern,
    rows: list[dict[str, Any]],
    processed: Processed | None,
    envelope: Envelope | None,
    reference: Reference | None = None,
    mask: PatternMask | None = None,
) -> Subject:
    """Gather what the page shows of an antenna."""

    def draw_near_field(number: int, index: int) -> list[Panel]:
        return _draw_near_field(processed.beams[number], index) if processed else []

    return Subject(
        pattern,
        rows,
        draw_near_field,
        lambda beam, most: make_hologram(beam, envelope, most),
        reference,
        mask,
    )


def _draw_near_field(beam: ProcessedBeam, index: int) -> list[Panel]:
    sampling, scan = beam.sampling, beam.sampling.scan
    bad = beam.checked.find_bad_samples(len(scan.poses), index)
    if not sampling.grids:
        return split_samples(scan.at(index), bad)
    return split_grid(sampling.grids[0].at(index), bad[sampling.rows[0]])
