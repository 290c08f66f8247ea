"""Ponnapalli's seven examples of the equivalent-current method.

His z and y axes are x and z here. His claims are in words, so each is given a bar: "very accurate"
and "excellent" are -30 dB, and "good" and "agree well" are -20 dB, along his cut.

Examples 1 and 2 need a sparse fit, and example 7 takes 1,000 iterations.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...fields import Dipoles, Envelope, Pattern, Poses
from ...fields.basics import TURN, unit_vectors
from ...fields.surfaces.plane import PLANE
from ...sampling.raster import BOTH_POLARISATIONS
from ...sources import quadrature
from ...transforms import transform
from .check import Check, below
from .subjects import FREQUENCY, cut_error, make_scan


def _fitted(
    antenna: Dipoles, poses: Poses, size: tuple[float, float], sparse: bool = False
) -> Pattern:
    scan = replace(make_scan(antenna, poses), envelope=Envelope("aperture", size))
    return transform(
        scan, "currents", currents="electric", sparse=sparse, accuracy_db=-120, iterations=1000
    )


def _error(pattern: Pattern, antenna: Dipoles, degrees: float) -> float:
    return cut_error(
        pattern, antenna, unit_vectors(np.radians(np.linspace(-degrees, degrees, 721)), 0)
    )


def _corners(spacing: float) -> Dipoles:
    return Dipoles(
        FREQUENCY,
        np.array([[1, 1, 0], [1, -1, 0], [-1, 1, 0], [-1, -1, 0]]) * spacing / 2,
        [1, 0, 0],
    )


def arrays(quick: bool) -> Iterator[Check]:
    antenna, side = _corners(4), np.linspace(-2.25, 2.25, 15)
    plane = Poses.grid("plane", side, side, 30, BOTH_POLARISATIONS)
    parabola = Poses(
        PLANE, plane.coordinates - 0.0167 * plane.coordinates[:, [1]] ** 2 * [0, 0, 1, 0]
    )
    for example, poses in [] if quick else [(1, plane), (2, parabola)]:
        least = _fitted(antenna, poses, (4.5, 4.5))
        yield below(
            f"example {example}, least norm, within 10 deg", _error(least, antenna, 10), -30
        )
        sparse = _fitted(antenna, poses, (4.5, 4.5), sparse=True)
        yield below(
            f"example {example}, sparse, within 40 deg", _error(sparse, antenna, 40), -30
        ).beside("very accurate")
        yield below(
            f"example {example}, sparse, to 90 deg", _error(sparse, antenna, 90), -7.2
        ).beside("within about 5 dB")

    antenna = _corners(6)
    for step in [1] if quick else [1, 1.5, 2.5]:
        around = Poses.grid(
            "cylinder",
            12,
            np.linspace(0, math.pi, 23),
            (np.arange(64) - 31.5) * step,
            BOTH_POLARISATIONS,
        ).frames
        cyclic = np.array([[0, 0, 1.0], [1, 0, 0], [0, 1, 0]])
        poses = Poses.of(
            replace(around, origins=around.origins @ cyclic.T, axes=cyclic @ around.axes)
        )
        pattern = _fitted(antenna, poses, (6.5, 6.5))
        yield below(f"example 3, step {step}", _error(pattern, antenna, 90), -20).beside(
            "agree well"
        )


def strips(quick: bool) -> Iterator[Check]:
    examples = {
        4: (2.25, 10, 189, "excellent", 90, -30),
        5: (5.25, 20, 189, "good", 70, -20),
        6: (10.25, 40, 189, "good", 50, -20),
        7: (10.25, 50, 1385, "excellent", 90, -30),
    }
    for example in [4] if quick else examples:
        half, length, count, claim, degrees, bar = examples[example]
        points, areas = quadrature.rectangle(FREQUENCY, (2 * half, 0.5), (2 * TURN * half, 0))
        antenna = Dipoles(
            FREQUENCY, points, np.outer(areas * np.cos(TURN * points[:, 0]), [1, 0, 0])
        )
        poses = Poses.grid(
            "plane",
            np.linspace(-length / 2, length / 2, count),
            np.linspace(-0.5, 0.5, 21),
            3,
            BOTH_POLARISATIONS,
        )
        yield below(
            f"example {example}, within {degrees} deg",
            _error(_fitted(antenna, poses, (length, 1)), antenna, degrees),
            bar,
        ).beside(claim)
