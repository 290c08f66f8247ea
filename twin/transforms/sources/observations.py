"""The samples at one frequency, as the search for their sources uses them."""

import math
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ...fields import Dipoles, Scan, wavelength
from ...fields.basics import IMPEDANCE, Complex, Index, Mask, Real
from ...fields.kernels.reaction import respond_to_each
from ...fields.reduced_probe import BoundingBox, FieldOfView, reduce_probe
from .cloud import KINDS, Cloud

_DIGITS = 4  # of a place in wavelengths, and of a unit vector
_NEARBY = 12  # samples, which give each one's area and the local level of the field
_TRIALS, _REFINED = 2000, 600  # places to propagate a field back to: at first, and twice more
_STARTS, _CLIMBS, _TRIES = 6, 12, 12  # of a climb to a focus: its starts, rounds and tries in each
_ALONG = np.linspace(-4, 2, 31)  # wavelengths from a focus, which tends to lie too deep
_FURTHEST = 12.0  # wavelengths from the antenna: a lone source beyond this is an echo
_SHARPNESS = 1.5  # the power of the back-propagated intensity that sets where dipoles are put
_OUTSIDE = 0.1  # how much less likely a source is to lie outside a given envelope
_DEPTH = 4.0  # wavelengths behind the samples: the least at which the antenna is expected


