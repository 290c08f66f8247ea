"""A grid as one whole image for each polarisation, with the way back to its samples."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.fft
from scipy import ndimage

from ....fields.basics import Complex, Index, Mask, Real, wrap_angle
from ....fields.gridded import Gridded
from ....fields.kernels import sorting
from ....fields.kernels.harmonics import circle_count, poles
from ....fields.kernels.threads import workers_for
from ....fields.poses import Poses, format_coordinates
from ....fields.surfaces.surface import ANGLES

_TAPER = 4  # samples over which an open edge is rolled off


@dataclass(frozen=True, eq=False)
class Pole:
    """A pole has the `rows` that one model of port took there, where φ and roll are one turn.

    `harmonics` (row, μ) are those of that turn. `spread` (channel, φ, μ) gives the ring's cells.
    """

    ring: int
    rows: Index
    harmonics: Complex
    spread: Complex

    @cached_property
    def inverse(self) -> Complex:
        return np.linalg.pinv(self.harmonics)

    def first_harmonic(self, values: Complex) -> Complex:
        """Keep the part of a ring's samples that a first-order probe would see."""
        first = self.harmonics[:, [2, 4]]
        return first @ np.linalg.lstsq(first, values)[0]

    @property
    def is_ring(self) -> bool:
        """Tell whether there are enough samples for harmonics from -3 to 3, and to judge each."""
        return self.harmonics.shape[1] == 7


