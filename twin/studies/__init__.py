"""Whole jobs, built from the layers below."""

from typing import TYPE_CHECKING

from ..api import publish

if TYPE_CHECKING:
    from ..measurement.records import record, replay
    from ..measurement.serving import serve
    from .budgeting import budget
    from .calibration import calibrate
    from .images import image_array, image_radar, image_reflector, run_image
    from .inspection import info
    from .planning import plan
    from .position_list import positions
    from .rehearsal import check, dry_run
    from .reporting import ReportOptions, report
    from .running import Result, run
    from .sweeping import sweep
    from .viewing import view
    from .watching import watch

__all__ = [
    "ReportOptions",
    "Result",
    "budget",
    "calibrate",
    "check",
    "contest",
    "dry_run",
    "image_array",
    "image_radar",
    "image_reflector",
    "info",
    "plan",
    "positions",
    "record",
    "replay",
    "report",
    "run",
    "run_image",
    "serve",
    "sweep",
    "view",
    "watch",
]


publish(__name__, contest="twin.validation:compare_algorithms")
