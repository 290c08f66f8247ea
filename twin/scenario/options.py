"""Make a section's keys from declared options, and the options from the section."""

import cmath
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import NoneType
from typing import Annotated, Any, TypeVar, get_args

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, create_model

from ..fields import Envelope
from ..formats.files import StrPath
from ..formats.options import ReadOptions
from ..options import Option, collect_options
from .quantities import Angle, Level, Shape, named, quantity, reader
from .section import Section, choose

Kind = TypeVar("Kind")


class Reflection(Section):
    level: Annotated[Level, Field(le=0)]
    """The magnitude of the probe's reflection coefficient."""
    phase: Angle = 0.0
    """Its phase."""

    def __complex__(self) -> complex:
        return cmath.rect(10 ** (self.level / 20), self.phase)


def _span(value: Any) -> float | bool:
    if isinstance(value, bool) or value == "auto":
        return bool(value)
    span = quantity(value, "true or a time", "2e-9 s")
    if not 0 < span < 1e-4:
        raise ValueError(f'{value!r} is not a likely span. Write it like "2 ns"')
    return span


def _several(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _words(value: Any) -> Any:
    """Read a list, or its items with commas between them."""
    return (
        [word.strip() for word in value.split(",")] if isinstance(value, str) else _several(value)
    )


# How a scenario writes an option of each type that is more than a number, a word or a truth.
_WRITTEN: dict[Any, Any] = {
    int: Annotated[int, Field(strict=True)],
    complex: Reflection,
    float | bool: Annotated[Any, PlainValidator(_span)],
    Sequence[str]: Annotated[list[str], BeforeValidator(_words)],
    Sequence[StrPath]: list[Path],
    Sequence[Envelope]: list[Shape],
}
_QUANTITIES = {"m": "a length", "deg": "an angle", "Hz": "a frequency", "dB": "a level"}


def make_keys(options: Mapping[str, Option], written: Mapping[Any, Any] = {}) -> Any:
    """Make a base for a section with these keys. `written` adds to the types that can be read."""
    keys: dict[str, Any] = {}
    for key, each in options.items():
        default = list(each.default) if isinstance(each.default, tuple) else each.default
        default = None if each.kind is complex else default
        kind = _annotation(each, _WRITTEN | dict(written))
        keys[key] = (
            kind if default is not None else kind | None,
            Field(default, description=each.help),
        )
    return create_model("Keys", __base__=Section, **keys)


def _annotation(option: Option, written: dict[Any, Any]) -> Any:
    kind = get_args(option.kind)[0] if NoneType in get_args(option.kind) else option.kind

    def word(value: Any) -> Any:
        truth = isinstance(value, bool) and bool in get_args(option.kind)
        return value if truth else choose("", value, option.choices)

    if option.plugins:
        return Annotated[str, named(option.choices, option.plugins)]
    if option.choices:
        return Annotated[Any, AfterValidator(word)]
    if not option.like:
        return Annotated[written.get(kind, kind), Field(**option.limits)]
    what = _QUANTITIES.get(option.like.split()[1], "such a quantity")
    one: Any = Annotated[float, reader(what, option.like), Field(**option.limits)]
    return Annotated[list[one], BeforeValidator(_several)] if kind == Sequence[float] else one


def find_changes(options: Mapping[str, Option], keys: Mapping[str, Any]) -> dict[str, Any]:
    """Find the options whose keys are not at their defaults, and give them by their names."""
    return {
        each.name: complex(keys[key]) if each.kind is complex else keys[key]
        for key, each in options.items()
        if keys.get(key) not in (None, [], each.default)
    }


def build_options(kind: type[Kind], keys: Mapping[str, Any], **more: Any) -> Kind:
    """Make some options from the values of those keys that are theirs."""
    return kind(**more | find_changes(collect_options(kind), keys))


_READING = {key: each for key, each in collect_options(ReadOptions).items() if key != "with"}


class Reading(make_keys(_READING)):  # type: ignore[misc]
    """The reading options for its file, as in `{ length_unit = "mm" }`."""

    def make_options(self, others: Sequence[Path] = ()) -> ReadOptions:
        return build_options(ReadOptions, dict(self), others=others)
