import json
import shutil
from importlib.metadata import EntryPoint

import numpy as np
import pytest

import twin
from twin import InputError, studies
from twin.diagnostics import quietly
from twin.measurement.measuring import measure
from twin.measurement.world import World

MODULE = '''
import numpy as np
import twin

def peek(scan):
    assert not scan.settings and scan.power is None and len(scan.frequencies) == 1
    pattern = twin.transform(scan, "planar")
    scan.values[:] = 0
    return pattern

def broken(scan):
    return 1 / 0

def misshapen(scan):
    return lambda theta, phi: np.ones(len(theta))

def nothing(scan):
    pass

def until_faint(grid):
    """Rows from the middle out, until one is weak."""
    y, peak = grid.poses.column("y"), 0
    for distance in np.unique(np.abs(y).round(6)):
        values = yield grid.poses[np.abs(np.abs(y) - distance) < 1e-5]
        if values is not None and np.abs(values).max() < 0.05 * (peak := max(peak,
        np.abs(values).max())):
            return

def unseeded(grid):
    return grid.poses[np.random.default_rng().permutation(99)]

def too_near(grid):
    return twin.Poses("plane", grid.poses.coordinates * [1, 1, 0.5, 1])

def middle(grid):
    return grid.poses[np.abs(grid.poses.coordinates[:, :2]).max(axis=1) < 0.07]

def narrow(scan):
    pattern = twin.transform(scan, extrapolate=False)
    return lambda theta, phi: np.where(theta < 0.08, pattern.field(theta, phi), np.nan)

def quits(scan):
    raise SystemExit(0)
'''


@pytest.fixture
def folder(tmp_path, root, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(root / "scenarios/mine.py", tmp_path)
    (tmp_path / "trial.py").write_text(MODULE)
    return tmp_path


@pytest.mark.slow
def test_example_is_written_out_and_runs_beside_the_built_in_methods(cli, tmp_path):
    cli("init", "work", "--example", "own-algorithm")
    assert "exists already" in cli("init", "work", status=2).output
    cli("run", "work/scenario.toml", "-o", "out", "--no-picture", "--set", "scan.size=12 lambda")
    own, fitted, grid = json.loads((tmp_path / "out/summary.json").read_text())["contest"]
    assert [own["method"], fitted["method"], grid["method"]] == [
        "mine:planar",
        "currents",
        "sources",
    ]
    assert own["positions"] / grid["positions"] == pytest.approx(np.pi / 4, abs=0.08)
    assert own["max_error_db"] < -40 and own["transform_time_s"] > 0 and own["memory_mb"] > 0


def test_transform_sees_no_scenario_and_cannot_spoil_the_scan(folder, scenario):
    scenario |= {"frequency": [9e9, 1e10]}
    usual, own = (
        twin.run(twin.load(scenario, {"transform.method": m})) for m in ("auto", "trial:peek")
    )
    assert own.summary["gain_dbi"] == pytest.approx(usual.summary["gain_dbi"])
    assert np.array_equal(own.scan.values, usual.scan.values)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("trial:broken", r"ZeroDivisionError.*trial.py, line 12"),
        ("trial:misshapen", "shape"),
        ("trial:nothing", "must return"),
        ("trial:quits", "SystemExit"),
        ("trial:absent", "no attribute"),
        ("no_such_module:f", "No module"),
        ("plnar", "Did you mean 'planar'"),
    ],
)
def test_mistake_in_a_transform_is_one_message(folder, scenario, name, words):
    with pytest.raises(InputError, match=words):
        twin.run(twin.load(scenario, {"transform.method": name}))


def test_entry_point_and_plain_function(folder, scenario, monkeypatch):
    monkeypatch.syspath_prepend(folder)
    points = [EntryPoint("theirs", "mine:planar", "twin.transforms")]
    monkeypatch.setattr("twin.plugins.entry_points", lambda group: points)
    scan = measure(World.of(twin.load(scenario))).scan
    for method in ("theirs", lambda scan: points[0].load()(scan)):
        assert (
            twin.compare(twin.transform(scan, method), twin.transform(scan, "planar"), (0, 0.7))[
                0
            ].error_db
            < -150
        )


def test_strategy_is_sent_its_values_and_kept_within_the_limits(folder, scenario):
    world = World.of(twin.load(scenario, {"scan.strategy": "trial:until_faint"}))
    assert 0 < len(measure(world).scan.poses) < world.design.strategy.count == 2 * 31**2
    with pytest.raises(InputError, match="leaves the grid's surface, at z ="):
        twin.run(twin.load(scenario, {"scan.strategy": "trial:too_near"}))
    wide = {"scan.strategy": "mine:disc", "scan.size": 30, "scan.step": 3}
    with quietly(), pytest.raises(InputError, match="travel limit"):
        twin.run(twin.load(scenario, wide | {"instruments.preset": "lab"}))


