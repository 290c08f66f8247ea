"""Each strategy, from a scenario through the instruments and scan.nc to a pattern."""

import json
from dataclasses import replace

import numpy as np
import pytest

import twin
from twin import Envelope, InputError, PhysicsWarning, sources
from twin.diagnostics import quietly
from twin.measurement.world import World
from twin.studies import positions
from twin.validation.cases.optimal import fill_with_dipoles
from twin.validation.cases.ranges import Trial
from twin.validation.cases.subjects import FREQUENCY, error_level, lopsided_probe, tapered_array

SPHERE = {"surface": "sphere", "radius": 6}
PLANE = {"surface": "plane", "size": 40, "distance": 3}
CYLINDER = {"surface": "cylinder", "radius": 4, "height": 50}
HORN = {"kind": "horn", "width": "90 mm", "height": "70 mm", "length": "150 mm"}
SMALL = {
    "frequency": "10 GHz",
    "aut": HORN,
    "scan": {"surface": "plane", "size": 0.7, "distance": 0.12},
}


def mounted(name):
    return {"instruments": {"positioner": {"mount": name}}}


def stored(trial, tmp_path):
    twin.write(trial.scan, tmp_path / "scan.nc")
    return twin.read_scan(tmp_path / "scan.nc")


@pytest.mark.parametrize("strategy", ["nonredundant", "spiral"])
@pytest.mark.parametrize(
    "envelope",
    [
        "sphere:1.5",
        "prolate:3,1",
        "oblate:2,0.7",
        "rounded-cylinder:3,0.8@0,0,0.5",
        "two-bowl:2,0.3,0.8",
        "box:2,1,3@0.3,0,0",
    ],
)
def test_any_antenna_in_an_envelope_is_interpolated_on_a_sphere(envelope, strategy, tmp_path):
    antenna = fill_with_dipoles(envelope, FREQUENCY, 2)
    pattern = twin.transform(
        stored(Trial.of(antenna, envelope, SPHERE | {"strategy": strategy}), tmp_path)
    )
    assert (pattern.method, pattern.warnings) == ("interpolated spherical", ())
    assert error_level(pattern, antenna) < -50


@pytest.mark.parametrize("strategy", ["nonredundant", "spiral"])
@pytest.mark.parametrize("mount", ["xy-scanner", "plane-polar", "bi-polar"])
def test_plane_is_interpolated_on_every_mount(mount, strategy, tmp_path):
    antenna = tapered_array(8)
    trial = Trial.of(antenna, "disc:2.5", PLANE | {"strategy": strategy}, **mounted(mount))
    assert trial.positions < 1000
    assert error_level(twin.transform(stored(trial, tmp_path)), antenna, (0, 0.8)) < -45


@pytest.mark.parametrize("mount", ["plane-polar", "bi-polar"])
def test_polar_grid_is_fitted_from_its_table(mount, tmp_path):
    antenna, envelope = tapered_array(4), "disc:1.2"
    trial = Trial.of(antenna, envelope, PLANE | {"size": 12}, **mounted(mount))
    twin.write(trial.scan, tmp_path / "scan.csv")
    scan = replace(twin.read_scan(tmp_path / "scan.csv"), envelope=Envelope.parse(envelope))
    assert error_level(twin.transform(scan), antenna, (0, 0.8)) < -50


@pytest.mark.parametrize(
    "keys",
    [{"strategy": "nonredundant"}, {"strategy": "spiral"}, {"strategy": "spiral", "direct": True}],
)
def test_cylinder_is_interpolated_for_a_probe_with_two_ports(keys, tmp_path):
    layout = sources.ArrayLayout.rectangular(
        (10, 2), (0.5, 0.5), (sources.Taper("hann"), sources.Taper("uniform"))
    )
    antenna = sources.array(sources.element(FREQUENCY, "huygens", 0.4), layout, steer=(0.15, 0))
    antenna = antenna.turned(np.array([[0, 0, 1.0], [0, 1, 0], [-1, 0, 0]]))
    trial = Trial.of(antenna, "rounded-cylinder:4.6,0.5", CYLINDER | keys, probe={"ports": 2})
    assert error_level(twin.transform(stored(trial, tmp_path)), antenna, (0.9, 2.2)) < -45


def test_antenna_outside_its_envelope_draws_a_warning():
    with quietly():
        trial = Trial.of(
            fill_with_dipoles("sphere:2.5", FREQUENCY, 1),
            "sphere:1",
            SPHERE | {"strategy": "spiral"},
        )
        assert any("vary faster" in warning for warning in trial.pattern.warnings)


def test_samples_that_cannot_be_interpolated_are_fitted():
    antenna, probe = fill_with_dipoles("sphere:1", FREQUENCY, 1), lopsided_probe()
    scan = Trial.of(antenna, "sphere:1", SPHERE | {"strategy": "nonredundant"}).scan
    values = antenna.reaction(probe, scan.poses.frames)[None]
    lopsided = replace(scan, probe=twin.Probe("p", ((probe,),)), values=values, power=None)
    for changed, words in (
        (lopsided, "offset or tilted"),
        (scan.select(slice(3, None)), "not those"),
    ):
        with pytest.warns(PhysicsWarning, match=words):
            assert error_level(twin.transform(changed), antenna) < -55


