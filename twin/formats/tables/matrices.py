"""A matrix in text, with one axis along its top and the other down its side."""

import re

import numpy as np

from ...errors import InputError
from ..options import ReadOptions
from .cells import (
    NOT_DATA,
    choose_mark,
    find_decimal_mark,
    is_complex,
    number,
    split,
    split_complex,
)
from .headers import name_columns
from .table import Table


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
                and np.isfinite([number(first[0], m) for m in ".,"]).any()
            ):
                return _table(top[1:], lines[start + 1 :], delimiter, options)
    return None


def _is_axis(cells: list[str]) -> bool:
    steps = np.diff([number(cell, find_decimal_mark(cells[:50]) or ".") for cell in cells])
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
    body = np.array([[number(cell, mark) for cell in row] for row in rows])
    across, down = (
        np.tile([number(cell, mark) for cell in top], len(rows)),
        body[:, 0].repeat(len(top)),
    )
    values = np.vstack([across, down, body[:, 1:].reshape(-1, width).T])
    numbers = np.repeat([line for line, _ in lines], len(top))
    return Table(name_columns(list(options.columns), len(values), []), values, numbers, options)
