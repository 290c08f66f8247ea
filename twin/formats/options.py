"""What a user can say about a file that does not say it itself."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import InputError
from ..options import check_values, option
from .files import StrPath

METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "in": 0.0254, "ft": 0.3048}


@dataclass(frozen=True)
class ReadOptions:
    """Reading options say what a file does not. Lengths are in metres, and angles in radians.

    Reading refuses any of these that would be ignored, or that contradicts the file.

    Parameters
    ----------
    others
        Files that go with it: another polarisation, another frequency, or the magnetic field.
    frequencies
        In hertz, one for each set in a file that has none, or one for each file.
    distance
        The probe's distance, a sphere's radius, or what to add to a plane's z.
    chi
        The probe's roll, once or for each file.
    co_polar
        The co-polar direction of a table's pattern, from x.
    length_unit
        Of lengths that have none: "m" (the default), "cm", "mm", "um", "in" or "ft".
    columns, arrays, sheet, decimal
        A name for every column of a table; the MATLAB or NumPy arrays that hold those; a workbook's
        sheet; and the decimal mark, where that is in doubt.
    components
        A near field's components along x, y and z, as in ("x", "-z", "y").
    parameter
        What to read from Touchstone files.
    conjugate, swap_polarisations, reverse_roll
        The file has the time convention exp(-iωt); has its polarisations mixed up; or has a probe
        that turns the other way.
    block
        Which to read, counted from 1, of several results at one frequency.
    surface
        That of a TICRA near-field cut: "sphere" or "plane".
    beam
        The number of the one beam to read. By default all are read.

    Raises
    ------
    InputError
        If a unit or decimal mark is not known, a frequency is not from 1 MHz to 10 THz, or the
        components are not x, y and z once each.

    Examples
    --------
    >>> from pathlib import Path
    >>> import twin
    >>> _ = Path("bare.csv").write_text("x,y,re,im\\n0,0,1,0\\n15,0,0,1\\n")
    >>> options = twin.ReadOptions(frequencies=[10e9], distance=0.1, chi=[0], length_unit="mm")
    >>> twin.read_scan("bare.csv", options).poses.coordinates.tolist()
    [[0.0, 0.0, 0.1, 0.0], [0.015, 0.0, 0.1, 0.0]]
    """

    others: Sequence[StrPath] = option(
        (),
        "A further file: another polarisation or frequency, the H to an E, or a folder's list of "
        "positions.",
        "FILE",
        key="with",
    )
    frequencies: Sequence[float] = option(
        (),
        "The frequency, if the file has none. Give one for each set, or for each file.",
        "F",
        key="frequency",
        like="1000 Hz",
    )
    distance: float | None = option(
        None,
        "The probe's distance, a sphere's radius, or what to add to a plane's z.",
        "LENGTH",
        like="0.25 m",
    )
    chi: Sequence[float] = option(
        (), "The probe's roll, if the file has none. Give one for each file.", "DEG", like="30 deg"
    )
    co_polar: float | None = option(
        None, "The co-polar direction of a table's pattern, from x.", "DEG", like="30 deg"
    )
    length_unit: str | None = option(
        None, "The unit of lengths that have none.", "UNIT", choices=METRES
    )
    columns: Sequence[str] = option(
        (),
        "Name every column, as in -,x_mm,y_mm,re,im. A dash skips one, and a last ... repeats "
        "the two before it for each frequency.",
        "LIST",
    )
    arrays: Sequence[str] = option(
        (),
        "The MATLAB or NumPy arrays that hold the columns: side by side, or axes and a matrix. "
        "A struct's field is name.field.",
        "LIST",
    )
    sheet: str | None = option(None, "Which sheet of a workbook to read.", "NAME")
    decimal: str | None = option(
        None, "The decimal mark, if that is in doubt.", "MARK", choices=(".", ",")
    )
    components: Sequence[str] = option(
        (), "Which of a near field's components lie along x, y and z, as in x,-z,y.", "LIST"
    )
    parameter: str = option("S21", "The S-parameter to read from Touchstone files.", "SIJ")
    conjugate: bool = option(False, "The file has the time convention exp(-iwt).")
    swap_polarisations: bool = option(False, "The file's two polarisations are mixed up.")
    reverse_roll: bool = option(False, "The probe rolls the other way, from x towards -y.")
    block: int | None = option(
        None, "Which of several results at one frequency to read, from 1.", "N", ge=1
    )
    surface: str | None = option(
        None, "The surface of a TICRA near-field .cut.", "KIND", choices=("sphere", "plane")
    )
    beam: int | None = option(None, "Read only the beam with this number.", "N", ge=0)

    def __post_init__(self) -> None:
        check_values(self)
        if self.components and sorted(word.lstrip("+-") for word in self.components) != list("xyz"):
            raise InputError("list each of x, y and z once as the components, as in x,-z,y")
        if not all(1e6 <= frequency <= 1e13 for frequency in self.frequencies):
            raise InputError('a frequency must be from 1 MHz to 10 THz. Write it like "10 GHz"')

    @property
    def metres(self) -> float:
        """The file's unit of length, in metres."""
        return METRES[self.length_unit or "m"]
