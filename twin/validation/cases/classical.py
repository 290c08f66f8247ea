"""The three classical transforms, on exact fields.

The lopsided probe is three electric and magnetic dipoles with no symmetry. An uncorrected figure
has one constant fitted.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...fields import Dipoles, Poses, Probe, Scan, rotation
from ...fields.basics import TURN
from ...fields.figures.comparison import Interval
from ...fields.steps import make_line_lattice
from ...sampling.raster import BOTH_POLARISATIONS
from ...transforms import transform
from .check import Check, above, below
from .subjects import error_level, lopsided_probe, make_scan, random_antenna, sphere, tapered_array

_PROBES = {"ideal probe": None, "lopsided probe": lopsided_probe()}


def _uncorrected(scan: Scan, antenna: Dipoles, theta: Interval | None = None) -> Check:
    pattern = transform(replace(scan, probe=Probe.ideal(scan.frequencies)), extrapolate=False)
    level = error_level(pattern, antenna, theta, fit=True)
    return above("lopsided probe uncorrected, one constant fitted", level, -30).pinned()


def spherical() -> Iterator[Check]:
    antenna, angles = random_antenna(2), np.arange(96) * TURN / 96
    layouts = {
        "phi-scan": sphere(6, 48),
        "theta-scan": Poses.grid("sphere", 6, angles, angles[:48], BOTH_POLARISATIONS),
    }
    for layout, poses in layouts.items():
        for name, probe in _PROBES.items():
            scan = make_scan(antenna, poses, probe)
            yield below(f"{layout}, {name}", error_level(transform(scan), antenna), -200)
    yield _uncorrected(scan, antenna)


def large_sphere(quick: bool) -> Iterator[Check]:
    size, modes = (10, 100) if quick else (47, 360)
    antenna = random_antenna(size)
    for name, probe in _PROBES.items():
        pattern = transform(make_scan(antenna, sphere(150, modes + 1), probe), modes=modes)
        yield below(f"N = {modes}, {name}", error_level(pattern, antenna), -200)


def _growing(antenna: Dipoles, poses: Callable[[float], Poses], theta: Interval) -> Iterator[Check]:
    for name, probe in _PROBES.items():
        scans = [make_scan(antenna, poses(size), probe) for size in (30, 60)]
        small, large = (
            error_level(transform(scan, extrapolate=False), antenna, theta) for scan in scans
        )
        yield below(f"30 wavelengths, {name}", small, -60)
        yield below(f"60 wavelengths, {name}", large, round(small - 3, 1)).pinned()
    yield _uncorrected(scans[1], antenna, theta)


def planar() -> Iterator[Check]:
    def poses(size: float) -> Poses:
        side = make_line_lattice(size, 0.48).nodes
        return Poses.grid("plane", side, side, 3, BOTH_POLARISATIONS)

    return _growing(tapered_array(), poses, (0, math.radians(60)))


def cylindrical() -> Iterator[Check]:
    def poses(size: float) -> Poses:
        phi = np.arange(72) * TURN / 72
        return Poses.grid(
            "cylinder", 5, phi, make_line_lattice(size, 0.48).nodes, BOTH_POLARISATIONS
        )

    upright = tapered_array().turned(rotation([0, 1, 0], math.pi / 2))
    return _growing(upright, poses, (math.radians(30), math.radians(150)))
