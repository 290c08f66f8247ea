"""Capozzoli and others (2012): horns from a few samples of a helix, by prolate functions.

The paper's horns were measured. These are models of the same size, scanned with a WR90 probe at
60 dB SNR, in one polarisation, over the front 170° of a cylinder 2.4 m high.

They are scored in their principal cuts.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.integrate import cumulative_trapezoid

from ... import sources
from ...fields import Dipoles, Envelope, Poses, wavenumber
from ...fields.basics import TURN, wrap_angle
from ...fields.figures.merit import make_principal_cuts
from ...fields.surfaces.cylinder import CYLINDER
from ...transforms import transform
from .check import Check, below
from .subjects import add_noise, cut_error, make_scan

_FREQUENCY = 10e9
_GUIDE = sources.Waveguide.named("WR90")
_FACING_X = np.array([[0, 0, 1.0], [0, -1, 0], [1, 0, 0]])


def _helix(major: float, minor: float, radius: float, count: int, roll: float) -> Poses:
    """List `count` poses of the nonredundant helix for a spheroid, which follows its hyperbolas."""
    t = np.linspace(0, math.pi, 20_001)
    rho, z = minor * np.sin(t), major * np.cos(t)
    meridian = cumulative_trapezoid(np.hypot(minor * np.cos(t), major * np.sin(t)), t, initial=0)
    turns = int(1.2 * (int(1.3 * wavenumber(_FREQUENCY) * meridian[-1] / math.pi) + 1)) + 1.5
    phi = TURN * turns * meridian / meridian[-1]
    chords = np.diff([rho * np.cos(phi), rho * np.sin(phi), z])
    along = np.r_[0, np.cumsum(np.linalg.norm(chords, axis=0))]
    for total in range(count, 10 * count):
        marks = (np.arange(total) + 0.5) * along[-1] / total
        angle, turn = np.interp(marks, along, t), wrap_angle(np.interp(marks, along, phi))
        height = np.cos(angle) * np.sqrt((radius / np.sin(angle)) ** 2 + major**2 - minor**2)
        kept = (np.abs(turn) < math.radians(85)) & (np.abs(height) < 1.2)
        if kept.sum() >= count:
            break
    rows = np.flatnonzero(kept)[:count]
    return Poses(
        CYLINDER, np.column_stack([0 * rows + radius, turn[rows], height[rows], 0 * rows + roll])
    )


def _check(name: str, antenna: Dipoles, poses: Poses, apertures: list[Envelope]) -> Check:
    scan = add_noise(make_scan(antenna, poses, sources.open_waveguide(_FREQUENCY, _GUIDE)), -60)
    pattern = transform(scan, "prolate", apertures=apertures)
    cuts = make_principal_cuts(math.pi / 2, 0, np.radians(np.linspace(-60, 60, 481)))
    return below(
        f"{name} from {len(poses)} points, within 60 deg", cut_error(pattern, antenna, cuts), -35
    ).beside("a plot")


def horns() -> Iterator[Check]:
    horn = sources.horn(_FREQUENCY, 0.194, 0.144, 0.29, _GUIDE).turned(_FACING_X)
    yield _check(
        "single horn",
        horn,
        _helix(0.125, 0.125, 0.434, 453, math.pi / 2),
        [Envelope("box", (0, 0.194, 0.144))],
    )

    horn = sources.horn(_FREQUENCY, 0.089, 0.068, 0.12, _GUIDE, "y").turned(_FACING_X)
    apertures = [Envelope("box", (0, 0.068, 0.089), (0, 0, z)) for z in (0.13, -0.13)]
    for name, sign in (("sum", 1), ("difference", -1)):
        pair = Dipoles.joined(
            [horn.shifted([0, 0, 0.13]), horn.shifted([0, 0, -0.13]).scaled(sign)]
        )
        yield _check(f"dual horn, {name},", pair, _helix(0.27, 0.05, 0.196, 399, 0), apertures)
