"""Read a table from text, from a workbook, or from arrays."""

import re
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError, require_memory, suggestion
from ...fields.basics import Index, Real
from ...progress import report
from ..files import check_archive, damage_as_error, read_text
from ..lines import parse_rows
from ..options import ReadOptions
from ..usage import need, use
from . import arrays
from .cells import (
    NOT_DATA,
    choose_mark,
    is_complex,
    join_broken_cells,
    parse_number,
    split,
    split_complex,
)
from .headers import FAMILY, HELD_FREQUENCY, REPEAT, Heading, is_unit, name_columns, read_header
from .table import Table
from .wide_tables import read_matrix, unfold

_MOST_ROWS = 1 << 20  # of a sheet, in Excel
_MOST_CELLS = 20_000_000  # with the empty ones before a row's last, which a file need not store
_MOST_COMPRESSION = 100  # sheets of numbers are packed about tenfold
_DELIMITERS = ",;\t| "
_HEADER_WITHIN = 200  # lines
_LONGEST_LINE = 1 << 23
_CHUNK = 1 << 22  # characters
_LIKE_A_VALUE = re.compile(r"[-+−]?[.,]?\d|#[^\W\d]|(?i:n/?a|nan|-?inf)$")


def read_sheet(
    path: Path, options: ReadOptions, is_a_table: Callable[[str, ReadOptions], bool]
) -> str:
    """Read the sheet that the options name, or else the one that has a table."""
    import openpyxl

    with damage_as_error("is not a workbook"), warnings.catch_warnings(action="ignore"):
        check_archive(path, _MOST_COMPRESSION)
        with path.open("rb") as file:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = {sheet.title: "\n".join(_lines(sheet, options)) for sheet in book.worksheets}
    if title := use(options, "sheet"):
        if title not in sheets:
            raise InputError(f"has no sheet '{title}'. {suggestion(title, sheets)}")
        return sheets[title]
    tables = [title for title, content in sheets.items() if is_a_table(content, options)]
    if len(tables) > 1:
        need(options, "sheet", f"has a table on each of the sheets {', '.join(tables)}", None)
    return sheets[tables[0]] if tables else next(iter(sheets.values()), "")


def _lines(sheet: Any, options: ReadOptions) -> Iterator[str]:
    def text(cell: object) -> str:
        if isinstance(cell, float):  # so that the mark of numbers typed as text does not change it
            return str(cell).replace(".", options.decimal or ".")
        return "" if cell is None else re.sub(r"\s", " ", str(cell))

    sheet.reset_dimensions()  # which a file can overstate
    cells = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(row)
        if number > _MOST_ROWS or cells > _MOST_CELLS:
            raise InputError(
                f"has a sheet of more than {_MOST_ROWS:,} rows or {_MOST_CELLS:,} cells. Save it "
                "as .csv"
            )
        yield "\t".join(map(text, row))


class NoHeaderError(InputError):
    """No line of a table names its columns."""


def read_table(path: Path, options: ReadOptions) -> Table:
    """Read a table. Titles above the header, comments and empty rows are passed over."""
    suffix = path.suffix.lower()
    use(options, "columns")
    if suffix in arrays.SUFFIXES:
        return unfold(arrays.tabulate_arrays(path, options))
    if suffix in (".xls", ".ods"):
        raise InputError("save it as .xlsx or .csv first")
    book = suffix in (".xlsx", ".xlsm")
    return unfold(
        _from_text(read_sheet(path, options, _is_a_table) if book else read_text(path), options)
    )


