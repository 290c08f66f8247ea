"""The page of a sweep."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..diagnostics import Diagnostic, keep_worst
from ..progress import duration
from .charts import Chart, Series
from .document import Part, document
from .summary import Entry, Row

_PLOTTED = {
    "max_error_db": ("Error level (dB)", 1),
    "range_time_s": ("Range time (min)", 60),
    "gain_dbi": ("Gain (dBi)", 1),
}
_COSTS = {"transform_time_s": "Transform (s)", "memory_mb": "Memory (MB)"}
_LISTED, _CURVES, _DOTS = 200, 8, 3000
_GREY = 7  # its number among the colours


def _add_units(rows: list[Row], units: Mapping[str, str]) -> tuple[list[Row], list[str]]:
    """Give the rows, and the names of their varied columns, with any unit that a name lacks."""
    names = {key: f"{key} ({unit})" if unit else key for key, unit in units.items()}
    return [{names.get(k, k): value for k, value in row.items()} for row in rows], [*names.values()]


def list_sweep(rows: list[Row], units: Mapping[str, str]) -> Iterator[Entry]:
    """List the spread of the error level, the best case, and how many meet the goal."""
    rows, keys = _add_units(rows, units)
    good = [row for row in rows if not row["failure"]]
    if good:
        errors = [row["max_error_db"] for row in good]
        lowest = _name_case(good[np.argmin(errors)], _list_varied(rows, keys) or ["seed"])
        span = " to ".join(dict.fromkeys(f"{end(errors):.1f}" for end in (min, max)))
        yield Entry("Error level", f"{span} dB", f"lowest at {lowest}")
    if judged := [row for row in good if row["goal_met"] is not None]:
        met, note = [row for row in judged if row["goal_met"]], ""
        if met:
            best = min(met, key=lambda row: row["range_time_s"])
            case = _name_case(best, _list_varied(rows, keys) or ["seed"])
            note = f"the quickest takes {duration(best['range_time_s'])}, at {case}"
        yield Entry(
            "Meet the goal", f"{len(met):,} of {len(judged):,}", note, None if met else "fail"
        )
    failed = len(rows) - len(good)
    yield Entry("Cases", f"{len(rows):,}", f"{failed:,} failed", "fail" if failed else None)


def render_sweep_page(
    title: str,
    rows: list[Row],
    units: Mapping[str, str],
    diagnostics: Sequence[Sequence[Diagnostic]],
    goal_db: float | None,
    record: Row,
    scenario: str,
) -> str:
    """Make the page. `units` has each varied column, with any unit that its name lacks."""
    cards, (rows, keys) = list(list_sweep(rows, units)), _add_units(rows, units)
    for row, found in zip(rows, diagnostics, strict=True):
        row["codes"] = list(dict.fromkeys(each.code for each in found))
    good = [row for row in rows if not row["failure"]]
    varied, parts = _list_varied(rows, keys), []
    for key in (varied or ["seed"]) if good else ():
        others = (k for k in varied if k != key and len({row[k] for row in rows}) <= _CURVES)
        charts = list(_chart_against(good, key, next(others, None), goal_db))
        parts.append(
            Part(
                f"Against {key}", "Each dot is a case, and a line joins the medians.", charts=charts
            )
        )
    shown = f"The first {_LISTED}. " if len(rows) > _LISTED else ""
    text = f"{shown}sweep.csv has every figure and warning."
    parts.append(Part("Cases", text, _tabulate_cases(rows, keys), left=len(keys)))
    counts = Counter(code for row in rows for code in row["codes"])
    if worst := keep_worst(each for found in diagnostics for each in found):
        table = [[each.code, f"{counts[each.code]:,}", f"{each}."] for each in worst]
        parts.append(Part("Warnings", table=[["Warning", "Cases", "At its worst"], *table], left=3))
    lead = f"A sweep of {', '.join(varied) or 'the seed'}"
    return document(title, lead, cards, parts, [], record, scenario)


def _list_varied(rows: list[Row], keys: Sequence[str]) -> list[str]:
    return [key for key in keys if key != "seed" and len({row[key] for row in rows}) > 1]


def _format_value(value: Any) -> str:
    if isinstance(value, float):
        return np.format_float_positional(value, 5, fractional=False, trim="-")
    return str(value)


def _name_case(row: Row, keys: Sequence[str]) -> str:
    """Name a case by its keys. A column's name ends with any unit, in brackets."""
    parts = ((key.rstrip(")").partition(" ("), _format_value(row[key])) for key in keys)
    return ", ".join(f"{name} = {value} {unit}".strip() for (name, _, unit), value in parts)


def _tabulate_cases(rows: list[Row], keys: list[str]) -> list[list[str]]:
    costs = _COSTS if "memory_mb" in rows[0] else {}
    table = [[*keys, "Error level (dB)", "Range time", "Positions", *costs.values(), "Warnings"]]
    for row in sorted(rows, key=lambda row: [row[key] for key in keys])[:_LISTED]:
        cells = [_format_value(row[key]) for key in keys]
        if row["failure"]:
            table.append([*cells, f"Failed: {row['failure']}"])
            continue
        cells += (
            f"{row['max_error_db']:.1f}",
            duration(row["range_time_s"]),
            f"{row['positions']:,}",
        )
        table.append([*cells, *(f"{row[key]:.3g}" for key in costs), ", ".join(row["codes"])])
    return table


def _chart_against(
    rows: list[Row], key: str, other: str | None, goal_db: float | None
) -> Iterator[Chart]:
    """Chart each result against a key, with a colour for each value of any `other`.

    Words and seeds have no order, so no line joins them.
    """
    values = list(dict.fromkeys(row[key] for row in rows))
    is_ordered = not isinstance(values[0], str) and key != "seed"
    values = sorted(values) if is_ordered else values
    is_logarithmic = is_ordered and 0 < 50 * values[0] < values[-1]
    short = (other or "").rpartition(".")[2]
    for column, (label, unit) in _PLOTTED.items():
        curves: dict[Any, list[tuple[Any, float]]] = defaultdict(list)
        for row in (row for row in rows if row[column] is not None):
            curves[row.get(other or "")].append((row[key], row[column] / unit))
        series = []
        for colour, (value, points) in enumerate(sorted(curves.items())):
            name = _name_case({short: value}, [short]) if other else "Cases"
            x, y = zip(
                *(sorted(points) if is_ordered else points)[:: len(rows) // _DOTS + 1], strict=True
            )
            series.append(Series(name, x, y, "points", colour=colour))
            if is_ordered:
                series.append(Series("", *_find_medians(points), colour=colour))
        if column == "max_error_db" and goal_db is not None:
            ends, name = [values[0], values[-1]], f"Goal, {goal_db:g} dB"
            series.append(Series(name, ends, [goal_db] * 2, "dashes", colour=_GREY))
        if series:
            yield Chart(
                key.rpartition(".")[2],
                label,
                series,
                is_logarithmic,
                title=label.partition(" (")[0],
            )


def _find_medians(points: list[tuple[float, float]]) -> tuple[list[float], list[float]]:
    groups = defaultdict(list)
    for x, y in sorted(points):
        groups[x].append(y)
    return list(groups), [float(np.median(each)) for each in groups.values()]
