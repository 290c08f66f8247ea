"""The text of a workbook's sheet."""

import re
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ...errors import InputError, suggestion
from ..files import damage_as_error
from ..options import ReadOptions
from ..usage import need, use
from .archives import check_archive

_MOST_ROWS = 1 << 20  # of a sheet, in Excel
_MOST_CELLS = 20_000_000  # with the empty ones before a row's last, which a file need not store
_MOST_COMPRESSION = 100  # sheets of numbers are packed about tenfold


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
