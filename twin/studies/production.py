"""Rank a batch of antennas against a golden unit, and judge each against a specification."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..arguments import takes_keywords
from ..diagnostics import Diagnostic, emit, quietly, summarise_diagnostics
from ..errors import InputError, blaming
from ..fields import Envelope, Pattern, Scan
from ..fields.basics import decibels
from ..fields.figures.beam import Beam
from ..fields.figures.comparison import IDENTICAL, find_feed_ratio, measure_differences
from ..fields.figures.conformity import VERDICTS
from ..fields.figures.named_cuts import choose_cuts
from ..formats import ReadOptions
from ..formats.dispatch import assign_frequencies, read_with_diagnostics
from ..formats.files import StrPath, write_json, write_text
from ..formats.outputs import OutputFolder
from ..formats.tables.table import write_rows
from ..imaging.contrast import Contrast
from ..progress import silently, track
from .inputs import Inputs
from .judging import Judge, SpecSource
from .processing import KEYWORDS, process_scan
from .showing import find_headline, list_figures
from .tracing import Identity, list_changed, trace

Row = dict[str, Any]

_RESULTS = "summary.json", "units.csv", "report.html"
_FIGURES = "gain_dbi", "directivity_high_dbi", "peak_theta_deg", "sidelobe_db", "axial_ratio_db"
# A unit stands out if its difference at the antenna is this far above the batch's median, and is
# more than a range's own errors give. In a small batch it must be as large as a fault makes it.
_ABOVE_THE_BATCH_DB, _LEAST_DB, _FAULT_DB = 6.0, -26.0, -12.0
_FEWEST, _GROSS_DB = 5, -6.0  # so large a difference stands out, however many units have it
_LOST_DB = 1.0  # of gain, against the batch's median


@dataclass(frozen=True, eq=False)
class _Unit:
    """A unit's pattern, with its data sheets and all its diagnostics."""

    pattern: Pattern
    rows: list[Row]
    diagnostics: list[Diagnostic]
    data: Scan | Pattern


@takes_keywords(Identity, Inputs, **KEYWORDS)
def compare_units(
    golden: StrPath,
    units: Sequence[StrPath],
    output: StrPath | None = None,
    spec: SpecSource | None = None,
    theta: tuple[float, float] | None = None,
    phi: tuple[float, float] | None = None,
    read_options: ReadOptions | None = None,
    overwrite: bool = False,
    **keywords: Any,
) -> Row:
    """Rank some units by how far each is from a golden one. A bad file does not stop the rest.

    Parameters
    ----------
    golden, units
        The files of scans or patterns.
    output
        A folder for summary.json, units.csv and report.html. By default nothing is written.
    spec
        A specification to judge each against: a TOML file, or the same as dictionaries.
    theta, phi
        The region of the error level, in radians. By default, wherever both patterns are valid.
    read_options
        What the files do not say about themselves.
    overwrite
        Replace results in the folder that are not this command's.
    **keywords
        Any option of `twin.transform`, for every scan, and the text of the page's heading.

    Returns
    -------
    dict
        The content of summary.json. "units" has a row for each, the worst first, which says whether
        it "stands_out", and has its "conformity" or its "failure".

    Raises
    ------
    InputError
        If the golden unit or the specification cannot be read.
    """
    from ..report.production_page import render_production_page

    identity = Identity(**{key: keywords.pop(key) for key in vars(Identity()) if key in keywords})
    reading, judge = read_options or ReadOptions(), Judge.of(spec)
    given = {"spec": spec} | list_changed(reading) | keywords
    inputs, keywords = Inputs.split(keywords)
    paths = [Path(each) for each in (golden, *units)]
    files = [*paths, *inputs.files, *judge.files]
    folder = None if output is None else OutputFolder(output, files, overwrite, "compare")
    if folder:
        folder.check(*_RESULTS)

    def load(path: Path) -> _Unit:
        with quietly() as diagnostics:
            data, of_file = read_with_diagnostics(path, reading, inputs.scan_files)
            if isinstance(data, Scan):
                processed = process_scan(data, inputs, keywords, reading, path)
                data, pattern = processed.scan, processed.pattern
            else:
                pattern = data
            with blaming(path):
                rows, of_figures = list_figures(
                    pattern, None, None, judge.mask, data is not pattern
                )
        doubts = [*of_file, *diagnostics, *pattern.warnings, *of_figures]
        return _Unit(pattern, rows, list(dict.fromkeys(doubts)), data)

    first, names = load(paths[0]), _name_files(paths)
    emit(first.diagnostics)
    gauge, rows, cuts = _Gauge(first, inputs.shape, theta, phi), [], {}
    for path, name in zip(track("Comparing", paths[1:]), names[1:], strict=True):
        try:
            with silently():
                unit = load(path)
                with blaming(path):
                    rows.append(_describe(name, unit, judge) | gauge.measure(unit))
            cuts[name] = gauge.cut(unit.pattern)
        except InputError as error:
            rows.append({"name": name, "failure": str(error).removeprefix(f"{path}: ")})
    _mark_outliers([row for row in rows if "failure" not in row])
    rows.sort(key=_rank)
    verdicts = [
        "undecided"
        if "failure" in row
        else row["conformity"]["verdict"]
        if spec
        else "fail"
        if row["stands_out"]
        else "pass"
        for row in rows
    ]
    summary = {
        "verdict": min(verdicts, key=VERDICTS.index),
        "golden": _describe(names[0], first, judge),
        "units": rows,
        "traceability": trace(identity, first.data, given, files),
    }
    if folder:
        with folder:
            write_json(folder.file("summary.json"), summary)
            write_rows(folder.file("units.csv"), list(map(_flatten, rows)))
            page = render_production_page(summary, gauge.cut(first.pattern), cuts)
            write_text(folder.file("report.html"), page)
    return summary


