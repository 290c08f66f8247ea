import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from twin import InputError
from twin.fields import Dipoles, Frames, rotation
from twin.fields.basics import IMPEDANCE, TURN, even_directions, spherical_basis
from twin.fields.kernels import dipole_sum as kernel
from twin.validation.cases.subjects import FREQUENCY, lopsided_probe, random_antenna


@given(st.floats(-1e4, 1e4))
def test_phasor_matches_libm(cycles):
    assert kernel.phasor.py_func(cycles) == pytest.approx(
        np.exp(1j * TURN * (cycles - round(cycles))), abs=2e-15
    )


@pytest.mark.parametrize("r", [0.01, 0.3, 40.0])
def test_hertzian_dipole_has_the_textbook_near_field(r):
    theta, x = 0.7, TURN * r
    radial, down, around = spherical_basis(theta, 1.1)
    e, h = Dipoles(FREQUENCY, [0, 0, 0], [0, 0, 1]).fields(r * radial)
    wave = np.exp(-1j * x) / (4 * np.pi * r)
    e_radial = 2 * IMPEDANCE * np.cos(theta) / r * (1 + 1 / (1j * x)) * wave
    e_theta = 1j * IMPEDANCE * TURN * np.sin(theta) * (1 + 1 / (1j * x) - 1 / x**2) * wave
    assert e == pytest.approx(e_radial * radial + e_theta * down, rel=1e-12)
    assert h == pytest.approx(
        1j * TURN * np.sin(theta) * (1 + 1 / (1j * x)) * wave * around, rel=1e-12
    )


def test_fields_satisfy_both_curl_equations():
    antenna, point, step = random_antenna(0.5), np.array([0.9, -0.4, 0.6]), 1e-5
    ahead, behind = (np.array(antenna.fields(point + sign * step * np.eye(3))) for sign in (1, -1))
    curl_e, curl_h = np.cross(np.eye(3), (ahead - behind) / (2 * step)).sum(axis=1)
    e, h = antenna.fields(point)
    assert curl_e == pytest.approx(-1j * TURN * IMPEDANCE * h, rel=1e-6)
    assert curl_h == pytest.approx(1j * TURN / IMPEDANCE * e, rel=1e-6)


def test_far_field_is_the_limit_of_the_near_field():
    antenna, directions, r = random_antenna(1), even_directions(20), 1e7
    assert antenna.electric_field(r * directions) * r == pytest.approx(
        antenna.far_vector(directions), abs=0.02
    )


def test_power_is_the_flux_through_a_nearby_sphere():
    antenna, directions = random_antenna(0.3), even_directions(20_000)
    e, h = antenna.fields(directions)
    flux = np.sum(np.cross(e, h.conj()).real * directions, axis=1).mean() * 2 * np.pi
    assert antenna.power == pytest.approx(flux, rel=1e-5)


@given(st.integers(0, 1000), st.floats(-3, 3), st.floats(1.5, 50))
def test_reaction_is_reciprocal(seed, angle, distance):
    a, b = random_antenna(0.7, seed=seed), lopsided_probe()
    frames = Frames(distance * even_directions(5), rotation([0.6, 0, 0.8], angle * np.arange(5)))
    assert a.reaction(b, frames) == pytest.approx(b.reaction(a, frames.inverse()), rel=1e-10)


def test_memory_does_not_grow_with_sources_times_points():
    antenna, points = random_antenna(1, count=3000), 5 * even_directions(3000)
    antenna.fields(points[:1])
    tracemalloc.start()
    antenna.fields(points)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3000 * 3000 / 4


def test_dipoles_refuse_nan():
    with pytest.raises(InputError, match="finite"):
        Dipoles(1e9, [0, 0, 0], [np.nan, 0, 0])
