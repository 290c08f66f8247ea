"""Arches, beams and phaseless scans go the whole way, virtual or over the wire."""

import json
from dataclasses import replace

import numpy as np
import pytest

import twin
from twin import InputError, load
from twin.diagnostics import quietly
from twin.formats.native.journal import Journal
from twin.measurement.journals import run_folder
from twin.measurement.measuring import measure, record_scan
from twin.measurement.world import World
from twin.scenario.loading import example

pytestmark = pytest.mark.filterwarnings("ignore::twin.errors.PhysicsWarning")

AIMS = [[0, 0], [20, 0], [25, 90]]
BEAMS = {
    "frequency": "10 GHz",
    "aut": {"kind": "array", "count": 4, "spacing": "15 mm", "element": "huygens", "beams": AIMS},
    "scan": {"surface": "plane", "size": "0.28 m", "step": "14 mm", "distance": "60 mm"},
    "instruments": {"beam": {"time": "2 ms"}},
}
POWER = {
    "frequency": "10 GHz",
    "aut": {"kind": "aperture", "size": "60 mm", "taper": "cosine"},
    "scan": {"surface": "plane", "size": "0.3 m", "distance": "60 mm"},
    "instruments": {"vna": {"detector": "power"}},
}
SMALL = {"scan.size": "42 mm"}


@pytest.mark.parametrize(
    ("source", "changes"),
    [
        (BEAMS, SMALL | {"instruments.preset": "lab"}),
        (BEAMS, SMALL | {"instruments.beam.time": "0.9 s"}),  # longer than a move
        (BEAMS, SMALL | {"scan.motion": "on-the-fly", "instruments.preset": "lab"}),
        (BEAMS, SMALL | {"frequency": [9e9, 1e10], "probe.ports": 2}),
        (example("patch-arch"), {"scan.step": 60, "instruments.switch.calibration": False}),
    ],
)
def test_timeline_is_the_first_leg_of_the_run_itself(source, changes, tmp_path):
    scenario = load(source, changes)
    with run_folder(scenario, tmp_path) as folder:
        spans = measure(World.of(scenario), folder).timeline
    first = Journal(tmp_path / "journal.sqlite").scanned[0]
    assert {"Receiver"} < {span.part for span in spans}
    assert max(span.end for span in spans) == pytest.approx(sum(first.spent.values()), abs=0.01)
    switching = World.of(scenario).design.analyser.switching
    readings = sum(span.activity == "measuring" for span in spans)
    assert readings == len(first.asked) * len(switching.waits)


def test_flown_beams_are_displaced_by_their_turn_in_the_switching():
    flown = World.of(load(BEAMS, {"scan.motion": "on-the-fly"}))
    with quietly():
        pattern = twin.transform(measure(flown).scan)
    for each in twin.compare(pattern, flown.truth, (0, 0.6)):
        assert each.error_db < -25


@pytest.mark.parametrize("suffix", [".nc", ".csv"])
@pytest.mark.parametrize("source", [BEAMS, POWER])
def test_files_keep_the_beams_and_the_lack_of_phase(source, suffix, tmp_path):
    scan = measure(World.of(load(source, SMALL))).scan
    twin.write(scan, tmp_path / f"scan{suffix}")
    again = twin.read_scan(tmp_path / f"scan{suffix}")
    assert again.has_phase == scan.has_phase == (source is BEAMS)
    assert np.array_equal(again.beams, scan.beams)
    assert again.values == pytest.approx(scan.values, rel=1e-6)


def test_table_of_beams_reports_each_beam_where_it_was_aimed(cli, tmp_path):
    twin.write(measure(World.of(load(BEAMS))).scan, tmp_path / "scan.csv")
    cli("report", "scan.csv", "-o", "out", "--probe", "ideal", "--envelope", "aperture:0.06,0.06")
    beams = json.loads((tmp_path / "out/summary.json").read_text())["beams"]
    # The elements' own pattern pulls the beam of so small an array back, and truncation ripples it.
    assert [each["peak_theta_deg"] for each in beams] == pytest.approx([0, 19.3, 24], abs=2)
    assert twin.read_pattern(tmp_path / "out/pattern.nc").beam_numbers == (0, 1, 2)


@pytest.mark.parametrize(
    ("source", "changes", "vna"),
    [
        (BEAMS, SMALL, "keysight-pna"),
        (POWER, {"scan.size": "28 mm"}, "spectrum-analyser"),
        (example("patch-arch"), {"scan.step": 90, "scan.probes": 3, "scan.oversampling": 1}, None),
    ],
)
def test_served_range_gives_the_virtual_scan(source, changes, vna):
    if not vna:
        changes = changes | {"instruments": {"positioner": {"mount": "multi-probe-arch"}}}
    exact = measure(World.of(scenario := load(source, changes))).scan
    with twin.studies.serve(scenario, vna, speed=1000) as server:
        world = World.of(load(source, changes | server.instruments))
        with world.design.rig.connected():
            scan = record_scan(world, world.design.rig.instruments(world.s21))[0]
    assert scan.has_phase == exact.has_phase
    assert scan.values == pytest.approx(exact.values, abs=1e-3 * np.abs(exact.values).max())


