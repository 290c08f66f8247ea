"""The report of a stored scan or pattern: its page, its summary and its figures."""

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..arguments import takes_keywords
from ..diagnostics import Diagnostic, emit, recording, summarise_diagnostics
from ..errors import InputError, blaming, suggestion
from ..fields import Pattern, PatternMask, Scan, data_sheet
from ..fields.basics import Real
from ..fields.figures.comparison import IDENTICAL, find_feed_ratio, measure_differences
from ..fields.figures.masks import MASKS
from ..fields.labelled import describe_band
from ..formats import ReadOptions, write
from ..formats.dispatch import assign_frequencies, read_with_diagnostics
from ..formats.files import StrPath, write_json, write_text
from ..formats.listings import UNTUNED
from ..formats.outputs import OutputFolder
from ..formats.tables.gain_tables import read_certificate
from ..formats.vendors.touchstone import read_reflection
from ..progress import track
from ..report.antenna_data import Reference
from ..report.page import render_antenna_page
from ..transforms.pipeline import process
from .extra_scans import EXTRA_SCENARIO, write_extra_scenario
from .inputs import Inputs
from .judging import Judge, SpecSource, choose_extra_scan
from .processing import KEYWORDS, process_pattern, process_scan
from .showing import (
    find_headline,
    get_beam_number,
    list_figures,
    make_subject,
    write_figures,
)
from .tracing import Identity, list_changed, trace

GAINS = "realised", "accepted"

_UNRELATED = -1.0  # dB: the constant that is fitted between such patterns means nothing
_UNLIKE = -10.0  # dB: no two views of one antenna differ by so much


@dataclass(frozen=True)
class ReportOptions:
    """The options are what a report is told, beyond the scan or the pattern.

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
        Of the page. By default it names the item, or else the file.
    spec
        A specification to judge the antenna against: a TOML file, or the same as dictionaries.
    """

    reference: Pattern | Scan | StrPath | None = None
    mask: PatternMask | StrPath | None = None
    diameter: float | None = None
    power: float | None = None
    reflection: StrPath | None = None
    probe_reflection: StrPath | None = None
    gain_is: str | None = None
    title: str | None = None
    spec: SpecSource | None = None


Given = TypeVar("Given", ReportOptions, ReadOptions, Identity)


