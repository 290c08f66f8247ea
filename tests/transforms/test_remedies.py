import math
from dataclasses import replace

import numpy as np
import pytest

import twin
from twin import Envelope, InputError, Pattern, PhysicsWarning, Poses, Scan, compare, load, sources
from twin.diagnostics import quietly
from twin.fields.basics import LIGHT_SPEED, TURN
from twin.measurement.world import World
from twin.transforms import mars, subtract, time_gate, transform
from twin.transforms.corrections.mode_filter import FILTERS
from twin.validation.cases.subjects import (
    FREQUENCY,
    error_level,
    lopsided_probe,
    make_scan,
    random_antenna,
    tapered_array,
)

ROLLS = 0, math.pi / 2
OFFSET_HORN = {"kind": "aperture", "size": 2.5, "taper": "hann", "offset": [0, 0, 8]}
SIDE_WALL = {"walls": {"size": [50, 50, 90], "material": "none", "x_min": {"reflectivity": -10}}}
ECHOING = {
    "cut": {
        "aut": OFFSET_HORN,
        "scan": {"surface": "cut", "radius": 4000, "phi": [0, 90]},
        "chamber": {"walls": SIDE_WALL["walls"] | {"size": [5000, 9000, 9000]}},
    },
    "sphere": {
        "aut": OFFSET_HORN,
        "scan": {"surface": "sphere", "radius": 20},
        "chamber": SIDE_WALL,
    },
    "az-el": {
        "aut": OFFSET_HORN,
        "scan": {"surface": "sphere", "radius": 20, "layout": "az-el"},
        "chamber": SIDE_WALL,
    },
    "cylinder": {
        "aut": {
            "kind": "aperture",
            "size": [4, 2.5],
            "taper": "hann",
            "tilt": [0, 90, 0],
            "offset": [8, 0, 0],
        },
        "scan": {"surface": "cylinder", "radius": 12, "height": 22},
        "chamber": {
            "walls": {"size": [50, 26, 90], "material": "none", "y_min": {"reflectivity": -10}}
        },
        "goal": {"theta": [80, 100]},
    },
    "plane": {
        "aut": {"kind": "aperture", "size": 3, "taper": "cosine"},
        "scan": {"surface": "plane", "size": 30, "distance": 6},
        "chamber": {
            "scatterers": [
                {"shape": "plate", "size": 3, "position": [-8, 0, 3], "rotation": [0, 70, 0]}
            ]
        },
        "goal": {"theta": [0, 45]},
    },
}


@pytest.mark.slow
@pytest.mark.parametrize("surface", ECHOING)
def test_mode_filtering_removes_an_echo(surface):
    with quietly():
        summary = twin.run(
            ECHOING[surface] | {"frequency": FREQUENCY, "remedies": {"mars": "cosine-squared"}}
        ).summary
    (echo,) = summary["echoes"]
    assert echo["filtered_error_db"] < echo["error_db"] - (5 if surface == "az-el" else 10)
    assert summary["max_error_db"] < summary["plain_error_db"] - 5


@pytest.mark.parametrize("shape", FILTERS)
@pytest.mark.parametrize("radius", [0.02, 0.4, 3])
def test_mode_filtering_spares_an_antenna_that_fills_its_envelope(shape, radius):
    antenna = random_antenna(radius, count=2).shifted([1, -2, 3])
    filtered = mars(Pattern.exact(antenna), Envelope("sphere", (radius,), (1, -2, 3)), shape)
    assert error_level(filtered, antenna) < -50


@pytest.mark.parametrize("shape", FILTERS)
@pytest.mark.parametrize("surface", ["plane", "cylinder"])
def test_mode_filtering_spares_an_echo_free_open_scan(surface, shape, tmp_path):
    side, antenna = np.arange(-15, 15.1, 0.48), tapered_array(8).shifted([0.5, 0.3, 1])
    poses, theta = Poses.grid("plane", side, side, 3, ROLLS), (0, 1)
    if surface == "cylinder":
        antenna = antenna.turned(twin.fields.rotation([0, 1, 0], math.pi / 2))
        poses, theta = Poses.grid("cylinder", 4, np.arange(64) * TURN / 64, side, ROLLS), (0.7, 2.4)
    scan = make_scan(antenna, poses)
    twin.write(mars(transform(scan), scan.envelope, shape), tmp_path / "p.nc")
    assert compare(twin.read_pattern(tmp_path / "p.nc"), transform(scan), theta)[0].error_db < -50


def test_envelope_in_the_wrong_place_draws_a_warning():
    with pytest.warns(PhysicsWarning, match="not inside"):
        mars(Pattern.exact(random_antenna(0.3).shifted([0, 0, 6])), Envelope.parse("sphere:0.3"))


