"""Time gating of a wideband scan.

Each sample's gate is centred on the delay from the envelope to its own pose. A window in time
would spoil the ends of the band, so the gate is instead the least-squares estimate of a signal
with delays inside it, given the power that the scan has at every delay.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...diagnostics import Diagnostic, emit
from ...errors import InputError
from ...fields import Envelope, Probe, Scan
from ...fields.basics import LIGHT_SPEED, TURN, Complex, Real, decibels, format_frequency
from ...progress import track

_FEWEST_FREQUENCIES = 8
_ROUNDS = 8


def gate_span(
    frequencies: Real, envelope: Envelope | None, probe: Probe, span: float | None
) -> float:
    """Return the width of the gate in seconds, if these frequencies can resolve it.

    By default it passes every path from the envelope to the probe, and 1 / bandwidth each side.
    """
    if len(frequencies) < _FEWEST_FREQUENCIES:
        raise InputError(f"time gating needs at least {_FEWEST_FREQUENCIES} frequencies")
    band, period = np.ptp(frequencies), 1 / np.diff(np.sort(frequencies)).max()
    if span is None:
        if envelope is None:
            raise InputError("time gating needs an envelope, or the span of the gate")
        probe_size = np.linalg.norm(probe.models[-1][0].positions, axis=1).max()
        span = 2 * (envelope.own_radius + probe_size) / LIGHT_SPEED + 2 / band
    if span + 2 / band > 0.7 * period:
        raise InputError(
            f"with this step in frequency, delays repeat every {period * 1e9:.3g} ns, and the gate "
            f"needs {(span + 2 / band) * 1e9:.3g} ns of that. Use more frequencies or a wider band"
        )
    return span


def time_gate(scan: Scan, span: float | None = None) -> Scan:
    """Time gating: the scan without the echoes that arrive outside a gate round the direct path.

    Each sample's gate is centred on the delay from the envelope to its own pose. A delay in the
    cables that calibration left in is found from the strongest arrival.

    Parameters
    ----------
    scan
        A wideband scan, with at least 8 frequencies.
    span
        The full width of the gate, in seconds. By default it passes every path from the envelope to
        the probe, and 1 / bandwidth more on each side.

    Returns
    -------
    Scan
        With the same poses and frequencies. The ends of the band are gated least well.

    Raises
    ------
    InputError
        If there are too few frequencies, their step is too coarse for the gate, or there is neither
        an envelope nor a span.

    Examples
    --------
    An echo with 1 m of extra path makes a ripple of 30 %, which the gate removes.

    >>> import numpy as np
    >>> import twin
    >>> from twin.transforms import time_gate
    >>> band, pose = np.linspace(8e9, 12e9, 41), twin.Poses.grid("plane", 0, 0, 1.0, 0)
    >>> k = twin.fields.wavenumber(band)[:, None]
    >>> direct, echo = np.exp(-1j * k), 0.3 * np.exp(-2j * k)
    >>> scan = twin.Scan.of(band, pose, direct + echo, envelope=twin.Envelope("sphere", (0.05,)))
    >>> [round(float(abs(each.values - direct).max()), 3) for each in (scan, time_gate(scan))]
    [0.3, 0.0]
    """
    gated, diagnostics = apply_gate(scan, span)
    emit(diagnostics)
    return gated


def apply_gate(scan: Scan, span: float | None) -> tuple[Scan, list[Diagnostic]]:
    """Gate a scan as `time_gate` does, and return the diagnostics with it."""
    frequencies, envelope, diagnostics = scan.frequencies, scan.envelope, list[Diagnostic]()
    span = gate_span(frequencies, envelope, scan.probe, span)
    band, period = np.ptp(frequencies), 1 / np.diff(np.sort(frequencies)).max()
    if envelope is None:
        message = "no envelope was given, so the gate takes the antenna to be at the origin"
        diagnostics.append(Diagnostic(message, "no-envelope"))
    if LIGHT_SPEED * span / 2 > 2 * np.linalg.norm(scan.poses.frames.origins, axis=1).max():
        message = (
            f"the gate passes echoes with up to {LIGHT_SPEED * span / 2:.3g} m of extra path, "
            "which is likely to be most of them. It needs a wider band, or a shorter span"
        )
        diagnostics.append(Diagnostic(message, "gate-wide"))
    advance = _advance(scan)
    delays, profile = delay_profile(scan)
    centre = float(delays[np.argmax(profile)])
    if abs(centre) < max(span / 2 - 1 / band, 0.5 / band):
        centre = 0.0  # the strongest arrival is from the envelope, which is the better guide
    else:
        message = (
            f"the strongest arrival is {centre * 1e9:+.2f} ns from the direct path, or that plus a "
            f"multiple of {period * 1e9:.3g} ns. It is taken to be a delay in the cables, and the "
            "gate is centred on it; if it is an echo, the pattern is wrong"
        )
        diagnostics.append(Diagnostic(message, "gate-shifted"))
    advance *= np.exp(1j * TURN * frequencies * centre)[:, None]
    aligned = scan.values * advance
    steering = np.exp(-1j * TURN * np.outer(frequencies, delays[::4]))
    powers, inside = _sharp_profile(steering, aligned), np.abs(delays[::4]) <= span / 2
    wanted = steering * (powers * inside) @ steering.conj().T
    gate = np.linalg.solve(_covariance(steering, powers), wanted).conj().T
    left = np.sqrt(np.abs(np.diag(wanted - gate @ wanted) / np.diag(wanted)))
    diagnostics += _check_ends(frequencies, left)
    return replace(scan, values=gate @ aligned / advance), diagnostics


def _sharp_profile(steering: Complex, aligned: Complex) -> Real:
    """Estimate the power at each delay, without the sidelobes of a Fourier transform.

    Each round estimates every delay's amplitude with the others, at their last powers, nulled.
    """
    measured, filters = aligned @ aligned.conj().T, steering
    for _ in track("Gating", range(_ROUNDS)):
        gains = np.sum(steering.conj() * filters, axis=0).real
        powers = np.abs(np.sum(filters.conj() * (measured @ filters), axis=0)) / gains**2
        filters = np.linalg.solve(_covariance(steering, powers), steering)
    return powers


def _covariance(steering: Complex, powers: Real) -> Complex:
    return steering * powers @ steering.conj().T + 1e-10 * powers.sum() * np.eye(len(steering))


def delay_profile(scan: Scan) -> tuple[Real, Real]:
    """Return delays after the direct path, and the power at each over all samples."""
    frequencies, aligned = scan.frequencies, scan.values * _advance(scan)
    period = 1 / np.diff(np.sort(frequencies)).max()
    delays = np.linspace(-period / 2, period / 2, 16 * len(frequencies), endpoint=False)
    place = 2 * (frequencies - frequencies.min()) / np.ptp(frequencies) - 1
    steering = np.exp(1j * TURN * np.outer(delays, frequencies)) * np.i0(6 * np.sqrt(1 - place**2))
    return delays, np.abs(np.sum(steering @ (aligned @ aligned.conj().T) * steering.conj(), axis=1))


def _advance(scan: Scan) -> Complex:
    """Compute the factors that undo the delay from the middle of the envelope to each pose."""
    paths = scan.poses.frames.origins - (scan.envelope.centre if scan.envelope else 0)
    return np.exp(
        1j * TURN / LIGHT_SPEED * np.outer(scan.frequencies, np.linalg.norm(paths, axis=1))
    )


def _check_ends(frequencies: Real, left: Real) -> Iterator[Diagnostic]:
    """Check the share of the signal that is `left` as an error at each frequency."""
    good = frequencies[left < max(3 * np.median(left), 1e-3)]
    if len(good) < len(frequencies):
        message = (
            f"gating works best from {format_frequency(good.min())} to "
            f"{format_frequency(good.max())}. At the ends of the band it leaves echoes of about "
            f"{decibels(left.max()):.0f} dB"
        )
        yield Diagnostic(message, "gate-band-ends", level_db=decibels(left.max()))
