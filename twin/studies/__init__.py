"""Whole jobs, built from the layers below."""

from ..scenario.serving import serve
from .budgeting import budget
from .calibration import calibrate
from .inspection import info
from .planning import plan
from .position_list import positions
from .rehearsal import check, dry_run
from .running import Result, run
from .sweeping import sweep
from .viewing import view

__all__ = [
    "Result",
    "budget",
    "calibrate",
    "check",
    "dry_run",
    "info",
    "plan",
    "positions",
    "run",
    "serve",
    "sweep",
    "view",
]
