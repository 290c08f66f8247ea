"""Where to measure, and in what order."""

from ..arguments import check_exports
from .raster import Grid
from .strategy import Strategy

__all__ = ["Grid", "Strategy"]

check_exports(__name__)
