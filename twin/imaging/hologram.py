"""A hologram: the field on a plane at the antenna, from the plane waves of its pattern."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..fields import Envelope, wavelength, wavenumber
from ..fields.basics import Complex, Real
from ..fields.figures.beam import Beam

_GRAZING = 0.1, 0.5  # cosines between which directions fade in, since a sharp edge would ring
_FAINT = 0.05  # of the peak: a field below this may be left out of the picture
_ROOM = 1.4  # the width of the view, over the antenna's


@dataclass(frozen=True, eq=False)
class Hologram:
    """A hologram's `spectrum` (2, u, v) is the field along its first two `axes`, as plane waves.

    The picture is `width` across, about `centre`, which is in those axes; the third is the depth.
    """

    wavenumber: float
    axes: Real
    u: Real
    v: Real
    spectrum: Complex
    centre: Real
    width: float

    def at(self, a: Real, b: Real, depth: float) -> Complex:
        """Give the two components (2, a, b) on a grid in the plane at this depth, to a scale."""
        k, w = self.wavenumber, np.sqrt((1 - self.u[:, None] ** 2 - self.v**2).clip(0))
        moved = self.spectrum * np.exp(-1j * k * w * depth)
        return np.exp(-1j * k * np.outer(a, self.u)) @ moved @ np.exp(-1j * k * np.outer(self.v, b))


def make_hologram(beam: Beam, envelope: Envelope | None, most: int) -> Hologram | None:
    """Make a hologram from at `most` so many directions each way, if the pattern allows one."""
    if beam.table or not beam.pattern.has_phase:
        return None
    k, length, axes = wavenumber(beam.frequency), wavelength(beam.frequency), beam.axes
    radius = envelope.own_radius if envelope else beam.expansion.degree / k
    width = max(2 * _ROOM * radius, 6 * length)
    # The picture repeats, and its copies are kept well away if that takes few enough directions.
    period = np.clip(most // 2 * length, width, 3 * width)
    count = min(math.ceil(period / length), most // 2)
    steps = np.arange(-count, count + 1) * length / period
    spare = max(1 - steps[-1], 0)  # if they cannot cover the half space, they follow the beam
    u, v = (steps + np.clip(axis @ beam.peak, -spare, spare) for axis in axes[:2])
    w = np.sqrt((1 - u[:, None] ** 2 - v**2).clip(0))
    directions = np.stack(np.broadcast_arrays(u[:, None], v, w), axis=-1) @ axes
    used = (w > _GRAZING[0]) & beam.valid(directions)
    if used.sum() < 9:
        return None
    spectrum = np.zeros((2, *w.shape), complex)
    spectrum[:, used] = axes[:2] @ beam.field(directions[used]).T / (1j * w[used] * beam.top)
    spectrum *= np.sin(np.interp(w, _GRAZING, (0, math.pi / 2))) ** 2
    whole = Hologram(
        k, axes, u, v, spectrum, axes @ envelope.centre if envelope else np.zeros(3), width
    )
    return whole if envelope else _crop(whole, 6 * length)


def _crop(whole: Hologram, least: float) -> Hologram:
    """Crop a hologram to where its field is, which nothing else tells."""
    places = np.linspace(-0.5, 0.5, 2 * len(whole.u)) * whole.width
    sizes = np.linalg.norm(whole.at(places, places, 0), axis=0)
    lit = places[np.argwhere(sizes >= _FAINT * sizes.max())]
    width = max(_ROOM * np.ptp(lit, axis=0).max(), least)
    if width >= whole.width:
        return whole
    middle = (lit.min(axis=0) + lit.max(axis=0)) / 2
    return replace(whole, centre=np.append(middle, 0), width=float(width))
