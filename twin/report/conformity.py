"""Put a conformity, a budget and the traceability into words, for a page or a terminal."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from ..fields.basics import format_frequency
from ..fields.figures.budget import SIDELOBE_DB
from ..fields.figures.data_sheet import ONLY_BOUNDED
from ..fields.figures.specification import LIMITED
from .summary import Entry, Row, format_interval, join_notes, name_case

VERDICTS = {"pass": "Pass", "fail": "Fail", "undecided": "Cannot tell"}
_WORST_FIRST, _LISTED = ["fail", "undecided", "pass"], 3
_HANDS = {"right": "right-hand", "left": "left-hand", "linear": "linear"}
_ORIGINS = {
    "samples": "the samples",
    "typical": "typical value",
    "stated": "as stated",
    "none": "taken as nil",
}
_COLUMNS = {"gain_db": "gain", "sidelobe_db": "sidelobe", "pointing_deg": "pointing"}
_EXTRA_SCANS = {
    "repeat": "a repeat",
    "second-scan": "a scan a quarter wavelength further away",
    "rolled": "a scan with the antenna rolled by 180°",
    "background": "a scan with the port terminated",
}
_IDENTITY = {
    "item": "Item",
    "serial": "Serial number",
    "customer": "Customer",
    "laboratory": "Laboratory",
    "operator": "Operator",
    "date": "Measured",
}
_INSTRUMENTS = {
    "vna": "Analyser",
    "if_bandwidth": "IF bandwidth",
    "power": "Source power",
}


@dataclass(frozen=True)
class Line:
    """A line is one requirement and its outcome, in words. `advice` is for the operator."""

    label: str
    limit: str
    result: str
    margin: str
    where: str
    verdict: str
    note: str
    advice: str


def get_requirements(summary: Row) -> list[Row]:
    return summary["conformity"]["requirements"] if summary.get("conformity") else []


def find_deciding(summary: Row) -> Row | None:
    """Find the first requirement that has the whole specification's verdict, and a frequency."""
    alike = (
        r for r in get_requirements(summary) if r["verdict"] == summary["conformity"]["verdict"]
    )
    return next((each for each in alike if each["frequency_hz"]), None)


def word_requirement(entry: Row) -> Line:
    """Word one of a conformity's requirements."""
    unit, value, margin = entry["unit"], entry["value"], entry["margin"]
    suffix, step = ("°", "°") if unit == "deg" else (f" {unit}", " dB")
    is_mask = entry["mask"] is not None
    label = f"Mask: {entry['mask']}" if is_mask else LIMITED[entry["figure"]][0]
    label = f"3 dB beamwidth, {entry['cut']}" if entry["cut"] else label
    scope = [
        f"{name} {_word_span([f'{each:g}°' for each in entry[key]])}"
        for name, key in (("θ", "theta_deg"), ("φ", "phi_deg"))
        if entry[key]
    ]
    scope += [_word_span(list(map(format_frequency, entry["band_hz"])))] if entry["band_hz"] else []
    scope += [f"beams {', '.join(map(str, entry['beams']))}"] if entry["beams"] else []
    label = ", ".join([f"{entry['name']}: {label}" if entry["name"] else label, *scope])
    limits = [
        f"{sign} {round(entry[k], 3):g}{suffix}"
        for sign, k in (("≥", "min"), ("≤", "max"))
        if entry[k] is not None
    ]
    if entry["hand"]:
        limits, result = [_HANDS[entry["hand"]]], _HANDS.get(value, "not known")
    elif entry["interval"]:
        result = format_interval(
            None if entry["assumed"] == ONLY_BOUNDED else value, entry["interval"], suffix
        )
    else:
        result = "not known" if value is None else f"{round(value, 2) + 0.0:.2f}{suffix}"
    where = name_case(entry) if entry["frequency_hz"] else ""
    if is_mask and margin is not None:
        limits, result = ["under it"], f"least margin {result}"
        where += f", {entry['margin_at_deg']:.1f}° from the peak"
    is_allowed = is_mask and (margin or 0) < -0.005 and entry["verdict"] == "pass"
    note = join_notes(
        entry["reason"], is_allowed and "the mask's allowance permits that", entry["assumed"]
    )
    gap = "" if margin is None else f"{round(margin, 2) + 0.0:+.2f}{step}"
    return Line(
        label,
        ", ".join(limits),
        result,
        gap,
        where,
        entry["verdict"],
        note,
        _word_advice(entry["advice"]),
    )


def _word_span(ends: list[str]) -> str:
    return " to ".join(dict.fromkeys(ends))


