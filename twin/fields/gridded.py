"""The samples of a scan, sorted into a regular grid on its surface."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..diagnostics import Diagnostic
from .basics import Complex, Index, Mask, Real, decibels
from .dipoles import Dipoles
from .kernels import sorting
from .kernels.threads import cached_property
from .lattice import Lattice
from .poses import Poses
from .scan import Scan
from .surfaces.surface import LENGTHS, Surface

# A frequency is transformed again for each cause of error. So many keep what their probes give.
SHARED = 4
_REPEATS = 0.1  # of the peak: noise and drift stay below it, and a reversed roll does not


@dataclass(frozen=True)
class ProbeChannel:
    """A channel is one way in which the probe looks at the field: a port's model, at a roll."""

    roll: float
    port: int


@dataclass(frozen=True, eq=False)
class Gridded:
    """A grid says which sample fills which cell of an array (channel, first axis, second axis).

    `standoff` is the coordinate that the scan holds fixed. Each of `parts` is some rows of the scan
    and their flat cells; samples that share a cell are averaged. `present` marks the cells that
    count as known, and `blank` the (first, second) positions that are taken as zero. The grid has
    its own `frame`, as columns, if its pole is not the antenna's z. `diagnostics` are those
    of sorting the samples into it.
    """

    scan: Scan
    surface: Surface
    standoff: float
    axes: tuple[Lattice, Lattice]
    channels: tuple[ProbeChannel, ...]
    parts: tuple[tuple[Index | slice, Index], ...]
    counts: Index
    present: Mask
    blank: Mask
    frame: Real | None = None
    diagnostics: tuple[Diagnostic, ...] = ()

    @property
    def radius(self) -> float:
        """The radius of the smallest sphere round a planar or cylindrical scan."""
        first, second = ((axis.stop - axis.start) / 2 for axis in self.axes)
        return math.hypot(first if self.surface.flat else self.standoff, second)

    @property
    def straight(self) -> dict[str, Lattice]:
        """The axes that are lengths, by name."""
        pairs = zip(self.surface.shown, self.axes, strict=True)
        return {name: axis for name, axis in pairs if name in LENGTHS}

    def at(self, index: int) -> "GridField":
        """Return the field at one of the scan's frequencies."""
        grid, counts = np.zeros(self.counts.size, complex), self.counts.ravel()
        values = np.ascontiguousarray(self.scan.reactions(index), complex)
        parts = [(values[rows], cells) for rows, cells in self.parts]
        shared = [part for part in parts if sorting.fill(*part, counts, grid)]
        spread = max(
            (sorting.largest(samples - grid[cells]) for samples, cells in shared), default=0
        )
        # A few of the samples settle most cases, without a pass over all of them.
        disagree = all(spread > _REPEATS * sorting.largest(each) for each in (values[::97], values))
        frequency = self.scan.frequencies[index]
        return GridField(self, frequency, grid.reshape(self.counts.shape), disagree)

    def probes(self, frequency: float, *position: float) -> tuple[Dipoles, ...]:
        """Give each channel's dipoles, with the probe at these three coordinates of the surface."""
        ports = tuple(self.scan.probe.port(frequency, each.port) for each in self.channels)
        return _place_probes(
            ports, self.surface, position, tuple(each.roll for each in self.channels)
        )


@lru_cache(SHARED)
def _place_probes(
    ports: tuple[Dipoles, ...],
    surface: Surface,
    position: tuple[float, ...],
    rolls: tuple[float, ...],
) -> tuple[Dipoles, ...]:
    frames = Poses.grid(surface, *position, rolls).frames
    return tuple(port.placed(frame) for port, frame in zip(ports, frames, strict=True))


@dataclass(frozen=True, eq=False)
class GridField:
    """A grid's `reactions` (channel, first axis, second axis) at one frequency.

    `repeats_disagree` says that samples of one pose differ by more than a tenth of the peak.
    """

    grid: Gridded
    frequency: float
    reactions: Complex
    repeats_disagree: bool = False

    @cached_property
    def probes(self) -> tuple[Dipoles, ...]:
        """The dipoles of each channel, with the probe where both grid coordinates are zero."""
        return self.grid.probes(
            self.frequency, 0 if self.grid.surface.flat else self.grid.standoff, 0, 0
        )

    @cached_property
    def peaks(self) -> list[float]:
        """The largest magnitude in each channel."""
        return list(map(sorting.largest, self.reactions))

    @cached_property
    def edge_level(self) -> float:
        """The strongest sample on the rim of the scan, in dB below the strongest of all."""
        blank, surface = self.grid.blank, self.grid.surface
        if surface.closed and not blank.any():
            return -math.inf
        beyond = np.zeros_like(blank)
        for number, axis in enumerate(self.grid.axes):
            edges, holes = (np.moveaxis(each, number, 0) for each in (beyond, blank))
            edges[1:] |= holes[:-1]
            edges[:-1] |= holes[1:]
            edges[[0, -1]] |= holes[[-1, 0]] if axis.closed else not surface.closed
        if not beyond.any():
            return -math.inf
        rim = self.reactions.reshape(len(self.reactions), -1)[:, np.flatnonzero(beyond)]
        return float(decibels(np.abs(rim).max() / max(self.peaks)))
