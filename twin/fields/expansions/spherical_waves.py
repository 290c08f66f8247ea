"""Spherical waves, and the Fourier form of a probe's signal on a sphere (Hansen, 2012).

Turning a probe from the pole to (θ, φ) gives

    V(θ, φ) = Σ Q[s, n, m] exp(jmφ) Σ_μ dⁿ_mμ(θ) R[s, n, μ],

where R is its reaction to each wave at the pole. That is a double Fourier series in θ and φ.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.sparse.linalg import LinearOperator

from ..basics import IMPEDANCE, Complex, Index, Real
from ..dipoles import Dipoles
from ..kernels import wigner
from ..kernels.compiling import exact_kernel, kernel
from ..kernels.fourier import FourierSeries
from ..kernels.mode_coupling import excited_modes
from ..kernels.threads import cached_property, share_out


def list_orders(size: int) -> Index:
    """0, 1, ..., -1: the signed index of each of `size` Fourier coefficients."""
    return np.fft.ifftshift(np.arange(size) - size // 2)


def mark_existing_modes(degree: int) -> Complex:
    """Which entries of an array of modes (2, n, m) are waves."""
    n = np.arange(degree + 1)[:, None]
    exists = (n >= 1) & (np.abs(list_orders(2 * degree + 1)) <= n)
    return np.stack([exists, exists])


def resize_modes(modes: Complex, degree: int) -> Complex:
    """Modes (..., n, m) cut or padded to `degree`."""
    kept = min(degree, modes.shape[-2] - 1)
    m = list_orders(2 * min(kept, modes.shape[-1] // 2) + 1)
    out = np.zeros((*modes.shape[:-2], degree + 1, 2 * degree + 1), complex)
    out[..., : kept + 1, m] = modes[..., : kept + 1, m]
    return out


def far_field_responses(degree: int) -> Complex:
    """The θ and φ components of M and N at the pole: (component, s, n, μ = 0, 1, -1)."""
    at_pole = np.array([[[0, -1j, -1j], [0, -1, 1]], [[0, 1, -1], [0, -1j, -1j]]]) / 2
    return at_pole[:, :, None] * np.sqrt((2 * np.arange(degree + 1) + 1) / (4 * math.pi))[:, None]


class FourierForm(LinearOperator):
    """Modes Q (2, n, m) to the coefficients C (channel, q, m) of V = Σ C exp(jqθ + jmφ).

    Forward: C[c, q, m] = j^-m Σ_n Δ(n, q, m) Σ_s Q[s, n, m] P[c, s, n, q], with the probe
    folded in once as P = Σ_μ j^μ Δ(n, q, μ) R[c, s, n, μ], so its order costs nothing more.
    """

    def __init__(self, responses: Complex) -> None:
        self.channels, _, size, width = responses.shape
        self.degree = size - 1
        self.modes_shape = (2, size, 2 * size - 1)
        self.series_shape = (self.channels, 2 * size - 1, 2 * size - 1)
        super().__init__(complex, (math.prod(self.series_shape), math.prod(self.modes_shape)))
        self._tables = wigner.recurrence(self.degree)
        self._row = row = self._tables.shape[2]
        sign = 1 - 2 * (np.arange(row) % 2)

        folded = np.zeros((2, self.channels, 2, size, row), complex)  # by the parity of μ
        for mu in range(min(width // 2, self.degree) + 1):
            plus, minus = responses[..., mu], responses[..., -mu] * sign[:size] * (mu > 0)
            if plus.any() or minus.any():
                mixed = (
                    1j ** (mu % 4) * plus[..., None] + (-1j) ** (mu % 4) * minus[..., None] * sign
                )
                folded[mu % 2] += mixed * wigner.delta(self._tables, mu)
        both = np.stack([folded[0] + folded[1], folded[0] - folded[1]], axis=1)
        probe = both.reshape(-1, 2, size, row).transpose(2, 0, 1, 3)
        self._probe = np.ascontiguousarray(np.stack([probe.real, probe.imag], axis=3))

        # The kernels see |m| and |q|, with one slot for each sign. These restore the rest.
        signed = list_orders(2 * size - 1)
        parity = sign[np.abs(signed)]
        self._phase = (
            (-1j) ** (signed % 4)
            * np.where(signed[:, None] < 0, parity, 1)
            * np.where(signed < 0, parity[:, None], 1)
        )

    def shift(self, theta: float, phi: float) -> None:
        """Count the angles from these."""
        signed = list_orders(2 * self.degree + 1)
        self._phase = self._phase * np.exp(1j * (signed[:, None] * theta + signed * phi))

    def series(self, modes: Complex, count: int = 0) -> Complex:
        """With q padded to `count`, as for an FFT. The modes may stop short in m."""
        size, width = self.degree + 1, modes.shape[2]
        packed = np.zeros((width // 2 + 1, size, 2, 2), complex)
        _pack(packed, np.ascontiguousarray(modes, complex), True)
        series = np.zeros((self.channels, count or 2 * size - 1, width), complex)
        parts = wigner.spread(self._tables, packed, self._probe)
        share_out(_exchange, 2 * len(parts) - 1, series.size, parts, series, self._phase, True)
        return series

    def modes(self, series: Complex) -> Complex:
        """The adjoint of `series`."""
        parts = np.zeros((series.shape[2] // 2 + 1, 2, 2 * self.channels, 2, self._row))
        series = np.ascontiguousarray(series, complex)
        share_out(_exchange, 2 * len(parts) - 1, series.size, parts, series, self._phase, False)
        modes = np.empty((2, self.degree + 1, series.shape[2]), complex)
        _pack(wigner.gather(self._tables, parts, self._probe), modes, False)
        return modes

    def _matvec(self, modes: Complex) -> Complex:
        return self.series(modes.reshape(self.modes_shape)).ravel()

    def _rmatvec(self, series: Complex) -> Complex:
        return self.modes(series.reshape(self.series_shape)).ravel()


@exact_kernel
def _pack(packed: Complex, modes: Complex, forward: bool) -> None:
    """Fill the kernels' layout (|m|, n, sign of m, s) from the modes, or those from it."""
    for s in range(2):
        for n in range(packed.shape[1]):
            for m in range(1 - len(packed), len(packed)):
                sign = -1.0 if m < 0 and n % 2 else 1.0
                if forward:
                    packed[abs(m), n, int(m < 0), s] = sign * modes[s, n, m]
                else:
                    modes[s, n, m] = sign * packed[abs(m), n, int(m < 0), s]


