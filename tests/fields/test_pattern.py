import math
from dataclasses import replace

import numpy as np
import pytest
import scipy

import twin
from twin import Dipoles, InputError, Pattern, PhysicsWarning, compare, sources
from twin.fields import Region, data_sheet, rotation
from twin.sources.illumination import make_ellipse
from twin.validation.cases.subjects import FREQUENCY, random_antenna


def huygens(polarisation="x"):
    return sources.element(FREQUENCY, "huygens", polarisation)


def test_hertzian_dipole_is_omnidirectional_with_no_sidelobe():
    figures = Pattern.exact(Dipoles(FREQUENCY, [0.3, 0, 1], [0, 0, 1])).figures()
    assert figures.directivity_dbi == pytest.approx(1.761, abs=1e-3)
    assert figures.beamwidths == (pytest.approx(math.pi / 2, abs=1e-4), None)
    assert figures.sidelobe_db is None


def test_uniform_apertures_have_the_textbook_beams():
    square = Pattern.exact(sources.rectangular_aperture(FREQUENCY, (16, 12))).figures()
    assert square.beamwidths == pytest.approx((0.886 / 16, 0.886 / 12), rel=3e-3)
    assert square.sidelobe_db == pytest.approx(-13.26, abs=0.05)
    circle = Pattern.exact(sources.circular_aperture(FREQUENCY, 14)).figures()
    assert circle.beamwidths == pytest.approx((1.029 / 14,) * 2, rel=3e-3)
    assert circle.sidelobe_db == pytest.approx(-17.57, abs=0.05)


def test_figures_follow_a_beam_that_is_turned():
    fan = sources.rectangular_aperture(FREQUENCY, (8, 0.4))
    turned = fan.turned(
        rotation([0, 0, 1], 2.2) @ rotation([0, 1, 0], 1.0) @ rotation([0, 0, 1], 0.5)
    )
    straight, figures = Pattern.exact(fan).figures(), Pattern.exact(turned).figures()
    assert (figures.theta, figures.phi) == pytest.approx((1.0, 2.2), abs=1e-3)
    assert figures.directivity_dbi == pytest.approx(straight.directivity_dbi, abs=1e-5)
    assert figures.sidelobe_db == pytest.approx(straight.sidelobe_db, abs=0.01)


def test_grating_lobe_counts_as_a_sidelobe():
    layout = sources.ArrayLayout.rectangular((12, 12), (1.3, 0.5))
    level = Pattern.exact(sources.array(huygens(), layout)).figures().sidelobe_db
    assert level == pytest.approx(20 * math.log10((1 + math.sqrt(1 - 1 / 1.3**2)) / 2), abs=0.02)


def test_huygens_source_has_no_ludwig3_cross_polarisation(generator):
    co, cross = Pattern.exact(huygens(0.6)).field(
        *generator.uniform(0, 3, (2, 9)), basis="ludwig3", reference=0.6
    )
    assert np.abs(cross).max() < 1e-13 * np.abs(co).max()


def test_field_that_turns_from_x_to_y_along_z_is_right_handed():
    # Re((x - jy) exp(jωt)) is x at t = 0 and y a quarter period later.
    right, left = np.abs(
        Pattern.exact(Dipoles(FREQUENCY, [0, 0, 0], [1, -1j, 0])).field(0, 0.4, basis="circular")
    )
    assert left < 1e-13 * right


@pytest.mark.parametrize("ratio", [0, 3, 25])
def test_axial_ratio_is_that_of_the_feed(ratio):
    figures = Pattern.exact(huygens(make_ellipse(ratio, 0.3, right_handed=False))).figures()
    assert figures.axial_ratio_db == pytest.approx(ratio, abs=1e-6)


def test_gain_is_directivity_less_loss():
    pattern = Pattern.exact(huygens(), efficiency=0.5)
    assert (pattern.directivity(0, 0), pattern.gain(0, 0)) == pytest.approx((3, 1.5))
    with pytest.raises(InputError, match="standard"):
        replace(pattern, power=None).gain(0, 0)


