"""A band that is interpolated, against the dipole sum at every frequency."""

import numpy as np
import pytest

from twin import Poses, sources
from twin.chamber.band import BandSum
from twin.fields.frames import Frames, Placement

FREQUENCIES = np.linspace(8e9, 12e9, 101)
AXIS = np.linspace(-0.3, 0.3, 15)
FRAMES = Poses.grid("plane", AXIS, AXIS, 0.2, [0.0]).frames


def sum_band(response):
    """The worst error over the band, and the number of frequencies that were summed."""
    antenna = [
        sources.element(f).shifted([0.03, -0.02, 0]).scaled(response(f)) for f in FREQUENCIES
    ]
    probe, summed = [sources.element(f) for f in FREQUENCIES], []

    def exact(placement, index):
        summed.append(index)
        return antenna[index].reaction(probe[index], placement.relative)

    band, placement = BandSum(exact, antenna, probe, FRAMES), Placement(Frames.identity(), FRAMES)
    found = np.array([band(placement, index) for index in range(len(FREQUENCIES))])
    count = len(summed)
    expected = np.array([exact(placement, index) for index in range(len(FREQUENCIES))])
    errors = np.abs(found - expected).max(axis=1) / np.abs(expected).max(axis=1)
    return errors.max(), count


@pytest.mark.parametrize("delay", [0, 5e-9])
def test_smooth_band_is_summed_at_few_frequencies_even_behind_a_long_feed(delay):
    error, count = sum_band(lambda f: np.exp(-2j * np.pi * f * delay))
    assert error < 10 ** (-90 / 20)
    assert count < 25


@pytest.mark.parametrize(
    "response", [lambda f: 1 / (1 + 2j * (f - 10.3e9) / 40e6), lambda f: 1 + 0.01 * (f > 9.1e9)]
)
def test_resonance_or_step_is_not_smoothed_away(response):
    assert sum_band(response)[0] < 10 ** (-90 / 20)
