"""Plans, budgets, and the errors that they draw."""

import json
import math
import shutil

import numpy as np
import pytest

from twin import InputError, load
from twin.diagnostics import quietly
from twin.measurement.measuring import measure
from twin.measurement.world import World
from twin.studies import budget, plan, run

pytestmark = pytest.mark.filterwarnings("ignore::twin.errors.PhysicsWarning")

SMALL = {
    "frequency": "10 GHz",
    "aut": {
        "kind": "array",
        "count": 4,
        "spacing": "15 mm",
        "element": "huygens",
        "taper": "cosine",
    },
    "scan": {"surface": "plane", "size": "0.24 m", "distance": "2 lambda", "strategy": "grid"},
    "instruments": {"vna": {"noise_floor": "-110 dBm", "if_bandwidth": "1 kHz"}},
    "transform": {"extrapolate": False},
    "goal": {"max_error": "-25 dB", "theta": [0, 30]},
    "plan": {"runs": 4, "dead_elements": 0},
}


def planned(changes, output=None):
    return plan(
        SMALL, output, {"scan.fast_axis": "x", "scan.bidirectional": True} | changes, workers=1
    )


@pytest.mark.parametrize(
    "changes",
    [{}, {"scan.motion": "on-the-fly"}, {"scan.revisit": "20 s"}, {"remedies.background": True}],
)
def test_trial_reads_what_a_run_does_leg_by_leg(changes):
    world = World.of(load(SMALL, {"instruments.preset": "lab"} | changes))
    run, trial = measure(world), measure(world, trial=True)
    assert trial.scan.values == pytest.approx(
        run.scan.values, abs=1e-5 * abs(run.scan.values).max()
    )
    assert np.array_equal(trial.scan.times, run.scan.times)
    assert trial.timing == run.timing


@pytest.mark.slow
def test_plan_is_quicker_keeps_what_was_written_and_runs_from_anywhere(tmp_path):
    (table := tmp_path / "probe.csv").write_text(
        "x_m,y_m,z_m,re_px,im_px,re_py,im_py,re_pz,im_pz\n0,0,0,1,0,0,0,0,0\n"
    )
    summary = planned({"probe": {"kind": "dipoles", "file": str(table)}}, tmp_path / "a").summary
    table.unlink()
    shutil.move(tmp_path / "a", tmp_path / "b")
    best = load(tmp_path / "b/best.toml", {"seed": 77})
    result = run(best).summary
    assert result["goal_met"] and summary["met"] and summary["margin_db"] >= 0
    assert result["range_time_s"] == pytest.approx(summary["range_time_s"])
    assert result["range_time_s"] < summary["reference_time_s"] / 2
    assert (best.scan.size, best.instruments.vna.if_bandwidth) == ((0.24, 0.24), 1e3)
    assert "scan.size" in summary["left_alone"]


@pytest.mark.slow
def test_plan_names_the_term_that_prevents_the_goal(tmp_path):
    summary = planned(
        {"scan.step": "14 mm", "instruments.vna.noise_floor": "-55 dBm"}, tmp_path
    ).summary
    assert not summary["met"] and summary["limited_by"] == "Receiver dynamic range"
    assert "IF bandwidth" in summary["reason"]
    assert [path.name for path in tmp_path.glob("*.toml")] == ["closest.toml"]


def test_plan_says_when_only_time_prevents_it():
    summary = planned({"scan.step": "14 mm", "goal.max_time": "5 s"}).summary
    assert not summary["met"] and "time limit prevents" in summary["reason"]


def test_plan_with_only_a_time_limit_sizes_the_scan_and_flies_only_if_it_can():
    grbl = {"driver": "grbl", "address": "COM3"}
    changes = {
        "goal.max_error": None,
        "goal.max_time": "4 min",
        "scan.size": None,
        "scan.step": "14 mm",
    }
    summary = planned(changes | {"instruments.positioner": grbl}).summary
    assert summary["met"] and summary["changes"]["scan.motion"] == "stepped"
    longer = planned(changes | {"instruments.positioner": grbl, "goal.max_time": "20 min"}).summary
    assert summary["range_time_s"] <= 240 < longer["range_time_s"] <= 1200
    assert longer["worst"]["max_error"] < summary["worst"]["max_error"]


def test_plan_needs_a_goal():
    with pytest.raises(InputError, match="a plan needs one of"):
        planned({"goal.max_error": None})


def test_run_is_judged_on_cuts_and_on_figures():
    goal = {
        "cuts": [0],
        "theta": [0, 30],
        "gain": "1 dB",
        "pointing": "0.1 deg",
        "sidelobe": "1 dB",
    }
    result = run(
        load(
            SMALL,
            {
                "goal": goal,
                "aut.count": 8,
                "scan.size": 0.4,
                "tolerances.antenna_alignment": "2 deg",
            },
        )
    )
    assert {name: part["met"] for name, part in result.summary["goal"].items()} | {
        "sidelobe": 0
    } == {"gain": True, "pointing": False, "sidelobe": 0}
    assert result.summary["goal_met"] is False
    assert math.sin(result.differences[0].phi) == pytest.approx(0, abs=1e-9)


