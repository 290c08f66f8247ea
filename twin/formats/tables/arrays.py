"""Tables from the arrays of MATLAB and NumPy: columns side by side, or axes with a matrix."""

import warnings
import zipfile
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ...errors import InputError
from ..files import check_archive, check_matlab, damage_as_error
from ..hdf5 import read_array, reading
from ..lines import HERTZ, LARGEST
from ..options import ReadOptions
from ..usage import note, use
from .headers import REPEAT, SCALES, Heading, name_columns
from .table import Table, require_room

SUFFIXES = ".mat", ".npz", ".npy"

_AXIS_UNITS = "_hz", "_deg", "_m"
_SINGULAR = {"frequencies": "frequency", "ang": "angle"} | {
    f"{word}s": word for word in ("freq", "angle", "azimuth", "elevation", "theta", "phi")
}

Arrays = dict[str, Any]


def tabulate_arrays(path: Path, options: ReadOptions) -> Table:
    """Read arrays as a table, in which a complex column counts as two.

    Arrays of one shape are flattened, if that is what makes the right number of columns.
    """
    arrays = _arrays(path)
    held = ", ".join(f"{name} ({' x '.join(map(str, a.shape))})" for name, a in arrays.items())
    wanted = use(options, "arrays") or (list(arrays) if len(arrays) == 1 else [])
    if not (names := list(options.columns)) and set(wanted) <= set(arrays):
        wanted, names = _recognise({name: arrays[name] for name in wanted or arrays}, wanted)
    if not (wanted and names) or set(wanted) - set(arrays):
        raise InputError(
            f"holds {held or 'no arrays'}. Choose from those with --arrays, and name their "
            "--columns"
        )
    chosen = [arrays[name] for name in wanted]
    flat = sum(1 + np.iscomplexobj(a) for a in chosen) == len(names)
    require_room(max(a.size for a in chosen), len(names) if flat else 2 * len(chosen))
    if flat and len({a.size for a in chosen}) > 1:
        chosen = _spread(dict(zip(wanted, chosen, strict=True))) or chosen
    blocks = [
        a.reshape(-1, 1) if flat or a.size in a.shape or not a.ndim else a.reshape(len(a), -1)
        for a in chosen
    ]
    blocks = [
        np.ascontiguousarray(b, complex).view(float) if np.iscomplexobj(b) else b.astype(float)
        for b in blocks
    ]
    count = sum(block.shape[1] for block in blocks)
    wide = names[-1] == REPEAT and count >= len(names) - 1 and (count - len(names)) % 2
    if len({len(block) for block in blocks}) > 1 or not (wide or count == len(names)):
        raise InputError(
            f"holds {held}. Those of --arrays need as many rows as each other, or must be axes "
            f"with a matrix; and they must make the {len(names)} columns of --columns"
        )
    stated, values = _find_frequencies(arrays), np.hstack(blocks).T
    above = [""] * (len(names) - 3) + [repr(each) for each in stated for _ in ("re", "im")]
    values = np.where(np.abs(values) < LARGEST, values, np.nan)
    table = Table(
        name_columns(names, count, above), values, 1 + np.arange(values.shape[1]), options
    )
    if len(stated) == 1 and not (wide or table.has("frequency_hz")):
        return table.with_columns({"frequency_hz": stated[0]})
    return table


def _spell(name: str) -> str:
    """Spell an array's name as a heading, which is in the singular."""
    first, mark, rest = name.rpartition(".")[2].lower().partition("_")
    return _SINGULAR.get(first, first) + mark + rest


def _recognise(arrays: Arrays, wanted: list[str]) -> tuple[list[str], list[str]]:
    """Choose one complex array and its axes by their names, and name the columns of those.

    Both lists are empty where there is any doubt, as there is about the axes of a square matrix.
    """
    values = [name for name, each in arrays.items() if np.iscomplexobj(each)]
    axes = [
        name
        for name in arrays
        if name not in values and SCALES.get(Heading.of(_spell(name)).kind, [""])[0] in _AXIS_UNITS
    ]
    if len(values) != 1 or not axes or set(wanted) - {*axes, *values}:
        return [], []
    lengths = [arrays[name].size for name in axes if 1 < arrays[name].size < arrays[values[0]].size]
    if len(set(lengths)) < len(lengths) and not wanted:
        return [], []
    axes = [name for name in wanted or axes if name in axes]
    return [*axes, *values], [*map(_spell, axes), "re", "im"]


def _find_frequencies(arrays: Arrays) -> list[float]:
    """Find the frequencies in hertz, if one array is named as them and can be them."""
    headings = {name: Heading.of(_spell(name)) for name in arrays}
    tuned = [name for name, heading in headings.items() if heading.kind == "frequency"]
    if len(tuned) != 1:
        return []
    hertz = arrays[tuned[0]].ravel().real * HERTZ.get(headings[tuned[0]].unit or "hz", 1)
    return hertz.tolist() if 1e6 <= hertz.min() <= hertz.max() <= 1e13 else []


def _spread(arrays: Arrays) -> list[Any] | None:
    """Spread each array over the matrices' shape. An axis goes with the dimension of its length.

    Where that leaves a choice, they go as meshgrid makes them: the first axis runs across.
    """
    arrays = {name: each.squeeze() for name, each in arrays.items()}
    shape = max((each.shape for each in arrays.values()), key=len)
    axes = [name for name, each in arrays.items() if each.ndim == 1 < len(shape)]
    free = [1, 0, *range(2, len(shape))][: len(shape)]
    if len(shape) > 1 and sorted(arrays[name].size for name in axes) not in ([], sorted(shape)):
        return None
    for name in axes:
        free.remove(dimension := next(n for n in free if shape[n] == arrays[name].size))
        if not dimension and shape.count(shape[0]) > 1:
            message = (
                f"the matrix is square, so its rows are taken to be {name}. If not, swap the two "
                "axes in --arrays and --columns"
            )
            note("axes-assumed", message, "notice")
        arrays[name] = arrays[name].reshape(
            [-1 if n == dimension else 1 for n in range(len(shape))]
        )
    if any(each.ndim and each.shape != shape for name, each in arrays.items() if name not in axes):
        return None
    return [np.broadcast_to(each, shape) for each in arrays.values()]


def _arrays(path: Path) -> Arrays:
    kind = "MATLAB" if path.suffix.lower() == ".mat" else "NumPy"
    with damage_as_error(f"is not a {kind} file"), warnings.catch_warnings(action="ignore"):
        found = _of_matlab(path) if kind == "MATLAB" else _of_numpy(path)
    for name, each in list(found.items()):  # a struct's fields, as name.field
        if isinstance(each, np.ndarray) and each.dtype.names:
            found |= {
                f"{name}.{key}": np.asarray(each[key].item() if each.size == 1 else each[key])
                for key in each.dtype.names
            }
    return {
        name: a
        for name, a in found.items()
        if isinstance(a, np.ndarray) and a.dtype.kind in "iufc" and a.size
    }


def _of_matlab(path: Path) -> Arrays:
    from scipy.io import loadmat

    if not h5py.is_hdf5(path):
        check_matlab(path)
        with path.open("rb") as file:
            return loadmat(file)
    with reading(path) as file:  # version 7.3, which stores each array transposed
        numeric = (b"double", b"single")
        return {
            name: read_array(each).T
            for name, each in file.items()
            if each.attrs.get("MATLAB_class") in numeric
        }


def _of_numpy(path: Path) -> Arrays:
    if not zipfile.is_zipfile(path):
        return {path.stem: np.load(path, mmap_mode="r")}
    check_archive(path)
    with np.load(path) as file:
        return dict(file)
