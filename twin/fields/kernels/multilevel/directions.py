"""The directions in which a box's pattern is sampled, and interpolation from one set to another.

A pattern is a real array (half, θ, part, φ). Its two halves are φ below and above π, and its four
parts are the real and imaginary θ and φ components.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import roots_legendre

from ...basics import Real, spherical_basis


@dataclass(frozen=True)
class DirectionGrid:
    """A grid has `count` Gauss rings of 2 `count` directions, for patterns of a lower degree."""

    count: int

    @cached_property
    def theta(self) -> Real:
        return np.arccos(roots_legendre(self.count)[0])

    @property
    def phi(self) -> Real:
        return np.arange(self.count) * math.pi / self.count

    @property
    def weights(self) -> Real:
        """The solid angle of a direction on each ring."""
        return roots_legendre(self.count)[1] * math.pi / self.count

    @cached_property
    def basis(self) -> Real:
        """The vectors r̂, θ̂ and φ̂, as nine rows over the flattened (half, θ, φ)."""
        phi = np.array([self.phi, self.phi + math.pi])[:, None]
        vectors = np.array(spherical_basis(self.theta[:, None], phi))
        return np.ascontiguousarray(np.moveaxis(vectors, -1, 1).reshape(9, -1))

    def interpolation(self, finer: "DirectionGrid") -> tuple[Real, Real]:
        """Make matrices (parity, new θ, θ) and (parity, φ, new φ), for even and odd orders m.

        Even orders are sine series in θ, and odd ones are cosine series.
        """
        q, m = np.arange(self.count), np.arange(1 - self.count, self.count)
        series = (lambda t: np.sin(np.outer(t, q + 1))), (lambda t: np.cos(np.outer(t, q)))
        in_theta = [np.linalg.solve(wave(self.theta).T, wave(finer.theta).T).T for wave in series]
        old, new = (np.exp(1j * np.outer(each.phi, m)) for each in (self, finer))
        in_phi = [
            (old * (m % 2 == parity) @ new.conj().T).real / (2 * self.count) for parity in (0, 1)
        ]
        return np.array(in_theta, order="C"), np.array(in_phi, order="C")
