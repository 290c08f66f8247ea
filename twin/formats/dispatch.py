"""Read a file in the format that its extension or its content shows."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from ..diagnostics import Diagnostic, emit
from ..errors import InputError, blaming
from ..fields import Dipoles, Pattern, Poses, Scan
from ..fields.near_field import NearField
from .corrections import apply_corrections
from .files import StrPath
from .format import Content, Format
from .joining import join
from .listings import UNTUNED, Directions
from .native import NETCDF, journal
from .options import ReadOptions
from .tables import dipole_table, pattern_table, scan_table
from .tables.any_table import TABLE
from .tables.sheets import read_table
from .unsupported import describe_unsupported
from .usage import Account, SetCountError, accounting, find_confirmed, list_given, refuse_unused
from .vendors import (
    cst,
    feko,
    hfss,
    msi,
    nec,
    nsi,
    open_ems,
    satimo,
    ticra_cuts,
    ticra_grids,
    ticra_modes,
    touchstone,
)

_NO_OPTIONS = ReadOptions()


# The table of formats.
FORMATS = (
    NETCDF,
    TABLE,
    journal.FORMAT,
    ticra_modes.FORMAT,
    ticra_cuts.FORMAT,
    ticra_grids.FORMAT,
    feko.FAR,
    feko.ELECTRIC,
    feko.MAGNETIC,
    cst.FORMAT,
    hfss.FAR,
    hfss.NEAR,
    hfss.CALCULATOR,
    open_ems.FORMAT,
    satimo.FORMAT,
    touchstone.FORMAT,
    nsi.FORMAT,
    nec.FORMAT,
    msi.FORMAT,
)


def find_format(path: Path) -> Format:
    """Find a file's format by its extension, or else by its content. The default is a table."""
    named = (each for each in FORMATS if path.suffix.lower() in each.suffixes and each is not TABLE)
    recognised = (each for each in FORMATS if each.recognises(path))
    return next(chain(() if path.is_dir() else named, recognised), TABLE)


def read_content(path: StrPath, options: ReadOptions = _NO_OPTIONS) -> Content:
    """Read what a file holds, with any others that the options name, and correct it as they say."""
    content, account = _read_files(path, options)
    with blaming(path):
        refuse_unused(options, account.used, content)
    emit(account.diagnostics)
    return content


def _read_files(path: StrPath, options: ReadOptions) -> tuple[Content, Account]:
    """Read a file and its others, and return the account of them all."""
    for each in (path, *options.others):
        if not Path(each).exists():
            raise InputError(f"{each}: cannot be read: there is no such file")
    if Path(path, "summary.json").is_file():
        raise InputError(f"{path}: is a folder of results. Name its scan.nc or its pattern.nc")
    with blaming(path):
        alone = not options.others or find_format(Path(path)).joins(options)
    if not alone and len(options.chi) not in (0, 1, 1 + len(options.others)):
        raise InputError(
            f"give --chi once, or once for each of the {1 + len(options.others)} files"
        )
    parts, account = [], Account({"others"})
    for number, each in enumerate([path] if alone else [path, *options.others]):
        with blaming(each):
            file = Path(each)
            part, own = _read_one(file, options) if alone else _read_part(file, number, options)
        parts.append(part)
        account.add(own)
    with blaming(path), accounting() as corrections:
        content = apply_corrections(join(parts), options)
    if isinstance(content, Pattern) and account.diagnostics:
        content = content.for_each_beam(
            lambda beam: beam.with_warnings(dict.fromkeys((*beam.warnings, *account.diagnostics)))
        )
    account.add(corrections)
    account.used |= find_confirmed(options, set(list_given(options)) - account.used, content)
    return content, account