def test_measured_cut_is_filtered_from_the_command_line(cli):
    with quietly():
        result = twin.run(ECHOING["cut"] | {"frequency": FREQUENCY})
    twin.write(result.scan, "scan.csv")
    twin.write(result.pattern, "cut.csv")
    options = "--mars", "brick-wall", "--envelope", "aperture:2.5,2.5@0,0,8"
    assert "far-field" in cli("transform", "scan.csv", "-o", "a.csv", *options).stdout
    cli("transform", "cut.csv", "-o", "b.nc", *options)
    for name in ("a.csv", "b.nc"):
        assert (
            compare(twin.read_pattern(name), result.truth)[0].error_db
            < result.summary["max_error_db"] - 10
        )
    assert (
        "needs an envelope"
        in cli("transform", "scan.csv", "-o", "a.csv", *options[:2], status=2).stderr
    )


@pytest.mark.parametrize(
    "poses",
    [
        Poses.grid("sphere", 1e5, np.radians(np.arange(-180, 180, 2)), 0.5, ROLLS),
        Poses.grid("sphere", 1e5, 1.2, np.radians(np.arange(0, 360, 2)), ROLLS),
        Poses.grid("az-el", 1e5, np.radians(np.arange(-90, 91, 2)), 0, ROLLS),
        Poses.of(Poses.grid("cylinder", 1e5, np.radians(np.arange(0, 360, 2)), 0, ROLLS).frames),
    ],
    ids=["polar", "conical", "azimuth", "cartesian"],
)
def test_distant_cut_is_the_pattern_in_volts(poses):
    antenna = random_antenna(0.5)
    pattern = transform(make_scan(antenna, poses, lopsided_probe()))
    assert pattern.method == "far-field"
    assert error_level(pattern, antenna) < -80
    assert pattern.figures().directivity_dbi is None


def test_cut_at_the_far_field_distance_has_the_textbook_errors():
    scenario = {
        "frequency": FREQUENCY,
        "aut": {"kind": "aperture", "size": [20, 0.2]},
        "scan": {"surface": "cut", "radius": 810, "step": 0.1},
    }
    summary = twin.run(scenario).summary
    assert summary["gain_dbi"] - summary["exact"]["gain_dbi"] == pytest.approx(-0.06, abs=0.005)
    assert summary["exact"]["sidelobe_db"] == pytest.approx(-13.27, abs=0.03)
    assert summary["exact"]["beamwidth_1_deg"] == pytest.approx(math.degrees(0.886 / 20), abs=0.01)
    with pytest.warns(PhysicsWarning, match="less than 2D²/λ"):
        twin.run(load(scenario, {"scan.radius": 100}))


@pytest.mark.parametrize("returned", [{"antenna": -3}, {"face": -3}])
def test_second_scan_cancels_the_bounces(scenario, returned):
    scenario |= {
        "probe": {"kind": "waveguide"},
        "goal": {"theta": [0, 30]},
        "remedies": {"second_scan": True},
    }
    summary = twin.run(scenario | {"chamber": {"bounces": {"probe": -3, **returned}}}).summary
    assert summary["plain_error_db"] > -33
    assert summary["max_error_db"] < summary["plain_error_db"] - 15


def test_large_face_returns_the_probes_image(scenario):
    scan = {"surface": "plane", "size": 1e-4, "step": 1e-4, "distance": 0.06, "chi": [0]}
    changes = {
        "aut.size": 0.9,
        "scan": scan,
        "probe.kind": "waveguide",
        "chamber.bounces": {"probe": -20, "face": 0},
    }
    world = World.of(load(scenario, changes))
    at, probe = world.design.mount.place(np.array([[0, 0, 0.06, 0]])), world.design.probe.port(10e9)
    parts = world.chamber.parts(at, 0, 0)
    trip = (
        0.1 * -probe.reaction(probe, Poses.grid("plane", 0, 0, 0.12, 0).frames) / (4 * probe.power)
    )
    assert parts["probe-antenna bounces"] / parts["direct"] == pytest.approx(
        trip / (1 - trip), rel=0.02
    )


def test_subtraction_removes_leaks_and_costs_a_second_scan(scenario):
    scenario |= {
        "chamber": {"leaks": [{"position": [0.1, 0, -0.05], "level": -10}]},
        "instruments": {"vna": {"leakage": -40}},
    }
    clean = twin.run(
        {key: scenario[key] for key in ("frequency", "aut", "scan", "transform")}
    ).summary
    summary = twin.run(scenario | {"remedies": {"background": True}}).summary
    assert summary["plain_error_db"] > -20
    assert summary["max_error_db"] == pytest.approx(clean["max_error_db"], abs=1e-6)
    assert summary["range_time_s"] == pytest.approx(2 * clean["range_time_s"], rel=0.02)


def test_background_is_matched_by_pose(generator):
    scan = make_scan(random_antenna(0.3), Poses.grid("plane", [0, 1, 2], [0, 1], 2, ROLLS))
    assert not subtract(scan, scan.select(generator.permutation(12))).values.any()
    with pytest.raises(InputError, match="no sample at x = 0 m, y = 0 m, z = 2 m, chi = 0 deg"):
        subtract(scan, scan.select(slice(1, None)))


