"""A cause is named only if no rival explains the samples as well, and no test contradicts it."""

from dataclasses import replace

import numpy as np
import pytest

import twin
from twin.diagnostics import quietly
from twin.transforms.checks.examination import check
from twin.transforms.classification import classify

F = 299792458.0  # so that lengths are in wavelengths
ROLLS = [0, np.pi / 2]


def scan_of(source, poses, envelope=None):
    values = source.reaction(twin.load_probe("ideal", [F]).port(F), poses.frames)
    return twin.Scan.of(F, poses, values, envelope=envelope and twin.Envelope.parse(envelope))


def sphere(radius, step=6):
    turn = np.radians(np.arange(0, 360, step))
    return twin.Poses.grid("sphere", radius, turn[: 180 // step + 1], turn, ROLLS)


def array(count, height=0.0):
    """A tapered square of Huygens sources, half a wavelength apart, that faces z."""
    line = (np.arange(count) - (count - 1) / 2) / 2
    x, y = (each.ravel() for each in np.meshgrid(line, line))
    taper = (np.cos(2 * np.pi * x / (count + 1)) * np.cos(2 * np.pi * y / (count + 1)))[:, None]
    places = np.c_[x, y, 0 * x + height]
    return twin.Dipoles(F, places, taper * [1, 0.4, 0], taper * [-0.4, 1, 0] * 376.73)


def with_noise(scan, values):
    noise = np.random.default_rng(0).normal(size=(*values.shape, 2)) @ [1, 1j]
    return replace(scan, values=values + 1e-4 * np.abs(values).max() * noise)


def diagnose(scan):
    checked = check(classify(scan))
    found = [*checked.diagnostics, *(group.diagnostic for group in checked.faults)]
    return {each.code: each for each in found}


@pytest.mark.parametrize(("tilt", "astray"), [(90, True), (0, False)])
def test_beam_that_points_away_from_the_plane_is_told_to_turn(tilt, astray):
    horn = {"kind": "horn", "width": 0.06, "height": 0.045, "length": 0.08, "tilt": [0, tilt, 0]}
    scenario = {
        "frequency": "10 GHz",
        "aut": horn,
        "scan": {"surface": "plane", "size": 0.3, "distance": 0.12},
        "transform": {"extrapolate": False},
        "goal": {"max_error": -50},
    }
    with quietly():
        found = {each.code: each for each in twin.run(scenario).pattern.warnings}
    for code in ("truncated", "goal-missed"):
        assert ("aut.tilt" in found[code]) == astray
        assert ("further or closer" in found[code]) != astray
    assert ("θ = 90°, φ = 0°, away from the plane" in found["goal-missed"]) == astray


@pytest.mark.parametrize("envelope", [None, "sphere:0.6"])
def test_echo_that_does_not_roll_with_the_probe_is_no_drift(envelope):
    scan = scan_of(array(2), sphere(8, 4), envelope)
    _, theta, _, chi = scan.poses.coordinates.T
    # A reflection has opposite signs for the two polarisations, and a path that turns with θ.
    echo = 0.08 * np.cos(2 * chi) * np.exp(20j * np.sin(theta))
    assert not diagnose(with_noise(scan, scan.values * (1 + echo)))
    unequal = with_noise(scan, scan.values * (1 + 0.08 * np.cos(2 * chi)))
    assert set(diagnose(unequal)) == {"drift"}


@pytest.mark.parametrize("rolls", [[0], ROLLS])
def test_shifted_legs_at_a_pole_are_a_bad_row(rolls):
    scan = scan_of(array(8), sphere(8.3))
    _, theta, _, chi = scan.poses.coordinates.T
    shifts = np.where((theta == 0) & np.isin(chi, rolls), 1j, 1)
    assert set(diagnose(with_noise(scan, scan.values * shifts))) == {"bad-row"}


@pytest.mark.slow
def test_cluttered_room_draws_no_fault(root):
    with quietly():
        scan = twin.run(root / "scenarios/cluttered-room.toml").scan
    assert not diagnose(scan) and not diagnose(replace(scan, envelope=None))


@pytest.mark.parametrize("span", [2.5, 6.2])
def test_small_phase_is_in_the_wrong_unit_only_if_it_wraps(span):
    line = np.linspace(-5, 5, 21)
    poses = twin.Poses.grid("plane", line, line, 3, [0])
    x, y = poses.coordinates.T[:2]
    taper, tilt = np.exp(-(x**2 + y**2) / 8), span * x / 10
    plane_wave = twin.Scan.of(F, poses, taper * np.exp(1j * np.radians(tilt)))
    assert "phase-unit" not in diagnose(plane_wave)
    wrapped = np.angle(np.exp(5j * tilt))
    misread = twin.Scan.of(F, poses, taper * np.exp(1j * np.radians(wrapped)))
    assert "phase-unit" in diagnose(misread.select(np.random.default_rng(0).permutation(len(x))))


@pytest.mark.parametrize(("count", "gap", "radius"), [(4, 0.75, 4), (8, 0.85, 4)])
def test_nulls_of_a_collinear_array_send_no_rays_astray(count, gap, radius):
    heights = (np.arange(count) - (count - 1) / 2) * gap
    parts = np.array([-0.15, 0, 0.15])
    z, currents = (heights[:, None] + parts).ravel(), np.tile(np.cos(2 * np.pi * parts), count)
    source = twin.Dipoles(F, np.outer(z, [0, 0, 1]), np.outer(currents, [0, 0, 1]))
    length = np.ptp(heights) + 0.47
    reach = int(length + 4 * radius)
    turn, line = np.radians(np.arange(0, 360, 30)), np.arange(-reach, reach + 1) / 2
    poses = twin.Poses.grid("cylinder", radius, turn, line, ROLLS)
    assert not diagnose(scan_of(source, poses, f"box:0.02,0.02,{length}"))


def test_pole_that_is_not_compressed_refutes_the_spectrum():
    scan = scan_of(array(8), sphere(8.3))
    power = np.abs(scan.values) ** 2
    _, place = np.unique(scan.poses.coordinates[:, :3], axis=0, return_inverse=True)
    both = np.bincount(place, power[0])[place]
    # A field that is flattened by its whole vector's size has harmonics, but none round a pole.
    assert not diagnose(with_noise(scan, scan.values / np.sqrt(1 + 0.6 * both / both.max())))
    compressed = with_noise(scan, scan.values / np.sqrt(1 + 0.6 * power / power.max()))
    assert set(diagnose(compressed)) == {"compression"}


@pytest.mark.parametrize(("count", "height"), [(4, 2.0), (5, 2.5)])
def test_antenna_ahead_of_the_centre_has_the_right_time_convention(count, height):
    scan = scan_of(array(count, height), sphere(8, 5))
    assert not diagnose(with_noise(scan, scan.values))


def test_opposite_time_convention_is_severe_if_its_reverse_has_the_sharper_modes():
    scan = scan_of(array(8), sphere(8.3))
    assert diagnose(with_noise(scan, scan.values.conj()))["time-convention"].severity == "severe"
