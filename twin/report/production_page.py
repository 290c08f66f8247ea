"""The table and the page of a batch against its golden unit."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..fields.basics import format_frequency
from ..fields.figures.comparison import IDENTICAL
from .charts import Chart, Series
from .conformity import VERDICTS, find_deciding, get_requirements, word_requirement
from .document import Part, document
from .summary import Entry, Row, join_notes, judge

Cuts = Sequence[tuple[str, Any, Any]]  # each one's name, degrees and levels

_DRAWN = 6
_LEAD = (
    "The error level is the largest difference from the golden unit's pattern, against its peak, "
    "with one constant fitted. The local difference is the same at the antenna, where a faulty "
    "part shows most. Each is the worst over all frequencies and beams."
)


def tabulate_units(summary: Row) -> list[list[str]]:
    """Make a header, and a row for each unit. One that failed is short, and ends with why."""
    is_judged = bool(summary["golden"]["conformity"])
    header = ["Unit", "Stands out", "Error level", "Local", "At x, y, z (mm)", "Level change"]
    table = [[header[0], *["Specification"] * is_judged, *header[1:], "Notes"]]
    for row in summary["units"]:
        if "failure" in row:
            table.append([row["name"], f"not compared: {row['failure']}"])
            continue
        levels = (_word_level(row[key]) for key in ("max_error_db", "local_db"))
        place = row["local_at_m"] if row["stands_out"] else None
        where = ", ".join(f"{round(1e3 * x) + 0}" for x in place or ())
        change = "" if row["level_change_db"] is None else f"{row['level_change_db']:+.2f} dB"
        cells = [row["name"], "yes" if row["stands_out"] else "no", *levels, where, change]
        cells[1:1] = [VERDICTS[row["conformity"]["verdict"]]] if is_judged else []
        table.append([*cells, _note(row)])
    return table


def _word_level(level: float | None) -> str:
    return "" if level is None else "none" if level <= IDENTICAL else f"{level:.1f} dB"


def _note(row: Row) -> str:
    codes = [each["code"] for each in row["diagnostics"] if each["severity"] != "notice"]
    deciding = find_deciding(row) if row["conformity"] else None
    line = word_requirement(deciding) if deciding and deciding["verdict"] != "pass" else None
    return join_notes(
        line and f"{line.label}: {line.result}", codes and f"warnings: {', '.join(codes)}"
    )


def count_units(summary: Row) -> Iterator[Entry]:
    """Count the units that stand out, that have each verdict, and that could not be compared."""
    rows = [row for row in summary["units"] if "failure" not in row]
    odd, of_all = sum(row["stands_out"] for row in rows), f"of {len(rows)} units"
    if conformity := summary["golden"]["conformity"]:
        verdicts = [row["conformity"]["verdict"] for row in rows]
        for verdict, words in VERDICTS.items():
            if count := verdicts.count(verdict):
                yield Entry(
                    words, str(count), f"{of_all}, against {conformity['specification']}", verdict
                )
    yield Entry("Stand out", str(odd), of_all, judge(not odd) if rows else None)
    if failed := len(summary["units"]) - len(rows):
        yield Entry("Not compared", str(failed), "", "undecided")


def render_production_page(summary: Row, golden: Cuts, cuts: Mapping[str, Cuts]) -> str:
    rows, first = [row for row in summary["units"] if "failure" not in row], summary["golden"]
    groups = {
        "Usual": [r for r in rows if not r["stands_out"]],
        "Stands out": [r for r in rows if r["stands_out"]],
    }
    points = [
        Series(
            name,
            [r["max_error_db"] for r in own],
            [r["local_db"] for r in own],
            "points",
            labels=[r["name"] for r in own],
        )
        for name, own in groups.items()
    ]
    judged = [row["conformity"] for row in (first, *rows) if row["conformity"]]
    rules = dict.fromkeys(each["decision_rule"] for each in judged)
    limits = [
        f"{line.label} {line.limit}" for line in map(word_requirement, get_requirements(first))
    ]
    rule = " ".join(
        [f"Limits: {'; '.join(limits)}.", *(f"Decision rule: {each}." for each in rules)]
    )
    parts = [
        Part(
            f"Against {first['name']}, the worst first",
            rule if judged else "",
            table=tabulate_units(summary),
        ),
        Part("The batch", charts=[Chart("Error level (dB)", "Local difference (dB)", points)]),
    ]
    at = format_frequency(first["frequency_hz"])
    for number, (name, angles, levels) in enumerate(golden):
        series = [Series("Golden", angles, levels, "dashes")]
        series += [Series(r["name"], *cuts[r["name"]][number][1:]) for r in rows[:_DRAWN]]
        chart = Chart("Angle (deg)", "Level (dB)", series, floor=-50)
        parts.append(Part(f"The worst units at {at}, {name}", charts=[chart]))
    record = summary["traceability"]
    title = record["item"] or "A batch against its golden unit"
    return document(title, _LEAD, list(count_units(summary)), parts, first["warnings"], record)
