"""Whole jobs, built from the layers below."""

from .running import Result, run
from .viewing import view

__all__ = ["Result", "run", "view"]
