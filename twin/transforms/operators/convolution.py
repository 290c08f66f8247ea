"""CG-FFT: currents on a plane and samples on a parallel grid are related by a convolution."""

import math

import numpy as np
import scipy.fft
from scipy.sparse.linalg import LinearOperator

from ...fields import Envelope, wavelength
from ...fields.basics import TURN, Complex, Index, Real
from ...fields.expansions.currents import EquivalentCurrents, find_flat_axis
from ...fields.expansions.plane_waves import NYQUIST
from ...fields.gridded import Gridded
from ...fields.lattice import Lattice
from ..fitting.samples import Samples
from ..grids import NotAGrid
from ..methods import planar

_FINE = 0.3  # wavelengths between currents that can stand for any others, in every direction


class Convolution(LinearOperator):
    """This operator takes currents at a grid's `nodes` (2, n), at z = `height`, to its samples.

    Forward: V[c] = Σ_u K[c, u] * x[u], by FFTs that are padded so as not to wrap. The currents fill
    so little of the padded grid that their own transform is quicker as two matrix products. With
    `single`, it is all in single precision.
    """

    def __init__(
        self,
        grid: Gridded,
        frequency: float,
        nodes: Index,
        height: float,
        currents: str,
        single: bool = False,
    ) -> None:
        axes, low = grid.axes, nodes.min(axis=1)
        points = np.array(
            [
                *(a.start + a.step * n for a, n in zip(axes, nodes, strict=True)),
                0 * nodes[0] + height,
            ]
        ).T
        self.sheet = EquivalentCurrents.of(
            points, np.eye(3)[:2], np.full(len(points), axes[0].step * axes[1].step), currents
        )
        ((_, cells),) = grid.parts
        super().__init__(complex, (len(cells), self.sheet.unknowns))
        (rows, row), (columns, column) = (
            np.unique(n - n.min(), return_inverse=True) for n in nodes
        )
        self._nodes, self._counts = (row, column), grid.counts.shape
        self.coarse = max(a.step for a in axes) > _FINE * wavelength(frequency)

        spans = np.ptp(nodes, axis=1)
        self._size = [
            scipy.fft.next_fast_len(a.count + span) for a, span in zip(axes, spans, strict=True)
        ]
        # Entry i is a sample's index less a current's, and negative ones wrap round.
        x, y = (
            a.step * (first - np.where(np.arange(n) < a.count, np.arange(n), np.arange(n) - n))
            for a, first, n in zip(axes, low, self._size, strict=True)
        )
        seen = np.stack(np.meshgrid(x, y, [height], indexing="ij"), axis=-1)[:, :, 0]
        fields = [probe.fields(seen) for probe in grid.probes(frequency, 0, 0, grid.standoff)]
        kernels = [np.dstack([e, -h]) @ self.sheet.moments[0].T for e, h in fields]
        spectra = scipy.fft.fft2(np.moveaxis(np.array(kernels), -1, 1))
        self._kind, self._scale = np.complex64 if single else complex, np.abs(spectra).max()
        self._spectra = np.ascontiguousarray(spectra / self._scale, self._kind)
        self._waves = [
            np.exp(-1j * TURN / size * (np.outer(np.arange(size), used) % size)).astype(self._kind)
            for size, used in zip(self._size, (rows, columns), strict=True)
        ]
        self._cells, self._shared = cells, grid.counts.max() > 1

    def _matvec(self, unknowns: Complex) -> Complex:
        (down, across), (_, height, width) = self._waves, self._counts
        currents = np.zeros((self._spectra.shape[1], down.shape[1], across.shape[1]), self._kind)
        currents[:, self._nodes[0], self._nodes[1]] = unknowns.reshape(-1, len(currents)).T
        spectra = _mixed(self._spectra, down @ (currents @ across.T))
        rows = scipy.fft.ifft(spectra, axis=1, overwrite_x=True)[:, :height]
        return (
            scipy.fft.ifft(rows, overwrite_x=True)[..., :width].ravel()[self._cells] * self._scale
        )

    def _rmatvec(self, values: Complex) -> Complex:
        (down, across), grid = self._waves, np.zeros(math.prod(self._counts), self._kind)
        if self._shared:
            np.add.at(grid, self._cells, values.ravel().conj())
        else:
            grid[self._cells] = values.ravel().conj()
        rows = scipy.fft.ifft(grid.reshape(self._counts), self._size[1])
        spectra = _mixed(self._spectra.swapaxes(0, 1), scipy.fft.ifft(rows, self._size[0], axis=1))
        currents = (down.T @ spectra @ across)[:, self._nodes[0], self._nodes[1]]
        return currents.T.ravel().conj() * self._scale


def _mixed(kernels: Complex, spectra: Complex) -> Complex:
    """Compute Σ_b kernels[a, b] spectra[b]."""
    total = kernels[:, 0] * spectra[0]
    for part in range(1, len(spectra)):
        total += kernels[:, part] * spectra[part]
    return total


def make_convolution(
    samples: Samples, envelope: Envelope, currents: str, single: bool = False
) -> Convolution | None:
    """Make the operator, if the envelope is flat and the samples are on a fine grid above it."""
    poses, length = samples.scan.poses.on_surface(), wavelength(samples.frequency)
    if not poses.surface.flat or find_flat_axis(envelope) != 2:
        return None
    try:
        grid = planar.assemble_plane(samples.scan, poses, holes=True)
    except NotAGrid:
        return None
    misses = [
        axis.miss(along).max() for axis, along in zip(grid.axes, poses.coordinates.T, strict=False)
    ]
    if (
        max(*misses, np.ptp(poses.column("z"))) > 1e-4 * length
        or max(a.step for a in grid.axes) > NYQUIST * length
    ):
        return None
    ranges = [_across(axis, envelope.outline[:, n], length) for n, axis in enumerate(grid.axes)]
    nodes = np.array(np.meshgrid(*ranges, indexing="ij")).reshape(2, -1)
    places = [
        *(a.start + a.step * n for a, n in zip(grid.axes, nodes, strict=True)),
        0 * nodes[0] + envelope.centre[2],
    ]
    inside = envelope.distance(np.array(places).T) < 1.5 * length
    return Convolution(
        grid, samples.frequency, nodes[:, inside], envelope.centre[2], currents, single
    )


def _across(axis: Lattice, extent: Real, length: float) -> Index:
    """List nodes that cover an extent, with two to spare at each end for their fixed step."""
    stride = max(1, math.floor(_FINE * length / axis.step))
    low, high = ((end - axis.start) / axis.step / stride for end in (extent.min(), extent.max()))
    spare = 2 * (stride * axis.step > _FINE * length)
    return stride * np.arange(math.floor(low) - spare, math.ceil(high) + spare + 1)
