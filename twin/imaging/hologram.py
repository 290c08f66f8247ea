"""Project a pattern back to a plane at the antenna, by its plane waves."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..fields import Dipoles, Envelope, Pattern, wavelength, wavenumber
from ..fields.basics import Complex, Real, spherical_angles, spherical_basis
from ..fields.figures.beam import Beam

_GRAZING = 0.2  # the cosine below which a direction is left out
_FADE_COSINES = 0.1, 0.5  # cosines between which directions fade in, since a sharp edge would ring
_FAINT = 0.05  # of the peak: a field below this may be left out of the picture
_ROOM = 1.4  # the width of the view, over the antenna's


@dataclass(frozen=True, eq=False)
class Aperture:
    """The co-polar field (a, b), as measured and as designed, at distances along two `axes`."""

    axes: Real
    a: Real
    b: Real
    measured: Complex
    nominal: Complex


def fit_plane(points: Real, towards: Real) -> Real:
    """Find two axes in the plane that fits `points`, and its normal on the side of `towards`."""
    _, sizes, axes = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    flat = axes[sizes < sizes[-1] + 1e-3 * sizes[0]]
    normal = flat.T @ flat @ (towards - points.mean(axis=0)) + 1e-12 * flat[-1]
    normal /= np.linalg.norm(normal)
    first = np.eye(3)[0 if abs(normal[0]) < 0.9 else 1]
    first = first - normal * (first @ normal)
    first /= np.linalg.norm(first)
    return np.array([first, np.cross(normal, first), normal])


def project_back(pattern: Pattern, design: Dipoles, axes: Real) -> Aperture:
    """Project the pattern and the design back, both from where the pattern is valid."""
    length, k = wavelength(design.frequency), wavenumber(design.frequency)
    local = design.positions @ axes.T
    low, high = local.min(axis=0) - 1.5 * length, local.max(axis=0) + 1.5 * length
    a, b = (np.linspace(low[n], high[n], 200) for n in range(2))
    u, v = (np.linspace(-1, 1, math.ceil(6 * (high - low)[n] / length)) for n in range(2))
    w = np.sqrt(np.maximum(1 - u[:, None] ** 2 - v**2, 0))
    directions = np.stack(np.broadcast_arrays(u[:, None], v, w), axis=-1) @ axes
    used = (w > _GRAZING) & pattern.valid(*spherical_angles(directions), design.frequency)
    angles, w = spherical_angles(directions[used]), w[used]
    tangents = np.array(spherical_basis(*angles)[1:]) @ axes[:2].T
    both = pattern.field(*angles, design.frequency), design.far_field(*angles)
    measured, nominal = (np.einsum("cn,cni->ni", each, tangents) for each in both)
    co = np.linalg.eigh(nominal.T @ nominal.conj())[1][:, -1].conj()

    def field(vectors: Complex) -> Complex:
        spectrum = np.zeros(used.shape, complex)
        spectrum[used] = vectors @ co / w * np.exp(-1j * k * w * local[:, 2].mean())
        return np.exp(-1j * k * np.outer(a, u)) @ spectrum @ np.exp(-1j * k * np.outer(v, b))

    return Aperture(axes, a, b, field(measured), field(nominal))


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
    used = (w > _FADE_COSINES[0]) & beam.valid(directions)
    if used.sum() < 9:
        return None
    spectrum = np.zeros((2, *w.shape), complex)
    spectrum[:, used] = axes[:2] @ beam.field(directions[used]).T / (1j * w[used] * beam.top)
    spectrum *= np.sin(np.interp(w, _FADE_COSINES, (0, math.pi / 2))) ** 2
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
