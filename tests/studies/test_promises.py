"""What a plan predicts, promises and leaves behind, and how a run judges its goal."""

import json
from itertools import pairwise

import numpy as np
import pytest

import twin
from twin import InputError, load
from twin.progress import listening
from twin.studies import plan, sweep
from twin.studies.batch import Study
from twin.studies.planning.search import Search
from twin.studies.planning.space import Space, list_tolerances
from twin.studies.planning.trials import Trials

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::twin.errors.PhysicsWarning")]

HORN = {
    "frequency": "10 GHz",
    "aut": {"kind": "aperture", "size": "45 mm", "taper": "cosine"},
    "scan": {"surface": "plane", "size": "0.3 m", "distance": "3 lambda"},
    "instruments": {"preset": "lab"},
    "goal": {"max_error": "-30 dB", "theta": [0, 40]},
    "plan": {"free": ["scan.size", "scan.distance"]},
}


def worst_of_fresh(scenario, changes=None, seeds=6):
    fresh = load(scenario.data, list_tolerances(scenario) | {"seed": 50} | (changes or {}))
    rows = sweep(fresh, {}, seeds=seeds, workers=1).rows
    return max(row["max_error_db"] for row in rows), all(row["goal_met"] for row in rows)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"probe": {"kind": "waveguide", "ports": 2}, "tolerances.preset": "typical"},
        {
            "chamber.walls": {"size": [1, 1.2, 1.4], "material": {"thickness": 0.04}},
            "frequency": ["9 GHz", "10 GHz"],
        },
        {"scan": {"surface": "sphere", "radius": 0.3}, "instruments.vna.noise_floor": "-75 dBm"},
    ],
)
def test_prediction_is_near_the_full_simulation(changes):
    scenario = load(HORN, changes | {"plan.free": []})
    with Study(scenario, workers=1) as study:
        space, trials = Space(study.build_world(scenario).design), Trials(study, {})
        start = space.list_stages()[0][0]
        trial = trials.time(start, space.list_changes(start))
        assert trial.is_predicted
        predicted, simulated = (
            trials.foresee(trial, {}, {}, [0, 1]),
            trials.simulate(trial.changes, [0, 1]),
        )
    for ours, theirs in zip(predicted, simulated, strict=True):
        assert ours["values"]["max_error"] == pytest.approx(theirs["values"]["max_error"], abs=3)
        assert ours["reaches"]["max_error"] == pytest.approx(theirs["reaches"]["max_error"], abs=3)


def test_plan_meets_its_goal_on_fresh_antennas_and_its_progress_runs_once(tmp_path):
    seen = []
    with listening(lambda task, fraction: seen.append((task, fraction))):
        found = plan(HORN, tmp_path)
    assert found.summary["met"] and worst_of_fresh(found.scenario)[1]
    assert found.summary["range_time_s"] < found.summary["reference_time_s"] / 4
    fractions = [fraction for task, fraction in seen if task == "Planning"]
    assert len(fractions) == len(seen) > 10 and (fractions[0], fractions[-1]) == (0, 1)
    assert all(a < b for a, b in pairwise(fractions))
    assert not twin.run(tmp_path / "best.toml").summary["warnings"]
    shown, folded = (tmp_path / "report.html").read_text("utf-8").split("<details>", 1)
    assert "Book " in shown and "<polyline" in shown and "10 GHz" in shown
    assert "expected to" in folded and "expected to" not in shown


def test_impossible_goal_gets_the_best_level_and_the_term_that_gains_what_it_promises():
    rough = {"instruments.positioner.planarity": "0.25 mm", "goal.max_error": "-60 dB"}
    found = plan(HORN, overrides=rough)
    summary, limit = found.summary, found.summary["limit"]
    assert not summary["met"] and summary["limited_by"] == "Probe distance"
    # A bow of 0.25 mm rms turns the phase by 0.05 rad, or -26 dB; one in fifty, by -19 dB.
    assert -60 - summary["margin_db"] == pytest.approx(-19, abs=3)
    assert "The best error level that was found for this range" in summary["reason"]
    seeds = {"seed": 1_000_000}
    before, after = (
        worst_of_fresh(found.scenario, seeds | c, 16)[0] for c in ({}, limit["changes"])
    )
    assert before == pytest.approx(summary["worst"]["max_error"], abs=0.1)
    assert before - after > limit["gain_db"] - 2 > 2


