"""Draw a scene in a process of its own, since VTK can crash where there is no OpenGL."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from ..errors import RenderError
from .scene import Scene

_PATIENCE = 120  # seconds
_REMEDY = "On Linux with no display, install the system's libosmesa6 or libegl1 package"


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
