"""Gerchberg-Papoulis extrapolation of a truncated pattern (Cano-Fácila and others, 2012).

It goes back and forth between the spectrum, where it restores the reliable part, and the plane of
the antenna, where it clears all that is outside. Errors in the reliable part make it diverge in the
end, so it runs on two scans of different sizes, and stops where their results are closest.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np
from scipy import ndimage
from scipy.special import roots_legendre

from ..errors import InputError
from ..fields import Dipoles, Envelope, Pattern, wavelength
from ..fields.basics import (
    IMPEDANCE,
    TURN,
    Complex,
    Mask,
    Real,
    decibels,
    spherical_angles,
    spherical_basis,
)
from ..fields.expansions.currents import find_flat_axis
from ..fields.region import Region
from ..progress import track
from .fitting.trust import check_estimate
from .options import PAPOULIS
from .uncertainty.fits import POSTERIOR, describe_fit, join_fits, map_errors, map_unknown
from .uncertainty.maps import MapGrid, Subject

SMALLER = 1 / 6  # the share of the scan that the second run goes without
_TRUSTED = 0.7  # of the reliable region, whose rim has the most ripple
_FAILED = -10.0  # dB: with a higher estimate than this, no direction is valid
_MOST_ITERATIONS = 20_000
_APART = 14  # iterates, over which the number of iterations grows about fourfold


def extrapolate(
    whole: Pattern, smaller: Pattern, envelope: Envelope | None, facing: Real
) -> Pattern:
    """Extend the patterns of a scan and of its middle over the half space that is `facing`."""
    axis = None if envelope is None else find_flat_axis(envelope)
    if envelope is None or axis is None:
        raise InputError(
            "Gerchberg-Papoulis extrapolation needs a flat envelope, such as aperture:0.2,0.1"
        )
    normal = np.eye(3)[axis] * math.copysign(1, facing[axis] - envelope.centre[axis])
    first = np.roll(np.eye(3)[axis], 1)
    axes = np.array([first, np.cross(normal, first), normal])
    parts = [
        _solve(whole, smaller, f, _Aperture(envelope, axes, f))
        for f in track("Extrapolating", whole.frequencies.tolist())
    ]
    remedy = (
        "Gerchberg-Papoulis needs the beam well inside the scan, and an array's envelope half a "
        "spacing beyond its elements. The default fit asks less"
    )
    doubts = (check_estimate(p.fits[0].error_db, p.frequencies[0], remedy) for p in parts)
    return join_fits(parts, [*whole.warnings, *chain(*doubts)])


class _Aperture:
    """An aperture has Huygens currents on a grid, and their spectrum on a grid of (u, v)."""

    def __init__(self, envelope: Envelope, axes: Real, frequency: float) -> None:
        self._envelope, self._axes, self._frequency = envelope, axes, frequency
        self.normal, length = axes[2], wavelength(frequency)
        sides = np.ptp(envelope.outline @ axes[:2].T, axis=0) / length
        (x, dx), (y, dy) = (
            np.multiply(roots_legendre(math.ceil(3.2 * side) + 4), side / 2) for side in sides
        )
        areas = np.outer(dx, dy)
        u, v = (np.linspace(-1, 1, 2 * max(math.ceil(3 * side), 60) + 1) for side in sides)
        self._points = envelope.centre + length * (
            x[:, None, None] * axes[0] + y[:, None] * axes[1]
        )
        self._inside = envelope.contains(self._points.reshape(-1, 3)).reshape(len(x), len(y))
        self._along = np.exp(1j * TURN * np.outer(u, x))
        self._across = np.exp(1j * TURN * np.outer(y, v))
        self._scale = (u[1] - u[0]) * (v[1] - v[0]) * areas
        self._uv = np.stack(np.meshgrid(u, v, indexing="ij"), axis=-1)
        self.visible = np.sum(self._uv**2, axis=-1) < 1

    def spectrum(self, field: Complex) -> Complex:
        return self._along @ field @ self._across

    def field(self, spectrum: Complex) -> Complex:
        return (
            self._along.conj().T @ spectrum @ self._across.conj().T * (self._scale * self._inside)
        )

    def known(self, pattern: Pattern) -> tuple[Complex, Mask]:
        """Return a pattern's spectrum, and the part of it that is trusted."""
        cosine = np.sqrt(np.maximum(1 - np.sum(self._uv**2, axis=-1, keepdims=True), 0))
        directions = np.concatenate([self._uv, cosine], axis=-1) @ self._axes
        angles = spherical_angles(directions)
        depth = ndimage.distance_transform_edt(
            pattern.valid(*angles, self._frequency) & self.visible
        )
        trusted = depth > (1 - _TRUSTED) * depth.max()
        if trusted.sum() < 9:
            raise InputError(
                "the reliable region is too small to extrapolate from. Use the fit instead"
            )
        vectors = (
            np.einsum(
                "c...,c...i->...i",
                pattern.field(*angles, self._frequency),
                np.array(spherical_basis(*angles)[1:]),
            )
            @ self._axes.T
        )
        # In Ludwig's third definition, Huygens currents give their spectrum times (1 + cos θ) / 2.
        components = (
            (vectors[..., :2] - vectors[..., 2:] * self._uv / (1 + cosine)) * 2 / (1 + cosine)
        )
        delay = np.exp(1j * TURN / wavelength(self._frequency) * directions @ self._envelope.centre)
        return np.moveaxis(components, -1, 0) / delay * trusted, trusted

    def dipoles(self, field: Complex) -> Dipoles:
        flux = field[:, self._inside].T @ self._axes[:2] * -1j * wavelength(self._frequency)
        return Dipoles(
            self._frequency,
            self._points[self._inside],
            -flux / IMPEDANCE,
            np.cross(flux, self._axes[2]),
        )


