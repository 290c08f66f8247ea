"""A pattern at one frequency, seen from its main beam."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ..basics import (
    Complex,
    Mask,
    Real,
    cross,
    even_directions,
    spherical_angles,
    spherical_basis,
    unit_vectors,
)
from ..expansions.tabulated import TabulatedPattern
from ..kernels.threads import cached_property
from .estimate import Estimate
from .merit import Circle, Figures, make_principal_cuts

if TYPE_CHECKING:
    from ..pattern import Pattern

_STEERED = math.radians(67.5)  # from z: arrays are steered less far, and panels tilted less
_HORIZON = math.radians(88)
_RAYS, _SEARCHED, _KEPT = 48, 40, 12
_FURTHEST = math.radians(150)  # Ludwig's third definition fails opposite its axis
_POINTING = 0.01  # of a beamwidth: so near to its top, a beam is level to 0.001 dB
_FEWEST, _MOST = 360, 4000  # steps along a cut


class Beam:
    """A beam is a pattern at one frequency, with its peak and the antenna's own axes.

    Directions are unit vectors (..., 3). `figures` is None for a list of directions.
    """

    def __init__(self, pattern: "Pattern", frequency: float | None = None) -> None:
        self.pattern, self.expansion = pattern, pattern.expansion(frequency)
        self.frequency = self.expansion.frequency
        self.figures: Figures | None = None
        table = self.expansion if isinstance(self.expansion, TabulatedPattern) else None
        self.table = table if table and not table.is_grid else None  # if it cannot be interpolated
        if pattern.has_figures(frequency):
            self.figures = figures = pattern.measure_figures(frequency)
            angles = figures.theta, figures.phi
        else:
            assert table
            row = np.argmax(table.intensity * (table.valid | ~table.valid.any()))
            angles = table.theta[row], table.phi[row]
        self.peak = unit_vectors(*angles)
        self.top = float(np.linalg.norm(self.field(self.peak)))

    @property
    def omni(self) -> Real | None:
        """The axis that its beam runs all round."""
        number = self.figures.omni_axis if self.figures else None
        return None if number is None else np.eye(3)[number]

    @property
    def estimate(self) -> Estimate | None:
        """The pattern's uncertainty, if that has a band."""
        found = self.pattern.estimate(self.frequency)
        return found if found and found.variances is not None else None

    @property
    def lacks_polarisation(self) -> str | None:
        """The reason why the polarisation is not known, or None if it is known."""
        if not self.pattern.has_phase:
            return "the pattern has no phase"
        return "only one polarisation was measured" if self.pattern.has_one_polarisation else None

    @cached_property
    def forward_only(self) -> bool:
        """Whether nothing is valid behind the plane z = 0."""
        places = self.listed if self.table else even_directions(600)
        in_front = self.peak[2] > -1e-9  # or on the horizon
        return bool(in_front and not self.valid(places[places[:, 2] < -0.02]).any())

    @property
    def _seen_from_a_plane(self) -> bool:
        """Whether it is valid in front but, unlike a pattern over ground, not to the horizon."""
        if not (self.forward_only and self.valid(np.eye(3)[2])):
            return False
        if self.table:
            return bool(self.listed[:, 2].min() > math.cos(_HORIZON))
        return not self.valid(unit_vectors(np.full(8, _HORIZON), np.arange(8) * math.pi / 4)).any()

    @cached_property
    def axes(self) -> Real:
        """The sideways, up and forward axes, as rows. It faces along z with y up, or has z up."""
        x, y, z = np.eye(3)
        if self.omni is not None:
            up, forward = self.omni, x if self.omni[2] else z
        elif abs(self.peak[2]) > math.cos(_STEERED) or self._seen_from_a_plane:
            up, forward = y, math.copysign(1, self.peak[2]) * z
        else:
            up, forward = z, max((x, y, -x, -y), key=lambda each: round(each @ self.peak, 6))
        return np.array([cross(up, forward), up, forward])

    @property
    def axis_names(self) -> list[str]:
        return [("−" if a.sum() < 0 else "") + "xyz"[int(np.argmax(np.abs(a)))] for a in self.axes]

    @cached_property
    def listed(self) -> Real:
        assert isinstance(self.expansion, TabulatedPattern)
        return unit_vectors(self.expansion.theta, self.expansion.phi)

    def field(self, directions: Real) -> Complex:
        """Give the Cartesian field in volts. With no phase, only its length means anything."""
        return self.field_at(*spherical_angles(directions))

    def field_at(self, theta: Real, phi: Real) -> Complex:
        """Give the Cartesian field at angles that broadcast, which is quicker on a grid."""
        _, down, around = spherical_basis(theta, phi)
        first, second = self.expansion.far_field(np.asarray(theta), np.asarray(phi))
        return first[..., None] * down + second[..., None] * around

    def find_band(self, directions: Real, field: Complex) -> Real | None:
        """Find the band round the Cartesian `field` in these directions, over the peak's field."""
        if self.estimate is None:
            return None
        parts = np.moveaxis(field, -1, 0)
        return (
            self.pattern.find_band(*spherical_angles(directions), parts, self.frequency) / self.top
        )

    def valid(self, directions: Real) -> Mask:
        return self.pattern.valid(*spherical_angles(directions), self.frequency)

    def levels(self, directions: Real) -> Real:
        """Give the power against the peak's, or NaN where it is not valid."""
        valid, levels = self.valid(directions), np.full(directions.shape[:-1], np.nan)
        if valid.any():
            levels[valid] = np.sum(np.abs(self.field(directions[valid]) / self.top) ** 2, axis=-1)
        return levels

    def find_back_level(self) -> float:
        """Give the power opposite the peak, against the peak's, or NaN if that is not valid.

        A peak is located only so well, and its opposite may fall just over the valid region's edge,
        as on a ground plane's horizon. The nearest valid direction then stands for it.
        """
        directions = -self.peak[None]
        if self.figures and not self.table:
            widths = filter(None, self.figures.beamwidths)
            reach = _POINTING * min([*widths, math.pi / 2])
            turns = np.arange(_RAYS) * 2 * math.pi / _RAYS
            across = spherical_basis(*spherical_angles(self.peak))[1]
            cones = np.linspace(0, reach, 9)
            directions = np.concatenate(
                [Circle(-self.peak, across, cone).directions(turns) for cone in cones]
            )
        return float(self.levels(directions[[np.argmax(self.valid(directions))]])[0])

    def along(self, circle: Circle, reach: float = math.pi, fineness: int = 1) -> tuple[Real, Real]:
        """Give the angles and directions that resolve a cut, or those on it that a table lists."""
        if self.table:
            return circle.among(self.listed)
        steps = np.clip(8 * self.expansion.degree * reach / math.pi, _FEWEST, _MOST)
        angles = np.linspace(-reach, reach, fineness * _FEWEST * math.ceil(steps / _FEWEST) + 1)
        return angles, circle.directions(angles)

    def lobe(self, level: float) -> tuple[Real, Real, bool]:
        """Sample the main beam down to a power `level`: directions, and each one's solid angle.

        The last value says whether the valid region ends first.
        """
        if self.table:
            inside = self.levels(self.listed) >= level
            widest = max(filter(None, self.figures.beamwidths if self.figures else ()), default=4)
            inside &= (self.listed @ self.peak > math.cos(min(widest, 3))) | (self.omni is not None)
            return self.listed[inside], np.ones(inside.sum()), False
        starts, headings, reaches, levels = self._rays
        ends = np.argmin(np.c_[levels >= level, np.zeros(len(levels), bool)], axis=1).clip(1)
        rows, last = np.arange(len(ends)), np.minimum(ends, _SEARCHED)
        before, after = (np.log(levels[rows, n] + 1e-30) for n in (ends - 1, last))
        beyond = np.nan_to_num((before - math.log(level)) / np.maximum(before - after, 1e-9))
        edges = reaches * (ends - 1 + beyond.clip(0, 1) * (ends == last)) / _SEARCHED
        angles = edges[:, None] * np.linspace(0, 1, _KEPT + 1)
        widths = np.sin(angles) if self.omni is None else np.ones_like(angles)
        directions = _step_along(starts, headings, angles)
        return directions.reshape(-1, 3), (widths * edges[:, None]).ravel(), np.isnan(after).any()

    @cached_property
    def _rays(self) -> tuple[Real, Real, Real, Real]:
        """The starts, headings and lengths of lines across the beam, and the levels on them."""
        assert self.figures
        turns = np.arange(_RAYS) * 2 * math.pi / _RAYS
        widths = [each or math.pi / 2 for each in self.figures.beamwidths]
        if self.omni is None:
            starts, quarter = np.tile(self.peak, (_RAYS, 1)), np.array([math.pi / 2])
            tangents = make_principal_cuts(self.figures.theta, self.figures.phi, quarter)[:, 0]
            headings = (np.c_[np.cos(turns), np.sin(turns)] * widths) @ tangents
        else:
            starts = Circle.about(self.omni, self.peak).directions(turns).repeat(2, axis=0)
            headings = self.omni - starts * (starts @ self.omni)[:, None]
            headings *= (
                min(widths)
                / np.linalg.norm(headings[0])
                * np.resize([1, -1], (len(starts)))[:, None]
            )
        lengths = np.linalg.norm(headings, axis=1)
        headings, reaches = headings / lengths[:, None], np.minimum(1.6 * lengths, _FURTHEST)
        angles = reaches[:, None] * np.linspace(0, 1, _SEARCHED + 1)
        return starts, headings, reaches, self.levels(_step_along(starts, headings, angles))


def _step_along(starts: Real, headings: Real, angles: Real) -> Real:
    along = np.cos(angles)[..., None] * starts[:, None]
    return along + np.sin(angles)[..., None] * headings[:, None]
