"""Scans that were sized from an envelope alone, on antennas that nec2c solves.

The margins were chosen on twin's own arrays.

There are 18, on all three surfaces, with noise at -65 dB. Twelve are arrays of up to 12 × 12,
steered to near the edge.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from ...fields import Pattern, Poses, Scan, rotation
from ...fields.basics import TURN, draw_complex_normal, unit_vectors
from ...fields.figures.comparison import measure_differences
from ...measurement.world import World
from ...progress import silently, track
from ...scenario.sketch import sketch_antenna, sketch_range
from ...studies.planning import plan
from ...transforms.pipeline import process
from . import wires
from .check import Check, below

_FREQUENCY, _NOISE_DB, _SEEDS = 1e10, -65, range(18)
# Each surface, and the turn about y that points an antenna's beam at its middle.
_SURFACES = ("plane", 0.0), ("plane", 0.0), ("cylinder", math.pi / 2), ("sphere", 0.0)


def _make_steered_array(draw: np.random.Generator, angle: float) -> wires.Wires:
    """Make a uniform array, steered to near the edge of the region."""
    array, counts = wires.Wires(), draw.integers(4, 13, 2)
    aim = unit_vectors(draw.uniform(0.7, 0.95) * angle, draw.uniform(0, TURN))[:2]
    for index in product(*map(range, counts)):
        place = np.multiply(index, [0.55, 0.5])
        array.add_dipole([*place, 0], 0.47, complex(np.exp(-1j * TURN * place @ aim)))
    return array


def _try(seed: int) -> tuple[float, str]:
    draw, (surface, turn) = np.random.default_rng(seed), _SURFACES[seed % 4]
    angle = math.radians(draw.integers(25, 61))
    others = wires.yagi, wires.helix, lambda each: wires.array(each, backed=True)
    model = others[seed // 3 % 3](draw) if seed % 3 == 2 else _make_steered_array(draw, angle)
    antenna = model.solve(_FREQUENCY).turned(rotation([0, 1, 0], turn))
    sides = (np.ptp(antenna.positions, axis=0) + 2e-3).round(3).tolist()
    shape = "aperture:{},{}" if sides[2] == 2e-3 else "box:{},{},{}"
    keys = sketch_antenna(envelope := shape.format(*sides), [f"{_FREQUENCY} Hz"], surface)
    scenario = plan(keys, None, sketch_range(surface, angle, "WR90", None, None)).scenario
    design = World.of(scenario).design
    poses = Poses.joined(list(design.strategy.legs()))
    values = antenna.reaction(design.probe.port(_FREQUENCY), poses.frames)
    values += np.abs(values).max() * 10 ** (_NOISE_DB / 20) * draw_complex_normal(draw, len(values))
    scan = replace(Scan.of(_FREQUENCY, poses, values), probe=design.probe, envelope=design.envelope)
    pattern, truth = process(scan, scenario.processing).pattern, Pattern.exact(antenna)
    (found,) = measure_differences(pattern, truth, scenario.goal.theta, None)
    return found.error_db, f"{envelope} on a {surface}, to {math.degrees(angle):.0f} deg"


def from_a_size(quick: bool) -> Iterator[Check]:
    found = []
    for seed in track("Sizing", _SEEDS[: 3 if quick else None]):
        with silently():
            found.append(_try(seed))
    worst, where = max(found)
    median = np.median([level for level, _ in found])
    check = below(f"error level within the angle, at worst of {len(found)}", worst, -40)
    yield replace(check, note=f"{where}; the median is {median:.1f} dB")
