"""Find what is surprising in an image, given its own spectrum, and which rows hold it.

A sound near field leaves much of its spectrum almost empty: the evanescent waves, the modes beyond
the minimum sphere, and the directions in which the antenna is quiet. Faults spread into those
parts. Taken as a Gaussian field whose power spectrum S is its own smoothed periodogram, the image
x has the precision Q = F⁻¹ S⁻¹ F. Then a fault a·s is estimated by generalised least squares,
a = sᴴQx / sᴴQs, and Σ log S (Whittle's likelihood) says which of several repairs is the best.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from ....fields.basics import Complex, Index, Mask, Real, unit_vectors
from ....fields.kernels import sorting
from ....fields.kernels.threads import cached_property
from .fault import Fault
from .raster import Raster

_FLOOR = (
    1e-9  # of the spectrum's peak: nothing weaker matters, and single precision ends soon after
)
_USUAL_REACH = 0.4  # radians that an antenna of unknown size subtends, from its centre to its edge
SMALLEST = 0.03  # of the peak: a smaller miss cannot matter
SETTLED = 0.1  # of the smallest fault that matters: an estimate that changes by less is final


def compute_power(values: Complex) -> Real:
    return values.real**2 + values.imag**2


class WhitenedField:
    """A whitened field weighs one value for each sample against the field's own spectrum.

    Its `image` is scaled by `peak`, to a largest size of 1.
    """

    def __init__(
        self, raster: Raster, frequency: float, values: Complex, peak: float | None = None
    ) -> None:
        self.raster, self.frequency, self.values = raster, frequency, values
        self.peak = peak or sorting.largest(values)
        self.image = (raster.image(values) * (1 / self.peak)).astype(np.complex64)
        self._found: dict[object, list[Fault]] = {}

    def find(self, finder: Callable[["WhitenedField"], Iterable[Fault]]) -> list[Fault]:
        """List what a finder finds here, which is sought only once."""
        if finder not in self._found:
            self._found[finder] = list(finder(self))
        return self._found[finder]

    def without(self, fault: Complex) -> "WhitenedField":
        """Return the field with these values taken from its samples."""
        return WhitenedField(self.raster, self.frequency, self.values - fault, self.peak)

    def samples(self, image: Complex) -> Complex:
        return self.raster.samples(image) * self.peak

    def analysed(self, image: Complex) -> Complex:
        return self.raster.spectrum((image * self.raster.window).astype(np.complex64, copy=False))

    @cached_property
    def spectrum(self) -> Complex:
        return self.analysed(self.image)

    @cached_property
    def weights(self) -> Real:
        """Return the reciprocal of the power spectrum, 1 / S."""
        sizes = [1, *(2 * max(length // 24, 1) + 1 for length in self.raster.lengths)]
        power = compute_power(self.spectrum)
        for size in ([1, 3, 3], sizes):
            power = ndimage.uniform_filter(power, size, mode="wrap")
        return 1 / (np.abs(power) + np.float32(_FLOOR) * power.max())

    @cached_property
    def floor(self) -> float:
        """Measure the power in the quietest tenth of the spectrum."""
        filled = self.weights[self.image.any(axis=(1, 2))]
        return 1 / float(np.quantile(filled.ravel()[:: filled.size // 5000 | 1], 0.9))

    @cached_property
    def noise(self) -> float:
        """Measure the rms of what is white in the image."""
        return math.sqrt(self.floor / np.sum(self.raster.window**2) / (1 + self.raster.closed))

    @cached_property
    def rim(self) -> float:
        """Measure the strongest sample near an open edge."""
        return float(np.abs(self.image[:, self.raster.window < 0.9]).max(initial=0))

    @cached_property
    def lopsided(self) -> float:
        """Estimate the share of a sample that may not change sign over a pole, as an image's must.

        That is none for a symmetric probe, and grows as one is offset or tilted.
        """
        if not self.raster.closed:
            return 0.0
        scan, radius = self.raster.grid.scan, self.raster.poses.coordinates[0, 0]
        reach = math.asin(min(scan.envelope.radius / radius, 1)) if scan.envelope else _USUAL_REACH
        ways = unit_vectors(np.array([[0], [reach]]), np.arange(8) * math.pi / 4)
        ports = range(scan.probe.distinct_ports)
        fields = np.array([scan.probe.port(self.frequency, n).far_vector(ways) for n in ports])
        even = fields + np.roll(fields, 4, axis=2) * [-1, -1, 1]
        return float(np.abs(even).max() / np.abs(fields).max() / 2)

    @cached_property
    def signal(self) -> Complex:
        """Keep the image's spectrum, with no window, in the bins that stand above the noise."""
        return self.raster.spectrum(self.image) * (self.weights < 0.1 / self.floor)

    @cached_property
    def cost(self) -> float:
        """Compute the negative logarithm of the likelihood, but for a constant."""
        return -float(np.log(self.weights).sum(dtype=float)) / (1 + self.raster.closed)

    @cached_property
    def surprise(self) -> Complex:
        """Compute Qx: how far each cell is from what the others predict, over its variance."""
        return self.raster.synthesis(self.spectrum * self.weights)

    @cached_property
    def whitened(self) -> Complex:
        """Return the image with its spectrum made flat."""
        return self.raster.synthesis(self.spectrum * np.sqrt(self.weights))

    @cached_property
    def suspects(self) -> list[tuple[int, int]]:
        """List the most surprising rows, each by its axis and its most surprising cell."""
        return _find_suspects(self)

    def estimate(self, signatures: Sequence[Complex], real: bool = False) -> Complex:
        """Estimate how much of each signature, which is an image, this one holds."""
        spectra = np.array([self.analysed(each).ravel() for each in signatures], complex)
        weighted = spectra.conj() * self.weights.ravel()
        gram, projections = weighted @ spectra.T, weighted @ self.spectrum.ravel()
        return np.linalg.lstsq(*((gram.real, projections.real) if real else (gram, projections)))[0]

    def precision(self, channel: int, cells: Index) -> Complex:
        """Return Q among some flat cells of one channel."""
        raster, weights = self.raster, self.weights[channel].astype(float)
        first, second = np.unravel_index(cells, raster.shape[1:])
        across = second[:, None] - second
        matrix = scipy.fft.ifft2(weights)[first[:, None] - first, across]
        if raster.closed:
            images = scipy.fft.ifft2(weights * raster.parity)
            matrix += images[first[:, None] - raster.mirrored[first], across]
        return matrix

    def misses(self, cells: Index) -> Complex:
        """Make an image of how far these flat cells are from what all the others predict."""
        misses = np.zeros(self.image.shape, complex)
        channels, places = np.divmod(cells, self.image[0].size)
        for channel in np.unique(channels):
            own = places[channels == channel]
            found = np.linalg.solve(self.precision(channel, own), self.surprise[channel].flat[own])
            misses[channel].flat[own] = found / self.raster.window.flat[own]
        # At the rim the window hides a cell, so its prediction may be wild.
        others = np.abs(self.image)
        others.flat[cells] = 0
        around = sliding_window_view(np.pad(others, ((0, 0), (2, 2), (2, 2))), (5, 5), axis=(1, 2))
        most = 1.5 * around[np.unravel_index(cells, others.shape)].max(axis=(1, 2)) + 1e-30
        predicted = self.image.flat[cells] - misses.flat[cells]
        misses.flat[cells] += predicted * (1 - most / np.maximum(np.abs(predicted), most))
        return misses

    def significance(self, fault: Complex) -> float:
        """Compute the logarithm of the likelihood that is gained by taking out a fault's image.

        Position errors roughen a field most where it is strong, so the roughness is a local one.
        """
        rest = self.without(self.samples(fault))
        own = self.raster.synthesis(self.analysed(fault) * np.sqrt(rest.weights))
        left, where = compute_power(rest.whitened), compute_power(own)
        roughness = np.sum(where * ndimage.uniform_filter(left, (1, 5, 5))) / (where.sum() + 1e-30)
        gained = np.sum(compute_power(rest.whitened + own) - left, dtype=float) / (
            roughness + 1e-30
        )
        return max(min(float(gained), self.cost - rest.cost), 0.0)

    def refined(self, step: Callable[["WhitenedField"], Complex], rounds: int = 3) -> Complex:
        """Sum the images that `step` finds, each in what the one before has left.

        A fault raises the spectrum that it is weighed by, so its first estimate is not the best.
        """
        total = last = step(self)
        for _ in range(rounds - 1):
            if sorting.largest(last) < SETTLED * SMALLEST:
                break
            total = total + (last := step(self.without(self.samples(total))))
        return total


