"""A probe's reaction with an antenna in single precision: dipole by dipole, or through waves."""

import numpy as np
from scipy.spatial import KDTree

from ...fields import Dipoles, Frames, wavelength
from ...fields.basics import IMPEDANCE, Complex, Real
from ...fields.kernels import reaction
from ...fields.kernels.multilevel import Multilevel

_ACCURACY_DB = -80.0  # which the multilevel method beats by far


class PairSum:
    def __init__(self, antenna: Dipoles, probe: Dipoles) -> None:
        self._middle, self._length = antenna.middle, wavelength(antenna.frequency)
        self._sources = reaction.rows_of(antenna.shifted(-self._middle)).astype(np.float32)
        self._probe = reaction.rows_of(probe, -1)

    def __call__(self, frames: Frames) -> Complex:
        origins, axes = (
            (frames.origins - self._middle) / self._length,
            np.array(frames.axes, order="C"),
        )
        parts = reaction.with_dipoles(self._sources, self._probe, origins, axes)
        return parts.sum(axis=1) * (-0.5j * IMPEDANCE / self._length**2)


class WaveSum:
    """The antenna's waves are found once, in boxes round the `places` that the probe will visit.

    If the probe strays from them by more than `slack`, they are found again with more.
    """

    def __init__(self, antenna: Dipoles, probe: Dipoles, places: Real) -> None:
        self._antenna, self._probe, self._places = antenna, probe, places
        self._length, self._rows = wavelength(antenna.frequency), reaction.rows_of(probe, -1)
        self._radius = float(np.linalg.norm(probe.positions, axis=1).max())
        self._build(0.2 * self._length)

    def _build(self, slack: float) -> None:
        antenna, margin = self._antenna, self._radius + slack
        coupler = Multilevel(
            antenna.frequency, antenna.positions, self._places, _ACCURACY_DB, margin
        )
        self._incident, self._slack = coupler.incident(antenna.electric, antenna.magnetic), slack
        self._boxes = KDTree(self._incident.centres)

    def __call__(self, frames: Frames) -> Complex:
        incident = self._incident
        distances, boxes = self._boxes.query(frames.origins)
        beyond = distances + self._radius - incident.reach
        if 0 < (slack := self._slack + beyond.max()) < self._length and beyond.max() > 0:
            self._build(2 * slack)
            return self(frames)
        origins = (frames.origins - incident.centres[boxes]) / self._length
        axes = np.array(frames.axes, order="C")
        out = reaction.with_waves(incident.waves, incident.basis, boxes, self._rows, origins, axes)
        out *= -0.25 * IMPEDANCE / self._length**2
        for box in incident.near.keys() & set(boxes.tolist()):
            near = PairSum(self._antenna[incident.near[box]], self._probe)
            out[boxes == box] += near(frames[boxes == box])
        if (beyond > 0).any():
            out[beyond > 0] = PairSum(self._antenna, self._probe)(frames[beyond > 0])
        return out
