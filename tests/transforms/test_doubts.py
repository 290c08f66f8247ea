"""Bad samples are refused, and doubtful ones draw a warning."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest

from twin import Envelope, InputError, Poses, sources, transform
from twin.diagnostics import quietly
from twin.fields.basics import spherical_basis
from twin.transforms.solvers import conjugate_gradients as solver
from twin.validation.cases.subjects import (
    FREQUENCY,
    lopsided_probe,
    make_scan,
    random_antenna,
    sphere,
    tapered_array,
)

ROLLS = 0, math.pi / 2
ARRAY, SMALL = tapered_array(8), random_antenna(0.5)


def plane(step=0.48, half=12, rolls=ROLLS, probe=None):
    side = np.arange(-half, half + 1e-9, step)
    return make_scan(ARRAY, Poses.grid("plane", side, side, 2, rolls), probe)


def cylinder(steps=24, step=0.48):
    phi = np.arange(steps) * 2 * math.pi / steps
    return make_scan(SMALL, Poses.grid("cylinder", 2, phi, np.arange(-9, 9, step), ROLLS))


def jittered(scan, size):
    noise = np.random.default_rng(0).uniform(-size, size, scan.poses.coordinates.shape) * [
        1,
        1,
        0,
        0,
    ]
    return replace(scan, poses=Poses(scan.poses.surface, scan.poses.coordinates + noise))


def wrong_way(scan):
    return replace(scan, poses=Poses("sphere", scan.poses.coordinates * [1, 1, 1, -1]))


def noisy(scan):
    noise = np.random.default_rng(0).normal(size=scan.values.shape)
    return replace(scan, values=scan.values + 0.03 * np.abs(scan.values).max() * noise)


def ring():
    antenna = sources.array(
        sources.element(FREQUENCY, polarisation="rhcp"), sources.ArrayLayout.ring(12, 2.3)
    )
    poses = Poses.grid("sphere", 6, np.linspace(0, math.pi, 37), np.arange(12) * math.pi / 6, ROLLS)
    return replace(make_scan(antenna, poses), envelope=None)


DIRECT = {"plane": "planar", "cylinder": "cylindrical", "sphere": "spherical"}
WIDE = np.arange(-25, 25, 0.48)
DOUBTFUL = {
    "noise is only 3": lambda: noisy(plane()),
    "no phase": lambda: replace(plane(), values=np.abs(plane().values) + 0j),
    "valid in almost no direction": lambda: replace(
        plane(), envelope=Envelope.parse("aperture:35,35")
    ),
    "only for a slender antenna": ring,
    "A beam this broad": lambda: make_scan(
        sources.element(FREQUENCY, "huygens"), Poses.grid("plane", WIDE, WIDE, 0.7, ROLLS)
    ),
    "is 0.70 wavelengths": lambda: plane(step=0.7),
    "step in z is 0.70 wavelengths": lambda: cylinder(step=0.7),
    "truncated": lambda: plane(half=3),
    "one polarisation": lambda: plane(rolls=0),
    "no envelope": lambda: replace(plane(), envelope=None),
    "strays from a regular grid": lambda: replace(jittered(plane(), 0.02), envelope=None),
    "almost the same polarisation": lambda: plane(
        probe=sources.element(FREQUENCY, polarisation="rhcp")
    ),
    "resolves (n = 9)": lambda: replace(make_scan(random_antenna(2), sphere(5, 10)), envelope=None),
    "resolves (m = 3)": lambda: replace(cylinder(steps=6), envelope=None),
    "the envelope allows": lambda: make_scan(random_antenna(2), sphere(5, 10)),
    "envelope is too small": lambda: replace(
        make_scan(random_antenna(3), sphere(6, 36)), envelope=Envelope.parse("sphere:0.1")
    ),
    "sense in which the probe turns": lambda: wrong_way(make_scan(SMALL, sphere(3, 16))),
}


@pytest.mark.parametrize("words", DOUBTFUL)
def test_doubtful_scan_draws_its_warning(words):
    with quietly():
        scan = DOUBTFUL[words]()
        assert words in " ".join(transform(scan, DIRECT[scan.poses.surface]).warnings)


def test_undersampled_plane_is_valid_only_where_nothing_aliases():
    with quietly():
        pattern = transform(plane(step=0.8))
    assert pattern.valid(np.arcsin([0.24, 0.26]), 0).tolist() == [True, False]


def test_one_polarisation_gives_the_component_along_the_probe():
    with quietly():
        pattern = transform(plane(rolls=0))
    theta, phi = np.array([0.1, 0.3, 0.5]), np.array([0.5, 2, 4])
    along_x = np.array(spherical_basis(theta, phi))[1:, :, 0]
    found, exact = (
        np.sum(f * along_x, axis=0)
        for f in (pattern.field(theta, phi), ARRAY.far_field(theta, phi))
    )
    assert np.abs(found - exact).max() < 2e-3 * np.abs(exact).max()


def test_solver_that_stops_short_says_so(monkeypatch):
    monkeypatch.setattr(solver, "_ITERATIONS", 2)
    with quietly():
        assert (
            "did not converge"
            in transform(make_scan(SMALL, sphere(3, 16), lopsided_probe())).warnings[0]
        )


@pytest.mark.parametrize(
    "scan", [plane(), cylinder(), make_scan(SMALL, sphere(3, 12))], ids=lambda s: s.poses.surface
)
@pytest.mark.parametrize("lost", ["sample", "position", "line"])
@pytest.mark.slow
def test_missing_samples_are_named(scan, lost):
    middle = scan.poses.coordinates[len(scan.poses) // 2 + 7]
    columns = {"sample": [0, 1, 2, 3], "position": [0, 1, 2], "line": [1]}[lost]
    kept = (scan.poses.coordinates != middle)[:, columns].any(axis=1)
    with quietly():
        holed = transform(replace(scan.select(kept), envelope=None))
    assert holed.method == "sources"
    assert re.search(r"samples are missing at \d+ of", " ".join(holed.warnings))


def test_nan_sample_is_named():
    scan = plane()
    scan.values[0, 2] = np.nan
    with pytest.raises(InputError, match=r"NaN or infinite, the first at x = -12 m, y = -11.52 m"):
        replace(scan)


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (lambda s: jittered(s, 0.3), {"method": "planar"}, "equally spaced"),
        (lambda s: replace(s, values=0 * s.values), {}, "every sample"),
        (lambda s: replace(s, envelope=Envelope.parse("sphere:3")), {}, "not in front of"),
        (lambda s: s, {"method": "cylindrical"}, "use the planar method"),
        (lambda s: s, {"method": "planer"}, "Did you mean 'planar'"),
    ],
)
def test_unusable_scan_is_refused(change, options, words):
    with pytest.raises(InputError, match=words):
        transform(change(plane()), **options)


def test_step_that_does_not_divide_a_turn_is_called_that():
    poses = Poses.grid("cylinder", 2, np.radians(np.arange(0, 120, 7)), np.arange(9) / 2, ROLLS)
    with pytest.raises(InputError, match="divides 360"):
        transform(make_scan(SMALL, poses), "cylindrical")


def test_gain_above_directivity_is_doubted():
    with quietly() as warnings:
        transform(replace(make_scan(SMALL, sphere(3, 16)), power=np.ones(1))).figures()
    assert "above the directivity" in warnings[0]
