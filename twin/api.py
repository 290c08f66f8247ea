"""Publish a package: check the types of its functions' arguments, and reach its subpackages."""

import ast
import inspect
import os
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType, NoneType, UnionType
from typing import Any, Union, get_args, get_origin

from numpy.typing import ArrayLike

from .errors import ArgumentError

# For an annotation: what users call it, and whether a value could serve as one. These are lenient,
# so that only what cannot work is refused.
_Test = tuple[str, Callable[[Any], bool]]
_TESTS: dict[Any, _Test] = {
    NoneType: ("None", lambda value: value is None),
    str: ("text", lambda value: isinstance(value, str | os.PathLike)),
    os.PathLike: ("a path", lambda value: isinstance(value, str | os.PathLike)),
    bool: ("True or False", lambda value: not isinstance(value, str)),
    (int, float, complex): ("a number", lambda v: hasattr(v, "__abs__")),
    Mapping: ("a dictionary", lambda value: isinstance(value, Mapping)),
    Callable: ("a function", callable),
    Iterable: ("a list", lambda value: isinstance(value, Iterable) and not isinstance(value, str)),
}
_NUMBERS = "numbers", lambda v: not (isinstance(v, str) and re.search(r"[^-+.\deE\s]", v))


def publish(package: str, **moved: str) -> None:
    """Call this last in a package's __init__. `moved` names are now "module:name" elsewhere.

    Names that it imports only for type checkers are imported when they are first used.
    """
    module = sys.modules[package]

    def checked(name: str, thing: Any) -> Any:
        if inspect.isfunction(thing) and (wrapper := _checked(thing, name)) is not thing:
            wrapper.__module__, thing = package, wrapper  # where pickle will look for it
        elif inspect.isclass(thing) and not hasattr(thing, "model_fields"):
            _check_methods(thing)
        return thing

    for name in vars(module).keys() & set(module.__all__):
        setattr(module, name, checked(name, getattr(module, name)))

    def find(name: str) -> Any:
        if name in moved:
            return getattr(import_module(moved[name].split(":")[0]), moved[name].split(":")[1])
        if name in module.__all__:
            home = import_module(_origins(module)[name], package)
            return vars(module).setdefault(name, checked(name, getattr(home, name)))
        if name.isidentifier() and name[0] != "_" and find_spec(f"{package}.{name}"):
            return import_module(f"{package}.{name}")
        raise AttributeError(f"module '{package}' has no attribute '{name}'")

    vars(module).update(__getattr__=find, __dir__=lambda: sorted({*vars(module), *module.__all__}))


def _origins(module: ModuleType) -> dict[str, str]:
    """The module that its source imports each name from."""
    nodes = ast.walk(ast.parse(inspect.getsource(module)))
    imports = [node for node in nodes if isinstance(node, ast.ImportFrom)]
    return {each.name: "." * n.level + (n.module or "") for n in imports for each in n.names}


def _check_methods(kind: type) -> None:
    for name, member in list(vars(kind).items()):
        function = getattr(member, "__func__", member)
        public = name[0] != "_" or name == "__init__"
        if public and inspect.isfunction(function) and not inspect.ismethod(member):
            wrapper = _checked(function, f"{kind.__name__}.{name}".removesuffix(".__init__"), kind)
            setattr(kind, name, wrapper if function is member else type(member)(wrapper))


def _checked(
    function: Callable[..., Any], label: str, owner: type | None = None
) -> Callable[..., Any]:
    rules = [
        (place if each.kind is each.POSITIONAL_OR_KEYWORD else sys.maxsize, each.name, tests)
        for place, each in enumerate(inspect.signature(function).parameters.values())
        if all(tests := _tests(each.annotation, owner)) and each.kind is not each.VAR_KEYWORD
    ]
    if not rules or hasattr(function, "__wrapped__"):
        return function

    @wraps(function)
    def checking(*values: Any, **named: Any) -> Any:
        for place, name, tests in rules:
            if place < len(values) or name in named:
                value = values[place] if place < len(values) else named[name]
                if not any(test(value) for _, test in tests):  # type: ignore[misc]
                    wanted = " or ".join(dict.fromkeys(test[0] for test in tests if test))
                    found = repr(value)[:60] if isinstance(value, str) else type(value).__name__
                    raise ArgumentError(f"{label}: {name} must be {wanted}, not {found}")
        return function(*values, **named)

    return checking


def _tests(annotation: Any, owner: type | None) -> list[_Test | None]:
    """One for each type in a union; None for a type that is not checked, such as an array."""
    kind = get_origin(annotation) or annotation
    if annotation == ArrayLike:
        return [_NUMBERS]
    if owner and annotation == owner.__name__:
        kind = owner
    if kind in (Union, UnionType):
        return [test for each in get_args(annotation) for test in _tests(each, owner)]
    if not inspect.isclass(kind) or getattr(kind, "_is_protocol", False):
        return [None]
    if kind.__module__.startswith("twin.") and not issubclass(kind, str):
        return [(f"a {kind.__name__} object", lambda value: isinstance(value, kind))]
    is_array = kind.__module__.startswith("numpy")
    return [
        next((t for base, t in _TESTS.items() if issubclass(kind, base) and not is_array), None)
    ]
