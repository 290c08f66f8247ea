import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from twin import Envelope, InputError, Poses
from twin.fields import Region
from twin.fields.basics import TURN, even_directions
from twin.fields.lattice import find_lattice

H = math.pi / 2


@pytest.mark.parametrize(
    ("surface", "pose", "origin", "polarisation", "boresight"),
    [
        ("plane", (1, 2, 3, 0), (1, 2, 3), (1, 0, 0), (0, 0, -1)),
        ("plane", (1, 2, 3, H), (1, 2, 3), (0, 1, 0), (0, 0, -1)),
        ("cylinder", (2, H, 5, 0), (0, 2, 5), (-1, 0, 0), (0, -1, 0)),
        ("cylinder", (2, H, 5, H), (0, 2, 5), (0, 0, 1), (0, -1, 0)),
        ("sphere", (2, H, 0, 0), (2, 0, 0), (0, 0, -1), (-1, 0, 0)),
        ("sphere", (2, H, 0, H), (2, 0, 0), (0, 1, 0), (-1, 0, 0)),
    ],
)
def test_probe_frame_follows_the_convention(surface, pose, origin, polarisation, boresight):
    frame = Poses.grid(surface, *pose).frames[0]
    assert frame.origins == pytest.approx(origin)
    assert (
        pytest.approx(np.array([polarisation, np.cross(boresight, polarisation), boresight]))
        == frame.axes.T
    )


@pytest.mark.parametrize("surface", ["plane", "cylinder", "sphere"])
def test_free_poses_are_recognised_on_their_surface(surface, generator):
    poses = Poses(surface, generator.uniform(0.2, 3, (20, 4)))
    found = Poses.of(poses.frames).on_surface()
    assert found.surface == surface
    assert found.coordinates == pytest.approx(poses.coordinates)


@pytest.mark.parametrize(
    ("text", "radius", "axial_radius", "top", "inside", "outside"),
    [
        ("sphere:2@0,0,1", 3, 2, 3, (0, 0, -0.9), (1.5, 0, 2.5)),
        ("box:2,4,4", 3, 5**0.5, 2, (1, 2, 2), (1.1, 0, 0)),
        ("aperture:6,8", 5, 5, 0, (3, 4, 0), (0, 0, 0.1)),
        ("disc:2@1,0,0", 3, 3, 0, (2.9, 0, 0), (2.5, 1.5, 0)),
        ("prolate:3,1", 3, 1, 3, (0, 0, 2.9), (0.8, 0, 2)),
        ("oblate:3,1", 3, 3, 1, (2.9, 0, 0), (2, 0, 0.8)),
        ("rounded-cylinder:4,1", 3, 1, 3, (0.9, 0, 2), (0.9, 0, 2.9)),
        ("two-bowl:3,1,0.5", 3, 3, 1, (2, 0, 0.9), (2, 0, -0.6)),
    ],
)
def test_envelope_has_its_stated_shape(text, radius, axial_radius, top, inside, outside):
    envelope = Envelope.parse(text)
    assert str(envelope) == text
    assert (envelope.radius, envelope.axial_radius) == pytest.approx((radius, axial_radius))
    assert envelope.support(np.array([0, 0, 1.0])) == pytest.approx(top)
    assert envelope.contains(np.array([inside, outside])).tolist() == [True, False]


@pytest.mark.parametrize(
    "text", ["sphre:1", "sphere", "sphere:1,2", "box:1,2,3@1", "disc:-1", "disc:nan", "prolate:1,2"]
)
def test_bad_envelope_is_refused(text):
    with pytest.raises(InputError):
        Envelope.parse(text)


@given(st.integers(0, 999), st.integers(1, 30), st.booleans(), st.booleans())
def test_default_envelope_holds_its_points(seed, count, flat, round_):
    generator = np.random.default_rng(seed)
    points = even_directions(count) if round_ else generator.normal(size=(count, 3))
    points = points * [1, 1, not flat] + generator.normal(size=3)
    assert Envelope.around(points).contains(points).all()


@given(st.floats(-5, 5), st.floats(0.001, 2), st.integers(2, 200), st.floats(0, 0.03))
def test_lattice_is_found_through_jitter(start, step, count, jitter):
    index = np.arange(count).repeat(5)
    values = start + step * (index + jitter * np.random.default_rng(0).uniform(-1, 1, len(index)))
    lattice, _ = find_lattice(values)
    assert (lattice.index(values) == index).all()


@pytest.mark.parametrize("missing", [[1], [3, 4, 5], list(range(2, 15)), list(range(1, 16))])
def test_lattice_keeps_its_step_across_missing_nodes(missing):
    assert find_lattice(np.delete(np.arange(20.0), missing))[0].count == 20


def test_angles_must_close_the_circle():
    assert find_lattice(np.radians(np.arange(-180, 181, 10)), closed=True)[0].count == 36
    assert find_lattice(np.radians(np.arange(0, 357, 7)), closed=True) is None


def test_scattered_values_are_no_lattice(generator):
    assert find_lattice(generator.uniform(0, TURN, 300)) is None


def test_region_is_the_intersection_of_its_caps():
    region = Region.band(0.5, 1.0) & Region.sector(-0.2, 0.4)
    theta, phi = np.array([0.7, 0.4, 1.1, 0.7, 0.7]), np.array([0, 0, 0, 0.5, -0.3])
    assert region.contains(theta, phi).tolist() == [True, False, False, False, False]
