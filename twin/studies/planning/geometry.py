"""The region that a plan must cover, and the size and distance of a scan that covers it."""

import math
from typing import Any

import numpy as np

from ...errors import InputError
from ...fields import Envelope, wavelength
from ...fields.basics import TURN, Real, spherical_basis
from ...scenario import Scenario
from ...scenario.setup import Setup

DISTANCES = {"plane": "distance", "cylinder": "radius", "sphere": "radius", "cut": "radius"}
EXTENTS = {"plane": "size", "cylinder": "height", "sphere": "theta"}
USUAL_GAP = 3.0  # wavelengths between the antenna and the probe

_STEEPEST = math.radians(80)
_USUAL_REGION = {"plane": (0, math.pi / 3), "cylinder": (math.pi / 4, 3 * math.pi / 4)}


def region_of(setup: Setup) -> dict[str, Any]:
    """The goal's region, as keys, if it has none: what the scenario's own scan is valid in.

    Otherwise a smaller scan would be judged on a smaller region.
    """
    goal, scan = setup.scenario.goal, setup.scenario.scan
    if goal.theta or not scan.has_area:
        return {}
    theta = np.radians(np.arange(181))
    valid = scan.area().region(setup.envelope).contains(theta[:, None], _azimuths(setup.scenario))
    if not (degrees := np.flatnonzero(valid.all(axis=1))).size > 1:
        raise InputError("the scenario's scan is valid nowhere. Give the region as goal.theta")
    return {"goal.theta": [f"{degrees[0]} deg", f"{degrees[-1]} deg"]}


def standoff(scenario: Scenario, envelope: Envelope, gap: float) -> float:
    """The distance or radius that leaves `gap` wavelengths."""
    reach = scenario.scan.height_of(envelope.outline).max()
    return _rounded(max(reach, 0) + gap * wavelength(scenario.frequency[0]))


def extent(
    scenario: Scenario, envelope: Envelope, distance: float, spare: float, round_: bool
) -> Any:
    """The size, height or θ at which rays into the goal's region just cross the scan, if `spare`
    is 1. What lies beyond the antenna's own outline grows with it.
    """
    scan, outline = scenario.scan, envelope.outline[:: len(envelope.outline) // 500 + 1]
    low, high = scenario.goal.theta or _USUAL_REGION.get(scan.surface, (0, math.pi))
    if scan.surface == "sphere":
        beyond = spare * (math.asin(min(envelope.radius / distance, 1)) + math.radians(3))
        return ["0 deg", f"{min(math.ceil(math.degrees(high + beyond)), 180)} deg"]
    step = wavelength(scenario.frequency[0]) / 2
    if scan.surface == "cylinder":
        slopes = np.tan(np.clip(math.pi / 2 - np.array([low, high]), -_STEEPEST, _STEEPEST))
        ends = outline[:, 2:] + spare * (distance + envelope.axial_radius) * slopes
        return f"{_rounded(2 * np.abs(ends - scan.centre).max() + step):g} m"  # type: ignore[attr-defined]
    rays = spherical_basis(np.minimum([[low], [high]], _STEEPEST), _azimuths(scenario))[0].reshape(
        -1, 3
    )
    hits = (
        outline[:, None, :2] + spare * (distance - outline[:, None, 2:]) * rays[:, :2] / rays[:, 2:]
    )
    halves = np.abs(hits - scan.centre).max(axis=(0, 1))  # type: ignore[attr-defined]
    halves = np.full(2, np.linalg.norm(hits, axis=-1).max()) if round_ else halves
    return [f"{_rounded(2 * half + step):g} m" for half in halves]


def _azimuths(scenario: Scenario) -> Real:
    goal = scenario.goal
    if goal.cuts:
        return np.add.outer([0, math.pi], goal.cuts).ravel()
    low, high = goal.phi or (0.0, TURN)
    return np.linspace(low, high, 73)


def _rounded(length: float) -> float:
    """Up, to three figures."""
    unit = 10.0 ** (math.floor(math.log10(length)) - 2)
    return round(math.ceil(length / unit - 1e-6) * unit, 12)
