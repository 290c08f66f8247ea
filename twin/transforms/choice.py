"""The choice of method: one ordered table, whose first row that applies is taken."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..diagnostics import Diagnostic
from ..errors import InputError
from ..fields import Pattern, Region, Surface, wavenumber
from ..fields.basics import highest_mode
from ..fields.expansions.currents import fill_if_small
from ..fields.plan import SamplingPlan
from ..fields.surfaces.sphere import ARCH
from ..sampling.strategies import STRATEGIES
from ..sampling.strategies.grid import GRID
from .checks.examination import judge_grid
from .chosen_cuts import fit_cuts
from .classification import Sampling, classify
from .direct import transform_grids
from .extrapolation import transform_open_grids
from .fitting.fit import fit
from .fitting.model import Model, is_small
from .fitting.samples import Samples
from .grids import Holes, NotAGrid
from .interpolation import PlannedSamples, interpolate
from .method import AUTO, Method
from .methods import DIRECT, METHODS_BY_NAME, currents, far_field
from .methods.prolate import PROLATE
from .methods.spherical import SPHERICAL, is_round
from .operators import waves
from .options import Capability, Options
from .sources.fit import fit_sources
from .sources.learning import NoSources

_NEGLIGIBLE_EDGE = -55.0  # dB: an edge this weak leaves nothing for extrapolation to gain
_OUTSIDE = {"envelope-widened", "envelope-too-small", "misfit"}


class Request(NamedTuple):
    """A request has some samples, the method that was named or else `AUTO`, and its options."""

    sampling: Sampling
    method: Method
    options: Options

    @property
    def plan(self) -> SamplingPlan | None:
        """Give the scan's plan, unless the method or a whole grid makes it needless."""
        plan = self.sampling.scan.plan
        if not (plan and (self.method is AUTO or self.method.solve)):
            return None
        filled = STRATEGIES.get(plan.kind, GRID).adaptive and self.sampling.grids
        return None if filled else plan

    @property
    def may_interpolate(self) -> bool:
        """Tell whether the plan is one to interpolate, and the options allow that."""
        if not (self.plan and self.plan.rates) or self.options.fits:
            return False
        return self.plan.area.surface.closed or not self.options.modes

    @property
    def may_be_direct(self) -> bool:
        """Tell whether a grid would get its direct transform."""
        surface = self.sampling.scan.poses.on_surface().surface
        return (self.method is AUTO or surface in self.method.grids) and not self.options.fits

    @property
    def must_be_direct(self) -> bool:
        """Tell whether the method or the options rule out a fit."""
        only_direct = self.method.solve and not self.method.model
        return self.may_be_direct and bool(only_direct or Capability.GRID in self.options.needs)

    @property
    def may_extrapolate(self) -> bool:
        """Tell whether an open grid is left to choose for, and its edge or its place matters."""
        grids, options = self.sampling.grids, self.options
        if self.method is not AUTO or not grids or any(each.frame is not None for each in grids):
            return False
        if options.extrapolate is not None or options.modes or options.interaction:
            return False
        edge = grids[0].at(int(np.argmin(grids[0].scan.frequencies))).edge_level
        return edge > (_NEGLIGIBLE_EDGE if self.sampling.scan.envelope else -math.inf)

    @property
    def may_find_sources(self) -> bool:
        """Tell whether a fit is left to put its sources wherever the samples show them."""
        options = self.options
        is_plain = options.needs <= {Capability.FIT} and not (options.flat or options.apertures)
        return self.method is AUTO and is_plain

    @property
    def strays(self) -> bool:
        """Tell whether the samples are so far from their grid's nodes that a fit is better."""
        codes = {each.code for grid in self.sampling.grids for each in grid.diagnostics}
        return "off-grid" in codes


class Route(NamedTuple):
    """A route is one row of the table.

    It `is_direct` if it ends in a direct transform of the samples.
    """

    reason: str
    applies: Callable[[Request], object]
    run: Callable[[Request], Pattern]
    is_direct: bool = False


def choose(request: Request) -> Route:
    """Choose how to transform a scan. Nothing is solved."""
    return next(route for route in ROUTES if route.applies(request))


