"""Measure pairs of antennas on the virtual range, face to face at several distances."""

from collections.abc import Mapping

import numpy as np

from ..fields import Probe
from ..fields.basics import Real
from ..formats.tables.gain_tables import Pairs
from ..instruments.simulated.impairments import Impairments
from ..progress import track
from ..scenario.pairs import list_pairs
from .world import World

_SECONDS = 5.0  # for each distance, in which the analyser drifts


def measure_pairs(worlds: Mapping[str, World], distances: Real) -> Pairs:
    """Give each pair's S21, with the analyser's errors. The second antenna is the probe."""
    pairs: Pairs = {}
    for number, (first, second) in enumerate(track("Scanning", list_pairs(list(worlds)))):
        world, other = worlds[first], worlds[second]
        probe = Probe(
            second, tuple((each,) for each in other.antenna), other.site.efficiencies[:, None]
        )
        chamber, design = world.site.build_chamber(world.antenna, probe), world.design
        positions = np.outer(distances, [0, 0, 1, 0])
        placement, band = design.mount.place(positions), design.analyser.frequencies
        true = np.transpose([chamber.s21(placement, n, 0, log=False) for n in range(len(band))])
        errors, times = Impairments(world.scenario.seed + number), _SECONDS * np.arange(len(true))
        read = errors.apply(design.analyser, true[:, None], times, positions[:, :3])
        pairs[first, second] = np.tile(band, len(true)), distances.repeat(len(band)), read.ravel()
    return pairs
