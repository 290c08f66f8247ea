"""The design of a panelled paraboloid, which its model and its holography share."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..errors import InputError
from .basics import TURN, Index, Real


@dataclass(frozen=True)
class Dish:
    """It looks along +z, with the middle of its rim at the origin and a Gaussian feed at its focus.

    Ring i lies between the radii `edges[i]` and `edges[i + 1]`, and has `counts[i]` panels,
    anticlockwise from +x. The feed's pattern is `edge_taper_db` down at the rim.
    """

    focal_length: float
    edges: tuple[float, ...]
    counts: tuple[int, ...]
    edge_taper_db: float = -10.0

    def __post_init__(self) -> None:
        if len(self.edges) != len(self.counts) + 1 or not self.counts:
            raise InputError("give a number of panels for each ring, and one radius more than that")
        if self.edges[0] < 0 or np.diff(self.edges).min() <= 0:
            raise InputError("list the rings' radii from the inside out")

    @property
    def radius(self) -> float:
        return self.edges[-1]

    @property
    def focus(self) -> Real:
        return np.array([0, 0, self.focal_length - self.radius**2 / (4 * self.focal_length)])

    @cached_property
    def rings(self) -> Index:
        """The ring of each panel. Panels are numbered from the innermost ring out."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

    @cached_property
    def places(self) -> Index:
        """Each panel's number within its ring."""
        return np.concatenate([np.arange(count) for count in self.counts])

    @property
    def centres(self) -> Real:
        """ρ and φ of each panel's middle."""
        rho = (np.array(self.edges[:-1]) + self.edges[1:]) / 2
        return np.array(
            [rho[self.rings], (self.places + 0.5) * TURN / np.array(self.counts)[self.rings]]
        )

    def panel_at(self, ring: Index, phi: Real) -> tuple[Index, Real]:
        """For each ring and each φ: the panel, and the share of the way round it."""
        counts = np.array(self.counts)
        place, share = np.divmod(np.outer(counts[ring], phi / TURN), 1)
        return (np.cumsum(counts) - counts)[ring, None] + place.astype(int), share

    def height(self, rho: Real) -> Real:
        return (rho**2 - self.radius**2) / (4 * self.focal_length)

    def feed_angle(self, rho: Real | float) -> Real:
        """From the feed's axis to the surface."""
        return 2 * np.arctan(rho / (2 * self.focal_length))

    def feed(self, angle: Real) -> Real:
        """The feed's amplitude at an angle from its axis."""
        nepers = self.edge_taper_db * math.log(10) / 20
        return np.exp(nepers * (angle / self.feed_angle(self.radius)) ** 2)
