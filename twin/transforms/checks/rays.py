"""The rays that a grid's phase shows, and how many of them miss the envelope."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...fields import Envelope, Poses, wavenumber
from ...fields.basics import TURN, Real, even_directions, wrap_angle
from ...fields.gridded import Gridded
from ...fields.surfaces.surface import LENGTHS
from .faults.whitening import WhitenedField

ASTRAY = 0.05  # the share of its rays that a sound scan stays below
_STEERED = 0.35  # of half a turn in each step: the slope of a beam at about 25°
_SITES = 16  # along each axis
_WEAKEST = 0.02  # of the peak
_ROOM = 0.25  # wavelengths by which a ray may miss
_SMALL = 1.25  # wavelengths: the least radius that a ray is allowed


@dataclass(frozen=True, eq=False)
class Rays:
    """Rays are the phase's `advances` in one step at some sites of a grid, with their `weights`.

    `ends` (2, site, 4) are the coordinates one step before each site and one step after it.
    `dips` say how near a null is, by the level's slope and upward bend, in nepers for each step.
    `slack` is how far each advance may be out.
    """

    grid: Gridded
    frequency: float
    ends: Real
    advances: Real
    weights: Real
    dips: Real
    slack: Real | float = 0.0

    @classmethod
    def of(cls, seen: WhitenedField) -> "Rays":
        grid, beside = seen.raster.grid, np.arange(-1, 2)
        picks = [np.arange(1, n - 1, math.ceil(n / _SITES)) for n in grid.blank.shape]
        sites = np.array([each.ravel() for each in np.meshgrid(*picks, indexing="ij")])
        around = sites[0, :, None, None] + beside[:, None], sites[1, :, None, None] + beside
        whole = seen.raster.measured[:, *around].any(axis=0).all(axis=(1, 2))
        places = np.array([axis.nodes[n] for axis, n in zip(grid.axes, sites, strict=True)]).T
        advances, weights, dips, ends = [], [], [], []
        for number, axis in enumerate(grid.axes):
            along = np.moveaxis(seen.image[:, *around], 2 + number, -1)
            products = along[..., :-1] * along[..., 1:].conj()
            total, most = products.sum(axis=(0, 2, 3)), np.abs(products).sum(axis=(0, 2, 3))
            level, step = np.sqrt(most / 6), axis.step * np.eye(2)[number]
            kept = whole & (np.abs(total) > 0.7 * most) & (level > max(_WEAKEST, 4 * seen.noise))
            ends.append([places[kept] - step, places[kept] + step])
            advances.append(np.angle(total[kept]))
            weights.append(np.sqrt(level[kept]))
            nepers = np.log(np.sum(np.abs(along[:, kept]) ** 2, axis=(0, 2)) + 1e-30) / 2
            slopes, bends = nepers @ [-0.5, 0, 0.5], nepers @ [1, -2, 1]
            dips.append(np.sqrt(slopes**2 + bends.clip(0)))
        columns = [grid.surface.coordinates.index(grid.surface.standoff), 2]
        coordinates = np.insert(np.concatenate(ends, axis=1), columns, [grid.standoff, 0], axis=2)
        sites_of_both = map(np.concatenate, (advances, weights, dips))
        return cls(grid, seen.frequency, coordinates, *sites_of_both)

    def widened(self) -> "Rays":
        """Allow for the nulls between an array's lobes, where the phase outruns any of its waves.

        Beside a null the excess is about as large as the dip, and over two steps it is half that.
        """
        return replace(self, slack=self.dips / 2)

    @property
    def usual_share(self) -> float:
        """The share of stray rays that a sound scan stays below.

        At the rim of its shadow, a steered beam keeps its own slope for about a Fresnel zone.
        """
        if not (self.envelope and self.grid.surface.flat and len(self.advances)):
            return ASTRAY
        ways, weights = np.sign(self.ends[1] - self.ends[0]), self.weights**2
        slope = np.linalg.norm((weights * self.advances) @ ways) / (weights.sum() / 2)
        return ASTRAY * (1 + 5 * max(float(slope) / math.pi - _STEERED, 0))

    @property
    def envelope(self) -> Envelope | None:
        return self.grid.scan.envelope

    def astray(
        self, sign: int = 1, distance: float = 1, lengths: float = 1, frequency: float = 1
    ) -> float:
        """Measure the share of the rays that would miss the envelope, with these factors.

        With no envelope, it is the share whose phase turns faster than that of any wave.
        """
        if len(self.advances) < 10:
            return 0.0
        surface, k = self.grid.surface, wavenumber(self.frequency * frequency)
        scales = np.where(np.isin(surface.coordinates, LENGTHS), lengths, 1.0)
        scales[surface.coordinates.index(surface.standoff)] *= distance
        ends = Poses(surface, (self.ends * scales).reshape(-1, 4)).frames.origins.reshape(2, -1, 3)
        steps = np.linalg.norm(ends[1] - ends[0], axis=1) / 2
        room = _ROOM
        middle, half, ranges = 0.0, k * steps, 2 * TURN / k
        if envelope := self.envelope:
            # Rays are a coarse picture of the field of an antenna about a wavelength across.
            room = max(room, _SMALL - envelope.own_radius * k / TURN)
            points = envelope.extreme_points(even_directions(40))
            paths = k * np.linalg.norm(ends[:, :, None] - points, axis=-1)
            advances, ranges = (paths[1] - paths[0]) / 2, paths.mean(axis=(0, 2)) / k
            half = np.ptp(advances, axis=1) / 2
            middle = advances.min(axis=1) + half
        # The polarisation's own turn round an axis advances the phase too.
        turns = np.abs(self.ends[1] - self.ends[0]) @ np.equal(surface.coordinates, "phi") / 2
        excess = np.abs(wrap_angle(sign * self.advances - middle)) - half - turns - self.slack
        return float(self.weights @ (excess * ranges > room * TURN * steps) / self.weights.sum())
