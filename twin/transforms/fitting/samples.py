"""The probe at every pose of a scan, as dipoles in the antenna's frame."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...fields import Dipoles, Frames, Scan
from ...fields.basics import Complex, Index, Real
from ...fields.expansions.currents import transmit


@dataclass(frozen=True, eq=False)
class Samples:
    scan: Scan
    frequency: float

    def __len__(self) -> int:
        return len(self.scan.poses)

    @property
    def size(self) -> int:
        """Count the probe's dipoles."""
        return len(self.scan.probe.port(self.frequency))

    def ports(self) -> Iterator[tuple[Index, Dipoles, Frames]]:
        """Yield each model of a port, as its samples' rows, its dipoles and their frames."""
        ports = self.scan.port_models
        for port in np.unique(ports):
            rows = np.flatnonzero(ports == port)
            yield rows, self.scan.probe.port(self.frequency, port), self.scan.poses.frames[rows]

    @cached_property
    def dipoles(self) -> Dipoles:
        return Dipoles.joined(model.placed(frames) for _, model, frames in self.ports())

    @cached_property
    def rows(self) -> Index:
        """Find the sample that each of `dipoles` belongs to."""
        return np.concatenate([rows.repeat(len(model)) for rows, model, _ in self.ports()])

    def compute_responses(
        self, points: Real, rough: bool = False
    ) -> Iterator[tuple[Index, Complex]]:
        """Yield some rows at a time, with responses (row, point, 6) to unit moments at `points`."""
        for rows, model, frames in self.ports():
            for part, fields in transmit(model, frames, points, rough):
                yield rows[part], fields
