import math

import numpy as np
import pytest

from twin import InputError, Pattern, PhysicsWarning, sources
from twin.fields import wavelength
from twin.fields.basics import TURN
from twin.sources import ArrayLayout, Taper, Waveguide
from twin.validation.cases.subjects import FREQUENCY

WR90 = Waveguide.named("wr-90")


def figures(antenna):
    return Pattern.exact(antenna).figures()


def test_failed_element_is_counted_from_the_corner_along_x():
    antenna = sources.array(
        sources.element(FREQUENCY), ArrayLayout.rectangular((3, 2), (1, 2)), failed=[1]
    )
    assert antenna.positions[~antenna.electric.any(axis=1)].tolist() == [[0, -1, 0]]
    with pytest.raises(InputError, match="from 0 to 5"):
        sources.array(
            sources.element(FREQUENCY), ArrayLayout.rectangular((3, 2), (1, 2)), failed=[6]
        )


def test_array_points_where_it_is_steered():
    layout = ArrayLayout.disc(6, (0.5, 0.5), Taper("cosine", -10))
    found = figures(sources.array(sources.element(FREQUENCY, "huygens"), layout, steer=(0.5, 2.0)))
    assert (found.theta, found.phi) == pytest.approx((0.5, 2.0), abs=2e-3)


@pytest.mark.parametrize(
    ("taper", "level"),
    [
        (Taper("cosine"), -23.0),
        (Taper("hann"), -31.5),
        (Taper("taylor", -35), -35.2),
        (Taper("parabolic"), -21.3),
    ],
)
def test_taper_has_its_textbook_sidelobe(taper, level):
    layout = ArrayLayout.rectangular((48, 1), (0.5, 0.5), (taper, Taper()))
    line = sources.array(sources.element(FREQUENCY, polarisation="y"), layout)
    assert figures(line).sidelobe_db == pytest.approx(level, abs=0.15)


def test_quadratic_phase_costs_the_closed_form_gain():
    flat, lagging = (sources.circular_aperture(FREQUENCY, 5, edge_phase=lag) for lag in (0, 2.0))
    ratio = lagging.far_field(0, 0)[0] / flat.far_field(0, 0)[0]
    assert ratio == pytest.approx(np.exp(-1j) * math.sin(1))


def test_aperture_near_field_on_axis_matches_the_rayleigh_integral():
    # Magnetic currents alone, doubled, radiate as an aperture in a conducting plane.
    aperture = sources.circular_aperture(FREQUENCY, 10)
    screen = type(aperture)(FREQUENCY, aperture.positions, magnetic=2 * aperture.magnetic)
    z = np.array([2.0, 5.0, 20.0])
    rim = np.hypot(z, 5)
    expected = np.exp(-1j * TURN * z) - z / rim * np.exp(-1j * TURN * rim)
    assert screen.electric_field(np.outer(z, [0, 0, 1]))[:, 0] == pytest.approx(expected, abs=1e-4)


def test_waveguide_outside_its_band_is_caught():
    with pytest.raises(InputError, match=r"cut off below 6\.557"):
        sources.open_waveguide(5e9, WR90)
    with pytest.warns(PhysicsWarning, match="more modes"):
        sources.open_waveguide(14e9, WR90)


@pytest.mark.parametrize("frequency", [9.5e9, 10e9, 10.5e9])
def test_slotted_waveguide_scans_with_frequency(frequency):
    guide_wavelength = lambda f: wavelength(f) / math.sqrt(1 - (wavelength(f) / 0.04572) ** 2)  # noqa: E731
    expected = wavelength(frequency) * (
        1 / guide_wavelength(frequency) - 1 / guide_wavelength(10e9)
    )
    found = figures(sources.slotted_waveguide(frequency, WR90, 24, 10e9))
    assert math.sin(found.theta) * math.cos(found.phi) == pytest.approx(expected, abs=3e-4)


@pytest.mark.parametrize("dish_offset", [0, 8])
@pytest.mark.parametrize(("polarisation", "wanted"), [("rhcp", 0), ("lhcp", 1)])
def test_reflector_radiates_the_polarisation_asked_for(dish_offset, polarisation, wanted):
    pattern = Pattern.exact(
        sources.reflector(FREQUENCY, 12, 8, dish_offset, polarisation=polarisation)
    )
    hands = np.abs(pattern.field(0, 0, basis="circular"))
    assert hands[1 - wanted] < 0.01 * hands[wanted]
    efficiency = pattern.directivity(0, 0) / (math.pi * 12) ** 2
    assert 0.7 < efficiency < 0.88


def test_offset_reflector_squints_by_adatia_and_rudges_angle():
    tilt = math.atan(4 / 20) + math.atan(20 / 20)
    found = figures(sources.reflector(FREQUENCY, 16, 10, 12, polarisation="rhcp"))
    assert found.theta == pytest.approx(math.asin(math.sin(tilt) / (2 * TURN * 10)), rel=0.1)


@pytest.mark.parametrize("polarisation", ["y", math.radians(30), "lhcp"])
def test_horn_takes_any_polarisation(polarisation):
    horn = sources.horn(10e9, 0.08, 0.06, 0.1, WR90, polarisation)
    on_axis = horn.far_vector(np.array([0, 0, 1.0]))
    wanted = sources.illumination.make_jones_vector(polarisation)
    assert abs(np.vdot(wanted, on_axis)) == pytest.approx(np.linalg.norm(on_axis))


@pytest.mark.filterwarnings("ignore:This window is not suitable")
@pytest.mark.parametrize("count", [2, 7, 16])
def test_array_tapers_are_scipys_windows(count):
    from scipy.signal.windows import chebwin, taylor

    assert Taper("chebyshev", -30).weights(count) == pytest.approx(chebwin(count, 30))
    assert Taper("taylor", -30).weights(count) == pytest.approx(taylor(count, 4, 30))
