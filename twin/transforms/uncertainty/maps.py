"""Maps of an error's variance over the sphere, and how each cause joins an estimate."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from ...fields import Expansion
from ...fields.basics import Complex, Mask, Real, decibels, unit_vectors
from ...fields.figures.estimate import BAND_FACTOR, Estimate, Term
from ...fields.figures.merit import find_peak_near
from ...fields.kernels.threads import cached_property
from ...fields.pattern import ValidRegion

# Which of NIST's terms each cause belongs to.
_NUMBERS = {
    "aliasing": 8,
    "method": 8,
    "truncation": 9,
    "phase retrieval": 14,
    "noise": 15,
    "echoes": 16,
    "echoes and drift": 16,
    "repeatability": 18,
    "faults": 18,
    "repair": 18,
}
_FEWEST, _MOST = 36, 180  # steps from pole to pole. A variance has less detail than its pattern


@dataclass(frozen=True)
class MapGrid:
    """The directions of a map: so many `steps` from pole to pole, and twice as many round."""

    steps: int

    @classmethod
    def of(cls, expansion: Expansion) -> "MapGrid":
        """Choose the grid for a pattern."""
        return cls(int(np.clip(expansion.degree, _FEWEST, _MOST)))

    @cached_property
    def angles(self) -> tuple[Real, Real]:
        """θ (n, 1) and φ (1, m)."""
        step = math.pi / self.steps
        return step * np.arange(self.steps + 1)[:, None], step * np.arange(2 * self.steps)[None]

    @cached_property
    def directions(self) -> Real:
        """Unit vectors (n, m, 3)."""
        return unit_vectors(*self.angles)

    def measure(self, expansion: Expansion) -> Real:
        """Give a far field's |F|²."""
        return find_intensity(expansion.far_field(*self.angles))

    def mark(self, region: ValidRegion) -> Mask:
        """Mark the directions of a region; or all, if it has none."""
        inside = region.contains(*np.broadcast_arrays(*self.angles))
        return inside | ~inside.any()

    def average(self, values: Real) -> float:
        """Average a map over the sphere."""
        return float(np.average(values.mean(axis=1), weights=np.sin(self.angles[0][:, 0])))


def make_ray_tree(rays: Real) -> KDTree:
    """Index unit vectors. A compact tree is twenty times as slow for directions far from them."""
    return KDTree(rays, balanced_tree=False, compact_nodes=False)


def find_intensity(field: Complex) -> Real:
    """Give |F|² of a field's two components."""
    return np.sum(field.real**2 + field.imag**2, axis=0)


def smooth(values: Real, cells: int = 5) -> Real:
    """Average each direction with its neighbours, so that a few draws give a steady variance."""
    weights = np.full(cells, 1 / cells)  # a running sum would lose weak values beside strong ones
    along_theta = ndimage.convolve1d(values, weights, axis=0, mode="nearest")
    return ndimage.convolve1d(along_theta, weights, axis=1, mode="wrap")


@dataclass(frozen=True, eq=False)
class Subject:
    """A pattern at one frequency, on the grid of its maps."""

    expansion: Expansion
    region: ValidRegion
    grid: MapGrid

    @cached_property
    def intensity(self) -> Real:
        """|F|² on the grid."""
        return self.grid.measure(self.expansion)

    @cached_property
    def valid(self) -> Mask:
        """The valid directions of the grid."""
        return self.grid.mark(self.region)

    @cached_property
    def peak(self) -> float:
        """The strongest valid |F|. A beam that is narrower than the grid's cells is climbed."""
        seen = np.where(self.valid, self.intensity, 0)
        if self.expansion.degree <= self.grid.steps:
            return math.sqrt(seen.max())
        return find_peak_near(self.expansion, self.grid.directions.reshape(-1, 3)[seen.argmax()])[1]

    def add(self, estimate: Estimate, terms: Iterable[Term]) -> Estimate:
        """Add some terms to an estimate."""
        whole, bands = [*estimate.terms, *terms], defaultdict[str, Real](lambda: 0 * self.intensity)
        for term in whole:
            any_way, own, other = term.variances
            bands[term.cause] += any_way + (own + other) * self.intensity
        widest = {cause: each[self.valid].max() for cause, each in bands.items()}
        parts = {
            cause: float(decibels(BAND_FACTOR * math.sqrt(variance) / self.peak))
            for cause, variance in widest.items()
            if variance
        }
        blank = np.zeros((3, *self.intensity.shape), np.float32)
        return replace(estimate, parts=parts, variances=blank).with_terms(whole)


def list_sample_terms(causes: Mapping[str, Real]) -> list[Term]:
    """Make the terms that the samples show, from a map in V² for each cause."""
    return [
        Term(_NUMBERS[cause], "samples", cause, (variance.astype(np.float32), 0.0, 0.0))
        for cause, variance in causes.items()
    ]
