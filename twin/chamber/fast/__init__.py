"""Quicker ways to a scan's reactions than the sum over every pair of dipoles."""

from .choice import ACCURACY_DB, ScanPath, exact_sum

__all__ = ["ACCURACY_DB", "ScanPath", "exact_sum"]