class Raster:
    """A raster lays a grid's samples out as images, and finds the way back.

    Images are (channel, first axis, second axis), in the units of the scan's values.

    Rolls that are half a turn apart, as a θ-scan has, share a channel with opposite signs.
    """

    def __init__(self, grid: Gridded) -> None:
        self.grid, self.axes, self.closed = grid, grid.axes, grid.surface.closed
        self.rolls: list[float] = []
        self._ports: list[int] = []
        owners, signs = np.zeros((2, len(grid.channels)), int)
        for number, each in enumerate(grid.channels):
            alike = np.abs(np.sin(each.roll - np.array(self.rolls))) < 0.02
            alike &= np.equal(self._ports, each.port)
            owners[number] = np.argmax(np.append(alike, True))
            if not alike.any():
                self.rolls.append(each.roll)
                self._ports.append(each.port)
            signs[number] = round(math.cos(each.roll - self.rolls[owners[number]]))
        self.shape = len(self.rolls), *grid.blank.shape
        self._rows, self.cells = grid.parts[0]
        self.signs, self._counts = None, grid.counts.ravel()
        if len(self.rolls) < len(grid.channels):
            channel, place = np.divmod(self.cells, grid.blank.size)
            self.cells, self.signs = owners[channel] * grid.blank.size + place, signs[channel]
            self._counts = np.bincount(self.cells, minlength=math.prod(self.shape))

    @cached_property
    def poses(self) -> Poses:
        return self.grid.scan.poses.on_surface()

    @cached_property
    def rows(self) -> Index:
        """List the samples that have `cells`, which are all but those at a pole."""
        return np.arange(len(self.grid.scan.poses))[self._rows]

    @cached_property
    def poles(self) -> list[Pole]:
        if not self.closed:
            return []
        scan, found = self.grid.scan, []
        polar = np.ones(len(scan.poses), bool)
        polar[self._rows] = False
        rows = np.flatnonzero(polar)
        if not len(rows):
            return []
        _, theta, phi, chi = self.poses.coordinates[rows].T
        ports = np.zeros(len(rows)) if scan.ports is None else scan.select(rows).port_models
        for ring, sense in ((0, 1), (-1, -1)):
            for port in set(self._ports):
                here = (sense * np.cos(theta) > 0) & (ports == port)
                turn = phi[here] + sense * chi[here]
                many = len(np.unique(np.rint(wrap_angle(turn) / 0.5))) > 11 and len(turn) >= 24
                orders = np.arange(-3, 4) if many else np.array([-1, 1])
                cells = self.axes[1].nodes + sense * np.array(self.rolls)[:, None]
                spread = np.exp(1j * cells[..., None] * orders)
                spread *= np.equal(self._ports, port)[:, None, None]
                if here.any():
                    found.append(
                        Pole(ring, rows[here], np.exp(1j * np.outer(turn, orders)), spread)
                    )
        return found

    @cached_property
    def measured(self) -> Mask:
        """Mark the cells that hold samples of their own."""
        measured = self._counts.reshape(self.shape) > 0
        if self.closed:
            measured[:, poles(self.axes[0])] = False
        return measured

    @cached_property
    def repeated(self) -> Index:
        """List which of `rows` share their cell with another."""
        return np.flatnonzero(self._counts[self.cells] > 1 if self._counts.max() > 1 else [])

    def channels_of(self, rows: Index | slice) -> Index:
        rolls, ports = self.poses.column("chi")[rows], self.grid.scan.port_models[rows]
        misses = np.abs(np.sin(rolls[:, None] - self.rolls)) + (ports[:, None] != self._ports)
        return np.argmin(misses, axis=1)

    @cached_property
    def channels(self) -> Index:
        """Return the channel of each sample."""
        channels = np.zeros(len(self.grid.scan.poses), int)
        channels[self._rows] = self.cells // self.grid.blank.size
        for pole in self.poles:
            channels[pole.rows] = self.channels_of(pole.rows)
        return channels

    def image(self, values: Complex) -> Complex:
        """Make the image of one value for each sample."""
        own = values[self._rows] if self.signs is None else values[self._rows] * self.signs
        image = np.zeros(math.prod(self.shape), complex)
        sorting.fill(np.ascontiguousarray(own, complex), self.cells, self._counts, image)
        image = image.reshape(self.shape)
        for pole in self.poles:
            image[:, pole.ring] += pole.spread @ (pole.inverse @ values[pole.rows])
        return image

    def samples(self, image: Complex) -> Complex:
        """Read one value for each sample from an image."""
        values = np.zeros(len(self.grid.scan.poses), complex)
        values[self._rows] = image.ravel()[self.cells] * (1 if self.signs is None else self.signs)
        for pole in self.poles:
            spread = pole.spread.reshape(-1, pole.harmonics.shape[1])
            amounts = np.linalg.lstsq(spread, image[:, pole.ring].ravel())[0]
            values[pole.rows] = pole.harmonics @ amounts
        return values

    def rows_in(self, cells: Index) -> Index:
        return self.rows[np.isin(self.cells, cells)]

    def line(self, row: int, axis: int) -> Index:
        """List the samples of a row's channel that a move along one axis reaches.

        On a θ-scan that is half a ring, or a whole circle through the poles.
        """
        across = self.poses.column(self.names[1 - axis])
        alike = np.abs(across - across[row]) < self.axes[1 - axis].step / 2
        if self.axes[1 - axis].closed:
            alike |= np.abs(np.abs(across - across[row]) - math.tau) < self.axes[1 - axis].step / 2
        return np.flatnonzero(alike & (self.channels == self.channels[row]))

    def place(self, row: int, without: int | None = None) -> str:
        """Give a sample's pose in words, `without` one of the grid's axes."""
        pose = dict(zip(self.poses.names, self.poses.coordinates[row], strict=True))
        if self.grid.frame is not None:
            pose = {
                "el": math.pi / 2 - pose["theta"],
                "az": pose["phi"],
                "chi": pose["chi"] - math.pi / 2,
            }
        names = [name for number, name in enumerate(self.shown) if number != without] + ["chi"]
        scales = [180 / math.pi if name in ANGLES else 100 for name in names]
        return format_coordinates(
            names, [round(pose[n] * s, 3) / s for n, s in zip(names, scales, strict=True)]
        )

    @property
    def names(self) -> tuple[str, ...]:
        """Return the names of the two axes."""
        return self.grid.surface.shown[:: -1 if self.closed else 1]

    @property
    def shown(self) -> tuple[str, ...]:
        """Return the axes' names as the user knows them.

        An az-el scan is gridded as a turned sphere.
        """
        return self.names if self.grid.frame is None else ("el", "az")

    @cached_property
    def tapers(self) -> tuple[Real, ...]:
        """Make each axis's weights, which fall smoothly to zero just beyond the scan's edges."""
        tapers, blank = [], self.grid.blank
        for number, axis in enumerate(self.axes):
            seen = ~(blank[1:-1] if self.closed and number else blank).all(axis=1 - number)
            beyond = "wrap" if axis.closed else "edge" if self.closed else "constant"
            padded = np.pad(seen, _TAPER + 1, beyond)  # type: ignore[call-overload]
            depth = np.inf if padded.all() else ndimage.distance_transform_edt(padded)
            taper = np.sin(math.pi / 2 * np.minimum(depth / (_TAPER + 1), 1)) ** 2 * padded
            tapers.append(taper[_TAPER + 1 : -_TAPER - 1])
        return tuple(tapers)

    @cached_property
    def window(self) -> Real:
        return np.outer(*self.tapers).astype(np.float32)

    @cached_property
    def lengths(self) -> tuple[int, int]:
        """Return the lengths of a spectrum's axes.

        On a sphere, θ goes on past the poles and round a whole circle.
        """
        return circle_count(self.axes[0]) if self.closed else self.shape[1], self.shape[2]

    @cached_property
    def mirrored(self) -> Index:
        """Find the step at -θ for each step round the circle of θ."""
        rings = self.axes[0]
        return -(np.arange(self.lengths[0]) + round(2 * rings.start / rings.step)) % self.lengths[0]

    @cached_property
    def parity(self) -> Real:
        """Return the sign that each order m takes on the way over a pole."""
        orders = np.rint(np.fft.fftfreq(self.shape[2]) * self.shape[2])
        return (2 * (orders % 2) - 1).astype(np.float32)

    def spectrum(self, image: Complex) -> Complex:
        """Compute the two-dimensional transform, in the image's own precision."""
        harmonics = scipy.fft.fft(image, workers=workers_for(image))
        if self.closed:
            beyond = harmonics[..., self.mirrored[self.shape[1] :], :] * self.parity
            harmonics = np.concatenate([harmonics, beyond], axis=-2)
        return scipy.fft.fft(harmonics, axis=-2, overwrite_x=True, workers=workers_for(image))

    def synthesis(self, spectrum: Complex) -> Complex:
        """Make the image that has this spectrum."""
        rings = scipy.fft.ifft(spectrum, axis=-2, workers=workers_for(spectrum))[
            ..., : self.shape[1], :
        ]
        return scipy.fft.ifft(rings, overwrite_x=True, workers=workers_for(rings))

    @cached_property
    def wavenumbers(self) -> tuple[Real, Real]:
        """Return the wavenumbers along a spectrum's axes, in radians for each metre or radian.

        They broadcast.
        """
        first, second = (
            math.tau * np.fft.fftfreq(length, axis.step)
            for length, axis in zip(self.lengths, self.axes, strict=True)
        )
        return first[:, None], second[None]

    @cached_property
    def headings(self) -> tuple[int, Real] | None:
        """Find the axis that the legs run along, and each cell's direction of travel on it.

        The result is None if the samples are not in the order of a raster.
        """
        ports = self.grid.scan.ports
        stride = 1 if ports is None else int(ports.max()) + 1
        steps = np.diff(self.cells[::stride])
        for number, unit in enumerate((self.shape[2], 1)):
            along = np.abs(steps) == unit
            if along.mean() > 0.6:
                ahead = np.append(np.sign(steps) * along, 0)
                signs = np.where(ahead, ahead, np.roll(ahead, 1)).repeat(stride)
                headings = np.zeros(math.prod(self.shape), np.float32)
                headings[self.cells] = signs[: len(self.cells)]
                return number, headings.reshape(self.shape)
        return None

    @cached_property
    def arrivals(self) -> Real:
        """Find each cell's direction of arrival along the legs.

        That is its heading, except at the start of a leg, where it is back.
        """
        assert self.headings
        nodes = np.unravel_index(self.cells, self.shape)[1 + self.headings[0]]
        moved = np.diff(nodes, prepend=-1) != 0
        last = np.maximum.accumulate(np.arange(len(nodes)) * moved)
        arrivals = self.headings[1].copy()
        arrivals.flat[self.cells] = arrivals.flat[self.cells[last]]
        return arrivals
