"""A cloud of dipoles that may radiate: the prior on where an antenna's currents are."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from ...fields import Dipoles, Envelope, wavelength
from ...fields.basics import IMPEDANCE, TURN, Complex, Index, Mask, Real, spherical_basis

KINDS = 6  # electric dipoles along x, y and z, then magnetic ones
_NEIGHBOURS = 16  # whose evidence a dipole shares; four times as many for its kind
_OWN = 0.6  # the weight of a dipole's own evidence, against its neighbours'
_MUTATION, _MUTANT = 0.15, 0.1  # the share of new dipoles that try another kind, and their variance
_OUTSIDE = 0.005  # the share of the variance that may lie beyond each face of the envelope


@dataclass(frozen=True, eq=False)
class Cloud:
    """Dipoles at `positions` (n, 3) in metres, each of one kind, with their moments' variances."""

    positions: Real
    kinds: Index
    variances: Real

    def __len__(self) -> int:
        return len(self.kinds)

    def __getitem__(self, rows: Index | Mask) -> "Cloud":
        return Cloud(self.positions[rows], self.kinds[rows], self.variances[rows])

    def join(self, other: "Cloud") -> "Cloud":
        """Add another cloud's dipoles."""
        return Cloud(
            *map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True))
        )

    def scale(self, factors: Real | float) -> "Cloud":
        """Multiply the variances."""
        return replace(self, variances=self.variances * factors)

    @property
    def centre(self) -> Real:
        """The mean place of the variance."""
        return np.average(self.positions, axis=0, weights=self.variances)

    @property
    def ends(self) -> Real:
        """The two places (2, 3) between which nearly all the variance lies, along its length."""
        offsets = self.positions - self.centre
        axis = np.linalg.eigh(offsets.T * self.variances @ offsets)[1][:, -1]
        return self.centre + np.outer(self._find_limits(offsets @ axis), axis)

    def _find_limits(self, places: Real) -> Real:
        shares = [_OUTSIDE, 1 - _OUTSIDE]
        return np.quantile(places, shares, 0, method="inverted_cdf", weights=self.variances)

    def radiate(self, frequency: float, amplitudes: Complex | float = 1.0) -> Dipoles:
        """Give the dipoles, with moments of these `amplitudes` times their standard deviations."""
        moments = np.eye(KINDS)[self.kinds] * (np.sqrt(self.variances) * amplitudes)[:, None]
        return Dipoles(frequency, self.positions, moments[:, :3], IMPEDANCE * moments[:, 3:])

    def measure_draws(self, frequency: float, draws: Complex, theta: Real, phi: Real) -> Real:
        """Give |F|² (..., draw) for many sets of amplitudes (dipole, draw) at once."""
        length, (radial, down, around) = wavelength(frequency), spherical_basis(theta, phi)
        moments = (np.sqrt(self.variances)[:, None] * draws).astype(np.complex64)
        phases = TURN / length * (self.positions - self.centre).T
        field = np.zeros((2, *radial.shape[:-1], draws.shape[1]), np.complex64)
        for kind in np.unique(self.kinds):
            rows = self.kinds == kind
            angles = (radial @ phases[:, rows]).astype(np.float32)
            sums = (np.cos(angles) + 1j * np.sin(angles)) @ moments[rows]
            parts = (down, around) if kind < 3 else (around, -down)
            field += np.array(parts, np.float32)[..., kind % 3, None] * sums
        return np.sum(np.abs(field).astype(float) ** 2, axis=0) * (IMPEDANCE / 2 / length) ** 2

    def find_neighbours(self) -> Index:
        """List each dipole's nearest, itself first."""
        count = min(4 * _NEIGHBOURS, len(self))
        return KDTree(self.positions).query(self.positions, count)[1].reshape(len(self), -1)

    def weigh_evidence(self, powers: Real, leverages: Real, neighbours: Index) -> Real:
        """Give the factor by which each variance should change: MacKay's update, shared locally.

        `powers` are the posterior means' squares over the variances. `leverages`, from 0 to 1, say
        how far the samples determine each dipole, and are also the powers that the prior expects.
        """
        least = 0.1 * leverages.mean()  # so that a dipole with no evidence stays as it is

        def pool(rows: Index, counted: Mask | bool = True) -> Real:
            seen, expected = (np.sum(each[rows] * counted, axis=1) for each in (powers, leverages))
            return (seen + least) / (expected + least)

        of_kind = pool(neighbours, self.kinds[neighbours] == self.kinds[:, None]) / pool(neighbours)
        shared = pool(neighbours[:, :_NEIGHBOURS]) * of_kind
        own = (powers + least / 10) / (leverages + least / 10)
        return shared ** (1 - _OWN) * own**_OWN

    def resample(self, counts: Real, spread: float, generator: np.random.Generator) -> "Cloud":
        """Share each dipole's variance among about so many new ones, `spread` metres round it."""
        order = generator.permutation(len(self))
        totals = np.floor(np.cumsum(np.append(generator.random(), counts[order])))
        parents = np.repeat(order, np.diff(totals).astype(int))
        mutants = generator.random(len(parents)) < _MUTATION
        return Cloud(
            self.positions[parents] + spread * generator.normal(size=(len(parents), 3)),
            np.where(mutants, generator.integers(KINDS, size=len(parents)), self.kinds[parents]),
            self.variances[parents] / counts[parents] * np.where(mutants, _MUTANT, 1),
        )

    def find_envelope(self, length: float) -> Envelope:
        """Find the box that holds nearly all the variance, in round figures for this wavelength."""
        low, high = self._find_limits(self.positions)
        return round_envelope("box", high - low, (low + high) / 2, length)


def round_envelope(kind: str, sizes: Real, centre: Real, length: float) -> Envelope:
    """Make an envelope whose figures are rounded to about a tenth of a wavelength."""
    digits = -math.floor(math.log10(length / 4))
    rounded = (np.ceil(sizes * 10**digits) / 10**digits, centre.round(digits) + 0.0)
    return Envelope(kind, *(tuple(each.tolist()) for each in rounded))
