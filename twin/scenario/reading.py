"""How to read a file: a scenario's `read` key, and the options of the same names."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, ValidationError

from ..errors import InputError
from ..formats import Hints
from .quantities import Angle, Frequency, Length
from .section import Section


def _listed(value: Any) -> Any:
    """A list, or its items with commas between them."""
    if isinstance(value, str):
        return [word.strip() for word in value.split(",")]
    return value if isinstance(value, list | tuple) else [value]


def _several(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


Words = Annotated[list[str], BeforeValidator(_listed)]


class Reading(Section):
    frequency: Annotated[list[Frequency], BeforeValidator(_several)] = []
    distance: Length | None = None
    chi: Annotated[list[Angle], BeforeValidator(_several)] = []
    co_polar: Angle | None = None
    length_unit: str | None = None
    columns: Words = []
    arrays: Words = []
    sheet: str | None = None
    decimal: str | None = None
    components: Words = []
    parameter: str = "S21"
    conjugate: bool = False
    swap_polarisations: bool = False
    reverse_roll: bool = False

    def hints(self, others: list[Path] | None = None) -> Hints:
        keys = dict(self)
        return Hints(others or (), keys.pop("frequency"), **keys)


def hints_from(others: list[Path] | None, options: dict[str, Any]) -> Hints:
    """From the command line's options, of which those that were not given are None."""
    try:
        return Reading.model_validate({k: v for k, v in options.items() if v is not None}).hints(
            others
        )
    except ValidationError as failure:
        error = failure.errors()[0]
        cause = error.get("ctx", {}).get("error") or error["msg"]
        raise InputError(f"--{str(error['loc'][0]).replace('_', '-')}: {cause}") from None
