"""The echo from one wall or scatterer that is fixed to neither the antenna nor the probe.

It is lit from the end that stands still: the antenna on a planar range, and otherwise the probe.

To an antenna that turns, dipoles that stand still are one large probe of high order, so their
reaction is a Fourier series in the antenna's angles. Only those too close for the antenna's modes
to converge are summed directly.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..fields import Dipoles, Frames, wavenumber
from ..fields.basics import Complex, Real, highest_mode
from ..fields.expansions.spherical_waves import FourierForm, list_orders
from ..fields.frames import Placement
from ..fields.kernels.mode_coupling import excited_modes, outgoing_reactions
from .optics import Currents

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


@dataclass(eq=False)
class Allowance:
    """The allowance is the bytes that the echoes of one chamber may still keep."""

    left: float = 1.5e9


@dataclass(frozen=True, eq=False)
class StillEcho:
    """Currents that a still antenna induces once, read by the probe wherever it goes."""

    currents: Currents
    probe: Dipoles

    def __call__(self, placement: Placement) -> Complex:
        frames, dipoles = placement.relative, self.currents.dipoles
        out, clear = np.zeros(len(frames), complex), np.ones(len(frames), bool)
        if self.currents.blockers is not None:
            for row, origin in enumerate(frames.origins):
                hidden = self.currents.hidden_from(origin)
                if hidden is not None:
                    clear[row] = False
                    out[row] = dipoles[~hidden].reaction(self.probe, frames[[row]])[0]
        out[clear] = dipoles.reaction(self.probe, frames[clear])
        return out


@dataclass(frozen=True, eq=False)
class TurningEcho:
    """Currents that the probe induces from each place that it takes, read by a turning antenna.

    This uses the intended placement: the positioner's errors would make every place a new one.
    """

    carrier: str
    induced: Callable[[Frames], Dipoles]  # from the probe's frame in the carrier's
    turning: Turning
    allowance: Allowance
    _kept: dict[bytes, Series] = field(default_factory=dict)

    def __call__(self, placement: Placement) -> Complex:
        placement = placement.intended or placement
        probes, antennas = (placement.seen_from(self.carrier, end) for end in ("probe", "antenna"))
        keys = np.hstack([probes.origins, probes.axes.reshape(-1, 9)]).round(7) + 0.0
        _, first, place = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        out = np.empty(len(keys), complex)
        for number, row in enumerate(first):
            rows = place == number
            out[rows] = self.turning.reaction(self._series(keys[row], probes[row]), antennas[rows])
        return out

    def _series(self, key: Real, probe: Frames) -> Series:
        series = self._kept.get(key.tobytes())
        if series is None:
            series = self.turning.series(self.induced(probe))
            if series.size < self.allowance.left:
                self.allowance.left -= series.size
                self._kept[key.tobytes()] = series
        return series
