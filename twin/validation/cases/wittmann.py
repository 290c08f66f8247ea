"""Wittmann, Stubenrauch and Francis (2012): a probe's pattern from its forward hemisphere.

The paper's WR284 probe was measured at 3.3 GHz. This is a model of it, sampled as there.

The noise is at -60 dB. The fit is told the directivity, so that is not checked. It is also told an
energy that is 10 % off.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ... import sources
from ...fields import Pattern, Poses
from ...fields.basics import decibels, draw_complex_normal
from ...sampling.raster import BOTH_POLARISATIONS
from ...transforms import transform
from .check import Check, above, below
from .subjects import make_scan


def hemisphere() -> Iterator[Check]:
    probe = sources.open_waveguide(3.3e9, sources.Waveguide.named("WR284")).shifted([0, 0, 0.05])
    exact = Pattern.exact(probe)
    directivity = exact.figures().directivity_dbi or 0
    poses = Poses.grid(
        "sphere",
        1e4,
        np.radians(np.arange(0, 91, 2)),
        np.radians(np.arange(0, 360, 5)),
        BOTH_POLARISATIONS,
    )
    scan = replace(make_scan(probe, poses), envelope=None)
    noise = (
        1e-3
        * math.sqrt(np.mean(np.abs(scan.values) ** 2))
        * draw_complex_normal(np.random.default_rng(0), 1, len(poses))
    )
    scan = replace(scan, values=scan.values + noise)

    def levels(pattern: Pattern, low: float, high: float) -> np.ndarray:
        return np.linalg.norm(pattern.field(np.radians(np.linspace(low, high, 151)), 0), axis=0)

    def deviation(pattern: Pattern, within: float = 75) -> float:
        found, true = (levels(each, -within, within) for each in (pattern, exact))
        return np.abs(decibels(found / true)).max()

    fitted = transform(scan, modes=17, directivity_dbi=directivity)
    yield below("E-plane within 75 deg, constrained", deviation(fitted), 0.1)
    zero_filled = deviation(transform(scan, modes=17, extrapolate=False))
    check = above("E-plane within 75 deg, zero-filled", zero_filled, 0.1)
    yield check.beside("0.66 dB, for a measured probe").pinned()
    back = decibels(levels(fitted, 90, 270).max() / levels(exact, 0, 0).max())
    yield below("back hemisphere below the peak, with noise", back, -3).pinned()
    for share in (0.9, 1.1):
        misled = transform(scan, modes=17, directivity_dbi=directivity - 10 * math.log10(share))
        name = f"E-plane within 20 deg, told {share} of the true energy"
        yield below(name, deviation(misled, 20), 0.15).beside(0.15)
