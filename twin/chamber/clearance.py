"""Check that nothing collides along a scan."""

from collections.abc import Callable

import numpy as np

from ..errors import InputError
from ..fields import Dipoles, wavelength
from ..fields.basics import Real, even_directions
from ..fields.frames import Placement
from .cells import touches
from .room import Room
from .surfaces import Screen, triangle_normals

_MOST_POINTS = 2_000_000


def check_clearance(
    room: Room,
    antenna: Dipoles,
    probe: Dipoles,
    track: Real,
    place: Callable[[Real], Placement],
    describe: Callable[[Real], str],
) -> None:
    """Refuse a scan in which something would collide.

    `track` is the axis positions (n, axes) in turn, and `place` gives their frames.
    """
    margin = wavelength(antenna.frequency) / 20
    hull = antenna.positions[np.unique(np.argmax(antenna.positions @ _STAR.T, axis=0))]
    size = np.linalg.norm(probe.positions, axis=1).max()
    spread = antenna.positions[np.unique(np.linspace(0, len(antenna) - 1, 100).astype(int))]
    bodies = {
        "probe": (np.zeros((1, 3)), size + 2 * margin),
        "antenna": (np.vstack([hull, spread]), margin),
    }

    whole = place(track)
    for wall in room.walls:
        for body, (points, clearance) in (("probe", bodies["probe"]), ("antenna", (hull, 0))):
            reach = (whole.carrier(body).place(points) @ wall.normal).max(axis=1) + clearance
            if reach.max() >= wall.distance:
                raise InputError(
                    f"the {body} would hit {wall.name} at {describe(track[np.argmax(reach)])}. "
                    "Make the room larger, or move its centre"
                )

    for scatterer in room.scatterers:
        carrier, surface = scatterer.fixed_to, scatterer.surface
        for wall in room.walls if carrier == "room" else ():
            if (surface.triangles @ wall.normal).max() > wall.distance + margin:
                raise InputError(
                    f"{scatterer.name} reaches through {wall.name}. Check its units and position"
                )
        for body, (points, clearance) in bodies.items():
            if body == carrier:  # it may touch what it is fixed to, but not a dipole itself
                own = probe if body == "probe" else antenna
                stops, visited, clearance = track[:1], own.positions[None], margin / 2.5
            else:
                stops = _filled_in(
                    track, whole.seen_from(carrier, body).place(points[:2]), clearance, len(points)
                )
                visited = place(stops).seen_from(carrier, body).place(points)
            hit = touches(surface, visited.reshape(-1, 3), clearance)
            if hit is not None:
                where = describe(stops[hit // visited.shape[1]])
                raise InputError(f"the {body} would hit {scatterer.name} at {where}. Move it clear")
            if surface.shape == "convex" and _inside(surface.triangles, visited[0, 0]):
                raise InputError(f"the {body} is inside {scatterer.name}. Move it clear")
            if (
                surface.shape == "any"
                and Screen([surface])
                .hides(visited[0, 0], visited[0, 0] + 3 * surface.extents[0] * even_directions(50))
                .all()
            ):
                raise InputError(
                    f"the {body} is shut inside {scatterer.name}. Check its units and position"
                )
    _check_riders(room, track, place, describe, margin)


def _check_riders(
    room: Room,
    track: Real,
    place: Callable[[Real], Placement],
    describe: Callable[[Real], str],
    margin: float,
) -> None:
    """Check the scatterers that move against the walls and the other scatterers."""
    whole, generator = place(track), np.random.default_rng(0)
    for rider in (each for each in room.scatterers if each.fixed_to != "room"):
        corners = rider.surface.triangles.reshape(-1, 3)
        hull = corners[np.unique(np.argmax(corners @ _STAR.T, axis=0))]
        for wall in room.walls:
            reach = (whole.carrier(rider.fixed_to).place(hull) @ wall.normal).max(axis=1)
            if reach.max() > wall.distance + margin:
                raise InputError(
                    f"{rider.name} would hit {wall.name} at {describe(track[np.argmax(reach)])}"
                )
        points = np.vstack(
            [
                hull,
                rider.surface.point(
                    generator.integers(rider.surface.faces, size=100), *generator.random((2, 100))
                ),
            ]
        )
        for other in room.scatterers:
            moving = whole.seen_from(other.fixed_to, rider.fixed_to).place(hull)
            if np.ptp(moving, axis=0).max() > margin:
                stops = _filled_in(track, moving, 2 * margin, len(points))
                visited = place(stops).seen_from(other.fixed_to, rider.fixed_to).place(points)
                if (hit := touches(other.surface, visited.reshape(-1, 3), margin)) is not None:
                    raise InputError(
                        f"{rider.name} would hit {other.name} at "
                        f"{describe(stops[hit // len(points)])}"
                    )


_STAR = np.indices((3, 3, 3)).reshape(3, -1).T - 1.0


def _filled_in(track: Real, places: Real, spacing: float, points: int) -> Real:
    """Axis positions along the track, such that `places` (n, point, 3) move by about `spacing`."""
    moves = np.linalg.norm(np.diff(places, axis=0), axis=2).max(axis=1)
    travelled = np.concatenate([[0], np.cumsum(moves)])
    count = int(min(travelled[-1] / spacing, _MOST_POINTS / points / 4)) + 1
    marks = np.linspace(0, travelled[-1], count + 1)
    return np.column_stack([np.interp(marks, travelled, axis) for axis in track.T])


def _inside(triangles: Real, point: Real) -> bool:
    return bool(
        (np.sum(triangle_normals(triangles) * (point - triangles[:, 0]), axis=1) <= 1e-15).all()
    )
