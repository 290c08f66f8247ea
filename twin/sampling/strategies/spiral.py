"""Spirals whose turns are one step of ξ apart (Bucci, 2012; D'Agostino and others, 2012, 2014).

A spiral runs on through a pole for its retained turns. The direct helicoidal transform integrates
each sample's kernel along z and past the ends of the scan, so it has no edge ripple.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy.fft
from scipy.sparse import csr_array

from ...errors import InputError
from ...fields import Envelope
from ...fields.basics import TURN, Index, Real
from ...fields.kernels.osi import Band
from ...fields.steps import make_nyquist_line
from ...options import option
from ..sampler import Planned, Sampler, SamplingProblem
from .nonredundant import Interpolated, NonredundantSamples, needs_a_turn, steps_between

_DENSER, _DENSE_STEPS = 5, 10  # within so many steps of a pole, samples are so much closer


class _Turns(NonredundantSamples):
    def _wind(self, xi: Real) -> None:
        phi = xi * self.across.count
        places = self.meridian.place(xi), phi - TURN * round(phi[0] / TURN)
        self.curves = [np.column_stack(places)]
        self._bound(xi)

    def _crossings(self, places: Real, short: bool) -> tuple[Real, Real]:
        """Find the ξ (n, turn) at which the meridian through each place meets it, and their
        weights.
        """
        u, turns = places[:, 0], places[:, 1] / TURN
        index, weights = self.across.weights(self.meridian.xi(u) / self.across.step - turns, short)
        return (index + turns[:, None]) * self.across.step, weights

    def _widest(self) -> float:
        """Find the greatest bandwidth of a turn."""
        return self.k * self.meridian.outline(np.linspace(0, math.pi, 721))[0].max()


class Spiral(_Turns):
    """Samples at equal steps of length along the like spiral that wraps the envelope itself.

    It runs on through a pole, for the turns that interpolation needs on the far side.
    """

    def _lay_out(self) -> None:
        across, xi = self.across, np.linspace(-math.pi, TURN, 60_001)
        rates, widths = self.rates, self.k * self.meridian.outline(xi)[0]
        enlargement = rates.enlargement(self._widest())
        if rates.bandwidth is None:
            # Each turn gets what a ring would, which leaves the poles no need of closer samples.
            widths = np.hypot(widths, 2)
            widths *= [rates.enlargement(width) / enlargement for width in widths.tolist()]
        slope = np.hypot(self.meridian.length / TURN, across.count * widths / self.k)
        length = scipy.interpolate.CubicSpline(xi, slope).antiderivative()
        whole = float(length(math.pi) - length(0))
        self._along = rates.band(self.k * whole / math.pi, enlargement)
        steps = (length(xi) - length(0)) * self._along.count / (2 * whole)
        self._steps, self._poles = (
            scipy.interpolate.CubicSpline(xi, steps),
            np.array([0, self._along.count / 2]),
        )

        guard = min(across.retained * across.step, self.high)
        ends = self.low - guard * self.poles[0], self.high + guard * self.poles[1]
        marks = steps_between(*self._steps(ends) * _DENSER)
        self._marks = marks[(marks % _DENSER == 0) | self._near_pole(marks / _DENSER, 0)]
        self._wind(scipy.interpolate.CubicSpline(steps, xi)(self._marks / _DENSER))

    def _near_pole(self, steps: Real, inset: float) -> Real:
        poles = self._poles[np.array(self.poles) & (self.rates.bandwidth is not None)]
        return (np.abs(steps[..., None] - poles) <= _DENSE_STEPS - inset).any(axis=-1)

    def matrix(self, places: Real, short: bool = False) -> csr_array:
        xi, across = self._crossings(places, short)
        steps, coarse, parts = self._steps(xi), self._along, []
        fine = Band(
            _DENSER * coarse.width, _DENSER * coarse.limit, _DENSER * coarse.count, coarse.retained
        )
        near = self._near_pole(steps, coarse.retained / _DENSER)
        for band, stride, at in ((coarse, _DENSER, np.nonzero(~near)), (fine, 1, np.nonzero(near))):
            index, along = band.weights(steps[at] * _DENSER / stride, short)
            parts.append((at[0], _find(index * stride, self._marks), along * across[at][:, None]))
        return self._sparse(len(places), parts)


class Helix(_Turns):
    """Every turn has its samples at the same angles, `around`, so φ needs no interpolation.

    D'Agostino's direct transform takes each sample's kernel along its own generatrix, on past the
    ends of the scan.
    """

    method = "helicoidal"

    def classical_places(self, frequency: float, envelope: Envelope) -> tuple[Real, Real]:
        ((low, high),) = self.area.spans
        z = make_nyquist_line(1.5 * low - high / 2, 1.5 * high - low / 2, frequency)
        places = np.stack(np.meshgrid(z, self.around), axis=-1).reshape(-1, 2)
        beyond = np.abs(2 * places[:, 0] - low - high) / (high - low) - 1
        return places, np.cos(math.pi / 2 * beyond.clip(0, 1)) ** 2

    def _lay_out(self) -> None:
        count = scipy.fft.next_fast_len(2 * self.rates.band(self._widest()).limit, real=True)
        self.around, self._pitch = np.arange(count) * TURN / count, self.across.step / count
        self._marks = steps_between(self.low / self._pitch, self.high / self._pitch)
        self._wind(self._marks * self._pitch)

    def matrix(self, places: Real, short: bool = False) -> csr_array:
        xi, weights = self._crossings(places, short)
        index = _find(np.rint(xi / self._pitch).astype(int), self._marks)
        return self._sparse(len(places), [(np.arange(len(places)), index, weights)])


def _find(wanted: Index, marks: Index) -> Index:
    index = np.searchsorted(marks, wanted).clip(max=len(marks) - 1)
    return np.where(marks[index] == wanted, index, -1)


@dataclass(frozen=True)
class Wound(Interpolated):
    direct: bool = option(
        False, "Give a helix the same angles on every turn, for D'Agostino's direct transform."
    )


def _plan(problem: SamplingProblem, options: Wound) -> Planned:
    if options.direct and not problem.area.surface.upright:
        raise InputError("direct: the direct transform is for a helix on a cylinder")
    kind = "helix" if options.direct else "spiral"
    return options.planned(problem, kind, SPIRAL.layouts[kind])


def _obstacle(problem: SamplingProblem) -> str | None:
    limited = None if problem.endless else "it needs a phi axis that turns without limit"
    return needs_a_turn(problem) or limited


SPIRAL = Sampler(
    "spiral",
    _plan,
    Wound,
    obstacle=_obstacle,
    motion="on-the-fly",
    round=True,
    layouts={"spiral": Spiral, "helix": Helix},
)
