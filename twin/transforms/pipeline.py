"""A scan's way to its pattern. Every command reads the record that `process` returns."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..diagnostics import Diagnostic, emit, keep_worst
from ..errors import InputError, blaming
from ..fields import Pattern, Scan, wavelength
from ..fields.basics import even_directions, format_frequency, spherical_angles
from ..fields.expansions.tabulated import TabulatedPattern
from ..fields.kernels.threads import map_in_parallel
from .checks.arch import check_arch
from .checks.coarseness import is_sparse
from .checks.examination import Checked, check
from .choice import Request, Route, check_method, choose
from .classification import Sampling, classify
from .corrections.background import subtract
from .corrections.gating import apply_gate
from .corrections.interaction import remove_interaction
from .corrections.mode_filter import filter_modes
from .corrections.repair import repair
from .method import AUTO, Method
from .methods import get_method
from .methods.phaseless import PHASELESS
from .probe_response import ignore_probe
from .processing import Processing
from .uncertainty.estimation import Estimator

_DEFAULT = Processing()
_ALIKE = 0.03  # of the signal: no two real beams differ by less


@dataclass(frozen=True, eq=False)
class ProcessedBeam:
    """This record holds what each step made of one beam's scan.

    The `given` scan is before any subtraction or gate, and that of the `sampling` is after them
    and before any repair. `unfiltered` is the pattern before any mode filter.
    """

    given: Scan
    sampling: Sampling
    checked: Checked
    route: Route
    unfiltered: Pattern
    pattern: Pattern


@dataclass(frozen=True, eq=False)
class Processed:
    """This record holds a `pattern` with its beams and diagnostics, and its way from a `scan`."""

    scan: Scan
    processing: Processing
    beams: Mapping[int, ProcessedBeam]
    pattern: Pattern

    @property
    def reason(self) -> str:
        """Say why the method was chosen."""
        return next(iter(self.beams.values())).route.reason


def process(scan: Scan, processing: Processing = _DEFAULT) -> Processed:
    """Take each beam of a scan to its pattern. The diagnostics are the pattern's: nothing warns."""
    if not processing.probe_correction:
        scan = ignore_probe(scan)
    numbers = scan.beam_numbers
    if len(numbers) == 1:
        only = _process_beam(scan, processing)
        return Processed(scan, processing, {0: only}, only.pattern)

    def process_one(number: int) -> ProcessedBeam:
        with blaming(f"beam {number}"):
            return _process_beam(scan.beam(number), processing.for_beam(number))

    processed = map_in_parallel(process_one, numbers, "Transforming the beams")
    beams = dict(zip(numbers, processed, strict=True))
    patterns = {number: beam.pattern for number, beam in beams.items()}
    diagnostics = *check_beams_differ(scan), *gather_diagnostics(patterns)
    pattern = replace(Pattern.of_beams(patterns), warnings=diagnostics)
    return Processed(scan, processing, beams, pattern)


def _process_beam(given: Scan, processing: Processing) -> ProcessedBeam:
    method, options = _find_method(given, processing), processing.options
    scan, of_corrections = _correct(given, processing, method)
    sampling = classify(scan)
    # Faults are told by a sample's neighbours, and a fit may be given too few of those.
    is_unchecked = options.skip_checks or (options.fits and any(map(is_sparse, sampling.grids)))
    checked = check(sampling, method, is_unchecked)
    mended, of_faults = _mend(sampling, checked, processing)
    if processing.mars or checked.has_verdict:  # a fit would take echoes, or nonsense, for sources
        options = processing.without_search().options
    request = Request(mended, method, options)
    route = choose(request)
    unfiltered = route.run(request)
    pattern = _filter(unfiltered, scan, processing)
    estimator = Estimator(
        unfiltered, mended, checked, route.is_direct, processing.tolerances, options.backed
    )
    diagnostics = [
        *of_corrections,
        *checked.diagnostics,
        *of_faults,
        *pattern.warnings,
        *_check_result(request, unfiltered),
    ]
    pattern = replace(
        pattern,
        power=None if scan.probe.assumed else scan.power,
        estimates=estimator.estimate(),
        warnings=tuple(dict.fromkeys(diagnostics)),
        settings=scan.settings | pattern.settings,
    )
    return ProcessedBeam(given, sampling, checked, route, unfiltered, pattern)


def transform(scan: Scan, method: str | Callable[[Scan], Any] = "auto", **options: Any) -> Pattern:
    """Transform a scan that has its probe and envelope already.

    It is `twin.transform` without the options that name a probe or a file.
    """
    pattern = process(scan, Processing.of(method, **options)).pattern
    emit(pattern.warnings)
    return pattern


