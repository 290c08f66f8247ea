"""Read files as people save them, and write files that are whole or absent."""

import glob
import json
import math
import os
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import charset_normalizer

from ..errors import InputError, require_memory

StrPath = str | os.PathLike[str]

LARGEST_FILE = 16e9  # bytes

# The encodings that text may have. Left to guess freely, charset_normalizer takes the µ and ° of a
# table for Japanese. Latin-1 reads any other code page, whose digits and column names are the same.
_NARROW = ["utf_8", "cp1252", "latin_1"]
_WIDE = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"]  # these put zero bytes in ASCII characters
_MOST_UNPACKED = 2e9  # bytes
_HARMLESS = 1e7  # bytes: so little is quick to read, however tightly it is packed
_MATLAB_HEADER, _COMPRESSED = 128, 15  # its length, and the type of an element that is packed


def read_bytes(path: Path, most: int = -1) -> bytes:
    """Read a file, or its first `most` bytes."""
    try:
        if path.exists() and not path.is_file() and not path.is_dir():
            raise InputError("is not a file")
        if most < 0:
            if (size := path.stat().st_size) > LARGEST_FILE:
                limit = f"the limit is {LARGEST_FILE / 1e9:.0f} GB"
                raise InputError(f"is {size / 1e9:,.1f} GB, and {limit}. Split it")
            require_memory(4 * size, "reading it", "Split it")
        with path.open("rb") as file:
            return file.read(most)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def read_text(path: Path, most: int = -1) -> str:
    """Read a file's text, or that of its first `most` bytes, with "\\n" for every line end."""
    data = read_bytes(path, most)
    encodings = _WIDE if b"\0" in data[:32] else _NARROW
    # A table looks nothing like prose, so no decoding is too chaotic.
    best = charset_normalizer.from_bytes(data, cp_isolation=encodings, threshold=math.inf).best()
    if best is None or "\0" in str(best):
        raise InputError("is damaged, or is not a text file")
    return str(best).removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def damage_as_error(or_else: str) -> Iterator[None]:
    """Report any failure to decode a binary file, since libraries fail in every way on one."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"is damaged, or {or_else} ({' '.join(str(error).split())[:100]})"
        ) from None


def read_opening_words(path: Path) -> str:
    """Read the start of a file in lower case, or nothing if it is not text."""
    try:
        return read_text(path, 1 << 16).lower()
    except InputError:
        return ""


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path that becomes `path` if the block succeeds."""
    temporary = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        remove_partial_files(path)
        try:
            yield temporary
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())  # or a power cut could leave the new name on no data
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None


def remove_partial_files(path: Path) -> None:
    """Delete what processes that were killed had begun to write in place of a file."""
    import psutil

    for partial in path.parent.glob(f".{glob.escape(path.name)}.*"):
        ending = re.fullmatch(r"(\d{1,9})\.part(-journal)?", partial.name[len(path.name) + 2 :])
        if ending and not psutil.pid_exists(int(ending[1])):
            partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def write_json(path: Path, data: object) -> None:
    write_text(path, json.dumps(data, indent=2) + "\n")


def check_archive(path: Path, most_compression: float = math.inf) -> None:
    """Check a zip archive, as a workbook or an .npz is."""
    with zipfile.ZipFile(path) as archive:
        size = sum(item.file_size for item in archive.infolist())
    if size > max(_HARMLESS, most_compression * path.stat().st_size):
        raise InputError(
            f"would unpack to more than {most_compression:g} times its size, as no real table does"
        )
    _check_size(size)


def check_matlab(path: Path) -> None:
    """Check a MATLAB file before version 7.3, in which each variable starts with its size."""
    size = path.stat().st_size
    with path.open("rb") as file:
        order = {b"IM": "<", b"MI": ">"}.get(file.read(_MATLAB_HEADER)[-2:])
        while order and len(tag := file.read(8)) == 8:
            kind, length = struct.unpack(f"{order}II", tag)
            end = file.tell() + length
            if kind == _COMPRESSED:
                inner = zlib.decompressobj().decompress(file.read(min(length, 4096)), 8)
                size += struct.unpack(f"{order}II", inner)[1]
            file.seek(end)
    _check_size(size)


def _check_size(size: int) -> None:
    if size > _MOST_UNPACKED:
        limit = f"the limit is {_MOST_UNPACKED / 1e9:g} GB"
        raise InputError(f"would unpack to {size / 1e9:,.1f} GB, and {limit}. Split it")
    require_memory(4 * size, "reading it", "Split it")
