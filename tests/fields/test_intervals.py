"""A figure's interval holds the truth nineteen times in twenty, and is not much wider than that."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest

import twin
from twin.diagnostics import Diagnostic
from twin.fields import Dipoles, Estimate, Region, data_sheet, rotation
from twin.fields.basics import IMPEDANCE, decibels, draw_complex_normal, wavelength, wavenumber
from twin.fields.figures.data_sheet import WITH_INTERVALS
from twin.fields.pattern import Fit

FREQUENCY = 10e9
LENGTH = wavelength(FREQUENCY)
STRAYS = 12


def make_array(moment, steer=0.0):
    """Make 5 x 4 elements, half a wavelength apart, that send a little of their field backwards."""
    x, y = (each.ravel() for each in np.meshgrid(np.arange(5) - 2, np.arange(4) - 1.5))
    weights = np.exp(-1j * math.pi * math.sin(steer) * (x + y / 2))[:, None]
    magnetic = 0.7 * IMPEDANCE * np.cross([0, 0, 1], moment)
    return Dipoles(FREQUENCY, np.c_[x, y, 0 * x] * LENGTH / 2, weights * moment, weights * magnetic)


def make_omni():
    return Dipoles(FREQUENCY, np.outer(np.arange(4) - 1.5, [0, 0, LENGTH / 2]), [[0, 0, 1]] * 4)


def attach(antenna, variance, region=None, power=None, **more):
    """Make an antenna's pattern, with an error of the same variance in every direction."""
    variances = np.zeros((3, 5, 8))
    variances[0] = variance
    estimate = Estimate({"noise": -40.0}, "nothing", variances, **more)
    power = None if power is None else np.array([power])
    return twin.Pattern((antenna,), (region or Region(),), "test", power, estimates=(estimate,))


def spoil(antenna, level, generator, scale_db=0.0, turn=0.0):
    """Add random dipoles in the antenna's own volume, then scale and turn it all at random.

    A dipole of moment p has |F| = kηp sin θ / 4π, so three random components give 2 (kηp / 4π)².
    """
    moment = level / math.sqrt(2 * STRAYS) * 4 * math.pi / (wavenumber(FREQUENCY) * IMPEDANCE)
    reach = np.abs(antenna.positions).max(axis=0) + LENGTH / 3
    places = generator.uniform(-reach, reach, (STRAYS, 3))
    electric = np.vstack([antenna.electric, moment * draw_complex_normal(generator, STRAYS, 3)])
    magnetic = np.vstack([antenna.magnetic, np.zeros((STRAYS, 3))])
    factor = 10 ** (generator.normal(0, scale_db) / 20)
    spoiled = Dipoles(
        FREQUENCY, np.vstack([antenna.positions, places]), factor * electric, factor * magnetic
    )
    if turn:
        axis = generator.normal(0, turn, 3)
        spoiled = spoiled.turned(rotation(axis, float(np.linalg.norm(axis))))
    return attach(spoiled, level**2, power=antenna.power, scale_db=scale_db, turn=turn)


@pytest.mark.parametrize(
    ("antenna", "level_db", "tolerances"),
    [
        (make_array(np.array([1, 0, 0])), -45, {}),
        (make_array(np.array([1, 0, 0])), -25, {}),
        (make_array(np.array([1, 0.8j, 0]), steer=0.3), -35, {}),
        (make_array(np.array([1, 1j, 0])), -40, {"scale_db": 0.2, "turn": 0.005}),
        (make_omni(), -35, {}),
    ],
    ids=["linear", "noisy", "steered", "circular", "omni"],
)
def test_intervals_hold_the_truth_and_are_not_needlessly_wide(antenna, level_db, tolerances):
    exact, generator = twin.Pattern.exact(antenna), np.random.default_rng(1)
    truth, figures = data_sheet(exact, power=1e-3, reflection=0.1), exact.figures()
    level = np.linalg.norm(exact.field(figures.theta, figures.phi)) * 10 ** (level_db / 20)
    infinite = {key: -math.inf if key == "cross_polar_db" else math.inf for key in truth.unbounded}
    true = {key: value for key, value in truth.values.items() if value is not None} | infinite
    held, misses, widths = defaultdict(list), defaultdict(list), defaultdict(list)
    for _ in range(60):
        sheet = data_sheet(spoil(antenna, level, generator, **tolerances), None, 1e-3, 0.1)
        assert {key for key in WITH_INTERVALS if sheet.values[key] is not None} <= set(
            sheet.intervals
        )
        for key in sheet.intervals.keys() & true.keys():
            low, high = sheet.intervals[key]
            low, high = -math.inf if low is None else low, math.inf if high is None else high
            held[key].append(low - 1e-4 <= true[key] <= high + 1e-4)
            if math.isfinite(high - low + true[key]):
                misses[key].append(abs(sheet.values[key] - true[key]))
                widths[key].append((high - low) / 2)
    shares = {key: np.mean(each) for key, each in held.items()}
    excess = {key: np.median(widths[key]) / np.quantile(misses[key], 0.95) for key in widths}
    print(
        {k: (round(float(shares[k]), 2), round(float(excess.get(k, 0)), 1)) for k in sorted(shares)}
    )
    assert len(shares) >= 10
    assert {key: share for key, share in shares.items() if share < 0.9} == {}
    assert {key: ratio for key, ratio in excess.items() if ratio > 3.5} == {}


