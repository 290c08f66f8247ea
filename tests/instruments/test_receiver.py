import math

import numpy as np
import pytest

from twin import PhysicsWarning, load
from twin.measurement.measuring import measure
from twin.measurement.world import World


@pytest.fixture
def scan(scenario):
    def acquire(changes=None, **vna):
        overrides = {"scan.chi": [0], "instruments.vna": vna} | (changes or {})
        return measure(World.of(load(scenario, overrides))).scan

    return acquire


def level(values):
    return 10 * math.log10(np.mean(np.abs(values) ** 2))


def test_averaging_and_source_power_lower_the_noise(scan):
    noise = scan(noise_floor="-100 dBm", averages=10, power="10 dBm").values - scan().values
    assert level(noise) == pytest.approx(-100 + 20 - 10 - 10, abs=0.4)


def test_noise_floor_changes_with_the_band(scan):
    band = {"frequency": ["9 GHz", "10 GHz"]}
    floor = [["1 GHz", "-120 dBm"], ["9.5 GHz", "-90 dBm"]]
    low, high = scan(band, noise_floor=floor).values - scan(band).values
    assert (level(low), level(high)) == pytest.approx((-100, -70), abs=0.4)


def test_trace_noise_has_its_rms(scan):
    ratio = scan(trace_noise="0.01 dB", trace_noise_phase="0.1 deg").values / scan().values
    assert np.std(20 * np.log10(np.abs(ratio))) == pytest.approx(0.01, rel=0.08)
    assert np.std(np.angle(ratio, deg=True)) == pytest.approx(0.1, rel=0.08)


def test_gain_is_a_tenth_of_a_decibel_down_at_the_compression_point(scan):
    peak = 20 * math.log10(np.abs(scan().values).max())
    squeezed = scan(compression=f"{peak} dBm").values
    assert 20 * math.log10(np.abs(squeezed).max()) == pytest.approx(peak - 0.1)


def test_leakage_is_a_constant(scan):
    leak = scan(leakage="-60 dB").values - scan().values
    assert leak == pytest.approx(leak[0, 0])
    assert abs(leak[0, 0]) == pytest.approx(1e-3)


def test_cable_flex_depends_on_position_and_grows_with_frequency(scan):
    changes = {
        "frequency": ["5 GHz", "10 GHz"],
        "scan.chi": [0, "45 deg"],
        "aut.polarisation": "rhcp",
        "scan.size": "2 m",
        "scan.step": "0.1 m",
    }
    low, high = np.angle(scan(changes, cable_flex="1 deg").values / scan(changes).values, deg=True)
    assert high == pytest.approx(2 * low)
    assert high == pytest.approx(high[::-1])
    assert high.std() == pytest.approx(1, rel=0.25)


DRIFT = {"drift": "0.1 dB/K", "drift_phase": "2 deg/K", "temperature_rate": "0.6 K/min"}


def test_drift_follows_the_temperature(scan):
    drifted = scan(**DRIFT)
    ratio = (drifted.values / scan().values)[0]
    assert np.angle(ratio, deg=True) == pytest.approx(0.02 * drifted.times, abs=1e-3)
    assert 20 * np.log10(np.abs(ratio)) == pytest.approx(0.001 * drifted.times, abs=1e-4)


def test_revisits_remove_the_drift_and_keep_the_raw_values(scan):
    corrected = scan({"scan.revisit": "1 min"}, **DRIFT)
    assert corrected.values == pytest.approx(scan().values, rel=1e-5)
    assert np.angle(corrected.drift[0], deg=True) == pytest.approx(0.02 * corrected.times, abs=1e-3)


def test_weak_reference_point_is_not_used(scan):
    with pytest.warns(PhysicsWarning, match="A better one is x = 0 m, y = 0 m"):
        assert (
            scan({"scan.revisit": "1 min", "scan.reference": ["0.18 m", "0.18 m"]}, **DRIFT).drift
            is None
        )


def test_turning_a_term_on_leaves_the_others_draws_alone(scan):
    others = {"trace_noise": "0.1 dB", "cable_flex": "1 deg"}
    shaky = {"instruments.positioner.linear.random_error": "0.1 mm"}
    alone = scan(noise_floor="-90 dBm").values - scan().values
    among = scan(shaky, noise_floor="-90 dBm", **others).values - scan(shaky, **others).values
    assert among == pytest.approx(alone, abs=1e-15)
