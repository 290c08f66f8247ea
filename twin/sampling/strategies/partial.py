"""Capozzoli's singular-value-optimised samples, for the whole pattern or for some cuts (2024).

The aperture's currents split into those that a cut depends on and the rest. D1 is a line of
samples for the first. The rest reach it as well, by a share ϱ, which bounds the error at cond(S₁)ϱ.

The scattered samples (D2) are chosen as the optimal strategy chooses them, and not by the paper's
principal angles.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from ...errors import InputError
from ...fields import Dipoles, Envelope, Poses, rotation, wavelength
from ...fields.basics import Complex, Real, spherical_angles
from ...fields.expansions.currents import SPACING, cover_envelope, find_flat_axis
from ...fields.plan import PlannedCut, SamplingPlan
from ...fields.surfaces.plane import to_polar
from ...options import option
from ..sampler import Planned, Sampler, SamplingProblem, Targeted
from .optimal import complete_places, needs_steps

ONE_LINE = "D1"  # the kind of plan that has only a line of samples for each cut

_SIGNIFICANT = 1e-2  # the least singular value that counts, relative to the greatest
_SATURATED = 1.005  # the gain in Ξ from two more samples at which they are not worth it


class CutSubspace:
    """The part of the currents that one cut depends on, at one frequency."""

    def __init__(self, plan: SamplingPlan, line: PlannedCut, frequency: float) -> None:
        self.plan, self.line, self.frequency = plan, line, frequency
        self.sheet = cover_envelope(plan.envelope, SPACING * wavelength(frequency), "both")
        self._axes = rotation([0, 0, 1], line.phi)[:2, :2].T
        angles, radius = np.radians(np.arange(-90, 90.1, 0.5)), math.sqrt(1 - line.offset**2)
        flat = np.outer(radius * np.sin(angles), self._axes[0]) + line.offset * self._axes[1]
        directions = np.column_stack([flat, radius * np.cos(angles)])
        self.directions = directions[plan.region().contains(*spherical_angles(directions))]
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
        """Recover the cut (2, n) from D1, whose `responses` are to the equivalent currents: his
        (13).
        """
        left, values, right = self._split
        currents = np.linalg.pinv(responses @ right, _SIGNIFICANT**2) @ samples
        return (left @ (values * currents)).reshape(-1, 2).T

    def places(self, along: Real, across: float) -> Real:
        return to_polar(*(np.outer(along, self._axes[0]) + across * self._axes[1]).T)

    def _poses(self, along: Real, across: float, rolls: Sequence[float]) -> Poses:
        places = self.places(along, across)
        return Poses.joined([self.plan.area.poses(places, roll) for roll in rolls])

    def _relevant(self, probe: Dipoles, poses: Poses) -> Complex:
        """His T₁."""
        return self.sheet.responses(probe, poses.frames) @ self._split[2]

    def natural(self) -> tuple[float, float]:
        """Find where the ray along the middle of the cut meets the scan: along and across."""
        along, across = self._axes @ self.plan.envelope.centre[:2]
        depth = self.plan.area.standoff - self.plan.envelope.centre[2]
        return along, across + depth * math.tan(math.asin(self.line.offset))

    def optimised(self, probe: Dipoles, rolls: Sequence[float]) -> Real:
        """Distances along the line that maximise Ξ = Σσ / σ₁, as many as it takes to saturate."""
        area, (middle, across) = self.plan.area, self.natural()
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
    ) -> tuple[PlannedCut, float]:
        """Find the line on which the design's bound, his (15), is least, and that bound."""
        left, values, _ = self._split
        wanted = left.conj().T @ design.far_field(*spherical_angles(self.directions)).T.ravel()
        half = np.ptp(self.plan.envelope.outline[:, :2] @ self._axes[1]) / 2
        trials: list[tuple[float, float]] = []
        for across in self.natural()[1] + half * np.r_[0, 1:7, -6:0] / 10:
            poses = self._poses(along, across, rolls)
            if self.plan.area.holds(self.places(along, across)).all() or not trials:
                link = self._relevant(probe, poses) / values
                span, strengths, _ = np.linalg.svd(link, full_matrices=False)
                rest = span.conj().T @ (design.reaction(probe, poses.frames) - link @ wanted)
                share = np.linalg.norm(rest) / np.linalg.norm(link @ wanted)
                trials.append((float(strengths[0] / strengths[-1] * share), float(across)))
        bound, across = min(trials)
        return replace(self.line, across=across), bound


class Design(Protocol):
    """The antenna as it was designed."""

    def build(self, frequencies: Sequence[float]) -> tuple[list[Dipoles], Envelope]: ...


@dataclass(frozen=True)
class Partial(Targeted):
    cuts: Sequence[PlannedCut] = option(
        (), "Up to four cuts, each a φ or `{ phi, offset }`. By default, the whole pattern."
    )
    design: Design | None = option(
        None,
        "The antenna as designed, with the keys of `[aut]`. Each line then moves to where the "
        "bound on its error is least, and the summary gives that as `error_bound`.",
    )
    distribution: str | None = option(
        None,
        "One line for each cut (D1), or scattered samples as well. By default, `D1` if its bound "
        "meets the goal.",
        choices=("D1", "D1+D2"),
    )

    def __post_init__(self) -> None:
        if (self.design or self.distribution) and not self.cuts:
            raise InputError("design and distribution need scan.cuts")


def _plan(problem: SamplingProblem, options: Partial) -> Planned:
    plan = problem.plan("svo", theta=problem.theta, phi=problem.phi)
    probe, rolls = problem.probe.port(plan.frequency), problem.polarisations
    wanted = [PlannedCut(cut.phi, cut.offset) for cut in options.cuts]
    principal = PlannedCut(0), PlannedCut(math.pi / 2)
    cuts = [CutSubspace(plan, line, plan.frequency) for line in wanted or principal]
    distances = [cut.optimised(probe, rolls) for cut in cuts]
    if not wanted:  # the rows and columns through the samples of the principal cuts
        places = to_polar(*np.meshgrid(*distances)).reshape(-1, 2)
        return problem.routed(places[plan.area.holds(places)]), plan

    lines, bound = tuple(replace(cut.line, across=float(cut.natural()[1])) for cut in cuts), None
    if options.design:
        design = options.design.build([plan.frequency])[0][0]
        pairs = zip(cuts, distances, strict=True)
        lines, bounds = zip(*(c.bounded(at, probe, rolls, design) for c, at in pairs), strict=True)
        bound = max(bounds)
    placed = zip(cuts, distances, lines, strict=True)
    places = np.concatenate([cut.places(along, line.across) for cut, along, line in placed])
    enough = bound is not None and bound <= 10 ** (problem.goal_db / 20)
    kind = options.distribution or (ONE_LINE if enough else "D1+D2")
    if kind != ONE_LINE:
        places = complete_places(problem, places, np.concatenate([cut.directions for cut in cuts]))
    return problem.routed(places), replace(plan, kind=kind, lines=lines, bound=bound)


def _obstacle(problem: SamplingProblem) -> str | None:
    envelope = problem.envelope.flattened(wavelength(problem.frequency))
    if not problem.area.surface.flat or find_flat_axis(envelope) != 2:
        return "it needs a plane, and a flat envelope that faces it, such as aperture:0.2,0.1"
    return needs_steps(problem)


PARTIAL = Sampler("partial", _plan, Partial, obstacle=_obstacle, fitted=True, flat=True)
