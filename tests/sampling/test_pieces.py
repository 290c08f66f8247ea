"""The geometry, the interpolation and the routes that the strategies are made of."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ellipe, ellipeinc

from twin import Envelope
from twin.fields.basics import draw_complex_normal, even_directions, spherical_angles
from twin.fields.expansions.currents import cover_envelope
from twin.fields.kernels.osi import Rates
from twin.fields.plan import Area
from twin.fields.surfaces.cylinder import CYLINDER
from twin.instruments import MOUNTS, Axis, ContinuousMove
from twin.instruments.axes import travel_times
from twin.sampling.meridian import Meridian
from twin.sampling.route import shortest_route
from twin.validation.cases.subjects import FREQUENCY


def test_meridian_of_a_prolate_spheroid_has_buccis_closed_forms():
    a, b, d, z = 25, 6, 12, np.linspace(-70, 70, 15)
    meridian = Meridian(Envelope("prolate", (a, b)), Area(CYLINDER, d, ((-80, 80),)), 1, exact=True)
    focus = math.sqrt(a * a - b * b)
    first, second, m = np.hypot(d, z - focus), np.hypot(d, z + focus), (focus / a) ** 2
    u, v = (first - second) / (2 * focus), (first + second) / (2 * a)
    delay = v * np.sqrt((v * v - 1) / (v * v - m)) - ellipeinc(
        np.arccos(np.sqrt((1 - m) / (v * v - m))), m
    )
    assert meridian.xi(z) == pytest.approx(
        math.pi / 2 * (1 + ellipeinc(np.arcsin(u), m) / ellipe(m)), abs=1e-5
    )
    assert meridian.delay(z) == pytest.approx(a * delay, abs=1e-4)
    assert meridian.ring_radius(z) == pytest.approx(b * np.sqrt(1 - u * u), rel=1e-3)


@given(st.floats(3, 200), st.floats(0, 1), st.floats(-50, 50))
def test_interpolation_gives_back_any_harmonic_in_the_band(width, share, steps):
    band, order = Rates(-50, 1.2).band(width), int(share * width)
    index, weights = band.weights(np.array(steps))
    found = weights @ np.exp(1j * order * band.step * index)
    assert found == pytest.approx(np.exp(1j * order * band.step * steps), abs=3e-3)


@pytest.mark.parametrize("mount", ["xy-scanner", "plane-polar", "bi-polar"])
def test_every_planar_mount_reaches_the_same_poses(mount, generator):
    (rho, phi), mount = generator.uniform([[-1], [-9]], [[1], [9]], (2, 8)), MOUNTS[mount]
    poses = Area(mount.surface, 3, ((0, 1),), arm=0.7).poses(np.column_stack([rho, phi]), 0.3)
    frames = mount.place(poses.coordinates).relative
    assert frames.origins == pytest.approx(
        np.column_stack([rho * np.cos(phi), rho * np.sin(phi), 0 * rho + 3])
    )
    assert frames.axes[..., 0] == pytest.approx(np.tile([math.cos(0.3), math.sin(0.3), 0], (8, 1)))


def test_flight_round_a_circle_keeps_within_the_axes_limits():
    angles, axes = np.linspace(0, 4 * math.pi, 200), [Axis("x", 1, 0.5), Axis("y", 1, 0.5)]
    points = 0.1 * np.column_stack([np.cos(angles), np.sin(angles)])
    times = np.cumsum(ContinuousMove.through(points, axes, 0).intervals)[:-1]
    velocities = np.diff(points, axis=0) / np.diff(times, prepend=0)[:, None]
    assert np.abs(np.diff(velocities, axis=0) / np.diff(times)[:, None]).max() < 0.52
    assert times[-1] == pytest.approx(4 * math.pi * math.sqrt(0.1 / 0.5), rel=0.25)


def test_route_is_near_the_best_for_the_axes(generator):
    axes, points = [Axis("x", 1, 50), Axis("y", 0.1, 50, settling=0.5)], generator.random((9, 2))
    times = travel_times(axes, points)
    assert times[0, 1] == pytest.approx(
        0.5 + max(a.move_time(d) for a, d in zip(axes, points[1] - points[0], strict=True)),
        rel=1e-3,
    )
    orders = np.array([(0, *order) for order in itertools.permutations(range(1, 9))])
    route = shortest_route(times)
    assert sorted(route) == list(range(9))
    assert (
        times[route[:-1], route[1:]].sum()
        < 1.03 * times[orders[:, :-1], orders[:, 1:]].sum(1).min()
    )


def test_far_responses_are_the_sheets_pattern(generator):
    sheet, directions = cover_envelope(Envelope.parse("box:1,1,1"), 0.5, "both"), even_directions(7)
    unknowns = draw_complex_normal(generator, sheet.unknowns)
    exact = sheet.dipoles(FREQUENCY, unknowns).far_field(*spherical_angles(directions))
    assert sheet.far_responses(FREQUENCY, directions) @ unknowns == pytest.approx(exact.T.ravel())
