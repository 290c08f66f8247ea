"""Whole jobs, built from the layers below."""

from .position_list import positions
from .running import Result, run
from .viewing import view

__all__ = ["Result", "positions", "run", "view"]
