"""What every scan surface says about itself."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from ..basics import Real, wavelength
from ..envelope import Envelope
from ..frames import Frames
from ..region import Region

Span = tuple[float, float]
Columns = tuple[Real | float, ...]

ANGLES = ("theta", "phi", "az", "el", "chi", "swing", "tx", "rx")
LENGTHS = ("x", "y", "z", "rho", "r", "arm")
_LEAST = 2.0  # wavelengths


class Surface(str):
    """A kind of surface that a probe scans, in one system of coordinates. It is also its own name.

    A place on it is (u, φ), where φ is the angle round z, and u is θ, z or the radius of a plane.
    The methods from `columns` on are those of a surface that can be planned.

    Attributes
    ----------
    coordinates
        The columns of its poses. The first `placing` of them say where the probe is.
    standoff
        The coordinate that sets the probe's distance.
    shown
        The two coordinates that plots use.
    flat, closed, upright
        Whether it is a plane; surrounds the antenna; or is scanned by a tower along z.
    """

    coordinates: tuple[str, ...]
    standoff: str
    shown: tuple[str, str]
    placing = 3
    flat = closed = upright = False
    _only: Any

    def __new__(cls, name: str) -> Self:
        """Return the only instance of this kind, even after a copy or a pickle."""
        if "_only" not in vars(cls):
            cls._only = super().__new__(cls, name)
        return cls._only

    @property
    def natural(self) -> "Surface":
        """The same surface in the coordinates that follow u and φ."""
        return self

    def geometry(self, a: Real, b: Real, c: Real) -> tuple[Real, Real, Real, Real]:
        """Return the positions, the two tangents and the outward normal, each (n, 3).

        `a`, `b` and `c` are the first three `coordinates`, each (n,), in metres and radians.
        """
        raise NotImplementedError

    def frames(self, coordinates: Real) -> Frames:
        """Give the probe's frame, in the antenna's, for each row of `coordinates` (n, columns)."""
        origins, first, second, normal = self.geometry(*coordinates.T[:3])
        chi = coordinates[:, 3:]
        return Frames.facing(origins, first * np.cos(chi) + second * np.sin(chi), -normal)

    def simplified(self, coordinates: Real) -> tuple["Surface", Real]:
        """Express poses in the coordinates of a direct transform, if there are any."""
        return self, coordinates

    def locate(self, points: Real) -> tuple[Real, Real, Real]:
        """Return the three coordinates of `points` (n, 3), on the natural surface through each."""
        raise NotImplementedError

    def height(self, points: Real) -> Real:
        """Return the standoff of the surface through each of `points` (n, 3)."""
        return self.natural.locate(points)[self.natural.coordinates.index(self.standoff)]

    def columns(self, standoff: float, u: Real, phi: Real, roll: float, arm: float) -> Columns:
        """Return the coordinates of the poses at the places (`u`, `phi`), in metres and radians.

        `roll` is the probe's, and `arm` is the arm's length, which only a bi-polar scanner uses.
        """
        raise NotImplementedError

    def meridian(self, standoff: Real, u: Real) -> tuple[Real, Real]:
        """Return the distance of each u from the z axis, and its height, in metres."""
        raise NotImplementedError

    def nodes(self, spans: Sequence[Span], frequency: float, envelope: Envelope) -> Real:
        """Return the places (..., 2) of the classical Nyquist grid, for a frequency in hertz.

        `spans` holds the lowest and highest u, or those of x and y for a rectangle on a plane.
        """
        raise NotImplementedError

    def region(self, standoff: float, spans: Sequence[Span], envelope: Envelope) -> Region:
        """Find the valid region of a scan at `standoff` metres over `spans`, as for `nodes`.

        It is the directions in which every ray from the envelope crosses the scanned area.
        """
        raise NotImplementedError


def choose_separation(
    surface: Surface, standoff: float, envelope: Envelope | None, frequency: float
) -> float:
    """Choose a gap over which the field changes its shape, which is what shows its phase.

    Between planes that takes D² / 8λ, but a plane beyond thrice the distance catches too little.
    Round an antenna, most of the change that is left comes within twice the radius.
    """
    length = wavelength(frequency)
    if not surface.flat:
        return max(standoff, _LEAST * length)
    size = 2 * envelope.own_radius if envelope else standoff
    return max(min(size**2 / (8 * length), 2 * standoff), _LEAST * length)