def wideband(cable=0.0, echo=0.3):
    """Rays from a point, and an echo that comes 4 ns later."""
    frequencies, poses = np.linspace(8e9, 12e9, 81), Poses.grid("plane", [0, 0.3, 0.9], 0, 0.5, 0)
    delays = np.linalg.norm(poses.frames.origins - [0.02, 0, 0], axis=1) / LIGHT_SPEED + cable
    direct = 1e10 / frequencies[:, None] * np.exp(-1j * TURN * np.outer(frequencies, delays))
    values = direct * (1 + echo * np.exp(-1j * TURN * frequencies * 4e-9))[:, None]
    return Scan.of(frequencies, poses, values, envelope=Envelope.parse("sphere:0.03")), direct


@pytest.mark.parametrize("cable", [0, 7.3e-9])
def test_gate_removes_a_late_echo_and_finds_the_cable_delay(cable):
    scan, direct = wideband(cable)
    with quietly() as warnings:
        miss = np.abs(time_gate(scan).values - direct).max(axis=1)
    assert miss[20:-20].max() < 0.3 / 50
    assert miss.max() < 0.3
    assert any("delay in the cables" in warning for warning in warnings) == bool(cable)


def test_gate_spares_an_echo_free_scan_to_the_ends_of_the_band():
    scan, direct = wideband(echo=0)
    with quietly():
        assert np.abs(time_gate(scan).values - direct).max() < 3e-3


def test_gate_needs_enough_frequencies(scenario):
    with pytest.raises(InputError, match=r"remedies\.gate: time gating needs at least 8"):
        World.of(load(scenario, {"remedies.gate": True}))
    with pytest.raises(InputError, match="delays repeat every 20 ns"):
        time_gate(wideband()[0], 15e-9)
    with pytest.raises(InputError, match="needs an envelope"):
        time_gate(replace(wideband()[0], envelope=None))


@pytest.mark.slow
def test_gating_cleans_a_scan_in_a_metal_room(tmp_path):
    scenario = {
        "frequency": {"start": "4 GHz", "stop": "6 GHz", "points": 41},
        "aut": {"kind": "aperture", "size": 0.04},
        "scan": {"surface": "cut", "radius": 1, "step": 5},
        "chamber": {"walls": {"size": [2.6, 3, 4.4], "material": {"reflectivity": -6}}},
        "remedies": {"gate": True},
        "goal": {"band": ["4.5 GHz", "5.5 GHz"]},
    }
    with quietly():
        summary = twin.run(scenario, tmp_path, picture=False).summary
    assert summary["max_error_db"] < summary["plain_error_db"] - 20
    assert [echo["error_db"] for echo in summary["echoes"]] == sorted(
        (e["error_db"] for e in summary["echoes"]), reverse=True
    )
    assert "Time gating" in (tmp_path / "report.html").read_text("utf-8")


def test_azimuth_over_elevation_needs_only_the_mount_changed():
    scenario = {
        "frequency": "10 GHz",
        "aut": {"kind": "waveguide", "tilt": [20, 30, 0], "offset": [0.01, 0.02, 0]},
        "scan": {"surface": "sphere", "radius": 0.3},
    }
    result = twin.run(
        load(
            scenario,
            {"instruments.positioner.mount": "azimuth-over-elevation", "probe.kind": "waveguide"},
        )
    )
    assert result.scan.poses.surface == "az-el"
    assert result.summary["max_error_db"] < -120


def test_limited_elevation_is_valid_in_a_band_about_the_horizon():
    antenna = sources.rectangular_aperture(FREQUENCY, (1, 4), (sources.Taper("hann"),) * 2)
    poses = Poses.grid(
        "az-el", 20, np.radians(np.arange(0, 360, 5)), np.radians(np.arange(-50, 61, 5)), ROLLS
    )
    pattern = transform(
        replace(
            make_scan(antenna, poses),
            envelope=Envelope("sphere", (20 * math.sin(math.radians(10)),)),
        )
    )
    assert pattern.valid(np.radians([-41, -39, 49, 51]), math.pi / 2).tolist() == [
        False,
        True,
        True,
        False,
    ]
    assert error_level(pattern, antenna) < -40


def test_envelope_a_little_off_centre_draws_a_warning():
    with pytest.warns(PhysicsWarning, match="is not centred there"):
        mars(
            Pattern.exact(sources.element(FREQUENCY).shifted([0, 0, 0.8])),
            Envelope.parse("sphere:0.1"),
        )


def test_whole_pattern_table_is_filtered_and_stored(cli):
    antenna = random_antenna(0.3).shifted([0, 0, 1])
    twin.write(Pattern.exact(antenna), "table.csv")
    cli(
        "transform",
        "table.csv",
        "-o",
        "out.nc",
        "--mars",
        "brick-wall",
        "--envelope",
        "sphere:0.3@0,0,1",
    )
    assert error_level(twin.read_pattern("out.nc"), antenna) < -50
