"""Reading and writing files."""

from ..api import publish
from .dispatch import read, read_dipoles, read_directions, read_pattern, read_scan
from .options import ReadOptions
from .writing import write

Hints = ReadOptions  # its released name

__all__ = [
    "Hints",
    "ReadOptions",
    "read",
    "read_dipoles",
    "read_directions",
    "read_pattern",
    "read_scan",
    "write",
]


publish(__name__)
