"""Solve for a method's expansion at each frequency, and assess the result."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...diagnostics import Diagnostic
from ...errors import InputError
from ...fields import Envelope, Expansion, Pattern, Scan
from ...fields.basics import Complex, format_frequency, spherical_angles
from ...fields.figures.merit import check_size
from ...progress import track
from ..checks.polarisation import check_two_polarisations
from ..options import Options
from ..solvers.solution import Limits, Solution
from ..solvers.tikhonov import solve, solve_reweighted, solve_sparse
from ..uncertainty.fits import join_fits
from .model import Model
from .samples import Samples
from .trust import assess, check_fit
from .widening import solve_widening


def fit(
    scan: Scan, model_of: Callable[[Samples, Options], Model], options: Options, flat: bool = False
) -> Pattern:
    """Fit a model to a scan. With `flat`, the model needs a flat envelope to stay so."""
    diagnostics = list(_check(scan, options))
    if scan.envelope is None and options.apertures:
        outlines = np.concatenate([each.outline for each in options.apertures])
        scan = replace(scan, envelope=Envelope.around(outlines))
    parts, limits = [], Limits(10 ** (options.accuracy_db / 20), options.iterations)
    for index, frequency in enumerate(track("Fitting", scan.frequencies.tolist())):
        samples, data = Samples(scan, frequency), scan.reactions(index)
        solved = partial(_solved, model_of, options, data, limits)
        pinned = options.sparse or options.apertures  # the user says where the sources are
        model, solution = solved(samples) if pinned else solve_widening(solved, samples, flat)
        if model.places is not None and not options.sparse:
            solution = solve_reweighted(solution, np.asarray(model.operator), data, model.places)
        if options.directivity_dbi is not None:
            energy = _energy(model.expansion(solution.unknowns), scan, options.directivity_dbi)
            solution = solve(model.operator, data, limits, energy=energy)
            diagnostics += _check_energy(np.sum(np.abs(solution.unknowns) ** 2) / energy, frequency)
        parts.append(assess(model, solution, samples))
        error = parts[-1].fits[0].error_db
        diagnostics += [*model.diagnostics, *check_fit(scan, solution, error, frequency)]
    return join_fits(parts, diagnostics)


def _solved(
    model_of: Callable[[Samples, Options], Model],
    options: Options,
    data: Complex,
    limits: Limits,
    samples: Samples,
) -> tuple[Model, Solution]:
    model = model_of(samples, options)
    if options.sparse:
        return model, solve_sparse(model.operator, data, model.group, limits)
    return model, solve(model.operator, data, limits, truncate=model.truncated)


def list_source_shapes(scan: Scan, options: Options) -> Sequence[Envelope]:
    """List the shapes in which the sources may be."""
    return options.apertures or ([scan.envelope] if scan.envelope else [])


def _check(scan: Scan, options: Options) -> Iterator[Diagnostic]:
    yield from check_two_polarisations(scan)
    origins = scan.poses.frames.origins
    for shape in list_source_shapes(scan, options):
        check_size(shape.own_radius, scan.frequencies.max())
        if shape.distance(origins).min() <= 0:
            raise InputError(f"some samples are inside the envelope {shape}")


def _energy(expansion: Expansion, scan: Scan, directivity_dbi: float) -> float:
    """Return the energy of the modes, which are the unknowns: 4π |F|² / D (Wittmann, 2012)."""
    towards = spherical_angles(scan.poses.frames.origins)
    peak = np.sum(np.abs(expansion.far_field(*towards)) ** 2, axis=0).max()
    return 4 * math.pi * peak / 10 ** (directivity_dbi / 10)


def _check_energy(share: float, frequency: float) -> Iterator[Diagnostic]:
    """Check a fit's energy, as a `share` of that which the stated directivity asks for."""
    if (miss := abs(10 * math.log10(share))) > 0.2:
        message = (
            f"the stated directivity was not imposed: at {format_frequency(frequency)} the fit "
            f"misses its energy by {miss:.1f} dB. It can hold back the unscanned part, but not add "
            "to it"
        )
        yield Diagnostic(message, "energy-missed", level_db=miss, frequency=frequency)
