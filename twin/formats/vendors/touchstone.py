"""A folder of Touchstone files, one for each row of a list of positions."""

import io
import re
from pathlib import Path

import numpy as np

from ...errors import InputError, blaming
from ...fields import Probe, Scan
from ...fields.basics import Complex, Real, hertz
from ...progress import track
from ..files import read_text
from ..format import Format
from ..options import ReadOptions
from ..tables.scan_table import poses_of
from ..tables.sheets import read_table

SUFFIX = re.compile(r"\.(s\d{1,2}p|ts)", re.IGNORECASE)
_LISTS = (".csv", ".txt", ".tsv", ".xlsx")


def read(folder: Path, hints: ReadOptions) -> Scan:
    """The list's `file` column names them. Without one, they are taken in the order of the numbers
    in their names.
    """
    lists = [Path(each) for each in hints.others] or [
        p for p in folder.iterdir() if p.suffix.lower() in _LISTS
    ]
    if len(lists) != 1:
        raise InputError(
            "needs one table of positions beside its Touchstone files, or named with --with"
        )
    with blaming(lists[0].name):
        table = read_table(lists[0], hints)
        poses, names = poses_of(table), table.file_names
    if names:
        paths = [folder / name.replace("\\", "/") for name in names]
    else:
        paths = sorted((p for p in folder.iterdir() if SUFFIX.fullmatch(p.suffix)), key=_naturally)
    if len(paths) != len(poses) or len(set(paths)) < len(paths):
        raise InputError(
            f"has {len(set(paths)):,} Touchstone files for the {len(poses):,} positions of "
            f"{lists[0].name}"
        )
    if not (wanted := re.fullmatch(r"S([1-9])([1-9])", hints.parameter.upper())):
        raise InputError(f"--parameter {hints.parameter}: write it like S21")
    sweeps: list[tuple[Real, Complex]] = []
    for path in track("Reading", paths):
        with blaming(path.name):
            sweeps.append(_sweep(path, int(wanted[1]) - 1, int(wanted[2]) - 1))
            if sweeps[-1][0].shape != sweeps[0][0].shape or not np.allclose(
                sweeps[-1][0], sweeps[0][0], rtol=1e-9
            ):
                raise InputError(
                    f"its frequencies are not those of {paths[0].name}. It may be cut short"
                )
    frequencies, values = sweeps[0][0], np.transpose([values for _, values in sweeps])
    return Scan.of(frequencies, poses, values, probe=Probe.unknown(frequencies))


def reflections(path: Path, frequencies: Real) -> Real:
    """The magnitude of a file's S11, interpolated to some frequencies within its band."""
    with blaming(path):
        own, values = _sweep(path, 0, 0)
        for frequency in frequencies[
            (frequencies < own.min() * 0.999999) | (frequencies > own.max() * 1.000001)
        ]:
            band = f"{hertz(own.min())} to {hertz(own.max())}"
            raise InputError(f"its band, {band}, does not hold {hertz(frequency)}")
        order = np.argsort(own)
        found = np.interp(frequencies, own[order], np.abs(values[order]))
        if not (found < 1).all():
            raise InputError("its S11 is not below 0 dB, as a passive antenna's must be")
        return found


def _naturally(path: Path) -> list[int | str]:
    return [
        int(part) if n % 2 else part for n, part in enumerate(re.split(r"(\d+)", path.name.lower()))
    ]


def _sweep(path: Path, to: int, source: int) -> tuple[Real, Complex]:
    from skrf.io.touchstone import Touchstone  # and not Network, which would try to unpickle it

    text = io.StringIO(read_text(path))
    text.name = path.name  # type: ignore[misc]
    try:
        frequencies, matrices = Touchstone(text).get_sparameter_arrays()
    except Exception as error:  # it raises whatever its parsing runs into
        raise InputError(f"is not a whole Touchstone file ({error})") from None
    if not len(frequencies) or frequencies.min() < 1e6:
        raise InputError("has no frequency, or one below 1 MHz")
    if max(to, source) >= matrices.shape[1]:
        raise InputError(f"has {matrices.shape[1]} port(s). Choose what to read with --parameter")
    return frequencies, matrices[:, to, source]


def _is_folder(path: Path) -> bool:
    if not path.is_dir() and SUFFIX.fullmatch(path.suffix):
        raise InputError(
            "is one Touchstone file. Give their folder, with a table of their positions in it"
        )
    return path.is_dir()


FORMAT = Format("Touchstone files", (), read, recognises=_is_folder, joins=lambda _: True)
