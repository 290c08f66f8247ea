"""What goes wrong on a multi-probe arch: its gap, its spacing and its channels."""

import math
from collections.abc import Iterator

import numpy as np

from ...diagnostics import Diagnostic, keep_worst
from ...fields import Expansion, Pattern, Scan, wavenumber
from ...fields.basics import Real, decibels, even_directions, format_frequency, spherical_angles
from ..corrections.channels import match_gains
from .sampling import check_resolved

_HIDDEN = 1.0  # dB by which the pattern in the gap may exceed all that the probes see
_UNEQUAL = -40.0  # dB of the signal that unequal channels may account for
_BY_CHANCE = 4  # times the share of a misfit that so many gains would take from noise


def check_arch(scan: Scan, pattern: Pattern) -> list[Diagnostic]:
    """Check an arch's scan against the pattern that was fitted to it."""
    assert scan.envelope
    theta, phi = spherical_angles(scan.poses.frames.origins)
    spans = {
        "n": (_resolved(theta), scan.envelope.radius),
        "m": (_resolved(phi[np.sin(theta) > 0.1]), scan.envelope.axial_radius),
    }
    found: list[Diagnostic] = []
    for index, expansion in enumerate(pattern.expansions):
        frequency = expansion.frequency
        for name, (resolved, radius) in spans.items():
            found += check_resolved(name, resolved, wavenumber(frequency) * radius, frequency)
        found += _check_gap(expansion, float(theta.max()))
        found += _check_channels(scan, index, expansion)
    return keep_worst(found)


def _resolved(angles: Real) -> int:
    step = np.diff(np.sort(angles)).max(initial=1e-3)
    return math.floor(math.pi / step - 0.49)


def _check_gap(expansion: Expansion, lowest: float) -> Iterator[Diagnostic]:
    theta, phi = spherical_angles(even_directions(max(4000, 8 * expansion.degree**2)))
    levels = np.linalg.norm(expansion.far_field(theta, phi), axis=0)
    if (hidden := float(decibels(levels.max() / levels[theta <= lowest].max()))) > _HIDDEN:
        message = (
            f"the beam points into the mast's gap, beyond θ = {math.degrees(lowest):.0f}°: at "
            f"{format_frequency(expansion.frequency)} its peak is {hidden:.1f} dB above all that "
            "the probes see, so the gain and the directivity are extrapolated. Turn the antenna "
            "to face up"
        )
        yield Diagnostic(message, "beam-in-gap", level_db=hidden, frequency=expansion.frequency)


def _check_channels(scan: Scan, index: int, expansion: Expansion) -> Iterator[Diagnostic]:
    """Check that a gain for each port does not improve the fit."""
    read, (model, gains, _) = scan.reactions(index), match_gains(scan, index, expansion)
    explained, misfit = (np.linalg.norm(each - model) for each in (gains[scan.ports] * model, read))
    level = float(decibels(explained / np.linalg.norm(read)))
    chance = min(_BY_CHANCE * len(gains) / len(read), 0.5)
    if level > _UNEQUAL and explained**2 > chance * misfit**2:
        message = (
            "the arch's channels differ in gain or phase: at "
            f"{format_frequency(expansion.frequency)} that shows in the samples at {level:.0f} dB, "
            "and the pattern's error may be 15 dB higher. Unless this is the scan of a reference "
            "antenna, give a table from twin calibrate"
        )
        yield Diagnostic(message, "channels-differ", level_db=level, frequency=expansion.frequency)
