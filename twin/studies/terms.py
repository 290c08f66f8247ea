"""The scenario keys that make up each of NIST's 18 terms, and how to turn each off."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..fields.figures.estimate import TERMS
from ..fields.steps import linear_step
from ..fields.surfaces.cylinder import CYLINDER
from ..fields.surfaces.plane import PLANE
from ..fields.surfaces.surface import LENGTHS
from ..instruments.simulated import AxisErrors
from ..measurement.design import Design
from ..measurement.goals import DEFAULT_GOAL
from ..sampling.strategies.grid import GRID
from ..scenario.scans.section import TUNING

ALIASING, TRUNCATION = 8, 9

# The scenario's keys that make up each term.
_KEYS = {
    1: "tolerances.probe_pattern",
    2: "tolerances.probe_polarisation",
    3: "tolerances.probe_gain",
    4: "tolerances.probe_alignment",
    5: "tolerances.normalisation",
    6: "tolerances.port_match",
    7: "tolerances.antenna_alignment",
    10: "an axis's errors",
    11: "instruments.positioner.planarity",
    12: "chamber.bounces",
    13: "instruments.vna.compression",
    14: "instruments.vna.cable_flex or drift",
    15: "instruments.vna.noise_floor",
    16: "chamber.walls or chamber.scatterers",
    17: "instruments.vna.leakage or chamber.leaks",
    18: "instruments.vna.trace_noise",
}
# What a scenario can do about some terms, besides what any measurement can.
_REMEDIES = {
    8: ", or a lower scan.target",
    9: ", extrapolate, or narrow the goal's region",
    12: " (remedies.second_scan)",
    17: " (remedies.background)",
}
_TOLERANCES = {
    "probe_pattern": 1,
    "probe_polarisation": 2,
    "probe_gain": 3,
    "probe_alignment": 4,
    "normalisation": 5,
    "port_match": 6,
    "antenna_alignment": 7,
}
_LEVELS = ("probe_pattern", "probe_polarisation", "port_match")  # which false turns off
_VNA = {  # its term, and the value that turns it off
    "compression": (13, "999 dBm"),
    "cable_flex": (14, 0),
    "drift": (14, 0),
    "drift_phase": (14, 0),
    "noise_floor": (15, []),
    "leakage": (17, []),
    "trace_noise": (18, 0),
    "trace_noise_phase": (18, 0),
}
_FINE = 0.7  # of the usual step: close enough that nothing which propagates can alias
_TIGHTER = 30.0  # dB, on a fast scan's target


@dataclass(frozen=True)
class Term:
    """An error term is removed by the changes in `off`.

    `absent` says why it has no figure, if it has none.
    """

    number: int
    name: str
    advice: str
    off: dict[str, Any] = field(default_factory=dict)
    absent: str | None = None

    @property
    def of_the_vna(self) -> bool:
        return all(key.startswith("instruments.vna.") for key in self.off)


def list_terms(design: Design) -> list[Term]:
    off: dict[int, dict[str, Any]] = {number: {} for number in TERMS}
    for number, key, present, value in _switches(design):
        if present:
            off[number][key] = value
    absent = {n: f"not in the scenario; see {keys}" for n, keys in _KEYS.items() if not off[n]}
    scan = design.scenario.scan
    names = {}
    if not scan.implied_method.near_field:
        absent[ALIASING] = "does not apply: far-field cuts are not transformed"
        names[TRUNCATION] = "Finite range"
    elif scan.is_whole:
        absent[TRUNCATION] = "does not apply: the sphere is whole"
    return [
        Term(n, names.get(n, name), advice + _REMEDIES.get(n, ""), off[n], absent.get(n))
        for n, (name, advice) in TERMS.items()
    ]


def list_left_out(terms: list[Term]) -> list[str]:
    """Name the terms that a real range has, and the scenario has not."""
    return [term.name for term in terms if term.number in _KEYS and not term.off]


def turn_all_off(terms: list[Term], *kept: Term) -> dict[str, Any]:
    """List the changes that remove every term but those that are `kept`."""
    return {key: value for term in terms if term not in kept for key, value in term.off.items()}


def _switches(design: Design) -> list[tuple[int, str, Any, Any]]:
    """List each key's term, its name, whether it is on, and the value that turns it off."""
    scenario, mount = design.scenario, design.mount
    vna, chamber, mechanics = scenario.instruments.vna, scenario.chamber, design.mechanics
    warming = vna.temperature_swing or vna.temperature_rate
    switches: list[tuple[int, str, Any, Any]] = [
        (n, f"tolerances.{key}", getattr(scenario.tolerances, key), False if key in _LEVELS else 0)
        for key, n in _TOLERANCES.items()
    ]
    for key, (number, value) in _VNA.items():
        present = getattr(vna, key) not in (0, [], float("inf")) and (warming or "drift" not in key)
        switches.append((number, f"instruments.vna.{key}", present, value))
    for number, key in ((12, "bounces"), (16, "walls"), (16, "scatterers"), (17, "leaks")):
        switches.append((number, f"chamber.{key}", getattr(chamber, key), None))
    switches += [
        (11, f"instruments.positioner.{key}", getattr(mechanics, key), 0)
        for key in ("planarity", "waviness")
    ]
    for number, key in ((15, "sensitivity"), (14, "drift"), (14, "drift_phase"), (14, "creep")):
        switches.append((number, f"probe.{key}", getattr(scenario.probe, key, 0), 0))
    for key in ("gain_error", "phase_error"):
        present = getattr(scenario.instruments.switch, key)
        switches.append((2, f"instruments.switch.{key}", present, 0))
    switches.append((10, "scan.motion", design.on_the_fly, "stepped"))
    carrying = [joint.name for joint in mount.antenna]
    for name, errors in zip(mount.names, mechanics.errors, strict=True):
        for key in AxisErrors.__dataclass_fields__.keys() - {"period"}:
            askew = key in ("misalignment", "axis_offset") and name in carrying
            number = 4 if name == "chi" else 11 if name == mount.standoff else 7 if askew else 10
            switches.append(
                (number, f"instruments.positioner.{name}.{key}", getattr(errors, key), 0)
            )
    return switches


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
        | lift_limits(design.mount.names)
    )


def list_untruncated_changes(design: Design, fitted: bool) -> dict[str, Any]:
    """List the changes that take the same steps over a whole sphere, or over twice the extent."""
    scenario, scan = design.scenario, design.scenario.scan
    changes = lift_limits(design.mount.names)
    changes |= {f"scan.{key}": None for key in ("theta", "phi", "azimuth", "elevation", "arm")}
    if scan.coordinates.closed or not scan.extent_key:
        return changes
    changes[f"scan.{scan.extent_key}"] = np.multiply(2, getattr(scan, scan.extent_key)).tolist()
    plain = not (fitted or scenario.transform.extrapolate)
    return changes | {"transform.window": 0.5} if plain else changes


def lift_limits(names: Sequence[str]) -> dict[str, Any]:
    """Let a scan that is only imagined go beyond the travel and through the keep-out zones."""
    keys: dict[str, Any] = {f"{name}.travel": None for name in names}
    keys |= {"linear.travel": ["-1 km", "1 km"], "keep_out": None}
    return {f"instruments.positioner.{key}": value for key, value in keys.items()}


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
