"""The fewest positions that meet a goal, for any antenna in the envelope."""

import math
from collections.abc import Sequence

import numpy as np

from ..errors import InputError, warn
from ..fields import Dipoles, Envelope, wavelength, wavenumber
from ..fields.basics import Real, even_directions, spherical_angles
from ..fields.sheets import covering
from .record import Record
from .selection import Noise, Selection, drawn

_FEWEST_CANDIDATES = 2500


def optimal(
    record: Record, probe: Dipoles, rolls: Sequence[float], noise: Noise, goal_db: float
) -> Real:
    """The places (n, 2), in no order."""
    degree = wavenumber(record.frequency) * Envelope.parse(record.envelope).own_radius + 5
    for density in (1, 4, 16, 64, 256):
        directions = even_directions(math.ceil(density * degree**2))
        directions = directions[record.region().contains(*spherical_angles(directions))]
        if len(directions) > 500:
            break
    if not len(directions):
        raise InputError("the scan covers none of the goal's directions. Make it larger or closer")
    return completed(record, np.empty((0, 2)), directions, probe, rolls, noise, goal_db)


def completed(
    record: Record,
    places: Real,
    directions: Real,
    probe: Dipoles,
    rolls: Sequence[float],
    noise: Noise,
    goal_db: float,
) -> Real:
    """`places`, and as many more as it takes to meet the goal in `directions` (n, 3)."""
    area, envelope = record.area, Envelope.parse(record.envelope)
    nodes = area.nodes(record.frequency, envelope)
    nodes, length = nodes[area.holds(nodes)], wavelength(record.frequency)
    # The grid has many more nodes than the field has detail, above all far out and near the poles.
    most = max(_FEWEST_CANDIDATES, int(12 * covering(envelope, length, "both").area / length**2))
    gaps = envelope.distance(area.poses(nodes, 0).frames.origins) + envelope.own_radius
    odds = np.sin(nodes[:, 0]) + 0.2 if area.surface == "sphere" else gaps**-2
    nodes = nodes[drawn(odds, most, np.random.default_rng(0))]
    nodes = np.concatenate([places, nodes])
    candidates = [area.poses(nodes, roll) for roll in rolls]
    selection = Selection(envelope, probe, candidates, directions, noise)
    if len(places):
        selection.take(np.arange(len(places)))
    level = selection.reach(goal_db)
    if not selection.chosen:
        raise InputError("the noise would drown every sample. Narrow the IF bandwidth")
    if level > goal_db:
        warn(
            f"no choice of positions is sure to meet the goal of {goal_db:g} dB: expect up to "
            f"{level:.0f} dB. Narrow the goal's region or the IF bandwidth, or widen the scan"
        )
    return nodes[selection.chosen]
