"""Scan in, pattern out: choose a method and run it at each frequency."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..errors import InputError, blaming, quietly, recorded_warnings, warn
from ..fields import Envelope, Expansion, Pattern, Poses, Region, Scan, wavelength
from ..fields.basics import even_directions, hertz, spherical_angles
from ..fields.combined import Mean, Placed
from ..fields.listing import Listing
from ..fields.merit import check_size
from ..fields.poses import AZ_EL_AXES, STANDOFFS
from ..fields.threads import serial_blas
from ..plugins import Plugin, chosen_or_own
from ..progress import track
from ..sampling.record import LAYOUTS, Record
from . import cylindrical, far_field, papoulis, planar, sphere_grid, spherical
from .chosen_cuts import along_cuts
from .doubts import Doubts
from .edges import cropped, windowed
from .fitting.fit import fit
from .fitting.interaction import without_interaction
from .gridding import STRAYED, Gridded, Holes, NotAGrid
from .interpolation import interpolated
from .options import METHODS, Options
from .own import own_transform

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
_FITTED = ("currents", "multilevel", "prolate")


def check_method(surface: str, method: str, options: Options) -> None:
    """Refuse a method or options that cannot suit a scan of this surface."""
    if surface == "arch":
        raise InputError("a radar's scan has no pattern. Use twin image radar")
    if isinstance(method, Plugin):
        if options != Options(apertures=options.apertures) or options.apertures:
            warn(f"{method} takes none of the built-in methods' options")
        return
    suited = _DIRECT[surface].method if surface in _DIRECT else None
    if method in ("planar", "cylindrical") and method != suited:
        where = (
            f"lie on a {surface}: use the {suited} method" if suited else "do not suit that method"
        )
        raise InputError(f"the samples {where}")
    if options.modes and (
        method not in ("auto", "spherical")
        or (method == "auto" and surface in ("plane", "cylinder", "cut"))
    ):
        raise InputError("a number of modes applies to the spherical method only")
    if (options.window or options.extrapolate == "gerchberg-papoulis") and method in (
        *_FITTED,
        "far-field",
    ):
        raise InputError(
            f"windows and Gerchberg-Papoulis need a direct transform, not the {method} method"
        )
    if options.fits and method == "far-field":
        raise InputError("the far-field method cannot fit or extrapolate")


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


def transform(scan: Scan, method: str | Callable[[Scan], Any] = "auto", **options: Any) -> Pattern:
    """The far field of a scan, corrected for its probe. `options` are those of `Options`.

    A regular grid gets its direct transform, and two at different distances are averaged. Any
    other samples are fitted, as are all if the options or the method ask for that. The method
    may also be the user's own: a function, or its name as module:function or as an entry point.
    """
    chosen, surface = Options(**options), scan.poses.on_surface().surface
    method = chosen_or_own(method, METHODS, "twin.transforms")
    check_method(surface, method, chosen)
    for frequency, values in zip(scan.frequencies, scan.values, strict=True):
        scan.probe.port(frequency)
        if not (values[:100].any() or values.any()):
            raise InputError(f"every sample at {hertz(frequency)} is zero")
    with recorded_warnings() as warnings:
        if chosen.interaction:
            scan = without_interaction(scan, chosen.interaction)
        record = Record.of(scan) if method not in (*_FITTED, "far-field") else None
        if isinstance(method, Plugin):
            pattern = own_transform(scan, method)
        elif record and (planned := _as_planned(scan, record, method, chosen)):
            pattern = planned
        elif (
            method in _FITTED
            or chosen.fits
            or (method == "spherical" and surface not in ("sphere", "az-el"))
        ):
            pattern = fit(scan, "auto" if method in ("planar", "cylindrical") else method, chosen)
        elif method == "far-field" or (method == "auto" and far_field.is_cuts(scan)):
            listings = tuple(far_field.solve(scan))
            pattern = Pattern(listings, listings, "far-field")
        elif grids := _regular(scan, method, chosen):
            with serial_blas():
                pattern = _direct(scan, grids, chosen)
        else:
            pattern = fit(scan, method, chosen)
        _check_sense(scan, pattern)
    return replace(pattern, power=scan.power, warnings=tuple(warnings), settings=scan.settings)


def check_sampling(scan: Scan) -> None:
    """Give the direct transform's warnings of a regular grid, which hold for any method."""
    with suppress(InputError), serial_blas():
        _direct(scan, grids_of(scan), Options())


