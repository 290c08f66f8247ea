"""The sphere round the origin: in θ and φ, in azimuth and elevation, and as a radar's arch."""

import math
from collections.abc import Sequence

import numpy as np

from ..basics import TURN, Real, spherical_angles, spherical_basis, unit_vectors
from ..envelope import Envelope
from ..frames import Frames
from ..region import Region
from ..steps import angular_step, make_arc_lattice
from .surface import Columns, Span, Surface

# Azimuth and elevation are φ and 90° - θ in the frame with these axes, whose pole is y.
AZ_EL_AXES = np.array([[0.0, 1, 0], [0, 0, 1], [1, 0, 0]])


class Sphere(Surface):
    coordinates: tuple[str, ...] = "r", "theta", "phi", "chi"
    standoff, shown, closed = "r", ("phi", "theta"), True

    @property
    def natural(self) -> Surface:
        return SPHERE

    def geometry(self, a: Real, b: Real, c: Real) -> tuple[Real, Real, Real, Real]:
        radial, theta, phi = spherical_basis(b, c)
        return a[:, None] * radial, theta, phi, radial

    def locate(self, points: Real) -> tuple[Real, Real, Real]:
        return np.linalg.norm(points, axis=1), *spherical_angles(points)

    def columns(self, standoff: float, u: Real, phi: Real, roll: float, arm: float) -> Columns:
        return standoff, u, phi, roll

    def meridian(self, standoff: Real, u: Real) -> tuple[Real, Real]:
        return standoff * np.sin(u), standoff * np.cos(u)

    def nodes(self, spans: Sequence[Span], frequency: float, envelope: Envelope) -> Real:
        step = angular_step(frequency, envelope.radius)
        return np.stack(
            np.meshgrid(
                make_arc_lattice(*spans[0], step).nodes, make_arc_lattice(0, TURN, step).nodes
            ),
            axis=-1,
        )

    def region(self, standoff: float, spans: Sequence[Span], envelope: Envelope) -> Region:
        (low, high), margin = spans[0], math.asin(envelope.radius / standoff)
        return Region.band(low + margin * (low > 1e-9), high - margin * (high < math.pi - 1e-9))


class AzimuthElevation(Sphere):
    coordinates, shown = ("r", "az", "el", "chi"), ("az", "el")

    def geometry(self, a: Real, b: Real, c: Real) -> tuple[Real, Real, Real, Real]:
        radial, down, around = (e @ AZ_EL_AXES.T for e in spherical_basis(np.pi / 2 - c, b))
        return a[:, None] * radial, around, -down, radial

    def columns(self, standoff: float, u: Real, phi: Real, roll: float, arm: float) -> Columns:
        x, y, z = unit_vectors(u, phi).T
        return standoff, np.arctan2(x, z), np.arcsin(y), roll


class Arch(Sphere):
    """On an arch, `tx` and `rx` are θ of a radar's two antennas, and the probe is its receiver."""

    coordinates, placing = ("r", "tx", "rx", "phi", "chi"), 4

    def frames(self, coordinates: Real) -> Frames:
        return super().frames(np.delete(coordinates, 1, axis=1))


SPHERE, AZ_EL, ARCH = Sphere("sphere"), AzimuthElevation("az-el"), Arch("arch")