def _read_part(path: Path, number: int, options: ReadOptions) -> tuple[Content, Account]:
    """Read one of several files, with its share of any option that is given once for each."""
    shares: dict[str, Any] = {
        name: [values[number]]
        for name, values in (("chi", options.chi), ("frequencies", options.frequencies))
        if len(values) == 1 + len(options.others)
    }
    try:
        content, account = _read_one(path, replace(options, others=(), **shares))
    except SetCountError:  # the frequencies are those of its sets, and not of the files
        shares.pop("frequencies", None)
        content, account = _read_one(path, replace(options, others=(), **shares))
    own = ReadOptions(**shares)
    account.used |= find_confirmed(own, shares.keys() - account.used, content)
    account.used |= find_confirmed(options, shares.keys() - account.used, content)
    refuse_unused(own, account.used, content)
    return content, account


def _read_one(path: Path, options: ReadOptions) -> tuple[Content, Account]:
    kind = find_format(path)
    with naming(path), accounting() as account:
        content = kind.read(path, options)
    return content, account


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """If a file cannot be read because it is of another kind, say so."""
    try:
        yield
    except InputError:
        if words := describe_unsupported(path):
            raise InputError(words) from None
        raise
    except MemoryError:
        raise InputError("is too large for the memory that is free. Split it") from None


def read(
    path: StrPath, options: ReadOptions = _NO_OPTIONS, companions: Sequence[StrPath | None] = ()
) -> Scan | Pattern:
    """Read a scan or a pattern, whichever the file holds.

    `path`, `options` and `companions` are as for `read_scan`. It raises
    `InputError` if the file is missing, damaged or unclear, or an option would be ignored.
    """
    data, diagnostics = read_with_diagnostics(path, options, companions)
    emit(diagnostics)
    return data


def read_with_diagnostics(
    path: StrPath, options: ReadOptions, companions: Sequence[StrPath | None] = ()
) -> tuple[Scan | Pattern, list[Diagnostic]]:
    """Read as `read` does, but return the diagnostics in place of warning of them."""
    content, account = _read_files(path, options)
    used = account.used | {"beam"}
    for companion in filter(None, companions):
        if not used.issuperset(list_given(options)):
            used |= _read_files(companion, replace(options, others=()))[1].used
    with blaming(path):
        refuse_unused(options, used, content)
    data, diagnostics = _finish(path, content, options)
    return data, account.diagnostics + diagnostics


def read_companion(path: StrPath, options: ReadOptions) -> Scan:
    """Read a scan that goes with another, such as its background, with that one's options.

    It may be of another format, so it takes only those that it has a use for.
    """
    content, account = _read_files(path, replace(options, others=()))
    data, diagnostics = _finish(path, content, options)
    emit(account.diagnostics + diagnostics)
    return _require_scan(path, data)


def _require_scan(path: StrPath, data: Scan | Pattern) -> Scan:
    if not isinstance(data, Scan):
        raise InputError(f"{path}: holds a pattern, and a scan is needed here")
    return data


def _finish(
    path: StrPath, content: Content, options: ReadOptions
) -> tuple[Scan | Pattern, list[Diagnostic]]:
    """Make a scan of a near field, and choose the beam. Return any diagnostics of that too."""
    diagnostics = []
    if isinstance(content, Scan) and journal.UNFINISHED in content.settings:
        message = f"{path} holds an unfinished scan: {content.settings[journal.UNFINISHED]}"
        diagnostics = [Diagnostic(message, "unfinished-scan")]
    with blaming(path):
        if isinstance(content, NearField):
            content, diagnostics = content.make_scan()
        return content if options.beam is None else content.beam(options.beam), diagnostics


