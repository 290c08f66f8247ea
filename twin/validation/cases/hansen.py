"""T. B. Hansen, "Numerical investigation of the system-matrix method...", 2012.

The measure is the largest relative error in a coefficient. Machine precision does not reproduce: on
his 48 × 96 grid, the dipoles' modes above 46 make up -156 dB of the signal, and no method can tell
those from lower ones. Without them, rounding is the floor. His dipoles' positions and moments,
which set the errors at N = 38, are not given. The condition numbers are lower than his because the
system is weighted and whitened.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from ...fields import Dipoles, Poses, Probe, Scan, SphericalWaves
from ...fields.basics import TURN, decibels, draw_complex_normal, spherical_basis
from ...fields.expansions.spherical_waves import list_orders, resize_modes
from ...fields.kernels.mode_coupling import outgoing_reactions
from ...sampling.raster import BOTH_POLARISATIONS
from ...transforms import transform
from ...transforms.classification import classify
from ...transforms.operators.system_matrix import SystemMatrix
from ...transforms.probe_response import pole_responses
from .check import Check, below
from .subjects import FREQUENCY

_RADIUS = 6.0
_OFFSETS = (0, 0.5, 1, 2)  # degrees
_TABLE_3 = {
    46: (14.6, 26.4, 31.3, 56.0),
    44: (3.0, 4.8, 7.4, 17.5),
    42: (2.2, 3.4, 5.3, 12.8),
    40: (1.9, 2.8, 4.3, 10.0),
    38: (1.6, 2.5, 3.7, 8.2),
}


def antenna() -> Dipoles:
    generator = np.random.default_rng(2012)
    positions = generator.uniform(-1, 1, (500, 3)) * [2.8, 0.03, 2.8]
    return Dipoles(FREQUENCY, positions, np.outer(draw_complex_normal(generator, 500), [0, 0, 1]))


def offset_scan(source: Dipoles, offset: float, rings: int = 48, radius: float = _RADIUS) -> Scan:
    """Compute the output of his test probe, from the field itself, by his equations (16) to
    (19).
    """
    theta, phi = np.linspace(0, math.pi, rings), np.arange(2 * rings) * TURN / (2 * rings)
    radial, *tangents = spherical_basis(theta[:, None], phi)
    cosine, sine = math.cos(offset), math.sin(offset)
    ports = [
        np.sum(
            source.electric_field(radius * (radial * cosine + t * sine))
            * (t * cosine - radial * sine),
            axis=-1,
        )
        for t in tangents
    ]
    model = Dipoles(FREQUENCY, [radius * sine, 0, radius * (1 - cosine)], [cosine, 0, sine])
    poses = Poses.grid("sphere", radius, theta, phi, BOTH_POLARISATIONS)
    return Scan.of(
        FREQUENCY, poses, np.stack(ports, axis=-1).ravel(), probe=Probe("offset", ((model,),))
    )


def _coefficient_error(scan: Scan, source: Dipoles, degree: int, scored: int) -> float:
    """Compute the error of the paper's equation (21), for the worse of the two kinds of mode."""
    found = resize_modes(
        cast(SphericalWaves, transform(scan, modes=degree).expansion()).modes, scored
    )
    exact = SphericalWaves.of(source, scored).modes
    return decibels((np.abs(found - exact).max(axis=(1, 2)) / np.abs(exact).max(axis=(1, 2))).max())


def _band_limited(scan: Scan, source: Dipoles, degree: int) -> Scan:
    """Compute the scan of only the source's modes up to `degree`, each summed at the probe's
    dipole.
    """
    modes, probe = SphericalWaves.of(source, degree).modes, scan.probe.port(FREQUENCY)
    phi = scan.poses.column("phi")
    harmonics = [
        np.sum(modes * outgoing_reactions(probe.placed(frame), degree, degree), axis=(0, 1))
        for frame in scan.poses[phi == 0].frames
    ]
    turns = np.exp(1j * np.outer(np.unique(phi), list_orders(2 * degree + 1)))
    values = np.einsum("tcm,pm->tpc", np.reshape(harmonics, (-1, 2, 2 * degree + 1)), turns)
    return replace(scan, values=values.reshape(1, -1))


def coefficients() -> Iterator[Check]:
    source, offset = antenna(), math.radians(2)
    scan, finer = offset_scan(source, offset), offset_scan(source, offset, rings=64)
    limited = _band_limited(scan, source, 46)
    # This scan is made from the transform's own modes, so it shows only the rounding error.
    error = _coefficient_error(limited, source, 46, 46)
    check = below("N = 46, his grid, source cut to n <= 46", error, -300)
    yield check.beside(-300).known_miss(-250).pinned().noting("the scan is made of our own modes")
    error = _coefficient_error(finer, source, 62, 46)
    yield below("n <= 46, 64 x 128 grid, whole source", error, -250)
    # The dipoles' modes above 46 alias on his grid.
    share = decibels(np.abs(scan.values - limited.values).max() / np.abs(scan.values).max())
    check = below("N = 46, his grid, whole source", _coefficient_error(scan, source, 46, 46), -300)
    yield (
        check.beside(-300).known_miss(-180).noting(f"higher modes are {share:.0f} dB of the signal")
    )
    yield below("N = 38", _coefficient_error(scan, source, 38, 38), -130).beside(-130)
    amplitude = 1e-3 * math.sqrt(np.std(np.abs(scan.values) ** 2))
    noise = amplitude * draw_complex_normal(np.random.default_rng(1), *scan.values.shape)
    noisy = replace(scan, values=scan.values + noise)
    yield below("N = 38, -60 dB noise", _coefficient_error(noisy, source, 38, 38), -58).beside(-58)


def conditioning(quick: bool) -> Iterator[Check]:
    for column, offset in list(enumerate(_OFFSETS))[-1 if quick else 0 :]:
        (grid,) = classify(offset_scan(antenna(), math.radians(offset))).grids
        probes = grid.probes(FREQUENCY, _RADIUS, 0, 0)
        for degree, published in list(_TABLE_3.items())[-1 if quick else 0 :]:
            condition = SystemMatrix(grid, pole_responses(probes, degree), degree).condition()
            yield below(
                f"condition number, N = {degree}, offset {offset} deg",
                condition,
                published[column],
                "",
            ).beside(published[column])
