"""The scan that stops itself."""

import numpy as np
import pytest

import twin
from twin import Poses, load
from twin.progress import listening
from twin.studies import dry_run, positions

pytestmark = pytest.mark.filterwarnings("ignore::twin.errors.PhysicsWarning")

LOOSE = {
    "frequency": "10 GHz",
    "aut": {"kind": "aperture", "size": "45 mm", "envelope": "box:0.1,0.1,0.03"},
    "scan": {"surface": "plane", "size": 0.36, "distance": 0.1, "strategy": "progressive"},
    "instruments": {"vna": {"noise_floor": "-100 dBm"}},
    "goal": {"max_error": "-35 dB", "theta": [0, 40]},
}
GRID = {"scan.strategy": "grid"}


@pytest.mark.parametrize("motion", ["stepped", "on-the-fly"])
@pytest.mark.parametrize(
    "scan",
    [
        {"surface": "plane", "size": 0.2, "distance": 0.1},
        {"surface": "cylinder", "height": 0.2, "radius": 0.15},
        {"surface": "sphere", "radius": 0.2},
    ],
)
def test_all_its_rounds_make_the_grid_once(scan, motion):
    def visit(strategy):
        keys = {"scan": scan | {"strategy": strategy, "motion": motion}}
        return sorted(map(tuple, Poses.joined(positions(load(LOOSE, keys))).coordinates.round(9)))

    assert visit("progressive") == visit("grid")


@pytest.mark.slow
@pytest.mark.parametrize("ports", [1, 2])
def test_it_stops_when_its_band_meets_the_goal(ports):
    keys = {"probe.ports": ports}
    easy, hard = (twin.run(load(LOOSE, keys | {"goal.max_error": g})).summary for g in (-25, -55))
    assert easy["goal_met"] and hard["goal_met"] and not easy["warnings"]
    assert easy["positions"] < hard["positions"]
    assert easy["range_time_s"] < 0.3 * dry_run(load(LOOSE, keys | GRID)).timing.total


@pytest.mark.slow
def test_it_ends_as_the_grid_if_the_goal_is_out_of_reach():
    keys = {"scan.size": 0.2, "goal.max_error": -90}
    summary = twin.run(load(LOOSE, keys)).summary
    assert summary["goal_met"] is False
    assert summary["samples"] == dry_run(load(LOOSE, keys | GRID)).outline["points"]


@pytest.mark.slow
def test_it_stops_when_only_the_tolerances_are_left():
    summary = twin.run(load(LOOSE, {"tolerances.preset": "typical", "goal.max_error": -45})).summary
    assert summary["goal_met"] is False
    assert summary["samples"] < 0.4 * dry_run(load(LOOSE, GRID)).outline["points"]


@pytest.mark.slow
def test_it_stops_when_the_specification_is_decided():
    scenario = load(LOOSE, {"goal.max_error": None})
    width = np.degrees(twin.run(load(LOOSE)).truth.figures().beamwidths[0])
    counts = []
    for margin, verdict in ((5, "pass"), (-5, "fail"), (0, "undecided")):
        spec = {"requirement": [{"figure": "beamwidth_1", "min": f"{width - margin} deg"}]}
        summary = twin.run(scenario, spec=spec).summary
        counts.append(summary["positions"])
        assert summary["conformity"]["verdict"] == verdict or not margin
    assert max(counts[:2]) < counts[2]


@pytest.mark.slow
def test_it_drives_instruments_and_resumes_to_the_same_end(served, tmp_path):
    keys = {key: LOOSE[key] for key in ("aut", "scan", "goal")} | {"goal.max_error": -30}
    server = served(keys)
    scenario = load(LOOSE, keys | server.instruments | {"tolerances.preset": "none", "probe": {}})
    whole = twin.run(scenario).summary
    share = whole["samples"] / dry_run(scenario).outline["points"]

    def interrupt(task, fraction):
        if task == "Scanning" and fraction > 0.8 * share:
            raise KeyboardInterrupt

    with listening(interrupt), pytest.raises(KeyboardInterrupt):
        twin.run(scenario, tmp_path, picture=False)
    resumed = twin.run(scenario, tmp_path, picture=False, resume=True).summary
    assert share < 0.5 and resumed["samples"] == whole["samples"] and resumed["goal_met"]
