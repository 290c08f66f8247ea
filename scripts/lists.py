"""Write the manual's tables of keys and flags from the code.

A page asks for a table with a cog marker that calls one of the functions here. With --check,
nothing is written, and the status is 1 if a page is out of date or leaves something out.
"""

import importlib
import inspect
import math
import pkgutil
import sys
import typing
from pathlib import Path

import cogapp
import pydantic
import typer

# Reading each key's docstring would slow twin's start, so it is asked for only here.
pydantic.BaseModel.model_config["use_attribute_docstrings"] = True

from twin.cli import app  # noqa: E402
from twin.cli.flags import GROUPS  # noqa: E402
from twin.scenario import Scenario  # noqa: E402
from twin.scenario.section import Section  # noqa: E402

PAGES = sorted((Path(__file__).parents[1] / "docs").glob("*.md"))
SHARED = {
    "identity": "the [words for its heading](laboratory.md#traceability)",
    "processing": "the [options for a scan](#options-for-a-scan)",
    "reading": "the [reading options](formats.md#reading-options)",
}

listed: set[str] = set()  # the keys, descriptions and commands that some page has


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    cells = ([cell.replace("|", r"\|") for cell in line] for line in lines)
    print("", *(f"| {' | '.join(line)} |" for line in cells), "", sep="\n")


def described(text, default, choices=()):
    """The meaning and the default. A last sentence that starts "By default" is the latter."""
    listed.add(text)
    meaning, _, said = " ".join(text.split()).partition(" By default, ")
    words = ", ".join(f"`{choice}`" for choice in choices)
    one_of = f" One of {words}." * (len(choices) > 1)
    return [meaning + one_of, said.removesuffix(".") or default]


def parts(hint):
    yield hint
    for each in typing.get_args(hint):
        yield from parts(each)


def enclosed(hint, name):
    """What the validators of a type hold under this name."""
    functions = filter(inspect.isfunction, (getattr(each, "func", None) for each in parts(hint)))
    held = (inspect.getclosurevars(function).nonlocals for function in functions)
    return next((each[name] for each in held if name in each), None)


def written(value, unit):
    if isinstance(value, list | tuple) and value:
        return ", ".join(written(each, unit) for each in value)
    if isinstance(value, bool | str):
        return f"`{str(value).lower() if isinstance(value, bool) else value}`"
    if not isinstance(value, int | float) or not math.isfinite(value):
        return ""
    number = math.degrees(value) if unit.startswith("deg") else value
    return f"{number:g} {unit}".strip().replace(" deg", "°").replace("-", "−")


def section(name):
    module, _, kind = name.rpartition(".")
    return getattr(importlib.import_module(f"twin.scenario.{module}"), kind)


def sections_in(hint):
    kinds = enclosed(hint, "kinds") or {}
    found = (each for each in parts(hint) if inspect.isclass(each))
    return [*kinds.values(), *(each for each in found if issubclass(each, Section))]


def description(kind, key):
    owners = (base.model_fields.get(key) for base in kind.__mro__ if issubclass(base, Section))
    return next((each.description for each in owners if each and each.description), None)


def key_cells(kind, key):
    field = kind.model_fields[key]
    hint = field.rebuild_annotation()
    text = description(kind, key)
    listed.add(key)
    literals = (each for each in parts(hint) if typing.get_origin(each) is typing.Literal)
    choices = [word for each in literals for word in typing.get_args(each)]
    option = enclosed(hint, "option")
    unit = (enclosed(hint, "example") or " ").split(" ")[1]
    default = "needed" if field.is_required() else written(field.default, unit)
    if key == "read":
        text = sections_in(hint)[0].__doc__
    return text and described(text, default, choices or (option and option.choices) or ())


def own_keys(kind):
    return [key for key in kind.model_fields if key in inspect.get_annotations(kind)]


def keys(*names, only=(), without=(), preset=False):
    """The keys that these sections declare themselves, or `only` some of all that they have."""
    rows = {
        key: [f"`{key}`", *cells]
        for kind in map(section, names)
        for key in only or own_keys(kind)
        if key not in without and (cells := key_cells(kind, key))
    }
    if preset:  # which has the defaults
        table(["Key", "Meaning"], [row[:2] for row in rows.values()])
    else:
        table(["Key", "Meaning", "Default"], rows.values())