def read_scan(
    path: StrPath, options: ReadOptions = _NO_OPTIONS, companions: Sequence[StrPath | None] = ()
) -> Scan:
    """Read a near-field scan.

    Parameters
    ----------
    path
        twin's .nc or journal, a table, a spreadsheet, a MATLAB or NumPy file, an NSI2000 listing, a
        Satimo scan, a solver's near field, or a folder of Touchstone files.
    options
        What the file does not say itself, such as its frequency or its unit of length.
    companions
        Files that are to be read with the same options, such as a background. An option that only
        they use is not refused.

    Returns
    -------
    Scan
        One from another program has the ideal probe and no envelope. Give it those with
        `dataclasses.replace`.

    Raises
    ------
    InputError
        If the file is missing, damaged or unclear, or holds a pattern; or an option would be
        ignored, or contradicts the file.

    Examples
    --------
    >>> import twin
    >>> poses = twin.Poses.grid("plane", [0, 0.1], [0, 0.1], 0.5, 0)
    >>> twin.write(twin.Scan.of(1e9, poses, [1, 2, 3, 4j]), "scan.csv")
    >>> scan = twin.read_scan("scan.csv")
    >>> scan.values.shape, scan.poses.names
    ((1, 4), ('x', 'y', 'z', 'chi'))
    """
    return _require_scan(path, read(path, options, companions))


def read_pattern(path: StrPath, options: ReadOptions = _NO_OPTIONS) -> Pattern:
    """Read a far-field pattern.

    Parameters
    ----------
    path
        twin's .nc, a table, or a file of TICRA, Feko, CST, HFSS, NEC-2, openEMS, NSI2000 or MSI
        Planet. It may have no phase.
    options
        What the file does not say itself, such as its frequency.

    Raises
    ------
    InputError
        If the file is missing, damaged or unclear, or holds a scan; or an option would be
        ignored, or contradicts the file.

    Examples
    --------
    >>> import twin
    >>> twin.write(twin.Pattern.exact(twin.sources.element(1e9)), "dipole.sph")
    >>> round(twin.read_pattern("dipole.sph").figures().directivity_dbi, 2)
    1.76
    """
    if not isinstance(pattern := read(path, options), Pattern):
        raise InputError(f"{path}: holds a scan, and a pattern is needed here. Transform it first")
    return pattern


def assign_frequencies(pattern: Pattern, frequencies: Sequence[float]) -> Pattern:
    """Give a pattern these frequencies, if its file gave it none."""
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


def read_dipoles(path: StrPath, options: ReadOptions = _NO_OPTIONS) -> Callable[[float], Dipoles]:
    """Read a table of dipoles.

    Parameters
    ----------
    path
        A table with the columns x_m, y_m and z_m; re_px, im_px and so on, in A·m; and optionally
        re_mx, im_mx and so on, in V·m. Without a frequency_hz column, the same moments serve at
        every frequency.
    options
        How to read the table, where that is in doubt.

    Returns
    -------
    callable
        A function from a frequency in hertz to `Dipoles`.

    Raises
    ------
    InputError
        If the file cannot be read, or an option would be ignored. The function raises it if the
        table lacks its frequency.
    """
    with blaming(path):
        with accounting() as account:
            model = dipole_table.parse_dipoles(read_table(Path(path), options))
        refuse_unused(options, account.used)
    emit(account.diagnostics)

    def dipoles(frequency: float) -> Dipoles:
        with blaming(path):
            return model(frequency)

    return dipoles


def holds_dipoles(path: StrPath) -> bool:
    with blaming(path):
        return find_format(Path(path)) is TABLE and read_table(Path(path), _NO_OPTIONS).has(
            "x_m", "re_px"
        )


def read_directions(path: StrPath) -> Directions:
    """Read the directions that a pattern file lists, for the `at` of `write`.

    A table needs only the columns theta_deg and phi_deg. The result has the arrays `frequency` in
    hertz, which is NaN for any, and `theta` and `phi` in radians. It raises `InputError` if the
    file cannot be read.
    """
    with blaming(path):
        if find_format(Path(path)) is TABLE:
            return pattern_table.read_angles(read_table(Path(path), _NO_OPTIONS))
    return Directions.of(read_pattern(path))


def read_poses(path: StrPath) -> Poses:
    """Read the poses of a scan, each once. A table needs only their columns."""
    with blaming(path):
        if find_format(Path(path)) is TABLE:
            poses = scan_table.read_poses(read_table(Path(path), _NO_OPTIONS))
            return poses[np.sort(np.unique(poses.coordinates, axis=0, return_index=True)[1])]
    return read_scan(path).poses
