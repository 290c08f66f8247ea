"""The probe and the patch against full-wave solvers, and antennas as they are built."""

import numpy as np
import pytest

import twin
from twin import sources
from twin.measurement.world import World
from twin.validation import validate

SPHERE = {"surface": "sphere", "radius": 0.3}


@pytest.mark.parametrize("group", ["other-guides", "patches", "steered-array", "bounces"])
def test_models_match_the_stored_full_wave_results(group):
    checks, _ = validate([f"full-wave/{group}"])
    assert checks and [check.name for check in checks if not check.passed] == []


@pytest.mark.parametrize("name", ["WR2300", "WR284", "WR90", "WR42", "WR10", "WR3"])
def test_every_guide_has_the_gain_of_an_open_end_across_its_band(name):
    """openEMS gives 6.0 to 7.7 dBi across WR90's band, and the others have much its shape."""
    guide = sources.Waveguide.named(name)
    for frequency in np.array([1.25, 1.55, 1.9]) * 299792458 / (2 * guide.width):
        figures = twin.Pattern.exact(sources.open_waveguide(frequency, guide)).figures()
        assert 5.5 < figures.directivity_dbi < 8.3 and figures.theta < 1e-3


def test_circular_patch_has_its_hand():
    design = sources.Patch(2.4e9)
    for hand, wanted in (("rhcp", 0), ("lhcp", 1)):
        pattern = twin.Pattern.exact(sources.patch(2.4e9, design, hand))
        levels = np.abs(pattern.field(0, 0, basis="circular"))
        assert levels[1 - wanted] < 1e-6 * levels[wanted]


@pytest.mark.parametrize(
    ("kind", "dbi"), [("electric", 1.761), ("half-wave", 2.151), ("huygens", 4.771)]
)
def test_one_element_is_an_antenna(kind, dbi):
    result = twin.run({"frequency": "3 GHz", "aut": {"kind": kind}, "scan": SPHERE})
    assert result.summary["directivity_dbi"] == pytest.approx(dbi, abs=0.002)


def test_array_of_patches_is_the_patch_times_the_array_factor():
    one, row = (
        World.of(twin.load({"frequency": "10 GHz", "aut": aut, "scan": SPHERE})).antenna[0]
        for aut in (
            {"kind": "patch"},
            {"kind": "array", "element": "patch", "layout": "linear", "count": 2, "spacing": 0.02},
        )
    )
    theta = np.linspace(0, 1, 5)
    factor = np.cos(np.pi * 0.02 / 0.0299792458 * np.sin(theta))
    ratio = row.far_field(theta, 0)[0] / one.far_field(theta, 0)[0]
    assert ratio / ratio[0] == pytest.approx(factor)


def built(**tolerances):
    aut = {"kind": "array", "count": 6, "spacing": 0.015}
    scenario = {"frequency": "10 GHz", "aut": aut, "scan": SPHERE, "tolerances": tolerances}
    return World.of(twin.load(scenario)).antenna[0]


def test_strays_have_their_level_and_stay_by_the_edge():
    design, antenna = built(), built(strays=-25, stray_reach="10 mm")
    theta, phi = np.radians(np.arange(181))[:, None], np.radians(np.arange(360))
    own = design.far_field(theta, phi)
    peaks = [np.linalg.norm(f, axis=0).max() for f in (antenna.far_field(theta, phi) - own, own)]
    assert 20 * np.log10(peaks[0] / peaks[1]) == pytest.approx(-25, abs=0.2)
    places = antenna.positions[len(design) :]
    assert np.abs(np.abs(places[:, :2]).max(axis=1) - 0.0375).max() <= 0.01


def test_offset_and_dead_elements():
    design, antenna = built(), built(antenna_offset="5 mm", dead_elements=0.1)
    assert np.linalg.norm(antenna.positions - design.positions, axis=1) == pytest.approx(0.005)
    assert (~antenna.electric.any(axis=1)).sum() == 4


@pytest.mark.parametrize(
    ("aut", "words"),
    [
        ({"kind": "patch", "thickness": 1.6}, "1.6 m thick"),
        ({"kind": "array", "element": "patch", "count": 2, "spacing": 0.006}, "overlap"),
        ({"kind": "huygens", "ground": 0.03}, "only for a patch"),
    ],
)
def test_impossible_patch_is_refused(aut, words):
    with pytest.raises(twin.InputError, match=words):
        twin.run({"frequency": "10 GHz", "aut": aut, "scan": SPHERE})
