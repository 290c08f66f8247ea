"""What a plan must hold for: its region, its antennas as built, and a scan that covers them."""

import math
from typing import Any

import numpy as np

from ...errors import InputError
from ...fields import Envelope, wavelength
from ...fields.basics import TURN, Real
from ...measurement.design import Design
from ...scenario import Scenario
from ...scenario.scans.section import Rays, round_up

USUAL_GAP = 3.0  # wavelengths between the antenna and the probe


def find_region(design: Design) -> dict[str, Any]:
    """List keys that give a goal with no region the one that the scenario's own scan is valid in.

    Otherwise a smaller scan would be judged on a smaller region.
    """
    goal, scan = design.scenario.goal, design.scenario.scan
    if goal.theta or scan.needs_grid:
        return {}
    theta = np.radians(np.arange(181))
    valid = scan.area().region(design.envelope).contains(theta[:, None], _azimuths(design.scenario))
    if not (degrees := np.flatnonzero(valid.all(axis=1))).size > 1:
        raise InputError("the scenario's scan is valid nowhere. Give the region as goal.theta")
    return {"goal.theta": [f"{degrees[0]} deg", f"{degrees[-1]} deg"]}


def standoff(scenario: Scenario, envelope: Envelope, gap: float) -> float:
    """Find the distance or radius that leaves `gap` wavelengths."""
    reach = scenario.scan.coordinates.height(envelope.outline).max()
    return round_up(max(reach, 0) + gap * wavelength(scenario.frequency[0]))


def extent(
    scenario: Scenario, envelope: Envelope, distance: float, spare: float, round_: bool
) -> Any:
    """Find the size, height or θ that covers the goal's region."""
    scan, margin = scenario.scan, wavelength(scenario.frequency[0]) / 2
    rays = Rays(scenario.goal.theta or scan.usual_theta, _azimuths(scenario), margin, round_)
    return scan.extent(envelope, distance, rays, spare)


def _azimuths(scenario: Scenario) -> Real:
    goal = scenario.goal
    if goal.cuts:
        return np.add.outer([0, math.pi], goal.cuts).ravel()
    low, high = goal.phi or (0.0, TURN)
    return np.linspace(low, high, 73)


STRAYS, REACH = "tolerances.strays", "tolerances.stray_reach"


def list_tolerances(scenario: Scenario) -> dict[str, Any]:
    """List the keys of [tolerances] that make the antennas. The scenario's go before [plan]'s."""
    plan, length = scenario.plan, wavelength(scenario.frequency[-1])
    usual = {
        "antenna_variation": plan.variation,
        "strays": plan.strays,
        "stray_reach": length / 2 if plan.stray_reach is None else plan.stray_reach,
        "antenna_offset": length / 6 if plan.offset is None else plan.offset,
        "dead_elements": plan.dead_elements,
    }
    given = scenario.tolerances
    return {
        f"tolerances.{key}": getattr(given, key) if key in given.model_fields_set else value
        for key, value in usual.items()
    }
