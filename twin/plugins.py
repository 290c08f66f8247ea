"""A user's own function, given as module:function, as file.py:function or by an entry point."""

import importlib
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache, reduce
from importlib.metadata import entry_points
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from .errors import InputError, suggestion
from .progress import LOG


class Plugin(str):
    """A plug-in is a function's name, which carries the function along."""

    function: Callable[..., Any]

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Make any failure in a block one message, with the last line of the user's that ran."""
        try:
            yield
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)
            own = [f for f in frames if not any(p in f.filename for p in _NOT_THE_USERS)]
            where = "".join(f" ({Path(f.filename).name}, line {f.lineno})" for f in own[-1:])
            kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
            if own and isinstance(error, ModuleNotFoundError):
                where += ". Workers get only the files that a scenario names"
            raise InputError(f"{self}: {kind}{error}{where}") from error


_NOT_THE_USERS = str(Path(__file__).parent), "site-packages", "contextlib", "importlib"


def locate_file(name: str) -> Path:
    """Return the file that a name would stand for, if there were one."""
    return Path(name.rpartition(":")[0].removesuffix(".py") + ".py")


def choose_or_load(
    name: str | Callable[..., Any], choices: Iterable[str], group: str, file: Path | None = None
) -> str:
    """Return one of the built-in `choices`, or else load a `Plugin`, whose module may be `file`."""
    if isinstance(name, Plugin):
        return name
    if callable(name):
        plugin = Plugin(getattr(name, "__name__", "own"))
        plugin.function = name
        return plugin
    if (plain := name.strip().lower()) in choices:
        return plain
    points, plugin = {point.name: point for point in entry_points(group=group)}, Plugin(name)
    module, colon, function = name.rpartition(":")
    if not colon and name not in points:
        known = [*choices, *points]
        remedy = suggestion(name, known) if known else "Name a function as file.py:function."
        raise InputError(f"{name!r} is not known. {remedy}")
    with plugin.blamed():
        if not colon:
            LOG.info("Running the code in the installed %s", points[name].value)
            plugin.function = points[name].load()
        elif (file := file or locate_file(name)).is_file() or module.endswith(".py"):
            LOG.info("Running the code in %s", file.resolve(strict=True))
            plugin.function = getattr(_run(file.resolve(), file.read_bytes()), function)
        else:
            if package := find_spec(
                module.partition(".")[0]
            ):  # which, unlike a module's, runs none
                LOG.info("Running the code in %s, from %s", module, package.origin)
            plugin.function = reduce(getattr, function.split("."), importlib.import_module(module))  # type: ignore[assignment]
        if not callable(plugin.function):
            raise InputError("it is not a function")
    return plugin


@lru_cache(8)
def _run(path: Path, source: bytes) -> ModuleType:
    """Run a file as a module whose name hides no other. It can import its neighbours."""
    module = sys.modules[f"twin_plugin_{path.stem}"] = ModuleType(f"twin_plugin_{path.stem}")
    module.__file__ = str(path)
    sys.path.append(str(path.parent))
    try:
        exec(compile(source, path, "exec"), vars(module))
    finally:
        sys.path.remove(str(path.parent))
    return module
