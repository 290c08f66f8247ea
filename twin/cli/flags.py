"""Make a command's flags from declared options, and read them as a scenario's keys are read."""

import inspect
from collections.abc import Callable, Iterator, Sequence
from functools import partial, wraps
from typing import Annotated, Any, get_origin

import typer
from pydantic import ValidationError

from ..errors import InputError
from ..formats.options import ReadOptions
from ..options import Option, declared
from ..scenario.options import Reflection, built, keyed, options_for
from ..scenario.section import explain
from ..transforms.chain import ProcessingChain
from ..transforms.methods import method_options
from .inputs import inputs

_TYPED: dict[Any, Any] = {int: int, int | None: int, float: float, complex: tuple[float, float]}

# The parameters of a command that stand for flags: their options, and what to make of the values.
_GROUPS: dict[str, tuple[dict[str, Option], Callable[[dict[str, Any]], Any]]] = {
    "reading": (declared(ReadOptions), partial(built, ReadOptions)),
    "chain": (
        declared(ProcessingChain) | method_options(),
        lambda keys: built(ProcessingChain, keys, options=options_for(keys["method"], keys)),
    ),
}


def with_flags(function: Callable[..., None]) -> Callable[..., None]:
    """The command, with flags in place of its parameters `reading`, `chain` and `inputs`."""
    signature = inspect.signature(function)
    groups = {name: _GROUPS[name] for name in signature.parameters if name in _GROUPS}
    shared = inspect.signature(inputs).parameters if "inputs" in signature.parameters else {}

    @wraps(function)
    def command(**given: Any) -> None:
        if shared:
            given["inputs"] = inputs(**{name: given.pop(name) for name in shared})
        for name, (options, make) in groups.items():
            given[name] = make(_read(options, given))
        function(**given)

    parameters = [p for name, p in signature.parameters.items() if name not in (*groups, "inputs")]
    parameters += shared.values()
    for options, _ in groups.values():
        parameters += [flag for each in options.values() for flag in _flags(each)]
    command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    return command


def _flags(option: Option) -> Iterator[inspect.Parameter]:
    """An option that is a truth or a word has a flag for each."""

    def flag(
        name: str, kind: Any, default: Any, text: str, metavar: str | None
    ) -> inspect.Parameter:
        made = typer.Option(f"--{name.replace('_', '-')}", metavar=metavar, help=text)
        hint, style = Annotated[kind | None, made], inspect.Parameter.KEYWORD_ONLY  # type: ignore[valid-type]
        return inspect.Parameter(f"flag_{name}", style, default=default or None, annotation=hint)

    kind, text = option.kind, option.help
    if kind in (bool, bool | str):
        yield flag(option.key, bool, None, text, None)
    if kind is not bool:
        repeated = get_origin(kind) is Sequence and kind != Sequence[str]
        typed = list[str] if repeated else str if option.like else _TYPED.get(kind, str)
        listed = f" One of: {', '.join(option.choices)}." if option.choices else ""
        angle = option.default and option.like.endswith("deg")  # a bare number would be degrees
        default = f"{option.default!r} rad" if angle else option.default
        yield flag(option.flag or option.key, typed, default, text + listed, option.metavar)


def _read(options: dict[str, Option], given: dict[str, Any]) -> dict[str, Any]:
    """The values of some options, whose flags are taken out of those `given`."""
    keys: dict[str, Any] = {}
    for key, option in options.items():
        for value in [given.pop(each.name) for each in _flags(option)]:
            if isinstance(value, tuple):
                value = dict(zip(Reflection.model_fields, value, strict=True))
            keys |= {} if value in (None, []) else {key: value}
    try:
        return dict(keyed(options).model_validate(keys))
    except ValidationError as failure:
        key, _, cause = explain(failure).partition(": ")
        flag = options[key := key.partition(".")[0]].flag or key
        raise InputError(f"--{flag.replace('_', '-')}: {cause}") from None
