"""Hirose and Kurokawa (2012): absolute gain from a photonic sensor and a lossless antenna.

The standard is an open waveguide on a sphere, and the sensor has his noise and drift. The drift is
most of the error.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ...fields import Pattern, Probe
from ...fields.surfaces import SURFACES
from ...measurement.measuring import measure
from ...measurement.world import World
from ...scenario import load
from ...scenario.loading import example
from ...transforms import transform
from .check import Check, below

_SCANS = {
    "sphere": {"surface": "sphere", "radius": 0.6},
    "cylinder": {"surface": "cylinder", "radius": 0.5, "height": 2},
    "plane": {"surface": "plane", "distance": 0.15, "size": 1.5},
}


def _measured(changes: dict[str, Any]) -> tuple[Pattern, Pattern]:
    """Find the pattern from the bare S21, with nothing known of the sensor, and give the truth."""
    world = World.of(load(example("horn-photonic"), changes))
    scan = measure(world).scan
    return transform(
        replace(scan, probe=Probe.ideal(scan.frequencies), power=None), extrapolate=False
    ), world.truth


def gain() -> Iterator[Check]:
    for name, scan in _SCANS.items():
        errors = []
        for seed in range(0, 10, 2):
            standard = _measured({"aut": {"kind": "waveguide"}, "seed": seed + 1})[0]
            tilt = {"aut.tilt": [0, 90, 0]} if SURFACES[name].upright else {}
            horn, truth = _measured({"scan": scan, "seed": seed} | tilt)
            found, true = (
                each.figures().gain_dbi or 0 for each in (horn.calibrated(standard), truth)
            )
            errors.append(abs(found - true))
        yield below(f"a horn's gain on a {name}, worst error in 5 seeds", max(errors), 0.3)
