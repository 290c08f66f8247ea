"""Patterns from amplitudes alone, against exact ones and against a measurement's own phase.

Rounding moves the search by a decibel or so, and a count by one.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...diagnostics import quietly
from ...fields import Pattern, Scan
from ...fields.basics import Mask, decibels
from ...measurement.measuring import measure
from ...measurement.world import World
from ...progress import track
from ...scenario import load
from ...transforms import transform
from .check import Check, above, below
from .data_sets import lens_horn_scan
from .subjects import FREQUENCY, add_noise, make_scan

_SEED = 53_000  # none of these antennas was used to choose the method's constants
_THETA, _PHI = np.meshgrid(np.radians(np.arange(0, 61)), np.radians(np.arange(0, 360, 4)))


def lens_horn(folder: Path, quick: bool) -> Iterator[Check]:
    near, far = (lens_horn_scan(folder / f"X-band Plane {n}.txt") for n in ("00", "09"))
    levels, indices = [], [15] if quick else range(len(near.frequencies))
    for index in track("Retrieving", indices):
        with quietly():
            found = transform(_amplitudes(near.joined(far).at(index)))
            known = transform(near.at(index))
        levels.append(_level(found, known, np.degrees(_THETA) <= 20))
    good = sum(level <= -20 for level in levels)
    note = (
        f"from {min(levels):.1f} to {max(levels):.1f} dB, with a median of {np.median(levels):.1f}"
    )
    name = f"frequencies of {len(levels)} that are within -20 dB out to 20 deg"
    bar, least = (math.ceil(len(levels) * count / 31) for count in (25, 24))
    # One frequency is so near -20 dB that rounding in the search decides its side.
    yield above(name, good, bar, "").known_miss(least).noting(note)


def varied_antennas(quick: bool) -> Iterator[Check]:
    levels, silent, false_alarms = [], 0, 0
    for number in track("Retrieving", range(1, 3) if quick else range(40)):
        with quietly():
            world = World.of(load(_scenario(number)))
            antenna, probe = world.antenna[0], world.design.probe.port(FREQUENCY)
            scan = make_scan(antenna, measure(world).scan.poses, probe)
            scan = replace(add_noise(scan, -60, number), envelope=world.design.envelope)
            pattern = transform(_amplitudes(scan))
        levels.append(_level(pattern, Pattern.exact(antenna), pattern.valid(_THETA, _PHI)))
        warned = any(each.severity != "notice" for each in pattern.warnings)
        silent += levels[-1] > -20 and not warned
        false_alarms += levels[-1] <= -30 and warned
    good = sum(level <= -30 for level in levels)
    note = f"the median is {np.median(levels):.1f} dB, and the worst {max(levels):.1f} dB"
    name = f"antennas of {len(levels)} that are within -30 dB"
    yield above(name, good, math.ceil(0.8 * len(levels)), "").noting(note)
    yield below("those worse than -20 dB with no warning", silent, 0, "").noting(
        f"{false_alarms} of the good ones drew a warning"
    )


def _scenario(number: int) -> dict[str, Any]:
    """Draw broadside, steered and difference beams of arrays, an aperture and a horn, in turn."""
    generator = np.random.default_rng(_SEED + number)
    columns, rows = 2 * int(generator.integers(2, 4)), int(generator.integers(4, 8))
    polarisation = ["x", "y", "rhcp", float(generator.uniform(10, 80))][generator.integers(4)]
    array = {"kind": "array", "count": [columns, rows], "spacing": generator.uniform(0.45, 0.55)}
    array |= {"element": "huygens", "taper": generator.choice(["uniform", "cosine"]).item()}
    width, height = generator.uniform(2, 3.4, 2).tolist()
    antennas = [
        array,
        array | {"steer": [generator.uniform(8, 25), generator.uniform(0, 360)]},
        array | {"reversed": [n for n in range(columns * rows) if n % columns < columns / 2]},
        {"kind": "aperture", "size": [width, height], "edge_phase": generator.uniform(0, 120)},
        {"kind": "horn", "width": width, "height": height, "length": generator.uniform(4, 8)},
    ]
    aut = antennas[number % 5]
    return {
        "frequency": FREQUENCY,
        "aut": aut
        | {"polarisation": polarisation, "offset": [*generator.uniform(-0.3, 0.3, 2), 0]},
        "probe": {"kind": "waveguide" if number % 2 else "ideal"},
        "scan": {"surface": "plane", "distance": 2.5, "size": 15},
        "instruments": {"vna": {"detector": "power"}},
    }


def _amplitudes(scan: Scan) -> Scan:
    return replace(scan, values=np.abs(scan.values) + 0j, has_phase=False)


def _level(found: Pattern, known: Pattern, where: Mask) -> float:
    """Find the largest difference of the two amplitudes, over the peak. Nothing is fitted."""
    ours, theirs = (np.linalg.norm(each.field(_THETA, _PHI), axis=0) for each in (found, known))
    return decibels(np.abs(ours - theirs)[where].max() / theirs.max())
