"""A set of electric and magnetic point dipoles: the form that every radiator takes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from .basics import (
    IMPEDANCE,
    TURN,
    Complex,
    Real,
    gauss_legendre,
    highest_mode,
    spherical_angles,
    spherical_basis,
    unit_vectors,
    wavelength,
    wavenumber,
)
from .frames import Frames
from .kernels import dipole_sum, fourier
from .kernels.threads import cached_property, share_out

_POINTS_AT_ONCE = 1 << 16
_SPECIAL = 1e7  # pairs, which are worth a kernel that leaves out a kind of moment or of field


@dataclass(frozen=True, eq=False, init=False)
class Dipoles:
    """A radiator at one frequency, as a set of electric and magnetic Hertzian dipoles.

    Every antenna and probe takes this form, and its near and far fields are exact sums. Phasors are
    peak values, with the time convention exp(+jωt). `len` counts the dipoles, and indexing selects
    some of them.

    Parameters
    ----------
    frequency
        In hertz.
    positions
        In metres, (n, 3), or (3,) for one dipole.
    electric, magnetic
        The complex moments, in A·m and in V·m. Each is (n, 3), or (3,) if all the dipoles have the
        same. A kind of moment that is left out is zero.

    Raises
    ------
    InputError
        If the frequency is not positive, a value is not finite, or the positions are not (n, 3).

    Examples
    --------
    A dipole of 1 A·m radiates πη / 3 = 394.5 W at a wavelength of 1 m, and its broadside far field
    is η / 2 = 188.4 V.

    >>> import numpy as np
    >>> import twin
    >>> dipole = twin.Dipoles(299_792_458, [0, 0, 0], electric=[0, 0, 1])
    >>> round(dipole.power, 1)
    394.5
    >>> abs(dipole.far_field(np.pi / 2, 0)).round(1).tolist()
    [188.4, 0.0]
    """

    frequency: float
    positions: Real
    electric: Complex
    magnetic: Complex

    def __init__(
        self,
        frequency: float,
        positions: ArrayLike,
        electric: ArrayLike = 0,
        magnetic: ArrayLike = 0,
    ) -> None:
        given = np.atleast_2d(positions), np.asarray(electric), np.asarray(magnetic)
        if not frequency > 0 or not all(np.isfinite(array).all() for array in given):
            raise InputError("dipoles need a positive frequency and finite positions and moments")
        if given[0].ndim != 2 or given[0].shape[1] != 3:
            raise InputError(f"dipole positions must have shape (n, 3), not {given[0].shape}")
        try:
            moments = [np.broadcast_to(each, given[0].shape) for each in given[1:]]
        except ValueError:
            raise InputError(f"dipole moments must have shape (3,) or {given[0].shape}") from None
        vars(self).update(
            frequency=float(frequency),
            positions=given[0].astype(float),
            electric=moments[0].astype(complex, order="C"),
            magnetic=moments[1].astype(complex, order="C"),
        )

    @classmethod
    def joined(cls, parts: Iterable["Dipoles"]) -> "Dipoles":
        """Join several sets in order. It raises `InputError` if their frequencies differ."""
        parts = list(parts)
        if len({part.frequency for part in parts}) != 1:
            raise InputError("only dipoles of one frequency can be joined")
        arrays = zip(
            *((part.positions, part.electric, part.magnetic) for part in parts), strict=True
        )
        return cls(parts[0].frequency, *map(np.concatenate, arrays))

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, rows: Any) -> "Dipoles":
        return Dipoles(
            self.frequency, self.positions[rows], self.electric[rows], self.magnetic[rows]
        )

    @cached_property
    def middle(self) -> Real:
        """The centre of the dipoles' bounding box, in metres, (3,)."""
        return (self.positions.max(axis=0) + self.positions.min(axis=0)) / 2

    def scaled(self, factor: ArrayLike) -> "Dipoles":
        """Multiply the moments by one complex number, or by one for each dipole, in a copy."""
        factor = np.asarray(factor)[..., None]
        return replace(self, electric=self.electric * factor, magnetic=self.magnetic * factor)

    def fed_with(self, power: float) -> "Dipoles":
        """Return a copy whose `power` is this many watts. The moments are not changed.

        It is for currents that are right only in some directions, whose power cannot be found by
        integration. Call it last, because a moved or scaled copy computes its power afresh.
        """
        copy = replace(self)
        vars(copy)["power"] = power
        return copy

    def placed(self, frames: Frames) -> "Dipoles":
        """Return a copy of the dipoles in each of `frames`, as one set in the frames' parent."""
        arrays = (
            frames.place(self.positions),
            frames.turn(self.electric),
            frames.turn(self.magnetic),
        )
        return Dipoles(self.frequency, *(a.reshape(-1, 3) for a in np.broadcast_arrays(*arrays)))

    def turned(self, axes: Real) -> "Dipoles":
        """Return a copy that is rotated about the origin by a matrix (3, 3), as from `rotation`."""
        return self.placed(Frames(np.zeros(3), axes))

    def shifted(self, offset: ArrayLike) -> "Dipoles":
        """Return a copy that is moved by `offset` (3,), in metres."""
        return replace(self, positions=self.positions + np.asarray(offset))

    @cached_property
    def _rows(self) -> tuple[Real, Real, Real]:
        def rows(array: Complex) -> Real:
            return np.ascontiguousarray(np.ascontiguousarray(array).view(float).T)

        places = self.positions / wavelength(self.frequency)
        return rows(places), rows(self.electric), rows(self.magnetic / IMPEDANCE)

    def _sum(self, kernel: Callable[..., None], targets: Real, *outputs: Complex | None) -> None:
        (places, p, m), pairs = self._rows, len(targets) * len(self)
        is_electric = pairs > _SPECIAL and not m.any()
        share_out(
            kernel, len(targets), pairs, places, p, None if is_electric else m, targets, *outputs
        )

    def _near(self, points: ArrayLike, with_h: bool) -> Complex:
        length = wavelength(self.frequency)
        points = np.asarray(points, float)
        flat = np.ascontiguousarray(points.reshape(-1, 3) / length)
        with_h |= len(flat) * len(self) < _SPECIAL
        out = np.empty((1 + with_h, len(flat), 3), complex)
        self._sum(dipole_sum.near_sum, flat, out[0], out[1] if with_h else None)
        out *= -0.5j / length**2
        out[0] *= IMPEDANCE
        return out.reshape(len(out), *points.shape)

    def electric_field(self, points: ArrayLike) -> Complex:
        """Return the exact near field E in V/m, (..., 3), at `points` (..., 3) in metres."""
        return self._near(points, with_h=False)[0]

    def fields(self, points: ArrayLike) -> tuple[Complex, Complex]:
        """Return the exact E in V/m and H in A/m, each (..., 3), at `points` (..., 3) in metres."""
        e, h = self._near(points, with_h=True)
        return e, h

    def reaction(self, probe: "Dipoles", frames: Frames) -> Complex:
        """Compute what a probe reads: the reaction Σ p·E - m·H over the probe's dipoles.

        Parameters
        ----------
        probe
            Its dipoles in its own frame, at the same frequency.
        frames
            A stack of n probe frames, such as `Poses.frames`.

        Returns
        -------
        ndarray
            Complex, in V·A, (n,). For the ideal probe of 1 A·m, the number is E·x′ in V/m.
        """
        out = np.empty(len(frames), complex)
        moments = [probe.electric, -probe.magnetic][: 1 + bool(probe.magnetic.any())]
        chunk = max(1, _POINTS_AT_ONCE // len(probe))
        for start in range(0, len(frames), chunk):
            part = frames[start : start + chunk]
            fields = self._near(part.place(probe.positions), with_h=len(moments) == 2)
            dyads = sum(np.swapaxes(f, 1, 2) @ m for f, m in zip(fields, moments, strict=False))
            out[start : start + chunk] = np.einsum("sij,sij->s", dyads, part.axes)
        return out

    def far_vector(self, directions: Real) -> Complex:
        """Compute the far field F in volts, as Cartesian vectors, at unit vectors (..., 3)."""
        return self._radiate(directions, *spherical_angles(directions))

    def _radiate(self, directions: Real, theta: Real, phi: Real) -> Complex:
        if fourier.is_quicker(self._rows[0].T, theta, phi, "_far_series" in vars(self)):
            return self._far_series(directions, theta, phi)
        return self._far_sum(directions)

    @cached_property
    def _far_series(self) -> fourier.FarSeries:
        return fourier.FarSeries.of(self._rows[0].T, lambda rows, to: self[rows]._far_sum(to))

    def _far_sum(self, directions: Real) -> Complex:
        flat = np.ascontiguousarray(np.reshape(directions, (-1, 3)), float)
        out = np.empty((len(flat), 3), complex)
        self._sum(dipole_sum.far_sum, flat, out)
        return (-0.5j * IMPEDANCE / wavelength(self.frequency) * out).reshape(np.shape(directions))

    def far_field(self, theta: Real, phi: Real) -> Complex:
        """Compute the far field's θ and φ components in volts, (2, ...), at angles in radians."""
        radial, *tangents = spherical_basis(theta, phi)
        vector = self._radiate(radial, theta, phi)
        return np.stack([np.einsum("...i,...i", vector, tangent) for tangent in tangents])

    def plane_wave_response(self, directions: Real) -> Complex:
        """Compute the vectors w (..., 3) such that w·E is the reaction to a plane wave.

        The wave travels along the unit vectors `directions` (..., 3), and E is its field at the
        origin.
        """
        return self.far_vector(-directions) * (2j * wavelength(self.frequency) / IMPEDANCE)

    @cached_property
    def degree(self) -> int:
        """The pattern's angular bandwidth: its highest spherical mode about `middle`."""
        radius = np.linalg.norm(self.positions - self.middle, axis=1).max()
        return highest_mode(wavenumber(self.frequency) * radius, digits=5)

    @property
    def bandwidth(self) -> int:
        """The highest spherical mode about the origin that is needed for full double precision."""
        radius = np.linalg.norm(self.positions, axis=1).max()
        return highest_mode(wavenumber(self.frequency) * radius, digits=15)

    @cached_property
    def power(self) -> float:
        """The radiated power, in watts."""
        cosines, weights = gauss_legendre(self.degree + 1)
        phi = np.linspace(0, TURN, 2 * self.degree + 2, endpoint=False)
        rings = [
            np.sum(np.abs(self._radiate(unit_vectors(theta, phi), theta, phi)) ** 2, axis=2).mean(
                axis=1
            )
            for theta in np.array_split(np.arccos(cosines)[:, None], 1 + (self.degree**2 >> 18))
        ]
        return float(TURN * weights @ np.concatenate(rings) / (2 * IMPEDANCE))
