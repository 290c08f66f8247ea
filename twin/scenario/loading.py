"""Find and read a scenario file, and turn each mistake in it into one plain message."""

import copy
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from ..errors import InputError, blaming, suggestion
from ..fields import wavelength
from ..formats.files import StrPath, read_text, write_text
from ..formats.outputs import check_target
from .imaged import Panelled
from .quantities import UNITS_READ
from .schema import Frequencies, Scenario
from .section import explain
from .tolerances import Tolerances

_TYPOGRAPHY = str.maketrans("“”„‘’\xa0−–\x1a\ufeff", '"""\'\' --  ')

Source = Scenario | StrPath | Mapping[str, Any]
_PACKAGE = Path(__file__).resolve().parents[1]


def load(
    source: StrPath | Mapping[str, Any], overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """Read and check a scenario: the description of an antenna, a range and a scan.

    Parameters
    ----------
    source
        A TOML file, or the same as nested dictionaries. Quantities are text with a unit, such as
        "10 GHz" or "3 lambda". A bare length is in metres, and a bare angle is in degrees. Files
        that it names are relative to its own folder, or for dictionaries to the current one.
    overrides
        Dotted keys, such as "scan.step", with values as the file would give them. None removes a
        key.

    Returns
    -------
    Scenario
        With its quantities in SI units and radians.

    Raises
    ------
    InputError
        If the file cannot be read, or a key is unknown, missing or wrong. The message names it.

    Examples
    --------
    >>> import twin
    >>> aut, scan = {"kind": "aperture", "size": "60 mm"}, {"surface": "sphere", "radius": "0.3 m"}
    >>> source = {"frequency": "10 GHz", "aut": aut, "scan": scan}
    >>> scenario = twin.load(source, {"scan.radius": "500 mm"})
    >>> scenario.frequency, scenario.scan.radius
    ([10000000000.0], 0.5)
    """
    name = "scenario" if isinstance(source, Mapping) else str(source)
    return from_data(read_data(source), name, Path(name).parent, {}, overrides)


def as_scenario(source: Source) -> Scenario:
    return source if isinstance(source, Scenario) else load(source)


def apply_changes(scenario: Scenario, overrides: Mapping[str, Any]) -> Scenario:
    return from_data(scenario.data, scenario.source, scenario._folder, scenario.files, overrides)


def find_unit(scenario: Scenario, key: str) -> str:
    """Find the unit in which a key takes a bare number, from how it reads a wrong one."""
    token = UNITS_READ.set(units := dict[str, str]())
    try:
        with suppress(InputError):
            apply_changes(scenario, {key: "1 ?"})
    finally:
        UNITS_READ.reset(token)
    return units.get("1 ?", "")


def read_data(source: StrPath | Mapping[str, Any]) -> dict[str, Any]:
    with blaming(source):
        return dict(source) if isinstance(source, Mapping) else _read(Path(source))


def from_data(
    data: dict[str, Any],
    name: str,
    folder: Path,
    moved: dict[str, Path],
    overrides: Mapping[str, Any] | None = None,
    trusted: bool = True,
) -> Scenario:
    """Check a scenario whose files are in `folder`, unless they have been `moved`.

    It may name code only if it is `trusted`, as one that the user gave is.
    """
    data, files = _plain(data), dict[str, Path]()
    with blaming(name):
        for key, value in (overrides or {}).items():
            _set(data, key, _plain(value))
        context = {
            "folder": folder,
            "wavelength": _shortest_wavelength(data),
            "files": files,
            "moved": moved,
            "own words": list(flatten_keys(data).values()) if trusted else [],
        }
        try:
            scenario = Scenario.model_validate(data, context=context)
        except ValidationError as error:
            raise InputError(explain(error)) from None
    scenario._source, scenario._data, scenario._folder, scenario._files = name, data, folder, files
    return scenario


def dish_from(data: Mapping[str, Any], name: str, frequency: float) -> Panelled:
    """Read the dish in the [aut] of a scenario, which need have nothing else."""
    with blaming(f"{name}: aut"):
        if not isinstance(aut := data.get("aut"), dict) or aut.get("kind") != "panelled-reflector":
            raise InputError('it is not of the kind "panelled-reflector". Name one with --dish')
        aut = {key: value for key, value in aut.items() if key != "envelope"}
        try:
            return Panelled.model_validate(aut, context={"wavelength": wavelength(frequency)})
        except ValidationError as error:
            raise InputError(explain(error)) from None


def read_tolerances(path: Path) -> Tolerances:
    """Read the [tolerances] of a file, which need have nothing else. The rest are typical."""
    with blaming(path):
        if not isinstance(keys := _read(path).get("tolerances"), dict):
            raise InputError("it has no [tolerances]. Give such a file, or typical, or none")
        try:
            return Tolerances.model_validate({"preset": "typical"} | keys)
        except ValidationError as error:
            raise InputError(f"tolerances.{explain(error)}") from None


def parse_override(text: str) -> tuple[str, Any]:
    """Split KEY=VALUE. The value is TOML, or else a string without its quotes."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"--set {text}: write KEY=VALUE, as in scan.step='10 mm'")
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key.strip(), value.strip()


def flatten_keys(data: Mapping[str, Any]) -> dict[str, Any]:
    """Turn nested sections into dotted keys."""
    keys: dict[str, Any] = {}
    for key, value in data.items():
        inner = flatten_keys(value) if isinstance(value, dict) else None
        keys |= {key: value} if inner is None else {f"{key}.{k}": v for k, v in inner.items()}
    return keys


def nest_keys(keys: Mapping[str, Any]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for key, value in keys.items():
        _set(data, key, value)
    return data


def _read(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        return _lower_keys(tomllib.loads(text))
    except RecursionError:
        raise InputError("not valid TOML: its lists are nested too deeply") from None
    except tomllib.TOMLDecodeError as error:
        with suppress(tomllib.TOMLDecodeError):  # perhaps it has been through a word processor
            return _lower_keys(tomllib.loads(text.translate(_TYPOGRAPHY)))
        has_path = re.search(r'=\s*"[^"\n]*\\', text)
        remedy = "Write a path with /" if has_path else 'A value with a unit needs quotes: "10 GHz"'
        raise InputError(f"not valid TOML: {error}. {remedy}") from None


def _lower_keys(data: Any) -> Any:
    """Put a scenario's keys in lower case."""
    if isinstance(data, list):
        return [_lower_keys(item) for item in data]
    if not isinstance(data, dict):
        return data
    if len(lowered := {key.lower(): _lower_keys(value) for key, value in data.items()}) < len(data):
        raise InputError(f"two of the keys {', '.join(data)} differ only in their case")
    return lowered


def _set(data: Any, key: str, value: Any) -> None:
    parts = key.split(".")
    for depth, part in enumerate(parts, 1):
        index: str | int = part
        if isinstance(data, list) and part.isdecimal() and int(part) < len(data):
            index = int(part)
        elif isinstance(data, dict) and value is None and (depth == len(parts) or part not in data):
            data.pop(part, None)
            return
        elif isinstance(data, dict):
            data.setdefault(part, {})
        else:
            raise InputError(
                f"{key}: cannot be set, because {'.'.join(parts[: depth - 1])} has no '{part}'"
            )
        if depth == len(parts):
            data[index] = copy.deepcopy(value)  # type: ignore[index]
        data = data[index]  # type: ignore[index]


def _plain(value: Any) -> Any:
    """Copy a Python caller's data, with any paths and NumPy numbers as TOML can hold them."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items() if item is not None}
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return str(value) if isinstance(value, Path) else value


def _shortest_wavelength(data: dict[str, Any]) -> float:
    try:
        return wavelength(max(TypeAdapter(Frequencies).validate_python(data.get("frequency"))))
    except ValidationError:
        return 1.0  # the mistake is reported with the rest of the scenario


def examples() -> dict[str, Path]:
    """Find the examples by name. A wheel has them inside the package, and a checkout beside it."""
    folder = (
        _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent / "scenarios"
    )
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def example(name: str) -> Path:
    if name not in (known := examples()):
        raise InputError(f"there is no example '{name}'. {suggestion(name, known)}")
    return known[name]


def write_example(name: str, path: Path, overwrite: bool = False) -> Path:
    """Copy an example and its files to a .toml file, or into a folder as scenario.toml."""
    source = example(name)
    target = path if path.suffix.lower() == ".toml" else path / "scenario.toml"
    texts = {
        target.parent / name: file.read_text("utf-8") for name, file in load(source).files.items()
    }
    texts[target] = source.read_text("utf-8").replace(f"scenarios/{source.name}", target.name)
    for file in texts:
        check_target(file, None, source, overwrite)
    for file, text in texts.items():
        write_text(file, text)
    return target
