"""Read and write by a file's extension and content."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..errors import InputError, blaming, warn
from ..fields import Dipoles, Pattern, Poses, Scan
from . import dipole_table, journal, pattern_netcdf, pattern_table, scan_netcdf, scan_table
from .files import StrPath
from .netcdf import opening
from .pattern_table import Directions
from .table import Table

_WRITTEN = (".nc", ".csv")


def _is_netcdf(path: Path) -> bool:
    return path.suffix.lower() == ".nc"


def read(path: StrPath) -> Scan | Pattern:
    """A scan or a pattern, whichever the file holds."""
    data = _read(Path(path))
    if isinstance(data, Scan) and journal.UNFINISHED in data.settings:
        warn(f"{path} holds an unfinished scan: {data.settings[journal.UNFINISHED]}")
    return data


def _read(path: Path) -> Scan | Pattern:
    with blaming(path):
        if path.suffix.lower() == journal.SUFFIX:
            return journal.Journal(path).export()
        if _is_netcdf(path):
            with opening(path) as file:
                return (scan_netcdf if file.attrs["content"] == "scan" else pattern_netcdf).read(
                    file
                )
        table = Table.read(path)
        if table.has("re_px"):
            raise InputError("is a table of dipoles, not a scan or a pattern")
        if table.has("re_theta") or table.has("re_phi"):
            return pattern_table.Rows.from_table(table).pattern()
        return scan_table.from_table(table)


def read_scan(path: StrPath) -> Scan:
    """A scan. One from a table has the ideal probe and no envelope."""
    if not isinstance(scan := read(path), Scan):
        raise InputError(f"{path}: holds a pattern, and a scan is needed here")
    return scan


def read_pattern(path: StrPath) -> Pattern:
    if not isinstance(pattern := read(path), Pattern):
        raise InputError(f"{path}: holds a scan, and a pattern is needed here. Transform it first")
    return pattern


def read_dipoles(path: StrPath) -> Callable[[float], Dipoles]:
    """A dipole table, as a function of frequency."""
    with blaming(path):
        table = Table.read(Path(path))

    def dipoles(frequency: float) -> Dipoles:
        with blaming(path):
            return dipole_table.from_table(table, frequency)

    return dipoles


def holds_dipoles(path: StrPath) -> bool:
    with blaming(path):
        return not _is_netcdf(Path(path)) and Table.read(Path(path)).has("x_m", "re_px")


def read_directions(path: StrPath) -> Directions:
    """The rows of a pattern file. A table needs only theta_deg and phi_deg."""
    if _is_netcdf(Path(path)):
        return Directions.of(read_pattern(path))
    with blaming(path):
        return Directions.from_table(Table.read(Path(path)))


def read_poses(path: StrPath) -> Poses:
    """The poses of a scan, each once. A table needs only their columns."""
    if _is_netcdf(Path(path)):
        return read_scan(path).poses
    with blaming(path):
        poses = scan_table.poses_of(Table.read(Path(path)))
    return poses[np.sort(np.unique(poses.coordinates, axis=0, return_index=True)[1])]


def check_writable(path: StrPath) -> None:
    if Path(path).suffix.lower() not in _WRITTEN:
        raise InputError(f"{path}: the name must end in {' or '.join(_WRITTEN)}, to set the format")


def write(data: Scan | Pattern | Dipoles, path: StrPath, at: Directions | None = None) -> None:
    """Write in the format of the extension. A pattern is listed `at` these directions, if given."""
    path = Path(path)
    check_writable(path)
    if at is not None and not isinstance(data, Pattern):
        raise InputError("only a pattern can be evaluated at the directions of another file")
    match data, _is_netcdf(path):
        case Scan() as scan, netcdf:
            (scan_netcdf if netcdf else scan_table).write(scan, path)
        case Pattern() as pattern, True:
            pattern_netcdf.write(pattern, path, at)
        case Pattern() as pattern, False:
            pattern_table.Rows.of(pattern, at).write(path)
        case Dipoles() as dipoles, False:
            dipole_table.write(dipoles, path)
        case _:
            raise InputError(f"{path}: dipoles are written as .csv")