def test_goal_on_gain_counts_typical_terms_unless_they_are_given():
    goal = {"goal.gain": "0.3 dB"}
    typical = plan(HORN, overrides=goal).summary
    assert not typical["met"] and typical["limited_by"] == "Probe gain"
    assert typical["reaches"]["gain"] > 1.96 * 0.2  # the probe's alone
    own = {"tolerances": {"probe_gain": 0.03, "normalisation": 0.02, "port_match": -40}}
    assert plan(HORN, overrides=goal | own).summary["met"]


def test_run_is_not_passed_by_a_lucky_seed():
    summary = twin.run(load(HORN, {"goal.max_error": "-42 dB"})).summary
    goal = summary["goal"]["max_error"]
    assert goal["value"] < -42 < goal["reach"] and summary["goal_met"] is False
    assert summary["largest_cause"] == "System phase and drift"


def test_search_goes_on_when_its_forecasts_are_too_hopeful(monkeypatch):
    foresee = Trials.foresee

    def forecast(*arguments, **keywords):
        runs = foresee(*arguments, **keywords)
        return [
            {kind: run[kind] | {"max_error": run[kind]["max_error"] - 12} for kind in run}
            for run in runs
        ]

    monkeypatch.setattr(Trials, "foresee", forecast)
    found = plan(HORN)
    assert "missed the goal in full" in [row["verdict"] for row in found.summary["candidates"]]
    assert found.summary["met"] and worst_of_fresh(found.scenario)[0] < -30


def test_search_goes_on_when_a_scan_proves_not_to_be_valid(monkeypatch):
    simulate, first = Trials.simulate, []

    def spoil(self, changes, numbers):
        runs = simulate(self, changes, numbers)
        first.append(runs[0]["seconds"])
        region = {"region": 2} if runs[0]["seconds"] < 1.15 * first[0] else {}
        return [run | {"reaches": run["reaches"] | region} for run in runs]

    monkeypatch.setattr(Trials, "simulate", spoil)
    summary = plan(HORN, overrides={"scan.strategy": "grid", "scan.motion": "stepped"}).summary
    assert summary["met"] and 1.15 <= summary["range_time_s"] / first[0] < 2


def test_plan_keeps_out_of_a_zone_or_says_what_can_be_reached():
    def within(reach):
        zone = {"instruments.positioner.keep_out": [{"x": [reach, 2]}], "goal.theta": [0, 60]}
        found = plan(HORN, overrides=zone)
        assert max(leg.column("x").max() for leg in twin.studies.positions(found.scenario)) <= reach
        return found.summary

    assert within(0.2)["met"]
    small = within(0.1)
    assert not small["met"] and 10 < small["reached_theta_deg"][1] < 60
    with pytest.raises(InputError, match=r"no scan can be made.*keep_out"):
        within(0.001)


def test_plan_for_a_specification_decides_it_and_is_longer_near_the_limit(tmp_path):
    exact = twin.run(load(HORN)).truth.figures()
    times = []
    for margin in (10, 1.5):
        least = f"{np.degrees(exact.beamwidths[0]) - margin} deg"
        spec = {"requirement": [{"figure": "beamwidth_1", "min": least}]}
        found = plan(HORN, overrides={"goal.max_error": None}, spec=spec)
        assert found.summary["met"] and found.summary["specification"]["model_passes"]
        assert twin.run(found.scenario, spec=spec).summary["conformity"]["verdict"] == "pass"
        times.append(found.summary["range_time_s"])
    assert times[0] < times[1]


def test_interrupted_plan_leaves_its_best_scan(tmp_path, monkeypatch):
    def stop(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt) as stopped:
        patch.setattr(Search, "_confirm", stop)
        plan(HORN, tmp_path)
    assert "best.toml" in stopped.value.__notes__[0]
    assert "did not finish" in (tmp_path / "best.toml").read_text("utf-8")
    assert twin.run(tmp_path / "best.toml").summary["goal_met"]
    plan(HORN, tmp_path)
    assert json.loads((tmp_path / "summary.json").read_text("utf-8"))["met"]
    assert "did not finish" not in (tmp_path / "best.toml").read_text("utf-8")


def test_coarse_grid_for_a_fit_is_not_taken_for_a_faulty_one():
    array = {
        "kind": "array",
        "count": [6, 4],
        "spacing": "0.55 lambda",
        "element": "huygens",
        "steer": [20, 0],
    }
    plane = {
        "surface": "plane",
        "size": [0.434, 0.377],
        "distance": 0.121,
        "step": [0.03761, 0.04962],
    }
    keys = {"frequency": "5.8 GHz", "aut": array, "scan": plane, "probe.kind": "waveguide"}
    summary = twin.run(load(HORN, keys | {"transform.extrapolate": True})).summary
    assert summary["goal_met"] and not summary["warnings"]