def test_goal_on_a_figure_that_the_scan_cannot_see_is_not_met():
    goal = {"gain": "1 dB", "pointing": "1 deg", "sidelobe": "1 dB"}
    steered = {
        "goal": goal,
        "aut.count": 8,
        "aut.steer": [55, 0],
        "scan.size": 0.2,
        "scan.distance": 0.12,
    }
    narrow = {"goal": {"sidelobe": "1 dB"}, "aut.count": 6, "aut.taper": "hann", "scan.size": 0.16}
    with quietly():
        missed, unseen = (run(load(SMALL, each)).summary for each in (steered, narrow))
    error = missed["gain_dbi"] - missed["exact"]["gain_dbi"]
    assert missed["goal"]["gain"]["value"] == pytest.approx(error) and error < -6
    assert missed["goal"]["pointing"]["value"] > 20
    assert unseen["sidelobe_db"] is None and unseen["goal_met"] is False
    assert unseen["goal"]["sidelobe"]["value"] is None
    assert any("no sidelobe lies in the valid region" in each for each in unseen["warnings"])


@pytest.mark.slow
def test_plan_says_if_its_region_misses_the_beam():
    with quietly() as warnings:
        planned({"aut.steer": [60, 0], "goal.max_error": "-5 dB", "scan.strategy": "grid"})
    assert "outside the region that is planned for" in " ".join(warnings)


def test_budget_does_not_count_truncation_as_aliasing():
    """A beam that is cut off, but sampled at under half a wavelength, has hardly any aliases."""
    cut_off = load(SMALL, {"aut.steer": [30, 45], "instruments": {}, "goal": {"theta": [0, 45]}})
    with quietly():
        terms = budget(cut_off, draws=1, runs=0, workers=1).summary["terms"]
    assert terms[7]["pointing_deg"] < terms[8]["pointing_deg"] / 10


def test_budget_tells_aliasing_from_truncation_on_a_cylinder():
    scan = {"surface": "cylinder", "radius": 0.12, "height": 0.24}
    changes = {
        "scan": scan,
        "aut.tilt": [0, 70, 0],
        "instruments": {},
        "goal": {"theta": [60, 120]},
    }
    terms = budget(load(SMALL, changes), draws=1, runs=0, workers=1).summary["terms"]
    assert terms[7]["error_db"] < terms[8]["error_db"] - 15


@pytest.mark.slow
def test_budget_marks_what_does_not_apply(cli, tmp_path):
    changes = {
        "scan": {"surface": "sphere", "radius": 0.2, "step": 15},
        "aut.count": 1,
        "goal": {},
        "tolerances.probe_gain": "0.2 dB",
    }
    (tmp_path / "s.toml").write_text(load(SMALL, changes).text)
    output = cli("budget", "s.toml", "-o", "out", "--draws", 2, "--runs", 39, "--workers", 1).output
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    terms = {term["number"]: term for term in summary["terms"]}
    assert list(terms) == list(range(1, 19)) and "the sphere is whole" in terms[9]["note"]
    assert output.startswith("Error level") and "probe gain" in output
    assert [n for n, term in terms.items() if term["gain_db"] is not None] == [3, 8, 15]
    assert all(term["note"] for term in terms.values() if term["gain_db"] is None)
    assert summary["joint"]["rms"]["gain_db"] == pytest.approx(0.2, rel=0.3)
    assert terms[3]["pointing_deg"] < 1e-3


def test_tolerances_have_the_sizes_that_they_are_given():
    tolerances = {
        "probe_pattern": -30,
        "probe_polarisation": -40,
        "port_match": -20,
        "antenna_match": -20,
    }
    draws, ahead = {}, np.array([[0, 0, 1.0], [0.5**0.5, 0, 0.5**0.5], [0, 0.5**0.5, 0.5**0.5]])
    world = World.of(load(SMALL, {"probe.kind": "waveguide"}))
    rated = world.design.probe.port(1e10).far_vector(ahead)
    for name, keys in {
        "pattern": ["probe_pattern"],
        "cross": ["probe_polarisation"],
        "match": ["port_match", "antenna_match"],
    }.items():
        section = load(SMALL, {"tolerances": {key: tolerances[key] for key in keys}}).tolerances
        fields = [
            section.actual(world.design.probe, seed).port(1e10).far_vector(ahead)
            for seed in range(300)
        ]
        draws[name] = np.sqrt(np.mean(np.abs(fields - rated) ** 2, axis=0)) / abs(rated[0, 0])
    assert draws["pattern"][0].max() < 1e-12
    assert 0.5 < draws["pattern"][2, 0] / 10 ** (-30 / 20) < 0.75  # its direction is random
    assert draws["cross"][0] == pytest.approx([0, 0.01, 0], abs=1e-3)
    assert draws["match"][0, 0] == pytest.approx(0.01 * 3**0.5, rel=0.1)


TILE = {
    "frequency": "10 GHz",
    "aut": {
        "kind": "array",
        "count": 4,
        "spacing": "0.5 lambda",
        "element": "huygens",
        "failed": [5],
    },
    "probe": {"kind": "waveguide"},
    "scan": {"surface": "plane", "size": "0.24 m", "distance": "2 lambda"},
    "transform": {"extrapolate": False},
    "instruments": {"preset": "lab"},
    "goal": {"max_error": "-25 dB", "theta": [0, 35]},
}


@pytest.mark.slow
def test_plan_takes_its_own_advice_when_a_wider_scan_meets_the_goal():
    found = plan(TILE | {"plan": {"free": ["scan.size"]}})
    assert found.summary["met"] and found.summary["worst"]["max_error"] < -25


@pytest.mark.slow
def test_truncation_is_not_taken_for_aliasing_because_more_samples_narrow_the_band():
    with quietly():
        summary = run(TILE | {"tolerances": {"preset": "typical"}}).summary
    assert summary["largest_cause"] == "Scan-area truncation"
