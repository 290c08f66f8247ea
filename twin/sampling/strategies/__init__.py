"""The table of strategies. The first is the default."""

from ...fields.plan import SamplingPlan
from ...plugins import Plugin
from ..sampler import Sampler
from . import adaptive, grid, nonredundant, optimal, partial, progressive, spiral
from .nonredundant import NonredundantSamples
from .own import own_sampler

STRATEGIES = {
    each.name: each
    for each in (
        grid.GRID,
        nonredundant.NONREDUNDANT,
        spiral.SPIRAL,
        adaptive.ADAPTIVE,
        partial.PARTIAL,
        optimal.OPTIMAL,
        progressive.PROGRESSIVE,
    )
}


def get_sampler(name: str) -> Sampler:
    return own_sampler(name) if isinstance(name, Plugin) else STRATEGIES[name]


def lay_out_plan(plan: SamplingPlan) -> NonredundantSamples:
    """Lay out the samples of a plan that has rates."""
    kind = next(
        each.layouts[plan.kind] for each in STRATEGIES.values() if plan.kind in each.layouts
    )
    return kind(plan.area, plan.envelope, plan.frequency, plan.rates)
