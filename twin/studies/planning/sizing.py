"""The quick answer: a classical grid for any antenna in an envelope, with nothing simulated.

The scan catches every ray in the goal's region, and reaches some Fresnel widths further, since a
beam's edge is that wide by the time that it gets there.
"""

import math
from bisect import bisect_left
from dataclasses import replace
from typing import Any

import numpy as np

from ...diagnostics import emit, quietly, summarise_diagnostics
from ...errors import InputError, blaming
from ...fields import Envelope, wavelength
from ...fields.surfaces.surface import Span
from ...measurement.design import Design
from ...measurement.world import World
from ...progress import duration
from ...sampling.logbook import Logbook
from ...sampling.strategies.grid import GRID
from ...scenario import Scenario
from ...scenario.loading import apply_changes, flatten_keys
from ...scenario.scans.section import STEEPEST, Rays, round_up
from ..outline import (
    USUAL_SPARE,
    covers,
    describe_coarseness,
    find_valid_theta,
    list_azimuths,
    outline_scan,
)

USUAL_GAP = 3.0  # wavelengths between the antenna and the probe
_NEAR_GAP = 2.0
# The margin in Fresnel widths. The default fit extrapolates a small antenna, and not a large one.
_LEAST_WIDTHS, _MOST_WIDTHS, _WIDTHS_PER_WAVELENGTH = 0.5, 1.8, 0.25
_PROMISE = (
    "It is sized for an error level of -40 dB from truncation and aliasing, if the beam is in that "
    "region. To count the range's own errors, give a model of the antenna."
)


def size_scan(scenario: Scenario) -> tuple[Scenario, dict[str, Any], Design]:
    """Size a scan for its goal's region, or for as much of that as the range can reach."""
    scan = scenario.scan
    if scan.extent_key is None or scan.needs_grid:
        raise InputError(
            f"{scenario.source}: with no model of the antenna, a plan is for a plane, or for whole "
            "turns of a cylinder or a sphere"
        )
    wanted = scenario.goal.theta or scan.usual_theta
    is_given = (
        f"scan.{scan.standoff_key}" in flatten_keys(scenario.data).keys() - scenario.plan.free
    )
    gaps = [None] if is_given else [USUAL_GAP, _NEAR_GAP]
    middle = math.pi / 2 if scan.coordinates.upright else 0

    def narrow(degrees: int) -> Span:
        low, high = np.clip(wanted, *(middle + np.radians([-degrees, degrees]))).tolist()
        return low, high

    def attempt(gap: float | None, theta: Span) -> World | None:
        try:
            world = _build(scenario, gap, theta)
        except InputError:
            return None
        return world if covers(find_valid_theta(world.design), theta) else None

    world, reached = next(filter(None, (attempt(gap, wanted) for gap in gaps)), None), wanted
    if world is None:
        first_miss = bisect_left(
            range(181), True, 2, key=lambda n: not attempt(gaps[-1], narrow(n))
        )
        with blaming("not even the smallest scan of this antenna can be made"):
            world = _build(scenario, gaps[-1], reached := narrow(first_miss - 1))
    emit(world.diagnostics)
    design, book = world.design, Logbook()
    summary = outline_scan(design, design.time(book), book.legs)
    before, after = (flatten_keys(each.data) for each in (scenario, world.scenario))
    fits = summary["range_time_s"] <= (scenario.goal.max_time or math.inf)
    low, high = (round(math.degrees(each), 6) for each in reached)
    region = f"θ from {low:g}° to {high:g}°"
    reason = f"It covers {region}. {_PROMISE}"
    if reached != wanted:
        reason = f"The range is too small: with a margin, it covers only {region}. {_PROMISE}"
    elif not fits:
        reason += f" It takes longer than the {duration(scenario.goal.max_time or 0)} allowed."
    return (
        world.scenario,
        {
            "met": reached == wanted and fits,
            "changes": {key: value for key, value in after.items() if before.get(key) != value},
            "range_time_s": summary["range_time_s"],
            "scan": summary,
            "theta_deg": [low, high],
            "frequencies_hz": scenario.frequency,
            "envelope": str(design.envelope),
            "reason": reason,
            **summarise_diagnostics(world.diagnostics),
        },
        design,
    )


def standoff(scenario: Scenario, envelope: Envelope, gap: float) -> float:
    """Find the distance or radius that leaves `gap` wavelengths."""
    reach = scenario.scan.coordinates.height(envelope.outline).max()
    return round_up(max(reach, 0) + gap * wavelength(scenario.frequency[0]))


def extent(
    scenario: Scenario, envelope: Envelope, distance: float, spare: float, round_: bool
) -> Any:
    """Find the size, height or θ that covers the goal's region, as far as the travel allows."""
    scan, margin = scenario.scan, wavelength(scenario.frequency[0]) / 2
    axes = scenario.instruments.positioner.mechanics(scan.coordinates).axes
    theta, travel = scenario.goal.theta or scan.usual_theta, {a.name: a.travel for a in axes}
    rays = Rays(theta, list_azimuths(scenario), margin, round_, travel)
    return scan.extent(envelope, distance, rays, spare)


def _build(scenario: Scenario, gap: float | None, theta: Span) -> World:
    """Leave so many wavelengths of gap, or else the scenario's own, and cover an interval of θ."""
    scan, length = scenario.scan, wavelength(scenario.frequency[0])
    with quietly():
        envelope = scenario.aut.build(scenario.frequency)[1]
        nose = scenario.probe.build(scenario.frequency[:1]).models[0][0].positions[:, 2].max()
    distance, keys = scan.standoff, dict[str, Any]()
    if gap is not None:
        distance = standoff(scenario, envelope, gap + max(nose, 0) / length)
        keys[f"scan.{scan.standoff_key}"] = f"{distance:g} m"
    if not (has_phase := scenario.analyser(scenario.frequency, 1).has_phase):
        distance += scan.apart(scenario.frequency[-1], envelope, distance)
    rays = Rays(theta, list_azimuths(scenario), 0, scan.sampler.round)
    furthest = distance - scan.coordinates.height(envelope.outline).min()
    size = envelope.own_radius / wavelength(scenario.frequency[-1])
    widths = float(np.clip(_WIDTHS_PER_WAVELENGTH * size, _LEAST_WIDTHS, _MOST_WIDTHS))
    is_free = has_phase and scan.sampler is GRID and "transform" not in scenario.data
    if is_free and scan.coordinates.flat and not np.ptp(envelope.outline[:, 2]):
        keys["transform.extrapolate"] = True  # a flat fit is quick at any size
        widths = _LEAST_WIDTHS
    if scan.coordinates.closed:
        fringe = widths * math.sqrt(length / distance)
        rays = replace(rays, theta=(theta[0], theta[1] + fringe))
    else:
        slant = np.abs(np.subtract(theta, math.pi / 2 * scan.coordinates.upright)).max()
        width = math.sqrt(length * furthest / math.cos(min(slant, STEEPEST)) ** 3)
        rays = replace(rays, margin=2 * widths * width)
    keys[f"scan.{scan.extent_key}"] = scan.extent(envelope, distance, rays, 1)
    keys |= {"goal.theta": [f"{math.degrees(each):g} deg" for each in theta], "plan": None}
    world = World.of(apply_changes(scenario, keys))
    if scan.sampler is GRID and describe_coarseness(world.design, USUAL_SPARE):
        world = World.of(apply_changes(scenario, keys | {"scan.step": None}))
    return world
