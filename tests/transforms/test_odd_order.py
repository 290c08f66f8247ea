import math
from dataclasses import replace

import numba
import numpy as np
import pytest

import twin
from twin.fields.kernels.spins import convert, find_sign
from twin.transforms.operators import system_matrix
from twin.validation.cases import hansen
from twin.validation.cases.subjects import make_scan, random_antenna, sphere


def wigner(n, m, mu, theta):
    """Wigner's own sum, normalised."""
    if n < max(abs(m), abs(mu)):
        return 0 * theta
    f, c, s = math.factorial, np.cos(theta / 2), np.sin(theta / 2)
    terms = (
        (-1) ** (m - mu + k)
        * c ** (2 * n + mu - m - 2 * k)
        * s ** (m - mu + 2 * k)
        / (f(n + mu - k) * f(k) * f(m - mu + k) * f(n - m - k))
        for k in range(max(0, mu - m), min(n + mu, n - m) + 1)
    )
    return sum(terms) * math.sqrt(f(n + m) * f(n - m) * f(n + mu) * f(n - mu) * (n + 0.5))


@numba.njit
def converted(terms, count, m, mu, roots):
    convert(terms, count, m, mu, roots, np.empty((2, 40)))
    return find_sign(m, mu)


@pytest.mark.parametrize("mu", [-3, 5, -7])
def test_conversion_against_quadrature(mu):
    cosines, weights = np.polynomial.legendre.leggauss(20)
    theta, generator = np.arccos(cosines), np.random.default_rng(0)
    roots = np.sqrt(np.arange(80))
    for m in range(-8, 9):
        first, lowest = max(abs(m), abs(mu)), max(abs(m), 1)
        terms = generator.normal(size=(40, 8))
        series = sum(np.outer(terms[n - first], wigner(n, m, mu, theta)) for n in range(first, 9))
        exact = [(series * wigner(n, m, 1, theta)) @ weights for n in range(lowest, 9)]
        sign = converted(terms, 9 - first, m, mu, np.array([roots, 1 / roots.clip(1)]))
        assert sign * terms[: 9 - lowest] == pytest.approx(np.array(exact), abs=1e-11)


def error(scan, antenna, **options):
    return twin.compare(twin.transform(scan, **options), twin.Pattern.exact(antenna))[0].error_db


def test_a_wide_probe_of_odd_order_needs_no_system_matrix(monkeypatch):
    antenna = random_antenna(2)
    pair = twin.Dipoles(antenna.frequency, [[0, 0.3, 0], [0, -0.3, 0]], [1, 0, 0])
    scan = make_scan(antenna, sphere(12, 41), pair)
    monkeypatch.delattr(system_matrix, "solve")
    assert error(scan, antenna) < -200


@pytest.mark.parametrize(("noise", "most"), [(0, -200), (1e-4, -65)])  # the noise peaks at -68 dB
def test_an_offset_probe_that_leaves_holes_at_the_poles(noise, most):
    scan = hansen.offset_scan(antenna := hansen.antenna(), np.radians(6), 122, 19)
    errors = np.random.default_rng(0).normal(size=scan.values.shape) * np.abs(scan.values).max()
    assert error(replace(scan, values=scan.values + noise * errors), antenna, modes=120) < most