def _from_text(text: str, options: ReadOptions) -> Table:
    text = join_broken_cells(text)
    top = text[:_LONGEST_LINE].split("\n", _HEADER_WITHIN + 500)[: _HEADER_WITHIN + 500]
    try:
        start, delimiter, headings = (
            _given_header(top, options) if options.columns else _find_header(top)
        )
    except InputError:
        if matrix := read_matrix(text, options):
            return matrix
        raise
    header = _header_like(top[start - 1], delimiter) if start else []
    rows_above = [split(line, delimiter)[:2000] for line in top[start:] if not NOT_DATA.match(line)]
    paired = {n for cells in rows_above for n, cell in enumerate(cells) if is_complex(cell)}
    if not options.columns:
        headings = _split_complex_columns(headings, paired)
    sample = [
        heading.strip_unit(cell)
        for cells in rows_above
        for heading, cell in zip(headings[:50], split_complex(cells, paired), strict=False)
    ]
    mark = choose_mark(sample, options)

    at, line, count = sum(len(each) + 1 for each in top[:start]), start + 1, 0
    reader, most = _Rows(headings, delimiter, mark, header, paired), text.count("\n", at) + 1
    require_memory(8 * most * len(headings), "reading it", "Split it, or use .nc")
    values, numbers = np.empty((len(headings), most)), np.empty(most, int)
    while at < len(text):
        report("Reading", at / len(text))
        end = text.find("\n", at + _CHUNK) % (len(text) + 1)
        cells, lines = reader.read(text[at:end].removesuffix("\n").split("\n"), line)
        rows = slice(count, count := count + len(lines))
        values[:, rows], numbers[rows] = cells, lines
        at, line = end + 1, line + text.count("\n", at, end + 1)
    report("Reading", 1)
    if not count:
        raise InputError("has a header and no rows")
    preamble = "\n".join(top[: numbers[0] - 1])
    values, numbers = values[:, :count], numbers[:count]
    return Table(headings, values, numbers, options, reader.words, preamble)


def _split_complex_columns(headings: list[Heading], paired: set[int]) -> list[Heading]:
    """Split each column that has complex cells into a real and an imaginary one."""
    found = []
    for n, heading in enumerate(headings):
        parts = [Heading.of(f"{part} {heading.text}") for part in ("re", "im")]
        if len(paired) == 1 and not parts[0].name:
            parts = [Heading(heading.text, part, part) for part in ("re", "im")]
        found += parts if n in paired else [heading]
    return found


def _is_wide(start: str) -> bool:
    return bool(FAMILY.search(start) or HELD_FREQUENCY.search(start))


def _header_like(line: str, delimiter: str) -> list[str]:
    return split(line.lstrip("#%!/ "), delimiter)


def _find_header(top: list[str]) -> tuple[int, str, list[Heading]]:
    """Find the line with the most known names. Return the next one, the delimiter and headings."""
    best: tuple[tuple[bool, int], int, str, list[str]] = (False, 0), 0, "", []
    for row, line in enumerate(top[:_HEADER_WITHIN]):
        for delimiter in (
            _DELIMITERS
            if len(line) < (10**6 if _is_wide(line[:999]) else 10_000)
            and re.search(r"[^\W\deE]", line)
            else ()
        ):
            cells = _header_like(line, delimiter)
            known = len({each.name for each in read_header(cells[:100])} - {None})
            below = (split(each, delimiter) for each in top[row + 1 : row + 6] if known > 1)
            fits = any(len(each) >= len(cells) - 1 > 0 for each in below)
            best = max(best, ((fits, known), row + 1, delimiter, cells), key=lambda each: each[0])
    (_, known), start, delimiter, cells = best
    if known < 2:
        raise NoHeaderError(
            "has no header row with known column names, such as frequency_hz. Name them with "
            "--columns"
        )
    units = _header_like(top[start], delimiter) if start < len(top) else []
    if any(units) and len(units) == len(cells) and all(map(is_unit, units)):
        start += 1
        cells = [
            cell if Heading.of(cell).unit else f"{cell} {unit}".strip()
            for cell, unit in zip(cells, units, strict=True)
        ]
    return start, delimiter, read_header(cells)


