"""Reading and writing files."""

from .dispatch import read, read_dipoles, read_directions, read_pattern, read_scan, write
from .hints import Hints

__all__ = ["Hints", "read", "read_dipoles", "read_directions", "read_pattern", "read_scan", "write"]
