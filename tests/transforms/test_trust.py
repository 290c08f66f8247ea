"""A fit or an extrapolation that is wrong says so, and does not blame the probe."""

import math
from dataclasses import replace

import numpy as np
import pytest

import twin
from twin.diagnostics import quietly
from twin.fields import Region
from twin.fields.pattern import Fit
from twin.sources import Taper
from twin.validation.cases.subjects import add_noise, error_level, make_scan

PLANE = {"surface": "plane", "size": 0.25, "distance": "3 lambda"}
CAP = {"surface": "sphere", "radius": 0.25, "theta": [0, 70]}


def run(scan, transform=(), frequency="10 GHz", **aut):
    array = {"kind": "array", "count": [6, 6], "spacing": "15 mm", "element": "huygens"}
    scenario = {"frequency": frequency, "aut": array | aut, "scan": scan}
    with quietly():
        return twin.run(scenario | {"transform": dict(transform)})


def warned(result, words):
    return any(words in warning for warning in result.summary["warnings"])


def excess(result):
    """How far the true error level is above the estimate."""
    return result.summary["max_error_db"] - result.summary["fit"]["error_db"]


@pytest.mark.slow
@pytest.mark.parametrize("aut", [{"steer": [55, 0]}, {"element": "electric"}])
def test_samples_with_no_noise_do_not_vouch_for_what_they_cannot_see(aut):
    result = run(CAP, {"extrapolate": "energy"}, **aut)
    assert excess(result) < 10
    assert warned(result, "pattern is uncertain")


@pytest.mark.slow
def test_directivity_that_cannot_be_imposed_is_reported():
    result = run(CAP, {"extrapolate": "energy", "directivity": 10})
    assert result.summary["directivity_dbi"] > 15
    assert warned(result, "not imposed")


def test_gerchberg_papoulis_knows_when_it_has_not_settled():
    result = run(PLANE, {"extrapolate": "gerchberg-papoulis"}, envelope="aperture:0.075,0.075")
    assert abs(excess(result)) < 6
    assert warned(result, "half a spacing")


def test_gerchberg_papoulis_is_valid_nowhere_if_it_misses_the_beam():
    result = run(PLANE, {"extrapolate": "gerchberg-papoulis"}, steer=[40, 0])
    assert not result.pattern.valid([0, 0.7], 0).any()
    assert warned(result, "pattern is uncertain")


@pytest.mark.parametrize(
    "aut", [{"steer": [35, 30]}, {"count": [2, 2]}, {"taper": "hann"}, {"element": "electric"}]
)
def test_directivity_of_a_fit_has_bounds_that_hold_the_truth(aut):
    result = run(PLANE, {"extrapolate": True}, **aut)
    summary, exact = result.summary, result.summary["exact"]
    assert summary["gain_dbi"] == pytest.approx(exact["gain_dbi"], abs=0.01)
    low, high = summary["directivity_low_dbi"], summary["directivity_high_dbi"]
    assert low < exact["directivity_dbi"] < high and low < summary["directivity_dbi"] < high
    assert not warned(result, "Check the probe")


def test_directivity_of_a_fit_ignores_what_is_outside_its_region():
    """A Huygens source has (1 + cos θ)², so 7/8 of its power is ahead, and its directivity is 3."""
    source, ahead = twin.sources.element(1e9, "huygens"), (Region.cap([0, 0, 1], -0.02),)
    figures = twin.Pattern((source,), ahead, "fit", fits=(Fit(-90, -90, -90, True),)).figures()
    assert figures.directivity_dbi == pytest.approx(10 * math.log10(3 * 8 / 7), abs=0.1)
    assert figures.directivity_bounds_dbi[0] < 10 * math.log10(3)


@pytest.mark.parametrize("rim", [0, 0.03])
def test_rim_currents_outside_the_envelope_widen_it(rim):
    design = twin.sources.rectangular_aperture(10e9, (0.06, 0.06), (Taper("cosine"),) * 2)
    stray = twin.Dipoles(10e9, [0.045, 0, -0.012], [1, 0, 0])
    peaks = [np.linalg.norm(each.far_field(0, 0)) for each in (design, stray)]
    antenna = twin.Dipoles.joined([design, stray.scaled(rim * peaks[0] / peaks[1])])
    steps = np.arange(-7, 8) * 0.014
    scan = add_noise(
        make_scan(antenna, twin.Poses.grid("plane", steps, steps, 0.06, [0, 1.5708])), -65
    )
    with quietly():
        pattern = twin.transform(
            replace(scan, envelope=twin.Envelope.parse("aperture:0.06,0.06")), extrapolate=True
        )
    assert ("envelope-widened" in [each.code for each in pattern.warnings]) == bool(rim)
    assert error_level(pattern, antenna) < min(-35, pattern.fits[0].error_db + 6)


def test_partial_raster_is_not_valid_beyond_its_plane():
    scenario = {
        "frequency": "10 GHz",
        "aut": {"kind": "aperture", "size": 0.06, "taper": "cosine"},
        "scan": PLANE | {"strategy": "partial"},
        "goal": {"theta": [0, 80]},
    }
    with quietly():
        pattern = twin.run(scenario).pattern
    reach = math.atan((0.25 - 0.06) / 2 / 0.09)
    assert pattern.valid([0, reach + 0.02], 0).tolist() == [True, False]


def test_sidelobe_is_not_silently_taken_for_the_beam():
    result = run(PLANE | {"strategy": "optimal", "size": 0.15}, steer=[45, 0])
    assert result.summary["gain_dbi"] is result.summary["peak_theta_deg"] is None
    assert warned(result, "those of a sidelobe")


@pytest.mark.slow
def test_summary_has_the_fit_of_the_worst_frequency():
    scan = {"surface": "sphere", "radius": 0.25, "strategy": "optimal"}
    result = run(scan, frequency=["2 GHz", "6 GHz", "10 GHz"])
    assert result.summary["fit"] == result.summary["frequencies"][-1]["fit"]


@pytest.mark.slow
@pytest.mark.parametrize("scan", [PLANE, CAP, {"surface": "sphere", "radius": 0.25}])
def test_only_a_fit_on_an_open_surface_extrapolates_and_its_file_says_so(scan, tmp_path):
    pattern = run(scan, {"extrapolate": True}, count=[2, 2]).pattern
    with quietly():
        twin.write(pattern, tmp_path / "a.nc")
    assert twin.read_pattern(tmp_path / "a.nc").fits[0].extrapolates == (scan in (PLANE, CAP))
