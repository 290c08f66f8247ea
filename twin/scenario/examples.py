"""The scenarios that ship with twin."""

from pathlib import Path

from ..errors import InputError, suggestion
from ..formats.files import write_text
from ..formats.outputs import check_target
from .loading import load

_PACKAGE = Path(__file__).resolve().parents[1]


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
