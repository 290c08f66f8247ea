"""Equivalent currents as point dipoles on the surface of an envelope."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import roots_legendre

from ...errors import InputError, require_memory, suggestion
from ..basics import (
    IMPEDANCE,
    TURN,
    Complex,
    Real,
    spherical_angles,
    spherical_basis,
    unit_vectors,
    wavelength,
    wavenumber,
)
from ..dipoles import Dipoles
from ..envelope import Envelope
from ..frames import Frames
from ..reduced_probe import BoundingBox, FieldOfView, reduce_probe

SPACING = 0.45  # wavelengths between dipoles
_POINTS_AT_ONCE = 1 << 17
_WORTHWHILE = 5e6  # pairs of dipoles, which cost a few times as much as reducing a probe
CURRENTS = ("both", "electric", "magnetic")


@dataclass(frozen=True, eq=False)
class EquivalentCurrents:
    """Equivalent currents are dipoles of unknown strength at fixed `points` (n, 3).

    `moments` holds what a unit of each unknown is there, as p and m (n, unknown, 6).
    """

    points: Real
    moments: Real

    @classmethod
    def of(cls, points: Real, tangents: Real, areas: Real, currents: str) -> "EquivalentCurrents":
        """Make currents along `tangents` (n, direction, 3), scaled so that the norm is a power."""
        if currents not in CURRENTS:
            raise InputError(f"no currents '{currents}'. {suggestion(currents, CURRENTS)}")
        along = (
            np.broadcast_to(tangents, (len(points), *tangents.shape[-2:]))
            * np.sqrt(areas)[:, None, None]
        )
        kinds = {
            "electric": np.dstack([along / IMPEDANCE, 0 * along]),
            "magnetic": np.dstack([0 * along, along]),
        }
        return cls(points, np.hstack([kinds[kind] for kind in kinds if currents in (kind, "both")]))

    @property
    def unknowns(self) -> int:
        return math.prod(self.moments.shape[:2])

    @property
    def area(self) -> float:
        return float(np.sum((self.moments[:, 0] * np.repeat([IMPEDANCE, 1], 3)) ** 2))

    def count_freedom(self, frequency: float) -> float:
        """Count the degrees of freedom of all that the currents can radiate."""
        return TURN * self.area / wavelength(frequency) ** 2

    def dipoles(self, frequency: float, unknowns: Complex) -> Dipoles:
        moments = np.einsum("nu,nui->ni", unknowns.reshape(self.moments.shape[:2]), self.moments)
        return Dipoles(frequency, self.points, moments[:, :3], moments[:, 3:])

    def project(self, fields: Complex) -> Complex:
        """Return the reaction of each unknown with E and -H (..., n, 6)."""
        return np.einsum(
            "...ni,nui->...nu", fields, self.moments, optimize=fields.ndim > 2
        ).reshape(*fields.shape[:-2], -1)

    def responses(self, probe: Dipoles, frames: Frames, out: Complex | None = None) -> Complex:
        """Compute what the probe reads of each unknown, (frame, unknown), to about -100 dB."""
        out = np.empty((len(frames), self.unknowns), complex) if out is None else out
        for rows, fields in transmit(probe, frames, self.points, rough=True):
            out[rows] = self.project(fields)
        return out

    def far_responses(
        self, frequency: float, directions: Real, out: Complex | None = None
    ) -> Complex:
        """Compute each unknown's pattern, with rows for θ̂ and φ̂ in each direction in turn."""
        out = np.empty((2 * len(directions), self.unknowns), complex) if out is None else out
        k, (_, theta, phi) = wavenumber(frequency), spherical_basis(*spherical_angles(directions))
        waves = np.hstack([IMPEDANCE * theta, phi, IMPEDANCE * phi, -theta]).reshape(-1, 2, 6)
        for row, (direction, wave) in enumerate(zip(directions, waves, strict=True)):
            phases = -1j * k / (2 * TURN) * np.exp(1j * k * self.points @ direction)
            shares = (self.moments.reshape(-1, 6) @ wave.T).T
            out[2 * row : 2 * row + 2] = shares * phases.repeat(self.moments.shape[1])
        return out


