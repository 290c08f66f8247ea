"""Scans that tell aliasing from truncation: each has only one of the two."""

import math
from typing import Any

import numpy as np

from ..fields.steps import linear_step
from ..fields.surfaces.cylinder import CYLINDER
from ..fields.surfaces.plane import PLANE
from ..fields.surfaces.surface import LENGTHS
from ..measurement.design import Design
from ..measurement.planner import DEFAULT_GOAL
from ..sampling.strategies.grid import GRID
from ..scenario.scans.section import TUNING

_FINE = 0.7  # of the usual step: close enough that nothing which propagates can alias
_TIGHTER = 30.0  # dB, on a fast scan's target


def list_unaliased_changes(design: Design) -> dict[str, Any]:
    """List the changes that sample the same area too closely to alias."""
    scenario, scan = design.scenario, design.scenario.scan
    if "step" not in scan.sampler.keys and "target" in scan.sampler.keys:
        level = scan.target or scenario.goal.max_error or DEFAULT_GOAL
        return {"scan.target": level - _TIGHTER, "scan.bandwidth": None}
    return (
        {f"scan.{key}": None for key in TUNING}
        | {"scan.strategy": GRID.name}
        | _finer_cells(design)
    )


def list_untruncated_changes(design: Design, fitted: bool) -> dict[str, Any]:
    """List the changes that take the same steps over a whole sphere, or over twice the extent."""
    scenario, scan = design.scenario, design.scenario.scan
    unlimited = {f"instruments.positioner.{name}.travel": None for name in design.mount.names}
    changes: dict[str, Any] = unlimited | {"instruments.positioner.keep_out": None}
    changes |= {f"scan.{key}": None for key in ("theta", "phi", "azimuth", "elevation", "arm")}
    if scan.coordinates.closed or not scan.extent_key:
        return changes
    changes[f"scan.{scan.extent_key}"] = np.multiply(2, getattr(scan, scan.extent_key)).tolist()
    plain = not (fitted or scenario.transform.extrapolate)
    return changes | {"transform.window": 0.5} if plain else changes


def _finer_cells(design: Design) -> dict[str, Any]:
    """Refine the grid, reaching further to cover as much, since each sample stands for a cell."""
    scan, frequency = design.scenario.scan, max(design.scenario.frequency)
    step = scan.scaled_step(_FINE, frequency, design.envelope, finer=True)
    if scan.sampler is not GRID or scan.coordinates not in (PLANE, CYLINDER):
        return {"scan.step": step}
    sizes, steps = [], []
    for name, axis in scan.axes(frequency, design.envelope).items():
        if name in scan.scanning and name in LENGTHS:
            cover = axis.count * axis.step
            steps.append(cover / math.ceil(cover / _FINE / min(axis.step, linear_step(frequency))))
            sizes.append(cover - steps[-1])
    if scan.coordinates.flat:
        return {"scan.size": sizes, "scan.step": steps}
    return {"scan.height": sizes[0], "scan.step": [step[0], steps[0]]}
