"""E, H or both at points, as a solver exports them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..diagnostics import Diagnostic
from ..errors import InputError
from .basics import IMPEDANCE, Complex, Real, spherical_angles, spherical_basis, wavelength
from .dipoles import Dipoles
from .frames import Frames
from .poses import Poses
from .probe import Probe
from .scan import FROM_SOLVER, Scan

_FLAT = 1e-5  # of the size: how far rounded points may be off their surface


@dataclass(frozen=True, eq=False)
class NearField:
    """A near field is E, H or both at some points.

    `electric` in V/m and `magnetic` in A/m are (frequency, point, 3), in the points' frame.

    A component that was not exported is NaN.
    """

    frequencies: Real
    points: Real
    electric: Complex | None
    magnetic: Complex | None

    @classmethod
    def merge(cls, parts: Sequence["NearField"]) -> "NearField":
        """Merge parts that have other frequencies, other points or the other field."""
        frequencies = np.unique(np.concatenate([part.frequencies for part in parts]))
        if not 1e6 <= frequencies[0] <= frequencies[-1] <= 1e13:
            raise InputError("its frequency is not from 1 MHz to 10 THz")
        points, fields = None, []
        for name in ("electric", "magnetic"):
            having = [part for part in parts if getattr(part, name) is not None]
            rows = []
            for frequency in frequencies if having else ():
                pieces = [
                    (p.points, getattr(p, name)[n])
                    for p in having
                    for n in np.flatnonzero(p.frequencies == frequency)
                ]
                places = np.concatenate([piece[0] for piece in pieces] or [np.empty((0, 3))])
                points = places if points is None else points
                if places.shape != points.shape or not np.allclose(places, points, atol=1e-7):
                    raise InputError(
                        "each field needs the same points at every frequency. One may be cut short"
                    )
                rows.append(np.concatenate([piece[1] for piece in pieces]))
            fields.append(np.array(rows) if rows else None)
        assert points is not None
        return cls(frequencies, points, *fields)

    def map_fields(self, change: Callable[[Complex], Complex]) -> "NearField":
        electric, magnetic = (
            None if each is None else change(each) for each in (self.electric, self.magnetic)
        )
        return replace(self, electric=electric, magnetic=magnetic)

    def make_scan(self) -> tuple[Scan, list[Diagnostic]]:
        """Make the scan that an ideal probe would read, and list the reasons to doubt it.

        It reads along the surface if the points are on one, and along all three axes if not. With
        only H, the probe is a magnetic dipole.
        """
        normals, diagnostics = self._find_normals()
        if normals is None:
            axes = [
                np.broadcast_to(np.roll(np.eye(3), -n, axis=1), (len(self.points), 3, 3))
                for n in range(3)
            ]
        else:
            _, first, second = spherical_basis(*spherical_angles(normals))
            if np.abs(normals[:, 2]).max() < _FLAT:
                first, second = second, -first
            axes = [np.stack([x, np.cross(x, normals), -normals], axis=-1) for x in (first, second)]
        frames = Frames(np.tile(self.points, (len(axes), 1)), np.concatenate(axes))
        if self.electric is not None:
            field, along, probe = self.electric, frames.axes[..., 0], Probe.ideal(self.frequencies)
        else:
            field, along = np.asarray(self.magnetic), -IMPEDANCE * frames.axes[..., 1]
            probe = Probe.of(
                "magnetic", lambda f: Dipoles(f, [0, 0, 0], 0, [0, IMPEDANCE, 0]), self.frequencies
            )
        values = np.einsum("fni,ni->fn", np.tile(np.nan_to_num(field), (1, len(axes), 1)), along)
        unknown = np.tile(np.isnan(field).any(axis=0), (len(axes), 1))
        known = ~(unknown & (np.abs(along) > 1e-3 * np.abs(along).max())).any(axis=1)
        if not known.any():
            raise InputError("it lacks the components that lie along its surface")
        poses = Poses.of(frames).on_surface()
        scan = Scan(self.frequencies, poses, values, probe, settings=dict(FROM_SOLVER))
        return scan if known.all() else scan.select(known), diagnostics

    def _find_normals(self) -> tuple[Real | None, list[Diagnostic]]:
        """Find the outward normals of a plane, or of a sphere or a cylinder about the origin."""
        middle, size = self.points.mean(axis=0), np.ptp(self.points, axis=0).max()
        spreads, directions = np.linalg.eigh(
            (self.points - middle).T @ (self.points - middle) / len(self.points)
        )
        flat = spreads.clip(0) ** 0.5 <= _FLAT * size
        if flat[1]:
            return None, []
        slack = max(_FLAT * size, min(wavelength(self.frequencies.max()) / 500, 1e-3 * size))
        for radial in (self.points, self.points * [1, 1, 0]):
            radii = np.linalg.norm(radial, axis=1)
            if np.ptp(radii) < slack < radii.min() and not flat[0]:
                return radial / radii[:, None], []
        if not flat[0]:
            return None, []
        normal = np.where(np.abs(directions[:, 0]) < _FLAT, 0, directions[:, 0])
        height = normal @ middle
        normal *= np.sign(
            height if abs(height) > _FLAT * size else normal[np.argmax(np.abs(normal))]
        )
        return np.broadcast_to(normal + 0.0, self.points.shape), self._check_flow(normal)

    def _check_flow(self, normal: Real) -> list[Diagnostic]:
        """Check that the power flows through the plane with this normal."""
        if self.electric is None or self.magnetic is None:
            return []
        flow = np.cross(self.electric[0], self.magnetic[0].conj()).real.sum(axis=0)
        if abs(flow @ normal) < 0.2 * np.linalg.norm(flow):
            message = (
                f"its power flows along {'xyz'[np.argmax(np.abs(flow))]}, within its own plane, so "
                "its components seem to be in another frame than its points. Set them with "
                "--components"
            )
            return [Diagnostic(message, "components-turned")]
        return []