def transmit(
    probe: Dipoles, frames: Frames, points: Real, rough: bool = False
) -> Iterator[tuple[slice, Complex]]:
    """Yield the probe's E and -H (frame, point, 6) at `points`, some frames at a time.

    By reciprocity, these are its responses to unit moments there. If they may be `rough`, to
    about -100 dB, fewer dipoles stand for the probe.
    """
    if rough and len(frames) * len(points) * len(probe) > _WORTHWHILE:
        probe = reduce_probe(probe, FieldOfView.of(BoundingBox.of(points), frames))
    chunk = max(1, _POINTS_AT_ONCE // len(points))
    for start in range(0, len(frames), chunk):
        part = frames[rows := slice(start, start + chunk)]
        e, h = probe.fields(part.inverse().place(points))
        yield rows, np.concatenate([part.turn(e), -part.turn(h)], axis=-1)


def find_flat_axis(envelope: Envelope) -> int | None:
    """Return the axis that is normal to a flat envelope."""
    sides = np.ptp(envelope.outline, axis=0)
    thin = sides <= 1e-4 * sides.max()
    return int(np.argmax(thin)) if thin.sum() == 1 else None


def cover_envelope(envelope: Envelope, spacing: float, currents: str) -> EquivalentCurrents:
    """Spread currents over the whole surface of an envelope, no more than `spacing` apart."""
    require_memory(
        6000 * (envelope.own_radius / spacing) ** 2, f"currents on {envelope}", "Check its units"
    )
    sides = np.ptp(envelope.outline, axis=0)
    solid = sides > 1e-4 * max(sides.max(), spacing)
    if solid.sum() < 2:  # a point or a line has no tangent plane, so every direction is used
        points, areas = _cover_rectangle(sides * solid, spacing)
        parts = [(points, np.broadcast_to(np.eye(3), (len(points), 3, 3)), areas)]
    elif envelope.is_round:
        parts = _cover_with_rings(envelope, spacing, flat=not solid.all())
    else:
        parts = []
        for axis in range(3) if solid.all() else [int(np.argmin(solid))]:
            points, areas = _cover_rectangle(
                sides * (np.arange(3) != axis), spacing, joined=bool(solid.all())
            )
            tangents = np.broadcast_to(np.delete(np.eye(3), axis, 0), (len(points), 2, 3))
            shifts = (-0.5, 0.5) if solid.all() else (0,)
            parts += [
                (points + shift * sides * np.eye(3)[axis], tangents, areas) for shift in shifts
            ]
    points, tangents, areas = map(np.concatenate, zip(*parts, strict=True))
    return EquivalentCurrents.of(points + envelope.centre, tangents, areas, currents)


def filling(envelope: Envelope, count: int, currents: str) -> EquivalentCurrents:
    """Place about `count` dipoles of every direction, spread evenly through a solid envelope."""
    from scipy.stats import qmc

    low, sides = envelope.outline.min(axis=0), np.ptp(envelope.outline, axis=0)
    points = low + sides * qmc.Halton(3, seed=0).random(4 * count)
    points = points[envelope.contains(points)][:count]
    return EquivalentCurrents.of(points, np.eye(3), np.ones(len(points)), currents)


def fill_if_small(
    envelope: Envelope, frequency: float, density: int = 1
) -> EquivalentCurrents | None:
    """Fill a solid envelope with dipoles, or return None if it is too thin or too large.

    They are a third of a wavelength apart, or `density` times as many.
    """
    from scipy.spatial import ConvexHull

    length = wavelength(frequency)
    if np.ptp(envelope.outline, axis=0).min() < length:
        return None
    count = round(
        27
        * ConvexHull(envelope.outline[::7] if envelope.is_round else envelope.outline).volume
        / length**3
    )
    return filling(envelope, density * max(count, 400), "both") if count <= 1000 else None


def _cover_rectangle(sides: Real, spacing: float, joined: bool = False) -> tuple[Real, Real]:
    """Return the points and areas of a quadrature over a rectangle.

    A lone face has a Gauss rule, which puts its edge exactly where it is, and that edge sets the
    far sidelobes. Faces that are `joined` have equal cells.
    """
    rules = []
    for side in sides:
        count = math.ceil(side / spacing) + 1
        nodes, weights = (np.arange(count) * 2 + 1) / count - 1, np.full(count, 2 / count)
        if not joined:
            nodes, weights = _make_even_gauss_rule(count + 6)
        rules.append((nodes * side / 2, weights * side / 2) if side else (np.zeros(1), np.ones(1)))
    points = np.stack(np.meshgrid(*(nodes for nodes, _ in rules), indexing="ij"), axis=-1)
    return points.reshape(-1, 3), np.einsum(
        "i,j,k->ijk", *(weights for _, weights in rules)
    ).ravel()


def _make_even_gauss_rule(count: int) -> tuple[Real, Real]:
    """Make a Gauss rule under Kosloff and Tal-Ezer's map, which closes up its wide middle gaps."""
    nodes, weights = roots_legendre(count)
    bend = 1 / math.cosh(9 / count)
    slopes = bend / np.sqrt(1 - (bend * nodes) ** 2)
    return np.arcsin(bend * nodes) / math.asin(bend), weights * slopes / math.asin(bend)


def _cover_with_rings(
    envelope: Envelope, spacing: float, flat: bool
) -> list[tuple[Real, Real, Real]]:
    normals = unit_vectors(np.linspace(0, math.pi, 722), 0.0)
    meridian = (envelope.extreme_points(normals) - envelope.centre)[:, ::2]
    if flat:
        meridian = np.array([[0, 0], [envelope.own_radius, 0]])
    length = np.r_[0, np.cumsum(np.linalg.norm(np.diff(meridian, axis=0), axis=1))]
    count = math.ceil(length[-1] / spacing) + 3
    step = length[-1] / (count - 0.5 * flat)
    marks = (np.arange(count) + 0.5) * step
    ahead, here, behind = (
        np.array([np.interp(marks + s * step, length, c) for c in meridian.T]).T
        for s in (0.1, 0, -0.1)
    )
    parts = []
    for (rho, z), slope in zip(here, ahead - behind, strict=True):
        around = math.ceil(TURN * rho / step) + 2
        outward, _, across = spherical_basis(math.pi / 2, np.arange(around) * TURN / around)
        along = (outward * slope[0] + [0, 0, slope[1]]) / np.linalg.norm(slope)
        areas = np.full(around, TURN * rho * step / around)
        parts.append((rho * outward + [0, 0, z], np.stack([along, across], axis=1), areas))
    return parts