def _as_planned(scan: Scan, record: Record, method: str, options: Options) -> Pattern | None:
    """The pattern by the method that goes with the scan's strategy, unless another is wanted."""
    scan = replace(scan, envelope=scan.envelope or Envelope.parse(record.envelope))
    doubts = Doubts()

    def fitted() -> Pattern:
        pattern = fit(
            scan,
            "spherical" if method == "spherical" else "auto",
            options,
            record.kind == "optimal",
        )
        return pattern if options.extrapolate else _within(pattern, record.region())

    if record.kind in LAYOUTS:
        found = None if options.fits else interpolated(scan, record, doubts)
        if found is None:
            return fitted()
        doubts.speak()
        with serial_blas():  # the edge that counts is that of the samples, which has been judged
            pattern = _direct(found[0], grids_of(found[0]), options, ignored=["edge"])
        name = "helicoidal" if record.kind == "helix" else f"interpolated {pattern.method}"
        return replace(pattern if pattern.fits else _within(pattern, found[1]), method=name)
    if record.kind == "adaptive":
        try:
            with quietly():
                grids_of(scan)
        except NotAGrid:
            return fitted()
        return None
    return along_cuts(scan, record) if record.lines else fitted()


def _within(pattern: Pattern, region: Region) -> Pattern:
    return replace(pattern, regions=tuple(each & region for each in pattern.regions))  # type: ignore[operator]


def _regular(scan: Scan, method: str, options: Options) -> list[Gridded]:
    """The grids for a direct transform; or none, if the samples had better be fitted."""
    must = method in ("planar", "cylindrical") or options.window or options.extrapolate
    try:
        with quietly() as warnings:
            grids = grids_of(scan)
    except Holes as error:
        if must or scan.envelope is None:
            raise InputError(
                f"{error}. Measure them, or give an envelope and let the rest be fitted"
            ) from None
        warn(f"{error}, so the rest were fitted")
        return []
    except NotAGrid as error:
        if must:
            raise InputError(
                f"{error}. The direct methods, windows and Gerchberg-Papoulis need a regular grid"
            ) from None
        if scan.envelope is None:
            warn(
                f"{error}, so the samples were fitted. If they should be a grid, check their units"
            )
        return []
    if scan.envelope is not None and not must and any(STRAYED in warning for warning in warnings):
        return []
    for warning in warnings:
        warn(warning)
    return grids


def _direct(
    scan: Scan, grids: list[Gridded], options: Options, ignored: Sequence[str] = ()
) -> Pattern:
    surface, share = scan.poses.on_surface().surface, options.window or papoulis.SMALLER
    if not (options.window or options.extrapolate):
        return _from_grids(scan, grids, surface, options.modes, ignored)
    if len(grids) > 1 or surface == "az-el":
        raise InputError("windows and Gerchberg-Papoulis need one plane, cylinder or θ-φ sphere")
    with quietly():
        middle = cropped(grids[0], share)
        with blaming(f"without the {share:.0%} at its edges, too little is left of the scan"):
            inner = grids_of(middle)
        smaller = _from_grids(middle, inner, surface, options.modes)
    if options.window:  # which hides the edge, so the warnings are those of the plain samples
        _from_grids(scan, grids, surface, options.modes, ignored)
        with quietly():
            tapered = _from_grids(scan, [windowed(grids[0], share)], surface, options.modes)
        return replace(tapered, regions=smaller.regions)
    whole = _from_grids(scan, grids, surface, options.modes, ["edge", "beam"])
    strongest = scan.poses.frames.origins[np.argmax(np.abs(scan.values).sum(axis=0))]
    return papoulis.extrapolate(whole, smaller, scan.envelope, strongest)


def _from_grids(
    scan: Scan, grids: list[Gridded], surface: str, modes: int | None, ignored: Sequence[str] = ()
) -> Pattern:
    doubts = Doubts()
    solve = partial(_DIRECT[surface].solve, **({} if modes is None else {"modes": modes}))
    if surface in ("plane", "cylinder"):
        size = scan.envelope.own_radius if scan.envelope else grids[0].radius
        check_size(size, scan.frequencies.max())
    expansions, regions = [], []
    for index in track("Transforming", range(len(scan.frequencies))):
        parts, valid = zip(*(solve(grid, index, doubts) for grid in grids), strict=True)
        expansions.append(parts[0] if len(parts) == 1 else Mean(parts))
        regions.append(Region(np.concatenate([region.caps for region in valid])))
    doubts.speak(but=ignored)
    return Pattern(tuple(expansions), tuple(regions), _DIRECT[surface].method)


def _check_sense(scan: Scan, pattern: Pattern) -> None:
    """Warn of signs that the scan is not what it was taken for."""
    if not (scan.values[0, :100].imag.any() or scan.values.imag.any()):
        warn("every sample is real, so the scan seems to have no phase. A transform needs it")
    if pattern.fits or isinstance(pattern.expansions[-1], Listing):
        return
    tries = (spherical_angles(even_directions(count)) for count in (60, 4000))
    if all(pattern.valid(*angles, scan.frequencies[-1]).sum() < 4 for angles in tries):
        warn(
            "the pattern is valid in almost no direction. The scan is too small, too coarse or "
            "too far away for this envelope: check that all their lengths are in metres"
        )
