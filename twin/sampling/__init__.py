"""Where to measure, and in what order."""

from .grid import Grid
from .strategy import Strategy

__all__ = ["Grid", "Strategy"]
