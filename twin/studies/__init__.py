"""Whole jobs, built from the layers below."""

from .running import Result, run

__all__ = ["Result", "run"]
