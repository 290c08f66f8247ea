"""Scan in, pattern out: choose a method and run it at each frequency."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ..errors import InputError, recorded_warnings, suggestion
from ..fields import Expansion, Pattern, Poses, Region, Scan
from ..fields.basics import hertz
from ..progress import track
from . import cylindrical, planar, sphere_grid, spherical
from .doubts import Doubts
from .gridding import Gridded, NotAGrid


@dataclass(frozen=True)
class _Direct:
    surface: str
    gridded: Callable[[Scan, Poses], Gridded]
    solve: Callable[..., tuple[Expansion, Region]]


_DIRECT = {
    "planar": _Direct("plane", planar.gridded, planar.solve),
    "cylindrical": _Direct("cylinder", cylindrical.gridded, cylindrical.solve),
    "spherical": _Direct("sphere", sphere_grid.gridded, spherical.solve),
}
METHODS = ("auto", *_DIRECT)


def grid_of(scan: Scan) -> Gridded:
    """The scan's samples as a regular grid on the surface that they lie on."""
    poses = scan.poses.on_surface()
    for direct in _DIRECT.values():
        if direct.surface == poses.surface:
            return direct.gridded(scan, poses)
    raise NotAGrid("the probe does not face a plane, a cylinder or a sphere at every pose")


def method_for(surface: str, method: str, modes: int | None) -> str:
    """The method that a scan of this surface gets, if the options suit it."""
    suited = next(name for name, direct in _DIRECT.items() if direct.surface == surface)
    if method not in ("auto", suited):
        raise InputError(f"the samples lie on a {surface}: use the {suited} method")
    if modes is not None and suited != "spherical":
        raise InputError("a number of modes applies to the spherical method only")
    return suited


def transform(scan: Scan, method: str = "auto", modes: int | None = None) -> Pattern:
    """The far field of a scan, corrected for its probe.

    `modes` is the highest degree of a spherical transform. By default it is all that the step
    resolves and the envelope allows.
    """
    if method not in METHODS:
        raise InputError(f"no method '{method}'. {suggestion(method, METHODS)}")
    for frequency, values in zip(scan.frequencies, scan.values, strict=True):
        scan.probe.port(frequency)
        if not values.any():
            raise InputError(f"every sample at {hertz(frequency)} is zero")
    with recorded_warnings() as warnings:
        grid, doubts = grid_of(scan), Doubts()
        suited = method_for(grid.surface, method, modes)
        solve = partial(_DIRECT[suited].solve, **({} if modes is None else {"modes": modes}))
        indices = track("Transforming", range(len(scan.frequencies)))
        expansions, regions = zip(*(solve(grid, index, doubts) for index in indices), strict=True)
        doubts.speak()
    return Pattern(expansions, regions, suited, scan.power, tuple(warnings), scan.settings)
