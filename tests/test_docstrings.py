"""help() is enough: the public interface has docstrings, and their examples run."""

import doctest
import inspect
import re
from functools import cached_property
from importlib import import_module
from pathlib import Path

import pytest

import twin

SOURCE = Path(twin.__file__).parent
PACKAGES = [
    "twin",
    "twin.chamber",
    "twin.fields",
    "twin.formats",
    "twin.imaging",
    "twin.instruments",
    "twin.instruments.drivers",
    "twin.report",
    "twin.sampling",
    "twin.scenario",
    "twin.sources",
    "twin.studies",
    "twin.transforms",
]


def prompts_by_module():
    """Counted in the source, so that an example which doctest overlooks is noticed."""
    counts = {}
    for path in sorted(SOURCE.rglob("*.py")):
        if count := len(re.findall(r"^\s*>>> ", path.read_text("utf-8"), re.MULTILINE)):
            parts = path.relative_to(SOURCE.parent).with_suffix("").parts
            counts[".".join(parts).removesuffix(".__init__")] = count
    return counts


def exported(package):
    """The functions and classes in a package's __all__, by name."""
    module = import_module(package)
    things = {name: getattr(module, name) for name in module.__all__}
    return {name: thing for name, thing in things.items() if callable(thing)}


def has_own_docstring(thing):
    text = thing.__doc__ or ""  # a class does not inherit this, but a dataclass makes one up
    return bool(text.strip()) and not text.startswith(f"{thing.__name__}(")


def public_members(kind):
    """The names of the methods and properties that twin gives a class, and not its libraries."""
    kinds = property, cached_property, classmethod, staticmethod
    return {
        name
        for base in kind.__mro__
        if base.__module__.startswith("twin.")
        for name, member in vars(base).items()
        if not name.startswith(("_", "model_"))
        and name not in inspect.get_annotations(base)  # a field's default may be a function
        and (inspect.isfunction(member) or isinstance(member, kinds))
    }


PROMPTS = prompts_by_module()
FUNCTIONS = [name for name, thing in exported("twin").items() if inspect.isfunction(thing)]


@pytest.mark.parametrize("name", PROMPTS)
def test_every_example_runs_and_prints_what_it_shows(name, tmp_path, monkeypatch):
    # twin.arguments wraps a function only in its package, so its own module still has the original.
    # Examples start with no names, so that they work when pasted.
    monkeypatch.chdir(tmp_path)
    results = doctest.testmod(import_module(name), globs={}, verbose=False, report=False)
    assert (results.failed, results.attempted) == (0, PROMPTS[name])


@pytest.mark.parametrize("package", PACKAGES)
def test_every_exported_function_and_class_has_its_own_docstring(package):
    assert [name for name, each in exported(package).items() if not has_own_docstring(each)] == []


@pytest.mark.parametrize("package", PACKAGES)
def test_every_public_method_and_property_has_a_docstring(package):
    bare = [
        f"{name}.{member}"
        for name, kind in exported(package).items()
        if inspect.isclass(kind)
        for member in public_members(kind)
        if not inspect.getdoc(getattr(kind, member))
    ]
    assert bare == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_main_function_describes_each_parameter_and_has_an_example(name):
    function = getattr(twin, name)
    text = inspect.getdoc(function)
    section = text.partition("Parameters\n----------\n")[2].partition("\n---")[0]
    headings = " ".join(line for line in section.splitlines() if not line.startswith(" "))
    assert set(inspect.signature(function).parameters) <= set(re.findall(r"\w+", headings))
    assert ">>> " in text
