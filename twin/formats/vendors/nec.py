"""The printed output of NEC-2: its radiation patterns, or its near fields."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...fields import Pattern
from ...fields.basics import Complex, Real
from ...fields.near_field import NearField
from ..files import read_opening_words
from ..format import Format
from ..lines import LARGEST, NUMBER, Lines
from ..listings import Block, choose_parts, find_watts, make_pattern
from ..options import ReadOptions
from ..redundancy import check_total, note_scattered
from ..usage import note

_BANNER = re.compile(r"-[- ]*(RADIATION PATTERNS|NEAR ELECTRIC FIELDS|NEAR MAGNETIC FIELDS)[- ]*-")
_FREQUENCY = re.compile(rf"FREQUENCY\s*[:=]\s*({NUMBER})\s*MHZ")
_FAR = "RADIATION PATTERNS"


@dataclass(frozen=True, eq=False)
class _Section:
    """A section is a table of the `run`-th solution at its frequency, with its radiated share."""

    kind: str
    frequency: float
    run: int
    efficiency: float | None
    fed: bool
    header: str
    rows: Real


def _sections(path: Path) -> Iterator[_Section]:
    lines, runs = Lines(path), dict[float, int]()
    frequency, efficiency, listed, lossy, fed = 0.0, None, True, False, True
    while lines.peek():
        line = lines.take("its results")[:300].upper()
        if found := _FREQUENCY.search(line):
            frequency, efficiency, listed = float(found[1]) * 1e6, None, True
        elif "ANTENNA INPUT PARAMETERS" in line or "- EXCITATION -" in line:
            listed, fed = True, "INPUT" in line
        elif re.match("FINITE GROUND|RADIAL WIRE|PERFECT GROUND|FREE SPACE", line):
            lossy = not line.startswith(("PERFECT", "FREE"))
        elif found := re.match(rf"EFFICIENCY\s*=\s*({NUMBER})", line):
            efficiency = None if lossy else float(found[1]) / 100  # it leaves out the ground's loss
        elif (found := _BANNER.search(line)) and (table := _table(lines, found[1])):
            if not frequency:
                lines.fail("no FREQUENCY line comes before this table")
            runs[frequency], listed = runs.get(frequency, 0) + listed, False
            yield _Section(found[1], frequency, runs[frequency], efficiency, fed, *table)


def _table(lines: Lines, kind: str) -> tuple[str, Real] | None:
    """Read a table's header and any rows. Fortran's columns may touch at a minus sign."""
    header, rows, count = "", [], 11 if kind == _FAR else 9
    while (line := lines.peek().upper()) and not re.match(r"[-+]?\.?\d", line):
        if header.count("\n") > 5 or _BANNER.search(line) or "AVERAGE" in line:
            return None
        header += lines.take("a table")[:300].upper() + "\n"
    while re.match(r"[-+]?\.?\d", lines.peek()):
        line = lines.take("a row")[:400].upper()
        row = [float(word) for word in re.findall(NUMBER, line)]
        rest = re.sub(rf"{NUMBER}|LINEAR|RIGHT|LEFT|\s", "", line)
        if rest or len(row) not in (count, count + (kind != _FAR)) or max(map(abs, row)) > LARGEST:
            lines.fail(f"{line[:60]!r} should be a row of {count} numbers")
        rows.append(row[:count])
    return (header, np.array(rows)) if rows else None


def _phasors(columns: Real) -> Complex:
    return (columns[:, ::2] * np.exp(1j * np.radians(columns[:, 1::2]))).T


def read(path: Path, options: ReadOptions) -> Pattern | NearField:
    """Read the file's pattern, or its near field if that is all it has or is chosen as a block."""
    sections = sorted(_sections(path), key=lambda each: each.kind != _FAR)
    if not sections:
        raise InputError(
            "is NEC-2 output with no pattern and no near field. Add an RP 0 or an NE card"
        )
    if options.block is None and sections[0].kind == _FAR != sections[-1].kind:
        sections = [each for each in sections if each.kind == _FAR]
        number = len({each.run for each in sections}) + 1
        note(
            "near-field-passed-over",
            f"its near field is not read. For that, give --block {number}",
            "notice",
        )
    names = [
        (
            each.frequency,
            f"the {'pattern' if each.kind == _FAR else 'near field'} of solution {each.run}",
        )
        for each in sections
    ]
    sections = list(compress(sections, choose_parts(names, options)))
    if sections[0].kind != _FAR:
        return NearField.merge([_near(each) for each in sections])
    sets = {
        frequency: n for n, frequency in enumerate(dict.fromkeys(s.frequency for s in sections))
    }
    return make_pattern(
        [replace(_far(each), set=sets[each.frequency]) for each in sections], options
    )


def _far(section: _Section) -> Block:
    rows, values = section.rows, _phasors(section.rows[:, 7:])
    spread = re.search(rf"/R\s*[:=]\s*({NUMBER})\s*AT PHASE\s*[:=]?\s*({NUMBER})", section.header)
    if spread and 1e-30 < float(spread[1]) < 1e30 and abs(float(spread[2])) < 1e30:
        values = values / _phasors(np.array([spread.groups()], float))
    levels = 10 ** (rows[:, 4].clip(-300, 300) / 10)
    check_total(values, levels, "total gain")
    # Two decimals of a dB round each gain, so the power is the mean of what the strong rows give.
    strong = levels > levels.max() / 10
    power = find_watts(
        np.linalg.norm(values[:, strong]).reshape(1, 1), levels[strong].sum(keepdims=True)
    )
    share = section.efficiency if section.efficiency and section.efficiency > 0 else None
    if not section.fed:
        note_scattered()
        power = radiated = None
    elif "DIRECTIVE" in section.header:
        power, radiated = power and share and power / share, power
    else:
        radiated = power and share and power * share
    theta, phi = np.radians(rows[:, :2].T)
    return Block(0, section.frequency, theta, phi, values, power, radiated)


def _near(section: _Section) -> NearField:
    fields = (_phasors(section.rows[:, 3:]).T[None], None)[
        :: 1 if "ELECTRIC" in section.kind else -1
    ]
    return NearField(np.array([section.frequency]), section.rows[:, :3], *fields)


def _is_output(path: Path) -> bool:
    start = read_opening_words(path).upper()
    return "NUMERICAL ELECTROMAGNETICS CODE" in start or bool(_BANNER.search(start))


FORMAT = Format("NEC-2 output", (), read, recognises=_is_output)
