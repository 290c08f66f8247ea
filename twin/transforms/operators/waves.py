"""Spherical waves from samples at any positions and polarisations."""

import math
from functools import partial

import numpy as np
import scipy
from scipy.sparse.linalg import LinearOperator
from scipy.special import spherical_jn

from ...errors import InputError
from ...fields import Dipoles, Expansion, Frames, Poses, SphericalWaves, wavenumber
from ...fields.basics import Complex, Real, highest_mode, wrap_angle
from ...fields.expansions.combined import Placed
from ...fields.expansions.spherical_waves import FourierForm, list_orders, mark_existing_modes
from ...fields.kernels.fourier import fourier_sum, fourier_sum_adjoint
from ...fields.kernels.mode_coupling import outgoing_reactions
from ...fields.surfaces.sphere import SPHERE
from ..fitting.model import Model, is_small
from ..fitting.samples import Samples
from ..probe_response import pole_responses

_DIGITS = 6


class ScatteredWaves(LinearOperator):
    """This operator takes modes to the samples of a probe that faces the origin.

    The probe may be at any (r, θ, φ), and at any roll.

    Forward: V = Σ w(r) exp(jμχ) Σ C[r, μ, q, m] exp(jqθ + jmφ), where C is the Fourier form for
    one μ of the probe at one of a few radii, and w interpolates between those.
    """

    def __init__(self, samples: Samples, scales: Real) -> None:
        degree, poses = scales.shape[1] - 1, samples.scan.poses.on_surface()
        self._exists = mark_existing_modes(degree)
        super().__init__(complex, (len(samples), np.count_nonzero(self._exists)))
        r, theta, phi, chi = poses.coordinates.T
        self._angles = wrap_angle(theta), wrap_angle(phi)
        swing = wavenumber(samples.frequency) * np.ptp(r) / 2
        count = 1 if swing < 1e-7 else math.ceil(swing + 4 * swing ** (1 / 3)) + 2
        radii = r.min() + np.ptp(r) * np.cos((np.arange(count) + 0.5) * math.pi / count / 2) ** 2
        blend = (
            scipy.interpolate.BarycentricInterpolator(radii, np.eye(count))(r).T
            if count > 1
            else np.ones((1, len(r)))
        )

        channels, weights = [], []
        for rows, probe, _ in samples.ports():
            at_pole = [probe.placed(frame) for frame in Poses.grid(SPHERE, radii, 0, 0, 0).frames]
            responses = pole_responses(at_pole, degree) * scales[..., None]
            mine = np.isin(np.arange(len(r)), rows)
            sizes = np.abs(responses).max(axis=(0, 1, 2))
            for mu in list_orders(len(sizes))[sizes > 1e-7 * sizes.max()]:
                channels.append(responses * (list_orders(len(sizes)) == mu))
                weights.append(blend * np.exp(1j * mu * chi) * mine)
        self._forms = [FourierForm(channel) for channel in channels]
        self._weights = weights

    def _matvec(self, unknowns: Complex) -> Complex:
        modes, out = np.zeros(self._exists.shape, complex), np.zeros(self.shape[0], complex)
        modes[self._exists] = unknowns.ravel()
        for form, weights in zip(self._forms, self._weights, strict=True):
            series = np.fft.fftshift(form.series(modes), axes=(1, 2))
            out += np.sum(weights * fourier_sum(series, *self._angles), axis=0)
        return out

    def _rmatvec(self, values: Complex) -> Complex:
        modes = np.zeros(self._exists.shape, complex)
        for form, weights in zip(self._forms, self._weights, strict=True):
            series = fourier_sum_adjoint(
                weights.conj() * values.ravel(), *self._angles, form.series_shape[1:]
            )
            modes += form.modes(np.fft.ifftshift(series, axes=(1, 2)))
        return modes[self._exists]


def faces_origin(samples: Samples) -> bool:
    """Tell whether the samples lie on a sphere's normals in a thin shell, for `ScatteredWaves`."""
    poses = samples.scan.poses.on_surface()
    if (
        poses.surface is not SPHERE
        or wavenumber(samples.frequency) * np.ptp(poses.column("r")) > 12
    ):
        return False
    return bool(np.abs(poses.frames.axes - samples.scan.poses.frames.axes).max() < 2e-4)


def model(samples: Samples, centre: Real, radius: float, degree: int | None = None) -> Model:
    """Model the waves of an antenna within `radius` of `centre`, or all those up to `degree`."""
    k = wavenumber(samples.frequency)
    if not is_small(len(samples), _count(degree or highest_mode(k * radius, _DIGITS))):
        if not faces_origin(samples):
            raise InputError(
                "spherical waves of so high a degree need a probe that faces the origin from about "
                "one distance. Use the currents method"
            )
        centre, radius = np.zeros(3), radius + float(np.linalg.norm(centre))
    n = np.arange((degree or highest_mode(k * radius, _DIGITS)) + 1)
    x = max(k * radius, 1e-3)
    # How strongly electric and magnetic currents on the sphere excite each degree.
    excited = np.hypot(spherical_jn(n, x), spherical_jn(n, x, True) + spherical_jn(n, x) / x)
    scales = np.tile(np.ones(len(n)) if degree else excited / excited[1], (2, 1))
    expansion = partial(_expansion, samples.frequency, scales, centre)
    if not is_small(len(samples), _count(len(n) - 1)):
        return Model("spherical", ScatteredWaves(samples, scales), expansion)
    exists = mark_existing_modes(len(n) - 1)
    matrix = np.empty((len(samples), _count(len(n) - 1)), complex)
    for rows, probe, frames in samples.ports():
        for row, frame in zip(rows, frames, strict=True):
            matrix[row] = (reactions(probe, frame, centre, len(n) - 1) * scales[..., None])[exists]
    return Model("spherical", matrix, expansion)


def reactions(probe: Dipoles, frame: Frames, centre: Real, degree: int) -> Complex:
    return outgoing_reactions(
        probe.placed(Frames(frame.origins - centre, frame.axes)), degree, degree
    )


def _count(degree: int) -> int:
    return 2 * degree * (degree + 2)


def _expansion(frequency: float, scales: Real, centre: Real, unknowns: Complex) -> Expansion:
    exists = mark_existing_modes(scales.shape[1] - 1)
    modes = np.zeros(exists.shape, complex)
    modes[exists] = unknowns
    waves = SphericalWaves(frequency, modes * scales[..., None])
    return Placed(waves, centre, np.eye(3)) if centre.any() else waves
