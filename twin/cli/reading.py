"""The options that say how to read a file, which several commands share."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

if TYPE_CHECKING:
    from ..formats import Hints

Reading = Callable[[], "Hints"]

_OPTIONS: dict[str, tuple[Any, str | None, str]] = {
    "with": (list[Path], "FILE", "A file that goes with it: another polarisation, or H."),
    "frequency": (list[str], "F", "Its frequency, if it has none. Repeat it for each set."),
    "distance": (str, "LENGTH", "The probe's distance, or what to add to a plane's z."),
    "chi": (list[str], "DEG", "The probe's roll, if it has none. Repeat it for each file."),
    "co_polar": (str, "DEG", "The co-polar direction of a table's pattern, from x."),
    "length_unit": (str, "UNIT", "Of lengths that have none: m, cm, mm, um, in or ft."),
    "columns": (str, "LIST", "Name every column, as in -,x_mm,y_mm,mag_db,phase_deg."),
    "arrays": (str, "LIST", "The MATLAB arrays that hold those columns."),
    "sheet": (str, "NAME", "Of a workbook."),
    "decimal": (str, "MARK", "A point or a comma, where a table leaves doubt."),
    "components": (str, "LIST", "A near field's components along x, y and z, as in x,-z,y."),
    "parameter": (str, "SIJ", "Of Touchstone files; by default S21."),
    "conjugate": (bool, None, "It has the time convention exp(-iwt)."),
    "swap_polarisations": (bool, None, "Its two polarisations are mixed up."),
    "reverse_roll": (bool, None, "Its probe turns the other way."),
}


def reads_a_file(function: Callable[..., None]) -> Callable[..., None]:
    """Give a command these options in place of its parameter `reading`, which it calls for them."""

    @wraps(function)
    def command(**arguments: Any) -> None:
        options = {name: arguments.pop(f"read_{name}") for name in _OPTIONS}

        def reading() -> "Hints":
            from ..scenario.reading import hints_from

            return hints_from(options.pop("with"), options)

        function(**arguments, reading=reading)

    signature = inspect.signature(function)
    parameters = [each for name, each in signature.parameters.items() if name != "reading"]
    for name, (kind, metavar, text) in _OPTIONS.items():
        option = Option(f"--{name.replace('_', '-')}", metavar=metavar, help=text)
        annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
        parameters.append(
            inspect.Parameter(
                f"read_{name}", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
            )
        )
    command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    return command
