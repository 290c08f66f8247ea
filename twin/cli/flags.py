"""Make a command's flags from declared options, and read them as a scenario's keys are read."""

import inspect
from collections.abc import Callable, Iterator, Sequence
from functools import partial, wraps
from typing import Annotated, Any, get_origin

import typer
from pydantic import ValidationError

from ..errors import InputError
from ..formats.options import ReadOptions
from ..options import Option, collect_options
from ..scenario.options import Reflection, build_options, find_changes, make_keys
from ..scenario.section import explain
from ..studies.inputs import Inputs
from ..studies.tracing import Identity
from ..transforms.methods import method_options
from ..transforms.processing import Processing
from .help import DECLARED

_TYPED: dict[Any, Any] = {int: int, int | None: int, float: float, complex: tuple[float, float]}

_FOR_A_SCAN = collect_options(Inputs, Processing) | method_options()

# The parameters of a command that stand for flags: their options, and what to make of the values.
GROUPS: dict[str, tuple[dict[str, Option], Callable[[dict[str, Any]], Any]]] = {
    "processing": (_FOR_A_SCAN, partial(find_changes, _FOR_A_SCAN)),
    "identity": (collect_options(Identity), dict),
    "reading": (collect_options(ReadOptions), partial(build_options, ReadOptions)),
}


def add_flags(function: Callable[..., None]) -> Callable[..., None]:
    """Give a command flags in place of its parameters that are named in `GROUPS`."""
    signature = inspect.signature(function)
    groups = {name: GROUPS[name] for name in signature.parameters if name in GROUPS}

    @wraps(function)
    def command(**given: Any) -> None:
        for name, (options, make) in groups.items():
            given[name] = make(_read(options, given))
        function(**given)

    parameters = [p for name, p in signature.parameters.items() if name not in groups]
    for name, (options, _) in groups.items():
        parameters += [flag for each in options.values() for flag in _flags(each, DECLARED[name])]
    command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    return command


def _flags(option: Option, heading: str = "") -> Iterator[inspect.Parameter]:
    """Make an option's flags: two, if it is either a truth or a word."""

    def flag(
        name: str, kind: Any, default: Any, text: str, metavar: str | None
    ) -> inspect.Parameter:
        made = typer.Option(
            f"--{name.replace('_', '-')}", metavar=metavar, help=text, rich_help_panel=heading
        )
        hint, style = Annotated[kind | None, made], inspect.Parameter.KEYWORD_ONLY  # type: ignore[valid-type]
        return inspect.Parameter(f"flag_{name}", style, default=default or None, annotation=hint)

    kind, text = option.kind, option.help
    if kind in (bool, bool | str | None):
        yield flag(option.key, bool, None, text, None)
    if kind is not bool:
        repeated = get_origin(kind) is Sequence and kind != Sequence[str]
        typed = list[str] if repeated else str if option.like else _TYPED.get(kind, str)
        listed = f" One of: {', '.join(option.choices)}." if option.choices else ""
        angle = option.default and option.like.endswith("deg")  # a bare number would be degrees
        default = f"{option.default!r} rad" if angle else option.default
        text = (
            f"As --{option.key}, in a way that you choose." if kind == bool | str | None else text
        )
        yield flag(option.flag or option.key, typed, default, text + listed, option.metavar)


def _read(options: dict[str, Option], given: dict[str, Any]) -> dict[str, Any]:
    """Read the values of some options, and take their flags out of those `given`."""
    keys: dict[str, Any] = {}
    for key, option in options.items():
        for value in [given.pop(each.name) for each in _flags(option)]:
            if isinstance(value, tuple):
                value = dict(zip(Reflection.model_fields, value, strict=True))
            keys |= {} if value in (None, []) else {key: value}
    try:
        return dict(make_keys(options).model_validate(keys))
    except ValidationError as failure:
        key, _, cause = explain(failure).partition(": ")
        name = key.partition(".")[0]
        flag = options[name].flag or name
        raise InputError(f"--{flag.replace('_', '-')}: {cause}") from None
