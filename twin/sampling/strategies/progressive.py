"""A scan that goes from coarse to fine, and may stop after any round.

Each round adds the nodes of the classical grid that are furthest from all before them, as the
antenna sees them. On the fly it adds whole lines. The last round completes the grid.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...fields import Poses
from ...fields.basics import Complex, Index, Real
from ..route import shortest_route
from ..sampler import Planned, Sampler, SamplingProblem, Targeted
from ..strategy import Legs
from .adaptive import needs_no_background

_GROWTH = 1.35  # of the samples, in each round
_FIRST_NODES, _FIRST_LINES = 60, 6
_MOST_NODES, _MOST_SHARE = 2500, 0.6  # beyond which the rest are quicker to scan in order
_LEG = 100  # nodes


def _never(poses: Poses, values: Complex) -> bool:
    return False


@dataclass(frozen=True, eq=False)
class Rounds:
    """Each round is some legs. `is_settled` judges the poses so far and their values.

    It must hold after two rounds running, since the first fit to succeed is often too sure.
    """

    rounds: Sequence[Sequence[Poses]]
    is_settled: Callable[[Poses, Complex], bool] = _never

    @property
    def count(self) -> int:
        return sum(len(leg) for legs in self.rounds for leg in legs)

    def legs(self) -> Legs:
        done, readings = list[Poses](), list[Complex]()
        was_settled = False
        for legs in self.rounds:
            is_settled = bool(done) and self.is_settled(
                Poses.joined(done), np.concatenate(readings)
            )
            if is_settled and was_settled:
                return
            was_settled = is_settled
            for leg in legs:
                if (values := (yield leg)) is not None:
                    done.append(leg)
                    readings.append(values)


def _plan(problem: SamplingProblem, _: Targeted) -> Planned:
    grid, rolls = problem.grid(), list(problem.rolls)
    lines = list(replace(grid, rolls=[0.0], bidirectional=False).legs())
    nodes, rounds = Poses.joined(lines), list[list[Poses]]()
    numbers = np.arange(len(nodes)).reshape(len(lines), -1)
    offsets = nodes.frames.origins - problem.envelope.centre
    seen = offsets / np.hypot(np.linalg.norm(offsets, axis=1), problem.envelope.own_radius)[:, None]
    if problem.on_the_fly:
        middles = seen[numbers[:, numbers.shape[1] // 2]]
        parts = [numbers[np.sort(rows)] for rows in _spread(middles, _FIRST_LINES)]
    else:
        parts = [_route(problem, nodes, rows) for rows in _spread(seen, _FIRST_NODES)]
    taken = [node for legs in parts for leg in legs for node in leg]
    rest = [line[~np.isin(line, taken)] for line in numbers]
    for legs in [*parts, [line for line in rest if len(line)]]:
        is_raster = problem.on_the_fly or len(rounds) == len(parts)
        path = [nodes[leg[:: (-1) ** (n * is_raster)]] for n, leg in enumerate(legs)]
        rounds.append([])
        for roll in rolls:
            rounds[-1] += [leg.rolled(roll) for leg in path]
            path = [leg[::-1] for leg in reversed(path)]
        rolls.reverse()  # so that the probe is rolled only once in a round
    return Rounds(rounds), problem.plan(PROGRESSIVE.name, theta=problem.theta, phi=problem.phi)


def _spread(points: Real, first: int) -> Iterator[Index]:
    """Yield ever more of some points, each of which is the furthest from those before it."""
    middle = int(np.argmin(np.linalg.norm(points - points.mean(axis=0), axis=1)))
    gaps = np.linalg.norm(points - points[middle], axis=1)
    chosen, done, size = [int(np.argmin(gaps))], 0, float(first)
    while size <= min(_MOST_NODES, _MOST_SHARE * len(points)):
        while len(chosen) < size:
            chosen.append(int(np.argmax(gaps.round(9))))
            gaps = np.minimum(gaps, np.linalg.norm(points - points[chosen[-1]], axis=1))
            gaps[chosen] = -1
        yield np.array(chosen[done:])
        done, size = len(chosen), _GROWTH * size


def _route(problem: SamplingProblem, nodes: Poses, rows: Index) -> list[Index]:
    order = rows[shortest_route(problem.travel_times(nodes[rows]))[1:] - 1]
    return np.array_split(order, -(-len(order) // _LEG))


PROGRESSIVE = Sampler(
    "progressive",
    _plan,
    Targeted,
    grid_keys=("step", "fast_axis"),
    obstacle=needs_no_background,
    adaptive=True,
    fitted=True,
    extrapolates=True,
    finds_sources=True,
)
