"""What an antenna's beams cover together: the best of them in each direction."""

import numpy as np

from ..basics import IMPEDANCE, TURN, Index, Real, decibels, even_directions, spherical_angles
from ..expansions.tabulated import TabulatedPattern
from ..pattern import Pattern
from .merit import DYNAMIC_RANGE

_DIRECTIONS = 8000
_SHARES = 5, 20, 50, 80, 95  # per cent of the directions


def find_best_beams(pattern: Pattern, frequency: float, directions: Real) -> tuple[Real, Index]:
    """Find the highest level of any beam, or NaN where one is not valid; and that beam's number.

    It is in dBi if the gain is known, and otherwise in dB against a volt.
    """
    angles, levels = spherical_angles(directions), []
    beams = [pattern.beam(number) for number in pattern.beam_numbers]
    valid = np.all([beam.valid(*angles, frequency) for beam in beams], axis=0)
    for beam in beams:
        sizes = np.linalg.norm(
            beam.expansion(frequency).far_field(*(a[valid] for a in angles)), axis=0
        )
        power = None if beam.power is None else beam.power[beam.index(frequency)]
        levels.append(decibels(sizes / np.sqrt(power * IMPEDANCE / TURN) if power else sizes))
    best, which = np.full(valid.shape, np.nan), np.zeros(valid.shape, int)
    best[valid], which[valid] = (
        np.max(levels, axis=0),
        np.take(pattern.beam_numbers, np.argmax(levels, axis=0)),
    )
    return best, which


def measure_coverage(pattern: Pattern, frequency: float) -> dict[str, object] | None:
    """Summarise the best beam where every beam is valid. Return None for cuts and lists."""
    sets = (pattern.beam(number).expansion(frequency) for number in pattern.beam_numbers)
    if any(isinstance(each, TabulatedPattern) and not each.is_grid for each in sets):
        return None
    levels = find_best_beams(pattern, frequency, even_directions(_DIRECTIONS))[0]
    if not len(levels := levels[np.isfinite(levels)]):
        return None
    levels -= levels.max() * (pattern.power is None)
    distribution = [
        None if level < levels.max() - DYNAMIC_RANGE else level  # in the nulls of every beam
        for level in np.percentile(levels, np.arange(101)).tolist()
    ]
    return {
        "frequency_hz": frequency,
        "unit": "dB" if pattern.power is None else "dBi",
        "valid_share": len(levels) / _DIRECTIONS,
        "within_3_db_share": float(np.mean(levels > levels.max() - 3)),
        "percentiles": {str(share): distribution[share] for share in _SHARES},
        "distribution": [level and round(level, 2) for level in distribution],
    }
