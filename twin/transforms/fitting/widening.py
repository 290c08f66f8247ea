"""Notice sources outside the envelope, by whether a wider one predicts held-out samples better."""

import math
from collections.abc import Callable
from dataclasses import replace

from ...diagnostics import Diagnostic
from ...fields import Envelope, wavelength
from ...fields.basics import decibels, format_frequency
from ...fields.envelope import ROOM
from ..solvers.solution import HIGH_CANCELLATION, Solution
from .model import Model
from .samples import Samples

_ROUNDS = 4  # each adds the room that a default envelope has
_BETTER = 0.5  # dB by which the held-out misfit must fall. More unknowns alone raise it
_CLEARLY = 3.0  # and if the samples are too few for the wider one, when a small gain is chance
_POOR, _CLEAN = -35.0, -70.0  # dB of held-out misfit: hides cancellation; too little to matter


def solve_widening(
    solved: Callable[[Samples], tuple[Model, Solution]], samples: Samples, flat: bool
) -> tuple[Model, Solution]:
    """Fit in the samples' envelope, or in a wider one if they call for it."""
    (model, solution), given = solved(samples), samples.scan.envelope
    envelope, before = given, float(decibels(solution.held_out))
    for _ in range(_ROUNDS):
        if not (wider := envelope and _suspect(solution) and _wider(envelope, samples, flat)):
            break
        other = solved(replace(samples, scan=replace(samples.scan, envelope=wider)))
        if decibels(other[1].held_out / solution.held_out) > -(
            _CLEARLY if other[1].underdetermined else _BETTER
        ):
            break
        (model, solution), envelope = other, wider
    if envelope is not given:
        message = (
            "something radiates from outside the envelope, so at "
            f"{format_frequency(samples.frequency)} it was widened to {envelope}. That took the "
            f"misfit of held-out samples from {before:.0f} to {decibels(solution.held_out):.0f} "
            "dB. More may lie further out, so the error estimate may be too low"
        )
        model = replace(
            model,
            diagnostics=(
                *model.diagnostics,
                Diagnostic(
                    message,
                    "envelope-widened",
                    "notice",
                    level_db=before,
                    frequency=samples.frequency,
                ),
            ),
        )
    return model, solution


def _suspect(solution: Solution) -> bool:
    misfit = float(decibels(solution.held_out))
    return misfit > (_CLEAN if solution.cancellation_ratio > HIGH_CANCELLATION else _POOR)


def _wider(envelope: Envelope, samples: Samples, flat: bool) -> Envelope | None:
    """None if it would come too near the probe."""
    step = ROOM * wavelength(samples.frequency)
    wider = envelope.grown(step).flattened(math.inf) if flat else envelope.grown(step)
    return wider if wider.distance(samples.dipoles.positions).min() > step / 2 else None
