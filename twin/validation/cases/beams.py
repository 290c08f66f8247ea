"""Many beams in one scan, against hand calculations and against a scan of each."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...fields import Scan, compare
from ...fields.basics import decibels
from ...measurement.measuring import measure
from ...measurement.world import World
from ...scenario import load
from ...transforms import transform
from .check import Check, below, near

ARRAY = {
    "frequency": "28 GHz",
    "aut": {"kind": "array", "count": 8, "spacing": "0.5 lambda", "element": "huygens", "bits": 5},
    "probe": {"kind": "waveguide"},
    "scan": {"surface": "plane", "size": "0.2 m", "step": "5 mm", "distance": "35 mm"},
}
AIMS = [[theta, phi] for theta in range(4, 36, 4) for phi in range(0, 360, 45)]


def timing() -> Iterator[Check]:
    # 41 x 41 points, twice, with the axes of the other timing case. There are 8 beams. Each is read
    # in 1.05 ms, after 2 ms to switch to it.
    changes: dict[str, Any] = {"aut.beams": AIMS[:8], "instruments.beam.time": "2 ms"}
    step, roll, reads = 2 * math.sqrt(0.005 / 0.5) + 0.1, 90 / 15 + 15 / 30 + 0.2, 82 * 0.02
    # The first beam is switched to while the axes move.
    point, approach = 8 * 1.05e-3 + 7 * 2e-3, 2 * math.sqrt(0.1 / 0.5) + 0.1
    stepped = approach + 2 * (41 * 41 - 1) * step + roll + 2 * 41 * 41 * point + reads
    yield near(
        "stepped scan time", World.of(load(ARRAY, changes)).design.time().total, stepped, 1e-6, "s"
    )

    # On the fly nothing hides a switch, and triggers are 5 % further apart than a point takes.
    point = 8 * (1.05e-3 + 2e-3)
    speed = 0.005 / (1.05 * point)
    leg = 41 * 0.005 / speed + 2 * speed / 0.5
    approach = (0.1 + speed**2 / (2 * 0.5) + speed * point / 2) / 0.25 + 0.25 / 0.5 + 0.1
    flown = approach + 82 * leg + 80 * step + roll + reads
    world = World.of(load(ARRAY, changes | {"scan.motion": "on-the-fly"}))
    yield near("on-the-fly scan time", world.design.time().total, flown, 1e-6, "s")


def separate_scans(quick: bool) -> Iterator[Check]:
    aims = AIMS[::21] if quick else AIMS
    scan = _scanned({"aut.beams": aims})
    pattern = transform(scan, extrapolate=False, skip_checks=True)
    samples, patterns = [], []
    for number, aim in enumerate(aims):
        alone = _scanned({"aut.steer": aim})
        miss = np.abs(scan.beam(number).values - alone.values).max()
        samples.append(decibels(miss / np.abs(alone.values).max()))
        own = transform(alone, extrapolate=False, skip_checks=True)
        patterns.append(compare(pattern.beam(number), own)[0].error_db)
    yield below(
        f"samples of {len(aims)} beams, against a scan of each", max(samples), -100
    ).pinned()
    yield below("their patterns", max(patterns), -100).pinned()


def _scanned(changes: dict[str, Any]) -> Scan:
    return measure(World.of(load(ARRAY, changes))).scan