@pytest.mark.parametrize(
    "own", [{"transform.method": "trial:narrow"}, {"scan.strategy": "trial:middle"}]
)
def test_nothing_is_gained_by_being_valid_in_fewer_directions(folder, scenario, own):
    with quietly():
        summary = twin.run(twin.load(scenario | {"goal": {}}, own)).summary
    mine, usual = (entry["max_error_db"] for entry in summary["contest"])
    assert summary["max_error_db"] == pytest.approx(mine) and mine > usual + 10
    assert ("turns to NaN" in " ".join(summary["warnings"])) == ("transform.method" in own)


@pytest.mark.slow
def test_sweep_has_costs_and_notices_changed_code(folder, scenario):
    def sweep():
        vary = {"transform.method": ["auto", "mine:planar"]}
        return studies.sweep(scenario | {"goal": {"theta": [0, 40]}}, vary, "out", workers=1).rows

    usual, own = sweep()
    assert (
        own["max_error_db"] == pytest.approx(usual["max_error_db"], abs=0.1)
        and own["memory_mb"] > 0
    )
    with pytest.warns(twin.PhysicsWarning, match="anything that it imports"):
        assert sweep()[1] == own
    (folder / "mine.py").write_text(
        (folder / "mine.py").read_text().replace("scale = 1j", "scale = -1j")
    )
    assert sweep()[1]["max_error_db"] == pytest.approx(6.02, abs=0.05)


def test_validate_scores_a_transform_and_reports_what_it_refuses(folder, cli):
    output = cli(
        "validate", "plane-ideal", "sphere-ideal", "--transform", "mine:planar", "--json", status=1
    )
    usual, own, _, refused = json.loads(output.stdout)
    assert own["max_error_db"] == pytest.approx(usual["max_error_db"], abs=0.1)
    assert own["max_error_db"] < -55 and "this is for planes" in refused["failure"]


@pytest.mark.slow
def test_exported_scan_comes_back_to_be_scored(cli, tmp_path):
    cli("validate", "sphere-askew", "--export", "out")
    assert "no pattern to score" in cli("validate", "--score", "out", status=2).output
    case = tmp_path / "out/sphere-askew"
    cli(
        "transform",
        case / "scan.csv",
        "--probe",
        case / "probe.csv",
        "--at",
        case / "exact.csv",
        "-o",
        case / "pattern.csv",
    )
    cli("convert", case / "exact.csv", case / "pattern-conjugated.ffd", "--conjugate")
    (case / "pattern-short.csv").write_text(
        "\n".join((case / "exact.csv").read_text().splitlines()[:9])
    )
    wrong, short, right = json.loads(cli("validate", "--score", "out", "--json", status=1).stdout)
    assert right["max_error_db"] < -120 and wrong["max_error_db"] > -10 and "failure" in short


def test_strategy_that_does_not_repeat_itself_is_refused(folder, scenario):
    with pytest.raises(InputError, match="Seed it"):
        World.of(twin.load(scenario, {"scan.strategy": "trial:unseeded"}))


@pytest.mark.slow
def test_coarse_scan_draws_its_warning_whoever_transforms_it(folder, scenario):
    with quietly() as warnings:
        twin.run(
            twin.load(scenario, {"transform.method": "mine:planar", "scan.step": "0.9 lambda"})
        )
    assert "undersampled" in " ".join(warnings)


@pytest.mark.slow
def test_plan_takes_the_users_code_along(folder, scenario):
    own = {"transform.method": "mine:planar", "scan.strategy": "mine:disc"}
    fixed = {"scan.step": None, "scan.motion": "stepped", "instruments.vna.if_bandwidth": "1 kHz"}
    goal = {"goal": {"max_error": "-20 dB", "theta": [0, 20]}, "plan.runs": 4}
    summary = studies.plan(scenario, "plan", own | fixed | goal, workers=1).summary
    assert summary["met"] and any("scan.step" in row["changes"] for row in summary["candidates"])
    (folder / "mine.py").unlink()
    best = twin.load("plan/best.toml")
    assert [best.transform.method.function.__name__, best.scan.strategy.function.__name__] == [
        "planar",
        "disc",
    ]


@pytest.mark.slow
def test_transform_and_strategy_are_scored_together(folder):
    entries = twin.validation.compare_algorithms(["mine:planar"], ["mine:disc"], ["plane-ideal"])
    pairs = [(entry["strategy"], entry["method"]) for entry in entries]
    assert pairs[1::2] == [("grid", "mine:planar"), ("mine:disc", "mine:planar")]
    assert (
        entries[3]["positions"] < 0.8 * entries[1]["positions"] and entries[3]["max_error_db"] < -50
    )


@pytest.mark.parametrize("case", ["plane-ideal", "cylinder-ideal", "sphere-ideal"])
def test_opposite_time_convention_is_not_scored_as_a_wrong_scale(case):
    def conjugated(scan):
        pattern = twin.transform(scan)
        return lambda theta, phi: pattern.field(theta, phi).conj()

    assert (
        twin.validation.compare_algorithms([conjugated], names=[case])[1]["fitted_error_db"] > -20
    )
