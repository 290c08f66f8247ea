"""Qureshi and others (2012): adaptive rings on a plane at 1.5 m, at steps of half a wavelength.

The antennas are tapered discs. The errors are below the grid's only because a fit has no truncation
ripple.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ... import sources
from ...fields import compare, wavelength
from ...studies.scoring import path_length
from ...transforms import transform
from .check import Check, above, below, near
from .ranges import Trial
from .subjects import random_antenna


def rings(quick: bool) -> Iterator[Check]:
    cases = {"horn": (10e9, 4, 266, 36_847, 38), "reflector": (40e9, 64, 187, 18_329, 46)}
    if quick:
        cases = {"small horn": (2.5e9, 2, 61, 0, 38)}
    for name, (frequency, size, nodes, paper, saving) in cases.items():
        length, taper = wavelength(frequency), sources.Taper("parabolic", -15)
        antenna = sources.circular_aperture(frequency, size * length, taper)
        plane = {"surface": "plane", "size": (nodes - 1) * length / 2, "distance": 1.5}
        plane |= {"step": length / 2, "motion": "on-the-fly"}
        grid, trial = (
            Trial.of(antenna, f"disc:{size * length / 2}", plane | {"strategy": strategy})
            for strategy in ("grid", "adaptive")
        )
        if not quick:
            yield trial.count(name, paper, trial.beside(grid))
        less = 100 * (1 - path_length(trial.scan) / path_length(grid.scan))
        yield above(f"{name}, less travel by", less, saving, "%").beside(saving)
        full = transform(grid.scan, extrapolate=True)
        apart = compare(trial.pattern, full)[0].error_db
        yield below(f"{name}, against the full grid", apart, -64).pinned()


def busy_antenna() -> Iterator[Check]:
    antenna = random_antenna(5, 60)
    antenna = replace(antenna, positions=antenna.positions * [1, 1, 0])
    plane = {"surface": "plane", "size": 12, "distance": 3}
    grid, trial = (
        Trial.of(antenna, "disc:5", plane | {"strategy": name}) for name in ("grid", "adaptive")
    )
    yield near("positions, where no ring can be skipped", trial.positions, grid.positions, 0)
    theta = np.radians([0, 15]).tolist()
    yield near(
        "error level, against the grid's", trial.error(theta), grid.error(theta), 0.01, "dB"
    ).pinned()
