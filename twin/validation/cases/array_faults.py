"""Dead and reversed elements of 16 x 16 arrays.

Each has up to 12 faults, noise 40 dB below the peak, and errors of 5 % in its healthy elements.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...fields.basics import draw_complex_normal
from ...imaging import excitations
from ...measurement.measuring import measure
from ...measurement.world import World
from ...scenario import load
from ...scenario.radiators import Array
from .check import Check, below

_DESIGNS = {
    "uniform": {},
    "tapered and steered": {"taper": {"kind": "cosine", "level": "-10 dB"}, "steer": [20, 30]},
}


def seeds(quick: bool) -> Iterator[Check]:
    """Find faults among half-wave dipoles with errors of 5 %, from a table of Hertzian ones."""
    count = 1 if quick else 20
    for name, design in _DESIGNS.items():
        missed = false = 0
        for seed in range(count):
            generator = np.random.default_rng(seed)
            rows = generator.choice(256, generator.integers(1, 13), replace=False)
            dead = generator.random(len(rows)) < 0.5
            aut = {"kind": "array", "count": 16, "spacing": "0.5 lambda", "element": "half-wave"}
            scenario = load(
                {
                    "frequency": "10 GHz",
                    "seed": seed,
                    "aut": aut | design | {"failed": rows[dead], "reversed": rows[~dead]},
                    "scan": {"surface": "plane", "size": "24 lambda", "distance": "3 lambda"},
                    "tolerances": {"antenna_variation": "-26 dB"},
                }
            )
            scan = measure(World.of(scenario)).scan
            noise = (
                0.01
                * np.abs(scan.values).max()
                * draw_complex_normal(generator, *scan.values.shape)
            )
            assert isinstance(scenario.aut, Array)
            found = excitations(
                replace(scan, values=scan.values + noise), scenario.aut.elements(1e10)
            )
            missed += len(np.setdiff1d(rows, found.faulty))
            false += len(np.setdiff1d(found.faulty, rows))
        yield below(f"{name}, faults missed in {count} seeds", missed, 0, "")
        yield below(f"{name}, false alarms", false, 0, "")