def _find_method(scan: Scan, processing: Processing) -> Method:
    """Find the method that was named, and refuse it if it cannot serve."""
    method = get_method(processing.method)
    if method is AUTO and not scan.has_phase:
        method = PHASELESS
    if method.needs_phase:
        scan.require_phase(f"the {method.name} method")
    check_method(scan.poses.on_surface().surface, method, processing.options)
    if processing.mars and scan.envelope is None:
        raise InputError("mode filtering needs an envelope, with the antenna's centre after @")
    return method


def _correct(scan: Scan, processing: Processing, method: Method) -> tuple[Scan, list[Diagnostic]]:
    """Subtract the background and gate the echoes, and give the scan the envelope to be used."""
    diagnostics: list[Diagnostic] = []
    if processing.background is not None:
        scan.require_phase("background subtraction")
        scan = subtract(scan, processing.background)
    if processing.gate:
        scan.require_phase("gating")
        scan, diagnostics = apply_gate(scan, None if processing.gate is True else processing.gate)
    for frequency, values in zip(scan.frequencies, scan.values, strict=True):
        scan.probe.port(frequency)
        if not (values[:100].any() or values.any()):
            raise InputError(f"every sample at {format_frequency(frequency)} is zero")
    if scan.envelope and (method.flat or processing.options.flat):
        scan = replace(scan, envelope=scan.envelope.flattened(wavelength(scan.frequencies.max())))
    if scan.envelope is None and scan.plan:
        scan = replace(scan, envelope=scan.plan.envelope)
    return scan, diagnostics


def _mend(
    sampling: Sampling, checked: Checked, processing: Processing
) -> tuple[Sampling, list[Diagnostic]]:
    """Take out the faults and the probe's reflection, as asked, and report on each fault."""
    scan, options = sampling.scan, processing.options
    diagnostics = [group.diagnostic for group in checked.faults]
    if options.repair:
        scan, diagnostics = repair(scan, checked.faults)
    if options.interaction:
        scan = remove_interaction(scan, options.interaction)
    return (sampling if scan is sampling.scan else sampling.with_values(scan.values)), diagnostics


def _filter(pattern: Pattern, scan: Scan, processing: Processing) -> Pattern:
    if not (processing.mars and scan.envelope):
        return pattern
    return filter_modes(pattern, scan.envelope, processing.mars, processing.mars_margin)


def _check_result(request: Request, pattern: Pattern) -> Iterator[Diagnostic]:
    """Check what only the pattern shows, and say if the probe was only assumed."""
    sampling, method, options = request
    if sampling.is_arch and pattern.fits and method.needs_phase and not options.skip_checks:
        yield from check_arch(sampling.scan, pattern)
    if not (pattern.fits or isinstance(pattern.expansions[-1], TabulatedPattern)):
        tries = (spherical_angles(even_directions(count)) for count in (60, 4000))
        if all(pattern.valid(*angles, pattern.frequencies[-1]).sum() < 4 for angles in tries):
            message = (
                "the pattern is valid in almost no direction. The scan is too small, too coarse or "
                "too far away for this envelope: check that all their lengths are in metres"
            )
            yield Diagnostic(message, "nothing-valid", "severe")
    if sampling.scan.probe.assumed:
        message = (
            "no probe was given, so the scan is transformed with the ideal one, and has no probe "
            "correction and no gain. With a waveguide, the pattern reads several dB low at 45°. "
            "Name the probe, as in --probe WR90, or in a scenario's [probe]; --probe ideal says "
            "that the samples are E itself"
        )
        yield Diagnostic(message, "probe-assumed", "notice")


def check_beams_differ(scan: Scan) -> Iterator[Diagnostic]:
    """Check that the beams were really switched."""
    first, *others = (scan.values[:, scan.beams == number] for number in scan.beam_numbers)
    limit = _ALIKE * np.linalg.norm(first)
    if all(each.shape == first.shape and np.linalg.norm(each - first) <= limit for each in others):
        remedy = "Check that instruments.beam.function sets them"
        yield Diagnostic(f"all the beams gave the same samples. {remedy}", "same-beams")


def gather_diagnostics(beams: Mapping[int, Pattern]) -> Iterator[Diagnostic]:
    """Give the worst diagnostic of each code, and say which beams drew that code."""
    for worst in keep_worst(each for beam in beams.values() for each in beam.warnings):
        alike = {n: d for n, beam in beams.items() for d in beam.warnings if d.code == worst.code}
        if len(alike) == len(beams) and set(alike.values()) == {worst}:
            yield worst
            continue
        number = next(n for n, beam in beams.items() if worst in beam.warnings)
        others = [str(n) for n in alike if n != number]
        where = f"in beam {number}"
        if others:
            where += f" (and in {', '.join(others) if len(others) < 6 else f'{len(others)} more'})"
        yield Diagnostic(f"{where}, {worst}", **vars(worst))
