"""Fit the open waveguide's currents to openEMS: fit_waveguide.py TABLE...

Each table is waveguide.py's for a width of 22.86 mm, and is named for its height over its width and
its wall in mm, as in 0.35-1.27.csv. This writes twin/sources/open_waveguide.csv. Run it with twin's
Python.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

import twin
from twin.fields import Dipoles
from twin.fields.basics import IMPEDANCE, even_directions
from twin.sources import waveguides

WIDTH = 0.02286
LEVEL_WEIGHT, POWER_WEIGHT = 3, 20
SIZE_WEIGHT = 0.01  # which keeps the currents from nearly cancelling


def case(table, guide):
    """The fields of each term over the table's, the matrix of their power, and which directions
    are within 60°.
    """
    points, shapes = waveguides.mouth_currents(table.frequency, guide)
    parts = [Dipoles(table.frequency, points, each[:, :3], each[:, 3:]) for each in shapes]
    scale = np.abs(table.values[0, 0] / parts[0].far_field(0, 0)[0]) / 2
    powers = waveguides.polynomials(table.frequency, guide)
    fields = np.array([part.far_field(table.theta, table.phi).ravel() for part in parts]) * scale
    sphere = np.array([part.far_vector(even_directions(600)).ravel() for part in parts]) * scale
    phase = np.exp(1j * np.angle(fields[0, 0]))
    weights = np.select([table.theta < 1.1, table.theta < 1.6], [1, 0.15], 0.03)
    weights = np.tile(weights / np.linalg.norm(table.values, axis=0).clip(5), 2)
    gram = sphere.conj() @ sphere.T * 2 * np.pi / 600 / IMPEDANCE
    return powers, fields * weights, phase * table.values.ravel() * weights, gram, table.theta < 1.1


cases = [
    case(table, twin.sources.Waveguide("", WIDTH, WIDTH * float(ratio), float(wall) / 1e3))
    for name in sys.argv[1:]
    for ratio, wall in [Path(name).stem.split("-")]
    for table in twin.read_pattern(name).expansions
]
shape = len(cases[0][1]), len(cases[0][0])


def misses(unknowns):
    found = []
    for powers, fields, wanted, gram, ahead in cases:
        amounts = unknowns.view(complex).reshape(shape) @ powers
        watts = amounts.conj() @ gram @ amounts
        levels = np.linalg.norm(np.reshape([amounts @ fields, wanted], (2, 2, -1)), axis=1)
        found.append(LEVEL_WEIGHT * np.log(levels[0] / levels[1])[ahead])
        found += [amounts @ fields - wanted, SIZE_WEIGHT * amounts, [POWER_WEIGHT * (watts - 1)]]
    return np.concatenate(found).view(float)


linear = np.vstack([np.kron(fields.T, powers) for powers, fields, *_ in cases])
start = np.linalg.lstsq(linear, np.concatenate([wanted for _, _, wanted, *_ in cases]), 1e-4)[0]
best = least_squares(misses, start.view(float), max_nfev=20).x.reshape(shape[0], -1)
header = "A row for each shape of current; the real and imaginary parts of each polynomial's weight"
np.savetxt(waveguides.WEIGHTS, best, "%.4f", ",", header=header)
