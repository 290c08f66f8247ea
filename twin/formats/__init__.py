"""Reading and writing files."""

from ..arguments import check_exports
from .dispatch import read, read_dipoles, read_directions, read_pattern, read_scan
from .options import ReadOptions
from .writing import write

__all__ = [
    "ReadOptions",
    "read",
    "read_dipoles",
    "read_directions",
    "read_pattern",
    "read_scan",
    "write",
]

check_exports(__name__)
