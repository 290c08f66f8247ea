"""Turn wide tables into plain ones: matrices, and those with columns for each frequency or cut.

HFSS ends a heading like "- Freq='2GHz' Phi='0deg'", and people write "Phase at 2 GHz".
"""

import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ..lines import NUMBER, find_frequency
from ..listings import need_frequencies
from ..options import ReadOptions
from .cells import (
    NOT_DATA,
    choose_mark,
    find_decimal_mark,
    is_complex,
    parse_number,
    split,
    split_complex,
)
from .headers import FAMILY, REPEAT, Heading, name_columns
from .table import Table, require_room


@dataclass(frozen=True)
class _Family:
    """A family is some `columns`, with the value of each heading that is `fixed` in them."""

    label: str
    columns: list[int]
    fixed: dict[str, float]


def unfold(table: Table) -> Table:
    """Turn each family of columns into rows, with what is fixed in it as further columns."""
    repeated = list(table.options.columns[-1:]) == [REPEAT]
    if not (families := _find_pairs(table) if repeated else _find_families(table)):
        return table
    taken = {n for family in families for n in family.columns}
    shared = [n for n in range(len(table.headings)) if n not in taken]
    width = len(shared) + len(families[0].columns) + len(families[0].fixed)
    require_room(len(table) * len(families), width)
    parts, kinds = [], set()
    for family in families:
        own = family.columns
        headings = [table.headings[n] for n in shared + own] + list(map(Heading.of, family.fixed))
        kinds.add(tuple((each.name, each.unit) for each in headings))
        for n in filter(table.find_word, own):  # only gaps are passed over
            problem = f"the trace at {family.label[:80]} has {table.find_word(n)[:40]!r}"
            table.require(np.isfinite(table.values[n]), f"{problem}, which is not a number")
        rows = np.flatnonzero(np.isfinite(table.values[own]).any(axis=0))
        constants = np.reshape([*family.fixed.values()], (-1, 1)).repeat(len(rows), 1)
        parts.append(
            (np.vstack([table.values[shared + own][:, rows], constants]), table.lines[rows])
        )
    if len(kinds) > 1:
        raise InputError("its traces are of different quantities or units. Export one of them")
    values, lines = (np.hstack(each) for each in zip(*parts, strict=True))
    if not len(lines):
        raise InputError("has a header and no values")
    kept = {place: table.words[n] for place, n in enumerate(shared) if n in table.words}
    return replace(table, headings=headings, values=values, lines=lines, words=kept)


def _find_families(table: Table) -> list[_Family]:
    endings: dict[str, list[int]] = defaultdict(list)
    for number, heading in enumerate(table.headings):
        if heading.frequency and not table.has("frequency_hz"):
            endings[f"Freq='{heading.frequency:.15g}Hz'"].append(number)
        elif ending := "".join(FAMILY.split(heading.text)[1:]):
            endings[ending].append(number)
    families = []
    for ending, columns in endings.items():
        fixed = re.findall(rf"(\$?\w+)='({NUMBER})\s*(\w*)'", ending)
        values = {f"{name} [{unit}]": float(value) for name, value, unit in fixed}
        families.append(_Family(ending, columns, values))
    return families


def _find_pairs(table: Table) -> list[_Family]:
    """Find the pairs that end a list of --columns, each under its frequency."""
    starts = range(len(table.options.columns) - 3, len(table.headings), 2)
    above = [find_frequency(f"frequency {table.headings[n].text}") for n in starts]
    reason = f"has {len(starts)} pairs of columns, with no frequency above each"
    return [
        _Family(f"column {n + 1}", [n, n + 1], {"frequency_hz": frequency})
        for n, frequency in zip(starts, need_frequencies(above, table.options, reason), strict=True)
    ]


def read_matrix(text: str, options: ReadOptions) -> Table | None:
    """Read a matrix with its axes as a table, or return None if the text is no such matrix."""
    lines = [
        (n, line.rstrip(" ,;\t"))
        for n, line in enumerate(text.split("\n"), 1)
        if not NOT_DATA.match(line)
    ]
    for start, (_, line) in enumerate(lines[: min(50, len(lines) - 2)]):
        for delimiter in ";\t,| ":
            top, first = (split(each, delimiter) for each in (line, lines[start + 1][1]))
            top = ["", *top] if len(top) == len(first) - 1 else top
            corner = options.columns or not re.match(r"[-+.\d]", top[0] if top else "0")
            if (
                len(top) == len(first) > 3
                and corner
                and _is_axis(top[1:])
                and np.isfinite([parse_number(first[0], m) for m in ".,"]).any()
            ):
                return _table(top[1:], lines[start + 1 :], delimiter, options)
    return None


def _is_axis(cells: list[str]) -> bool:
    steps = np.diff([parse_number(cell, find_decimal_mark(cells[:50]) or ".") for cell in cells])
    return bool(abs(steps[0]) > 0 and (np.abs(steps / steps[0] - 1) < 0.2).all())


def _table(
    top: list[str], lines: list[tuple[int, str]], delimiter: str, options: ReadOptions
) -> Table:
    rows = [split(line, delimiter) for _, line in lines]
    width = 1 + any(is_complex(cell) for row in rows for cell in row[1:])
    if len(options.columns) != 2 + width:
        example = "x_mm,y_mm,re,im" if width == 2 else "phi_deg,theta_deg,gain_dbi"
        raise InputError(
            "is a matrix with its axes along the top and down the side. Name those two and then "
            "its "
            f"values, as in --columns {example}"
        )
    for (line, _), row in zip(lines, rows, strict=True):
        if len(row) != len(top) + 1:
            raise InputError(
                f"line {line} has {len(row)} cells, and the matrix needs {len(top) + 1}"
            )
    rows = [split_complex(row, range(1, len(row) * (width - 1))) for row in rows]
    mark = choose_mark((cell for row in rows[:200] for cell in row[:50]), options)
    body = np.array([[parse_number(cell, mark) for cell in row] for row in rows])
    across, down = (
        np.tile([parse_number(cell, mark) for cell in top], len(rows)),
        body[:, 0].repeat(len(top)),
    )
    values = np.vstack([across, down, body[:, 1:].reshape(-1, width).T])
    numbers = np.repeat([line for line, _ in lines], len(top))
    return Table(name_columns(list(options.columns), len(values), []), values, numbers, options)