class Observations:
    """A scan's `values` as reactions, with the geometry that tells where sources may be."""

    def __init__(self, scan: Scan, index: int) -> None:
        self.frequency = float(scan.frequencies[index])
        self.length, frames = wavelength(self.frequency), scan.poses.frames
        # Rounded and sorted, the same samples give the same cloud in whatever file they came.
        places = (frames.origins / self.length).round(_DIGITS)
        self._sorted = np.lexsort(np.hstack([frames.axes[..., 0].round(_DIGITS), places]).T)
        self.scan = scan = scan.at(index).select(self._sorted)
        self.values, self.frames = scan.reactions(0), frames[self._sorted]
        self.generator = np.random.default_rng(0)
        self._tree = KDTree(places[self._sorted] * self.length)
        distances, nearby = self._tree.query(self._tree.data, min(_NEARBY, len(self.values)))
        self._areas = distances[:, -1] ** 2 + (self.length / 100) ** 2
        self.levels = np.mean(np.abs(self.values[nearby]) ** 2, axis=1)  # the local power
        self._order = self.generator.permutation(len(self.values))
        self._start = np.array(scan.envelope.centre if scan.envelope else (0.0, 0.0, 0.0))
        self._probes: dict[int, Dipoles] = {}

    def __len__(self) -> int:
        return len(self.values)

    def choose_rows(self, count: int) -> tuple[Index, Real]:
        """Choose about so many samples, and give the area that each stands for.

        The strong and the sparse parts of the scan get more than their share.
        """
        if count >= len(self):
            return np.arange(len(self)), self._areas
        chances = (self._areas * (self.levels + 1e-12 * self.levels.max())) ** 0.25
        for _ in range(6):
            chances = np.minimum(chances * count / chances.sum(), 1)
        taken = np.diff(np.floor(np.cumsum(np.append(0, chances[self._order])))) > 0
        rows = np.sort(self._order[taken])
        return rows, self._areas[rows] / chances[rows]

    def respond(self, cloud: Cloud, rows: Index) -> Complex:
        """Give what these samples read of each dipole at its standard deviation, (row, dipole)."""
        dipoles, models = cloud.radiate(self.frequency), self.scan.port_models[rows]
        out = np.empty((len(cloud), len(rows)), complex)
        for port in np.unique(models):
            probe = self._reduce_probe(port, cloud.positions, rows)
            part = respond_to_each(dipoles, probe, self.frames[rows[models == port]])
            if part.shape == out.shape:
                return part.T
            out[:, models == port] = part
        return out.T

    def predict(self, dipoles: Dipoles) -> Complex:
        """Give what every sample reads of some dipoles, in the order of the scan as it came."""
        values, models = np.empty(len(self), complex), self.scan.port_models
        for port in np.unique(models):
            rows = np.flatnonzero(models == port)
            probe = self._reduce_probe(port, dipoles.positions, rows)
            values[self._sorted[rows]] = dipoles.reaction(probe, self.frames[rows])
        return values

    def _reduce_probe(self, port: int, places: Real, rows: Index) -> Dipoles:
        """Give few dipoles that stand for the probe, wherever it sees these places."""
        probe = self.scan.probe.port(self.frequency, port)
        if len(probe) < KINDS:
            return probe
        if port not in self._probes:
            frames = self.frames[rows[:: len(rows) // 500 + 1]]
            view = FieldOfView.of(BoundingBox.of(places), frames)
            angle, nearest = (
                min(view.angle + 0.1, math.pi / 2),
                max(view.nearest, 1.5 * self.length),
            )
            view = FieldOfView(angle, nearest, max(view.furthest, 2 * nearest))
            self._probes[port] = reduce_probe(probe, view)
        return self._probes[port]

    def measure_depths(self, points: Real) -> Real:
        """Measure how far some points are in front of the nearest sample's probe."""
        nearest = self.frames[self._tree.query(points)[1]]
        return np.einsum("ni,ni->n", points - nearest.origins, nearest.axes[..., 2])

    @cached_property
    def _expected_depth(self) -> float:
        return float(self.measure_depths(self._start[None])[0])

    @cached_property
    def _clearance(self) -> float:
        """How near to the probe a source may be: a wavelength, unless the antenna is that near."""
        gap = self._expected_depth if self._expected_depth > 0 else math.inf
        if envelope := self.scan.envelope:
            gap = envelope.distance(self.frames.origins[self._order[:2000]]).min()
        return float(np.clip(gap / 2, self.length / 5, self.length))

    def allows(self, points: Real) -> Mask:
        """Tell where a source may be."""
        whole, axial = self._resolved_radii
        resolved = (np.linalg.norm(points, axis=1) < whole) & (np.hypot(*points.T[:2]) < axial)
        return resolved & (self.measure_depths(points) > self._clearance)

    @cached_property
    def _resolved_radii(self) -> tuple[float, float]:
        """The sphere and the cylinder beyond which regular steps in θ and φ give only ghosts."""
        poses, radii = self.scan.poses.on_surface(), [math.inf, math.inf]
        for number, name in enumerate(("theta", "phi")):
            if name in poses.names and not poses.surface.flat:
                angles = np.unique(poses.column(name).round(3))
                if 1 < len(angles) < len(self) / 8:
                    radii[number] = self.length / (2 * np.median(np.diff(angles)))
        return radii[0], radii[1]

    def seek_sources(self, values: Complex, rows: Index, areas: Real, count: int) -> Cloud:
        """Put about so many dipoles of unit variance where these values propagate back to."""
        generator, reversed_wave = self.generator, self._reverse(values * areas, rows)

        def weigh(points: Real) -> Real:
            return _measure_kinds(reversed_wave, points) * self._expect(points)[:, None]

        def scatter(chances: Real, gaps: Real, count: int, least: float) -> tuple[Real, Index]:
            chosen = generator.choice(len(chances), count, p=chances / chances.sum())
            steps = np.maximum(gaps[chosen], least * self.length)[:, None]
            moved = points[chosen] + steps * generator.normal(size=(count, 3))
            kept = self.allows(moved)
            return moved[kept], chosen[kept]

        points = self._scatter_widely()
        if len(points) <= KINDS:
            return Cloud(np.empty((0, 3)), np.empty(0, int), np.empty(0))
        weights = weigh(points)
        for last in (False, False, True):
            gaps, totals = KDTree(points).query(points, KINDS)[0][:, -1], weights.sum(axis=1)
            chances = (totals / totals.max()) ** _SHARPNESS * gaps ** (2 + last)
            if not last:
                more = scatter(chances, 0.7 * gaps, _REFINED, 0.3)[0]
                points, weights = np.vstack([points, more]), np.vstack([weights, weigh(more)])
        positions, parents = scatter(chances, 0.4 * gaps, count, 0.2)
        shares = np.cumsum(np.sqrt(weights[parents]), axis=1)
        kinds = np.sum(shares < generator.random((len(shares), 1)) * shares[:, -1:], axis=1)
        return Cloud(positions, kinds, np.ones(len(kinds)))

    def trace_focus(self, rows: Index, values: Complex, noise: Real) -> Cloud:
        """Put dipoles of each kind on a line through the best focus of some values, in depth."""
        reversed_wave, origins = self._reverse(values / noise, rows), self.frames.origins[rows]

        def weigh(points: Real) -> Real:
            spread = cdist(points, origins[::8], "sqeuclidean") ** -1 @ (1 / noise[::8])
            return _measure_kinds(reversed_wave, points).sum(axis=1) / spread * self.allows(points)

        points = self._scatter_widely()
        for number in range(_CLIMBS):
            points = points[np.argsort(-weigh(points))[:_STARTS]]
            steps = self.generator.normal(size=(_TRIES, *points.shape)) * self.length * 0.75**number
            points = np.vstack([points, *(points + steps)])
        ray = points[:1] - origins.mean(axis=0)
        line = points[:1] + self.length * _ALONG[:, None] * ray / (np.linalg.norm(ray) or 1)
        is_near = np.linalg.norm(line - self._start, axis=1) < _FURTHEST * self.length
        places = line[is_near & self.allows(line)].repeat(KINDS, axis=0)
        return Cloud(places, np.arange(len(places)) % KINDS, np.ones(len(places)))

    def _reverse(self, values: Complex, rows: Index) -> Dipoles:
        """Make Huygens sources at some samples, which send their values back."""
        frames = self.frames[rows]
        electric = frames.axes[..., 0] * values.conj()[:, None]
        magnetic = IMPEDANCE * np.cross(frames.axes[..., 2], electric)
        return Dipoles(self.frequency, frames.origins, electric, magnetic)

    def _scatter_widely(self) -> Real:
        """Draw allowed places, at distances from the start that are even in their logarithm."""
        size = np.linalg.norm(np.ptp(self.frames.origins, axis=0)) + abs(self._expected_depth)
        ways = self.generator.normal(size=(3 * _TRIALS, 3))
        nearest = min(size / 30, self.length)
        radii = nearest * (size / nearest) ** self.generator.random(len(ways))
        points = self._start + ways * (radii / np.linalg.norm(ways, axis=1))[:, None]
        return points[self.allows(points)][:_TRIALS]

    def _expect(self, points: Real) -> Real:
        """Weigh some places by what is known without the values.

        A beam comes to a focus far behind its aperture, so depth counts against a place.
        """
        usual = 1.5 * max(self._expected_depth, _DEPTH * self.length)
        weights = 1 / (1 + (self.measure_depths(points) / usual) ** 4)
        if envelope := self.scan.envelope:
            weights *= np.where(envelope.distance(points) < self.length / 2, 1, _OUTSIDE)
        return weights


def _measure_kinds(wave: Dipoles, points: Real) -> Real:
    """Measure how strongly a wave would drive each kind of dipole, (point, kind)."""
    e, h = wave.fields(points)
    return np.abs(np.hstack([e, IMPEDANCE * h])) ** 2
