"""Mazzarella, Montisci and Serra (2012): one panel of the Sardinia dish, moved 100 µm.

The paper's rms is taken to be that of the map, since an rms of panels' means could not go with its
largest one. Ours is the map less the truth. The data are the vector dipole sum, and the inversion
is told a taper that is 2 dB wrong. Only the moved panel's radii are given.
"""

import math
import tracemalloc
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ... import sources
from ...fields import Poses, Scan
from ...fields.basics import TURN, draw_complex_normal
from ...imaging import Dish, surface
from .check import Check, above, below

# The paper gives only the moved panel's radii, and the range of the panels' areas.
_EDGES = (
    4,
    6.2,
    8.4,
    10.6,
    12.7,
    14.7,
    16.7,
    18.75,
    20.7,
    22.6,
    24.45,
    26.24455,
    28.03525,
    30.05,
    32,
)
_DISH = Dish(21.12, _EDGES, (24,) * 2 + (48,) * 4 + (96,) * 8, edge_taper_db=-8.06)
_RING, _PLACE = 11, 7
_TABLE_1 = {
    38: 55.4,
    40: 44.6,
    42: 34.9,
    44: 27.8,
    46: 22.1,
    48: 17.7,
    50: 14.3,
    56: 7.5,
    62: 4.5,
    math.inf: 2.8,
}


_SMALL = replace(_DISH, focal_length=5.28, edges=(1, 3, 5, 6.5, 8), counts=(8, 16, 24, 24))


def table(quick: bool) -> Iterator[Check]:
    """Invert the vector dipole sum, given a taper that is 2 dB wrong.

    The reduced form is a dish of a quarter the size, with panels as large, and no noise.
    """
    shape, ring, scale = (_SMALL, 2, 4) if quick else (_DISH, _RING, 1)
    moved = 1e-4 * ((shape.rings == ring) & (shape.places == _PLACE))
    angles = np.radians(np.linspace(-0.95, 0.95, 188 // scale))
    poses = Poses.grid("az-el", 2160 / scale, angles, angles, 0)
    tracemalloc.start()
    dish = sources.panelled_reflector(22e9, shape, math.radians(2.2), moved[:, None])
    clean, generator = dish.reaction(sources.element(22e9), poses.frames), np.random.default_rng(0)
    for snr, published in list(_TABLE_1.items())[-1 if quick else 0 :]:
        size = math.sqrt(2) * np.abs(clean).max() * 10 ** (-snr / 20)
        scan = Scan.of(22e9, poses, clean + size * draw_complex_normal(generator, len(clean)))
        found = surface(scan, replace(shape, edge_taper_db=-10))
        if tracemalloc.is_tracing():
            memory = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        radial = (found.rho > shape.edges[ring]) & (found.rho < shape.edges[ring + 1])
        true = 1e-4 * np.outer(radial, np.floor(found.phi / TURN * shape.counts[ring]) == _PLACE)
        error = 1e6 * math.sqrt(np.average((found.height - true) ** 2, weights=found.areas))
        name, heights = f"{snr} dB SNR" if snr < math.inf else "no noise", 1e6 * found.panels[:, 0]
        own, others = heights[moved > 0].item(), np.abs(heights[moved == 0]).max()
        check = below(f"{name}, rms error of the map", error, published, "µm").beside(published)
        yield check.noting(f"{own:.0f} µm on the panel, and {others:.0f} at most on others")
    yield above("no noise, recovered on the panel", own, 80, "µm").beside(80)
    yield below("no noise, most on any other", others, 5, "µm").beside(5)
    yield below(
        "arrays of the model and one inversion, at their peak", round(memory / 1e9, 1), 8, "GB"
    ).pinned()
