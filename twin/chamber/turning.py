"""The reaction of a turning antenna with dipoles that stand still, as one spherical-wave sum.

The still dipoles are one large probe of high order, so their reaction is a Fourier series in the
antenna's angles. Only those too close for the antenna's modes to converge are summed directly.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..fields import Dipoles, Frames, wavenumber
from ..fields.basics import Complex, Real, highest_mode
from ..fields.expansions.spherical_waves import FourierForm, list_orders
from ..fields.kernels.mode_coupling import excited_modes, outgoing_reactions

_DIGITS = 6


@dataclass(frozen=True, eq=False)
class Series:
    """Coefficients (q, m) in the outer and inner angles, and the dipoles that they leave out."""

    coefficients: Complex
    near: Dipoles

    @property
    def size(self) -> int:
        """Bytes."""
        return self.coefficients.nbytes + 240 * len(self.near)


class Turning:
    """An antenna on one bearing, or on two at right angles: `axes` are theirs, outer first."""

    def __init__(self, antenna: Dipoles, axes: Sequence[Real]) -> None:
        self._antenna, self._two = antenna, len(axes) == 2
        # In this basis the antenna's frame is Ry(-θ) Rz(-φ), as on a spherical range.
        z, y = -axes[-1], -axes[0] if self._two else np.roll(axes[0], 1)
        self._basis = np.column_stack([np.cross(y, z), y, z])
        # On one bearing the waves may be centred anywhere along it, and need fewest at the antenna.
        self._centre = np.zeros(3) if self._two else z * (z @ antenna.middle)
        k, local = wavenumber(antenna.frequency), self._local(antenna)
        self._degree = highest_mode(k * np.linalg.norm(local.positions, axis=1).max(), _DIGITS)
        self._clear = 1.1 * self._degree / k
        self._modes = excited_modes(local, self._degree)

    def _local(self, dipoles: Dipoles) -> Dipoles:
        return dipoles.placed(Frames(self._centre, self._basis).inverse())

    def series(self, still: Dipoles) -> Series:
        far = np.linalg.norm(still.positions - self._centre, axis=1) > self._clear
        responses = outgoing_reactions(self._local(still[far]), self._degree, self._degree)
        if self._two:
            return Series(FourierForm(responses[None]).series(self._modes)[0], still[~far])
        return Series(np.sum(responses * self._modes, axis=(0, 1))[None], still[~far])

    def reaction(self, series: Series, antenna: Frames) -> Complex:
        """Sum the series with the antenna in these frames, which share the still dipoles'
        origin.
        """
        turn = self._basis.T @ antenna.axes @ self._basis
        theta = np.arctan2(-turn[:, 0, 2], turn[:, 2, 2])
        phi = np.arctan2(-turn[:, 1, 0], turn[:, 1, 1])
        outer, inner = (
            np.exp(1j * np.outer(angle, list_orders(size)))
            for angle, size in zip((theta, phi), series.coefficients.shape, strict=True)
        )
        total = np.sum(outer @ series.coefficients * inner, axis=1)
        return total + series.near.reaction(self._antenna, antenna) if len(series.near) else total
