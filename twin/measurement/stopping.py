"""Decide, from its samples alone, whether a scan that may stop itself has gone far enough."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..diagnostics import quietly
from ..errors import InputError
from ..fields import Pattern, Poses, Probe, Scan
from ..fields.basics import Complex
from ..fields.plan import SamplingPlan
from ..progress import silently
from ..scenario.schema import Scenario
from ..transforms.pipeline import process
from .goals import (
    DEFAULT_GOAL,
    FIGURES,
    compute_share,
    get_limits,
    list_directions,
    measure_reaches,
)

Decides = Callable[[Pattern], bool]  # whether a pattern decides a specification

_SPARE = 0.75  # of each limit, since the last transform has the reported positions, and may differ
_NEAR_FLOOR = 1.06  # times what the tolerances alone leave, at which more samples gain nothing


@dataclass(frozen=True, eq=False)
class StoppingRule:
    """A scan is settled when its band meets the goal, and it `decides` any specification."""

    scenario: Scenario
    probe: Probe
    plan: SamplingPlan
    decides: Decides | None

    def __call__(self, poses: Poses, values: Complex) -> bool:
        """Judge readings (pose, port, frequency). The highest frequency fails first, as a rule."""
        scan = self._assemble(poses, values)
        top = self.scenario.frequency.index(self.scenario.scored[-1])
        may_split = len(scan.frequencies) > 1 and not self.scenario.remedies.gate
        try:
            with silently(), quietly():
                if may_split and not self._meets_goal(self._transform(scan.at(top))):
                    return False
                pattern = self._transform(scan)
                return self._meets_goal(pattern) and (not self.decides or self.decides(pattern))
        except InputError:  # too few samples
            return False

    def _assemble(self, poses: Poses, values: Complex) -> Scan:
        count, ports, frequencies = values.shape
        numbers = np.tile(np.arange(ports), count)
        return Scan(
            np.array(self.scenario.frequency),
            poses[np.arange(count).repeat(ports)].rolled(numbers * np.pi / 2),
            values.reshape(-1, frequencies).T.copy(),
            self.probe,
            envelope=self.plan.envelope,
            power=np.ones(frequencies),
            ports=numbers if ports > 1 else None,
            plan=self.plan,
        )

    def _transform(self, scan: Scan) -> Pattern:
        return process(scan, self.scenario.processing.without_checks()).pattern

    def _meets_goal(self, pattern: Pattern) -> bool:
        scenario, goal = self.scenario, self.scenario.goal
        has_aim = self.decides or any(getattr(goal, name) for name in FIGURES)
        level = scenario.scan.target or goal.max_error or (None if has_aim else DEFAULT_GOAL)
        goal = goal.model_copy(update={"max_error": level, "max_time": None})
        scored = [f for f in pattern.frequencies.tolist() if f in scenario.scored]
        wanted = replace(pattern, regions=(self.plan.region(),) * len(pattern.regions))
        if not all(pattern.valid(*list_directions(wanted, goal, f), f).all() for f in scored):
            return False
        if any(each.severity != "notice" for each in pattern.warnings):
            return False
        reaches = measure_reaches(pattern, goal, scored)
        floors = measure_reaches(_keep_tolerances(pattern), goal, scored)

        def is_enough(name: str, limit: float) -> bool:
            reach, floor = (
                compute_share(name, each[name][0], limit) if name in each else None
                for each in (reaches, floors)
            )
            return reach is not None and reach <= max(_SPARE, _NEAR_FLOOR * (floor or 0))

        return all(is_enough(*part) for part in get_limits(goal).items())


def _keep_tolerances(pattern: Pattern) -> Pattern:
    """Keep only the part of the uncertainty that more samples would not lower."""
    estimates = [
        each and each.with_terms([term for term in each.terms if term.origin != "samples"])
        for each in pattern.estimates
    ]
    return replace(pattern, estimates=estimates)
