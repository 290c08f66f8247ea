"""The convex shape that holds the antenna: all that a transform is told about it."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError, suggestion
from .basics import TURN, Mask, Real, unit_vectors

ROOM = 1 / 3  # wavelengths round a model in its default envelope: for its rim and its mounting
SIZES = {
    "sphere": "R",
    "box": "X,Y,Z",
    "aperture": "X,Y",
    "disc": "R",
    "prolate": "A,B",
    "oblate": "A,B",
    "rounded-cylinder": "H,R",
    "two-bowl": "R,C1,C2",
}


@dataclass(frozen=True)
class Envelope:
    """A convex shape that encloses the antenna: a generalisation of the minimum sphere.

    It sets the Nyquist step in angle, the number of modes and the valid region, and a fit puts its
    equivalent currents on it. The tighter it is, the fewer samples are needed.

    Parameters
    ----------
    kind, sizes
        The shape and a tuple of its sizes, in metres. Round shapes are symmetric about z.

        - "sphere": the radius
        - "box": the full lengths along x, y and z
        - "aperture": the full lengths along x and y of a flat rectangle
        - "disc": the radius of a flat circle
        - "prolate", "oblate": the major and the minor semi-axis of a spheroid
        - "rounded-cylinder": the height of the straight part, and the radius
        - "two-bowl": the radius, and the bending radii of the upper and the lower rim
    centre
        In metres, in the antenna's frame.

    Raises
    ------
    InputError
        If the kind is not known, or the sizes are negative, not finite or do not suit it.

    Examples
    --------
    The minimum sphere of a rectangle has half its diagonal as radius.

    >>> import twin
    >>> envelope = twin.Envelope("aperture", (0.3, 0.4))
    >>> round(envelope.radius, 6), str(envelope)
    (0.25, 'aperture:0.3,0.4')
    >>> round(twin.Envelope.parse("sphere:0.1@0,0,0.05").radius, 6)
    0.15
    """

    kind: str
    sizes: tuple[float, ...]
    centre: tuple[float, ...] = (0.0, 0.0, 0.0)

    def __post_init__(self) -> None:
        if self.kind not in SIZES:
            raise InputError(f"no envelope '{self.kind}'. {suggestion(self.kind, SIZES)}")
        form = f"{self.kind}:{SIZES[self.kind]}"
        if len(self.sizes) != form.count(",") + 1 or len(self.centre) != 3:
            raise InputError(f"write the envelope as {form} or {form}@X,Y,Z, in metres")
        if not np.isfinite([*self.sizes, *self.centre]).all() or min(self.sizes) < 0:
            raise InputError(f"the sizes in {form} must be finite and not negative")
        if self.kind in ("prolate", "oblate", "two-bowl") and self.sizes[0] < max(self.sizes):
            raise InputError(f"the first size in {form} must be the largest")

    @classmethod
    def parse(cls, text: str) -> "Envelope":
        """Read KIND:SIZES or KIND:SIZES@X,Y,Z, in metres, as in "box:0.4,0.5,0.3@0,0,-0.06".

        It raises `InputError` if the text is not such an envelope.
        """
        kind, _, rest = text.partition(":")
        try:
            numbers = [tuple(map(float, part.split(","))) for part in rest.split("@", 1)]
        except ValueError:
            raise InputError(
                f"cannot read the envelope '{text}'. Give plain numbers in metres, "
                "as in sphere:0.1 or box:0.4,0.5,0.3@0,0,-0.06"
            ) from None
        return cls(kind.strip().lower(), *numbers)

    @classmethod
    def around(cls, points: Real) -> "Envelope":
        """Choose the aperture, disc, box or sphere that best holds `points` (n, 3), in metres."""
        centre = ((points.max(axis=0) + points.min(axis=0)) / 2).round(6) + 0.0
        x, y, z = _round_up(2 * np.abs(points - centre).max(axis=0))
        (radius,) = _round_up(np.linalg.norm(points - centre, axis=1).max(keepdims=True))
        at = tuple(centre.tolist())
        if np.ptp(points[:, 2]) < 1e-9:
            round_is_smaller = math.pi * radius**2 < x * y
            return cls("disc", (radius,), at) if round_is_smaller else cls("aperture", (x, y), at)
        # A box's corners cost modes, so it has to be much the smaller.
        round_is_smaller = 4 / 3 * math.pi * radius**3 < 2 * x * y * z
        return cls("sphere", (radius,), at) if round_is_smaller else cls("box", (x, y, z), at)

    def grown(self, margin: float) -> "Envelope":
        """Add `margin` metres of room on every side. A flat shape gains depth."""
        sizes = np.array(self.sizes)
        match self.kind:
            case "aperture" | "box":
                kind, sizes = "box", np.append(sizes, 0)[:3] + 2 * margin
            case "disc" | "two-bowl":
                kind, sizes = "two-bowl", np.append(sizes, [0, 0])[:3] + margin
            case kind:
                sizes = sizes + margin * np.array([0, 1] if kind == "rounded-cylinder" else 1)
        return Envelope(kind, tuple(_round_up(sizes)), self.centre)

    def flattened(self, wavelength: float) -> "Envelope":
        """Reduce the shape to its middle plane, if it is as thin as a flat antenna's envelope.

        `wavelength` is the shortest, in metres.
        """
        sides = np.ptp(self.outline, axis=0)
        thin = 2 - int(np.argmin(sides[::-1]))
        if not 0 < sides[thin] < 2.1 * ROOM * wavelength:
            return self
        if self.kind == "box":
            return Envelope(
                "box", tuple(np.where(np.arange(3) == thin, 0, self.sizes).tolist()), self.centre
            )
        return Envelope("disc", self.sizes[:1], self.centre) if self.kind == "two-bowl" else self

    def __str__(self) -> str:
        def listed(numbers: tuple[float, ...]) -> str:
            return ",".join(f"{number:.12g}" for number in numbers)

        shape = f"{self.kind}:{listed(self.sizes)}"
        return f"{shape}@{listed(self.centre)}" if any(self.centre) else shape

    @property
    def is_round(self) -> bool:
        """Whether the shape is symmetric about an axis along z: all but a box and an aperture."""
        return self.kind not in ("box", "aperture")

    def support(self, directions: Real) -> Real:
        """Find how far the shape reaches from the origin along unit vectors (..., 3), in m."""
        return np.sum(self.extreme_points(directions) * directions, axis=-1)

    def extreme_points(self, directions: Real) -> Real:
        """Find the surface point, in metres, that has each outward unit normal (..., 3)."""
        if not self.is_round:
            return self.centre + np.sign(directions) * np.array([*self.sizes, 0][:3]) / 2
        up = np.array([0.0, 0.0, 1.0])
        across = directions * [1, 1, 0]
        outward = across / np.maximum(np.linalg.norm(across, axis=-1, keepdims=True), 1e-300)
        shape: Any = self.kind, *self.sizes
        match shape:
            case "sphere", radius:
                points = radius * directions
            case "disc", radius:
                points = radius * outward
            case "rounded-cylinder", height, radius:
                points = radius * directions + np.sign(directions) * up * height / 2
            case "two-bowl", radius, upper, lower:
                rim = np.where(directions[..., 2:] > 0, upper, lower)
                points = (radius - rim) * outward + rim * directions
            case kind, major, minor:
                semi = np.where(up == (kind == "prolate"), major, minor)
                length = np.linalg.norm(semi * directions, axis=-1, keepdims=True)
                points = semi**2 * directions / np.maximum(length, 1e-300)
        return self.centre + points

    @cached_property
    def outline(self) -> Real:
        """The points (n, 3) in metres whose convex hull is the shape, to a few parts in 10,000."""
        if not self.is_round:
            return self.extreme_points(np.array(list(itertools.product((-1.0, 1.0), repeat=3))))
        return self.extreme_points(_make_normals())

    @cached_property
    def radius(self) -> float:
        """The radius of the minimum sphere about the origin, in metres."""
        return float(np.linalg.norm(self.outline, axis=1).max())

    @cached_property
    def axial_radius(self) -> float:
        """The radius of the minimum cylinder about the z axis, in metres."""
        return float(np.hypot(*self.outline.T[:2]).max())

    @cached_property
    def own_radius(self) -> float:
        """The radius of the minimum sphere about the shape's own centre, in metres."""
        return float(np.linalg.norm(self.outline - self.centre, axis=1).max())

    def distance(self, points: Real) -> Real:
        """Find how far `points` (n, 3) are outside the shape, in metres; zero or less inside."""
        local = points - self.centre
        if not self.is_round:
            beyond = np.abs(local) - np.array([*self.sizes, 0][:3]) / 2
            return np.linalg.norm(np.maximum(beyond, 0), axis=1)
        # A convex body's distance is the largest gap to any of its supporting planes.
        meridian = np.column_stack([np.hypot(*local.T[:2]), np.zeros(len(local)), local[:, 2]])
        gap = np.full(len(points), -np.inf)
        for normal in _make_normals()[::180]:
            reach = self.support(normal) - normal @ self.centre
            np.maximum(gap, meridian @ normal - reach, out=gap)
        return gap

    def contains(self, points: Real) -> Mask:
        """Say whether each of `points` (n, 3), in metres, is inside the shape or on its surface."""
        return self.distance(points) <= 2e-6 + 1e-4 * self.own_radius


def _make_normals() -> Real:
    """Make unit vectors at every degree of θ and every second one of φ, which varies fastest."""
    theta, phi = np.linspace(0, math.pi, 181), np.arange(180) * TURN / 180
    return unit_vectors(theta[:, None], phi).reshape(-1, 3)


def _round_up(lengths: Real) -> list[float]:
    return (np.ceil(lengths * 1e6 - 1e-3) / 1e6 + 0.0).tolist()
