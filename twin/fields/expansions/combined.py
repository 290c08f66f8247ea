"""Expansions that are made of other expansions, or of their filtered modes."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..basics import Complex, Real, spherical_angles, spherical_basis, wavenumber
from ..pattern import Expansion

Window = Callable[[Real, float | Real], Real]  # weights of orders, for an electrical radius


@dataclass(frozen=True, eq=False)
class Placed:
    """A pattern that is `inner` in the frame with this `origin` and these `axes`."""

    inner: Expansion
    origin: Real
    axes: Real

    @property
    def frequency(self) -> float:
        return self.inner.frequency

    @property
    def degree(self) -> int:
        return self.inner.degree

    @property
    def bandwidth(self) -> int:
        shift = wavenumber(self.frequency) * float(np.linalg.norm(self.origin))
        return self.inner.bandwidth + math.ceil(shift + 6 * shift ** (1 / 3))

    def far_field(self, theta: Real, phi: Real) -> Complex:
        basis = np.array(spherical_basis(theta, phi))
        delay = np.exp(1j * wavenumber(self.frequency) * basis[0] @ self.origin)
        if (self.axes == np.eye(3)).all():
            return self.inner.far_field(theta, phi) * delay
        basis = basis @ self.axes
        angles = spherical_angles(basis[0])
        own = np.array(spherical_basis(*angles)[1:])
        return (
            np.einsum("a...i,b...i,b...->a...", basis[1:], own, self.inner.far_field(*angles))
            * delay
        )


@dataclass(frozen=True, eq=False)
class Mean:
    """The average of several patterns."""

    parts: tuple[Expansion, ...]

    @property
    def frequency(self) -> float:
        return self.parts[0].frequency

    @property
    def degree(self) -> int:
        return max(part.degree for part in self.parts)

    @property
    def bandwidth(self) -> int:
        return max(part.bandwidth for part in self.parts)

    def far_field(self, theta: Real, phi: Real) -> Complex:
        return np.mean([part.far_field(theta, phi) for part in self.parts], axis=0)


def unwrap_expansion(expansion: Expansion) -> Expansion:
    """Return the first plain expansion inside one that may be placed or averaged."""
    while isinstance(expansion, Mean | Placed):
        expansion = expansion.parts[0] if isinstance(expansion, Mean) else expansion.inner
    return expansion


@dataclass(frozen=True, eq=False)
class ModeSpectrum:
    """A pattern's modes about the middle of the envelope: the `power` in each of `orders`.

    `kr` is the order at which the antenna's own begin to fall. `filtered` applies a window.
    """

    label: str
    orders: Real
    power: Real
    kr: float
    filtered: Callable[[Window], Expansion]
