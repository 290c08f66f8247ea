"""The cuts that a partial scan was planned for. Nothing is known in any other direction."""

import math
from dataclasses import replace

import numpy as np

from ..diagnostics import Diagnostic
from ..errors import InputError
from ..fields import Pattern, Scan, wavelength
from ..fields.basics import Complex, decibels, spherical_angles
from ..fields.expansions.tabulated import TabulatedPattern
from ..fields.pattern import Fit
from ..progress import track
from ..sampling.strategies.partial import ONE_LINE, CutSubspace
from .fitting.samples import Samples
from .methods.currents import matrix
from .solvers.solution import Limits
from .solvers.tikhonov import solve


def fit_cuts(scan: Scan) -> Pattern:
    """Fit the cuts of a scan's plan."""
    plan, listings, fits = scan.plan, [], []
    assert plan
    covered = plan.area.region(plan.envelope)
    for index, frequency in enumerate(track("Fitting", scan.frequencies.tolist())):
        cuts = [CutSubspace(plan, line, frequency) for line in plan.lines]
        directions = np.concatenate([cut.directions for cut in cuts])
        responses, data = matrix(cuts[0].sheet, Samples(scan, frequency)), scan.reactions(index)
        if plan.kind == ONE_LINE:
            values = np.hstack([_from_line(cut, scan, responses, data) for cut in cuts])
        else:
            solution = solve(responses, data, Limits(0, 1))
            far = cuts[0].sheet.far_responses(frequency, directions)
            values = (far @ solution.unknowns).reshape(-1, 2).T
            errors = np.linalg.norm(
                (solution.errors() @ far.T).reshape(-1, len(directions), 2), axis=2
            )
            error = np.median(errors.max(axis=1)) / np.linalg.norm(values, axis=0).max()
            levels = solution.residual, solution.held_out, error
            residual, held_out, estimate = (float(decibels(level)) for level in levels)
            fits.append(Fit(residual, held_out, estimate, extrapolates=True))
        angles = spherical_angles(directions)
        listings.append(TabulatedPattern(frequency, *angles, values, covered.contains(*angles)))
    pattern = Pattern(tuple(listings), tuple(listings), f"partial {plan.kind}", fits=tuple(fits))
    if plan.kind != ONE_LINE:
        return pattern
    bound = "with no design, its error has no bound"
    if plan.bound is not None:
        bound = f"its error is within {plan.bound:.1%} if the antenna is like its design"
    message = f"one line of samples cannot check its own cut: {bound}"
    return replace(pattern, warnings=(Diagnostic(message, "cut-unchecked"),))


def _from_line(cut: CutSubspace, scan: Scan, responses: Complex, data: Complex) -> Complex:
    across = scan.poses.frames.origins[:, :2] @ [-math.sin(cut.line.phi), math.cos(cut.line.phi)]
    rows = np.abs(across - cut.line.across) < wavelength(cut.frequency) / 4
    if rows.sum() < 3:
        raise InputError("the samples are not on the lines of the scan's plan")
    return cut.recovered(responses[rows], data[rows])
