"""Plans hold for antennas as they are built, and headlines do not flatter."""

import numpy as np
import pytest

import twin
from twin.formats.native.journal import Journal
from twin.measurement import journals
from twin.measurement.measuring import measure
from twin.measurement.world import World
from twin.studies import budget, plan

pytestmark = pytest.mark.filterwarnings("ignore::twin.errors.PhysicsWarning")

SMALL = {
    "frequency": "10 GHz",
    "aut": {"kind": "aperture", "size": "45 mm", "taper": "cosine"},
    "scan": {"surface": "plane", "size": "0.3 m", "distance": "2 lambda"},
    "goal": {"max_error": "-25 dB", "theta": [0, 30]},
}


@pytest.mark.slow
def test_plan_states_its_baseline_its_envelope_and_its_strays(tmp_path):
    fixed = {"scan.strategy": "grid", "scan.motion": "stepped", "transform.extrapolate": False}
    summary = plan(
        SMALL, tmp_path, fixed | {"plan.runs": 4, "plan.baseline": True}, workers=1
    ).summary
    grid = twin.run(twin.load(SMALL, summary["baseline"]["changes"])).summary
    assert grid["goal_met"] and grid["range_time_s"] == pytest.approx(
        summary["baseline"]["range_time_s"]
    )
    assert grid["range_time_s"] < summary["range_time_s"] / 2  # only the baseline may fly
    best = twin.load(tmp_path / "best.toml")
    assert str(best.aut.envelope) == summary["envelope"] in (tmp_path / "report.html").read_text()
    assert best.aut.envelope.contains(np.array([[0.0225 + 0.005, 0, -0.005]])).all()
    assert summary["strays"]["level_db"] == -25


def test_transform_follows_the_whole_plan_and_says_what_it_cannot(cli, tmp_path):
    keys = {"scan.size": 0.15, "transform.extrapolate": True, "remedies.background": True}
    (tmp_path / "best.toml").write_text((scenario := twin.load(SMALL, keys)).text)
    twin.write(measure(world := World.of(scenario)).scan, "scan.csv")
    said = cli("transform", "scan.csv", "-o", "a.nc", "--plan", "best.toml").stderr
    assert "Give its scan with --background" in said
    assert (
        twin.compare(twin.read_pattern("a.nc"), world.truth, (0, 0.5), fit=True)[0].error_db < -60
    )


@pytest.mark.parametrize(("flags", "said"), [((), True), (("--probe", "ideal"), False)])
def test_measured_scan_with_no_probe_says_so(cli, scenario, flags, said):
    twin.write(measure(World.of(twin.load(scenario))).scan, "scan.csv")
    cli("convert", "scan.csv", "scan.nc")
    for name in ("scan.csv", "scan.nc"):
        errors = cli("transform", name, "-o", "a.nc", *flags).stderr
        assert ("no probe was given" in errors) == said


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"scan.size": 0.11}, "Scan-area truncation"),
        ({"scan.step": "26 mm"}, "Sample spacing (aliasing)"),
        ({"instruments.vna": {"leakage": "-45 dB", "trace_noise": 0.01}}, "Leakage and crosstalk"),
        ({"tolerances.strays": -5}, "Currents outside the antenna's model"),
        ({"goal.max_time": "1 s"}, "moving"),
        ({"goal.max_error": -25}, None),
    ],
)
def test_missed_goal_names_its_largest_cause(changes, cause):
    direct = {"goal.max_error": -35, "transform.extrapolate": False}
    result = twin.run(twin.load(SMALL, direct | changes))
    assert result.summary["largest_cause"] == cause
    assert ("goal-missed" in [each.code for each in result.pattern.warnings]) == bool(cause)


@pytest.mark.slow
def test_headline_says_what_it_leaves_out_and_typical_tolerances_fill_it(tmp_path):
    lab = twin.load(SMALL, {"instruments.preset": "lab", "scan.size": 0.15})
    bare = budget(lab, tmp_path, draws=1, runs=0, workers=1).summary
    assert len(bare["left_out"]) == 8 and "Probe gain" in bare["left_out"]
    assert "leaves out 8 of the 18" in (tmp_path / "report.html").read_text()
    typical = twin.run(twin.load(lab.data, {"tolerances.preset": "typical"})).summary
    assert typical["left_out"] == ["Probe-antenna reflections", "Room scattering"]


def test_default_sphere_takes_fewer_cuts_round_a_slender_antenna():
    aut = {"kind": "array", "layout": "linear", "count": 12, "spacing": 0.015, "tilt": [0, 90, 0]}
    result = twin.run(
        {"frequency": "10 GHz", "aut": aut, "scan": {"surface": "sphere", "radius": 0.4}}
    )
    rings, cuts = (len(np.unique(result.scan.poses.column(n))) for n in ("theta", "phi"))
    assert cuts < rings and result.summary["max_error_db"] < -80


@pytest.mark.slow
def test_scan_that_the_first_release_began_goes_on_with_its_own_grid(tmp_path):
    """That release had a tight envelope, and one step for both angles."""
    aut = {"kind": "array", "layout": "linear", "count": 4, "spacing": 0.015, "tilt": [0, 90, 0]}
    now = twin.load(
        {"frequency": "10 GHz", "aut": aut, "scan": {"surface": "sphere", "radius": 0.4}}
    )
    then = twin.load(now.data, {"aut.envelope": "box:0,0,0.045", "scan.step": "11.25 deg"})
    whole = twin.run(then, tmp_path / "whole", picture=False)
    old = Journal(tmp_path / "whole/journal.sqlite")
    notes = old.notes | {"scenario": journals._fingerprint(now)}
    del notes["release"]
    begun = Journal.create(tmp_path / "begun/journal.sqlite", old.blank, notes, False)
    for leg in old.legs[:5]:
        begun.add(leg)
    resumed = twin.run(now, tmp_path / "begun", picture=False, resume=True)
    assert resumed.scan.values == pytest.approx(whole.scan.values)
