"""Make the 3-D view's scene, as plain arrays in the room's frame, and have it drawn."""

import itertools
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from ..chamber import Scatterer, Wall
from ..chamber.cells import Cells
from ..chamber.optics import Currents
from ..errors import RenderError
from ..fields import Dipoles, Expansion, Frames, wavelength
from ..fields.basics import Real, decibels, unit_vectors
from ..fields.figures.merit import make_direction_grid

Scene = dict[str, Real]

PATTERN_RANGE = 40  # dB from the peak to the centre of the pattern
_TILES = 80  # along a scatterer
_MOST_POINTS = 100_000
_PATIENCE = 120  # seconds
_REMEDY = "On Linux with no display, install the system's libosmesa6 or libegl1 package"


def build(
    antenna: Dipoles,
    pattern: Expansion,
    path: Real,
    probe: Frames,
    walls: Sequence[Wall],
    scatterers: Sequence[tuple[Scatterer, Currents, Frames]],
    up: int,
) -> Scene:
    """Build the scene of a range.

    `up` is the vertical axis. A path that is very far away is drawn closer in.
    """
    scene = {"antenna": antenna.positions[:: len(antenna) // 3000 + 1], "up": np.eye(3)[up]}
    near = max(np.linalg.norm(antenna.positions, axis=1).max(), wavelength(antenna.frequency))
    if scatterers:
        tiles, levels = map(
            np.concatenate, zip(*(_tile(*each) for each in scatterers), strict=True)
        )
        scene |= {"tiles": tiles, "currents": levels - levels.max()}
        near = max(near, np.linalg.norm(tiles, axis=-1).max())
    distance = np.linalg.norm(probe.origins)
    shrink = 1.5 * near / distance if distance > 10 * near and not walls else 1
    reach = np.linalg.norm(path, axis=1).max() * shrink
    scene |= {
        "shrink": np.array(shrink),
        "path": path[:: len(path) // _MOST_POINTS + 1] * shrink,
        "probe": np.array([probe.origins * shrink, probe.axes[:, 2] * reach / 8]),
    }
    if walls:
        bounds = np.outer([-1, 1], np.full(3, max(1.3 * reach, near)))
        for wall in walls:
            axis = int(np.argmax(np.abs(wall.normal)))
            bounds[int(wall.normal[axis] > 0), axis] = wall.distance * wall.normal[axis]
        corners = np.array(list(itertools.product(*bounds.T)))
        on_wall = [corners[np.isclose(corners @ wall.normal, wall.distance)] for wall in walls]
        scene["walls"] = np.array(on_wall)[:, [0, 1, 3, 2]]

    theta, phi = make_direction_grid(min(pattern.degree, 90), fewest=90)
    phi = np.append(phi, 0)
    magnitude = np.linalg.norm(pattern.far_field(theta, phi), axis=0)
    level = np.maximum(decibels(magnitude / magnitude.max()), -PATTERN_RANGE)
    room = np.linalg.norm(scene["tiles"] - antenna.middle, axis=-1).min() if scatterers else np.inf
    radius = (1 + level / PATTERN_RANGE) * np.clip(room / 2, 0.2 * reach, 0.6 * reach).clip(
        max=0.6 * distance * shrink
    )
    return scene | {
        "pattern": antenna.middle + radius[..., None] * unit_vectors(theta, phi),
        "levels": level,
    }


def _tile(scatterer: Scatterer, currents: Currents, frame: Frames) -> tuple[Real, Real]:
    """Cover a scatterer with quadrilaterals (n, 4, 3), and give the current's level on each."""
    cells, done, dipoles = Cells.of(scatterer.surface), [], currents.dipoles
    size = scatterer.surface.extents[0] / _TILES
    while len(cells):
        small = cells.sizes.max(axis=1) <= size
        done.append(
            np.stack([cells[small].at(*uv) for uv in ((0, 0), (1, 0), (1, 1), (0, 1))], axis=1)
        )
        cells = cells[~small].halved()
    tiles = np.concatenate(done)
    density = np.linalg.norm(dipoles.electric, axis=1) / np.linalg.norm(currents.normals, axis=1)
    within = wavelength(dipoles.frequency) / 3
    nearest = KDTree(dipoles.positions).query(tiles.mean(axis=1), distance_upper_bound=within)[1]
    return frame.place(tiles), decibels(np.append(density, 0)[nearest])


def render(scene: Scene) -> bytes:
    """Draw the scene as a PNG."""
    with tempfile.TemporaryDirectory() as folder:
        _draw(scene, Path(folder), str(Path(folder, "view.png")), timeout=_PATIENCE)
        return Path(folder, "view.png").read_bytes()


def show(scene: Scene) -> None:
    """Open a window, and wait until it is closed."""
    if sys.platform == "linux" and not {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys():
        raise RenderError(
            "There is no display to open a window on. Save a picture with -o view.png"
        )
    with tempfile.TemporaryDirectory() as folder:
        _draw(scene, Path(folder))


def _draw(scene: Scene, folder: Path, *picture: str, timeout: float | None = None) -> None:
    np.savez(folder / "scene.npz", allow_pickle=False, **scene)
    # -P keeps this package's folder off the path, where its modules would hide others.
    command = [
        sys.executable,
        "-P",
        str(Path(__file__).with_name("viewer.py")),
        str(folder / "scene.npz"),
        *picture,
    ]
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=timeout
        )
    except subprocess.TimeoutExpired:
        raise RenderError(f"Drawing in 3-D took more than {timeout} s") from None
    if done.returncode or not all(Path(name).exists() for name in picture):
        last = done.stderr.strip().rpartition("\n")[2]
        cause = last[:200] if done.returncode == 1 else "VTK found no working OpenGL"
        raise RenderError(f"This machine cannot draw in 3-D ({cause}). {_REMEDY}")
