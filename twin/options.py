"""Options, declared once as the fields of a dataclass. Scenario keys and flags are made of them."""

import operator
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import Any, get_origin

from .errors import ArgumentError, InputError, suggestion

_UNITS = ("m", "s", "Hz", "deg", "dB", "dBi")
_NOT_TEXT = {bool: "True or False", float: "a number", float | bool: "a number or True"}
_RELATIONS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


@dataclass(frozen=True)
class Option:
    """How users give one field.

    Attributes
    ----------
    help, metavar
        One sentence for --help, and what stands for the value there.
    key, flag
        Its name in a scenario, by default the field's; and on the command line, by default the key.
    like
        An example of a quantity, such as "-30 dB". A bare number is taken to be in that unit,
        which is one of m, s, Hz, deg, dB and dBi. Degrees become radians, and the default is too.
    choices, plugins
        The words that it takes; and the group of entry points that may supply more.
    limits
        Any of "ge", "gt", "le" and "lt", with its bound in SI units and radians.
    name, kind, default
        Those of the field, which `collect_options` fills in.
    """

    help: str
    metavar: str | None = None
    key: str = ""
    flag: str = ""
    like: str = ""
    choices: Collection[str] = ()
    plugins: str = ""
    limits: dict[str, Any] = field(default_factory=dict)
    name: str = ""
    kind: Any = None
    default: Any = None


def option(default: Any, help: str, metavar: str | None = None, **details: Any) -> Any:
    """A dataclass field that is an `Option`. Its limits are keywords too, as in ge=1."""
    if (like := details.get("like")) and like.split()[-1] not in _UNITS:
        raise ValueError(f"an option's example must be in one of {', '.join(_UNITS)}: not {like}")
    limits = {name: details.pop(name) for name in _RELATIONS if name in details}
    return field(
        default=default, metadata={Option: Option(help, metavar, limits=limits, **details)}
    )


def collect_options(*classes: type) -> dict[str, Option]:
    """The options of some dataclasses, by their keys. Those that share a key must be the same."""
    found: dict[str, Option] = {}
    for each in (each for kind in classes for each in fields(kind) if Option in each.metadata):
        given = each.metadata[Option]
        key = given.key or each.name
        whole = replace(given, key=key, name=each.name, kind=each.type, default=each.default)
        if found.setdefault(key, whole) != whole:
            raise ValueError(f"two different options have the key {key}. Rename one")
    return found


_collect_once: Callable[[type], dict[str, Option]] = cache(collect_options)


def check_values(options: Any) -> None:
    """Refuse any field of a dataclass that is outside its choices or its limits."""
    for each in _collect_once(type(options)).values():
        name, value = each.name, getattr(options, each.name)
        if (
            isinstance(value, str)
            and each.choices
            and value not in each.choices
            and not each.plugins
        ):
            raise InputError(f"{name}: '{value}' is not known. {suggestion(value, each.choices)}")
        if each.kind in (int, int | None) and not (value is None or hasattr(value, "__index__")):
            raise ArgumentError(f"{name} must be a whole number, not {value!r}")
        if isinstance(value, str) and get_origin(each.kind) is Sequence:
            raise ArgumentError(f"{name} must be a list, not {value!r}")
        if isinstance(value, str) and each.kind in _NOT_TEXT:
            raise ArgumentError(f"{name} must be {_NOT_TEXT[each.kind]}, not {value!r}")
        for relation, bound in each.limits.items():
            if value is not None and not getattr(operator, relation)(value, bound):
                raise InputError(f"{name} must be {_RELATIONS[relation]} {bound:g}, not {value:g}")
