"""Radar targets on a turntable, between two antennas. Each scatters alone, and only once."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import finufft
import numpy as np
from scipy.special import spherical_jn, spherical_yn

from ..fields import Frames, Probe
from ..fields.basics import LIGHT_SPEED, TURN, Complex, Real, highest_mode
from ..fields.frames import Placement
from .cells import patches
from .chamber import Chamber
from .surfaces import ScatteringSurface, Screen


class Target(Protocol):
    def echo(self, k: Real, transmitter: Frames, receiver: Frames) -> Complex:
        """f exp(-jk(R₁ + R₂)) / (R₁R₂), (pose, wavenumber), where 4π|f|² is the cross-section."""


def _dot(a: Real, b: Real) -> Real:
    return np.sum(a * b, axis=-1)


def _sight(antenna: Frames, points: Real) -> tuple[Real, Real, Real]:
    """Find the distance and the direction from an antenna to points, and its polarisation there."""
    distance = np.linalg.norm(points - antenna.origins, axis=-1)
    ray, along = (points - antenna.origins) / distance[..., None], antenna.axes[..., 0]
    across = along - ray * _dot(ray, along)[..., None]
    return distance, ray, across / np.linalg.norm(across, axis=-1, keepdims=True)


def _spread(k: Real, there: Real, back: Real) -> Complex:
    return np.exp(-1j * np.outer(there + back, k)) / (there * back)[:, None]


@dataclass(frozen=True, eq=False)
class Point:
    position: Real
    cross_section: float

    def echo(self, k: Real, transmitter: Frames, receiver: Frames) -> Complex:
        (there, _, sent), (back, _, read) = (
            _sight(a, self.position) for a in (transmitter, receiver)
        )
        size = -math.sqrt(self.cross_section / (2 * TURN)) * _dot(sent, read)
        return size[:, None] * _spread(k, there, back)


@dataclass(frozen=True, eq=False)
class SphereTarget:
    """Metal, by Mie's series for a plane wave, so with its creeping wave."""

    position: Real
    radius: float

    def echo(self, k: Real, transmitter: Frames, receiver: Frames) -> Complex:
        (there, ray, sent), (back, out, read) = (
            _sight(a, self.position) for a in (transmitter, receiver)
        )
        normal = np.cross(ray, out) + 1e-9 * sent  # any will do straight back
        normal /= np.linalg.norm(normal, axis=1, keepdims=True)
        shares = (
            _dot(sent, normal) * _dot(read, normal),
            _dot(sent, np.cross(ray, normal)) * _dot(read, np.cross(-out, normal)),
        )
        amplitudes = mie(k * self.radius, -_dot(ray, out)) / (1j * k)
        return np.einsum("cp,cpk->pk", shares, amplitudes) * _spread(k, there, back)


def mie(ka: Real, cosines: Real) -> Complex:
    """S₁ and S₂ (2, angle, size) of a perfect conductor, for exp(+jωt)."""
    n = np.arange(1, highest_mode(ka.max(), digits=8) + 1)[:, None]
    with np.errstate(all="ignore"):  # orders far above ka overflow, and add nothing
        j, dj, y, dy = (f(n, ka, d) for f in (spherical_jn, spherical_yn) for d in (False, True))
        a, b = np.nan_to_num([(j + ka * dj) / (j + ka * dj - 1j * (y + ka * dy)), j / (j - 1j * y)])
    pi = np.zeros((len(n) + 1, len(cosines)))
    pi[1] = 1
    for m in range(2, len(pi)):
        pi[m] = ((2 * m - 1) * cosines * pi[m - 1] - m * pi[m - 2]) / (m - 1)
    weights = (2 * n + 1) / (n * (n + 1))
    tau, pi = (weights * (n * cosines * pi[1:] - (n + 1) * pi[:-1])).T, (weights * pi[1:]).T
    return np.array([pi @ a + tau @ b, tau @ a + pi @ b])


class Body:
    """A metal surface by physical optics, where both antennas see it."""

    def __init__(self, surface: ScatteringSurface, highest: float) -> None:
        self._rule = patches(surface, LIGHT_SPEED / highest, 1e-3, np.full((1, 3), 1e6))
        self._closed = surface.shape == "convex"
        self._screen = Screen([surface]) if surface.shape == "any" else None

    def echo(self, k: Real, transmitter: Frames, receiver: Frames) -> Complex:
        points, areas = self._rule.points, self._rule.areas
        out = np.zeros((len(receiver), len(k)), complex)
        plan = finufft.Plan(3, 1, isign=-1, nthreads=1)
        for row, antennas in zip(out, zip(transmitter, receiver, strict=True), strict=True):
            (there, ray, sent), (back, field_of_view, read) = (_sight(a, points) for a in antennas)
            facing = -_dot(areas, ray)
            seen = (facing * _dot(areas, field_of_view) < 0) & ((facing > 0) | (not self._closed))
            for antenna in antennas if self._screen else ():
                seen[seen] = ~self._screen.hides(antenna.origins, points[seen])  # type: ignore[union-attr]
            if seen.any():
                current = _dot(read, ray) * _dot(areas, sent) + _dot(read, sent) * facing
                plan.setpts((there + back)[seen], s=k)
                row[:] = plan.execute((current * np.sign(facing) / (there * back))[seen] + 0j)
        return -1j * k / TURN * out


class Turntable(Chamber):
    """Targets between antennas of one `gain` at every frequency. With `silent`, it is empty.

    `response` is what the receiver multiplies each of its true `frequencies` by, and `leakage` is
    the amplitude that goes straight from one antenna to the other.
    """

    def __init__(
        self,
        targets: Sequence[Target],
        frequencies: Real,
        gain: float,
        response: Complex | float = 1.0,
        leakage: float = 0.0,
    ) -> None:
        super().__init__([], Probe("none", ()))
        self._targets, self._k = targets, TURN * frequencies / LIGHT_SPEED
        self._gain, self._response, self._leakage = gain, response, leakage
        self._last: tuple[Placement, Complex] | None = None

    def s21(
        self,
        placement: Placement,
        index: int,
        port: int,
        log: bool = True,
        direct: Complex | None = None,
    ) -> Complex:
        if self._last is None or self._last[0] is not placement:  # a leg's sweeps are found at once
            self._last = placement, self._sweeps(placement)
        return self._last[1][:, index]

    def _sweeps(self, placement: Placement) -> Complex:
        k, antennas = self._k, (placement.seen_from("antenna", "transmitter"), placement.relative)
        apart = np.linalg.norm(antennas[0].origins - antennas[1].origins, axis=1)
        total = self._leakage * np.exp(-1j * np.outer(apart, k))
        for target in () if self.silent else self._targets:
            total += self._gain / (2 * k) * target.echo(k, *antennas)
        return total * self._response