def _run_named(request: Request) -> Pattern:
    sampling, method, options = request
    assert method.run
    pattern = method.run(sampling.scan, options)
    if method.name in METHODS_BY_NAME or options.skip_checks or not sampling.grids:
        return pattern
    try:  # what the direct transform finds wrong with a grid holds for the user's own too
        return _add(pattern, *transform_grids(sampling.grids, Options()).warnings)
    except InputError:
        return pattern


def _run_direct(request: Request) -> Pattern:
    try:
        return transform_grids(request.sampling.require_grids(), request.options)
    except Holes as error:
        remedy = "Measure them, or let the rest be fitted"
        raise InputError(f"{error}. {remedy}") from None
    except NotAGrid as error:
        reason = "The direct methods, windows and Gerchberg-Papoulis need a regular grid"
        raise InputError(f"{error}. {reason}") from None


def _run_fit(request: Request, critically_sampled: bool = False) -> Pattern:
    """Fit in the envelope. With none, or one that misses something, find the sources."""
    sampling, method, options = request
    if request.may_find_sources and sampling.scan.envelope is None:
        with suppress(NoSources):
            return fit_sources(sampling.scan)
    model = method.model or partial(choose_basis, critically_sampled=critically_sampled)
    fits = [fit(sampling.scan, model, options, method.flat or options.flat)]
    is_doubted = any(each.code in _OUTSIDE for each in fits[0].warnings)
    if request.may_find_sources and is_doubted and options.extrapolate is None:
        with suppress(NoSources):
            fits.append(fit_sources(sampling.scan))
    return min(fits, key=lambda each: sum(own.held_out_db or 0 for own in each.fits))


def _fit_holes(request: Request) -> Pattern:
    """Fit a grid with holes. An envelope alone fills a large one badly, and cannot tell so."""
    message, pattern = f"{request.sampling.obstacle}, so the rest were fitted", _run_fit(request)
    if request.may_find_sources and any(each.code == "uncertain" for each in pattern.warnings):
        with suppress(NoSources):
            found = fit_sources(request.sampling.scan)
            pattern = pattern if any(each.code == "misfit" for each in found.warnings) else found
    return _add(pattern, Diagnostic(message, "missing-samples"))


def _interpolate(request: Request) -> Pattern:
    (sampling, _, options), planned = request, request.sampling.planned
    assert isinstance(planned, PlannedSamples) and sampling.scan.envelope
    on_grid, diagnostics = interpolate(sampling.scan, planned)
    grids = classify(on_grid).require_grids()
    if not options.skip_checks:
        diagnostics += judge_grid(grids[0])
    pattern = transform_grids(grids, options, ["truncated"])  # the true edge has been judged
    if not pattern.fits:
        pattern = _limit(pattern, planned.layout.reach.region(sampling.scan.envelope))
    return replace(_add(pattern, *diagnostics), method=planned.layout.method.format(pattern.method))


def _fit_planned(request: Request) -> Pattern:
    plan, sampling = request.plan, request.sampling
    assert plan and sampling.scan.envelope
    sampler = STRATEGIES.get(plan.kind, GRID)
    if sampler.finds_sources and request.may_find_sources:
        with suppress(NoSources):
            return fit_sources(sampling.scan)
    pattern = _run_fit(request, sampler.critically_sampled)
    if request.may_interpolate:
        message = f"{sampling.planned}, so the samples were fitted and not interpolated"
        pattern = _add(pattern, Diagnostic(message, "fitted-instead", "notice"))
    reached = Region() if sampler.extrapolates else plan.area.region(sampling.scan.envelope)
    return pattern if request.options.extrapolate else _limit(pattern, plan.region() & reached)


def _add(pattern: Pattern, *diagnostics: Diagnostic) -> Pattern:
    return replace(pattern, warnings=(*diagnostics, *pattern.warnings))


def _limit(pattern: Pattern, region: Region) -> Pattern:
    return replace(pattern, regions=tuple(each & region for each in pattern.regions))  # type: ignore[operator]


