"""The errors of a direct transform. A field on the grid stands for each, and is transformed."""

import math

import numpy as np

from ...fields import Envelope
from ...fields.basics import TURN, Complex, Real
from ..checks.band import BandSearch
from ..checks.effects import Effects
from ..checks.faults.whitening import WhitenedField
from ..corrections.mode_filter import keep_radiated_modes
from .maps import Subject, find_intensity, smooth

# A probe that is more lopsided than this puts a step at each pole, which fills θ's spectrum.
SYMMETRIC = 1e-3


def find_direct_variances(
    subject: Subject, search: BandSearch, index: int, envelope: Envelope | None
) -> dict[str, Real]:
    """Map the variance of each cause of error, for an antenna in this envelope."""
    grid, seen = search.grid, search.left(index)
    scan, raster, effects = grid.scan, seen.raster, Effects(grid, index, seen.values)

    def transform(values: Complex) -> Real:
        return smooth(subject.grid.measure(effects.solved(values)[0]))

    fields = {"noise": _draw_noise(seen), "truncation": seen.image * (1 - raster.window)}
    fields["aliasing"] = raster.synthesis(seen.spectrum * _mark_last_bins(seen))
    causes = {name: transform(seen.samples(image)) for name, image in fields.items() if image.any()}
    noise = causes.pop("noise")
    if search.is_coarse(index):  # the quietest of the spectrum is then full of the field itself
        causes["aliasing"] = np.maximum(causes["aliasing"], noise)
    else:
        causes["aliasing"] = np.maximum(causes["aliasing"] - noise, 0)
        causes |= {} if scan.is_from_solver else {"noise": noise}
    if search.faults(index):
        causes["faults"] = transform(scan.values[index] - seen.values)
    if scan.is_from_solver:
        return causes
    if share := _measure_repeatability(seen):
        causes["repeatability"] = share**2 * smooth(subject.intensity)
    if envelope:  # the modes that nothing inside it could radiate
        whole = subject.expansion
        if "truncation" in causes or "faults" in causes:
            whole = effects.solved(seen.samples(seen.image * raster.window))[0]
        inner, angles = keep_radiated_modes(whole, envelope), subject.grid.angles
        beyond = smooth(find_intensity(whole.far_field(*angles) - inner.far_field(*angles)))
        causes["echoes"] = np.maximum(beyond - noise, 0)
    return causes


def _draw_noise(seen: WhitenedField) -> Complex:
    """Take the quiet part of the spectrum, restore its level and give it new phases.

    It stays strong where it was, since errors of position and phase grow with the signal.
    """
    weights = seen.weights.min(axis=0)
    quiet = weights >= np.quantile(weights, 0.7)
    rough = seen.raster.synthesis(seen.spectrum * quiet) / math.sqrt(quiet.mean())
    return rough * np.exp(1j * np.random.default_rng(0).uniform(0, TURN, rough.shape))


def _mark_last_bins(seen: WhitenedField) -> Real:
    """Mark the highest wavenumbers along either axis, which the next ones would fold onto."""
    first, second = (np.abs(each) / np.abs(each).max() > 0.93 for each in seen.raster.wavenumbers)
    return (first & (seen.lopsided < SYMMETRIC) | second).astype(np.float32)


def _measure_repeatability(seen: WhitenedField) -> float:
    """Measure by what share a pole's samples differ, beyond noise and the probe's own shape.

    Drift, a flexing cable and misalignment do as much to the rest, where nothing shows it.
    """
    wander, noise, total = 0.0, 0.0, 0.0
    for pole in (each for each in seen.raster.poles if each.is_ring):
        values = seen.values[pole.rows] / seen.peak
        misses = values - pole.first_harmonic(values)
        wander += np.vdot(misses[2:], misses[:-2]).real  # two apart, for a probe with two ports
        noise = math.hypot(noise, np.vdot(misses, misses).real / math.sqrt(len(misses)))
        total += np.vdot(values, values).real if np.abs(values).max() > 0.1 else 0
    shown = total and wander > max(2 * noise, total * seen.lopsided**2)
    return math.sqrt(wander / total) if shown else 0.0
