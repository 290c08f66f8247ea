"""What a summary says of an antenna's conformity, and of its uncertainty budget."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..diagnostics import Diagnostic
from ..fields import Pattern, PatternMask
from ..fields.figures.beam import Beam
from ..fields.figures.budget import list_budget
from ..fields.figures.conformity import VERDICTS, Outcome, advise, judge_requirement
from ..fields.figures.data_sheet import BEAMWIDTHS, MASK_FIGURES, name_cut
from ..fields.figures.estimate import TERMS
from ..fields.figures.margins import WITHIN
from ..fields.figures.specification import LIMITED, Requirement, Specification
from ..formats.files import StrPath
from ..progress import track

Row = dict[str, Any]
SpecSource = Specification | StrPath | Mapping[str, Any]

_GUARDED = (
    "ILAC-G8, with a guard band: a requirement is met if the whole of its 95 % interval is within "
    "the limits, and is not met if the whole of it is outside them"
)
_SIMPLE = (
    "ILAC-G8, by simple acceptance: the pattern has no uncertainty, so its values are held against "
    "the limits as they are"
)
_DOUBTED = "the pattern is probably wrong, as a severe warning says"
_NOTES = "omitted", "assumed", "unbounded", "intervals"
# The terms that each extra scan measures.
EXTRA_SCANS = {
    "repeat": (18,),
    "second-scan": (12,),
    "rolled": (7, 10, 16),
    "background": (17,),
}


@dataclass(frozen=True)
class Judge:
    """A judge has a specification, if any, and the `files` of that.

    Its `mask` is the one whose margin is in every data sheet, and is drawn.
    """

    specification: Specification | None = None
    files: tuple[Path, ...] = ()
    mask: PatternMask | None = None

    @classmethod
    def of(cls, source: SpecSource | None, mask: PatternMask | None = None) -> "Judge":
        """Read a specification. A `mask` is one more requirement."""
        specification, files = source, list[Path]()
        if not isinstance(specification, Specification | None):
            from ..scenario.specification import read_specification

            specification, files = read_specification(specification)
        if mask:
            given = specification or Specification(mask.name, ())
            specification = replace(
                given, requirements=(Requirement(mask=mask), *given.requirements)
            )
        everywhere = (
            each.mask
            for each in (specification.requirements if specification else ())
            if each.mask and not (each.band or each.beams)
        )
        return cls(specification, tuple(files), next(everywhere, None))

    def summarise(
        self, pattern: Pattern, rows: list[Row], headline: Row, diagnostics: Iterable[Diagnostic]
    ) -> Row:
        """Give a summary's keys. Those of a mask replace the headline's with the deciding row's."""
        if self.specification is None:
            return {"mask": None, "conformity": None}
        is_doubted = any(each.severity == "severe" for each in diagnostics)
        for sheet in rows if is_doubted else ():
            if sheet["mask_met"]:
                sheet["mask_met"], sheet["omitted"]["mask_met"] = None, _DOUBTED
        entries, of_mask = [], Row()
        for each in track("Judging", self.specification.requirements):
            is_masked = bool(self.mask) and each.mask is self.mask
            outcome = judge_requirement(each, pattern, rows, is_masked)
            if is_doubted and outcome.verdict == "pass":
                outcome = replace(outcome, verdict="undecided", reason=_DOUBTED)
            case = outcome.frequency, outcome.beam
            row = next((r for r in rows if (r["frequency_hz"], r.get("beam")) == case), None)
            is_width = row and each.figure in BEAMWIDTHS and row[each.figure] is not None
            more = {
                "advice": _advise(each, outcome, pattern, row),
                "cut": name_cut(row, each.figure) if row and is_width else None,
            }
            entries.append(_describe(each, outcome) | more)
            of_mask |= _take_mask(row, headline) if row and is_masked else {}
        conformity = {
            "verdict": min((each["verdict"] for each in entries), key=VERDICTS.index),
            "specification": self.specification.name,
            "decision_rule": _GUARDED if any(row["intervals"] for row in rows) else _SIMPLE,
            "requirements": entries,
        }
        return of_mask | {"mask": self.mask and self.mask.name, "conformity": conformity}


def _describe(requirement: Requirement, outcome: Outcome) -> Row:
    theta, phi = (
        span and [round(math.degrees(a), 9) for a in span]
        for span in (requirement.theta, requirement.phi)
    )
    entry = {
        "name": requirement.name or None,
        "figure": requirement.figure,
        "unit": "dB" if requirement.mask else LIMITED[requirement.figure][1],
        "min": requirement.low,
        "max": requirement.high,
        "hand": requirement.hand,
        "mask": requirement.mask and requirement.mask.name,
        "band_hz": requirement.band and list(requirement.band),
        "beams": list(requirement.beams) or None,
        "theta_deg": theta,
        "phi_deg": phi,
        "verdict": outcome.verdict,
        "reason": outcome.reason,
        "assumed": outcome.assumed,
        "value": outcome.value,
        "interval": outcome.interval and list(outcome.interval),
        "margin": outcome.margin,
        "frequency_hz": outcome.frequency,
        "beam": outcome.beam,
    }
    of_mask = {"margin_db": outcome.margin, "margin_at_deg": outcome.degrees}
    return entry | of_mask if requirement.mask else entry


def _advise(
    requirement: Requirement, outcome: Outcome, pattern: Pattern, row: Row | None
) -> Row | None:
    if outcome.verdict != "undecided" or row is None or outcome.reason != WITHIN:
        return None
    if (found := advise(requirement, pattern.beam(outcome.beam or 0), row)) is None:
        return None
    numbers, share = found
    terms = [{"number": n, "name": TERMS[n][0], "remedy": TERMS[n][1]} for n in numbers]
    return {"terms": terms, "keep": share}


def _take_mask(row: Row, headline: Row) -> Row:
    notes = {
        kind: {key: note for key, note in headline[kind].items() if key not in MASK_FIGURES}
        | {key: note for key, note in row[kind].items() if key in MASK_FIGURES}
        for kind in _NOTES
    }
    return {key: row[key] for key in MASK_FIGURES} | notes


def summarise_budget(pattern: Pattern, frequency: float) -> list[Row] | None:
    """List the budget of one beam's pattern."""
    if not (pattern.estimate(frequency) and pattern.has_figures(frequency)):
        return None
    lines = list_budget(Beam(pattern, frequency))
    return [vars(line) | {"origins": list(line.origins)} for line in lines] or None


def choose_extra_scan(budget: list[Row] | None) -> Row | None:
    """Choose the scan that would replace most of a budget's typical values by measured ones."""
    if not budget:
        return None
    columns = "gain_db", "sidelobe_db", "pointing_deg"
    totals = {key: sum(line[key] ** 2 for line in budget) or 1 for key in columns}
    shares = {
        (name, key): sum(
            line[key] ** 2 / totals[key]
            for line in budget
            if line["number"] in numbers and "typical" in line["origins"]
        )
        for name, numbers in EXTRA_SCANS.items()
        for key in columns
    }
    (name, key), share = max(shares.items(), key=lambda each: each[1])
    found = {"scan": name, "terms": list(EXTRA_SCANS[name]), "figure": key, "share": share}
    return found if share else None
