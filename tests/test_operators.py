"""The one adjoint test that every operator passes."""

import importlib
import pkgutil

import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator

import twin
from twin.fields import Envelope, Poses
from twin.fields.basics import draw_complex_normal
from twin.fields.expansions.currents import cover_envelope
from twin.fields.expansions.spherical_waves import FourierForm
from twin.transforms.classification import classify
from twin.transforms.fitting.samples import Samples
from twin.transforms.methods.currents import CurrentOperator
from twin.transforms.methods.cylindrical import CylindricalWaveOperator
from twin.transforms.operators.convolution import Convolution, make_convolution
from twin.transforms.operators.system_matrix import SystemMatrix
from twin.transforms.operators.waves import ScatteredWaves
from twin.transforms.probe_response import pole_responses
from twin.validation.cases.fitting import scattered
from twin.validation.cases.subjects import FREQUENCY, lopsided_probe, make_scan, random_antenna


def probes(surface, *position):
    return [lopsided_probe().placed(f) for f in Poses.grid(surface, *position, [0.2, 1.7]).frames]


def cylindrical_waves(generator):
    theta = np.linspace(0.4, 2.5, 9)
    phi, z = generator.uniform(-3, 3, (2, 11))
    return CylindricalWaveOperator(probes("cylinder", 3, 0, 0), phi, z[:8], theta, np.arange(2, 11))


def system_matrix(generator):
    theta, phi = (np.arange(20) + 0.5) * np.pi / 10, 0.1 + np.arange(8) * np.pi / 8
    (grid,) = classify(
        make_scan(
            random_antenna(0.3), Poses.grid("sphere", 3, theta, phi, [0, 1.5]), lopsided_probe()
        )
    ).grids
    return SystemMatrix(grid, pole_responses(grid.probes(FREQUENCY, 3, 0, 0), 9), 7)


def samples(surface, generator):
    poses = scattered(surface, 300, 6, generator)
    if surface == "plane":
        poses = Poses.grid("plane", np.arange(12) * 0.4, np.arange(9) * 0.1, 2, [0, 1.5])
    return Samples(make_scan(random_antenna(1), poses, lopsided_probe()), FREQUENCY)


def currents(generator):
    sheet = cover_envelope(Envelope.parse("box:4,3,1"), 0.5, "both")
    return CurrentOperator(sheet, samples("cylinder", generator), -60)


OPERATORS = {
    CurrentOperator: currents,
    Convolution: lambda g: make_convolution(
        samples("plane", g), Envelope.parse("disc:1@1,2,0"), "both"
    ),
    ScatteredWaves: lambda g: ScatteredWaves(samples("sphere", g), np.ones((2, 9))),
    CylindricalWaveOperator: cylindrical_waves,
    FourierForm: lambda generator: FourierForm(draw_complex_normal(generator, 3, 2, 35, 9)),
    SystemMatrix: system_matrix,
}


@pytest.mark.parametrize("kind", OPERATORS)
def test_adjoint_satisfies_the_dot_product_identity(kind, generator):
    operator = OPERATORS[kind](generator)
    y, x = (draw_complex_normal(generator, size) for size in operator.shape)
    assert np.vdot(y, operator @ x) == pytest.approx(np.vdot(operator.H @ y, x), rel=1e-10)


def test_no_operator_escapes_the_adjoint_test():
    for module in pkgutil.walk_packages(twin.__path__, "twin."):
        if not module.name.endswith("__main__"):
            importlib.import_module(module.name)
    ours = {kind for kind in LinearOperator.__subclasses__() if kind.__module__.startswith("twin.")}
    assert ours == set(OPERATORS)
