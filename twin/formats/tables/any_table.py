"""A table of anything: what is left when no other format claims a file."""

from dataclasses import replace
from pathlib import Path

from ..format import Content, Format
from ..options import ReadOptions
from ..vendors import touchstone
from . import dipole_table, pattern_rows, scan_table
from .contents import interpret
from .sheets import read_table


def read_any(path: Path, options: ReadOptions) -> Content:
    table = read_table(path, options)
    if table.has("file") and not table.has_complex(""):
        return touchstone.read(path.parent, replace(options, others=[path]))
    return interpret(table)


TABLE = Format(
    "table",
    (".csv",),
    read_any,
    pattern_rows.write,
    scan_table.write,
    dipole_table.write,
    dbi=True,
    levels=True,
)
