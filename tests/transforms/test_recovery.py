"""Every direct transform recovers an unseen antenna, however the samples are laid out."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import twin
from twin import Envelope, PhysicsWarning, Poses, Probe, read_pattern, read_scan, sources
from twin.fields import Dipoles, rotation
from twin.validation.cases.subjects import (
    FREQUENCY,
    error_level,
    lopsided_probe,
    make_scan,
    random_antenna,
    sphere,
    tapered_array,
)

transform = partial(twin.transform, extrapolate=False)
PI, ROLLS = math.pi, (0, math.pi / 2)
SIDE, TURNS = np.arange(-28, 29) * 0.47, np.arange(48) * PI / 24
ARRAY = tapered_array(8).shifted([0.2, -0.3, 0.1])
UPRIGHT = ARRAY.turned(rotation([0, 1, 0], PI / 2))
PROBES = pytest.mark.parametrize("probe", [None, lopsided_probe()], ids=["ideal", "lopsided"])

CASES = {
    "plane": (ARRAY, lambda rolls: Poses.grid("plane", SIDE + 1, SIDE[1:], 2, rolls), (0, 1), -55),
    "cylinder": (
        UPRIGHT,
        lambda rolls: Poses.grid("cylinder", 3.5, TURNS + 0.05, SIDE + 1, rolls),
        (0.7, 2.4),
        -55,
    ),
    "sphere": (
        random_antenna(0.4),
        lambda rolls: Poses.grid("sphere", 4, TURNS[:25], TURNS, rolls),
        None,
        -200,
    ),
}


@PROBES
@pytest.mark.parametrize("rolls", [ROLLS, (0.3, -1.0), (0, PI / 4, PI / 2), (PI, -PI / 2)])
@pytest.mark.parametrize("surface", CASES)
def test_transform_recovers_the_pattern_in_volts(surface, rolls, probe):
    antenna, poses, theta, bar = CASES[surface]
    assert error_level(transform(make_scan(antenna, poses(rolls), probe)), antenna, theta) < bar


@pytest.mark.parametrize("surface", CASES)
def test_order_repeats_and_cartesian_poses_change_nothing(surface, generator):
    antenna, poses, theta, bar = CASES[surface]
    scan = make_scan(antenna, poses(ROLLS), lopsided_probe())
    rows = generator.permutation(np.r_[: len(scan.poses), :100])
    shuffled = replace(scan, poses=Poses.of(scan.poses.frames)).select(rows)
    assert error_level(transform(shuffled), antenna, theta) < bar


@pytest.mark.parametrize("surface", CASES)
def test_two_unlike_ports_are_each_corrected(surface):
    antenna, poses, theta, bar = CASES[surface]
    models = lopsided_probe(), sources.element(FREQUENCY, "huygens", 0.2).scaled(0.5j)
    first, second = (make_scan(antenna, poses(ROLLS), model) for model in models)
    ports = np.arange(len(first.poses)) % 2
    scan = replace(
        first,
        values=np.where(ports, second.values, first.values),
        ports=ports,
        probe=Probe("p", (models,)),
    )
    assert error_level(transform(scan), antenna, theta) < bar


LAYOUTS = {
    "no poles": ((np.arange(25) + 0.5) * PI / 25, 0.1 + np.arange(51) * 2 * PI / 51),
    "theta from 0 to 360": (TURNS, TURNS[:24]),
    "theta from -180 to 180": (np.linspace(-PI, PI, 49), TURNS[:25]),
    "odd theta-scan": (np.arange(49) * 2 * PI / 49, TURNS[:24]),
    "south pole left out": (TURNS[:24], TURNS),
    "phi from -180 to 180": (TURNS[:25], np.linspace(-PI, PI, 49)),
}


@PROBES
@pytest.mark.parametrize("layout", LAYOUTS)
def test_sphere_is_exact_in_any_layout(layout, probe):
    antenna = random_antenna(0.4)
    scan = make_scan(antenna, Poses.grid("sphere", 4, *LAYOUTS[layout], ROLLS), probe)
    assert error_level(transform(scan), antenna) < -200


@PROBES
def test_sphere_may_measure_each_pole_once(probe):
    antenna, poses = random_antenna(0.4), sphere(4, 24)
    kept = (np.abs(np.sin(poses.column("theta"))) > 1e-9) | (poses.column("phi") == 0)
    assert error_level(transform(make_scan(antenna, poses[kept], probe)), antenna) < -200


@PROBES
def test_slender_antenna_needs_few_steps_in_phi(probe):
    rod = random_antenna(2)
    rod = replace(rod, positions=rod.positions * [0.02, 0.02, 1])
    poses = Poses.grid("sphere", 5, np.linspace(0, PI, 41), np.arange(21) * 2 * PI / 21, ROLLS)
    assert error_level(transform(make_scan(rod, poses, probe)), rod) < -200


@PROBES
def test_fine_grid_close_to_a_small_antenna_stays_exact(probe):
    antenna = random_antenna(0.5)
    scan = replace(make_scan(antenna, sphere(1.6, 90), probe), envelope=None)
    assert error_level(transform(scan), antenna) < -200


@pytest.mark.slow
def test_sphere_is_exact_at_degree_360():
    antenna = random_antenna(47, count=5)
    pattern = transform(make_scan(antenna, sphere(150, 361)))
    assert pattern.expansion().degree == 360
    assert error_level(pattern, antenna) < -200


@given(st.integers(0, 999), st.floats(0.05, 0.5), st.floats(2, 300))
def test_any_antenna_at_any_distance_is_recovered(seed, size, radius):
    antenna = random_antenna(size, seed=seed)
    theta, phi = np.random.default_rng(seed).uniform(0, 6, (2, 30))
    found = transform(make_scan(antenna, sphere(radius, 26))).field(theta, phi)
    assert found == pytest.approx(antenna.far_field(theta, phi), abs=1e-7)


@PROBES
def test_partial_sphere_is_right_where_it_says(probe):
    poses = Poses.grid("sphere", 8, np.arange(25) * PI / 36, np.arange(72) * PI / 36, ROLLS)
    pattern = transform(
        replace(make_scan(ARRAY, poses, probe), envelope=Envelope.parse("sphere:4"))
    )
    assert pattern.valid(np.radians([89.9, 90.1]), 0).tolist() == [True, False]
    assert error_level(pattern, ARRAY) < -55


def test_sector_of_a_cylinder_is_right_where_it_says():
    poses = Poses.grid("cylinder", 5, np.radians(np.arange(-115, 116, 5)), SIDE, ROLLS)
    pattern = transform(
        replace(make_scan(UPRIGHT, poses), envelope=Envelope.parse("rounded-cylinder:4.4,2.5"))
    )
    assert pattern.valid(PI / 2, np.radians([-85.1, -84.9, 84.9, 85.1])).tolist() == [
        False,
        True,
        True,
        False,
    ]
    assert error_level(pattern, UPRIGHT) < -45


def test_planar_valid_angle_is_the_textbook_one():
    scan = make_scan(tapered_array(8), Poses.grid("plane", SIDE, SIDE, 3, ROLLS))
    limit = math.atan((2 * SIDE[-1] - 3.5) / (2 * 3))
    valid = transform(scan).valid(
        np.array([limit - 1e-4, limit + 1e-4])[:, None], np.arange(4) * PI / 2
    )
    assert valid.tolist() == [[True] * 4, [False] * 4]


def test_valid_region_ends_before_the_probes_null():
    pair = Dipoles(FREQUENCY, [[0, -0.5, 0], [0, 0.5, 0]], [1, 0, 0])  # blind at 30°
    pattern = transform(make_scan(ARRAY, Poses.grid("plane", SIDE, SIDE, 2, ROLLS), pair))
    assert pattern.valid(np.radians([28, 30]), 0).tolist() == [True, False]
    assert error_level(pattern, ARRAY, (0, math.radians(25))) < -50


@pytest.mark.parametrize(
    ("name", "theta", "bar"), [("plane", (0, 45), -26), ("cylinder", (45, 135), -26)]
)
def test_open_scans_share_necs_conventions(data_set, name, theta, bar):
    folder = data_set("nec-yagi")
    with pytest.warns(PhysicsWarning):
        pattern = transform(read_scan(folder / f"{name}.csv"))
    nec = read_pattern(folder / "far-field.csv").expansion()
    rows = (nec.theta >= math.radians(theta[0])) & (nec.theta <= math.radians(theta[1]))
    miss = np.linalg.norm(pattern.field(nec.theta, nec.phi) - nec.values, axis=0)[rows].max()
    assert 20 * math.log10(miss / np.linalg.norm(nec.values, axis=0).max()) < bar


def test_cartesian_sphere_may_be_rounded():
    antenna = random_antenna(0.8)
    scan = make_scan(antenna, sphere(4, 45))
    free = Poses.of(scan.poses.frames).coordinates
    rounded = Poses(
        "free", np.hstack([(free[:, :3] / 0.008).round() * 0.008, free[:, 3:].round(4)])
    )
    with pytest.warns(UserWarning, match="r varies by"):
        assert error_level(transform(replace(scan, poses=rounded)), antenna) < -45