def _iterates(aperture: _Aperture, spectrum: Complex, trusted: Mask) -> Iterator[Complex]:
    """Yield the aperture field after ever more iterations, each count a tenth above the last."""
    field, mark = aperture.field(spectrum), 1.0
    for count in range(1, _MOST_ITERATIONS + 1):
        field = field + aperture.field(spectrum - aperture.spectrum(field) * trusted)
        if count >= mark:
            mark = max(mark + 1, 1.1 * mark)
            yield field


def _solve(whole: Pattern, smaller: Pattern, frequency: float, aperture: _Aperture) -> Pattern:
    known = [aperture.known(pattern) for pattern in (whole, smaller)]
    fields: tuple[list[Complex], ...] = [], []
    scores = []

    def size(field: Complex) -> float:
        return float(np.linalg.norm(aperture.spectrum(field)[:, aperture.visible]))

    for pair in zip(*(_iterates(aperture, *each) for each in known), strict=True):
        for history, field in zip(fields, pair, strict=True):
            history.append(field)
        # Both start far from the answer and close to each other, so their last change counts too.
        earlier = fields[0][-1 - _APART] if len(fields[0]) > _APART else 0
        scores.append(math.hypot(size(pair[0] - pair[1]), size(pair[0] - earlier)))
        best = int(np.argmin(scores))
        if len(scores) - best > 25:
            break
    (spectrum, trusted), found = known[0], fields[0][best]
    miss = np.linalg.norm(aperture.spectrum(found) * trusted - spectrum) / np.linalg.norm(spectrum)
    # What both scans miss alike shows only in how the answer moves with the number of iterations.
    nearby = fields[0][max(best - _APART, 0) : best + _APART + 1]
    errors = [aperture.dipoles(found - each) for each in (fields[1][best], nearby[0], nearby[-1])]
    dipoles = aperture.dipoles(found)
    subject = Subject(dipoles, Region.cap(aperture.normal), MapGrid.of(dipoles))
    causes = {POSTERIOR: map_errors(errors, subject.grid) + map_unknown(subject, subject.valid)}
    fit = describe_fit(PAPOULIS, subject, causes, float(decibels(miss)), None, extrapolates=True)
    nowhere = Region.cap(aperture.normal, 2)
    return fit if fit.fits[0].error_db < _FAILED else replace(fit, regions=(nowhere,))