def test_error_level_is_of_the_complex_vector():
    antenna = random_antenna(0.5)
    exact, late = Pattern.exact(antenna), Pattern.exact(antenna.scaled(np.exp(0.01j)))
    assert compare(late, exact)[0].error_db == pytest.approx(-40, abs=1e-3)
    (fitted,) = compare(late, exact, fit=True)
    assert fitted.error_db < -250
    assert fitted.constant == pytest.approx(np.exp(-0.01j))


def test_error_level_keeps_to_the_valid_region():
    front = huygens()
    both = Dipoles.joined([front, front.turned(rotation([1, 0, 0], math.pi)).scaled(0.1)])
    pattern = replace(Pattern.exact(both), regions=(Region.band(0, math.pi / 3),))
    assert compare(pattern, Pattern.exact(front))[0].error_db == pytest.approx(
        20 * math.log10(0.025)
    )
    with pytest.warns(PhysicsWarning, match="beyond where the pattern is valid"):
        assert compare(pattern, Pattern.exact(front), theta=(0, math.pi))[
            0
        ].error_db == pytest.approx(-20)


def test_frequency_must_be_named_where_there_are_several():
    pattern = Pattern.exact(sources.element(f) for f in (1e9, 2e9))
    with pytest.raises(InputError, match="1 GHz, 2 GHz; say which"):
        pattern.figures()
    with pytest.raises(InputError, match="nothing at 3 GHz"):
        pattern.figures(3e9)


def test_region_of_a_comparison_may_be_an_array_but_not_in_degrees():
    dipole = twin.sources.element(1e9)
    pattern, reference = twin.Pattern.exact(dipole.scaled(1.01)), twin.Pattern.exact(dipole)
    (found,) = twin.compare(pattern, reference, np.radians([0, 45]), np.radians([0, 90]))
    assert found.error_db == pytest.approx(-40)
    with pytest.raises(twin.InputError, match="radians"):
        twin.compare(pattern, reference, (0, 45))


def test_figures_carry_their_diagnostics_and_only_the_public_call_warns():
    pattern = Pattern.exact(Dipoles(1e9, [0, 0, 0], [1, 0, 0]), efficiency=2)
    for found in pattern.measure_figures(), data_sheet(pattern):
        assert [each.code for each in found.diagnostics] == ["gain-above-directivity"]
    with pytest.warns(PhysicsWarning, match="above the directivity"):
        pattern.figures()


def test_mirror_image_of_a_beam_does_not_make_the_beam_its_own_sidelobe():
    """A uniform line of eight at half a wavelength has its first sidelobe at -12.80 dB."""
    places = np.array([[x, y, 0] for x in range(8) for y in range(8)]) * 0.5
    for seed in range(4):  # rounding decides which of the two beams a grid finds the higher
        shift = np.random.default_rng(seed).normal(size=3)
        array = twin.Dipoles(299_792_458, places + shift, [1, 0, 0])
        assert twin.Pattern.exact(array).figures().sidelobe_db == pytest.approx(-12.80, abs=0.02)


@pytest.mark.parametrize(("dip", "is_lobe"), [(0.5, False), (2.0, True)])
def test_maximum_is_a_sidelobe_only_if_a_dip_parts_it_from_the_beam(dip, is_lobe):
    class Ringed:
        frequency, degree, bandwidth = 1e9, 60, 60

        def far_field(self, theta, phi):
            knots = [0, 4, 10, 15, 20, 30, 180], [0, -1.5, -6 - dip, -6, -9, -40, -80]
            size = 10 ** (scipy.interpolate.PchipInterpolator(*knots)(np.degrees(theta)) / 20)
            return np.stack([size * np.cos(phi), -size * np.sin(phi)]) + 0j

    sheet = twin.fields.data_sheet(twin.Pattern((Ringed(),), (twin.fields.Region(),), "own"))
    expected = pytest.approx(-6, abs=0.05) if is_lobe else None
    assert sheet.values["sidelobe_db"] == expected and sheet.values["upper_sidelobe_db"] == expected
