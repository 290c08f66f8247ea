"""The report of a stored scan or pattern: its page, its summary and its figures."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..diagnostics import emit, quietly, recording, summarised, warn
from ..errors import InputError, blaming, suggestion
from ..fields import Envelope, Pattern, PatternMask, Scan, compare, data_sheet
from ..fields.basics import Real
from ..fields.figures.comparison import IDENTICAL, feed_ratio
from ..fields.figures.earth_stations import MASKS
from ..fields.labelled import band
from ..formats import ReadOptions, read, write
from ..formats.dispatch import tuned
from ..formats.files import StrPath, write_json, write_text
from ..formats.listings import UNTUNED
from ..formats.outputs import OutputFolder
from ..formats.tables.mask_table import read_mask
from ..formats.vendors.touchstone import reflections
from ..progress import track
from ..report.antenna_data import Reference
from ..report.page import antenna_page, shown_first
from ..transforms import transform
from ..transforms.chain import ProcessingChain
from .beams import beam_of, headline
from .conformity import summarise_mask, withhold_passes
from .processing import Inputs, processed
from .showing import figure_rows, shown_beams, subject_of, write_figures

GAINS = "realised", "accepted"

_UNLIKE = -10.0  # dB: no two views of one antenna differ by so much


@dataclass(frozen=True)
class ReportOptions:
    """What a report is told, beyond the scan or the pattern.

    Parameters
    ----------
    reference
        A pattern or a scan to draw with it, or its file.
    mask
        A `twin.fields.PatternMask`, the name of one, or a table of angles and levels.
    diameter
        Of a dish, in metres, for an ITU mask. By default it is judged from the gain.
    power
        What is offered to the antenna, in watts, for its EIRP and TRP.
    reflection, probe_reflection
        Touchstone files of the antenna's and the probe's S11, to correct the gain for mismatch.
    gain_is
        With a pattern and a `reflection`: "realised" if its gain includes the mismatch, or
        "accepted" if it does not.
    title
        Of the page. By default it is the file's name.
    """

    reference: Pattern | Scan | StrPath | None = None
    mask: PatternMask | StrPath | None = None
    diameter: float | None = None
    power: float | None = None
    reflection: StrPath | None = None
    probe_reflection: StrPath | None = None
    gain_is: str | None = None
    title: str | None = None


def report(
    source: Scan | Pattern | StrPath,
    output: StrPath,
    options: ReportOptions | None = None,
    chain: ProcessingChain | None = None,
    hints: ReadOptions | None = None,
    inputs: Inputs | None = None,
    overwrite: bool = False,
) -> dict[str, Any]:
    """Show an antenna: write report.html, summary.json, figures.csv and, from a scan, pattern.nc.

    Parameters
    ----------
    source
        A scan or a pattern, or its file in any format that twin reads.
    output
        The folder to write. An earlier report in it is replaced.
    options
        A reference, a mask, and what is known of the feed.
    chain, hints, inputs
        How to transform a scan, how to read the file, and the other options of twin transform.
    overwrite
        Replace results in the folder that are not a report's, such as those of a run.

    Returns
    -------
    dict
        The content of summary.json. With a mask, its "conformity" has the "verdict": "pass",
        "fail" or "undecided".

    Raises
    ------
    InputError
        If a file cannot be read, the options do not suit it, or the folder holds other results.
    """
    options, inputs, hints = options or ReportOptions(), inputs or Inputs(), hints or ReadOptions()
    path = None if isinstance(source, Scan | Pattern) else Path(source)
    name, mask = path.name or str(path) if path else type(source).__name__, _mask(options)
    folder = OutputFolder(output, [path, options, hints, inputs.files], overwrite, "report")
    folder.check("summary.json", "figures.csv", "report.html")
    with recording() as warnings:
        data = source if isinstance(source, Scan | Pattern) else read(source, hints, inputs.scans)
        if isinstance(data, Scan):
            folder.check("pattern.nc")
        else:
            emit(data.warnings)
        if UNTUNED in data.settings:
            raise InputError(f"{path}: it holds no frequency. Give it with --frequency")
        matches = _reflections(options, data)
        with quietly() as doubts:
            other = _other(options.reference, data.frequencies)
        made = processed(data, str(path or name), chain or ProcessingChain(), inputs, hints)
        pattern = _without_mismatch(made.pattern, options, *matches)
        pattern = replace(pattern, warnings=tuple(warnings))
        realised = made.scan is not None and matches[0] is None
        with blaming(path or name):
            rows = figure_rows(pattern, options.power, matches[0], mask, realised)
        for each in doubts:
            warn("reference-doubted", f"in the reference, {each}", "notice")
        reference = _compared(pattern, other, rows) if other else None
    withhold_passes(rows, warnings)
    middle = headline(pattern, rows)
    summary = {
        "report_of": name,
        "method": pattern.method,
        **middle,
        **summarise_mask(mask, rows, middle),
        "checks_skipped": made.chain.options.skip_checks,
        **summarised(warnings),
        "frequencies": rows,
    }
    pattern, scan = replace(pattern, warnings=tuple(warnings)), made.scan
    shown = shown_beams(scan, made.chain, pattern) if scan else None
    envelope = (
        scan.envelope if scan else Envelope.parse(inputs.envelope) if inputs.envelope else None
    )
    stages = shown(pattern.beam_numbers[0]).stages(shown_first(summary)) if shown else None
    with folder:
        if scan:
            write(pattern, folder.file("pattern.nc"), overwrite=True)
        write_json(folder.file("summary.json"), summary)
        write_figures(folder.file("figures.csv"), rows)
        subject = subject_of(pattern, rows, shown, envelope, reference, mask)
        lead = _lead(pattern, scan, options)
        page = antenna_page(options.title or name, lead, subject, summary, stages)
        write_text(folder.file("report.html"), page)
    return summary


def _mask(options: ReportOptions) -> PatternMask | None:
    mask = options.mask
    if options.diameter is not None and not (str(mask).lower() in MASKS and options.diameter > 0):
        raise InputError("--diameter goes with the name of a --mask, and must be above zero")
    if mask is None or isinstance(mask, PatternMask):
        return mask
    if str(mask).lower() in MASKS:
        return PatternMask.named(str(mask), options.diameter)
    if not Path(mask).exists():
        raise InputError(f"--mask: '{mask}' is no file and no mask. {suggestion(str(mask), MASKS)}")
    return read_mask(Path(mask))


def _reflections(options: ReportOptions, data: Scan | Pattern) -> list[Real | None]:
    """The magnitudes of the antenna's and the probe's, at each frequency."""
    if options.gain_is not in (None, *GAINS):
        raise InputError(f"--gain-is: {suggestion(options.gain_is or '', GAINS)}")
    if isinstance(data, Scan) and options.gain_is:
        raise InputError("--gain-is is for a pattern. The gain from a scan is always realised")
    if isinstance(data, Pattern) and options.probe_reflection:
        raise InputError("--probe-reflection needs a scan, and this is a pattern")
    if isinstance(data, Pattern) and options.reflection and not options.gain_is:
        raise InputError(
            "say whether the pattern's gain includes the mismatch, with --gain-is realised, or "
            "does not, with --gain-is accepted"
        )
    files = options.reflection, options.probe_reflection
    return [reflections(Path(each), data.frequencies) if each else None for each in files]


def _without_mismatch(
    pattern: Pattern, options: ReportOptions, antenna: Real | None, probe: Real | None
) -> Pattern:
    """The VNA's own ports are taken to be matched."""
    removed = [
        each
        for each in (None if options.gain_is == GAINS[1] else antenna, probe)
        if each is not None
    ]
    if pattern.power is None or not removed:
        return pattern
    share = np.prod(1 - np.square(removed), axis=0)
    return pattern.for_each_beam(lambda beam: replace(beam, power=beam.power * share))


