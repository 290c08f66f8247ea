"""Read and write by a file's extension and content."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, blaming, suggestion, warn
from ..fields import Dipoles, Pattern, Poses, Scan
from ..fields.near_field import NearField
from ..fields.pattern import BASES
from . import (
    cst,
    dipole_table,
    feko,
    hfss,
    journal,
    nsi,
    pattern_netcdf,
    pattern_table,
    scan_netcdf,
    scan_table,
    ticra_fields,
    ticra_modes,
    touchstone,
)
from .corrections import corrected
from .files import StrPath, read_text
from .hints import Hints
from .listings import UNTUNED, Directions, Layout
from .netcdf import opening
from .sheets import read_table

Content = Scan | Pattern | NearField

_NO_HINTS = Hints()
_WRITERS: dict[str, Callable[[Layout, Path, str], None]] = {
    ".sph": ticra_modes.write,
    ".cut": ticra_fields.write_cuts,
    ".grd": ticra_fields.write_grid,
    ".ffe": feko.write_far,
    ".ffs": cst.write,
    ".ffd": hfss.write_far,
}
_WRITTEN = (".nc", ".csv", *_WRITERS)


def _netcdf(path: Path, hints: Hints) -> Content:
    with opening(path) as file:
        return (scan_netcdf if file.attrs["content"] == "scan" else pattern_netcdf).read(file)


def _table(path: Path, hints: Hints) -> Content:
    table = read_table(path, hints)
    if table.has("re_px"):
        raise InputError("is a table of dipoles, not a scan or a pattern")
    if table.file_names and not table.has_complex(""):
        return touchstone.read(path.parent, replace(hints, others=[path]))
    if pattern_table.holds_a_pattern(table):
        return pattern_table.from_table(table)
    return scan_table.from_table(table)


# Each format's name and reader.
FORMATS: dict[str, tuple[str, Callable[[Path, Hints], Content]]] = {
    ".nc": ("twin netCDF", _netcdf),
    journal.SUFFIX: ("twin journal", lambda path, _: journal.Journal(path).export()),
    ".sph": ("TICRA spherical modes", ticra_modes.read),
    ".cut": ("TICRA cuts", ticra_fields.read_cuts),
    ".grd": ("TICRA grid", ticra_fields.read_grid),
    ".ffe": ("Feko far field", feko.read_far),
    ".efe": ("Feko electric near field", feko.read_near),
    ".hfe": ("Feko magnetic near field", feko.read_near),
    ".ffs": ("CST far-field source", cst.read),
    ".ffd": ("HFSS far field", hfss.read_far),
    ".nfd": ("HFSS near field", hfss.read_near),
    "nsi": ("NSI2000 listing", nsi.read),
    "folder": ("Touchstone files", touchstone.read),
    "table": ("table", _table),
}


def format_of(path: Path) -> str:
    if path.is_dir():
        return "folder"
    if (suffix := path.suffix.lower()) in FORMATS:
        return suffix
    if touchstone.SUFFIX.fullmatch(suffix):
        raise InputError(
            "is one Touchstone file. Give their folder, with a table of their positions in it"
        )
    binary = suffix in (".mat", ".xlsx", ".xlsm", ".xls", ".ods")
    return "nsi" if not binary and nsi.MARK in read_text(path, 1 << 16).lower() else "table"


def read_content(path: StrPath, hints: Hints = _NO_HINTS) -> Content:
    """What a file holds, with any others that the hints name, and corrected as they say."""
    with blaming(path):
        kind = format_of(Path(path))
        if kind == "folder" or (kind == "nsi" and not hints.columns):
            return corrected(FORMATS[kind][1](Path(path), hints), hints)
    paths, parts = [path, *hints.others], []
    if len(hints.chi) not in (0, 1, len(paths)):
        raise InputError(f"give --chi once, or once for each of the {len(paths)} files")
    for number, each in enumerate(map(Path, paths)):
        with blaming(each):
            own = replace(hints, others=(), chi=hints.chi[number % max(len(hints.chi), 1) :][:1])
            parts.append(FORMATS[format_of(each).replace("nsi", "table")][1](each, own))
    with blaming(path):
        return corrected(_joined(parts), hints)


def _joined(parts: Sequence[Content]) -> Content:
    if len(parts) == 1:
        return parts[0]
    for kind, join in (
        (NearField, NearField.merged),
        (Scan, lambda scans: reduce(Scan.joined, scans)),
    ):
        if all(isinstance(part, kind) for part in parts):
            return join(parts)  # type: ignore[arg-type]
    raise InputError("--with joins near fields or scans, and these are patterns or are unlike")


def read(path: StrPath, hints: Hints = _NO_HINTS) -> Scan | Pattern:
    """A scan or a pattern, whichever the file holds."""
    content = read_content(path, hints)
    if isinstance(content, Scan) and journal.UNFINISHED in content.settings:
        warn(f"{path} holds an unfinished scan: {content.settings[journal.UNFINISHED]}")
    return content.scan() if isinstance(content, NearField) else content


def read_scan(path: StrPath, hints: Hints = _NO_HINTS) -> Scan:
    """A scan. One from another program has the ideal probe and no envelope."""
    if not isinstance(scan := read(path, hints), Scan):
        raise InputError(f"{path}: holds a pattern, and a scan is needed here")
    return scan


def read_pattern(path: StrPath, hints: Hints = _NO_HINTS) -> Pattern:
    if not isinstance(pattern := read(path, hints), Pattern):
        raise InputError(f"{path}: holds a scan, and a pattern is needed here. Transform it first")
    return pattern


def tuned(pattern: Pattern, frequencies: Sequence[float]) -> Pattern:
    """At these frequencies, if its file gave it none."""
    if UNTUNED not in pattern.settings:
        return pattern
    if len(frequencies) != len(pattern.expansions):
        raise InputError(
            f"its {len(pattern.expansions)} set(s) have no frequency, and {len(frequencies)} are "
            "needed. Give it its own with twin convert --frequency"
        )
    sets: Any = pattern.expansions
    expansions = tuple(
        replace(each, frequency=f) for each, f in zip(sets, frequencies, strict=True)
    )
    return replace(
        pattern,
        expansions=expansions,
        settings={k: v for k, v in pattern.settings.items() if k != UNTUNED},
    )


def read_dipoles(path: StrPath, hints: Hints = _NO_HINTS) -> Callable[[float], Dipoles]:
    """A dipole table, as a function of frequency."""
    with blaming(path):
        table = read_table(Path(path), hints)

    def dipoles(frequency: float) -> Dipoles:
        with blaming(path):
            return dipole_table.from_table(table, frequency)

    return dipoles


def holds_dipoles(path: StrPath) -> bool:
    with blaming(path):
        return format_of(Path(path)) == "table" and read_table(Path(path), _NO_HINTS).has(
            "x_m", "re_px"
        )


def read_directions(path: StrPath) -> Directions:
    """The rows of a pattern file. A table needs only theta_deg and phi_deg."""
    with blaming(path):
        if format_of(Path(path)) == "table":
            return pattern_table.directions_of(read_table(Path(path), _NO_HINTS))
    return Directions.of(read_pattern(path))


def read_poses(path: StrPath) -> Poses:
    """The poses of a scan, each once. A table needs only their columns."""
    with blaming(path):
        if format_of(Path(path)) == "table":
            poses = scan_table.poses_of(read_table(Path(path), _NO_HINTS))
            return poses[np.sort(np.unique(poses.coordinates, axis=0, return_index=True)[1])]
    return read_scan(path).poses


def check_writable(path: StrPath) -> None:
    if Path(path).suffix.lower() not in _WRITTEN:
        raise InputError(
            f"{path}: the name must end in one of {', '.join(_WRITTEN)}, to set the format"
        )


def write(
    data: Scan | Pattern | Dipoles,
    path: StrPath,
    at: Directions | None = None,
    basis: str = "spherical",
    dbi: bool = False,
) -> None:
    """Write in the format of the extension. A pattern is listed `at` these directions, if given.

    A .cut or a .grd may have another `basis`, as in `Pattern.field`. With `dbi`, a TICRA file is
    scaled to 4π watts, at which its levels are in dBi.
    """
    path, suffix = Path(path), Path(path).suffix.lower()
    check_writable(path)
    if basis not in BASES or (basis != "spherical" and suffix not in (".cut", ".grd")):
        raise InputError(
            "only .cut and .grd have a choice of basis. "
            f"{suggestion(basis, BASES) * (basis not in BASES)}"
        )
    if dbi and suffix not in (".sph", ".cut", ".grd"):
        raise InputError("--dbi is for .sph, .cut and .grd")
    if at is not None and (not isinstance(data, Pattern) or suffix == ".sph"):
        raise InputError("only a listed pattern can be evaluated at the directions of another file")
    match data, suffix:
        case Scan() as scan, ".nc" | ".csv":
            (scan_netcdf if suffix == ".nc" else scan_table).write(scan, path)
        case Pattern() as pattern, ".nc":
            pattern_netcdf.write(pattern, path, at)
        case Pattern() as pattern, ".csv":
            pattern_table.Rows.of(pattern, at).write(path)
        case Pattern() as pattern, _:
            _WRITERS[suffix](Layout(pattern, at, dbi), path, basis)
        case Dipoles() as dipoles, ".csv":
            dipole_table.write(dipoles, path)
        case _:
            raise InputError(f"{path}: a scan is written as .nc or .csv, and dipoles as .csv")
