"""Write a scan, a pattern or dipoles in the format that a file's extension names."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..errors import InputError, blaming, suggestion
from ..fields import Dipoles, Pattern, Scan
from ..fields.beams import require_one_beam
from ..fields.pattern import BASES
from .dispatch import FORMATS
from .files import StrPath
from .format import Format
from .listings import Directions, PatternExport
from .native import NETCDF
from .outputs import Kind, check_target, note_result
from .tables.any_table import TABLE


def _suffixes(able: Callable[[Format], Any]) -> str:
    return ", ".join(each.suffixes[0] for each in FORMATS if able(each))


def find_writer(path: StrPath) -> Format:
    """Find the format that a file of this name is written in."""
    for each in FORMATS:
        if (each.write_pattern or each.write_scan) and Path(path).suffix.lower() == each.suffixes[
            0
        ]:
            return each
    known = _suffixes(lambda each: each.write_pattern or each.write_scan)
    raise InputError(f"{path}: the name must end in one of {known}, to set the format")


def find_result_kind(data: Scan | Pattern | Dipoles) -> Kind | None:
    """Return the kind of earlier result that these data may replace unasked."""
    return "pattern" if isinstance(data, Pattern) else None


def write(
    data: Scan | Pattern | Dipoles,
    path: StrPath,
    at: Directions | None = None,
    basis: str = "spherical",
    dbi: bool = False,
    overwrite: bool = False,
) -> None:
    """Save a scan, a pattern or dipoles. The file is written whole or not at all.

    Parameters
    ----------
    data
        A scan is written as .nc or .csv, and dipoles as .csv. A pattern may also be .sph, .cut,
        .grd, .ffe, .ffs, .ffd or .msi. Only .nc keeps everything.
    path
        Its extension sets the format.
    at
        The directions in which to list a pattern, from `twin.formats.read_directions`.
    basis
        Of a .cut or a .grd: "spherical", "ludwig3" or "circular", as in `Pattern.field`.
    dbi
        Scale a TICRA file to 4π watts, at which its levels are in dBi. A .csv then has co- and
        cross-polar columns in dBi, or those of the two hands with the circular `basis`.
    overwrite
        Replace whatever file is there. Without it, only a pattern that twin wrote is replaced, and
        only by a pattern.

    Raises
    ------
    InputError
        If the format cannot hold the data or lacks an option, or the file may not or cannot be
        written.

    Examples
    --------
    >>> import twin
    >>> twin.write(twin.Pattern.exact(twin.sources.element(1e9)), "dipole.nc")
    >>> twin.read_pattern("dipole.nc").frequencies.tolist()
    [1000000000.0]
    """
    kind = find_writer(path)
    path = check_target(path, find_result_kind(data), overwrite=overwrite)
    if basis not in BASES:
        raise InputError(f"no basis '{basis}'. {suggestion(basis, BASES)}")
    if basis != BASES[0] and not (kind.bases or (dbi and kind is TABLE)):
        raise InputError(f"only {_suffixes(lambda each: each.bases)} have a choice of basis")
    if dbi and not (kind.dbi and isinstance(data, Pattern)):
        raise InputError(f"--dbi is for a pattern, as {_suffixes(lambda each: each.dbi)}")
    if at is not None and not (isinstance(data, Pattern) and kind.listed):
        raise InputError(
            "--at needs a pattern, and a format that lists it by direction, such as .csv"
        )
    if isinstance(data, Pattern) and kind.write_pattern:
        if kind not in (NETCDF, TABLE):
            with blaming(path):
                require_one_beam(data.beam_numbers, "pattern")
        if not kind.levels:
            data.require_phase(f"a {kind.suffixes[0]} file")
        kind.write_pattern(PatternExport(data, at, dbi, basis), path)
        note_result(path, "pattern")
    elif isinstance(data, Scan) and kind.write_scan:
        kind.write_scan(data, path)
    elif isinstance(data, Dipoles) and kind.write_dipoles:
        kind.write_dipoles(data, path)
    else:
        what = type(data).__name__.lower()
        able = _suffixes(lambda each: getattr(each, f"write_{what}"))
        raise InputError(f"{path}: this format cannot hold the {what}. Write it as {able}")
