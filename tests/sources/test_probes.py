import numpy as np
import pytest

from twin import InputError, Pattern, PhysicsWarning, sources
from twin.fields import Poses, rotation
from twin.fields.basics import draw_complex_normal
from twin.formats.listings import Directions
from twin.formats.tables.pattern_table import Rows
from twin.validation.cases.subjects import FREQUENCY, lopsided_probe, random_antenna


def table(probe, theta=range(0, 181, 5), phi=range(0, 360, 10), noise=0.0):
    t, p = (np.radians(axis).ravel() for axis in np.meshgrid(theta, phi))
    rows = Rows.of(Pattern.exact(probe), Directions(t * np.nan, t, p))
    rows.values[:] += (
        noise * np.abs(rows.values).max() * draw_complex_normal(np.random.default_rng(0), 2, len(t))
    )
    return rows.pattern()


def miss(fitted, probe):
    """How wrongly the fit reads an antenna that is two wavelengths away."""
    frames = Poses.grid("sphere", 3, np.arange(7) / 2, np.arange(7), 0).frames
    found, exact = (random_antenna(1).reaction(model, frames) for model in (fitted, probe))
    return np.abs(found - exact).max() / np.abs(exact).max()


@pytest.mark.parametrize(
    ("options", "tolerance"),
    [({}, 1e-5), ({"noise": 1e-3}, 2e-3), ({"theta": range(0, 91, 5)}, 1e-4)],
)
def test_probe_known_by_its_pattern_reads_like_the_probe(options, tolerance):
    fitted = sources.equivalent_dipoles(table(lopsided_probe(), **options), FREQUENCY)
    assert miss(fitted, lopsided_probe()) < tolerance


def test_pattern_of_a_dipole_gives_back_one_dipole():
    fitted = sources.equivalent_dipoles(table(sources.element(FREQUENCY)), FREQUENCY)
    assert fitted.electric == pytest.approx(np.array([[1, 0, 0]]), abs=1e-9)


def test_principal_cuts_do_not_make_a_probe():
    with pytest.raises(InputError, match="principal cuts alone"):
        sources.equivalent_dipoles(table(lopsided_probe(), phi=[0, 90, 180, 270]), FREQUENCY)


@pytest.mark.parametrize(
    ("axis", "angle", "warning"),
    [([0, 0, 1], np.pi / 2, "along y′"), ([1, 0, 0], np.pi, "along -z′")],
)
def test_probe_in_the_wrong_frame_draws_a_warning(axis, angle, warning):
    with pytest.warns(PhysicsWarning, match=warning):
        sources.probe(
            "p", [1e9], lambda f: sources.element(f, "huygens").turned(rotation(axis, angle))
        )