def _given_header(top: list[str], options: ReadOptions) -> tuple[int, str, list[Heading]]:
    """Find the first line with numbers in the columns that were named, and the rest as above."""
    names = list(options.columns)
    for row, line in enumerate(top[:_HEADER_WITHIN]):
        for delimiter in () if NOT_DATA.match(line) else ";\t,| ":
            cells = split(line, delimiter)
            cells = split_complex(
                cells, {n for n, cell in enumerate(cells[:100]) if is_complex(cell)}
            )
            wide = (
                names[-1] == REPEAT
                and len(cells) >= len(names) - 1
                and (len(cells) - len(names)) % 2
            )
            if (wide or len(cells) == len(names)) and all(
                Heading.of(name).name in (None, "file")
                or any(np.isfinite(parse_number(cell, mark)) for mark in ".,")
                for name, cell in zip(names, cells, strict=False)
            ):
                _refuse_faulty_first_row(top[:row], delimiter, names, len(cells))
                above = _header_like(top[row - 1], delimiter) if row else []
                return row, delimiter, name_columns(names, len(cells), above)
    raise NoHeaderError(f"no line of it has numbers in the {len(names)} columns of --columns")


def _refuse_faulty_first_row(
    above: list[str], delimiter: str, names: list[str], count: int
) -> None:
    """Refuse a line above the first sound row that is more like a row than like a title."""
    filled = [(row, line) for row, line in enumerate(above, 1) if not NOT_DATA.match(line)]
    if not filled:
        return
    row, line = filled[-1]
    cells = split(line, delimiter)
    cells = split_complex(cells, {n for n, cell in enumerate(cells[:100]) if is_complex(cell)})
    fixed = names[:-3] if names[-1] == REPEAT else names  # frequencies may head the others
    wanted = [
        cell
        for name, cell in zip(fixed, cells, strict=False)
        if Heading.of(name).name not in (None, "file")
    ]
    if len(cells) == count:
        faulty = 2 * sum(bool(_LIKE_A_VALUE.match(cell)) for cell in wanted) >= len(wanted)
    else:
        numbers = (
            np.isfinite([parse_number(cell, mark) for mark in ".,"]).any() for cell in wanted
        )
        faulty = len(cells) >= count - 1 and all(numbers)
    if wanted and faulty:
        raise InputError(
            f"line {row}: {line.strip()[:60]!r} is not a row of {count} numbers. Correct it, or "
            "put # before it if it is a title"
        )


class _Rows:
    def __init__(
        self,
        headings: list[Heading],
        delimiter: str,
        mark: str,
        header: list[str],
        paired: set[int],
    ) -> None:
        self._headings = headings
        self._delimiter = delimiter
        self._mark = mark
        self._header = header
        self._paired = paired
        self.words: dict[int, dict[int, str]] = {}

    def read(self, lines: list[str], first: int) -> tuple[Real, Index]:
        """Read the values (column, row), and the rows' line numbers."""
        names, delimiter = [heading.name for heading in self._headings], self._delimiter
        plain = lines
        if self._mark == ",":
            plain = (
                []
                if delimiter == "," or any("." in line for line in lines)
                else [line.replace(",", ".") for line in lines]
            )
        found = parse_rows(plain, delimiter.strip(" ") or None) if plain else None
        if found is not None and found.shape == (len(lines), len(names)):
            return found.T, first + np.arange(len(lines))
        rows, numbers = list[list[float]](), []
        needed = max((n for n, name in enumerate(names) if name), default=0)
        for row, line in enumerate(lines, first):
            if NOT_DATA.match(line) or (cells := split(line, delimiter)) == self._header:
                continue
            cells = split_complex(cells, self._paired)
            if len(cells) <= needed or any(cells[len(names) :]):
                remedy = "Correct it" if rows else "If that is not its header, give --columns"
                raise InputError(
                    f"line {row} has {len(cells)} cells, and the header has {len(names)}. {remedy}"
                )
            values = [
                parse_number(cells[n], self._mark) if name else 0.0 for n, name in enumerate(names)
            ]
            for n in (n for n, value in enumerate(values) if value != value):
                values[n] = parse_number(self._headings[n].strip_unit(cells[n]), self._mark)
                if np.isnan(values[n]):
                    self.words.setdefault(n, {})[row] = cells[n]
            rows.append(values)
            numbers.append(row)
        return np.reshape(rows, (-1, len(names))).T, np.array(numbers, int)


def _is_a_table(text: str, options: ReadOptions) -> bool:
    top = text.split("\n", _HEADER_WITHIN)[:_HEADER_WITHIN]
    try:
        return bool(_given_header(top, options) if options.columns else _find_header(top))
    except InputError:
        return False
