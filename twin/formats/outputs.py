"""The one rule for replacing files, and the folder of results that follows it.

An input is never replaced. Anything else that exists needs `overwrite`, unless it is an earlier
result of the same kind. Nothing is ever deleted but a file that is still as twin wrote it.
"""

import hashlib
import json
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import is_dataclass
from pathlib import Path
from typing import Literal, Self

from platformdirs import user_cache_path

from ..errors import InputError
from .files import StrPath, remove_partial_files, write_json

Kind = Literal["pattern", "positions", "picture", "served scenario"]

MANIFEST, LOCK = ".twin.json", ".twin.lock"
_OVERWRITE = "pass --overwrite (overwrite=True in Python)"


def check_target(
    path: StrPath, kind: Kind | None = None, inputs: object = (), overwrite: bool = False
) -> Path:
    """Return the path of a file that is to be written, or refuse what it would replace.

    `inputs` is whatever the work was given: paths, or lists and options that hold them.
    """
    path = Path(path)
    for folder in filter(Path.is_file, path.parents):
        raise InputError(f"{path}: cannot be written: {folder} is a file")
    if not os.path.lexists(path):
        return path
    if not path.is_file():
        raise InputError(f"{path}: cannot be written: it exists, and is not a file")
    if _is_among(path, inputs):
        raise InputError(f"{path}: the output would replace its own input. Choose another name")
    if not (overwrite or (kind and _holds(path, kind))):
        other = f", and is not a {kind} file as twin wrote it" if kind else ""
        raise InputError(f"{path} exists already{other}. Choose another name, or {_OVERWRITE}")
    return path


def note_result(path: StrPath, kind: Kind) -> None:
    """Note that twin has just written a file, so that it may be replaced while it is unchanged."""
    with suppress(OSError):  # the file then counts as the user's own
        (note := _note_of(Path(path))).parent.mkdir(parents=True, exist_ok=True)
        note.write_text(f"{kind} {_hash(Path(path))}", "utf-8")


def _note_of(path: Path) -> Path:
    """Name a file's note. It is in the user's cache, since few formats have room for a mark."""
    name = hashlib.sha256(os.fsencode(path.resolve())).hexdigest()
    return user_cache_path("range-twin") / "results" / name


def _holds(path: Path, kind: Kind) -> bool:
    from .native.netcdf import opening

    with suppress(InputError, OSError):
        if path.suffix.lower() == ".nc":
            with opening(path) as stored:
                return bool(stored.attrs["content"] == kind)
        return _note_of(path).read_text("utf-8") == f"{kind} {_hash(path)}"
    return False


def _is_among(path: Path, inputs: object) -> bool:
    """Say whether a file is an input by any of its names, or lies in a folder that is one."""
    return any(each.samefile(path) or each.samefile(path.parent) for each in _paths(inputs))


def _paths(given: object) -> Iterator[Path]:
    if isinstance(given, str | os.PathLike):
        if os.path.exists(given):  # noqa: PTH110  (which, unlike Path's, takes any text)
            yield Path(given)
    elif isinstance(given, list | tuple) or is_dataclass(given):
        for part in given if isinstance(given, list | tuple) else vars(given).values():
            yield from _paths(part)


class OutputFolder:
    """An output folder holds results, and one process has it for the length of a `with` block.

    Its manifest has the hash of each file that twin wrote there, and names the last `job`. Those
    files may be replaced without `overwrite` by the same job, or by one that is `resuming`.
    """

    def __init__(
        self,
        path: StrPath,
        inputs: object = (),
        overwrite: bool = False,
        job: str | None = None,
        resuming: bool = False,
    ) -> None:
        self.path, self._inputs, self._job = Path(path), inputs, job
        self.overwrite, self.resuming = overwrite, resuming
        self._opened: set[str] = set()
        self._hashes: dict[str, str | None] = {}
        self._read_manifest()

    def __enter__(self) -> Self:
        from filelock import FileLock, Timeout

        self._lock = FileLock(self.path / LOCK, blocking=False, thread_local=False)
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self._lock.acquire()
        except Timeout:
            raise InputError(f"{self.path}: another run is using it") from None
        except OSError as error:
            message = f"{self.path}: cannot be made a folder to write in: {error.strerror}"
            raise InputError(message) from None
        self._read_manifest()
        for name in self._hashes:
            remove_partial_files(self.path / name)
        return self

    def __exit__(self, *_: object) -> None:
        try:
            if self._opened:
                self._hashes |= {name: _hash(self.path / name) for name in self._opened}
                self._hashes = {n: h for n, h in self._hashes.items() if (self.path / n).exists()}
                self._write_manifest()
        finally:
            with suppress(OSError):  # Windows removes it as it is released
                (self.path / LOCK).unlink()
            self._lock.release()

    def check(self, *names: str) -> None:
        """Refuse, before any work is done, if one of these files could not be written."""
        again = self.resuming or (self._job is not None and self._job == self._last_job)
        paths = {name: check_target(self.path / name, None, self._inputs, True) for name in names}
        taken = [
            name
            for name, path in paths.items()
            if path.exists() and not (self.overwrite or (again and self.wrote(name)))
            if name not in self._opened
        ]
        if taken:
            remedy = "Move that away" if self.resuming else f"Choose another, or {_OVERWRITE}"
            raise InputError(f"the folder {self.path} already has {', '.join(taken)}. {remedy}")

    def file(self, name: str) -> Path:
        """Return the path of a file that is about to be written, and note it as twin's."""
        self.check(name)
        self.adopt([name])
        self._write_manifest()
        return self.path / name

    def adopt(self, names: Iterable[str]) -> None:
        """Take these files as this job's own, whatever they hold."""
        self._opened.update(names := list(names))
        self._hashes |= dict.fromkeys(names)

    def lists(self, name: str) -> bool:
        """Say whether the manifest has this name."""
        return name in self._hashes

    def wrote(self, name: str) -> bool:
        """Say whether a file is as twin left it. One has no hash if twin was killed meanwhile."""
        return self.lists(name) and self._hashes[name] in (None, _hash(self.path / name))

    def clear(self, *names: str) -> None:
        """Delete those of these files that twin wrote, and that this job does not read."""
        for name in names:
            path = self.path / name
            if path.is_file() and self.wrote(name) and not _is_among(path, self._inputs):
                path.unlink()
                del self._hashes[name]
                self._opened.discard(name)

    def _read_manifest(self) -> None:
        try:
            manifest = json.loads((self.path / MANIFEST).read_bytes())
            self._last_job, self._hashes = manifest["job"], dict(manifest["files"])
        except (OSError, ValueError, KeyError, TypeError):
            self._last_job, self._hashes = None, {}

    def _write_manifest(self) -> None:
        write_json(self.path / MANIFEST, {"job": self._job, "files": self._hashes})


def _hash(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
