"""The cuts that suit an antenna, in its own angles, and its components along them."""

import math
from dataclasses import dataclass

import numpy as np

from ..basics import Complex, Real, decibels, spherical_angles, spherical_basis
from . import polarisation, sector
from .beam import Beam
from .merit import DYNAMIC_RANGE, Circle

COMPONENTS = {
    "total": "Total",
    "co": "Co-polar",
    "cross": "Cross-polar",
    "theta": "θ component",
    "phi": "φ component",
    "right": "Right-hand",
    "left": "Left-hand",
    "axial": "Axial ratio",
}
BASES = {
    "total": ("total",),
    "ludwig3": ("co", "cross"),
    "spherical": ("theta", "phi"),
    "circular": ("right", "left"),
}

_X, _Y, _Z = np.eye(3)
_SNAPS = math.radians(5)  # a polarisation this near to a multiple of 45° is taken to be that
_OFF_AXIS = 0.1  # of a beamwidth: a beam that is steered by more gets cuts of its own


@dataclass(frozen=True, eq=False)
class NamedCut:
    """A cut sweeps the `angle` that it names. If it is `upright`, its zero is drawn at the top."""

    name: str
    angle: str
    circle: Circle
    upright: bool = True
    reach: float = math.pi


def choose_cuts(beam: Beam, step: int = 45) -> list[NamedCut]:
    """Choose the cuts to show: the two principal ones, and then one every `step` degrees of φ."""
    theta, phi = map(float, spherical_angles(beam.peak))
    reach = math.pi / 2 if beam.forward_only else math.pi

    def polar(at: float, note: str = "") -> NamedCut:
        circle = Circle.great(_Z, math.cos(at) * _X + math.sin(at) * _Y)
        return NamedCut(f"φ = {_degrees(at)}{note}", "θ", circle, reach=reach)

    def conical(at: float, note: str = "") -> NamedCut:
        return NamedCut(f"θ = {_degrees(at)}{note}", "φ", Circle(_Z, _X, at), upright=False)

    if beam.table and beam.table.cuts:
        return [(conical if cut.conical else polar)(cut.fixed) for cut in beam.table.cuts]
    widths = filter(None, beam.figures.beamwidths if beam.figures else ())
    steered = math.sin(theta) > _OFF_AXIS * min(widths, default=0.1)
    through, first = ", through the peak", []
    if beam.axes[1][2]:
        at = 0.0 if beam.omni is not None else phi
        first = [conical(theta, through), polar(at, through), conical(math.pi / 2)]
    elif steered:
        level = sector.make_azimuth_circle(beam)
        across = NamedCut(f"Azimuth{through}", "Azimuth", level, reach=reach)
        upward = NamedCut(
            f"Elevation{through}", "Elevation", sector.make_elevation_circle(beam), False, reach
        )
        sideways = abs(math.cos(phi)) > abs(math.sin(phi))
        first = [polar(phi, through), *[upward, across][:: 1 if sideways else -1]]
        first.append(conical(theta, through))
    usual = sorted(range(0, 180, step), key=lambda at: (at % 90 > 0, at))
    cuts = [*first, *(polar(math.radians(at)) for at in usual)]
    if not (beam.forward_only or beam.axes[1][2]):
        cuts.append(conical(math.pi / 2))
    distinct = {cut.name.partition(",")[0]: cut for cut in reversed(cuts)}.values()
    return [c for c in cuts if c in distinct and len(beam.along(c.circle, c.reach)[0]) > 4]


def _degrees(angle: float) -> str:
    return f"{round(math.degrees(angle), 1) + 0.0:g}°"


def find_co_polar_angle(beam: Beam) -> float:
    """Find the polarisation's angle at the peak, from the sideways axis towards up."""
    side, _, forward = beam.axes
    if not beam.pattern.has_phase or polarisation.hand(beam) != "linear":
        return 0.0
    vectors = polarisation.ludwig3(beam.peak, forward, side)
    angle = polarisation.tilt(polarisation.components(beam.field(beam.peak), vectors))
    nearest = math.pi / 4 * round(angle / (math.pi / 4))
    angle = nearest if abs(angle - nearest) < _SNAPS else angle
    return math.pi / 2 if angle <= -math.pi / 2 else angle


def choose_basis(beam: Beam) -> str:
    if not beam.pattern.has_phase:
        return "total"
    if beam.lacks_polarisation:
        return "ludwig3"
    if polarisation.hand(beam) != "linear":
        return "circular"
    return "spherical" if beam.omni is not None and beam.omni[2] else "ludwig3"


class Resolver:
    """A resolver splits fields into `COMPONENTS`, with Ludwig 3 about the forward axis."""

    def __init__(self, beam: Beam) -> None:
        side, up, self._forward = beam.axes
        self.angle = find_co_polar_angle(beam)
        self._co = math.cos(self.angle) * side + math.sin(self.angle) * up

    def parts(self, field: Complex, directions: Real) -> Complex:
        """Return the six complex ones, (6, ...)."""
        vectors = polarisation.ludwig3(directions, self._forward, self._co)
        ludwig = polarisation.components(field, vectors)
        tangents = np.array(spherical_basis(*spherical_angles(directions))[1:])
        spherical = polarisation.components(field, tangents)
        return np.concatenate([ludwig, spherical, polarisation.circular(ludwig)])

    def levels(self, beam: Beam, directions: Real, field: Complex | None = None) -> Real:
        """Give each component in dB against the peak, and then the axial ratio.

        A pattern with no phase has only the total.
        """
        field = (beam.field(directions) if field is None else field) / beam.top
        total = decibels(np.linalg.norm(field, axis=-1))[None]
        if not beam.pattern.has_phase:
            return total
        sizes = np.abs(self.parts(field, directions))
        right, left = sizes[-2:] + 1e-300
        axial = -decibels((right - left) / (right + left))
        axial = np.where(axial > DYNAMIC_RANGE, np.nan, axial)
        levels = np.concatenate([total, decibels(sizes), axial[None]])
        levels[2:] = np.nan if beam.lacks_polarisation else levels[2:]
        return levels
