"""Bucci's nonredundant samples, on rings or on a wide mesh.

With a bandwidth given, the samples are those of the papers, and sources by a sharp corner of the
envelope are interpolated to only about -30 dB. By default the envelope is first smoothed and
padded, which cures that. The Chebyshev window has a higher degree than Bucci's, which gains about
15 dB on his array.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array, csr_array

from ...errors import InputError
from ...fields import Envelope, wavelength, wavenumber
from ...fields.basics import TURN, Index, Mask, Real
from ...fields.kernels.osi import Rates
from ...fields.plan import Area
from ...fields.surfaces.plane import to_polar
from ...fields.surfaces.sphere import AZ_EL
from ...options import option
from ..meridian import Meridian
from ..sampler import Planned, Sampler, SamplingProblem, Targeted
from ..strategy import Listed


class NonredundantSamples:
    """Samples of the reduced voltage V exp(jγ), and the way to interpolate between them.

    `curves` are the legs, as places (n, 2). `reach` is the area out to the last of them, and `rim`
    marks the samples that border on what was not scanned. `method` names the transform, from the
    direct one's name, and `inverts` says that the probe is taken upside down across a pole.
    """

    method, inverts = "interpolated {}", False
    curves: list[Real]
    reach: Area
    rim: Mask

    def __init__(self, area: Area, envelope: Envelope, frequency: float, rates: Rates) -> None:
        self.area, self.rates, self.k = area, rates, wavenumber(frequency)
        self.meridian = Meridian(envelope, area, wavelength(frequency), rates.bandwidth is not None)
        self.across = rates.band(self.k * self.meridian.length / TURN)
        self.low, self.high = np.sort(self.meridian.xi(area.spans[0])).tolist()
        self.poles = not area.surface.upright and self.low < 1e-6, self.high > math.pi - 1e-6
        self._lay_out()
        if min(high - low for low, high in self.reach.spans) <= 0:
            raise InputError("the scan is too small to hold two steps of this strategy")

    def matrix(self, places: Real, short: bool = False) -> csr_array:
        """Interpolate from the reduced samples, in the order of `curves`, to those at `places` (n,
        2).
        """
        raise NotImplementedError

    def classical_places(self, frequency: float, envelope: Envelope) -> tuple[Real, Real]:
        """List the places (n, 2) to interpolate to for a direct transform, and the weight
        of each.
        """
        return self.area.nodes(frequency, envelope), np.ones(1)

    def _lay_out(self) -> None:
        raise NotImplementedError

    def _stretch(self, shift: float = 0) -> None:
        """Steps are long far out, so shorten them a little if that puts the last near the edge."""
        if self.rates.bandwidth is None and not self.poles[1]:
            counts = self.across.count + 2 * np.arange(4)
            gaps = (self.high * counts / TURN - shift + 1e-6) % 1 / counts
            self.across = replace(self.across, count=int(counts[np.argmin(gaps)]))

    def _bound(self, xi: Real) -> None:
        """Set `reach` and `rim` from each sample's ξ."""
        ends = [
            pole if whole else end
            for pole, whole, end in zip((0, math.pi), self.poles, (xi.min(), xi.max()), strict=True)
        ]
        low, high = np.sort(self.meridian.place(ends)).round(9).tolist()
        self.reach = replace(self.area, spans=((low, high),))
        open_ends = [end for end, whole in zip(ends, self.poles, strict=True) if not whole]
        self.rim = (np.abs(xi[:, None] - open_ends) < 0.99 * self.across.step).any(axis=1)

    def _sparse(self, count: int, parts: Sequence[tuple[Index, Index, Real]]) -> csr_array:
        """Assemble a sparse matrix.

        Each part has rows (n,), and columns and weights (n, ...). No sample is column -1.
        """
        entries = [
            (np.broadcast_to(rows, columns.T.shape).T[kept], columns[kept], weights[kept])
            for rows, columns, weights in parts
            for kept in [columns >= 0]
        ]
        rows, columns, weights = map(np.concatenate, zip(*entries, strict=True))
        return coo_array((weights, (rows, columns)), (count, len(self.rim))).tocsr()


def steps_between(low: float, high: float) -> Index:
    steps = np.arange(math.ceil(low - 1e-6), math.floor(high + 1e-6) + 1)
    if not len(steps):
        raise InputError("the scan is too small to hold a step of this strategy")
    return steps


