"""Triangle meshes, through trimesh."""

from pathlib import Path

import numpy as np

from ..errors import InputError, suggestion
from ..fields.basics import Real

LARGEST_FILE = 300e6  # bytes
MOST_TRIANGLES = 5_000_000


def read_triangles(path: Path) -> Real:
    """Read the corners (n, 3, 3) of a mesh's triangles, in the file's own unit, each once."""
    import trimesh

    kind, known = path.suffix.lower().lstrip("."), trimesh.exchange.load.mesh_formats()
    if kind not in known:
        raise InputError(
            f"{path}: '{kind}' is not a kind of mesh. {suggestion(kind, ('stl', 'obj', 'ply'))}"
        )
    simplify = "Simplify it: facets of a tenth of a wavelength are fine enough"
    if (size := path.stat().st_size) > LARGEST_FILE:
        raise InputError(
            f"{path}: is {size / 1e6:.0f} MB, and the limit is {LARGEST_FILE / 1e6:.0f} MB. "
            f"{simplify}"
        )
    try:
        with np.errstate(all="ignore"):
            mesh = trimesh.load_mesh(path, file_type=kind, process=False, skip_materials=True)
            triangles = np.asarray(mesh.vertices, float)[np.asarray(mesh.faces)].reshape(-1, 3, 3)
    except Exception as error:  # each of trimesh's readers fails in its own way
        cause = f"{type(error).__name__}: {str(error)[:100]}"
        raise InputError(f"{path}: is corrupt, or is not {kind.upper()} ({cause})") from None
    if len(triangles) > MOST_TRIANGLES:
        raise InputError(
            f"{path}: has {len(triangles):,} triangles, and the limit is {MOST_TRIANGLES:,}. "
            f"{simplify}"
        )
    if not (np.abs(triangles) < 1e12).all():
        raise InputError(f"{path}: is corrupt: a vertex is not a finite number")
    sides = triangles[:, 1:] - triangles[:, :1]
    triangles = triangles[np.cross(sides[:, 0], sides[:, 1]).any(axis=1)]
    if not len(triangles):
        raise InputError(f"{path}: is empty or corrupt: it has no triangles with any area")
    # A sheet that was exported with a face on each side would carry its current twice.
    vertex = trimesh.grouping.unique_rows(triangles.reshape(-1, 3))[1].reshape(-1, 3)
    return triangles[np.sort(trimesh.grouping.unique_rows(np.sort(vertex, axis=1))[0])]
