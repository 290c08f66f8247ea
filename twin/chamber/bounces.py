"""Multiple reflections between the probe and the antenna."""

from dataclasses import dataclass

import numpy as np

from ..fields import Dipoles, Frames, wavelength
from ..fields.basics import Complex
from .cells import patches
from .surfaces import ScatteringSurface

_POINTS_AT_ONCE = 1 << 18


@dataclass(frozen=True, eq=False)
class Bounces:
    """Multiple reflections between the probe and the antenna.

    A round trip of gain g turns S21 into S21 / (1 - g). The three coefficients are amplitude
    ratios, and not decibels.

    Parameters
    ----------
    probe
        How much of what the probe receives it sends back, in its own pattern.
    antenna
        How much of what reaches the antenna's port is sent back.
    face
        The reflection coefficient of the antenna's flat front, relative to metal.
    front
        That flat surface, in the antenna's frame. Without it, `face` has no effect.
    """

    probe: float
    antenna: float = 0.0
    face: float = 0.0
    front: ScatteringSurface | None = None

    def extra(self, s21: Complex, probe: Dipoles, power: float, frames: Frames) -> Complex:
        """Compute what the bounces add to the direct `s21` (n,).

        `probe` is the probe's dipoles, which are fed with `power` watts, and `frames` holds its n
        frames as the antenna sees them.
        """
        returned = self.antenna * s21**2
        if self.face and self.front is not None:
            returned = returned + self.face * _mirror_reaction(self.front, probe, frames) / (
                4 * power
            )
        trip = self.probe * returned
        return s21 * trip / (1 - trip)


def _mirror_reaction(front: ScatteringSurface, probe: Dipoles, frames: Frames) -> Complex:
    """Compute the probe's reaction with the currents that it induces on metal, from the
    front only.
    """
    rule = patches(front, wavelength(probe.frequency), 1e-3, frames.origins)
    out, chunk = np.zeros(len(frames), complex), max(1, _POINTS_AT_ONCE // len(rule.points))
    ahead = np.flatnonzero((frames.origins - rule.points[0]) @ rule.areas[0] > 0)
    for start in range(0, len(ahead), chunk):
        local = frames[ahead[start : start + chunk]].inverse()
        e, h = probe.fields(local.place(rule.points))
        out[ahead[start : start + chunk]] = 2 * np.sum(
            np.cross(local.turn(rule.areas), h) * e, axis=(1, 2)
        )
    return out
