"""The simulated instruments against hand calculations."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...measurement.measuring import Measurement, measure
from ...measurement.world import World
from ...scenario import load
from .check import Check, above, below, near

_SCENARIO = {
    "frequency": "10 GHz",
    "aut": {"kind": "aperture", "size": "60 mm"},
    "scan": {"surface": "plane", "size": "0.4 m", "step": "10 mm", "distance": "0.1 m"},
}


def _measure(**overrides: Any) -> Measurement:
    changes = {key.replace("__", "."): value for key, value in overrides.items()}
    return measure(World.of(load(_SCENARIO, changes)))


def timing() -> Iterator[Check]:
    # 41 x 41 points, twice. Slides run at 0.25 m/s and 0.5 m/s², and settle in 0.1 s. The roll
    # turns at 15°/s and 30°/s², and settles in 0.2 s. A point takes 1.05 ms, and a read 20 ms.
    step, roll, reads = 2 * math.sqrt(0.01 / 0.5) + 0.1, 90 / 15 + 15 / 30 + 0.2, 82 * 0.02
    approach = 0.2 / 0.25 + 0.25 / 0.5 + 0.1
    stepped = approach + 2 * (41 * 41 - 1) * step + roll + 2 * 41 * 41 * 1.05e-3 + reads
    yield near("stepped scan time", _measure().timing.total, stepped, 1e-6, "s")

    # A leg is 41 steps at speed between two ramps. The first starts a run-up and half a point
    # early. While y steps between legs, x has less far to go, so y sets the time.
    leg = 41 * 0.01 / 0.25 + 2 * 0.25 / 0.5
    approach += (0.25**2 / (2 * 0.5) + 0.25 * 1.05e-3 / 2) / 0.25
    flown = approach + 82 * leg + 80 * step + roll + reads
    yield near(
        "on-the-fly scan time", _measure(scan__motion="on-the-fly").timing.total, flown, 1e-6, "s"
    )


def noise() -> Iterator[Check]:
    clean = _measure().scan.values
    levels = []
    for seed, bandwidth in enumerate(("100 Hz", "1 kHz", "10 kHz")):
        vna = {"noise_floor": "-108 dBm", "if_bandwidth": bandwidth}
        noisy = _measure(instruments__vna=vna, seed=seed).scan.values
        levels.append(10 * math.log10(np.mean(np.abs(noisy - clean) ** 2)))
    yield near("noise at 1 kHz", levels[1], -88, 0.3, "dB")
    yield near(
        "noise rise for a decade of IF bandwidth", (levels[2] - levels[0]) / 2, 10, 0.2, "dB"
    )

    first, again, other = (
        _measure(instruments__preset="lab", seed=seed).scan.values for seed in (1, 1, 2)
    )
    yield below("samples that differ for the same seed", np.sum(first != again), 0, "")
    yield above("samples that differ for another seed", np.sum(first != other), first.size, "")
