"""A table of numbers, with its columns under the product's own names and in its units."""

import csv
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ...errors import InputError, require_memory, suggestion
from ...fields.basics import Complex, Index, Mask, Real
from ..files import replacing
from ..lines import MOST_ROWS
from ..options import ReadOptions
from ..usage import need, use
from .headers import MEASURES, SCALES, Heading

_PER_DECADE = {"db10": 10, "db20": 40}  # of the field
_RENAME = "name the columns with --columns"


@dataclass(frozen=True, eq=False)
class Table:
    """A table holds numbers under its headings.

    `values` (column, row) is NaN where a cell is no number; `words` has those, by column and line.

    `lines` is each row's number in its file, and `preamble` is all the text above the first.
    """

    headings: Sequence[Heading]
    values: Real
    lines: Index
    options: ReadOptions
    words: dict[int, dict[int, str]] = field(default_factory=dict)
    preamble: str = ""

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def names(self) -> list[str | None]:
        return [heading.name for heading in self.headings]

    def has(self, *names: str) -> bool:
        return all(name in self.names for name in names)

    def has_complex(self, suffix: str) -> bool:
        return any(self.has(part + suffix) for part in ("re", "im", "mag", "phase"))

    def has_phase(self, suffix: str) -> bool:
        return any(self.has(part + suffix) for part in ("re", "im", "phase"))

    def level(self, suffix: str = "") -> str | None:
        """Name the best column that has a magnitude with this suffix."""
        return next((each + suffix for each in MEASURES if self.has(each + suffix)), None)

    def rows(self, chosen: Mask | Index) -> "Table":
        return replace(self, values=self.values[:, chosen], lines=self.lines[chosen])

    def without(self, *names: str | None) -> "Table":
        """Leave out the columns with these names."""
        kept = [n for n, name in enumerate(self.names) if name not in names]
        words = {place: self.words[n] for place, n in enumerate(kept) if n in self.words}
        headings = [self.headings[n] for n in kept]
        return replace(self, headings=headings, values=self.values[kept], words=words)

    def with_columns(self, columns: Mapping[str, Real | float]) -> "Table":
        """Add columns under these headings. A number stands for every row."""
        added = [np.broadcast_to(each, len(self)) for each in columns.values()]
        headings = [*self.headings, *map(Heading.of, columns)]
        return replace(self, headings=headings, values=np.vstack([self.values, *added]))

    def heading(self, name: str) -> Heading:
        return self.headings[self._index(name)]

    def columns(self, *names: str) -> Real:
        """Return the named columns, (name, row). Every cell of them must be a finite number."""
        found = [self._column(self._index(name)) for name in names]
        return np.array(found) if len(found) > 1 else found[0][None]

    def find_word(self, column: int) -> str:
        """Find a column's first cell that is neither empty nor a number, if it has one."""
        return next(filter(None, self.words.get(column, {}).values()), "")

    def read_texts(self, name: str) -> list[str]:
        """Read a column of names, some of which may be numbers."""
        index = self._index(name)
        words, cells = self.words.get(index, {}), zip(self.lines, self.values[index], strict=True)
        return [words.get(line, f"{number:.15g}").strip() for line, number in cells]

    def complex_columns(self, *suffixes: str) -> Complex:
        """Return complex values (suffix, row), from re and im, or from mag and phase."""
        values = np.empty((len(suffixes), len(self)), complex)
        for row, suffix in zip(values, suffixes, strict=True):
            polar = self.has("mag" + suffix) or self.has("phase" + suffix)
            if polar and not self.has("re" + suffix, "im" + suffix):
                size, phase = self.columns(self.level(suffix) or "mag" + suffix, "phase" + suffix)
                row[:] = size * np.exp(1j * np.radians(phase))
            else:
                row.real, row.imag = self.columns("re" + suffix, "im" + suffix)
        return values

    def require(self, good: Mask, problem: str) -> None:
        """Name the first line that is not `good`."""
        if not good.all():
            raise InputError(f"line {self.lines[np.argmin(good)]}: {problem}")

    def _index(self, name: str) -> int:
        found = [n for n, each in enumerate(self.names) if each == name]
        if not found:
            hint = suggestion(
                name, [h.text for h in self.headings if not h.name and h.text] or [""]
            )
            guess = (
                hint.replace("Did you mean", " Is it the one named")
                if hint.startswith("Did")
                else ""
            )
            raise InputError(f"has no column '{name}'.{guess} Add it, or {_RENAME}")
        exact = [n for n in found if self.headings[n].text.lower() == name]
        if len(found) > 1 and len(exact) != 1:
            first, second = (self.headings[n].text for n in found[:2])
            raise InputError(
                f"has two columns for {name}, '{first}' and '{second}'. Remove one, or {_RENAME}"
            )
        return (exact or found)[0]

    def _column(self, index: int) -> Real:
        heading, values = self.headings[index], self.values[index]
        word = self.find_word(index)
        what = f"is {word[:40]!r}, not a finite number" if word else "is missing"
        self.require(np.isfinite(values), f"{heading.text} {what}. Correct it, or measure it again")
        if heading.kind not in SCALES or (
            heading.kind in ("re", "im") and heading.unit not in ("mv", "uv")
        ):
            return values
        scales, unit = SCALES[heading.kind][1], heading.unit or self._unit(heading, values)
        if unit not in scales:
            raise InputError(f"'{heading.text}' should be in {' or '.join(scales)}")
        if unit == self.options.length_unit:
            use(self.options, "length_unit")
        if heading.kind in MEASURES:  # as a ratio of fields
            in_db = unit.startswith("db")
            self.require(
                values < 1000 if in_db else values >= 0, f"{heading.text} cannot be in {unit}"
            )
            # Beside a total that is a power, CST's components with no unit are powers too.
            powers = heading.kind != "mag" or (unit == "ratio" and any(map(self.has, MEASURES[1:])))
            return scales[unit] * (
                10 ** (values / _PER_DECADE.get(unit, 20))
                if in_db
                else np.sqrt(values)
                if powers
                else values
            )
        return values if scales[unit] == 1 else values * scales[unit]

    def _unit(self, heading: Heading, values: Real) -> str:
        """Infer the unit of a column that names none, if its values leave no doubt."""
        scales, largest = SCALES[heading.kind][1], np.abs(values).max()
        if "mm" in scales:
            reason = f"the unit of '{heading.text}' is not known"
            return str(need(self.options, "length_unit", reason, "m")) if largest else "m"
        if "deg" in scales and (largest > 6.3 or (values == values.round()).all()):
            return "deg"
        if "db" in scales and (values.min() < 0 or "lin" not in scales):
            return "db"
        if "lin" in scales and (not 0 < largest < 400 or ((values > 0) & (values < 1e-6)).any()):
            return "lin"  # no levels in dB look like that
        if not scales.keys() & {"deg", "db"}:
            return next(iter(scales))
        example = f"{heading.text} ({'rad' if 'deg' in scales else 'dB'})"
        raise InputError(
            f"the unit of '{heading.text}' is not known. Head it like '{example}', or give it "
            "with --columns"
        )