def _is_fittable(request: Request, obstacle: type[NotAGrid]) -> bool:
    """Tell whether this obstacle to a direct transform may be passed by a fit."""
    return isinstance(request.sampling.obstacle, obstacle) and not request.must_be_direct


ROUTES = (
    Route("the samples have no phase", lambda r: not r.sampling.scan.has_phase, _run_named),
    Route("it was asked for", lambda r: r.method.run, _run_named),
    Route(
        "the scan was planned for some cuts only",
        lambda r: r.plan and r.plan.lines,
        lambda r: fit_cuts(r.sampling.scan),
    ),
    Route(
        "the samples were planned for interpolation",
        lambda r: r.may_interpolate and isinstance(r.sampling.planned, PlannedSamples),
        _interpolate,
    ),
    Route("the samples follow a plan that is not a grid", lambda r: r.plan, _fit_planned),
    Route("a fit was asked for", lambda r: not r.may_be_direct, _run_fit),
    Route(
        "an arch leaves a gap for its mast, which only a fit can fill",
        lambda r: r.method is AUTO and r.sampling.is_arch and not r.must_be_direct,
        _run_fit,
    ),
    Route(
        "the samples are only one or two cuts",
        lambda r: r.method is AUTO and r.sampling.is_cuts,
        lambda r: far_field.transform_cuts(r.sampling.scan, r.options),
    ),
    Route(
        "some samples of the grid are missing",
        lambda r: _is_fittable(r, Holes),
        _fit_holes,
    ),
    Route(
        "the samples are not a regular grid",
        lambda r: _is_fittable(r, NotAGrid),
        _run_fit,
    ),
    Route(
        "the samples stray from their grid", lambda r: r.strays and not r.must_be_direct, _run_fit
    ),
    Route(
        "a window or Gerchberg-Papoulis was asked for",
        lambda r: Capability.GRID in r.options.needs,
        _run_direct,
    ),
    Route(
        "the scan is truncated, and this did best of its direct transform and a fit of its sources",
        lambda r: r.may_extrapolate,
        lambda r: transform_open_grids(r.sampling, r.options),
        is_direct=True,
    ),
    Route("the samples fill a regular grid", lambda r: True, _run_direct, is_direct=True),
)


def choose_basis(samples: Samples, options: Options, critically_sampled: bool = False) -> Model:
    """Choose the expansion for a fit, when no method was named."""
    envelope, method = samples.scan.envelope, currents.CURRENTS
    if options.needs & {Capability.MODES, Capability.ENERGY}:
        method = SPHERICAL
    elif options.apertures:
        method = PROLATE
    elif envelope is None:
        method = SPHERICAL if is_round(samples.scan) else method
    elif options.sparse:
        pass
    elif critically_sampled and (sheet := fill_if_small(envelope, samples.frequency, 2)):
        return currents.make_volume_model(sheet, samples, options)
    elif options.currents == "both":
        unknowns = 2 * highest_mode(wavenumber(samples.frequency) * envelope.radius, 6) ** 2
        suits = envelope.kind == "sphere"
        if not is_small(len(samples), unknowns):
            suits = (suits or len(samples) > 1.5 * unknowns) and waves.faces_origin(samples)
        method = SPHERICAL if suits else method
    assert method.model
    return method.model(samples, options)


def check_method(surface: Surface, method: Method, options: Options) -> None:
    """Refuse a method or options that cannot suit a scan of this surface."""
    if surface is ARCH:
        raise InputError("a radar's scan has no pattern. Use twin image radar")
    usual = DIRECT.get(surface)
    if method.solve and not method.model and surface not in method.grids:
        advice = usual and f"lie on a {surface}: use the {usual.name} method"
        raise InputError(f"the samples {advice or 'do not suit that method'}")
    if method is AUTO and usual and options.modes:
        method = usual
    for need in (each for each in Capability if each in options.needs - set(method.supports)):
        able = [
            name
            for name, each in METHODS_BY_NAME.items()
            if need in each.supports and each is not AUTO
        ]
        raise InputError(f"the {method.name} method {need.value}. These can: {', '.join(able)}")
