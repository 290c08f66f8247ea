"""Tables of numbers with one header row."""

import csv
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import InputError, suggestion
from ..fields.basics import Complex, Real
from .files import read_text, replacing

_DELIMITERS = ",;\t| "
_HEADER_WITHIN = 200  # lines
_LANDMARKS = {"frequency_hz", "x_m", "y_m", "z_m", "theta_deg", "phi_deg", "chi_deg", "re", "im"}
_NOT_DATA = re.compile(r"""[\s,;|"']*(?:$|[#%!]|//)""")


@dataclass(frozen=True, eq=False)
class Table:
    """A table's column `names`, in lower case, and its `rows` as text, with their line numbers."""

    names: list[str]
    delimiter: str
    rows: list[str]
    lines: list[int]

    @classmethod
    def read(cls, path: Path) -> "Table":
        """Titles above the header, comments and empty rows are passed over."""
        lines = read_text(path).split("\n")
        candidates = [
            (len(_LANDMARKS.intersection(names)), -number, delimiter, names)
            for number, line in enumerate(lines[:_HEADER_WITHIN], 1)
            for delimiter in _DELIMITERS
            for names in [[name.lower() for name in _split(line.lstrip("#%!"), delimiter)]]
        ]
        found, header, delimiter, names = max(candidates, key=lambda candidate: candidate[:2])
        if not found:
            raise InputError("has no header row with known column names, such as frequency_hz")
        numbers = [
            n for n in range(1 - header, len(lines) + 1) if not _NOT_DATA.match(lines[n - 1])
        ]
        if not numbers:
            raise InputError("has a header and no rows")
        return cls(names, delimiter, [lines[n - 1] for n in numbers], numbers)

    def has(self, *names: str) -> bool:
        return all(name in self.names for name in names)

    def columns(self, *names: str) -> Real:
        """The named columns, (name, row). Every cell of them must be a finite number."""
        for name in names:
            if name not in self.names:
                hint = suggestion(name, set(self.names) - set(names) or self.names)
                found = hint.replace("Did you mean", " Should it be the one named")
                raise InputError(f"has no column '{name}'.{found * (found != hint)}")
            if self.names.count(name) > 1:
                raise InputError(f"has two columns named '{name}'; remove one")
        wanted = [self.names.index(name) for name in names]
        try:
            delimiter = self.delimiter.strip(" ") or None
            whole = np.loadtxt(self.rows, delimiter=delimiter, comments=None, ndmin=2)
            if whole.shape[1] == len(self.names) and np.isfinite(whole[:, wanted]).all():
                return np.ascontiguousarray(whole.T[wanted])
        except ValueError:
            pass
        return np.array(list(self._carefully(wanted))).T.copy()

    def complex_columns(self, *suffixes: str) -> Complex:
        """re<suffix> + j im<suffix> for each suffix, (suffix, row)."""
        parts = self.columns(*(part + suffix for suffix in suffixes for part in ("re", "im")))
        return parts[::2] + 1j * parts[1::2]

    def require(self, good: Real, problem: str) -> None:
        """Name the first line that is not `good`."""
        if not good.all():
            raise InputError(f"line {self.lines[np.argmin(good)]}: {problem}")

    def _carefully(self, wanted: Sequence[int]) -> Iterator[list[float]]:
        for line, row in zip(self.lines, self.rows, strict=True):
            cells = _split(row, self.delimiter)
            if len(cells) <= max(wanted) or any(cells[len(self.names) :]):
                raise InputError(
                    f"line {line} has {len(cells)} cells, and the header has {len(self.names)}"
                )
            yield [self._number(cells[column], line, column) for column in wanted]

    def _number(self, cell: str, line: int, column: int) -> float:
        try:
            value = float(cell.replace(",", ".").replace("−", "-").replace("_", "?"))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            what = f"is {cell[:40]!r}, not a finite number" if cell else "is missing"
            raise InputError(
                f"line {line}: {self.names[column]} {what}. Correct it, or measure it again"
            )
        return value


def _split(line: str, delimiter: str) -> list[str]:
    try:
        text = line.strip() if delimiter == " " else line
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]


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


def _inert(cell: object) -> object:
    """Text that a spreadsheet will not take for a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip()[:1] in tuple("=+-@") else cell


def degrees(radians: Real) -> Real:
    """Angles for a file, without the last digit's noise that would turn 30 into 29.999…."""
    exact = np.degrees(radians)
    rounded = exact.round(9)
    return np.where(np.abs(exact - rounded) < 2e-13, rounded, exact) + 0.0