def _name_files(paths: list[Path]) -> list[str]:
    """Name each file by as little of its path as tells it from the others."""
    parts = [each.resolve().parts for each in paths]
    for depth in range(1, max(map(len, parts)) + 1):
        if len({each[-depth:] for each in parts}) == len(set(parts)):
            break
    return ["/".join(each[-depth:]) for each in parts]


def _describe(name: str, unit: _Unit, judge: Judge) -> Row:
    headline = find_headline(unit.pattern, unit.rows)
    conformity = judge.summarise(unit.pattern, unit.rows, headline, unit.diagnostics)["conformity"]
    figures = {key: headline[key] for key in ("frequency_hz", *_FIGURES, "intervals")}
    return {
        "name": name,
        **figures,
        "conformity": conformity,
        **summarise_diagnostics(unit.diagnostics),
    }


class _Gauge:
    """A gauge measures how far a unit is from the golden one."""

    def __init__(
        self,
        golden: _Unit,
        envelope: Envelope | None,
        theta: tuple[float, float] | None,
        phi: tuple[float, float] | None,
    ) -> None:
        self._golden, self._region = golden.pattern, (theta, phi)
        self._envelope = envelope or getattr(golden.data, "envelope", None)
        self._headline = find_headline(golden.pattern, golden.rows)
        self._beam = self._choose_beam(golden.pattern)
        self._contrasts: dict[tuple[int, float], Contrast] = {}

    def _choose_beam(self, pattern: Pattern) -> Beam:
        return Beam(pattern.beam(self._golden.beam_numbers[0]), self._headline["frequency_hz"])

    def measure(self, unit: _Unit) -> Row:
        """Give the worst differences over the golden unit's frequencies and beams."""
        golden, locals_ = self._golden, []
        pattern = assign_frequencies(unit.pattern, golden.frequencies.tolist())
        differences = measure_differences(golden, pattern, *self._region, fit=True)
        changes = []
        for each in differences:
            ours, theirs = (one.beam(each.beam or 0) for one in (pattern, golden))
            beams = Beam(ours, each.frequency), Beam(theirs, each.frequency)
            if ours.power is not None and theirs.power is not None:
                changes.append(-float(decibels(each.constant)))
            if ours.has_phase and theirs.has_phase and not (beams[0].table or beams[1].table):
                factor = 1 / (each.constant * find_feed_ratio(theirs, ours, each.frequency) or 1)
                locals_.append(
                    self._find_contrast(each.beam or 0, beams[1]).measure(beams[0], factor)
                )
        worst = max(differences, key=lambda each: each.error_db)
        size, place = max(filter(None, locals_), key=lambda each: each[0], default=(None, None))
        return {
            "max_error_db": max(worst.error_db, IDENTICAL),
            "worst_frequency_hz": worst.frequency,
            "level_change_db": max(changes, key=abs, default=None),
            "local_db": None if size is None else max(float(decibels(size)), IDENTICAL),
            "local_at_m": None if place is None else place.tolist(),
        }

    def _find_contrast(self, number: int, beam: Beam) -> Contrast:
        if (key := (number, beam.frequency)) not in self._contrasts:
            found = beam.estimate and beam.estimate.sources
            envelope = self._envelope or (Envelope.parse(found) if found else None)
            self._contrasts[key] = Contrast(beam, envelope)
        return self._contrasts[key]

    def cut(self, pattern: Pattern) -> list[tuple[str, Any, Any]]:
        """Give the name, the degrees and the levels of each of the golden unit's first two cuts."""
        beam, cuts = (
            self._choose_beam(assign_frequencies(pattern, self._golden.frequencies.tolist())),
            [],
        )
        for each in choose_cuts(self._beam)[:2]:
            angles, directions = beam.along(each.circle, each.reach)
            cuts.append((each.name, np.degrees(angles), decibels(beam.levels(directions)) / 2))
        return cuts


def _mark_outliers(rows: list[Row]) -> None:
    """Mark the units that differ from the golden one by more than the batch's scatter explains."""
    levels = [row["max_error_db"] if row["local_db"] is None else row["local_db"] for row in rows]
    limit, usual = _FAULT_DB, 0.0
    if len(rows) >= _FEWEST:
        limit = max(float(np.median(levels)) + _ABOVE_THE_BATCH_DB, _LEAST_DB)
        usual = float(np.median([row["level_change_db"] or 0 for row in rows]))
    for row, level in zip(rows, levels, strict=True):
        change = abs((row["level_change_db"] or usual) - usual)
        row["stands_out"] = bool(level > min(limit, _GROSS_DB) or change > _LOST_DB)


def _rank(row: Row) -> tuple[float, ...]:
    if "failure" in row:
        return (-1,)
    verdict = VERDICTS.index(row["conformity"]["verdict"]) if row["conformity"] else 0
    return verdict, not row["stands_out"], -(row["local_db"] or row["max_error_db"])


def _flatten(row: Row) -> Row:
    keys = "name", "stands_out", "max_error_db", "local_db", "level_change_db", *_FIGURES
    verdict = row["conformity"]["verdict"] if row.get("conformity") else None
    return {key: row.get(key) for key in keys} | {"verdict": verdict, "failure": row.get("failure")}
