"""Check the types of the arguments that users pass to the public functions and classes.

beartype judges each value. It is not used as a decorator, because it would hold users to the letter
of an annotation: no list for a tuple, no array for a sequence, and no 1 for an `ArrayLike`. twin's
own calls are not checked, so the command line never imports beartype.
"""

import inspect
import os
import re
import reprlib
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields
from functools import cache, wraps
from types import FrameType, NoneType, UnionType
from typing import Annotated, Any, SupportsAbs, TypeVar, Union, get_args, get_origin

from .errors import ArgumentError, suggestion

Function = TypeVar("Function", bound=Callable[..., Any])


def check_exports(package: str) -> None:
    """Check users' calls to all that a package exports. Call this last in its __init__."""
    module = sys.modules[package]
    for name in module.__all__:
        _export(package, name, getattr(module, name))


def check_lazy_exports(package: str, load: Callable[[str], Any]) -> Callable[[str], Any]:
    """Make a package's __getattr__ from lazy_loader's, so that what it loads is checked."""
    return lambda name: _export(package, name, load(name))


def takes_keywords(*classes: type, **more: Any) -> Callable[[Function], Function]:
    """Say that a function's **keywords are the fields of these dataclasses, or `more`."""

    def mark(function: Function) -> Function:
        annotations = {each.name: each.type for kind in classes for each in fields(kind)}
        vars(function)["keywords"] = annotations | more
        return function

    return mark


def _export(package: str, name: str, thing: Any) -> Any:
    if _takes_typed_arguments(thing):
        thing = _wrap(thing, name)
        thing.__module__ = package  # where pickle will look for it
    elif inspect.isclass(thing) and not hasattr(thing, "model_fields"):  # pydantic checks its own
        _wrap_methods(thing)
    setattr(sys.modules[package], name, thing)
    return thing


def _takes_typed_arguments(thing: Any) -> bool:
    is_plain = inspect.isfunction(thing) and not hasattr(thing, "__wrapped__")
    return is_plain and bool(thing.__annotations__.keys() - {"return"})


def _wrap_methods(owner: type) -> None:
    for name, member in list(vars(owner).items()):
        function = member.__func__ if isinstance(member, classmethod | staticmethod) else member
        if (name[0] != "_" or name == "__init__") and _takes_typed_arguments(function):
            wrapper = _wrap(function, f"{owner.__name__}.{name}".removesuffix(".__init__"), owner)
            setattr(owner, name, wrapper if function is member else type(member)(wrapper))


def _wrap(function: Any, label: str, owner: type | None = None) -> Callable[..., Any]:
    positional = function.__code__.co_varnames[: function.__code__.co_argcount]
    keywords = getattr(function, "keywords", {})
    annotations = keywords | function.__annotations__

    @wraps(function)
    def checking(*values: Any, **named: Any) -> Any:
        if _is_users(sys._getframe().f_back):
            for name, value in [*zip(positional, values, strict=False), *named.items()]:
                if keywords and name not in annotations:
                    hint = suggestion(name, [*function.__annotations__, *keywords])
                    raise ArgumentError(f"{label} has no option '{name}'. {hint}")
                annotation = annotations.get(name, Any)
                if owner and annotation == owner.__name__:
                    annotation = owner
                _check(f"{label}: {name}", value, annotation)
        return function(*values, **named)

    return checking


def _is_users(caller: FrameType | None) -> bool:
    module = caller.f_globals.get("__name__", "") if caller else ""
    if caller and module == "dataclasses":  # replace() calls a constructor for its own caller
        return _is_users(caller.f_back)
    return not module.startswith("twin.")


def _check(label: str, value: Any, annotation: Any) -> None:
    from beartype.door import is_bearable

    words, hint = _loosen(annotation)
    if not is_bearable(value, hint):
        found = reprlib.repr(value) if isinstance(value, str | list) else type(value).__name__
        raise ArgumentError(f"{label} must be {words}, not {found}")


@cache
def _loosen(annotation: Any) -> tuple[str, Any]:
    """Return what users call an annotation, and a hint that refuses only what cannot work."""
    from beartype.vale import Is, IsInstance
    from numpy import bool_, ndarray
    from numpy.typing import ArrayLike

    kind, parts = get_origin(annotation) or annotation, get_args(annotation)
    if annotation == ArrayLike:
        is_numeric = Is[lambda x: not (isinstance(x, str) and re.search(r"[^-+.\deE\s]", x))]
        return "numbers", Annotated[object, is_numeric]
    if kind in (Union, UnionType):
        words, hints = zip(*map(_loosen, parts), strict=True)
        return " or ".join(dict.fromkeys(words)), Any if Any in hints else Union[hints]  # noqa: UP007
    if not inspect.isclass(kind) or kind is ndarray or getattr(kind, "_is_protocol", False):
        return "", Any
    if kind.__module__.startswith("twin.") and not issubclass(kind, str):
        return f"a {kind.__name__} object", kind
    for base, words, hint in (
        (NoneType, "None", NoneType),
        (str, "text", str | os.PathLike),
        (os.PathLike, "a path", str | os.PathLike),
        (bool, "True or False", Annotated[object, Is[lambda x: isinstance(x, int | bool_)]]),
        (int | float | complex, "a number", SupportsAbs),  # as NumPy's scalars and arrays do
        (Mapping, "a dictionary", Mapping),
        (Callable, "a function", Callable),
    ):
        if issubclass(kind, base):  # type: ignore[arg-type]
            return words, hint
    if issubclass(kind, Iterable):
        items = set(parts) - {...}
        words, hint = _loosen(items.pop() if len(items) == 1 else Any)
        described = f"a list, each item {words}" if hint is not Any else "a list"
        return described, Annotated[Iterable[hint], ~IsInstance[str]]  # type: ignore[valid-type]
    return "", Any
