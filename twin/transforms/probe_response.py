"""Which waves a probe sees well enough to be corrected for."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..diagnostics import Diagnostic
from ..fields import Dipoles, Probe, Scan
from ..fields.basics import (
    Complex,
    Real,
    decibels,
    format_frequency,
    highest_mode,
    spherical_angles,
)
from ..fields.expansions.plane_waves import plane_wave_responses
from ..fields.kernels.mode_coupling import outgoing_reactions

_BLIND = 10 ** (-30 / 20)  # a probe's response, relative to its best, that is too weak to undo


def weakest_response(responses: Complex) -> Real:
    """Find the smaller singular value of many two-column matrices (channel, 2, ...)."""
    first, second = np.sum(np.abs(responses) ** 2, axis=0)
    cross = np.abs(np.sum(responses[:, 0].conj() * responses[:, 1], axis=0))
    largest = (first + second) / 2 + np.hypot((first - second) / 2, cross)
    return np.sqrt(np.maximum(first * second - cross**2, 0) / np.maximum(largest, 1e-300))


def count_visible_rows(probes: Sequence[Dipoles], theta: Real, phi: Real, obliquity: Real) -> int:
    """Count the rows of directions, in order, that the probe sees well in both polarisations.

    `obliquity` is the cosine of each row's angle to the probe's axis, by which even an ideal
    probe's response falls, as does the signal that is divided by it.
    """
    responses = plane_wave_responses(probes, theta, phi)
    weakest = weakest_response(responses)
    if not weakest[0].min() > _BLIND * np.abs(responses[:, :, 0]).max():
        return len(obliquity)  # it sees one polarisation only, which has its own warning
    blind = weakest.min(axis=1) / obliquity < _BLIND * weakest.max()
    return int(np.argmax(blind)) if blind.any() else len(obliquity)


def pole_responses(probes: Sequence[Dipoles], degree: int) -> Complex:
    """Compute the reactions (channel, s, n, μ) of probes at the pole, with every μ that matters."""
    off_axis = max(spherical_angles(probe.positions)[0].max() for probe in probes)
    reach = degree * math.sin(min(off_axis, math.pi / 2))
    order = 1 if reach < 1e-14 else min(degree, highest_mode(reach, digits=15))
    return np.array([outgoing_reactions(probe, degree, order) for probe in probes])


def check_weak_modes(weakest: Real, frequency: float) -> Iterator[Diagnostic]:
    """Check the probe's response to the modes that are kept, of which the lowest is the first."""
    if (share := weakest.min() / max(weakest[0], 1e-300)) < _BLIND:
        message = (
            f"at {format_frequency(frequency)} the probe is nearly blind to some modes, so their "
            "noise is amplified. Give a tight envelope, or use a broader probe or a greater "
            "distance"
        )
        yield Diagnostic(message, "probe-blind", level_db=-decibels(share), frequency=frequency)


def ignore_probe(scan: Scan) -> Scan:
    """Treat a scan's probe as ideal, but for the real one's gain and phase on axis."""
    given, scan = scan, replace(scan, has_phase=True, beams=None)
    ideal, values = Probe.ideal(scan.frequencies), []
    for index, frequency in enumerate(scan.frequencies):
        ports = (scan.probe.port(frequency, port) for port in range(scan.probe.distinct_ports))
        on_axis = np.array([each.plane_wave_response(np.array([0, 0, -1.0]))[0] for each in ports])
        scale = 1 if scan.power is None else ideal.reaction_per_s21(frequency, 0, scan.power[index])
        values.append(scan.reactions(index) / on_axis[scan.port_models] / scale)
    corrected = np.array(values) if given.has_phase else np.abs(values) + 0j
    return replace(given, probe=ideal, values=corrected)
