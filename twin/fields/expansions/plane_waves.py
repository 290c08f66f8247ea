"""Plane waves through a rectangular grid, with probe correction (Kerns's equations).

Along an axis with a step of s wavelengths, the samples' spectrum repeats every 1 / s in the
direction cosine. The antenna radiated one period of it, and the rest are aliases.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..basics import (
    TURN,
    Complex,
    Index,
    Real,
    highest_mode,
    spherical_basis,
    wavelength,
    wavenumber,
)
from ..dipoles import Dipoles
from ..kernels import kerns
from ..kernels.fourier import FourierSeries
from ..kernels.reaction import rows_of

NYQUIST = 0.5005  # wavelengths: half of one, as it may have been rounded
_DIRECTIONS_AT_ONCE = 1 << 19


def find_offset(nodes: Real, powers: Real) -> float:
    """Find how far the beam has surely moved along an axis on its way from the antenna to the scan.

    `powers` are the samples' at the axis's `nodes`. The antenna is taken to be anywhere between the
    origin and the middle of the scan, and as wide as the spot that it lights.
    """
    weights = (powers / (powers.max() or 1)) ** 2 + 1e-30  # squared, so that noise has little say
    spot = np.average(nodes, weights=weights)
    width = math.sqrt(np.average((nodes - spot) ** 2, weights=weights))
    low, high = sorted((0, (nodes[0] + nodes[-1]) / 2))
    return float(spot - np.clip(spot, low - width, high + width))


def find_period(
    step: float, beam: float, low: float = -1.0, high: float = 1.0
) -> tuple[float, float]:
    """Find the direction cosines, within `low` to `high`, that span one period round the `beam`.

    The `step` is in wavelengths.
    """
    if step <= NYQUIST or high - low <= 1 / step:
        return low, high
    first = min(max(beam - 0.5 / step, low), high - 1 / step)
    return first, first + 1 / step


def solve_pairs(responses: Complex, projections: Complex) -> Complex:
    """Solve (RᴴR) x = b for many two-column R, (channel, 2, ...), and b (2, ...).

    A polarisation that the probe cannot see comes out as zero, not as amplified rounding.
    """
    first, second = np.sum(np.abs(responses) ** 2, axis=0)
    cross = np.sum(responses[:, 0].conj() * responses[:, 1], axis=0)
    floor = 1e-14 * (first + second) + 1e-150
    first, second = first + floor, second + floor
    solved = [
        second * projections[0] - cross * projections[1],
        first * projections[1] - cross.conj() * projections[0],
    ]
    return np.stack(solved) / (first * second - np.abs(cross) ** 2)


def plane_wave_responses(probes: Sequence[Dipoles], theta: Real, phi: Real) -> Complex:
    """Compute each probe's reaction to unit θ- and φ-polarised plane waves, (probe, 2, ...)."""
    radial, *tangents = spherical_basis(theta, phi)
    vectors = [probe.plane_wave_response(radial) for probe in probes]
    return np.array([[np.einsum("...i,...i", w, t) for t in tangents] for w in vectors])


@dataclass(frozen=True, eq=False)
class PlaneWaves:
    """The pattern that `reactions` (probe, x, y) on a plane imply, zero beyond θ = `horizon`.

    `probes` are turned as they were in the scan. `middle` is the node whose indices are half of
    the grid's shape, rounded down. The pattern is zero too where a coarse step leaves only an
    alias of another direction.
    """

    frequency: float
    reactions: Complex
    probes: tuple[Dipoles, ...]
    middle: Real
    step: Real
    horizon: float
    degree: int

    @property
    def bandwidth(self) -> int:
        corner = np.abs(self.middle) + np.append(self.step * self.reactions.shape[1:], 0) / 2
        return highest_mode(wavenumber(self.frequency) * float(np.linalg.norm(corner)), digits=5)

    @cached_property
    def _spectra(self) -> FourierSeries:
        return FourierSeries(self.reactions)

    @cached_property
    def _dipoles(self) -> tuple[Real, Index]:
        pairs = [kerns.paired(rows_of(probe)) for probe in self.probes]
        ends = np.cumsum([0, *(each.shape[1] for each in pairs)])
        return np.ascontiguousarray(np.hstack(pairs)), ends

    @cached_property
    def _periods(self) -> list[tuple[float, float]]:
        """The direction cosines along x and along y that hold no alias of the beam."""
        steps = self.step / wavelength(self.frequency)
        if steps.max() <= NYQUIST:
            return []
        powers, offsets = np.sum(np.abs(self.reactions) ** 2, axis=0), []
        for axis, count in enumerate(powers.shape):
            nodes = self.middle[axis] + self.step[axis] * (np.arange(count) - count // 2)
            offsets.append(find_offset(nodes, powers.max(axis=1 - axis)))
        reach = math.hypot(*offsets, self.middle[2]) if self.middle[2] > 0 else math.inf
        return [find_period(s, offset / reach) for s, offset in zip(steps, offsets, strict=True)]

    def far_field(self, theta: Real, phi: Real) -> Complex:
        theta, phi = np.broadcast_arrays(theta, phi)
        out, length = np.zeros((2, theta.size), complex), wavelength(self.frequency)
        angles, advance = np.array([theta, phi], float).reshape(2, -1), TURN * self.step / length
        for start in range(0, theta.size, _DIRECTIONS_AT_ONCE):
            part = slice(start, start + _DIRECTIONS_AT_ONCE)
            rows = kerns.direction_rows(angles[0, part], angles[1, part])
            seen = rows[2] > math.cos(self.horizon) + 1e-9
            for cosines, (low, high) in zip(rows, self._periods, strict=False):
                seen &= (low <= cosines) & (cosines <= high)
            rows, where = (rows, ...) if seen.all() else (rows.compress(seen, axis=1), seen)
            spectra = self._spectra(advance[0] * rows[0], advance[1] * rows[1])
            waves = kerns.corrected(*self._dipoles, spectra, self.middle / length, rows)
            out[:, part][:, where] = waves
        out *= 1j * self.step.prod() / length
        return out.reshape(2, *theta.shape)
