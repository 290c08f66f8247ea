"""Whole jobs, built from the layers below."""

from ..scenario.serving import serve
from .calibration import calibrate
from .position_list import positions
from .rehearsal import check, dry_run
from .running import Result, run
from .viewing import view

__all__ = ["Result", "calibrate", "check", "dry_run", "positions", "run", "serve", "view"]
