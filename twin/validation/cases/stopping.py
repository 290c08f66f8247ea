"""Scans that stop themselves, of antennas that nec2c solves, against the fixed scan of a plan.

Each antenna has half the area of its envelope's faces, and is scanned in steps with the lab preset,
for a goal of -35 dB. A scan that ends as the whole grid takes longer than the fixed one.
"""

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...fields import rotation, wavelength
from ...formats import write
from ...measurement.measuring import measure
from ...measurement.world import World
from ...progress import silently, track
from ...scenario import load
from ...scenario.sketch import sketch_antenna, sketch_range
from ...studies.planning import plan
from ...studies.scoring import list_verdicts, score_trial
from . import wires
from .check import Check, above, below

_FREQUENCY, _GOAL_DB, _FIRST = 1e10, -35, 200
_ROOM = math.sqrt(2)  # of each side, so that the antenna has half of each face of its envelope
# Each surface, the turn about y that points a beam at its middle, and the angle that is wanted.
_SURFACES = ("plane", 0.0, 45), ("cylinder", math.pi / 2, 35), ("sphere", 0.0, 90)
_ANTENNAS = wires.yagi, wires.helix, lambda draw: wires.array(draw, backed=True), wires.array


class Stopped(NamedTuple):
    """A scan took this `share` of the fixed one's range time."""

    share: float
    is_met: bool
    error_db: float


def stop_early(seed: int, motion: str = "stepped") -> Stopped:
    """Scan an antenna that is somewhere in a loose envelope, on the laboratory's range."""
    draw, (surface, turn, angle) = np.random.default_rng(seed), _SURFACES[seed % 3]
    antenna = _ANTENNAS[seed % 4](draw).solve(_FREQUENCY).turned(rotation([0, 1, 0], turn))
    sides = np.ptp(antenna.positions, axis=0) + wavelength(_FREQUENCY) / 2
    antenna = antenna.shifted((_ROOM - 1) * sides * draw.uniform(-0.5, 0.5, 3) - antenna.middle)
    envelope = "box:{:.3f},{:.3f},{:.3f}".format(*_ROOM * sides)
    keys = sketch_range(surface, math.radians(angle), "WR90", "lab", None) | {"scan.motion": motion}
    fixed = plan(sketch_antenna(envelope, [f"{_FREQUENCY} Hz"], surface), None, keys)
    with tempfile.TemporaryDirectory() as folder:
        write(antenna, file := Path(folder, "antenna.csv"))
        changes = {"aut.kind": "dipoles", "aut.file": str(file), "seed": seed}
        changes |= {"scan.strategy": "progressive", "goal.max_error": _GOAL_DB}
        scenario = load(fixed.scenario.data, changes)
        run = measure(World.of(scenario), trial=True)
        score = score_trial(run)
    verdict = list_verdicts(scenario.goal, score.errors, score.reaches)["max_error"]
    return Stopped(
        run.timing.total / fixed.summary["range_time_s"], verdict["met"], verdict["value"]
    )


def self_stopping(quick: bool) -> Iterator[Check]:
    found = []
    for seed in track("Scanning", range(_FIRST, _FIRST + (2 if quick else 20))):
        with silently():
            found.append(stop_early(seed))
    shares, met, errors = np.transpose(found)
    check = below("mean range time, over the planned fixed scan's", 100 * shares.mean(), 60, "%")
    yield check.noting(f"from {shares.min():.0%} to {shares.max():.0%}")
    check = above(
        f"scans of {len(found)} that meet the goal", met.sum(), math.ceil(0.95 * len(found)), ""
    )
    yield check.noting(f"at worst {errors.max():.1f} dB")
