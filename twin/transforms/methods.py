"""Scan in, pattern out: choose a method and run it at each frequency."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..errors import InputError, recorded_warnings, suggestion, warn
from ..fields import Envelope, Expansion, Pattern, Poses, Region, Scan, wavelength
from ..fields.basics import even_directions, hertz, spherical_angles
from ..fields.combined import Mean, Placed
from ..fields.listing import Listing
from ..fields.merit import check_size
from ..fields.poses import AZ_EL_AXES, STANDOFFS
from ..fields.threads import serial_blas
from ..progress import track
from . import cylindrical, far_field, planar, sphere_grid, spherical
from .doubts import Doubts
from .gridding import Gridded, NotAGrid

Solution = tuple[Expansion, Region]


@dataclass(frozen=True)
class _Direct:
    method: str
    gridded: Callable[[Scan, Poses], Gridded]
    solve: Callable[..., Solution]


def _about_y(scan: Scan, poses: Poses) -> Gridded:
    """An azimuth-elevation grid, as the spherical one that it is in a frame whose pole is y."""
    r, azimuth, elevation, chi = poses.coordinates.T
    turned = Poses("sphere", np.array([r, math.pi / 2 - elevation, azimuth, chi + math.pi / 2]).T)
    ball = scan.envelope and Envelope("sphere", (scan.envelope.radius,))
    return sphere_grid.gridded(replace(scan, poses=turned, envelope=ball), turned)


def _turned_back(grid: Gridded, index: int, doubts: Doubts, modes: int | None = None) -> Solution:
    waves, region = spherical.solve(grid, index, doubts, modes)
    return Placed(waves, np.zeros(3), AZ_EL_AXES), region.turned(AZ_EL_AXES)


_DIRECT = {
    "plane": _Direct("planar", planar.gridded, planar.solve),
    "cylinder": _Direct("cylindrical", cylindrical.gridded, cylindrical.solve),
    "sphere": _Direct("spherical", sphere_grid.gridded, spherical.solve),
    "az-el": _Direct("spherical", _about_y, _turned_back),
}
METHODS = ("auto", "planar", "cylindrical", "spherical", "far-field")


def method_for(surface: str, method: str, modes: int | None) -> str:
    """The method that a scan of this surface gets, if the options suit it."""
    suited = "far-field" if surface == "cut" else _DIRECT[surface].method
    if method not in ("auto", "far-field", suited):
        raise InputError(f"the samples lie on a {surface}: use the {suited} method")
    chosen = suited if method == "auto" else method
    if modes is not None and chosen != "spherical":
        raise InputError("a number of modes applies to the spherical method only")
    return chosen


def grids_of(scan: Scan) -> list[Gridded]:
    """The samples as a regular grid on their surface: two, if it was scanned at two distances."""
    poses = scan.poses.on_surface()
    if poses.surface not in _DIRECT:
        raise NotAGrid("the probe does not face a plane, a cylinder or a sphere at every pose")
    gridded, standoff = _DIRECT[poses.surface].gridded, poses.column(STANDOFFS[poses.surface])
    near, far, middle = standoff.min(), standoff.max(), np.median(scan.frequencies)
    if (
        far - near < wavelength(middle) / 16
        or (np.abs(standoff - (near + far) / 2) < (far - near) / 3).any()
    ):
        return [gridded(scan, poses)]
    if abs(math.cos(2 * math.pi * (far - near) / wavelength(middle))) > 0.5:
        warn(
            f"the two scans are {(far - near) / wavelength(middle):.2f} wavelengths apart, not an "
            "odd number of quarters, so their average hardly cancels the probe's reflections"
        )
    first = standoff < (near + far) / 2
    return [gridded(scan.select(rows), poses[rows]) for rows in (first, ~first)]


def transform(scan: Scan, method: str = "auto", modes: int | None = None) -> Pattern:
    """The far field of a scan, corrected for its probe. Scans at two distances are averaged.

    `modes` is the highest degree of a spherical transform. By default it is all that the step
    resolves and the envelope allows.
    """
    if method not in METHODS:
        raise InputError(f"no method '{method}'. {suggestion(method, METHODS)}")
    for frequency, values in zip(scan.frequencies, scan.values, strict=True):
        scan.probe.port(frequency)
        if not values.any():
            raise InputError(f"every sample at {hertz(frequency)} is zero")
    with recorded_warnings() as warnings, serial_blas():
        if method == "far-field" or (method == "auto" and far_field.is_cuts(scan)):
            listings = tuple(far_field.solve(scan))
            pattern = Pattern(listings, listings, method_for("cut", method, modes))
        else:
            pattern = _from_grids(scan, method, modes)
        _check_sense(scan, pattern)
    return replace(pattern, power=scan.power, warnings=tuple(warnings), settings=scan.settings)


def _from_grids(scan: Scan, method: str, modes: int | None) -> Pattern:
    grids, doubts, surface = grids_of(scan), Doubts(), scan.poses.on_surface().surface
    method = method_for(surface, method, modes)
    solve = partial(_DIRECT[surface].solve, **({} if modes is None else {"modes": modes}))
    if surface in ("plane", "cylinder"):
        size = scan.envelope.own_radius if scan.envelope else grids[0].radius
        check_size(size, scan.frequencies.max())
    expansions, regions = [], []
    for index in track("Transforming", range(len(scan.frequencies))):
        parts, valid = zip(*(solve(grid, index, doubts) for grid in grids), strict=True)
        expansions.append(parts[0] if len(parts) == 1 else Mean(parts))
        regions.append(Region(np.concatenate([region.caps for region in valid])))
    doubts.speak()
    return Pattern(tuple(expansions), tuple(regions), method)


def _check_sense(scan: Scan, pattern: Pattern) -> None:
    """Warn of signs that the scan is not what it was taken for."""
    if not scan.values.imag.any():
        warn("every sample is real, so the scan seems to have no phase. A transform needs it")
    valid = pattern.valid(*spherical_angles(even_directions(4000)), scan.frequencies[-1])
    if valid.sum() < 4 and not isinstance(pattern.expansions[-1], Listing):
        warn(
            "the pattern is valid in almost no direction. The scan is too small, too coarse or "
            "too far away for this envelope: check that all their lengths are in metres"
        )
