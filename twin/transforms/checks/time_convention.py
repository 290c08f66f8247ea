"""Does the phase turn as exp(+jωt) makes it? No sign of that is proof.

The signs are that the rays meet the envelope only when reversed, that the skirts of the field
converge, and on a sphere that the reversed beam is the stronger. A broad beam on a sphere shows
none, and a beam that is focused nearby shows them falsely.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...diagnostics import Diagnostic, Severity
from ...fields.basics import Complex, format_frequency
from .check import PHASELESS, Evidence, Finding, ScanCheck
from .faults.whitening import WhitenedField
from .rays import ASTRAY, Rays

if TYPE_CHECKING:
    from .effects import Effects

_CONVERGING = -0.2  # a divergence below which a field is clearly not spreading out
_FOCUS = 0.5  # dB: a beam that is this much stronger with the other convention may have that one
_SHARPER = 1.1  # times: modes that die away this much sooner are the likelier to be an antenna's


def _divergence(image: Complex, flat: bool, noise: float = 0.0) -> float:
    """Correlate a place on a plane or along a cylinder with the way that the wave leans there.

    An antenna's field spreads out, which makes the result positive.

    The weak skirts count almost as much as the beam, since they spread even where a lens focuses.
    """
    found = []
    for number in (0, 1) if flat else (1,):
        lines = np.moveaxis(image, number + 1, -1)
        lines = lines[:, :: lines.shape[1] // 32 + 1].astype(complex)
        steps = np.sum(lines[..., :-1] * lines[..., 1:].conj(), axis=0)
        sizes, places = np.abs(steps), np.arange(steps.shape[1])
        weights = sizes**0.25 * (sizes > max(1e-4 * sizes.max(), 16 * noise**2))
        if np.count_nonzero(weights.any(axis=0)) > 3:
            a = places - sizes.sum(axis=0) @ places / sizes.sum()
            b = np.angle(steps) - np.average(np.angle(steps), weights=sizes)
            spread = np.sqrt(np.sum(weights * a**2) * np.sum(weights * b**2))
            found.append(np.sum(weights * a * b) / max(spread, 1e-4 * weights.sum()))
    return float(np.mean(found)) if found else 0.0


def _is_bulging_beam(seen: WhitenedField) -> bool:
    """Tell whether there is a beam whose wavefront is more curved than the sphere, and not less."""
    image, few = seen.image, max(seen.image.shape) // 64 + 1
    lines = np.moveaxis(image[:, :, ::few], 1, -1), image[:, ::few]
    bends = [np.sum(x[..., :-2] * x[..., 2:] * x[..., 1:-1].conj() ** 2) for x in lines]
    levels = np.sum(np.abs(lines[1]) ** 2, axis=0)
    mean = np.average(levels.mean(axis=1), weights=np.sin(seen.raster.axes[0].nodes[::few]) + 1e-9)
    return bool(mean < 0.09 * levels.max() and np.angle(bends).sum() < -0.002)


def _verdict(seen: WhitenedField, effects: "Effects") -> Diagnostic | None:
    surface, rays = seen.raster.grid.surface, Rays.of(seen)
    severity: Severity = "severe"
    astray = rays.astray()
    reversed_astray = rays.astray(sign=-1) if rays.envelope else astray
    if reversed_astray > max(ASTRAY, 4 * astray):
        return None
    if astray > max(ASTRAY, 4 * reversed_astray):
        sign = "the rays miss the envelope, and meet it if the phase is reversed. So"
    elif (
        not surface.closed
        and seen.rim < 0.5
        and _divergence(seen.image, surface.flat, seen.noise) < _CONVERGING
    ):
        sign = "the field converges as it leaves the antenna. Unless that is focused,"
    elif not (surface.closed and seen.rim < 0.2 and _is_bulging_beam(seen)):
        return None
    else:
        focus = effects.level(seen.values.conj())
        if focus <= _FOCUS:
            return None
        # An antenna ahead of the centre gives such a beam too, but then its own modes end sharply.
        tapered = seen.samples(seen.image * seen.raster.window)
        own, reversed_ = (effects.measure_cutoff(each) for each in (tapered, tapered.conj()))
        if reversed_ > _SHARPER * own or (focus < 2 * _FOCUS and own < reversed_):
            return None
        severity = "severe" if own > _SHARPER * reversed_ else "warning"
        sign = (
            f"the beam is {focus:.1f} dB stronger if the phase is reversed. Unless it is shaped, "
            "or the antenna is well ahead of the centre,"
        )
    message = (
        f"at {format_frequency(seen.frequency)} {sign} the data have the opposite time convention, "
        "which mirrors and defocuses the pattern, and which --conjugate undoes"
    )
    return Diagnostic(message, "time-convention", severity, frequency=seen.frequency)


def _finding(seen: Evidence) -> Finding | None:
    if seen.field is None or PHASELESS & seen.drawn.keys():
        return None
    if "time-convention" in seen.drawn:
        return False, seen.drawn["time-convention"]
    surface = seen.field.grid.surface
    if surface.closed:
        conjugate = replace(seen.scan, values=seen.scan.values.conj())
        sign = seen.directivity(seen.scan) - seen.directivity(conjugate)
        reason = "it focuses the beam better than the other"
    else:
        sign = _divergence(seen.field.reactions, surface.flat) / -_CONVERGING
        reason = "the field spreads out"
    if sign < 1:
        return None, "the data do not show it. For exp(-iωt), use --conjugate"
    return True, f"exp(+jωt): {reason}"


TIME_CONVENTION = ScanCheck("Time convention", _finding, verdict=_verdict)