def _other(given: Pattern | Scan | StrPath | None, frequencies: Real) -> Pattern | None:
    if given is None:
        return None
    with recording() as doubts:
        data = given if isinstance(given, Scan | Pattern) else read(given)
        with blaming("the reference"):
            other = tuned(transform(data) if isinstance(data, Scan) else data, frequencies.tolist())
    other = replace(other, warnings=(*other.warnings, *doubts))
    if not np.isclose(frequencies[:, None], other.frequencies, rtol=1e-6, atol=0).any():
        ours, theirs = (band(each) for each in (frequencies, other.frequencies))
        raise InputError(f"the reference is at {theirs}, and has none of the frequencies {ours}")
    return other


def _compared(whole: Pattern, others: Pattern, rows: list[dict[str, Any]]) -> Reference:
    """Add its figures and the difference to the rows of the frequencies that it has."""
    factors: dict[tuple[int, float], complex | None] = {}
    if whole.beam_numbers != others.beam_numbers and not set(whole.beams) & set(others.beams):
        counts = f"{len(others.beam_numbers)} beam(s), and the antenna {len(whole.beam_numbers)}"
        raise InputError(
            f"the reference has {counts}. Take one with --beam, or with twin convert --beam"
        )
    for index, row in enumerate(track("Comparing", rows)):
        number, frequency = key = beam_of(row), row["frequency_hz"]
        row |= {"reference": None, "reference_error_db": None}
        shared = np.isclose(frequency, others.frequencies, rtol=1e-6, atol=0).any()
        if not (shared and number in others.beam_numbers):
            continue
        pattern, other = whole.beam(number), others.beam(number)
        with quietly(), blaming("the reference"):
            sheet = data_sheet(other, frequency)
        row["reference"], factors[key] = sheet.values | {"unbounded": sheet.unbounded}, None
        try:
            (found,) = compare(pattern.at(index % len(pattern.frequencies)), other, fit=True)
        except InputError as error:
            warn("not-compared", f"the reference is drawn, but not compared: {error}", "notice")
            continue
        if found.error_db > IDENTICAL:
            row["reference_error_db"] = found.error_db
        else:
            row["unbounded"]["reference_error_db"] = "identical"
        if pattern.has_phase and other.has_phase:
            factors[key] = found.constant * feed_ratio(pattern, other, frequency)
    errors = [row["reference_error_db"] for row in rows if row["reference_error_db"] is not None]
    if max(errors, default=_UNLIKE) > _UNLIKE:
        warn(
            "unlike-reference",
            f"the pattern differs from the reference by {max(errors):.0f} dB. Check that they have "
            "the same axes, origin, polarisations and time convention",
            level_db=max(errors),
        )
    return Reference("Reference", others, factors, "reference")


def _lead(pattern: Pattern, scan: Scan | None, options: ReportOptions) -> str:
    parts = [band(pattern.frequencies)]
    if scan:
        parts += [f"{scan.count_positions():,} positions ({scan.poses.on_surface().surface})"]
        parts += [f"probe {scan.probe.name}", f"envelope {scan.envelope or 'not given'}"]
        parts += [f"{pattern.method} transform"]
    if isinstance(options.reference, str | Path):
        parts.append(f"reference {Path(options.reference).name}")
    return " · ".join(parts)