def find_best_cell(
    seen: WhitenedField, axis: int, channel: Any, line: Any, scores: Real | Mask
) -> int:
    """Find the cell with the highest score along a row."""
    place = (line, np.argmax(scores)) if axis else (np.argmax(scores), line)
    return int(np.ravel_multi_index((channel, *place), seen.image.shape))


def _find_suspects(seen: WhitenedField) -> list[tuple[int, int]]:
    raster, found = seen.raster, []
    for axis in (0, 1):
        # The root of a whole row's precision, at each wavenumber along it.
        roots = np.sqrt(seen.weights.mean(axis=2 - axis, keepdims=True))
        surprise = raster.synthesis(seen.spectrum * (seen.weights / roots)) * raster.measured
        totals = compute_power(surprise).sum(axis=axis + 1) * (raster.tapers[1 - axis] > 0.5)
        for channel, line in _outstanding(totals):
            along, root = np.take(surprise[channel], line, 1 - axis), roots[channel].ravel()
            misses = np.abs(np.fft.ifft(np.fft.fft(along, len(root)) / root)[: len(along)])
            if misses.max() > SMALLEST:
                found.append(
                    (axis, find_best_cell(seen, axis, channel, line, misses * (along != 0)))
                )
    return found


def _outstanding(totals: Real) -> Iterator[tuple[int, int]]:
    """Yield each channel's highest row, and the next ones if a bad row has made them high too."""
    for channel, own in enumerate(totals):
        typical = np.median(own[own > 0]) if own.any() else np.inf
        for rank, line in enumerate(np.argsort(-own)[:4]):
            if own[line] > (4 if rank else 2) * typical:
                yield channel, line


def smooths(seen: WhitenedField, fault: Complex, axis: int, cell: int) -> bool:
    """Tell whether, without a fault, the rows round a cell predict each other much better.

    The spectrum is that of the whole scan, and can mislead where the field is unlike the rest.
    """
    channel, *place = np.unravel_index(cell, fault.shape)
    across, first = seen.raster.axes[1 - axis], int(place[1 - axis]) - 4
    first = first if across.closed else max(min(first, across.count - 9), 0)
    near = (first + np.arange(min(9, across.count))) % across.count

    def roughness(image: Complex) -> float:
        rows = np.moveaxis(image[channel], 1 - axis, 0)[near]
        runs = sliding_window_view(rows, min(4, len(rows)), axis=0).reshape(-1, min(4, len(rows)))
        return float(np.linalg.svd(runs, compute_uv=False)[-1]) / len(runs) ** 0.5

    before = roughness(seen.image)
    return roughness(seen.image - fault) < min(0.95 * before, 0.35 * before + 1.5 * seen.noise)