class Rings(NonredundantSamples):
    """Rings at equal steps of ξ, each with the samples that its own bandwidth needs.

    Across a sphere's pole the probe is upside down, which must only reverse its sign.
    """

    def _lay_out(self) -> None:
        self._shift = 0.25 * self.area.surface.upright  # which evens up the two ends
        self.inverts = self.area.surface.closed and any(self.poles)
        self._stretch(self._shift)
        step = self.across.step
        self._numbers = steps_between(self.low / step - self._shift, self.high / step - self._shift)
        xi = (self._numbers + self._shift) * step
        u = self.meridian.place(xi).round(12) + 0.0
        sizes = self.k * self.meridian.ring_radius(u), self.meridian.angle(u)
        self._bands = [self.rates.ring(*size) for size in zip(*sizes, strict=True)]
        if self.area.surface.flat:
            self._bands[0] = replace(self._bands[0], count=1)
        self.curves = [
            np.column_stack([np.full(band.count, at), np.arange(band.count) * band.step])
            for at, band in zip(u, self._bands, strict=True)
        ]
        self.curves[1::2] = [curve[::-1] for curve in self.curves[1::2]]
        self._bound(xi.repeat([band.count for band in self._bands]))

    def matrix(self, places: Real, short: bool = False) -> csr_array:
        (u, phi), count, parts, first = places.T, self.across.count, [], 0
        rings, weights = self.across.weights(
            self.meridian.xi(u) / self.across.step - self._shift, short
        )
        if not self._shift:
            rings = (rings + count // 2) % count - count // 2
        beyond = (rings < 0) & (not self._shift)
        rings = np.where(beyond, -rings, rings)
        weights = np.where(beyond & self.area.surface.closed, -weights, weights)
        for leg, (number, band) in enumerate(zip(self._numbers, self._bands, strict=True)):
            at = np.nonzero(rings == number)
            index, around = band.weights((phi[at[0]] + math.pi * beyond[at]) / band.step, short)
            index = (-1 - index if leg % 2 else index) % band.count
            parts.append((at[0], first + index, around * weights[at][:, None]))
            first += band.count
        return self._sparse(len(places), parts)


class WideMesh(NonredundantSamples):
    """Rows and columns of a rectangle, each at equal steps of the ξ of its axis."""

    def _lay_out(self) -> None:
        self._stretch()
        step = self.across.step
        self._numbers = [steps_between(*self.meridian.xi(span) / step) for span in self.area.spans]
        x, y = (self.meridian.place(numbers * step).round(12) + 0.0 for numbers in self._numbers)
        self.curves = [to_polar(x[:: (-1) ** row], np.full(len(x), at)) for row, at in enumerate(y)]
        self.reach = replace(self.area, spans=((x[0], x[-1]), (y[0], y[-1])))
        rim = np.ones((len(y), len(x)), bool)
        rim[1:-1, 1:-1] = False
        self.rim = rim.ravel()

    def matrix(self, places: Real, short: bool = False) -> csr_array:
        (u, phi), (first, second) = places.T, self._numbers
        (column, along), (row, up) = (
            self.across.weights(self.meridian.xi(u * turn(phi)) / self.across.step, short)
            for turn in (np.cos, np.sin)
        )
        column, row = column[:, None] - first[0], row[..., None] - second[0]
        inside = (column >= 0) & (column < len(first)) & (row >= 0) & (row < len(second))
        index = row * len(first) + np.where(row % 2, len(first) - 1 - column, column)
        part = np.arange(len(u)), np.where(inside, index, -1), along[:, None] * up[..., None]
        return self._sparse(len(u), [part])


@dataclass(frozen=True)
class Interpolated(Targeted):
    bandwidth: float | None = option(
        None,
        "The bandwidth enlargement factor χ′. Larger values take more samples and alias less. "
        "By default, from the goal and the size.",
        ge=1,
        le=5,
    )
    oversampling: float = option(
        1.2, "The oversampling factor χ. Larger values interpolate better.", gt=1, le=3
    )
    retained: int = option(
        7, "How many samples on each side of a point are used to interpolate it.", ge=2, le=20
    )

    def planned(self, problem: SamplingProblem, kind: str, layout: type) -> Planned:
        rates = Rates(problem.goal_db, self.bandwidth, self.oversampling, self.retained)
        plan = problem.plan(kind, rates=rates)
        curves = layout(plan.area, plan.envelope, plan.frequency, rates).curves
        return Listed(plan.area, curves, problem.rolls), plan


def needs_a_turn(problem: SamplingProblem) -> str | None:
    if problem.area.coordinates is AZ_EL:
        return "it needs a turn about z, which an azimuth-over-elevation mount lacks"
    return None


def _plan(problem: SamplingProblem, options: Interpolated) -> Planned:
    kind = "wide-mesh" if len(problem.area.spans) == 2 else "rings"
    return options.planned(problem, kind, NONREDUNDANT.layouts[kind])


NONREDUNDANT = Sampler(
    "nonredundant",
    _plan,
    Interpolated,
    obstacle=needs_a_turn,
    layouts={"rings": Rings, "wide-mesh": WideMesh},
)