def test_calibration_from_files_finds_the_gains_that_were_put_in(cli, tmp_path, generator):
    dipole = {"kind": "half-wave", "tilt": [0, 45, 0]}
    ideal = {"positioner": {"mount": "multi-probe-arch"}}
    world = World.of(load(example("patch-arch"), {"aut": dipole, "instruments": ideal}))
    scan, gains = measure(world).scan, np.exp(0.2 * generator.normal(size=(30, 2)) @ [1, 1j])
    twin.write(replace(scan, values=scan.values * gains[scan.ports]), tmp_path / "scan.nc")
    twin.write(world.truth, tmp_path / "dipole.nc")
    cli("calibrate", "scan.nc", "--reference", "dipole.nc", "-o", "channels.csv")
    found = np.genfromtxt(tmp_path / "channels.csv", delimiter=",", names=True)
    assert found["re"] + 1j * found["im"] == pytest.approx(gains, abs=1e-6)
    cli("transform", "scan.nc", "--channels", "channels.csv", "-o", "pattern.nc")
    pattern = twin.read_pattern(tmp_path / "pattern.nc")
    assert twin.compare(pattern, world.truth)[0].error_db < -50


def test_one_phaseless_surface_is_refused_with_the_distance_to_add():
    scan = measure(World.of(load(POWER, SMALL))).scan
    near = scan.select(scan.poses.column("z") < 0.061)
    with pytest.raises(InputError, match=r"Scan again at z = 0\.1\d* m"):
        twin.transform(near)


SPHERES = {"scan": {"surface": "sphere", "radius": "0.1 m"}}
CYLINDERS = {"scan": {"surface": "cylinder", "radius": "0.08 m", "height": "0.3 m"}}


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        SPHERES | {"aut.size": "30 mm"},
        SPHERES | {"aut.size": "36 mm"},
        CYLINDERS | {"aut.size": "40 mm", "aut.tilt": [0, 90, 0]},
    ],
)
def test_two_curved_surfaces_give_the_pattern_without_phase(changes):
    result = twin.run(load(POWER, changes))
    assert result.pattern.method == "phaseless"
    assert result.summary["max_error_db"] < -40
    assert "phase-uncertain" not in {each.code for each in result.pattern.warnings}


def test_uniform_array_is_not_taken_for_a_compressed_receiver():
    changes = {"aut.beams": [[0, 0], [15, 0], [15, 90], [15, 180], [15, 270]]}
    scan = measure(World.of(load(example("array-beams"), changes))).scan
    with quietly() as warnings:
        twin.transform(scan)
    assert "compression" not in {each.code for each in warnings}


def test_one_roll_without_phase_gives_the_main_beam_despite_an_echo():
    world = World.of(load(POWER, {"scan.size": "0.24 m"}))
    scan = measure(world).scan
    x, y, z, chi = scan.poses.coordinates.T
    echo = 1 + 0.03 * np.cos(90 * x + 40 * z) * np.cos(70 * y)  # which no source could make
    pattern = twin.transform(replace(scan, values=scan.values * echo).select(chi == 0))
    assert twin.compare(pattern, world.truth, (0, 0.4), fit=True)[0].error_db < -20


def codes(source, changes):
    return {each.code for each in twin.run(load(source, changes)).pattern.warnings}


ARRAY = {"kind": "array", "count": 3, "spacing": "0.5 lambda", "element": "huygens"}
DOWN = {"aut": ARRAY | {"tilt": [180, 0, 0]}, "goal": {}}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "code"),
    [
        (DOWN | {"scan.gap": 90}, "beam-in-gap"),
        ({"aut": ARRAY, "scan.probes": 9, "scan.oversampling": 1}, "undersampled"),
        ({"instruments.switch.calibration": False}, "channels-differ"),
    ],
)
def test_spoiled_arch_says_what_is_wrong(changes, code):
    assert code in codes(example("patch-arch"), changes)


def test_sound_arch_draws_nothing_and_is_not_calibrated_twice():
    scenario = load(example("patch-arch"), {"scan.oversampling": 2})
    result = twin.run(scenario)
    assert not result.pattern.warnings
    gains = World.of(scenario).channel_gains
    with pytest.raises(InputError, match="already"):
        gains.removed_from(result.scan)
    with pytest.raises(InputError, match="31 ports"):
        replace(gains, values=np.ones((1, 31))).removed_from(result.scan)


def test_beams_that_were_never_switched_are_noticed():
    assert "same-beams" in codes(BEAMS, {"aut.beams": [[20, 0], [20, 0]]})


def test_flown_beams_are_no_grid_with_holes():
    lab = {
        "scan.motion": "on-the-fly",
        "instruments.preset": "lab",
        "instruments.beam.time": "5 ms",
    }
    result = twin.run(load(BEAMS, lab))
    assert not {"missing-samples", "same-beams"} & {each.code for each in result.pattern.warnings}
    assert result.summary["positions"] == 21**2


def test_phaseless_planes_that_are_close_are_named():
    small = {"scan.size": "0.15 m"}
    assert "surfaces-close" in codes(POWER, small | {"scan.separation": "20 mm"})
    with pytest.raises(InputError, match=r"scan\.separation"):
        codes(POWER, small | {"scan.separation": "4 mm"})