HUYGENS = twin.sources.element(FREQUENCY, "huygens")
AHEAD = Region.cap([0, 0, 1], -0.02)
DIRECTIVITY = 10 * math.log10(3)  # and 7/8 of its power is ahead


def test_partial_scan_gives_only_the_most_that_the_directivity_can_be():
    sheet = data_sheet(attach(HUYGENS, 1, AHEAD))
    low, high = sheet.intervals["directivity_dbi"]
    assert low is sheet.values["directivity_dbi"] is sheet.values["directivity_low_dbi"] is None
    assert high == sheet.values["directivity_high_dbi"]
    assert high == pytest.approx(DIRECTIVITY + 10 * math.log10(8 / 7), abs=0.1)
    assert "did not see" in sheet.omitted["directivity_dbi"]


def test_gain_is_the_least_that_the_directivity_can_be():
    sheet = data_sheet(attach(HUYGENS, 1, AHEAD, 2 * HUYGENS.power, scale_db=0.1))
    assert sheet.intervals["directivity_dbi"][0] == sheet.intervals["gain_dbi"][0]
    assert sheet.intervals["gain_dbi"][0] == pytest.approx(DIRECTIVITY - 3.01 - 0.196, abs=0.01)
    low, high = sheet.intervals["efficiency_db"]
    assert low < -3.01 and high >= 0


@pytest.mark.parametrize("power", [None, 2 * HUYGENS.power])
def test_backed_antenna_has_a_directivity(power):
    """At the edge it has a quarter of the peak's power, so at most 13/8 of the true total."""
    sheet = data_sheet(attach(HUYGENS, 1, AHEAD, power, backed=True))
    low, high = sheet.intervals["directivity_dbi"]
    assert DIRECTIVITY - float(decibels(14 / 8)) / 2 < low < DIRECTIVITY < high
    assert low <= sheet.values["directivity_dbi"] <= high
    assert "backed" in sheet.assumed["directivity_dbi"]


def test_pattern_with_no_band_keeps_its_figures():
    sheet = data_sheet(replace(attach(HUYGENS, 1, AHEAD), estimates=(None,)))
    assert sheet.intervals == {}
    assert sheet.values["directivity_dbi"] == pytest.approx(DIRECTIVITY)


def test_unnamed_probe_is_the_reason_for_no_gain():
    pattern = attach(HUYGENS, 1).with_warnings([Diagnostic("no probe", "probe-assumed")])
    assert "no probe was named" in data_sheet(pattern).omitted["gain_dbi"]


@pytest.mark.parametrize(("doubt", "codes"), [(0.01, ["beam-not-valid"]), (0.5, [])])
def test_beam_outside_the_valid_region_is_named_only_if_it_is_beyond_doubt(doubt, codes):
    """A Huygens source has half its field at the side."""
    top = np.linalg.norm(HUYGENS.far_field(np.array(0.0), np.array(0.0)))
    behind = attach(HUYGENS, (doubt * top) ** 2, Region.cap([0, 0, -1]))
    found = replace(behind, fits=(Fit(-90, -90, -90, True),)).measure_figures().diagnostics
    assert [each.code for each in found] == codes
    assert all("θ = 0°" in each for each in found)
