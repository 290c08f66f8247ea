"""The design of a panelled paraboloid, which its model and its holography share."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..errors import InputError
from .basics import TURN, Index, Real


@dataclass(frozen=True)
class Dish:
    """The design of a paraboloidal reflector that is made of rings of panels.

    It looks along +z, with the middle of its rim at the origin and a Gaussian feed at its focus.

    Parameters
    ----------
    focal_length
        In metres.
    edges
        The radii between the rings, in metres, from the inside out. Ring i lies between `edges[i]`
        and `edges[i + 1]`.
    counts
        The number of panels in each ring. They are numbered anticlockwise from +x.
    edge_taper_db
        The level of the feed's pattern at the rim, in dB, so it is negative.

    Raises
    ------
    InputError
        If there is not one more edge than there are rings, or the edges do not increase.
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
        """The radius of the rim, in metres."""
        return self.edges[-1]

    @property
    def focus(self) -> Real:
        """The position of the focus, in metres, (3,)."""
        return np.array([0, 0, self.focal_length - self.radius**2 / (4 * self.focal_length)])

    @cached_property
    def rings(self) -> Index:
        """The ring of each panel. Panels are numbered from the innermost ring out."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

    @cached_property
    def places(self) -> Index:
        """The number of each panel within its ring."""
        return np.concatenate([np.arange(count) for count in self.counts])

    @property
    def centres(self) -> Real:
        """The ρ in metres and φ in radians of each panel's middle, (2, panels)."""
        rho = (np.array(self.edges[:-1]) + self.edges[1:]) / 2
        return np.array(
            [rho[self.rings], (self.places + 0.5) * TURN / np.array(self.counts)[self.rings]]
        )

    def panel_at(self, ring: Index, phi: Real) -> tuple[Index, Real]:
        """Return the panel at each ring and φ, and the fraction of the way round that panel.

        `ring` holds ring numbers, and `phi` angles from 0 up to 2π. Both results are (ring, phi).
        """
        counts = np.array(self.counts)
        place, share = np.divmod(np.outer(counts[ring], phi / TURN), 1)
        return (np.cumsum(counts) - counts)[ring, None] + place.astype(int), share

    def height(self, rho: Real) -> Real:
        """Return the z of the ideal surface at a distance `rho` from the axis, both in metres."""
        return (rho**2 - self.radius**2) / (4 * self.focal_length)

    def feed_angle(self, rho: Real | float) -> Real:
        """Return the angle in radians from the feed's axis to the surface at a radius in metres."""
        return 2 * np.arctan(rho / (2 * self.focal_length))

    def feed(self, angle: Real) -> Real:
        """Return the feed's amplitude over its peak, at an angle in radians from its axis."""
        nepers = self.edge_taper_db * math.log(10) / 20
        return np.exp(nepers * (angle / self.feed_angle(self.radius)) ** 2)
