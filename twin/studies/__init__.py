"""Whole jobs, built from the layers below."""

from typing import TYPE_CHECKING

import lazy_loader

from ..arguments import check_lazy_exports

if TYPE_CHECKING:
    from .absolute_gain import gain
    from .budgeting import budget
    from .calibration import calibrate
    from .hardware import record, replay, serve
    from .images import image_array, image_radar, image_reflector, run_image
    from .inspection import info
    from .planning import plan
    from .position_list import positions
    from .processing import transform
    from .production import compare_units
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
    "compare_units",
    "dry_run",
    "gain",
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
    "transform",
    "view",
    "watch",
]

_load, __dir__, _ = lazy_loader.attach(
    __name__,
    submod_attrs={
        "budgeting": ["budget"],
        "calibration": ["calibrate"],
        "absolute_gain": ["gain"],
        "hardware": ["record", "replay", "serve"],
        "images": ["image_array", "image_radar", "image_reflector", "run_image"],
        "inspection": ["info"],
        "planning": ["plan"],
        "position_list": ["positions"],
        "processing": ["transform"],
        "production": ["compare_units"],
        "rehearsal": ["check", "dry_run"],
        "reporting": ["ReportOptions", "report"],
        "running": ["Result", "run"],
        "sweeping": ["sweep"],
        "viewing": ["view"],
        "watching": ["watch"],
    },
)
__getattr__ = check_lazy_exports(__name__, _load)