@pytest.mark.slow
def test_adaptive_scan_skips_smooth_rings(tmp_path):
    antenna, plane = tapered_array(6), PLANE | {"size": [24, 20], "distance": 10}
    grid, trial = (
        Trial.of(antenna, "disc:1.9", plane | {"strategy": s}) for s in ("grid", "adaptive")
    )
    assert trial.positions < 0.6 * grid.positions
    assert error_level(twin.transform(stored(trial, tmp_path)), antenna) < -60


@pytest.mark.parametrize("mount", ["roll-over-azimuth", "azimuth-over-elevation"])
def test_optimal_meets_its_goal_with_fewer_positions(mount, tmp_path):
    antenna, keys = (
        fill_with_dipoles("box:2,1.5,0.4", FREQUENCY, 3),
        SPHERE | {"strategy": "optimal"},
    )
    trial = Trial.of(antenna, "box:2,1.5,0.4", keys, goal={"max_error": -40}, **mounted(mount))
    assert trial.positions < 130
    assert error_level(twin.transform(stored(trial, tmp_path)), antenna) < -40


@pytest.mark.slow
def test_optimal_takes_more_positions_in_noise_and_says_when_that_is_not_enough():
    def count(floor):
        changes = {
            "scan.strategy": "optimal",
            "instruments.vna.noise_floor": floor,
            "goal.theta": [0, 40],
        }
        return sum(map(len, positions(twin.load(SMALL, changes | {"goal.max_error": -35}))))

    assert count("-97 dBm") > count("-140 dBm")
    with pytest.warns(PhysicsWarning, match="no choice of positions"):
        count("-75 dBm")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "method", "bar"),
    [
        ({}, "currents", -40),
        ({"cuts": [0, 90]}, "partial D1+D2", -45),
        ({"cuts": [{"phi": 0, "offset": 0.1}]}, "partial D1+D2", -45),
    ],
)
def test_partial_scan_gives_the_pattern_or_its_cuts(keys, method, bar):
    summary = twin.run(SMALL | {"scan": SMALL["scan"] | {"strategy": "partial"} | keys}).summary
    assert summary["method"] == method
    assert summary["positions"] < 300
    assert summary["max_error_db"] < bar


def test_design_lets_one_line_serve_within_its_bound():
    keys = {
        "strategy": "partial",
        "cuts": [0],
        "design": HORN | {"length": "140 mm"},
        "distance": 0.32,
    }
    with pytest.warns(PhysicsWarning, match="one line"):
        result = twin.run(
            twin.load(
                SMALL | {"scan": SMALL["scan"] | keys | {"size": 1.2}, "goal": {"max_error": -10}},
                {"aut.envelope": "aperture:0.07,0.09"},
            )
        )
    assert result.summary["method"] == "partial D1"
    assert result.summary["positions"] < 25
    assert 10 ** (result.summary["max_error_db"] / 20) < result.summary["error_bound"]
    with pytest.raises(InputError, match="known only"):
        result.pattern.field(0.2, 1)


@pytest.mark.parametrize(
    ("changes", "suited"),
    [
        (
            {"scan.strategy": "partial", "aut.envelope": "sphere:0.07"},
            "spiral, adaptive, optimal, progressive$",
        ),
        (
            {"scan.strategy": "optimal", "scan.motion": "on-the-fly"},
            "spiral, adaptive, progressive$",
        ),
        (
            {"scan.strategy": "adaptive", "instruments.positioner.mount": "bi-polar"},
            "spiral, partial",
        ),
        (
            {
                "scan.strategy": "spiral",
                "instruments.positioner.mount": "plane-polar",
                "instruments.positioner.phi.travel": [0, 360],
            },
            "grid, nonredundant, partial, optimal, progressive$",
        ),
    ],
)
def test_unsuited_strategy_is_refused_with_those_that_suit(changes, suited):
    with pytest.raises(InputError, match=f"These do: .*{suited}"):
        World.of(twin.load(SMALL, changes))


def test_exported_positions_are_measured_elsewhere_and_transformed(cli, root, tmp_path):
    scenario = root / "scenarios" / "array-spiral.toml"
    cli("positions", scenario, "-o", "list.csv")
    rows = np.genfromtxt("list.csv", delimiter=",", names=True)
    angles = (np.radians(rows[f"{name}_deg"]) for name in ("theta", "phi", "chi"))
    poses = twin.Poses("sphere", np.column_stack([rows["r_m"], *angles]))
    world = World.of(twin.load(scenario))
    poses.coordinates[:, 2] %= 2 * np.pi
    (antenna,) = world.antenna
    values = antenna.reaction(world.design.probe.port(antenna.frequency), poses.frames)
    twin.write(twin.Scan.of(antenna.frequency, poses[::-1], values[::-1]), "scan.csv")
    assert "interpolated" in cli("transform", "scan.csv", "-o", "p.nc", "--plan", scenario).stdout
    assert error_level(twin.read_pattern("p.nc"), antenna) < -50


def test_run_on_a_bi_polar_mount_has_a_report(cli, root, tmp_path):
    mount = "instruments.positioner.mount=bi-polar"
    changes = "--set", "scan.strategy=spiral", "--set", mount
    cli("run", root / "scenarios" / "horn-planar.toml", "-o", "out", "--no-picture", *changes)
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert (summary["strategy"], summary["max_error_db"] < -30) == ("spiral", True)
