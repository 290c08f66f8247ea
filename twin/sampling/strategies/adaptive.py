"""Qureshi's adaptive scan: rectangular rings, of which every second one may be skipped.

It works outwards at both rolls, predicts each ring from the two before, and goes back for the ring
between where that fails. The paper's threshold is a third, and does not say of what. Here it is a
third of the strongest sample so far, but only where nothing in the envelope could alias at twice
the step. Elsewhere the prediction must meet the goal.
"""

import math
from collections.abc import Generator
from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from ...fields import Poses, wavelength, wavenumber
from ...fields.basics import Complex, Index, Mask, Real
from ...fields.plan import Area
from ...fields.surfaces.plane import PLANE
from ..meridian import Meridian
from ..sampler import Sampler, SamplingProblem, Targeted
from ..strategy import Legs

_CORE = 3  # rings in the middle that are always measured
_THRESHOLD = 1 / 3  # of the peak: his (3), at any usual SNR
_OVERSAMPLING = 1.2


class Adaptive:
    """Each new ring is predicted from two inner ones, and the ring that was stepped over is
    measured only where that prediction fails.

    Values are compared as they are and without the envelope's phase γ, whichever is the smoother,
    and relative to the strongest so far. His threshold applies where no antenna in the envelope
    could alias at the doubled step. Elsewhere the prediction has to meet the goal.
    """

    def __init__(self, problem: SamplingProblem) -> None:
        grid, envelope, frequencies = problem.grid(), problem.envelope, problem.probe.frequencies
        self._grid, self._envelope, self._goal = grid, envelope, 10 ** (problem.goal_db / 20)
        self._x, self._y, (self._z,) = (grid.axes[name].nodes for name in "xyz")
        self._frequencies, self._last = frequencies, np.array([len(self._x), len(self._y)]) - 1
        self.count = grid.count
        x, y = self._x - envelope.centre[0], self._y - envelope.centre[1]
        radii = np.hypot(x[:, None], y)
        area = Area(PLANE, self._z, ((0, radii.max()),))
        centred = replace(envelope, centre=(0, 0, envelope.centre[2]))
        self._delays = Meridian(centred, area, wavelength(max(frequencies)), True).delay(radii)

    def legs(self) -> Legs:
        seen: dict[tuple[int, int, int], Complex] = {}
        rolls, deepest, peak = list(enumerate(self._grid.rolls)), self._last.min() // 2, np.zeros(1)
        waves = np.array([wavenumber(frequency) for frequency in self._frequencies])

        def measure(sides: list[Index]) -> Generator[Poses, Complex | None, None]:
            nonlocal peak
            for number, roll in rolls if sides else []:
                for nodes in sides:
                    values = yield self._poses(nodes, roll)
                    if values is not None:
                        phases = np.exp(1j * self._delays[*nodes.T][:, None, None] * waves)
                        keys = [(number, i, j) for i, j in nodes.tolist()]
                        seen.update(zip(keys, np.stack([values, values * phases], 1), strict=True))
                        peak = np.maximum(peak, np.abs(values).max(axis=(0, 1)))
            if sides:
                rolls.reverse()

        def known(nodes: Index) -> Complex:
            return np.array([[seen[n, i, j] for n, _ in rolls] for i, j in nodes.tolist()])

        core = max(deepest - _CORE + 1, 0) // 2 * 2
        for depth in range(deepest, core - 1, -1):
            yield from measure(self._sides(depth))
        for depth in range(core - 2, -1, -2):
            sides = self._sides(depth)
            yield from measure(sides)
            ring, needed = np.concatenate(sides), np.ones(self._last + 1, bool)
            if seen:
                near, far = (known(self._inward(ring, depth + inset)) for inset in (2, 4))
                allowed = np.where(self._cannot_alias(ring), _THRESHOLD, self._goal)
                miss = np.abs(2 * near - far - known(ring)).max(axis=(1, 3)).min(axis=1)
                failed = (miss >= allowed[:, None] * peak).any(axis=1)
                needed[:] = False
                needed[*self._inward(ring[failed], depth + 1).T] = True
            yield from measure(_runs(self._sides(depth + 1), needed))

    def _sides(self, depth: int) -> list[Index]:
        """List the nodes (n, 2) of the ring that is `depth` from the edge, once round."""
        low, (right, top) = depth, self._last - depth
        if right == low or top == low:
            return [np.mgrid[low : right + 1, low : top + 1].reshape(2, -1).T]
        across, up = np.arange(low, right), np.arange(low, top)
        sides = (across, low), (right, up), (across[::-1] + 1, top), (low, up[::-1] + 1)
        return [np.column_stack(np.broadcast_arrays(*side)) for side in sides]

    def _inward(self, nodes: Index, depth: int) -> Index:
        return np.clip(nodes, depth, self._last - depth)

    def _poses(self, nodes: Index, roll: float) -> Poses:
        columns = self._x[nodes[:, 0]], self._y[nodes[:, 1]], self._z, roll
        return Poses(PLANE, np.column_stack(np.broadcast_arrays(*columns)))

    def _cannot_alias(self, nodes: Index) -> Mask:
        """Find where the rays from the envelope lie close enough together for twice the step."""
        outline = self._envelope.outline
        outline = outline[:: math.ceil(len(outline) / 1000) | 1]
        rays: Real = self._poses(nodes, 0).coordinates[:, None, :3] - outline
        spread = np.ptp(rays[..., :2] / np.linalg.norm(rays, axis=-1, keepdims=True), axis=1)
        steps = 2 * np.array([self._grid.axes[name].step for name in "xy"])
        return (_OVERSAMPLING * spread * steps < wavelength(max(self._frequencies))).all(axis=1)


def _runs(sides: list[Index], needed: Mask) -> list[Index]:
    runs = []
    for nodes in sides:
        wanted = np.flatnonzero(maximum_filter1d(needed[*nodes.T], 5))  # a lone match is luck
        runs += np.split(nodes[wanted], np.flatnonzero(np.diff(wanted) > 1) + 1)
    return [run for run in runs if len(run)]


def _obstacle(problem: SamplingProblem) -> str | None:
    if problem.area.coordinates is not PLANE:
        return "it needs a plane on an xy-scanner"
    return needs_no_background(problem)


def needs_no_background(problem: SamplingProblem) -> str | None:
    return "the empty chamber would be scanned at other positions" if problem.background else None


ADAPTIVE = Sampler(
    "adaptive",
    lambda problem, _: (Adaptive(problem), problem.plan("adaptive")),
    Targeted,
    grid_keys=("step",),
    obstacle=_obstacle,
    adaptive=True,
    fitted=True,
)
