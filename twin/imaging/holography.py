"""A dish's current from its Fresnel-zone field, after Mazzarella, Montisci and Serra (2012).

On rings about the axis, each azimuthal harmonic of the field comes from the same harmonic of the
current. Each of these small problems is solved by its singular values. The kernel has the exact
distance, with no expansion in 1/r.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy.fft

from ..diagnostics import warn
from ..errors import InputError, require_memory
from ..fields import Frames, Scan, wavelength, wavenumber
from ..fields.basics import TURN, Complex, Index, Real, highest_mode, unit_vectors
from ..fields.dish import Dish
from ..fields.kernels.osi import make_interpolation_matrix
from ..fields.lattice import Lattice, find_lattice
from ..fields.surfaces.sphere import AZ_EL
from ..progress import track

_WIDEST = math.radians(20)
_DAMPING = 0.5  # of the singular values' plateau, which passes whole


@dataclass(frozen=True, eq=False)
class Window:
    """The co-polar samples (azimuth, elevation), as if all were at one `distance` from the dish."""

    frequency: float
    frame: Frames
    radius: float
    distance: float
    axes: tuple[Lattice, Lattice]
    values: Complex

    @classmethod
    def of(cls, scan: Scan, index: int, dish: Dish, frame: Frames) -> "Window":
        if scan.poses.surface is not AZ_EL:
            raise InputError("holography needs a grid in azimuth and elevation: r, az, el and chi")
        frequency = float(scan.frequencies[index])
        rolls = np.degrees(scan.poses.column("chi")).round()
        strongest = rolls == rolls[np.argmax(np.abs(scan.values[index]))]
        poses, values = scan.poses[strongest], scan.values[index, strongest]
        axes = (
            _find_axis("azimuth", poses.column("az"), dish, frequency),
            _find_axis("elevation", poses.column("el"), dish, frequency),
        )
        distances = np.linalg.norm(poses.frames.origins - frame.origins, axis=1)
        if distances.min() < 4 * dish.radius:
            raise InputError(f"the probe is only {distances.min():.4g} m away. Check the units")
        values = values * np.exp(1j * wavenumber(frequency) * (distances - distances.mean()))
        cells = axes[0].index(poses.column("az")), axes[1].index(poses.column("el"))
        total, counts = np.zeros((2, axes[0].count, axes[1].count), complex)
        np.add.at(total, cells, values)
        np.add.at(counts, cells, 1)
        if not counts.all() or not total.any():
            raise InputError(f"{np.sum(counts * total == 0):,} nodes of the grid have no sample")
        radius = float(poses.column("r").mean())
        return cls(frequency, frame, radius, float(distances.mean()), axes, total / counts)

    def angles(self, theta: Real, phi: Real) -> tuple[Real, Real]:
        """Find the azimuth and elevation of the places in these directions from the dish."""
        rays, origin = unit_vectors(theta, phi) @ self.frame.axes.T, self.frame.origins
        along = rays @ origin
        reach = np.sqrt(along**2 + self.radius**2 - origin @ origin) - along
        x, y, z = np.moveaxis(origin + reach[..., None] * rays, -1, 0)
        return np.arctan2(x, z), np.arcsin(y / self.radius)

    @property
    def half_angle(self) -> float:
        """The half angle of the widest cone about the dish's axis that the grid holds."""
        theta = np.geomspace(1e-5, _WIDEST, 5000)
        inside = np.ones(len(theta), bool)
        for axis, angle in zip(
            self.axes, self.angles(theta[:, None], np.arange(24) * TURN / 24), strict=True
        ):
            inside &= (angle.min(axis=1) >= axis.start) & (angle.max(axis=1) <= axis.stop)
        widest = theta[inside].max(initial=0)
        if widest < 4 * max(axis.step for axis in self.axes):
            raise InputError("the grid must reach well to each side of the dish's axis")
        return float(widest)

    def at(self, theta: Real, phi: Real, reach: float) -> Complex:
        """Interpolate the samples, for a field with no harmonic above `reach`."""
        first, second = (
            make_interpolation_matrix(
                axis.nodes, angle.ravel(), min(reach, math.pi / axis.step), 1e-4
            )
            for axis, angle in zip(self.axes, self.angles(theta, phi), strict=True)
        )
        return np.sum((first @ self.values) * second, axis=1).reshape(len(theta), -1)


def _find_axis(name: str, angles: Real, dish: Dish, frequency: float) -> Lattice:
    if (found := find_lattice(angles)) is None:
        raise InputError(f"the {name} does not take equally spaced values")
    (lattice, miss), most = found, wavelength(frequency) / (2 * dish.radius)
    if lattice.step > most:
        warn(
            "image-aliased",
            f"the step in {name} is more than λ/D, {math.degrees(most):.4g}°, so the map is "
            "aliased and cannot be trusted",
            where=name,
        )
    if miss > most / 30:
        warn(
            "off-grid",
            f"the {name} strays from its grid by {miss / most:.2g} beamwidths, which blurs the map",
            where=name,
        )
    return lattice


