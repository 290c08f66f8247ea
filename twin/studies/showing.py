"""What a run and a report share: the figures at each frequency, and what their page is given."""

import math
from collections.abc import Iterator
from dataclasses import asdict
from functools import lru_cache
from itertools import chain, product
from pathlib import Path
from typing import Any

import numpy as np

from ..diagnostics import Diagnostic, keep_worst
from ..fields import DataSheet, Envelope, Pattern, PatternMask, data_sheet
from ..fields.basics import Real, format_frequency, unit_vectors
from ..fields.beams import decode_aims
from ..fields.expansions.tabulated import TabulatedPattern
from ..fields.figures.coverage import measure_coverage
from ..fields.figures.data_sheet import SHEET, WITH_INTERVALS
from ..fields.kernels.threads import map_in_parallel
from ..fields.panels import Panel, split_samples
from ..formats.tables.table import write_rows
from ..imaging.hologram import make_hologram
from ..measurement.goals import measure_reach
from ..report.antenna_data import Reference, Subject, split_grid
from ..report.spectra import pack_delays, pack_modes, pack_spectrum
from ..report.summary import SAME_IF_REALISED, summarise_estimate
from ..transforms.corrections.gating import delay_profile
from ..transforms.corrections.mode_filter import expand_in_modes
from ..transforms.method import AUTO
from ..transforms.methods import METHODS_BY_NAME
from ..transforms.pipeline import Processed, ProcessedBeam
from .judging import summarise_budget
from .tracing import shows_simulation

_FIGURES = "gain_dbi", "directivity_dbi", "peak_theta_deg", "peak_phi_deg", "sidelobe_db"
_MOST_MISMATCH = 0.5  # dB: that of a VSWR of 2, which an antenna is taken to keep to
_SLACK = 0.2  # dB by which a gain's interval must clear the directivity's to be impossible
WITH_MISMATCH = "the mismatch at the antennas' ports is left in, so this is the realised gain"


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
    is_unmatched = realised and not shows_simulation(pattern.settings)

    def measure(case: tuple[int, int]) -> tuple[dict[str, Any], list[Diagnostic]]:
        number, index = case
        beam, frequency = pattern.beam(number), float(pattern.frequencies[index])
        reflection = None if reflections is None else float(reflections[index])
        sheet = data_sheet(beam, frequency, power, reflection, mask)
        if realised and sheet.values["gain_dbi"] is not None:
            _mark_as_realised(sheet)
        row = {
            "frequency_hz": frequency,
            **sheet.to_row(),
            "fit": asdict(beam.fits[index]) if beam.fits else None,
            **summarise_estimate(beam, frequency),
            "budget": summarise_budget(beam, frequency),
            "unknown_mismatch_db": _MOST_MISMATCH if is_unmatched else 0.0,
        }
        if pattern.beams:
            row = {"beam": number} | row | describe_pointing(pattern, number, row)
            row["intervals"] |= _bound_pointing_error(row)
        return row, [*_check_gain(sheet, frequency), *sheet.diagnostics]

    cases = list(product(pattern.beam_numbers, range(len(pattern.frequencies))))
    last = pattern.beam(cases[0][0]).expansions[-1]
    size = len(last.theta) if isinstance(last, TabulatedPattern) else 8 * last.degree**2
    measured = map_in_parallel(measure, cases, "Measuring the pattern", size)
    rows, diagnostics = zip(*measured, strict=True)
    return list(rows), keep_worst(chain(*diagnostics))


def _check_gain(sheet: DataSheet, frequency: float) -> Iterator[Diagnostic]:
    (gain, _), (_, most) = (sheet.intervals.get(key, (None, None)) for key in _FIGURES[:2])
    if gain is not None and most is not None and gain > most + _SLACK:
        message = (
            f"the gain is above the directivity at {format_frequency(frequency)}, by at least "
            f"{gain - most:.1f} dB. Check the calibration, the probe's or the standard's gain, "
            "and that no amplifier is in the path"
        )
        yield Diagnostic(message, "gain-too-high", "severe", gain - most, frequency)


def _mark_as_realised(sheet: DataSheet) -> None:
    """Give the figures that include the mismatch, since the gain does."""
    sheet.assumed["gain_dbi"] = WITH_MISMATCH
    parts: list[dict[str, Any]] = [sheet.values, sheet.omitted, sheet.intervals, sheet.assumed]
    for (key, same), part in product(SAME_IF_REALISED.items(), parts):
        if same in part:
            part[key] = part[same]
        else:
            part.pop(key, None)


def _bound_pointing_error(row: dict[str, Any]) -> dict[str, list[float]]:
    error, reach = row["pointing_error_deg"], measure_reach(row, "pointing")
    if error is None or math.isnan(reach):
        return {}
    return {"pointing_error_deg": [max(error - reach, 0), error + reach]}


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


def _pack_spectra(processed: Processed, number: int, index: int) -> dict[str, Any]:
    """Pack what the page shows of one beam's way through the pipeline, at one frequency."""
    beam, processing, spectra = processed.beams[number], processed.processing, {}
    scan, grids = beam.sampling.scan, beam.sampling.grids
    both = beam.unfiltered.expansions[index], beam.pattern.expansions[index]
    if grids and METHODS_BY_NAME.get(beam.pattern.method, AUTO).near_field:
        spectra["spectrum"] = pack_spectrum(grids[0].at(index), both[0])
    if processing.mars and scan.envelope:
        spectra["mars"] = pack_modes(*(expand_in_modes(each, scan.envelope) for each in both))
    if processing.gate:
        spectra["gate"] = _pack_gate(beam)
    return spectra


@lru_cache(1)
def _pack_gate(beam: ProcessedBeam) -> dict[str, Any]:
    return pack_delays(delay_profile(beam.given), delay_profile(beam.sampling.scan))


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
        lambda number, index: _pack_spectra(processed, number, index) if processed else {},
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
