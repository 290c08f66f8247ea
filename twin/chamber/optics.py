"""Scatterers by physical optics, after Gregson, Dupuy, Parini, Newell and Hindman (2012).

Where a surface is lit, it carries the currents of a plane with the same reflectivity Γ:

    J = (1 + Γ) n × H,    M = -(1 - Γ) n × E.

So metal (Γ = 1) has twice the incident magnetic field, and a perfect absorber casts a shadow.

The method is not reciprocal: lit from the other end of the path, an edge scatters differently. By
the reaction theorem, that case is the same as currents made from this end's field,

    J = -(1 - Γ) n × H,    M = (1 + Γ) n × E,

on the side that the other end sees.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from ..diagnostics import warn
from ..fields import Dipoles, wavelength
from ..fields.basics import Mask, Real, decibels, format_frequency
from .cells import patches
from .materials import Material, metal
from .surfaces import ScatteringSurface, Screen

_REFINEMENTS = 3
_FAINT = 0.01  # of the direct field: a weaker echo is integrated only as well as one this strong
_SIGHT_LINES = 2000  # patches whose view stands for that of their neighbours


@dataclass(frozen=True, eq=False)
class Scatterer:
    """An object in the chamber, whose echo and shadow are found by physical optics.

    Parameters
    ----------
    name
        What reports and messages call it.
    surface
        Its shape from `twin.chamber.surfaces`, in metres, in the frame of what it is fixed to.
    material
        Its reflectivity, from `twin.chamber.materials`. By default it is bare metal.
    fixed_to
        What it moves with: "room", "mount", "antenna" or "probe".
    reverse
        Let a turning antenna illuminate it, where the probe otherwise would. Physical optics is not
        reciprocal, so its edges then scatter differently.
    """

    name: str
    surface: ScatteringSurface
    material: Material = metal
    fixed_to: str = "room"
    reverse: bool = False


@dataclass(frozen=True, eq=False)
class Currents:
    """A scatterer's currents, with the normals on their lit side."""

    dipoles: Dipoles
    normals: Real
    blockers: Screen | None

    @cached_property
    def _sight_lines(self) -> tuple[Real, Real]:
        points = self.dipoles.positions
        chosen = points[np.random.default_rng(0).permutation(len(points))[:_SIGHT_LINES]]
        return chosen, KDTree(chosen).query(points)[1]

    def seen_from(self, viewpoint: Real) -> Dipoles:
        hidden = self.hidden_from(viewpoint)
        return self.dipoles if hidden is None else self.dipoles[~hidden]

    def hidden_from(self, viewpoint: Real) -> Mask | None:
        """Find the patches whose reflection towards `viewpoint` another object stops, if any.

        Those that face away from it are forming a shadow, which nothing in the way can undo.
        """
        if self.blockers is None or not len(self.dipoles):
            return None
        chosen, nearest = self._sight_lines
        hidden = self.blockers.hides(viewpoint, chosen)
        if not hidden.any():
            return None
        return hidden[nearest] & (
            np.sum(self.normals * (viewpoint - self.dipoles.positions), axis=1) > 0
        )


class Optics:
    """Lights one scatterer, among the `others` that are fixed to the same thing."""

    def __init__(
        self, scatterer: Scatterer, others: Sequence[Scatterer], accuracy_db: float
    ) -> None:
        self.scatterer, self._accuracy = scatterer, 10 ** (accuracy_db / 20)
        surfaces = [other.surface for other in others]
        self._blockers = Screen(surfaces) if surfaces else None
        concave = scatterer.surface.shape == "any"
        self._screen = Screen([*surfaces, scatterer.surface]) if concave else self._blockers
        self._tolerances: dict[float, float] = {}

    def light(self, source: Dipoles, viewpoint: Real, observers: Real) -> Currents:
        """Find the currents that `source` induces where they can be seen from `viewpoint`.

        The first time at each frequency, the rule is refined until their field at the points
        `observers` has settled to the accuracy that was asked for.
        """
        frequency = source.frequency
        if frequency in self._tolerances:
            return self._induced(source, viewpoint, observers, self._tolerances[frequency])
        tolerance, faint = self._accuracy, _FAINT * np.abs(source.electric_field(observers)).max()
        currents = self._induced(source, viewpoint, observers, tolerance)
        field = currents.dipoles.electric_field(observers)
        for _ in range(_REFINEMENTS):
            finer = self._induced(source, viewpoint, observers, tolerance / 10)
            better = finer.dipoles.electric_field(observers)
            change = np.abs(better - field).max() / max(np.abs(better).max(), faint, 1e-300)
            if change <= self._accuracy / 2:
                break
            tolerance, currents, field = tolerance / 10, finer, better
        else:
            warn(
                "currents-unsettled",
                f"the currents on {self.scatterer.name} had settled only to "
                f"{decibels(change):.0f} dB at {format_frequency(frequency)} when refinement "
                "stopped",
                level_db=decibels(change),
                frequency=frequency,
                where=self.scatterer.name,
            )
        self._tolerances[frequency] = tolerance
        return currents

    def _induced(
        self, source: Dipoles, viewpoint: Real, observers: Real, tolerance: float
    ) -> Currents:
        surface, frequency = self.scatterer.surface, source.frequency

        def lit(points: Real, normals: Real) -> Mask:
            facing = np.sum(normals * (viewpoint - points), axis=1)
            bright = facing > 0 if surface.shape == "convex" else facing != 0
            if self._screen is not None:
                bright[bright] = ~self._screen.hides(viewpoint, points[bright])
            return bright

        nearby = np.concatenate([source.positions, observers])
        rule = patches(surface, wavelength(frequency), tolerance, nearby, lit)
        towards = viewpoint - rule.points
        facing = np.sum(rule.areas * towards, axis=1)
        areas = rule.areas * np.sign(facing)[:, None]
        cosine = np.abs(facing) / np.linalg.norm(areas, axis=1) / np.linalg.norm(towards, axis=1)
        gamma = self.scatterer.material(frequency, cosine)[:, None]
        e, h = source.fields(rule.points)
        sign = -1 if self.scatterer.reverse else 1
        moments = (gamma + sign) * np.cross(areas, h), (gamma - sign) * np.cross(areas, e)
        return Currents(Dipoles(frequency, rule.points, *moments), areas, self._blockers)