@takes_keywords(ReportOptions, ReadOptions, Identity, Inputs, **KEYWORDS)
def report(
    source: Scan | Pattern | StrPath,
    output: StrPath,
    options: ReportOptions | None = None,
    read_options: ReadOptions | None = None,
    *,
    overwrite: bool = False,
    **keywords: Any,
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
    read_options
        What the file does not say about itself.
    overwrite
        Replace results in the folder that are not a report's, such as those of a run.
    **keywords
        Any option of twin report by its flag's name: a field of `options` or `read_options`, or an
        option of `twin.transform`. `item`, `serial`, `customer`, `laboratory`, `operator`, `date`
        and `equipment` are text for the page's heading.

    Returns
    -------
    dict
        The content of summary.json. With a specification, its "conformity" has the "verdict":
        "pass", "fail" or "undecided".

    Raises
    ------
    InputError
        If a file cannot be read, the options do not suit it, or the folder holds other results.
    """
    options = _take(options or ReportOptions(), keywords)
    reading = _take(read_options or ReadOptions(), keywords)
    identity = _take(Identity(), keywords)
    given = vars(options) | list_changed(reading) | keywords
    inputs, keywords = Inputs.split(keywords)
    path = None if isinstance(source, Scan | Pattern) else Path(source)
    name = path.name or str(path) if path else type(source).__name__
    judge = Judge.of(options.spec, _mask(options))
    named = options.reference, options.mask, options.reflection, options.probe_reflection
    files, mask = [path, *reading.others, *inputs.files, *named, *judge.files], judge.mask
    folder = OutputFolder(output, files, overwrite, "report")
    folder.check("summary.json", "figures.csv", "report.html")
    with recording() as diagnostics:
        if isinstance(source, Scan | Pattern):
            data, of_file = source, list[Diagnostic]()
        else:
            data, of_file = read_with_diagnostics(source, reading, inputs.scan_files)
        emit(of_file)
        if UNTUNED in data.settings:
            raise InputError(f"{path}: it holds no frequency. Give it with --frequency")
        matches = _read_reflections(options, data)
        _check_certificates(inputs, options)
        other = _read_reference(options.reference, data.frequencies)
        if isinstance(data, Scan):
            folder.check("pattern.nc")
            processed = process_scan(data, inputs, keywords, reading, path or name)
            pattern, envelope = processed.pattern, processed.scan.envelope
        else:
            processed, envelope = None, inputs.shape
            pattern = process_pattern(data, inputs, keywords, reading, path or name)
        pattern = _remove_mismatch(pattern, options, *matches)
        realised = processed is not None and matches[0] is None
        with blaming(path or name):
            rows, of_figures = list_figures(pattern, options.power, matches[0], mask, realised)
        reference, of_reference = _compare(pattern, other, rows) if other else (None, [])
        emit([*pattern.warnings, *of_figures, *of_reference])
    doubts, middle = [*of_file, *pattern.warnings, *of_figures], find_headline(pattern, rows)
    pattern, judged = (
        pattern.with_warnings(diagnostics),
        judge.summarise(pattern, rows, middle, doubts),
    )
    extra = choose_extra_scan(middle["budget"])
    scenario = write_extra_scenario(extra["scan"], inputs.plan, data) if extra else None
    summary = {
        "report_of": name,
        "method": pattern.method,
        "method_reason": processed and processed.reason,
        **middle,
        **judged,
        "extra_scan": extra and extra | {"scenario": scenario and EXTRA_SCENARIO},
        "traceability": trace(identity, processed.scan if processed else data, given, files),
        "checks_skipped": bool(processed and processed.processing.options.skip_checks),
        **summarise_diagnostics(diagnostics),
        "frequencies": rows,
    }
    with folder:
        if processed:
            write(pattern, folder.file("pattern.nc"), overwrite=True)
        folder.clear(EXTRA_SCENARIO)
        if scenario:
            write_text(folder.file(EXTRA_SCENARIO), scenario)
        write_json(folder.file("summary.json"), summary)
        write_figures(folder.file("figures.csv"), rows)
        subject = make_subject(pattern, rows, processed, envelope, reference, mask)
        title = options.title or identity.item or f"Antenna test report: {Path(name).stem}"
        page = render_antenna_page(title, subject, summary, processed.scan if processed else None)
        write_text(folder.file("report.html"), page)
    return summary


def _take(options: Given, keywords: dict[str, Any]) -> Given:
    """Move the keywords that are fields of some options into them."""
    names = [each.name for each in fields(options) if each.name in keywords]
    return replace(options, **{name: keywords.pop(name) for name in names})


def _mask(options: ReportOptions) -> PatternMask | None:
    mask = options.mask
    if options.diameter is not None and not (str(mask).lower() in MASKS and options.diameter > 0):
        raise InputError("--diameter goes with the name of a --mask, and must be above zero")
    if mask is None or isinstance(mask, PatternMask):
        return mask
    from ..scenario.specification import find_mask

    with blaming("--mask"):
        return find_mask(mask, options.diameter)


def _read_reflections(options: ReportOptions, data: Scan | Pattern) -> list[Real | None]:
    """Read the magnitudes of the antenna's and the probe's, at each frequency."""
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
    return [
        np.abs(read_reflection(Path(each), data.frequencies)) if each else None for each in files
    ]


def _check_certificates(inputs: Inputs, options: ReportOptions) -> None:
    """Refuse to take the probe's mismatch out of a gain that has none in it."""
    path = inputs.probe_certificate
    is_free = inputs.standard or (path and read_certificate(Path(path)).is_realised)
    if options.probe_reflection and is_free:
        raise InputError(
            "a standard, or a certificate of realised gain, allows for the probe's mismatch "
            "already. Leave out --probe-reflection"
        )


def _remove_mismatch(
    pattern: Pattern, options: ReportOptions, antenna: Real | None, probe: Real | None
) -> Pattern:
    """Take the mismatch out of the gain. The VNA's own ports are taken to be matched."""
    removed = [
        each
        for each in (None if options.gain_is == GAINS[1] else antenna, probe)
        if each is not None
    ]
    if pattern.power is None or not removed:
        return pattern
    share = np.prod(1 - np.square(removed), axis=0)
    return pattern.for_each_beam(lambda beam: replace(beam, power=beam.power * share))


def _read_reference(given: Pattern | Scan | StrPath | None, frequencies: Real) -> Pattern | None:
    """Give the reference's pattern, whose `warnings` include those of its file."""
    if given is None:
        return None
    data, of_file = (
        (given, [])
        if isinstance(given, Scan | Pattern)
        else read_with_diagnostics(given, ReadOptions())
    )
    with blaming("the reference"):
        pattern = process(data).pattern if isinstance(data, Scan) else data
        other = assign_frequencies(pattern, frequencies.tolist())
    other = other.with_warnings(dict.fromkeys([*of_file, *other.warnings]))
    if not np.isclose(frequencies[:, None], other.frequencies, rtol=1e-6, atol=0).any():
        ours, theirs = (describe_band(each) for each in (frequencies, other.frequencies))
        raise InputError(f"the reference is at {theirs}, and has none of the frequencies {ours}")
    return other


def _compare(
    whole: Pattern, others: Pattern, rows: list[dict[str, Any]]
) -> tuple[Reference, list[Diagnostic]]:
    """Add the reference's figures and its difference to the rows of its frequencies."""
    diagnostics = [
        Diagnostic(f"in the reference, {each}", "reference-doubted", "notice")
        for each in others.warnings
    ]
    factors: dict[tuple[int, float], complex | None] = {}
    if whole.beam_numbers != others.beam_numbers and not set(whole.beams) & set(others.beams):
        counts = f"{len(others.beam_numbers)} beam(s), and the antenna {len(whole.beam_numbers)}"
        raise InputError(
            f"the reference has {counts}. Take one with --beam, or with twin convert --beam"
        )
    for index, row in enumerate(track("Comparing", rows)):
        number, frequency = key = get_beam_number(row), row["frequency_hz"]
        row |= {"reference": None, "reference_error_db": None}
        shared = np.isclose(frequency, others.frequencies, rtol=1e-6, atol=0).any()
        if not (shared and number in others.beam_numbers):
            continue
        pattern, other = whole.beam(number), others.beam(number)
        with blaming("the reference"):
            sheet = data_sheet(other, frequency)
        row["reference"], factors[key] = (
            sheet.values | {"unbounded": sheet.unbounded, "intervals": sheet.intervals},
            None,
        )
        if {row["hand"], sheet.values["hand"]} == {"right", "left"}:
            row["unbounded"]["reference_error_db"] = "the hands are opposite"
            continue
        try:
            (found,) = measure_differences(
                pattern.at(index % len(pattern.frequencies)), other, fit=True
            )
        except InputError as error:
            message = f"the reference is drawn, but not compared: {error}"
            diagnostics.append(Diagnostic(message, "not-compared", "notice"))
            continue
        diagnostics += found.diagnostics
        if found.error_db > IDENTICAL:
            row["reference_error_db"] = found.error_db
        else:
            row["unbounded"]["reference_error_db"] = "identical"
        if pattern.has_phase and other.has_phase and found.error_db < _UNRELATED:
            factors[key] = found.constant * find_feed_ratio(pattern, other, frequency)
    errors = [row["reference_error_db"] for row in rows if row["reference_error_db"] is not None]
    hands = [(row["hand"], row["reference"]["hand"]) for row in rows if row["reference"]]
    if any({*pair} == {"right", "left"} for pair in hands):
        message = (
            "the hands are opposite: one pattern is right-hand, and the other left-hand. Check the "
            "time convention and the sense of the probe's roll"
        )
        diagnostics.append(Diagnostic(message, "unlike-reference"))
    elif max(errors, default=_UNLIKE) > _UNLIKE:
        message = (
            f"the pattern differs from the reference by {max(errors):.0f} dB. Check that they have "
            "the same axes, origin, polarisations and time convention"
        )
        diagnostics.append(Diagnostic(message, "unlike-reference", level_db=max(errors)))
    return Reference("Reference", others, factors, "reference"), diagnostics
