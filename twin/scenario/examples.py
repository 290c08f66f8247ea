"""The scenarios that ship with twin."""

from pathlib import Path

from ..errors import InputError, suggestion

_PACKAGE = Path(__file__).resolve().parents[1]


def examples() -> dict[str, Path]:
    """By name. A wheel has them inside the package, and a checkout beside it."""
    folder = (
        _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent / "scenarios"
    )
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def example(name: str) -> Path:
    if name not in (known := examples()):
        raise InputError(f"there is no example '{name}'. {suggestion(name, known)}")
    return known[name]
