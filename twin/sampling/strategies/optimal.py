"""The fewest positions that meet a goal, for any antenna in the envelope.

It picks the nodes of the classical grid that say most about the goal's region, taking the antenna
to be random currents, and drops those that are least missed while the worst direction meets the
goal. That is an expectation and not a bound. In a small solid envelope the margin is set for a few
dozen separate sources, and an antenna that is incoherent throughout can miss by 5 dB.
"""

import math

import numpy as np

from ...diagnostics import warn
from ...errors import InputError
from ...fields import wavelength, wavenumber
from ...fields.basics import Real, even_directions, spherical_angles
from ...fields.expansions.currents import cover_envelope
from ...memo import recall_or_compute
from ..sampler import Planned, Sampler, SamplingProblem, Targeted
from ..selection import Selection, draw_indices

_FEWEST_CANDIDATES = 2500


def _plan(problem: SamplingProblem, _: Targeted) -> Planned:
    plan = problem.plan("optimal", theta=problem.theta, phi=problem.phi)
    degree = wavenumber(plan.frequency) * plan.envelope.own_radius + 5
    for density in (1, 4, 16, 64, 256):
        directions = even_directions(math.ceil(density * degree**2))
        directions = directions[plan.region().contains(*spherical_angles(directions))]
        if len(directions) > 500:
            break
    if not len(directions):
        raise InputError("the scan covers none of the goal's directions. Make it larger or closer")
    return problem.routed(complete_places(problem, np.empty((0, 2)), directions)), plan


def complete_places(problem: SamplingProblem, places: Real, directions: Real) -> Real:
    """Return `places`, and as many more as it takes to meet the goal in `directions` (n, 3)."""
    area, envelope, goal_db = problem.area, problem.envelope, problem.goal_db
    nodes, probe = area.nodes(problem.frequency, envelope), problem.probe.port(problem.frequency)
    nodes, length = nodes[area.holds(nodes)], wavelength(problem.frequency)
    # The grid has many more nodes than the field has detail, above all far out and near the poles.
    most = max(
        _FEWEST_CANDIDATES, int(12 * cover_envelope(envelope, length, "both").area / length**2)
    )
    gaps = envelope.distance(area.poses(nodes, 0).frames.origins) + envelope.own_radius
    odds = np.sin(nodes[:, 0]) + 0.2 if area.surface.closed else gaps**-2
    nodes = nodes[draw_indices(odds, most, np.random.default_rng(0))]
    nodes = np.concatenate([places, nodes])
    candidates = [area.poses(nodes, roll) for roll in problem.polarisations]

    def selected() -> tuple[list[int], float]:
        selection = Selection(envelope, probe, candidates, directions, problem.noise)
        if len(places):
            selection.take(np.arange(len(places)))
        level = selection.reach(goal_db)
        return selection.chosen, level

    frames = [poses.frames for poses in candidates]
    inputs = envelope, probe, frames, directions, problem.noise, len(places), goal_db
    chosen, level = recall_or_compute("selection", inputs, selected)
    if not chosen:
        raise InputError("the noise would drown every sample. Narrow the IF bandwidth")
    if level > goal_db:
        warn(
            "goal-out-of-reach",
            f"no choice of positions is sure to meet the goal of {goal_db:g} dB: expect up to "
            f"{level:.0f} dB. Narrow the goal's region or the IF bandwidth, or widen the scan",
            level_db=level,
        )
    return nodes[chosen]


def needs_steps(problem: SamplingProblem) -> str | None:
    return "its scattered positions need stepped motion" if problem.on_the_fly else None


OPTIMAL = Sampler(
    "optimal",
    _plan,
    Targeted,
    obstacle=needs_steps,
    fitted=True,
    critically_sampled=True,
    extrapolates=True,
)