def require_room(rows: int, columns: int) -> None:
    """Refuse a table that is beyond the limit, or that the memory cannot hold and work on."""
    if rows > MOST_ROWS:
        raise InputError(f"makes {rows:,} rows, and the limit is {MOST_ROWS:,}. Split it")
    require_memory(24 * rows * columns, "reading it", "Split it")


def group_by_frequency(frequency: Real, *keys: Real) -> list[Index]:
    """Group the rows by rising frequency, each group in its own order or in that of `keys`."""
    order = np.lexsort([*keys, frequency])
    return np.split(order, 1 + np.flatnonzero(np.diff(frequency[order])))


def whole_numbers(table: Table, name: str) -> Index:
    (values,) = table.columns(name)
    table.require(
        (values >= 0) & (values < 1e6) & (values % 1 == 0), f"{name} must be a whole number, from 0"
    )
    return values.astype(int)


def write_table(path: Path, columns: dict[str, Real]) -> None:
    """Write with as many digits as it takes to read back the same numbers."""
    with replacing(path) as temporary, temporary.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_inert, columns))
        for start in range(0, len(next(iter(columns.values()))), 50_000):
            block = (column[start : start + 50_000].tolist() for column in columns.values())
            cells = (
                map(_inert, part) if c.dtype.kind in "OU" else part
                for c, part in zip(columns.values(), block, strict=True)
            )
            writer.writerows(zip(*cells, strict=True))


def write_rows(path: Path, rows: Sequence[dict[str, object]]) -> None:
    write_table(path, {name: np.array([row[name] for row in rows], object) for name in rows[0]})


def _inert(cell: object) -> object:
    """Escape text so that a spreadsheet will not take it for a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip()[:1] in tuple("=+-@") else cell


def degrees(radians: Real) -> Real:
    """Convert angles for a file, without the last digit's noise that turns 30 into 29.999…."""
    exact = np.degrees(radians)
    rounded = exact.round(9)
    return np.where(np.abs(exact - rounded) < 2e-13, rounded, exact) + 0.0