class Inversion:
    """An inversion finds the dish's current from a window of samples.

    Currents are arrays (ρ, φ) on the aperture, times the root of each cell's area.
    """

    def __init__(self, window: Window, dish: Dish) -> None:
        k, widest = wavenumber(window.frequency), window.half_angle
        self.half_angle, top = widest, highest_mode(k * dish.radius * math.sin(widest), digits=3)
        rate = k * (math.sin(widest) + dish.radius / window.distance)
        self._lay_cells(dish, rate, top)
        step = wavelength(window.frequency) / (2.5 * dish.radius)
        count = math.ceil(widest / step)
        theta = (np.arange(count) + 0.5) * widest / count
        require_memory(60 * top * count * len(self.rho), "the inversion", "Check the dish's units")
        around = scipy.fft.next_fast_len(2 * top + 16)
        phi, self._orders = np.arange(around) * TURN / around, np.arange(-top, top + 1)
        weights, depth = np.sqrt(np.sin(theta)), dish.radius**2 / (4 * dish.focal_length)
        reach = 1.02 * k * (dish.radius + depth * math.sin(widest)) + 2 / widest
        field = scipy.fft.fft(window.at(theta[:, None], phi, reach), axis=1, norm="forward")
        field = field[:, self._orders].T * weights

        kernel = np.empty((top + 1, count, len(self.rho)), complex)
        for row, angle in enumerate(track("Building the kernel", theta.tolist())):
            out, up = window.distance * math.sin(angle), window.distance * math.cos(angle)
            squares = out**2 + self.rho**2 + (up - dish.height(self.rho)) ** 2
            distance = np.sqrt(squares - 2 * out * np.outer(np.cos(phi), self.rho))
            waves = np.exp(-1j * k * (distance - window.distance)) / distance
            kernel[:, row] = scipy.fft.fft(waves, axis=0)[: top + 1] * weights[row] * self.roots
        left, values, self._right = map(
            np.array,
            zip(
                *(np.linalg.svd(each, False) for each in track("Inverting", list(kernel))),
                strict=True,
            ),
        )
        values = values / values.max()
        gains = values * (1 + _DAMPING**2) / (values**2 + _DAMPING**2)
        self._passed = gains * values
        rows = np.abs(self._orders)
        self.freedom = float(self._passed[rows].sum())
        shares = np.einsum("mts,mt->ms", left.conj()[rows], field)
        self.image = self._current(shares * gains[rows])

    def _lay_cells(self, dish: Dish, rate: float, top: int) -> None:
        """Lay Gauss's nodes across each ring, and equal arcs, ending on panels' edges if able."""
        widths = np.diff(dish.edges)
        rules = [np.polynomial.legendre.leggauss(math.ceil(0.4 * rate * w) + 4) for w in widths]
        self.ring: Index = np.repeat(np.arange(len(rules)), [len(rule[0]) for rule in rules])
        self.across, weights = np.concatenate(rules, axis=1)
        self.rho = np.array(dish.edges)[self.ring] + widths[self.ring] * (self.across + 1) / 2
        self.roots = np.sqrt(self.rho * weights * widths[self.ring] / 2)
        least, common = max(5 * top, 8 * max(dish.counts)), math.lcm(*dish.counts)
        count = common * math.ceil(least / common) if common < 4 * least else 4 * least
        self.phi = (np.arange(count) + 0.5) * TURN / count

    def seen(self, current: Complex) -> Complex:
        """Return the image that a current would have: what the window lets through of it."""
        harmonics = (
            scipy.fft.fft(current, axis=1, norm="forward")[:, self._orders].T
            * self._half_cell.conj()
        )
        shares = self._multiply_by_order(self._right, harmonics)
        return self._current(shares * self._passed[np.abs(self._orders)])

    @property
    def _half_cell(self) -> Complex:
        return np.exp(1j * self._orders * self.phi[0])[:, None]

    def _current(self, shares: Complex) -> Complex:
        harmonics = np.zeros((len(self.rho), len(self.phi)), complex)
        found = self._multiply_by_order(self._right.transpose(0, 2, 1), shares.conj()).conj()
        harmonics[:, self._orders] = (found * self._half_cell).T
        return scipy.fft.ifft(harmonics, axis=1, norm="forward")

    @staticmethod
    def _multiply_by_order(matrices: Complex, vectors: Complex) -> Complex:
        """Multiply each order's vector by its matrix. Orders m and -m share one."""
        top = len(matrices) - 1
        both = matrices @ np.stack([vectors[top:], vectors[top::-1]], axis=-1)
        return np.concatenate([both[:0:-1, :, 1], both[..., 0]])
