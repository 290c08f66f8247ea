import csv
import math

import numpy as np
import pytest

import twin
from twin import InputError, PhysicsWarning, Poses, Scan, sources
from twin.diagnostics import quietly
from twin.fields import Frames, rotation, wavelength
from twin.fields.basics import draw_complex_normal
from twin.imaging import Dish, surface

DISH = Dish(1.6, (0.3, 0.9, 1.45, 2.0), (8, 12, 20))
ANGLES = np.radians(np.arange(-36, 37) * 0.1)
POSES = Poses.grid("az-el", 100, ANGLES, ANGLES, 0)
SCENARIO = """
frequency = "30 GHz"
[aut]
kind = "panelled-reflector"
focal_length = 1.6
rings = [0.3, 0.9, 1.45, 2.0]
panels = [8, 12, 20]
moved = [{ ring = 1, panel = 3, by = ["0.1 mm", "0.3 mm"] }]
[scan]
surface = "sphere"
layout = "az-el"
radius = 100
azimuth = [-3.6, 3.6]
elevation = [-3.6, 3.6]
step = 0.12
chi = [0]
"""


def scanned(moved=0, frame=None, poses=POSES):
    dish = sources.panelled_reflector(3e10, DISH, math.radians(7), moved)
    dish = dish.placed(frame or Frames.identity())
    return Scan.of(3e10, poses, dish.reaction(sources.element(3e10), poses.frames))


def test_gain_is_that_of_silvers_integral():
    angle = np.linspace(0, math.pi, 4001)
    feed = 10 ** (-0.5 * (angle / (2 * math.atan(2 / 3.2))) ** 2)
    gain = 2 * feed**2 / np.trapezoid(feed**2 * np.sin(angle), angle)
    lit = np.abs(3.2 * np.tan(angle / 2) - 1.15) < 0.85
    integral = np.trapezoid(lit * np.sqrt(gain) * np.tan(angle / 2), angle)
    expected = (4 * math.pi * 1.6 / wavelength(3e10) * integral) ** 2
    dish = twin.Pattern.exact(sources.panelled_reflector(3e10, DISH, 0.02))
    assert dish.gain(0, 0) == pytest.approx(expected, rel=0.005)


def test_many_panels_of_a_dish_that_is_offset_and_mispointed(generator):
    heights, origin = 2e-4 * generator.normal(size=40), np.array([0.1, -0.2, 0.6])
    scan = scanned(heights[:, None], Frames(origin, rotation([0, 1, 0], 2e-3)))
    found = surface(scan, DISH, frame=Frames(origin, np.eye(3)))
    # What looks like pointing or a shifted feed is taken out of the heights too.
    rho, phi = DISH.centres
    angle, sides = DISH.feed_angle(rho), (np.cos(phi), np.sin(phi))
    terms = np.array([*(r * s for r in (rho, np.sin(angle)) for s in sides), np.cos(angle), rho**0])
    terms, misses = (terms / (1 + np.cos(angle))).T, found.panels[:, 0] - heights
    assert np.abs(misses - terms @ np.linalg.lstsq(terms, misses)[0]).max() < 2e-5
    ruze = math.exp(-np.mean((2 * np.pi / wavelength(3e10) * (1 + np.cos(angle)) * heights) ** 2))
    assert 1 - found.efficiency[0] == pytest.approx(1 - ruze, rel=0.35)
    assert found.efficiency[1] > 0.998


def test_pointing_is_measured_and_is_no_fault_of_the_panels():
    found = surface(scanned(frame=Frames(np.zeros(3), rotation([0, 1, 0], 4e-3))), DISH)
    assert found.pointing == pytest.approx([4e-3, 0], abs=1e-4)
    assert np.abs(found.panels[:, 0]).max() < 1e-5


@pytest.mark.parametrize(
    ("angles", "words"), [(ANGLES[::2], "aliased"), (ANGLES[27:-27], "outer panels")]
)
def test_poor_window_draws_a_warning(angles, words):
    with quietly() as warnings:
        surface(scanned(poses=Poses.grid("az-el", 100, angles, angles, 0)), DISH)
    assert words in " ".join(warnings)


def test_opposite_time_convention_draws_a_warning():
    with quietly() as warnings:
        surface(Scan.of(3e10, POSES, scanned().values.conj()), DISH)
    assert "time convention" in warnings[0]


@pytest.mark.slow
def test_commands_give_the_corners_of_a_tilted_panel(cli, tmp_path):
    (tmp_path / "dish.toml").write_text(SCENARIO)
    assert "Ring 1, panel 3" in cli("run", "dish.toml", "-o", "run").output
    cli("convert", "run/scan.nc", "scan.csv")
    assert "--dish" in cli("image", "reflector", "scan.csv", "-o", "out", status=2).output
    cli("image", "reflector", "scan.csv", "--dish", "dish.toml", "-o", "out")
    row = list(csv.DictReader((tmp_path / "out/panels.csv").read_text().splitlines()))[11]
    corners = [float(value) for key, value in row.items() if key.startswith("move")]
    assert corners == pytest.approx([-100, -100, -300, -300], abs=45)
    with pytest.raises(InputError, match="ends in a reflector image"):
        twin.studies.budget(tmp_path / "dish.toml")


def test_one_panel_far_out_biases_no_other_and_may_have_wrapped():
    heights = np.where(np.arange(40) == 30, 4e-4, 0)
    assert surface(scanned(heights[:, None]), DISH).panels[:, 0] == pytest.approx(heights, abs=3e-5)
    with pytest.warns(PhysicsWarning, match="out the other way"):
        surface(scanned(10 * heights[:, None]), DISH)


def test_opposite_time_convention_shows_from_far_away_too():
    poses = Poses.grid("az-el", 2000, ANGLES, ANGLES, 0)
    with pytest.warns(PhysicsWarning, match="time convention"):
        surface(Scan.of(3e10, poses, scanned(poses=poses).values.conj()), DISH)


def test_panels_in_noise_or_outside_the_window_are_not_judged(generator):
    scan, narrow = scanned(), Poses.grid("az-el", 100, ANGLES[28:-28], ANGLES[28:-28], 0)
    noise = np.abs(scan.values).max() * draw_complex_normal(generator, len(POSES))
    with quietly():
        assert not len(surface(scan, DISH).unseen)
        drowned = surface(Scan.of(3e10, POSES, scan.values + noise), DISH)
        assert len(drowned.unseen) == 40 and not len(drowned.moved)
        # The window reaches 0.8°, which is 1.4 m at 100 m: the outer ring starts at 1.45 m.
        assert set(surface(scanned(poses=narrow), DISH).unseen) >= set(range(20, 40))
