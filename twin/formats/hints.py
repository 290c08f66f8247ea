"""What a user can say about a file that does not say it itself."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import InputError, suggestion
from .files import StrPath

METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "in": 0.0254, "ft": 0.3048}


@dataclass(frozen=True)
class Hints:
    """docs/formats.md describes each, under the name of its option. They are in SI and radians."""

    others: Sequence[StrPath] = ()
    frequencies: Sequence[float] = ()
    distance: float | None = None
    chi: Sequence[float] = ()
    co_polar: float | None = None
    length_unit: str | None = None
    columns: Sequence[str] = ()
    arrays: Sequence[str] = ()
    sheet: str | None = None
    decimal: str | None = None
    components: Sequence[str] = ()
    parameter: str = "S21"
    conjugate: bool = False
    swap_polarisations: bool = False
    reverse_roll: bool = False

    def __post_init__(self) -> None:
        if self.length_unit and self.length_unit not in METRES:
            raise InputError(
                f"no unit '{self.length_unit}'. {suggestion(self.length_unit, METRES)}"
            )
        if self.decimal not in (None, ".", ","):
            raise InputError("the decimal mark is a point or a comma")
        if self.components and sorted(word.lstrip("+-") for word in self.components) != list("xyz"):
            raise InputError("list each of x, y and z once as the components, as in x,-z,y")
        if not all(1e6 <= frequency <= 1e13 for frequency in self.frequencies):
            raise InputError('a frequency must be from 1 MHz to 10 THz. Write it like "10 GHz"')

    @property
    def metres(self) -> float:
        return METRES[self.length_unit or "m"]
