"""Where on an antenna its field differs from that of another of its kind."""

import math

import numpy as np

from ..fields import Envelope, wavelength, wavenumber
from ..fields.basics import Complex, Real
from ..fields.figures.beam import Beam

_GRAZING = 0.2  # the cosine below which a direction is left out
_MOST = 150  # directions each way


class Contrast:
    """A contrast projects a golden unit, and each other one's difference, back to the antenna.

    A fault that is small in the far field is large there, while the scatter of all the other
    elements stays spread out.
    """

    def __init__(self, golden: Beam, envelope: Envelope | None) -> None:
        self._golden, self._axes = golden, golden.axes
        k, length = wavenumber(golden.frequency), wavelength(golden.frequency)
        self._centre = np.array(envelope.centre if envelope else (0.0, 0.0, 0.0))
        radius = envelope.own_radius + length if envelope else golden.expansion.degree / k
        u = np.linspace(-1, 1, min(math.ceil(8 * radius / length), _MOST))
        w = np.sqrt((1 - u[:, None] ** 2 - u**2).clip(0))
        directions = np.stack(np.broadcast_arrays(u[:, None], u, w), axis=-1) @ self._axes
        self._used = (w > _GRAZING) & golden.valid(directions)
        self._directions = directions[self._used]
        self._places = np.linspace(-radius, radius, 2 * len(u))
        self._waves = np.exp(-1j * k * np.outer(self._places, u))
        self._delays = np.exp(-1j * k * self._directions @ self._centre)[:, None]
        self._field = golden.field(self._directions)

    def measure(self, unit: Beam, factor: complex) -> tuple[float, Real] | None:
        """Give a scaled unit's largest difference, over the golden's peak; and where it is."""
        valid = unit.valid(self._directions)[:, None]
        if valid.sum() < 9:
            return None
        top = self._project(self._field * valid).max()
        image = self._project((factor * unit.field(self._directions) - self._field) * valid)
        cell = np.array(np.unravel_index(np.argmax(image), image.shape))
        return float(image.max() / top), self._centre + self._places[cell] @ self._axes[:2]

    def _project(self, field: Complex) -> Real:
        spectrum = np.zeros((3, *self._used.shape), complex)
        spectrum[:, self._used] = (field * self._delays).T
        return np.linalg.norm(self._waves @ spectrum @ self._waves.T, axis=0)
