import numpy as np
import pytest

from twin.fields import Dipoles
from twin.fields.basics import even_directions
from twin.fields.kernels.fourier import FourierSeries


@pytest.mark.parametrize("shape", [(1, 1, 1), (2, 3, 4), (2, 7, 40), (3, 101, 64)])
def test_a_kept_series_is_the_plain_sum(shape):
    generator = np.random.default_rng(0)
    coefficients, (x, y) = generator.normal(size=shape) + 0j, generator.uniform(-9, 9, (2, 20))
    waves = (
        np.exp(1j * np.outer(np.arange(n) - n // 2, at))
        for n, at in zip(shape[1:], (x, y), strict=True)
    )
    exact = np.einsum("cab,ai,bi->ci", coefficients, *waves)
    assert np.abs(FourierSeries(coefficients)(x, y) - exact).max() < 1e-12 * np.abs(exact).max()


@pytest.mark.parametrize("sides", [(9, 7, 3), (12, 0, 0), (0.1, 0.1, 0.1)])
def test_the_pattern_of_many_dipoles_is_their_plain_sum(sides):
    generator, directions = np.random.default_rng(1), even_directions(30_000)
    places = generator.uniform(0, 1, (3000, 3)) * sides + [5, -20, 3]
    dipoles = Dipoles(
        299_792_458,
        places,
        generator.normal(size=(3000, 3)),
        300j * generator.normal(size=(3000, 3)),
    )
    plain = dipoles.far_vector(directions[::300])
    assert "_far_series" not in vars(dipoles)
    found = dipoles.far_vector(directions)[::300]
    assert "_far_series" in vars(dipoles)
    assert np.abs(found - plain).max() < 1e-11 * np.abs(plain).max()
