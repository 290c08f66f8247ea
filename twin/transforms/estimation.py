"""Estimate a direct transform's error from its scan alone.

Each part is a field on the grid that stands for one cause. It is transformed as the scan was.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..diagnostics import Diagnostic
from ..fields import Pattern
from ..fields.basics import TURN, Complex, Real, decibels
from ..fields.figures.estimate import Estimate
from ..fields.kernels.threads import serial_blas
from ..fields.pattern import name_unseen
from .checks.band import BandSearch
from .checks.check import VERDICTS
from .checks.examination import Checked, Effects
from .checks.faults.whitening import WhitenedField
from .classification import Sampling
from .corrections.mode_filter import keep_radiated_modes

_REPAIR_GAIN = 15.0  # dB: the least that a repair usually gains
_MARGIN = 2.0  # dB: what the parts but truncation fall short by on simulated ranges
_SYMMETRIC = (
    1e-3  # a probe that is more lopsided puts a step at each pole, which fills θ's spectrum
)


def estimate(
    pattern: Pattern, sampling: Sampling, checked: Checked, of_faults: list[Diagnostic]
) -> Pattern:
    """Give a direct transform its estimates, unless a verdict would make them only reassure."""
    if any(each.code in VERDICTS for each in checked.diagnostics):
        return pattern
    grid = sampling.grids[0]
    if checked.searches and checked.searches[0].grid is grid:
        return replace(pattern, estimates=Estimates(checked.searches[0]))
    # What a repair leaves is smooth, so it is judged by the level of what was taken out.
    levels = [each.level_db or 0 for each in of_faults if each.code == "repaired"]
    left = max(levels) - _REPAIR_GAIN if levels else None
    return replace(pattern, estimates=Estimates(BandSearch(grid), left))


class Estimates(Sequence[Estimate]):
    """One for each of a grid's frequencies, made when it is first asked for."""

    def __init__(self, search: BandSearch, repaired_db: float | None = None) -> None:
        self.search, self._repaired, self._made = search, repaired_db, dict[int, Estimate]()

    def __len__(self) -> int:
        return len(self.search.grid.scan.frequencies)

    def __getitem__(self, index: Any) -> Any:
        index = range(len(self))[index]
        if index not in self._made:
            with serial_blas():
                self._made[index] = made = _estimate_at(self.search, index)
            if self._repaired is not None:
                made.parts["repair"] = self._repaired
        return self._made[index]


def _estimate_at(search: BandSearch, index: int) -> Estimate:
    grid, faults, seen = search.grid, search.faults(index), search.left(index)
    scan = grid.scan
    effects = Effects(grid, index, seen.values)
    parts = {name: effects.level(seen.samples(image)) for name, image in _causes(seen)}
    if not scan.is_from_solver and (unrepeated := _unrepeated(seen)):
        parts["repeatability"] = float(decibels(unrepeated))
    if scan.envelope:
        beyond = _unexplained(effects, seen) ** 2 - 10 ** (parts["noise"] / 10)
        parts |= {"unexplained": 10 * math.log10(beyond)} if beyond > 0 else {}
    if search.is_coarse(index):  # the quietest of the spectrum is then full of the field itself
        parts["aliasing"] = max(parts["aliasing"], parts.pop("noise"))
    elif scan.is_from_solver:
        del parts["noise"]
    parts = {name: level + _MARGIN * (name != "truncation") for name, level in parts.items()}
    if faults:
        parts["faults"] = effects.level(scan.values[index] - seen.values)
    unseen = name_unseen(scan.settings)
    if not grid.counts[-1].any():
        unseen = f"the other polarisation, {unseen}"
    if seen.lopsided >= _SYMMETRIC:
        unseen = f"aliasing in θ, {unseen}"
    if not (scan.envelope or scan.is_from_solver):
        unseen += "; and with no envelope, any echo"
    return Estimate(parts, unseen)


def _causes(seen: WhitenedField) -> Iterator[tuple[str, Complex]]:
    raster = seen.raster
    yield "noise", _noise(seen)
    if (raster.window < 1).any():
        yield "truncation", seen.image * (1 - raster.window)
    yield "aliasing", raster.synthesis(seen.spectrum * _last_bins(seen))


def _noise(seen: WhitenedField) -> Complex:
    """What is in the quiet part of the spectrum, with its level restored and new phases.

    It stays strong where it was, since errors of position and phase grow with the signal.
    """
    weights = seen.weights.min(axis=0)
    quiet = weights >= np.quantile(weights, 0.7)
    rough = seen.raster.synthesis(seen.spectrum * quiet) / math.sqrt(quiet.mean())
    return rough * np.exp(1j * np.random.default_rng(0).uniform(0, TURN, rough.shape))


def _last_bins(seen: WhitenedField) -> Real:
    """Those at the highest wavenumbers along either axis, which the next ones would fold onto."""
    first, second = (np.abs(each) / np.abs(each).max() > 0.93 for each in seen.raster.wavenumbers)
    return (first & (seen.lopsided < _SYMMETRIC) | second).astype(np.float32)


def _unrepeated(seen: WhitenedField) -> float:
    """By what share the samples at the poles, which are all of one field, differ beyond noise
    and what the probe's own shape explains.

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


def _unexplained(effects: Effects, seen: WhitenedField) -> float:
    """The modes that nothing inside the envelope could radiate, over the pattern's peak."""
    envelope = seen.raster.grid.scan.envelope
    assert envelope
    smooth = effects.solved(seen.samples(seen.image * seen.raster.window))[0]
    beyond = keep_radiated_modes(smooth, envelope)
    theta, phi = effects.directions[:2]
    miss = effects.largest(smooth.far_field(theta, phi) - beyond.far_field(theta, phi))
    return miss / effects.reference
