"""What a scan is, in the figures that decide a booking, and whether it suits its antenna."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..diagnostics import Diagnostic
from ..fields import wavelength
from ..fields.basics import TURN, Real
from ..fields.plan import Area
from ..fields.surfaces.surface import ANGLES, Span
from ..instruments import Timing
from ..measurement.design import Design
from ..sampling.logbook import Leg
from ..sampling.strategies.grid import GRID
from ..scenario import Scenario

USUAL_SPARE = 10  # modes beyond kr, which the usual step in angle resolves


def list_azimuths(scenario: Scenario) -> Real:
    """List the values of φ at which a scan is to be valid."""
    goal = scenario.goal
    if goal.cuts:
        return np.add.outer([0, math.pi], goal.cuts).ravel()
    low, high = goal.phi or (0.0, TURN)
    return np.linspace(low, high, 73)


def find_valid_theta(design: Design) -> tuple[int, int] | None:
    """Find the whole degrees of θ between which every ray from the envelope crosses the scan."""
    theta, region = np.radians(np.arange(181)), design.scenario.scan.area().region(design.envelope)
    valid = region.contains(theta[:, None], list_azimuths(design.scenario)).all(axis=1)
    degrees = np.flatnonzero(valid).tolist()
    return (degrees[0], degrees[-1]) if len(degrees) > 1 else None


def covers(valid: tuple[int, int] | None, theta: Span) -> bool:
    """Tell whether an interval in whole degrees holds one in radians, to the degree."""
    low, high = np.degrees(theta)
    return valid is not None and bool(valid[0] < low + 1 - 1e-6 and valid[1] > high - 1 + 1e-6)


def outline_scan(design: Design, timing: Timing, legs: list[Leg]) -> dict[str, Any]:
    """Give a scan's extents and steps, in metres and degrees, and its valid θ, points and time."""
    scan, top = design.scenario.scan, design.scenario.frequency[-1]
    axes = scan.axes(top, design.envelope) if scan.sampler.classical else {}
    scales = {n: math.degrees(1) if n in ANGLES else 1 for n in axes if axes[n].count > 1}
    return {
        "surface": scan.surface,
        "strategy": scan.sampler.name,
        "motion": scan.motion,
        "standoff": scan.standoff_key,
        "standoff_m": scan.standoff,
        "axes": {
            name: {"from": k * axis.start, "to": k * axis.stop, "step": k * axis.step}
            for name, k in scales.items()
            for axis in [axes[name]]
        },
        "extent": None if axes else _describe_extent(scan.area()),
        "wavelength_m": wavelength(top),
        "points": sum(len(leg.asked) for leg in legs if leg.kind in ("stepped", "flown")),
        "valid_theta_deg": None if scan.needs_grid else list(find_valid_theta(design) or []),
        "range_time_s": timing.total,
        "time_s": timing.activities,
    }


def _describe_extent(area: Area) -> str:
    """Give the size of a scan that is no grid."""
    sides = [high - low for low, high in area.spans]
    if area.surface.closed:
        return "θ from {:.4g}° to {:.4g}°".format(*np.degrees(area.spans[0]))
    if area.surface.upright:
        return f"{sides[0]:.3g} m high"
    return (
        f"{2 * sides[0]:.3g} m across" if len(sides) == 1 else "{:.3g} m by {:.3g} m".format(*sides)
    )


def describe_coarseness(design: Design, spare: int = 0) -> str | None:
    """Say which step breaks the Nyquist limit, with so many `spare` modes, if any does."""
    scan, top = design.scenario.scan, design.scenario.frequency[-1]
    ours, usual = (each.axes(top, design.envelope) for each in (scan, scan.with_usual_step()))
    for name in scan.scanning:
        step, enough = ours[name].step, usual[name].step
        if name not in ANGLES and step > 0.501 * wavelength(top):
            return f"its step is {step / wavelength(top):.2g} λ, and the most is 0.5 λ"
        if name in ANGLES and math.pi / step < math.pi / enough - USUAL_SPARE + spare - 0.5:
            return f"its step is {math.degrees(step):.3g}°. {math.degrees(enough):.3g}° is enough"
    return None


def check_outline(design: Design) -> Iterator[Diagnostic]:
    """Say if a grid is too coarse or too small for its direct transform."""
    scenario, scan = design.scenario, design.scenario.scan
    if scan.sampler is not GRID or scan.needs_grid or scenario.processing.options.fits:
        return
    if words := describe_coarseness(design):
        yield Diagnostic(f"the scan is too coarse: {words}", "undersampled")
    valid = find_valid_theta(design)
    if valid is None or (scenario.goal.theta and not covers(valid, scenario.goal.theta)):
        found = f"only for θ from {valid[0]}° to {valid[1]}°" if valid else "in no whole cone"
        message = f"the scan is too small: the antenna's rays cross it {found}. twin plan sizes one"
        yield Diagnostic(message, "truncated")
