"""A scan is sized from an envelope alone, within the range, and a dry run says what it is."""

import json
import math

import numpy as np
import pytest

import twin
from twin import studies
from twin.diagnostics import quietly

LENGTH = 299792458 / 12e9
SIZE = "plan", "--envelope", "aperture:0.3,0.2", "--frequency", "12 GHz", "--angle", 50
UNKNOWN = {
    "frequency": "12 GHz",
    "aut": {"kind": "unknown", "envelope": "aperture:0.3,0.2"},
    "scan": {"surface": "plane", "size": 0.25, "distance": 0.2, "step": "40 mm"},
}


def find_valid_degrees(scenario):
    """Yaghjian's valid angle, along the side that has the least."""
    spare = min(np.subtract(scenario.scan.size, [0.3, 0.2])) / 2
    return math.degrees(math.atan(spare / scenario.scan.distance))


def test_plane_catches_every_ray_and_can_be_listed(cli, tmp_path):
    output = cli(*SIZE, "--probe", "WR90", "-o", tmp_path / "p").output
    scenario = twin.load(tmp_path / "p/best.toml")
    scan = json.loads((tmp_path / "p/summary.json").read_text("utf-8"))["scan"]
    assert 50 < find_valid_degrees(scenario) < 65 and scenario.scan.distance >= 3 * LENGTH
    assert scan["valid_theta_deg"] == [0, int(find_valid_degrees(scenario))]
    assert all(0.45 * LENGTH < axis["step"] <= LENGTH / 2 for axis in scan["axes"].values())
    assert "θ from 0° to 50°" in output and f"{scan['points']:,}" in output
    cli("positions", tmp_path / "p/best.toml", "-o", tmp_path / "list.csv")
    rows = (tmp_path / "list.csv").read_text("utf-8").splitlines()
    assert sum(row[0] in "-0123456789" for row in rows) == scan["points"]


def test_small_scanner_is_told_what_it_can_reach(cli, tmp_path):
    output = cli(*SIZE, "--travel", "0.45 m", "-o", tmp_path).output
    scenario = twin.load(tmp_path / "closest.toml")
    assert 0.44 < max(scenario.scan.size) <= 0.45 and not (tmp_path / "best.toml").exists()
    reached = math.degrees(scenario.goal.theta[1])
    assert 30 < reached < min(50, find_valid_degrees(scenario)) and f"to {reached:.0f}°" in output


def test_given_distance_is_kept_and_a_poor_size_and_step_are_mended():
    found = studies.plan(UNKNOWN)
    assert found.summary["met"] and found.scenario.scan.distance == 0.2
    assert find_valid_degrees(found.scenario) > 60 and found.scenario.scan.step is None
    studies.dry_run(found.scenario)  # which would warn


def test_dry_run_says_that_a_scan_is_too_coarse_and_too_small():
    with pytest.warns(twin.PhysicsWarning) as caught:
        outline = studies.dry_run(UNKNOWN).outline
    coarse, small = (str(each.message) for each in caught)
    assert "1.6 λ" in coarse and "too small" in small
    assert (outline["points"], outline["valid_theta_deg"]) == (2 * 7 * 7, [])


@pytest.mark.parametrize(
    ("surface", "angle", "theta"), [("cylinder", 30, [60, 120]), ("sphere", 100, [0, 100])]
)
def test_round_scans_cover_their_angle_over_a_band(cli, tmp_path, surface, angle, theta):
    words = "--envelope", "box:0.1,0.1,0.4", "--frequency", "2 GHz..3 GHz/3", "--angle", angle
    cli("plan", *words, "--surface", surface, "-o", tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    low, high = summary["scan"]["valid_theta_deg"]
    assert summary["theta_deg"] == theta and low <= theta[0] < theta[1] < high < 150
    assert summary["frequencies_hz"] == [2e9, 2.5e9, 3e9]


def test_search_stays_within_the_travel():
    scenario = {
        "frequency": "2.45 GHz",
        "aut": {"kind": "array", "count": 2, "spacing": "0.5 lambda", "element": "huygens"},
        "scan": {"surface": "plane", "strategy": "grid", "motion": "stepped"},
        "instruments": {"positioner": {"linear": {"travel": [-0.4, 0.4]}}},
        "goal": {"max_error": "-25 dB", "theta": [0, 45]},
    }
    with quietly():
        found = studies.plan(scenario, workers=1)
    assert found.summary["met"] and max(found.scenario.scan.size) <= 0.8


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--angle", 0), "from 1 to 80 degrees"),
        (("--travel", "0.1 m"), "not even the smallest scan"),
        (("--surface", "plain"), "Did you mean 'plane'"),
    ],
)
def test_impossible_size_is_refused_and_nothing_is_written(cli, tmp_path, words, message):
    assert message in cli(*SIZE, *words, "-o", tmp_path / "p", status=2).output
    assert not (tmp_path / "p").exists()
