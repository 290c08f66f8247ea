"""Scan in, pattern out: choose a method, and check that it suits."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields, replace
from functools import partial
from typing import Any

from ..diagnostics import emit, quietly, recording, warn
from ..errors import ArgumentError, InputError, suggestion
from ..fields import Pattern, Region, Scan, Surface, wavelength, wavenumber
from ..fields.basics import even_directions, hertz, highest_mode, spherical_angles
from ..fields.expansions.currents import throughout
from ..fields.expansions.tabulated import TabulatedPattern
from ..fields.gridded import Gridded
from ..fields.plan import SamplingPlan
from ..fields.surfaces.sphere import ARCH
from ..sampling.strategies import STRATEGIES, layout_of
from ..sampling.strategies.grid import GRID
from .beams import beam_by_beam
from .checks import CHECKS
from .checks.arch import check_arch, of_an_arch
from .checks.band import BandSearch
from .checks.check import VERDICTS
from .chosen_cuts import along_cuts
from .corrections.interaction import without_interaction
from .corrections.repair import repaired
from .direct import direct, grids_of
from .estimation import Estimates
from .examination import examined, judge
from .fitting.fit import fit
from .fitting.model import Model, is_small
from .fitting.samples import Samples
from .grids.assembly import Holes, NotAGrid
from .interpolation import interpolated
from .method import AUTO, Method
from .methods import DIRECT, METHODS_BY_NAME, currents, far_field, method_named
from .methods.phaseless import PHASELESS
from .methods.prolate import PROLATE
from .methods.spherical import SPHERICAL, is_round
from .operators import waves
from .options import Demand, Options


def transform(scan: Scan, method: str | Callable[[Scan], Any] = "auto", **options: Any) -> Pattern:
    """The near-field to far-field transform of a scan, corrected for its probe.

    Parameters
    ----------
    scan
        Give it an envelope: that sets the valid region, and lets irregular samples be fitted.
    method
        One of `twin.transforms.METHODS`. With "auto", a regular grid gets its direct transform, two
        at different distances are averaged, and any other samples are fitted. A scan with no phase
        gets "phaseless". It may also be your own: a function, or its name as module:function or as
        an entry point.
    **options
        The fields of `twin.transforms.Options`, such as ``extrapolate=True``.

    Returns
    -------
    Pattern
        With each of the scan's frequencies and beams. Its `warnings` are also given as
        `PhysicsWarning`.

    Raises
    ------
    InputError
        If the method or the options do not suit the samples, or a fit has no envelope.

    Examples
    --------
    >>> import numpy as np
    >>> import twin
    >>> antenna = twin.sources.element(1e9, "half-wave")
    >>> theta, phi = np.radians(np.arange(0, 181, 10)), np.radians(np.arange(0, 360, 10))
    >>> poses = twin.Poses.grid("sphere", 2.0, theta, phi, [0, np.pi / 2])
    >>> values = antenna.reaction(twin.sources.element(1e9), poses.frames)
    >>> pattern = twin.transform(twin.Scan.of(1e9, poses, values))
    >>> round(pattern.figures().directivity_dbi, 2)
    2.15
    """
    named = method_named(method)
    if named is AUTO and not scan.has_phase:
        named = PHASELESS
    if named.needs_phase:
        scan.require_phase(f"the {named.name} method")
    if len(scan.beam_numbers) > 1:
        return beam_by_beam(scan, lambda beam, _: transform(beam, method, **options))
    known = [each.name for each in fields(named.options)]
    for name in options.keys() - set(known):
        raise ArgumentError(f"transform has no option '{name}'. {suggestion(name, known)}")
    chosen = named.options(**options)
    check_method(scan.poses.on_surface().surface, named, chosen)
    for frequency, values in zip(scan.frequencies, scan.values, strict=True):
        scan.probe.port(frequency)
        if not (values[:100].any() or values.any()):
            raise InputError(f"every sample at {hertz(frequency)} is zero")
    if scan.envelope and (named.flat or chosen.flat):
        scan = replace(scan, envelope=scan.envelope.flattened(wavelength(scan.frequencies.max())))
    with recording() as warnings:
        for check in CHECKS if named.needs_phase else ():
            check.of_scan(scan)
        searches: list[BandSearch] = []
        if named.near_field and named.needs_phase and not chosen.skip_checks:
            flaws, searches = examined(scan)
            if chosen.repair:
                scan = repaired(scan, flaws)
            else:
                emit(flaw.diagnostic for flaw in flaws)
        if chosen.interaction:
            scan = without_interaction(scan, chosen.interaction)
        pattern = _routed(scan, named, chosen)
        if pattern.fits and named.needs_phase and not chosen.skip_checks and of_an_arch(scan):
            check_arch(scan, pattern)
        if any(each.code in VERDICTS for each in warnings):  # an estimate would only reassure
            pattern = replace(pattern, estimates=())
        if searches and isinstance(made := pattern.estimates, Estimates):
            same = searches[0].grid.scan is made.search.grid.scan
            pattern = replace(pattern, estimates=Estimates(searches[0]) if same else made)
        changes = [each.level_db or 0 for each in warnings if each.code == "repaired"]
        if changes and isinstance(pattern.estimates, Estimates):
            pattern = replace(pattern, estimates=pattern.estimates.after_repair(max(changes)))
        _check_valid_somewhere(pattern)
        _check_probe_given(scan)
    return replace(
        pattern,
        power=scan.power,
        warnings=tuple(warnings),
        settings=scan.settings | pattern.settings,
    )


def _routed(scan: Scan, method: Method, options: Options) -> Pattern:
    """The automatic choice, as far as a named method leaves one."""
    if method.run:
        return method.run(scan, options)
    if method is AUTO or method.solve:
        if scan.plan and (pattern := _as_planned(scan, scan.plan, method, options)):
            return pattern
        if method is AUTO and of_an_arch(scan) and not options.demands & {Demand.GRID, Demand.FIT}:
            options = replace(options, extrapolate=True)
        if method is AUTO and not options.fits and far_field.is_cuts(scan):
            return _routed(scan, far_field.FAR_FIELD, options)
        suits = method is AUTO or scan.poses.on_surface().surface in method.grids
        if suits and not options.fits and (grids := _regular(scan, method, options)):
            return direct(grids, options)
    return fit(scan, method.model or best_model, options, method.flat or options.flat)


def best_model(samples: Samples, options: Options, critically_sampled: bool = False) -> Model:
    """The expansion that suits a fit, when no method was named."""
    envelope, method = samples.scan.envelope, currents.CURRENTS
    if options.demands & {Demand.MODES, Demand.ENERGY}:
        method = SPHERICAL
    elif options.apertures:
        method = PROLATE
    elif envelope is None:
        method = SPHERICAL if is_round(samples.scan) else method
    elif options.sparse:
        pass
    elif critically_sampled and (sheet := throughout(envelope, samples.frequency, 2)):
        return currents.within(sheet, samples, options)
    elif options.currents == "both":
        unknowns = 2 * highest_mode(wavenumber(samples.frequency) * envelope.radius, 6) ** 2
        ball, plenty = envelope.kind == "sphere", len(samples) > 1.5 * unknowns
        if (
            ball
            if is_small(len(samples), unknowns)
            else (ball or plenty) and waves.faces_origin(samples)
        ):
            method = SPHERICAL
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
    for demand in (each for each in Demand if each in options.demands - set(method.meets)):
        able = [
            name
            for name, each in METHODS_BY_NAME.items()
            if demand in each.meets and each is not AUTO
        ]
        raise InputError(f"the {method.name} method {demand.value}. These can: {', '.join(able)}")


def _as_planned(scan: Scan, plan: SamplingPlan, method: Method, options: Options) -> Pattern | None:
    """The pattern by the way that goes with the scan's strategy, if that needs its own."""
    scan = replace(scan, envelope=(envelope := scan.envelope or plan.envelope))
    sampler = STRATEGIES.get(plan.kind, GRID)
    if plan.lines:
        return along_cuts(scan, plan)
    direct_will_do = not options.fits and (plan.area.surface.closed or not options.modes)
    if (
        plan.rates
        and direct_will_do
        and (grid := interpolated(scan, plan, layout := layout_of(plan)))
    ):
        grids = grids_of(grid)
        if not options.skip_checks:
            judge(grids[0])
        pattern = direct(grids, options, ["truncated"])  # it has judged the true edge
        name = layout.method.format(pattern.method)
        covered = layout.reach.region(envelope)
        return replace(
            pattern if pattern.fits else _within(pattern, covered), method=name, estimates=()
        )
    if sampler.adaptive:
        with suppress(NotAGrid), quietly():
            grids_of(scan)
            return None
    model = method.model or partial(best_model, critically_sampled=sampler.critically_sampled)
    pattern = fit(scan, model, options, method.flat or options.flat)
    reached = Region() if sampler.extrapolates else plan.area.region(envelope)
    return pattern if options.extrapolate else _within(pattern, plan.region() & reached)


