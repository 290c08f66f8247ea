"""The default finds the antenna, extrapolates, and has a band that holds the exact field."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import twin
from twin.diagnostics import quietly
from twin.fields import data_sheet
from twin.fields.basics import even_directions, spherical_angles, unit_vectors
from twin.transforms.sources.cloud import Cloud
from twin.transforms.sources.observations import Observations
from twin.validation.cases.subjects import add_noise

ROLLS = [0, np.pi / 2]
LINE = np.arange(-10, 11) * 0.014
PLANE = twin.Poses.grid("plane", LINE, LINE, 0.15, ROLLS)
ANGLES = spherical_angles(even_directions(3000))
MIDDLE = [0.02, -0.01, 0.028]


def end_fire(frequency=1e10):
    """Eight dipoles along z, off the origin."""
    row = twin.Dipoles(frequency, np.outer(np.arange(8), [0, 0, 0.008]), [1, 0, 0])
    return row.scaled(np.exp(-1.8j * frequency / 1e10 * np.arange(8))).shifted([0.02, -0.01, 0])


def scan_of(poses, frequencies=(1e10,)):
    values = [end_fire(f).reaction(twin.sources.element(f), poses.frames) for f in frequencies]
    return add_noise(twin.Scan.of(frequencies, poses, values), -65)


@cache
def default():
    return twin.transform(scan_of(PLANE))


def errors(pattern, frequency=1e10):
    exact = end_fire(frequency).far_field(*ANGLES)
    found = np.linalg.norm(pattern.field(*ANGLES, frequency) - exact, axis=0)
    return found, np.linalg.norm(exact, axis=0).max()


def level(pattern, within_deg, frequency=1e10):
    found, peak = errors(pattern, frequency)
    return 20 * np.log10(found[ANGLES[0] < np.radians(within_deg)].max() / peak)


def test_truncated_plane_is_extrapolated_with_no_options_and_no_warning():
    with pytest.warns(twin.PhysicsWarning):
        direct = twin.transform(scan_of(PLANE), extrapolate=False)
    assert default().method == "sources" and not default().warnings
    assert level(default(), 35) < -52 and level(direct, 35) > -30


def test_antenna_is_found_where_it_is():
    found = twin.Envelope.parse(default().estimate().sources)
    assert found.centre == pytest.approx(MIDDLE, abs=0.01)
    assert max(found.sizes[:2]) < 0.04 < found.sizes[2] < 0.1


def test_band_holds_the_error_and_is_not_much_wider():
    valid = default().valid(*ANGLES)
    found, band = errors(default())[0][valid], default().uncertainty(*ANGLES)[valid]
    assert np.mean(found <= band) > 0.9 and np.median(band) < 4 * np.median(found)


def test_plane_knows_nothing_of_the_back():
    (found, peak), behind = errors(default()), ANGLES[0] > np.pi / 2
    band = default().uncertainty(*ANGLES)[behind]
    assert not default().valid(*ANGLES)[behind].any()
    assert band.min() > 0.1 * peak and np.mean(found[behind] <= band) > 0.9
    low, high = data_sheet(default()).intervals["directivity_dbi"]
    assert low is None and high > twin.Pattern.exact(end_fire()).figures().directivity_dbi


def test_order_of_the_rows_does_not_matter(generator):
    shuffled = twin.transform(scan_of(PLANE).select(generator.permutation(len(PLANE))))
    assert twin.compare(shuffled, default())[0].error_db < -150


def test_scattered_samples_need_no_envelope(generator):
    theta, phi = np.arccos(generator.uniform(0.1, 1, 500)), generator.uniform(0, 2 * np.pi, 500)
    places = [generator.uniform(0.2, 0.25, 500), theta, phi, generator.uniform(0, np.pi, 500)]
    pattern = twin.transform(scan_of(twin.Poses("sphere", np.transpose(places))))
    assert pattern.method == "sources" and level(pattern, 70) < -55


def test_band_of_frequencies_in_any_order():
    band = 1.02e10, 1e10, 0.85e10
    pattern = twin.transform(scan_of(PLANE, band))
    assert max(level(pattern, 35, frequency) for frequency in band) < -48


def test_direct_transform_claims_no_band_where_it_is_not_valid():
    with quietly():
        pattern = twin.transform(scan_of(PLANE), "planar")
    assert np.array_equal(np.isfinite(pattern.uncertainty(*ANGLES)), pattern.valid(*ANGLES))


def test_whole_sphere_keeps_its_direct_transform_and_finds_the_antenna():
    theta, phi = np.radians(np.arange(0, 181, 6)), np.radians(np.arange(0, 360, 6))
    pattern = twin.transform(scan_of(twin.Poses.grid("sphere", 0.3, theta, phi, ROLLS)))
    found = twin.Envelope.parse(pattern.estimate().sources)
    assert pattern.method == "spherical" and found.centre == pytest.approx(MIDDLE, abs=0.005)
    assert 0.02 < found.sizes[0] < 0.05
    assert np.mean(errors(pattern)[0] <= pattern.uncertainty(*ANGLES)) > 0.9


def test_unnamed_probe_gives_no_gain_and_a_band_that_holds_a_waveguide():
    probe = twin.load_probe("WR90", [1e10]).port(1e10)
    values = end_fire().reaction(probe, PLANE.frames)
    scan = twin.Scan.of(1e10, PLANE, values, probe=twin.Probe.unknown([1e10]))
    with pytest.warns(twin.PhysicsWarning, match="no probe"):
        pattern = twin.transform(scan, s21=True)
    assert pattern.figures().gain_dbi is None
    valid = [each[pattern.valid(*ANGLES)] for each in ANGLES]
    on_axis = np.zeros(2)
    scale = pattern.field(*on_axis)[0] / end_fire().far_field(*on_axis)[0]
    found = np.linalg.norm(pattern.field(*valid) - scale * end_fire().far_field(*valid), axis=0)
    assert np.mean(found <= pattern.uncertainty(*valid)) > 0.8


def test_stated_tolerances_set_the_band_and_the_gain(tmp_path):
    (file := tmp_path / "range.toml").write_text(
        '[tolerances]\nprobe_polarisation = "-20 dB"\nprobe_gain = "1 dB"'
    )
    pattern = twin.transform(replace(scan_of(PLANE), power=1.0), tolerances=file)
    peak = np.linalg.norm(pattern.field(0, 0))
    assert pattern.uncertainty(0, 0) / peak == pytest.approx(0.17, abs=0.01)  # 1.7 times the rms
    assert np.ptp(data_sheet(pattern).intervals["gain_dbi"]) == pytest.approx(2 * 1.96, abs=0.1)
    with pytest.raises(twin.InputError, match="cannot be read"):
        twin.transform(scan_of(PLANE), tolerances="typicl")


def test_cloud_responds_and_radiates_as_its_dipoles_do(generator):
    cloud = Cloud(
        generator.normal(0, 0.02, (12, 3)), np.arange(12) % 6, generator.uniform(1, 2, 12)
    )
    probe = twin.load_probe("WR90", [1e10])
    seen = Observations(twin.Scan.of(1e10, PLANE, np.ones(len(PLANE)), probe=probe), 0)
    amplitudes = generator.normal(size=12) + 1j
    dipoles = cloud.radiate(1e10, amplitudes)
    exact = dipoles.reaction(probe.port(1e10), seen.frames)
    found = seen.respond(cloud, np.arange(len(PLANE))) @ amplitudes
    assert np.abs(found - exact).max() < 1e-4 * np.abs(exact).max()
    levels = np.sum(np.abs(dipoles.far_vector(unit_vectors(*ANGLES))) ** 2, axis=1)
    drawn = cloud.measure_draws(1e10, amplitudes[:, None], *ANGLES)[:, 0]
    assert drawn == pytest.approx(levels, abs=1e-5 * levels.max())
