"""The checks and the error estimate on real measurements, as they are and with faults put in.

Each fault is tried five times, with no envelope. The lens horn and ALMA have one polarisation, so
no drift between two can show there, and name no probe, so their bands are wide. Half a step of
backlash changes these patterns too little to be reported. The test for leakage was developed with
the lens horn in view, and a single frequency of its furthest plane can draw that falsely.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

from ...diagnostics import quietly
from ...fields import Poses, Scan
from ...fields.basics import even_directions, spherical_angles
from ...formats import read_scan
from ...transforms import transform
from ...transforms.pipeline import process
from .check import Check, above, below
from .data_sets import lens_horn_scan, sr40_scan
from .diagnosis import CODES
from .spoiling import SPOILERS, Generator, leakage, shifted_row

_TRIES = 5
_FAULTS: dict[str, tuple[str, Callable[[Scan, Generator], Scan]]] = {
    "leakage at -35 dB": ("leakage", partial(leakage, level_db=-35)),
    "a row 45° out": ("bad-row", partial(shifted_row, degrees=45)),
} | {
    kind: (spoiler.code, spoiler.spoil)
    for kind, spoiler in SPOILERS.items()
    if not spoiler.mechanical and kind not in ("leakage", "phase-shifted row")
}
_REQUIRED = (
    "leakage at -35 dB",
    "a row 45° out",
    "spike",
    "dead row",
    "no phase",
    "radians read as degrees",
    "degrees read as radians",
)


def _diagnoses(scan: Scan) -> set[str]:
    with quietly():
        return {each.code for each in transform(scan, extrapolate=False).warnings} & CODES


def _staggered(scan: Scan, draw: Generator) -> Scan:
    """Move every other leg along itself by half a step, as backlash would, by cubic splines."""
    coordinates = scan.poses.on_surface().coordinates
    moves = np.abs(np.diff(coordinates, axis=0)) > 1e-5
    fast = np.argmax(moves.sum(axis=0))
    legs = np.split(
        np.arange(len(coordinates)), 1 + np.flatnonzero(np.delete(moves, fast, 1).any(axis=1))
    )
    values = scan.values.copy()
    for leg in (each for each in legs[draw.integers(2) :: 2] if len(each) > 3):
        leg = leg[np.argsort(coordinates[leg, fast])]
        steps = np.arange(len(leg))
        values[0, leg] = CubicSpline(steps, values[0, leg])((steps + 0.5).clip(max=steps[-1]))
    return replace(scan, values=values)


def _in_raster_order(scan: Scan) -> Scan:
    """Sort by polarisation, with the coordinate that changes most often the fastest."""
    coordinates = scan.poses.on_surface().coordinates.round(5)
    first = coordinates[np.abs(coordinates[:, 3] - coordinates[0, 3]) < 0.1, :3]
    changes = np.count_nonzero(np.diff(first, axis=0), axis=0)
    order = np.lexsort([*coordinates.T[np.argsort(-changes)], coordinates[:, 3]])
    return replace(
        scan.select(order),
        poses=Poses(scan.poses.on_surface().surface, scan.poses.on_surface().coordinates[order]),
        ports=None,
    )


def _with_faults(scan: Scan, quick: bool, drawn: set[str] | None = None) -> Iterator[Check]:
    """Look for faults with no envelope.

    What the sound scan has `drawn` does not count as a find.
    """
    tries = 1 if quick else _TRIES
    for kind, (code, spoil) in (_FAULTS | {"backlash": ("backlash", _staggered)}).items():
        if kind in _REQUIRED or not quick:
            spoiled = (spoil(scan, np.random.default_rng(seed)) for seed in range(tries))
            found = sum(code in _diagnoses(each) - (drawn or set()) for each in spoiled)
            check = above(f"{kind} is found, of {tries} tries", found, tries, "")
            yield check if kind in _REQUIRED else check.known_miss(0)


def lens_horn(folder: Path, quick: bool) -> Iterator[Check]:
    planes = [lens_horn_scan(path) for path in sorted(folder.glob("*Plane*.txt"))]
    planes = [plane.at(15) for plane in planes] if quick else planes
    yield below("diagnoses of the planes", sum(len(_diagnoses(each)) for each in planes), 0, "")
    yield from _with_faults(planes[0].at(len(planes[0].frequencies) // 2), quick)


def lens_horn_bands(folder: Path, quick: bool) -> Iterator[Check]:
    """Check that the patterns of each two planes agree within their bands, with no envelope."""
    planes = {n: lens_horn_scan(folder / f"X-band Plane {n}.txt") for n in ("00", "04", "09")}
    angles = spherical_angles(even_directions(8000))
    for index in [15] if quick else [0, 15, 30]:
        patterns = {n: process(plane.at(index)).pattern for n, plane in planes.items()}
        for (m, a), (n, b) in combinations(patterns.items(), 2):
            theta, phi = (each[a.valid(*angles) & b.valid(*angles)] for each in angles)
            ours, theirs = a.field(theta, phi), b.field(theta, phi)
            scale = np.vdot(ours, theirs) / np.vdot(ours, ours)
            bands = np.hypot(abs(scale) * a.uncertainty(theta, phi), b.uncertainty(theta, phi))
            share = 100 * np.mean(np.linalg.norm(scale * ours - theirs, axis=0) <= bands)
            name = f"planes {m} and {n} at {a.frequencies[0] / 1e9:.3g} GHz agree within the bands"
            yield above(name, float(share), 90, "%")


def alma(folder: Path, quick: bool) -> Iterator[Check]:
    scans = [read_scan(path) for path in sorted(folder.glob("*_NF_*.txt"))]
    yield below("diagnoses of the scans", sum(len(_diagnoses(each)) for each in scans), 0, "")
    yield from _with_faults(scans[0], quick)


def sr40(folder: Path, quick: bool) -> Iterator[Check]:
    fine, coarse = (
        sr40_scan(folder / f"SR40_SH4000_8d000GHz_theta{s}phi{s}.mat") for s in (2.25, 4.5)
    )
    yield below("diagnoses of the grids", len(_diagnoses(fine)) + len(_diagnoses(coarse)), 0, "")
    yield from _with_faults(_in_raster_order(fine), quick)
