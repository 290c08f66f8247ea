"""The cells of a line of text, and the numbers in them, as people and spreadsheets write them."""

import csv
import math
import re
import unicodedata
from collections.abc import Container, Iterable

from ..lines import LARGEST, NUMBER
from ..options import ReadOptions
from ..usage import need, use

_SPACED = re.compile(r'"[^"]*"|[^\s(\["]+(?:\s?\([^)]*\)?)?(?:\s*\[[^\]]*\]?)?|\S+')
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+(?:[{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
_MILLIONS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})+")  # whatever the decimal mark is
_NUMBER = re.compile(NUMBER)
_ERROR = r"#(?:N/?[AVD]\b|[^\W\d][\w/]*[!?]|#+\s*[,;|\t])"  # a spreadsheet's, which is no comment
# Stars or dashes with only numbers after them stand for a value, so they underline nothing.
_RULE = r"[-=_*`]{3,}+(?![-+\d.eE\s,;|]*\d[\s,;|]*$)|(?:[-=~+]{2,}+[\s,;|]*+)++$"
NOT_DATA = re.compile(rf"""[\s,;|"':]*+(?:$|(?!{_ERROR})#|[%!]|//|{_RULE})|\x1a""")
_REMARKED = re.compile(rf"([-+\d.eE\s,;]*\d)\s*(?!{_ERROR})#")
_PART = r"[\d.,]{1,40}(?:e[-+]?\d{1,3})?"
_COMPLEX = re.compile(
    rf"\(?\s*(?:([-+]?{_PART})\s*(?=[-+]))?(?:\+\s*(?=-))?([-+]?)\s*(?:({_PART})\*?[ij]|[ij]\*?({_PART}))\s*\)?",
    re.IGNORECASE,
)

# A row with a quoted cell that goes on in later lines. One that starts with a number is a row.
_BROKEN = re.compile(
    r'(?<![^,;\t\n])"(?:[^"\n]|"")*+(?:\n(?!\W{0,2}\d[\w.+-]*[,;\t])(?:[^"\n]|"")*+){1,20}+"'
    r"(?![^,;\t\n]).*"
)


def join_broken_cells(text: str) -> str:
    """Put each row on one line, with an empty line for each break, so lines keep their numbers."""
    if '"' not in text:
        return text
    return _BROKEN.sub(lambda row: row[0].replace("\n", " ") + "\n" * row[0].count("\n"), text)


def split(line: str, delimiter: str) -> list[str]:
    """Split a line into its cells, without any # remark that follows its numbers.

    Where spaces are the delimiter, a unit in brackets stays with its word.
    """
    if "#" in line and (remarked := _REMARKED.match(line)):
        line = remarked[1]
    if delimiter == " ":
        if "i" in line or "j" in line:  # MATLAB prints 1.5 - 2i
            line = re.sub(rf"(?<=\d) ([-+]) (?={_PART}[ij]\b)", r"\1", line)
        return [cell.strip('"') for cell in _SPACED.findall(line)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]


def is_complex(cell: str) -> bool:
    """Tell whether a cell is written like 1.5-2i or (1.5-2j)."""
    return bool(_COMPLEX.fullmatch(cell.replace("−", "-")))


def split_complex(cells: list[str], paired: Container[int]) -> list[str]:
    """Split the cells at the `paired` places into a real and an imaginary part."""
    if not paired:
        return cells
    found = []
    for n, cell in enumerate(cells):
        if n in paired and (parts := _COMPLEX.fullmatch(cell.replace("−", "-"))):
            found += [parts[1] or "0", parts[2] + (parts[3] or parts[4])]
        else:
            found += [cell, "0"][: 1 + (n in paired)]
    return found


def find_decimal_mark(cells: Iterable[str]) -> str | None:
    """Find the mark that the cells show to be decimal. "1,234" alone shows none, and gives None."""
    votes, doubtful = {".": 0, ",": 0}, False
    for cell in map(_tidy, cells):
        for mark in votes:
            if mark in cell and math.isfinite(parse_number(cell, mark)):
                either = math.isfinite(parse_number(cell, ",."[mark == ","]))
                votes[mark] += not either
                doubtful |= either and "," in cell
    return (
        None if doubtful and not any(votes.values()) else max(votes, key=lambda mark: votes[mark])
    )


def choose_mark(cells: Iterable[str], options: ReadOptions) -> str:
    """Choose the decimal mark that the options give, or else that the cells show."""
    reason = "its numbers, such as 1,234, may have decimal commas or thousands"
    return str(
        use(options, "decimal") or find_decimal_mark(cells) or need(options, "decimal", reason, ",")
    )


def parse_number(cell: str, mark: str) -> float:
    """Parse a cell as a number, or return NaN."""
    text = _tidy(cell)
    if _MILLIONS.fullmatch(text):
        text = re.sub("[.,]", "", text)
    elif _GROUPED[mark].fullmatch(text):
        text = re.sub(rf"[^-+\d{mark}]", "", text)
    elif ",."[mark == ","] in text:
        return math.nan
    text = text.replace(",", ".").upper().replace("D", "E")
    value = float(text) if len(text) < 400 and _NUMBER.fullmatch(text) else math.nan
    return value if abs(value) < LARGEST else math.nan


def _tidy(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-").strip(" '\"=")
    if text[:1].isdigit() and text[-1:] == "-":  # as accounts write a negative number
        return f"-{text[:-1]}"
    return f"-{text[1:-1]}" if text[:1] == "(" and text[-1:] == ")" else text
