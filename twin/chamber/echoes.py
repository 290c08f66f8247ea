"""The echo from one wall or scatterer that is fixed to neither the antenna nor the probe.

It is lit from the end that stands still: the antenna on a planar range, and otherwise the probe.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..fields import Dipoles, Frames
from ..fields.basics import Complex, Real
from ..fields.frames import Placement
from .optics import Currents
from .turning import Series, Turning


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
