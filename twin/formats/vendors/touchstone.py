"""A folder of Touchstone files, one for each row of a list of positions."""

import io
import re
from pathlib import Path

import numpy as np

from ...errors import InputError, blaming
from ...fields.basics import Complex, Real, format_frequency
from ...progress import track
from ..files import read_text
from ..format import Content, Format
from ..options import ReadOptions
from ..tables.contents import interpret
from ..tables.sheets import read_table
from ..tables.table import require_room
from ..usage import use

SUFFIX = re.compile(r"\.(s\d{1,2}p|ts)", re.IGNORECASE)
_LISTS = (".csv", ".txt", ".tsv", ".xlsx")
# The unit, the parameter and the format of an option line, each with its default first.
_OPTION_WORDS = ("ghz", "hz", "khz", "mhz"), ("s", "y", "z", "g", "h"), ("ma", "db", "ri")


def read(folder: Path, options: ReadOptions) -> Content:
    """Read the files as the values of their list of positions.

    Its `file` column names them. Without one, they go in the order of the numbers in their names.
    """
    lists = [Path(each) for each in options.others] or [
        p for p in folder.iterdir() if p.suffix.lower() in _LISTS
    ]
    if len(lists) != 1:
        raise InputError(
            "needs one table of positions beside its Touchstone files, or named with --with"
        )
    with blaming(lists[0].name):
        table = read_table(lists[0], options)
    if table.has("file"):
        paths = [folder / name.replace("\\", "/") for name in table.read_texts("file")]
    else:
        paths = sorted((p for p in folder.iterdir() if SUFFIX.fullmatch(p.suffix)), key=_naturally)
    if len(paths) != len(table) or len(set(paths)) < len(paths):
        raise InputError(
            f"has {len(set(paths)):,} Touchstone files for the {len(table):,} positions of "
            f"{lists[0].name}"
        )
    if not (wanted := re.fullmatch(r"S([1-9])([1-9])", use(options, "parameter").upper())):
        raise InputError(f"--parameter {options.parameter}: write it like S21")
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
    frequencies, values = sweeps[0][0], np.transpose([values for _, values in sweeps]).ravel()
    places = table.without(None, "file", "frequency_hz", "re", "im", "mag", "phase")
    require_room(len(values), len(places.headings) + 3)
    rows = places.rows(np.tile(np.arange(len(table)), len(frequencies)))
    columns = {"frequency_hz": frequencies.repeat(len(table)), "re": values.real, "im": values.imag}
    with blaming(lists[0].name):
        return interpret(rows.with_columns(columns))


def read_reflection(path: Path, frequencies: Real) -> Complex:
    """Read a file's S11, interpolated to some frequencies within its band."""
    with blaming(path):
        own, values = _sweep(path, 0, 0)
        for frequency in frequencies[
            (frequencies < own.min() * 0.999999) | (frequencies > own.max() * 1.000001)
        ]:
            band = f"{format_frequency(own.min())} to {format_frequency(own.max())}"
            raise InputError(f"its band, {band}, does not hold {format_frequency(frequency)}")
        order = np.argsort(own)
        found = np.interp(frequencies, own[order], np.abs(values[order]))
        if not (found < 1).all():
            raise InputError("its S11 is not below 0 dB, as a passive antenna's must be")
        phases = np.interp(frequencies, own[order], np.unwrap(np.angle(values[order])))
        return found * np.exp(1j * phases)


def _naturally(path: Path) -> list[int | str]:
    return [
        int(part) if n % 2 else part for n, part in enumerate(re.split(r"(\d+)", path.name.lower()))
    ]


def _sweep(path: Path, to: int, source: int) -> tuple[Real, Complex]:
    from skrf.io.touchstone import Touchstone  # and not Network, which would try to unpickle it

    text = io.StringIO(_normalise(content := read_text(path)))
    text.name = path.name  # type: ignore[misc]
    try:
        frequencies, matrices = Touchstone(text).get_sparameter_arrays()
    except Exception as error:  # it raises whatever its parsing runs into
        raise InputError(f"is not a whole Touchstone file ({error})") from None
    if not len(frequencies) or frequencies.min() < 1e6:
        raise InputError("has no frequency, or one below 1 MHz")
    announced = re.search(r"^[ \t]*\[number of frequencies\]\s*(\d{1,18})", content, re.I | re.M)
    if announced and int(announced[1]) != len(frequencies):
        raise InputError(f"announces {announced[1]} frequencies, and has {len(frequencies):,}")
    if max(to, source) >= matrices.shape[1]:
        raise InputError(f"has {matrices.shape[1]} port(s). Choose what to read with --parameter")
    if not np.isfinite(values := matrices[:, to, source]).all():
        raise InputError(
            f"has no value at {format_frequency(frequencies[np.argmin(np.isfinite(values))])}"
        )
    return frequencies, values


def _normalise(text: str) -> str:
    """Rewrite what the Touchstone specification allows and scikit-rf does not read."""
    text = re.sub(r"(?ims)^[ \t]*\[begin information\].*?(?:\[end information\]|\Z)", "", text)
    text = re.sub(r"(?m)^[ \t]*(\[[^\]\n]{1,40}\])([^!\n]*).*", r"\1 \2", text)
    return re.sub(r"(?m)^[ \t]*#([^!\n]*)", lambda line: _order_options(line[1]), text, count=1)


def _order_options(line: str) -> str:
    """Write an option line in full. Its words may come in any order, and each has a default."""
    words = line.lower().split()
    chosen = [next((w for w in words if w in kind), kind[0]) for kind in _OPTION_WORDS]
    resistances = [word for word in words if word not in (*chosen, "r")]
    return " ".join(["#", *chosen, "r", *(resistances or ["50"])])


def _is_folder(path: Path) -> bool:
    if not path.is_dir() and SUFFIX.fullmatch(path.suffix):
        raise InputError(
            "is one Touchstone file. Give their folder, with a table of their positions in it"
        )
    return path.is_dir()


FORMAT = Format("Touchstone files", (), read, recognises=_is_folder, joins=lambda _: True)
