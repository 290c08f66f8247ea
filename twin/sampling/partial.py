"""Capozzoli's singular-value-optimised samples, for the whole pattern or for some cuts (2024).

The aperture's currents split into those that a cut depends on and the rest. D1 is a line of
samples for the first. The rest reach it as well, by a share ϱ, which bounds the error at cond(S₁)ϱ.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..errors import InputError
from ..fields import Dipoles, Envelope, Poses, rotation, wavelength
from ..fields.basics import Complex, Real, spherical_angles
from ..fields.sheets import SPACING, covering
from .area import polar
from .record import Line, Record

_SIGNIFICANT = 1e-2  # the least singular value that counts, relative to the greatest
_SATURATED = 1.005  # the gain in Ξ from two more samples at which they are not worth it


class Cut:
    """The part of the currents that one cut depends on, at one frequency."""

    def __init__(self, record: Record, line: Line, frequency: float) -> None:
        self.record, self.line, self.frequency = record, line, frequency
        self._envelope = Envelope.parse(record.envelope)
        self.sheet = covering(self._envelope, SPACING * wavelength(frequency), "both")
        self._axes = rotation([0, 0, 1], line.phi)[:2, :2].T
        angles, radius = np.radians(np.arange(-90, 90.1, 0.5)), math.sqrt(1 - line.offset**2)
        flat = np.outer(radius * np.sin(angles), self._axes[0]) + line.offset * self._axes[1]
        directions = np.column_stack([flat, radius * np.cos(angles)])
        self.directions = directions[record.region().contains(*spherical_angles(directions))]
        if len(self.directions) < 5:
            raise InputError("the scan hardly covers one of the cuts. Make it larger or closer")

    @cached_property
    def _split(self) -> tuple[Complex, Real, Complex]:
        """The significant singular vectors and values of the cut's far field: his R."""
        far = self.sheet.far_responses(self.frequency, self.directions)
        squares, left = np.linalg.eigh(far @ far.conj().T)
        kept = squares > _SIGNIFICANT**2 * squares[-1]
        values, left = np.sqrt(squares[kept]), left[:, kept]
        return left, values, far.conj().T @ left / values

    def recovered(self, responses: Complex, samples: Complex) -> Complex:
        """The cut (2, n) from D1, whose `responses` are to the sheet's unknowns: his (13)."""
        left, values, right = self._split
        currents = np.linalg.pinv(responses @ right, _SIGNIFICANT**2) @ samples
        return (left @ (values * currents)).reshape(-1, 2).T

    def places(self, along: Real, across: float) -> Real:
        return polar(*(np.outer(along, self._axes[0]) + across * self._axes[1]).T)

    def _poses(self, along: Real, across: float, rolls: Sequence[float]) -> Poses:
        places = self.places(along, across)
        return Poses.joined([self.record.area.poses(places, roll) for roll in rolls])

    def _relevant(self, probe: Dipoles, poses: Poses) -> Complex:
        """His T₁."""
        return self.sheet.responses(probe, poses.frames) @ self._split[2]

    def natural(self) -> tuple[float, float]:
        """Where the ray along the middle of the cut meets the scan: along and across."""
        along, across = self._axes @ self._envelope.centre[:2]
        depth = self.record.area.standoff - self._envelope.centre[2]
        return along, across + depth * math.tan(math.asin(self.line.offset))

    def optimised(self, probe: Dipoles, rolls: Sequence[float]) -> Real:
        """Distances along the line that maximise Ξ = Σσ / σ₁, as many as it takes to saturate."""
        area, (middle, across) = self.record.area, self.natural()
        reach = 1.5 * np.abs(area.spans).max()
        along = middle + np.arange(-1, 1, wavelength(self.frequency) / 8 / reach) * reach
        along = along[area.holds(self.places(along, across))]
        if not len(along) or not along[0] < middle < along[-1]:
            raise InputError("the line for one of the cuts misses the scan. Make it larger")
        rows = self._relevant(probe, self._poses(along, across, rolls))
        rows = rows.reshape(len(rolls), len(along), -1)

        def best(count: int) -> tuple[float, Real]:
            even, trials = np.linspace(-1, 1, count), []
            for extent, warp in itertools.product(np.arange(6, 11) / 10, np.arange(1, 14, 2) / 10):
                shares = extent * np.tan(warp * even) / math.tan(warp)
                wanted = np.interp(shares, [-1, 0, 1], [along[0], middle, along[-1]])
                index = np.unique(np.abs(along - wanted[:, None]).argmin(axis=1))
                values = np.linalg.svd(np.concatenate(rows[:, index]), compute_uv=False)
                trials.append((float(values.sum() / values[0]), along[index]))
            return max(trials, key=lambda trial: trial[0])

        count = rows.shape[-1] // 2 + 1 | 1
        found = best(count)
        while (more := best(count := count + 2))[0] > _SATURATED * found[0]:
            found = more
        return found[1]

    def bounded(
        self, along: Real, probe: Dipoles, rolls: Sequence[float], design: Dipoles
    ) -> tuple[Line, float]:
        """The line on which the design's bound, his (15), is least, and that bound."""
        left, values, _ = self._split
        wanted = left.conj().T @ design.far_field(*spherical_angles(self.directions)).T.ravel()
        half = np.ptp(self._envelope.outline[:, :2] @ self._axes[1]) / 2
        trials: list[tuple[float, float]] = []
        for across in self.natural()[1] + half * np.r_[0, 1:7, -6:0] / 10:
            poses = self._poses(along, across, rolls)
            if self.record.area.holds(self.places(along, across)).all() or not trials:
                link = self._relevant(probe, poses) / values
                span, strengths, _ = np.linalg.svd(link, full_matrices=False)
                rest = span.conj().T @ (design.reaction(probe, poses.frames) - link @ wanted)
                share = np.linalg.norm(rest) / np.linalg.norm(link @ wanted)
                trials.append((float(strengths[0] / strengths[-1] * share), float(across)))
        bound, across = min(trials)
        return replace(self.line, across=across), bound


def first_distribution(
    record: Record, probe: Dipoles, rolls: Sequence[float], design: Dipoles | None
) -> tuple[Record, list[Real], Real]:
    """The record with its lines placed and any bound, D1 for each cut, and all their directions."""
    lines, bounds, places, directions = [], [], [], []
    for line in record.lines:
        cut = Cut(record, line, record.frequency)
        along = cut.optimised(probe, rolls)
        line = replace(line, across=float(cut.natural()[1]))
        if design is not None:
            line, bound = cut.bounded(along, probe, rolls, design)
            bounds.append(bound)
        lines.append(line)
        places.append(cut.places(along, line.across))
        directions.append(cut.directions)
    record = replace(record, lines=tuple(lines), bound=max(bounds, default=None))
    return record, places, np.concatenate(directions)


def raster(record: Record, probe: Dipoles, rolls: Sequence[float]) -> Real:
    """For the whole pattern: the rows and columns through the samples of the principal cuts."""
    x, y = (
        Cut(record, Line(phi), record.frequency).optimised(probe, rolls) for phi in (0, math.pi / 2)
    )
    places = polar(*np.meshgrid(x, y)).reshape(-1, 2)
    return places[record.area.holds(places)]
