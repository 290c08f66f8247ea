"""Wide tables, with a family of columns for each frequency or cut, as plain ones.

HFSS ends such headings like "- Freq='2GHz' Phi='0deg'", and people write "Phase at 2 GHz".
"""

import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ..lines import NUMBER, find_frequency
from ..listings import need_frequencies
from .headers import FAMILY, REPEAT, Heading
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
        for n in filter(table.words.get, own):  # only gaps are passed over
            problem = f"the trace at {family.label[:80]} has {table.words[n][:40]!r}"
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
