"""Numbers with units, as a scenario writes them. They come out in SI units and radians."""

import math
import re
from collections.abc import Iterable
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from ..fields import Envelope
from ..plugins import choose_or_load, locate_file

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
_UNIT = re.compile(r"(?:[^\W\d]|°)+(?:\s*/\s*[^\W\d]+(?:(?:\^|\*\*)?2)?)?")
_WAVELENGTH = ("lambda", "λ", "wavelength", "wavelengths")
_SPELLINGS = {"°": "deg", "²": "^2", "−": "-", "–": "-", "º": "deg", "\u202f": " ", "\xa0": " "}
# Nobody here means millihertz or megametres.
_UNITS = "Hz kHz MHz GHz THz m cm mm um in deg rad s ms us ns min h"
_MILLIWATTS = {"uW": 1e-3, "mW": 1.0, "W": 1e3, "kW": 1e6}
_ANY_CASE = {unit.lower(): unit for unit in _UNITS.split()}
# What pint gives for these, since loading it would add a fifth to the time of a short command.
_USUAL = {
    "Hz": {"kHz": 1e3, "MHz": 1e6, "GHz": 1e9},
    "m": {"cm": 1e-2, "mm": 1e-3, "um": 1e-6},
    "s": {"min": 60.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9},
} | {f"rad{per}": {f"deg{per}": math.pi / 180} for per in ("", "/s", "/s^2", "/K")}

# While this is a dictionary, it is given each text that is read, and the unit of its bare number.
UNITS_READ = ContextVar[dict[str, str] | None]("units", default=None)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@cache
def _factor(unit: str, target: str) -> float | None:
    """Find how many of `target` make one `unit`. Unlike pint, keep angles apart from ratios."""
    if unit == target:
        return 1.0
    if unit in _USUAL.get(target, ()):
        return _USUAL[target][unit]
    import pint

    try:
        given, wanted = (_registry().Quantity(1.0, u).to_root_units() for u in (unit, target))
    except (pint.PintError, ValueError, TypeError):
        return None
    return float(given.magnitude / wanted.magnitude) if given.units == wanted.units else None


def quantity(value: Any, what: str, example: str, wavelength: float | None = None) -> float:
    """Read a value whose kind of unit is that of `example`. A bare number is in that unit."""
    plain = example.split()[1]
    if (asked := UNITS_READ.get()) is not None:
        asked[str(value)] = plain
    problem = ValueError(f'{value!r} is not {what}. Write it like "{example}"')
    text = str(value)
    for symbol, spelling in _SPELLINGS.items():
        text = text.replace(symbol, spelling)
    text = re.sub(
        r"^\s*([-+]?(?:0,\d+|\d+,(?:\d{1,2}|\d{4,})))(?![\d,])",
        lambda m: m[1].replace(",", "."),
        text,
    )
    if re.match(r"\s*[-+]?\d+,\d", text):
        raise ValueError(
            f"{value!r} may have a decimal comma or thousands. Write it with a point, or with "
            "neither"
        )
    found = _QUANTITY.fullmatch(text)
    if not found or not math.isfinite(number := float(found[1])):
        raise problem
    unit = _ANY_CASE.get(found[2].lower(), found[2]) or plain
    if plain == "dBm" and unit in _MILLIWATTS and number > 0:
        return 10 * math.log10(number * _MILLIWATTS[unit])
    if plain.startswith("dB"):
        if unit.lower() != plain.lower():
            raise problem
        return number
    if plain == "m" and unit.lower() in _WAVELENGTH and wavelength:
        return number * wavelength
    factor = _factor(unit, plain.replace("deg", "rad")) if _UNIT.fullmatch(unit) else None
    if factor is None:
        raise problem
    return number * factor


def split_unit(text: str) -> tuple[float, str] | None:
    """Split a quantity into its number and its unit, which may be empty; None for other text."""
    found = _QUANTITY.fullmatch(text)
    return (
        (float(found[1]), found[2])
        if found and (not found[2] or _UNIT.fullmatch(found[2]))
        else None
    )


def reader(what: str, example: str) -> BeforeValidator:
    def read(value: Any, info: ValidationInfo) -> float:
        return quantity(value, what, example, (info.context or {}).get("wavelength"))

    return BeforeValidator(read)


def locate(written: Path, info: ValidationInfo) -> Path:
    """Find a file that the scenario names, and add it to the context's list of them."""
    context = info.context or {}
    path = (
        context.get("moved", {}).get(str(written))
        or context.get("folder", Path()) / written.expanduser()
    )
    if not path.is_file() and "\\" in str(written):  # as it was written on Windows
        path = context.get("folder", Path()) / str(written).replace("\\", "/")
    if not str(written).isprintable():
        raise ValueError(
            f"{str(written)!r} has a backslash that TOML took as an escape. Use / or single quotes"
        )
    if not path.is_file():
        raise ValueError(f"there is no file {path}. Paths are relative to the scenario")
    context.get("files", {})[str(written)] = path
    return path


def named(choices: Iterable[str], group: str) -> AfterValidator:
    """Read one of `choices`, or the user's own function, whose file may lie beside the scenario.

    Only a flag, which comes with no context, or one of the context's "own words" may name code.
    """

    def read(name: str, info: ValidationInfo) -> str:
        context, file = info.context or {}, locate_file(name)
        allowed = not context or name in context.get("own words", ())
        if not (allowed or name.strip().lower() in choices):
            raise ValueError(f"{name!r} names code, which only a scenario itself or a flag may do")
        beside = (
            str(file) in context.get("moved", {})
            or (context.get("folder", Path()) / file).is_file()
        )
        return choose_or_load(name, choices, group, locate(file, info) if beside else None)

    return AfterValidator(read)


def _ascending(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] >= pair[1]:
        raise ValueError("give the lower limit first; it may be negative")
    return pair


def _twice(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value, value)


POSITIVE, NOT_NEGATIVE = Field(gt=0), Field(ge=0)
ASCENDING, ONE_OR_TWO = AfterValidator(_ascending), BeforeValidator(_twice)

Length = Annotated[float, reader("a length", "0.25 m")]
Angle = Annotated[float, reader("an angle", "30 deg")]
Frequency = Annotated[float, reader("a frequency", "1000 Hz"), POSITIVE]
Duration = Annotated[float, reader("a time", "0.1 s"), NOT_NEGATIVE]
Level = Annotated[float, reader("a level", "-30 dB"), Field(gt=-1000, lt=1000)]
Power = Annotated[float, reader("a power", "0 dBm"), Field(gt=-1000, lt=1000)]
Size = Annotated[Length, POSITIVE]
SmallLength = Annotated[Length, NOT_NEGATIVE]
SmallAngle = Annotated[Angle, NOT_NEGATIVE]
Sizes = Annotated[tuple[Size, Size], ONE_OR_TWO]
Angles = Annotated[tuple[Angle, Angle], ASCENDING]
Vector = tuple[Length, Length, Length]
Count = Annotated[int, Field(strict=True, ge=1)]
File = Annotated[Path, AfterValidator(locate)]
Shape = Annotated[Envelope, BeforeValidator(lambda text: Envelope.parse(str(text)))]
