"""The optimal strategy, on antennas that it has never seen."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...fields import Dipoles, Envelope, Pattern, compare
from ...fields.basics import IMPEDANCE, draw_complex_normal
from ...fields.surfaces import SURFACES
from ...progress import duration
from ...transforms import transform
from .check import Check, below
from .dagostino import SPIRAL_ENVELOPE, SPIRAL_FREQUENCY, SPIRAL_SPHERE
from .ranges import Trial, quickest_grid
from .subjects import FREQUENCY, add_noise


def fill_with_dipoles(envelope: str, frequency: float, seed: int) -> Dipoles:
    """Draw twenty-four dipoles of both kinds, anywhere in an envelope."""
    shape, generator = Envelope.parse(envelope), np.random.default_rng(seed)
    points = generator.uniform(shape.outline.min(axis=0), shape.outline.max(axis=0), (200, 3))
    electric, magnetic = draw_complex_normal(generator, 2, 24, 3)
    return Dipoles(frequency, points[shape.contains(points)][:24], electric, IMPEDANCE * magnetic)


def spiral_case(quick: bool) -> Iterator[Check]:
    """Check the paper's spiral. The reduced form has a shorter envelope, and two antennas."""
    envelope, count = ("rounded-cylinder:0.04,0.026", 2) if quick else (SPIRAL_ENVELOPE, 20)
    antennas = [fill_with_dipoles(envelope, SPIRAL_FREQUENCY, 100 + seed) for seed in range(count)]
    vna = {"trace_noise_phase": math.degrees(10 ** (-70 / 20))}
    scan, goal = SPIRAL_SPHERE | {"strategy": "optimal"}, {"max_error": -55}
    trial = Trial.of(antennas[0], envelope, scan, goal=goal, instruments={"vna": vna})
    if not quick:
        note = duration(trial.seconds)
        for motion in ("stepped", "on-the-fly"):
            positions, seconds = quickest_grid(
                antennas[0], envelope, SPIRAL_SPHERE, motion, goal=goal, instruments={"vna": vna}
            )
            note += f"; the quickest {motion} grid has {positions:,}, in {duration(seconds)}"
        check = trial.count("the spherical spiral's envelope", 512, note)
        yield check.beside("1024, on a spiral")
    errors, probe = [], trial.scan.probe.port(SPIRAL_FREQUENCY)
    for seed, antenna in enumerate(antennas):
        values = antenna.reaction(probe, trial.scan.poses.frames)[None]
        rms = 20 * math.log10(values.std() / np.abs(values).max())
        noisy = add_noise(replace(trial.scan, values=values, power=None), rms - 70, seed)
        errors.append(compare(transform(noisy), Pattern.exact(antenna))[0].error_db)
    yield below(f"the worst of {count} random antennas, at 70 dB SNR", max(errors), -55)


def against_nonredundant(quick: bool) -> Iterator[Check]:
    """Compare with nonredundant scans. The reduced form is the sphere, at half the frequency."""
    cases: dict[str, Any] = {
        "sphere": ("prolate:3,1.2", {"radius": 7}, (0, 180)),
        "cylinder": ("rounded-cylinder:3,1", {"radius": 3.5, "height": 50}, (45, 135)),
        "plane": ("two-bowl:2.5,0.4,0.4", {"distance": 3.5, "size": 50}, (0, 45)),
    }
    for surface in ["sphere"] if quick else cases:
        envelope, keys, degrees = cases[surface]
        antenna, scan = (
            fill_with_dipoles(envelope, FREQUENCY / (2 if quick else 1), 1),
            keys | {"surface": surface},
        )
        theta = math.radians(degrees[0]), math.radians(degrees[1])
        mount = {"positioner": {"mount": "plane-polar"}} if SURFACES[surface].flat else {}
        grid = Trial.of(antenna, envelope, scan)
        peer = Trial.of(antenna, envelope, scan | {"strategy": "nonredundant"}, instruments=mount)
        goal = {"max_error": peer.error(theta), "theta": degrees}
        scan |= {"strategy": "optimal"}
        trial = Trial.of(antenna, envelope, scan, goal=goal, instruments=mount)
        note = f"{trial.beside(grid, theta)}; nonredundant: {peer.beside(grid, theta)}"
        check = trial.count(f"{surface}, against nonredundant", peer.positions, note)
        yield check.beside("").pinned()
        yield below(
            f"{surface}, error against nonredundant", trial.error(theta), peer.error(theta)
        ).pinned()