def keys_by_kind(name, common, without=()):
    """The keys that only some kinds of a section have."""
    found = {}
    for label, kind in section(name).items():
        for key in kind.model_fields if label not in without else ():
            if key not in section(common).model_fields:
                found.setdefault((f"`{key}`", *key_cells(kind, key)), []).append(f"`{label}`")
    rows = [[key, ", ".join(labels), *cells] for (key, *cells), labels in found.items()]
    table(["Key", "For", "Meaning", "Default"], rows)


def command(path):
    found = typer.main.get_command(app)
    for name in path.split():
        found = found.resolve_command(typer.Context(found), [name])[1]
    return found


def flag_cells(flag):
    value = "" if flag.is_flag else f" {flag.metavar or 'NAME'}"
    names = ", ".join(f"`{name}{value}`" for name in flag.opts + flag.secondary_opts)
    text, _, choices = flag.help.partition(" One of: ")
    default = "needed" if flag.required else "" if flag.is_flag else written(flag.default, "")
    meaning, default = described(text, default, choices[:-1].split(", "))
    return [names, meaning + " May be repeated." * flag.multiple, default]


def flags_of(group):
    """Those of a group that several commands share."""
    options, _ = GROUPS[group]
    names = [f"flag_{name}" for key, each in options.items() for name in (key, each.flag)]
    return [flag for flag in command("report").params if flag.name in names]


def flags(path):
    """A command's usage, its purpose and its own flags."""
    listed.add(path)
    found = command(path)
    taken = inspect.signature(inspect.unwrap(found.callback)).parameters
    shared = {flag.name for group in GROUPS if group in taken for flag in flags_of(group)}
    arguments = [each for each in found.params if each.param_type_name == "argument"]
    words = [(each.metavar or each.name).upper() + "..." * (each.nargs < 0) for each in arguments]
    words = [w if each.required else f"[{w}]" for w, each in zip(words, arguments, strict=True)]
    also = ", and ".join(text for group, text in SHARED.items() if group in taken)
    print(f"\n`{' '.join(['twin', path, *words])}`\n")
    print(" ".join(found.help.split()) + f" It also takes {also}." * bool(also))
    own = [each for each in found.params if each not in arguments and each.name not in shared]
    table(["Option", "Meaning", "Default"], map(flag_cells, own))


def shared_flags(group):
    table(["Option", "Meaning", "Default"], map(flag_cells, flags_of(group)))


def names(text):
    """Some of the library's names, each with the first sentence of its docstring."""
    found = {name: pkgutil.resolve_name(name) for name in (f"twin.{each}" for each in text.split())}
    firsts = ((name, inspect.getdoc(each).partition("\n\n")[0]) for name, each in found.items())
    table(["Name", "Purpose"], [[f"`{name}`", " ".join(first.split())] for name, first in firsts])


def unlisted_keys(kind=Scenario, path=""):
    for key, field in kind.model_fields.items():
        inner = sections_in(field.rebuild_annotation())
        for each in inner:
            yield from unlisted_keys(each, f"{path}{key}.")
        named = description(kind, key) or key  # a rotary axis shares a linear one's descriptions
        if not inner and named not in listed and key != "kind" and not path.endswith("keep_out."):
            yield path + key


def unlisted_commands(path=""):
    for name in getattr(command(path), "commands", ()):
        yield from unlisted_commands(f"{path} {name}".strip())
    if not hasattr(command(path), "commands") and path not in listed:
        yield f"twin {path}"


if __name__ == "__main__":
    mode = "--check" if "--check" in sys.argv else "-r"
    prologue = "from __main__ import flags, keys, keys_by_kind, names, shared_flags"
    words = ["cog", mode, "-P", "-U", "--verbosity=1", "-p", prologue, *map(str, PAGES)]
    failed = cogapp.Cog().main(words)
    missing = [] if failed else sorted({*unlisted_keys(), *unlisted_commands()})
    sys.exit(f"No page lists {', '.join(missing)}" if missing else bool(failed))
