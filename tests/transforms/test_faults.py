"""Faults are put into the exact fields of small arrays, so the truth is the arrays' own pattern."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import twin
from twin.diagnostics import quietly
from twin.measurement.measuring import measure
from twin.measurement.world import World
from twin.validation.cases.diagnosis import CODES, error_level

F = 10e9
LAMBDA = 299792458 / F
ROLLS = [0, np.pi / 2]
SURFACES = ["plane", "cylinder", "sphere"]


@cache
def antenna(surface, frequency=F):
    """An 8 x 8 array of Huygens sources with a steered beam. On a cylinder it faces x."""
    x, y = (each.ravel() for each in np.meshgrid(*[(np.arange(8) - 3.5) * LAMBDA / 2] * 2))
    taper = np.cos(np.pi * x / 4.5 / LAMBDA) * np.cos(np.pi * y / 4.5 / LAMBDA)
    weights = (taper * np.exp(-1j * (x + y / 2) / LAMBDA))[:, None]
    parts = np.c_[x, y, 0 * x], weights * [1, 0.4, 0], weights * [-0.4, 1, 0] * 376.73
    return twin.Dipoles(frequency, *(np.roll(p, surface == "cylinder", 1) for p in parts))


def poses_on(surface):
    line, turn = np.arange(-20, 21) * 0.014, np.radians(np.arange(0, 360, 6))
    axes = {
        "plane": (line, line, 0.1),
        "cylinder": (0.16, turn, 1.05 * line),
        "sphere": (0.25, np.radians(np.arange(0, 181, 6)), turn),
    }
    return twin.Poses.grid(surface, *axes[surface], ROLLS)


def measured(surface, poses=None, frequencies=(F,)):
    """The values at `poses`, recorded as if they were on the grid."""
    frames, probe = (poses or poses_on(surface)).frames, twin.load_probe("ideal", frequencies)
    values = np.array([antenna(surface, f).reaction(probe.port(f), frames) for f in frequencies])
    noise = np.random.default_rng(0).normal(size=(*values.shape, 2)) @ [1, 1j]
    values += 1e-4 * np.abs(values).max() * noise
    shape = twin.Envelope("box", tuple(np.roll([0.12, 0.12, 0.01], surface == "cylinder")))
    return twin.Scan.of(frequencies, poses_on(surface), values, envelope=shape)


sound = cache(measured)


def transformed(scan, **options):
    with quietly():
        return twin.transform(scan, **{"extrapolate": False} | options)


def diagnoses(scan, **options):
    return {w.code: w for w in transformed(scan, **options).warnings if w.code in CODES}


def scaled(scan, rows, factor):
    return replace(scan, values=scan.values * np.where(rows, factor, 1))


def strong_row(scan):
    """Along the last axis that is scanned, through a strong sample that is not at a pole."""
    slow = scan.poses.column("x" if scan.poses.surface == "plane" else scan.poses.names[1])
    chi, levels = scan.poses.column("chi"), np.abs(scan.values[-1])
    peak = np.argmax(levels * (slow != 0))
    return (slow == slow[peak]) & (chi == chi[peak]), peak


def spoiled(surface, kind):
    scan = sound(surface)
    row, peak = strong_row(scan)
    one = np.arange(len(row)) == peak
    if kind == "backlash":
        moved, (slow, fast) = (
            scan.poses.coordinates.copy(),
            (0, 1) if surface == "plane" else (1, 2),
        )
        sides = np.unique(moved[:, slow], return_inverse=True)[1] % 2 * 2 - 1
        moved[:, fast] += sides * (0.03 if surface == "sphere" else 0.003)
        return measured(surface, twin.Poses(surface, moved))
    return {
        "leakage": replace(scan, values=scan.values + 0.03j * np.abs(scan.values).max()),
        "spike": scaled(scan, one, -6),
        "dropped": scaled(scan, one, 0),
        "dead": scaled(scan, row, 0),
        "shifted": scaled(scan, row, np.exp(0.7j)),
        "faint": scaled(scan, np.convolve(one, [1, 0, 1, 0, 1], "same") > 0, 1e-3),
        "two dead": scaled(scan, row | np.roll(row, 2 * row.sum()), 1e-4),
        "jump": scaled(scan, np.cumsum(row) > 0, np.exp(0.7j)),
    }[kind]


@pytest.mark.parametrize("surface", SURFACES)
@pytest.mark.parametrize("envelope", [True, False])
def test_sound_scan_draws_no_diagnosis_and_is_not_repaired(surface, envelope):
    scan = sound(surface) if envelope else replace(sound(surface), envelope=None)
    assert not diagnoses(scan)
    assert error_level(transformed(scan, repair=True), transformed(scan), fit=False) < -200


@pytest.mark.slow
@pytest.mark.parametrize("surface", SURFACES)
@pytest.mark.parametrize(
    ("kind", "code"),
    [
        ("leakage", "leakage"),
        ("spike", "bad-samples"),
        ("dropped", "bad-samples"),
        ("dead", "bad-row"),
        ("shifted", "bad-row"),
        ("backlash", "backlash"),
        ("faint", "bad-samples"),
        ("two dead", "bad-row"),
        ("jump", "drift"),
    ],
)
def test_fault_is_named_weighed_and_repaired(surface, kind, code):
    scan, good = spoiled(surface, kind), transformed(sound(surface))
    kept, found = scan.values.copy(), diagnoses(replace(scan, envelope=None))
    assert set(found) == {code}
    fit = kind == "jump"  # after which either part's phase may be kept
    before, mended = error_level(transformed(scan), good, fit), transformed(scan, repair=True)
    assert diagnoses(scan)[code].level_db == pytest.approx(before, abs=10 if fit else 3)
    assert error_level(mended, good, fit) < min(before - 15, mended.estimate().error_db)
    assert [w.code for w in mended.warnings if w.code in {*CODES, "repaired"}] == ["repaired"]
    assert np.array_equal(scan.values, kept)


def scan_of(source, poses):
    return twin.Scan.of(
        F, poses, source.reaction(twin.load_probe("ideal", [F]).port(F), poses.frames)
    )


@pytest.mark.parametrize("moment", [[0, 0, 1], [1, 0, 0], [1, 1j, 0]])
@pytest.mark.parametrize(
    ("surface", "first", "second"),
    [
        ("sphere", np.radians(np.arange(10, 171, 5)), np.radians(np.arange(0, 360, 5))),
        ("az-el", np.radians(np.arange(-45, 46, 3)), np.radians(np.arange(-45, 46, 3))),
        ("cylinder", np.radians(np.arange(0, 360, 10)), np.arange(-20, 21) * 0.0135),
        ("cylinder", np.radians(np.arange(-60, 61, 5)), np.arange(-20, 21) * 0.0135),
    ],
)
def test_broad_beam_that_is_cut_off_draws_no_diagnosis(moment, surface, first, second):
    poses = twin.Poses.grid(surface, 0.09, first, second, ROLLS)
    assert not diagnoses(scan_of(twin.Dipoles(F, [0, 0, 0], moment), poses))


def test_fault_on_an_az_el_grid_is_placed_in_its_own_angles():
    angles = np.radians(np.arange(-60, 61, 3))
    scan = scan_of(antenna("sphere"), twin.Poses.grid("az-el", 0.3, angles, angles, ROLLS))
    one = np.isclose(scan.poses.coordinates[:, 1:], np.radians([6, 3, 0])).all(axis=1)
    bad = scaled(scan, one, 5)
    assert diagnoses(bad)["bad-samples"].where == "el = 3 deg, az = 6 deg, chi = 0 deg"
    assert "faults" in transformed(bad).estimate().parts


def test_diagnostics_say_where():
    scan = sound("plane")
    x, y, _, _ = scan.poses.coordinates[strong_row(scan)[1]]
    assert diagnoses(spoiled("plane", "dead"))["bad-row"].where == f"x = {x:g} m, chi = 0 deg"
    assert f"x = {x:g} m, y = {y:g} m" in diagnoses(spoiled("plane", "spike"))["bad-samples"]
    assert "6 mm apart along y" in diagnoses(spoiled("plane", "backlash"))["backlash"]
    assert "+40° and " in diagnoses(spoiled("plane", "shifted"))["bad-row"]


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 2**31), st.floats(-12, 12), st.floats(0, 6.28))
def test_diagnosis_does_not_depend_on_order_scale_or_phase(seed, exponent, phase):
    scan = spoiled("plane", "shifted")
    other = scan.select(np.random.default_rng(seed).permutation(len(scan.poses)))
    other = replace(other, values=other.values * 10**exponent * np.exp(1j * phase))
    assert [w.where for w in diagnoses(other).values()] == [diagnoses(scan)["bad-row"].where]


@pytest.mark.slow
def test_several_faults_in_a_band_are_all_repaired():
    good = measured("plane", frequencies=(9e9, 9.5e9, F))
    row, peak = strong_row(good)
    scan = scaled(good, row, -1)
    scan.values[1, peak + 88] *= 30
    scan.values[:] += 0.01 * np.abs(good.values).max()
    found = diagnoses(scan)
    assert set(found) == {"leakage", "bad-row", "bad-samples"}
    assert found["bad-samples"].frequency == 9.5e9
    differences = twin.compare(transformed(scan, repair=True), transformed(good))
    assert max(each.error_db for each in differences) < -45


def test_fault_in_the_second_of_two_scans_is_repaired_there():
    poses = poses_on("plane")
    further = twin.Poses("plane", poses.coordinates + np.array([0, 0, LAMBDA / 4, 0]))
    second = replace(measured("plane", further), poses=further)
    good, bad = (
        sound("plane").joined(s) for s in (second, scaled(second, strong_row(second)[0], -1))
    )
    assert error_level(transformed(bad, repair=True), transformed(good)) < -50


@pytest.mark.parametrize("kind", ["between", "along"])
def test_drift_on_a_sphere_is_repaired(kind):
    scan = sound("sphere")
    _, theta, phi, chi = scan.poses.coordinates.T
    scan = scan.select(np.lexsort([theta, phi, chi]))
    turns = 0.5 * (np.sort(chi) > 0) if kind == "between" else np.linspace(0, 0.7, len(chi))
    bad, good = replace(scan, values=scan.values * np.exp(1j * turns)), transformed(scan)
    assert set(diagnoses(bad)) == {"drift"}
    before, after = (error_level(transformed(bad, repair=each), good) for each in (False, True))
    assert after < before - 15


def test_compression_is_named_and_is_not_repaired():
    scan = sound("sphere")
    levels = np.abs(scan.values) / np.abs(scan.values).max()
    bad = replace(scan, values=scan.values / np.sqrt(1 + 0.6 * levels**2))
    assert set(diagnoses(bad)) == set(diagnoses(bad, repair=True)) == {"compression"}


@pytest.mark.parametrize("surface", SURFACES)
@pytest.mark.parametrize(
    ("change", "code"),
    [
        (lambda phase: 0 * phase + 0.3, "no-phase"),
        (np.radians, "phase-unit"),
        (np.degrees, "phase-unit"),
        (np.negative, "time-convention"),
    ],
)
def test_wrong_phase_is_named_and_gets_no_estimate(surface, change, code):
    scan = sound(surface)
    values = np.abs(scan.values) * np.exp(1j * change(np.angle(scan.values)))
    for envelope in (scan.envelope, None):
        bad = replace(scan, values=values, envelope=envelope)
        assert set(diagnoses(bad)) == {code}
        assert transformed(bad).estimate() is None


def test_wrong_unit_of_length_is_suggested():
    scan = sound("plane")
    poses = twin.Poses("plane", scan.poses.coordinates * [2.54, 2.54, 2.54, 1])
    assert "lengths 0.394 times" in diagnoses(replace(scan, poses=poses))["cannot-radiate"]


@pytest.mark.slow
def test_fits_are_checked_too_unless_that_is_skipped():
    turn, probe = np.radians(np.arange(0, 360, 12)), twin.load_probe("ideal", [F]).port(F)
    poses = twin.Poses.grid("sphere", 0.25, turn[:16], turn, ROLLS)
    values = twin.sources.element(F, "huygens").shifted([0.005, 0, 0]).reaction(probe, poses.frames)
    values[len(values) // 3] += 3 * np.abs(values).max()
    scan = twin.Scan.of(F, poses, values, envelope=twin.Envelope("sphere", (0.015,)))
    fitted = transformed(scan, method="spherical", extrapolate=True)
    assert fitted.fits and "bad-samples" in {each.code for each in fitted.warnings}
    assert not diagnoses(scan, skip_checks=True)
    with pytest.raises(twin.InputError, match="repair needs the checks"):
        twin.transform(scan, repair=True, skip_checks=True)


@pytest.mark.parametrize(
    ("surface", "noise", "cause"),
    [
        ("plane", 0, "truncation"),
        ("cylinder", 0, "truncation"),
        ("plane", 0.03, "noise"),
        ("sphere", 0.01, "noise"),
    ],
)
def test_estimate_is_near_the_true_error_and_names_its_cause(surface, noise, cause):
    scan = sound(surface)
    more = np.random.default_rng(1).normal(size=(len(scan.poses), 2)) @ [1, 1j]
    pattern = transformed(
        replace(scan, values=scan.values + noise * np.abs(scan.values).max() * more),
        tolerances="none",
    )
    truth, estimate = twin.Pattern.exact(antenna(surface)), pattern.estimate()
    assert estimate.error_db == pytest.approx(twin.compare(pattern, truth)[0].error_db, abs=6)
    assert max(estimate.parts, key=estimate.parts.get) == cause
    with quietly():
        ours, exact = pattern.figures(), truth.figures()
        intervals = twin.fields.data_sheet(pattern).intervals
    low, high = np.radians(intervals["peak_theta_deg"])
    assert low < exact.theta < high < low + 2 * max(ours.beamwidths) / 3
    low, high = intervals["sidelobe_db"]
    assert (low or -np.inf) < exact.sidelobe_db < high


def test_estimate_sees_an_echo_from_outside_the_envelope_and_is_stored(tmp_path):
    scan, stray = sound("sphere"), twin.Dipoles(F, [0.12, 0, -0.05], [0, 0.7, 0])
    echo = stray.reaction(scan.probe.port(F), scan.poses.frames)
    pattern = transformed(replace(scan, values=scan.values + echo))
    true = twin.compare(pattern, twin.Pattern.exact(antenna("sphere")))[0].error_db
    parts = pattern.estimate().parts
    assert max(parts, key=parts.get) == "echoes"
    assert pattern.estimate().error_db == pytest.approx(true, abs=4)
    twin.write(pattern, tmp_path / "pattern.nc")
    assert twin.read_pattern(tmp_path / "pattern.nc").estimate() == pattern.estimate()


@pytest.mark.parametrize("counts", [(2, 2), (3, 9), (4, 3), (4, 4)])
def test_narrow_grid_has_an_estimate(counts):
    sizes = [0.012 * (count - 1) for count in counts]
    scan = {"surface": "plane", "size": sizes, "step": 0.012, "distance": 0.06}
    with quietly():
        result = twin.run({"frequency": F, "aut": {"kind": "aperture", "size": 0.02}, "scan": scan})
    assert result.pattern.estimate().error_db > -30


@pytest.mark.parametrize("count", [2, 3])
def test_small_array_is_not_told_that_its_rays_are_astray(count):
    aut = {"kind": "array", "count": [count] * 2, "spacing": "0.5 lambda", "element": "huygens"}
    scan = {"surface": "plane", "size": 0.2, "distance": 0.07}
    with quietly() as doubts:
        twin.run({"frequency": 5.2e9, "aut": aut | {"steer": [15, 30]}, "scan": scan})
    assert "cannot-radiate" not in [each.code for each in doubts]


@pytest.mark.slow
def test_poisson_spot_of_a_dish_is_no_spike():
    dish = {"kind": "reflector", "diameter": 0.9, "focal_length": 0.6, "dish_offset": 0.55}
    scenario = {
        "frequency": "20 GHz",
        "aut": dish,
        "scan": {"surface": "plane", "size": 1.6, "distance": 0.7},
        "instruments": {"preset": "lab"},
    }
    with quietly():
        scan = measure(World.of(twin.load(scenario))).scan
    assert not diagnoses(scan)
    x, y, _, chi = scan.poses.coordinates.T
    spoiled = scaled(scan, np.arange(len(x)) == np.argmin(np.hypot(x - 0.1, y) + chi), 1.4)
    assert set(diagnoses(spoiled)) == {"bad-samples"}


@pytest.mark.parametrize("shift", [0.003, 0.008])
def test_known_lopsided_probe_feigns_no_fault_and_no_error(shift):
    places = [[shift, -0.004, 0], [shift, -0.004, -0.006]]
    probe = twin.Probe.of(
        "askew", lambda f: twin.Dipoles(f, places, [[1, 0.1j, 0], [0.7j, 0, 0.1]]), [F]
    )
    poses = twin.Poses.grid(
        "sphere", 0.25, np.radians(np.arange(0, 181, 4)), np.radians(np.arange(0, 360, 4)), ROLLS
    )
    values = antenna("sphere").reaction(probe.port(F), poses.frames)
    scan = twin.Scan.of(F, poses, values, probe=probe, envelope=sound("sphere").envelope)
    pattern = transformed(scan, repair=True, tolerances="none")
    assert not diagnoses(scan) and pattern.estimate().error_db < -50
    assert twin.compare(pattern, twin.Pattern.exact(antenna("sphere")))[0].error_db < -100


def test_steered_array_in_a_tight_envelope_can_radiate_its_field():
    aut = {"kind": "array", "count": 14, "spacing": 0.015, "element": "huygens", "steer": [55, 0]}
    keys = {"aut": aut | {"envelope": "aperture:0.21,0.21"}, "probe": {"kind": "waveguide"}}
    plane = {"surface": "plane", "distance": 0.09, "size": 0.57}
    scan = measure(World.of(twin.load(keys | {"frequency": 1e10, "scan": plane})), trial=True).scan
    assert "cannot-radiate" not in diagnoses(scan)
