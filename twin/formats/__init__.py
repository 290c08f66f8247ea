"""Reading and writing files."""

from .dispatch import read, read_dipoles, read_directions, read_pattern, read_scan, write

__all__ = ["read", "read_dipoles", "read_directions", "read_pattern", "read_scan", "write"]