def _word_advice(advice: Row | None) -> str:
    if not advice:
        return ""
    terms = "; ".join(
        f"{t['name'][0].lower()}{t['name'][1:]} ({t['remedy']})" for t in advice["terms"]
    )
    which = "this term" if len(advice["terms"]) == 1 else "these terms"
    return f"to decide it, lower {which} by {1 - advice['keep']:.0%}: {terms}"


def rate_conformity(summary: Row) -> Entry | None:
    """Give the whole specification's verdict."""
    if not (conformity := summary.get("conformity")):
        return None
    verdicts = [each["verdict"] for each in conformity["requirements"]]
    words = {"pass": "met", "fail": "not met", "undecided": "undecided"}
    counts = ", ".join(f"{verdicts.count(key)} {w}" for key, w in words.items() if key in verdicts)
    note = f"{conformity['specification']}: {counts}"
    return Entry("Conformity", VERDICTS[conformity["verdict"]], note, conformity["verdict"])


def list_conformity(summary: Row) -> Iterator[Entry]:
    """List the whole verdict, and then the few requirements that are furthest from a pass."""
    if not (whole := rate_conformity(summary)):
        return
    yield whole
    lines = list(map(word_requirement, get_requirements(summary)))
    for line in sorted(lines, key=lambda line: _WORST_FIRST.index(line.verdict))[:_LISTED]:
        found = f"{line.result}, at {line.where}" if line.where else ""
        against = "" if line.label.startswith("Mask") else line.limit
        against += f", margin {line.margin}" if against and line.margin else ""
        note = join_notes(found, against, line.note, line.advice)
        yield Entry(line.label, VERDICTS[line.verdict], note, line.verdict, detail=True)
    if more := len(lines[_LISTED:]):
        yield Entry("And", f"{more} more, in the report", detail=True)
    yield Entry("Decision rule", summary["conformity"]["decision_rule"], detail=True)


def drop_flags(text: str) -> str:
    """Take the command line's words out of a note for a customer."""
    return re.sub(r"(?<!\w)--(?=[a-z])", "", re.sub(r"; see --.*", "", text))


def tabulate_budget(budget: list[Row] | None) -> list[list[str]]:
    """Make a header, a row for each term, and their root sum of squares."""
    if not budget:
        return []
    totals = {key: math.hypot(*(line[key] for line in budget)) for key in _COLUMNS}
    rows = [["Term", "Origin", "Gain (dB)", f"{SIDELOBE_DB:g} dB sidelobe (dB)", "Pointing (deg)"]]
    for line in budget:
        origins = ", ".join(_ORIGINS.get(each, each) for each in line["origins"])
        rows.append([f"{line['number']}. {line['name']}", origins, *_word_sizes(line)])
    return [*rows, ["Root sum of squares", "", *_word_sizes(totals)]]


def _word_sizes(line: Row) -> list[str]:
    return [f"{line[key]:.2f}" if line[key] >= 0.005 else "–" for key in _COLUMNS]


def describe_extra_scan(summary: Row) -> str:
    """Say which extra scan would help most."""
    if not (extra := summary.get("extra_scan")):
        return ""
    share = f"{extra['share']:.0%} of the {_COLUMNS[extra['figure']]}'s variance"
    words = (
        f"{_EXTRA_SCANS[extra['scan']]}, given with --{extra['scan']}, would measure what is now "
    )
    words += f"a typical value and {share}"
    return words + (f". Its scenario is {extra['scenario']}" if extra["scenario"] else "")


def list_identity(record: Row) -> Iterator[Entry]:
    """List what was tested, by whom and when. A measurement also shows what was not stated."""
    for key, label in _IDENTITY.items():
        if record[key] or not (record["simulated"] or key == "customer"):
            yield Entry(label, record[key] or "not stated")
    yield Entry("Reported", record["reported"][:16].replace("T", " ") + " UTC")
    yield Entry("Report number", record["id"])


def list_records(record: Row) -> Iterator[Entry]:
    """List the software, the instruments, the options and the inputs."""
    yield Entry("Software", record["software"])
    if record["equipment"]:
        yield Entry("Equipment", record["equipment"])
    for key, value in record["instruments"].items():
        yield Entry(_INSTRUMENTS.get(key, key.capitalize()), value)
    options = (f"{key.replace('_', ' ')} = {value}" for key, value in record["options"].items())
    yield Entry("Options", "; ".join(options) or "none")
    for each in record["inputs"]:
        yield Entry(each["name"], f"SHA-256 {each['sha256']}")