def _within(pattern: Pattern, region: Region) -> Pattern:
    return replace(pattern, regions=tuple(each & region for each in pattern.regions))  # type: ignore[operator]


def _regular(scan: Scan, method: Method, options: Options) -> list[Gridded]:
    """The grids for a direct transform; or none, if the samples had better be fitted."""
    must = (method.solve and not method.model) or Demand.GRID in options.demands
    try:
        with quietly() as diagnostics:
            grids = grids_of(scan)
    except Holes as error:
        if must or scan.envelope is None:
            remedy = "Measure them, or give an envelope and let the rest be fitted"
            raise InputError(f"{error}. {remedy}") from None
        warn("missing-samples", f"{error}, so the rest were fitted")
        return []
    except NotAGrid as error:
        if must:
            reason = "The direct methods, windows and Gerchberg-Papoulis need a regular grid"
            raise InputError(f"{error}. {reason}") from None
        if scan.envelope is None:
            remedy = "If they should be a grid, check their units"
            warn("fitted-instead", f"{error}, so the samples were fitted. {remedy}", "notice")
        return []
    if scan.envelope and not must and any(each.code == "off-grid" for each in diagnostics):
        return []
    emit(diagnostics)
    return grids


def _check_probe_given(scan: Scan) -> None:
    if scan.probe.assumed:
        message = (
            "no probe was given, so the scan is transformed with the ideal one, and has no probe "
            "correction. With a waveguide probe, the pattern then reads several dB low at 45°. "
            "Name the probe, as in --probe WR90, or in a scenario's [probe]; --probe ideal says "
            "that the samples are E itself"
        )
        warn("probe-assumed", message, "notice")


def _check_valid_somewhere(pattern: Pattern) -> None:
    if pattern.fits or isinstance(pattern.expansions[-1], TabulatedPattern):
        return
    tries = (spherical_angles(even_directions(count)) for count in (60, 4000))
    if all(pattern.valid(*angles, pattern.frequencies[-1]).sum() < 4 for angles in tries):
        message = (
            "the pattern is valid in almost no direction. The scan is too small, too coarse or "
            "too far away for this envelope: check that all their lengths are in metres"
        )
        warn("nothing-valid", message, "severe")