@kernel
def _exchange(
    first: int, last: int, parts: Real, series: Complex, phase: Complex, forward: bool
) -> None:
    """Fill the series (channel, q, m) from the kernels' layout, or that from the series."""
    order, top = len(parts) - 1, len(phase) // 2
    for m in range(first - order, last - order):
        for channel in range(len(series)):
            for q in range(-top, top + 1):
                a, b, c, i = abs(m), int(m < 0), 2 * channel + int(q < 0), abs(q)
                if forward:
                    value = complex(parts[a, b, c, 0, i], parts[a, b, c, 1, i])
                    series[channel, q, m] = value * phase[q, m]
                else:
                    value = series[channel, q, m] * np.conj(phase[q, m])
                    parts[a, b, c, 0, i], parts[a, b, c, 1, i] = value.real, value.imag


@lru_cache(4)
def _make_far_form(degree: int) -> FourierForm:
    return FourierForm(far_field_responses(degree))


@dataclass(frozen=True, eq=False)
class SphericalWaves:
    """A spherical wave expansion of a field at one frequency, about the origin.

    The far field in volts is F = Σ modes[0] M + modes[1] N, where M and N are the orthonormal TE
    and TM patterns that `twin.fields.kernels.mode_coupling` defines.

    Parameters
    ----------
    frequency
        In hertz.
    modes
        The complex coefficients in volts, (2, degree + 1, 2 degree + 1). They are indexed by TE or
        TM, the degree n and the order m. A negative m counts from the end, as in an FFT.

    Examples
    --------
    A short dipole at the origin radiates all its power in degree 1.

    >>> import twin
    >>> from twin.fields import SphericalWaves
    >>> waves = SphericalWaves.of(twin.Dipoles(1e9, [0, 0, 0], [0, 0, 1]), degree=3)
    >>> waves.modes.shape, (waves.spectrum / waves.spectrum.sum()).round(6).tolist()
    ((2, 4, 7), [0.0, 1.0, 0.0, 0.0])
    """

    frequency: float
    modes: Complex

    @classmethod
    def of(cls, dipoles: Dipoles, degree: int | None = None) -> "SphericalWaves":
        """The expansion of `dipoles` up to `degree`, by default to full double precision."""
        return cls(dipoles.frequency, excited_modes(dipoles, degree or dipoles.bandwidth))

    @property
    def degree(self) -> int:
        """The highest degree n, which is the truncation number N."""
        return self.modes.shape[1] - 1

    @property
    def bandwidth(self) -> int:
        """The highest spherical mode about the origin, which here is the same as `degree`."""
        return self.degree

    @property
    def spectrum(self) -> Real:
        """The radiated power in watts in each degree n from 0, (degree + 1,)."""
        return np.sum(np.abs(self.modes) ** 2, axis=(0, 2)) / (2 * IMPEDANCE)

    @cached_property
    def _series(self) -> FourierSeries:
        series = _make_far_form(self.degree).series(self.modes)
        return FourierSeries(np.fft.fftshift(series, axes=(1, 2)))

    def far_field(self, theta: Real, phi: Real) -> Complex:
        """The θ and φ components of the far field in volts, (2, ...), at angles in radians."""
        return self._series(theta, phi)
