"""Refuse a packed file that would unpack to too much, before it is unpacked."""

import math
import struct
import zipfile
import zlib
from pathlib import Path

from ...errors import InputError, require_memory

_MOST_UNPACKED = 2e9  # bytes
_HARMLESS = 1e7  # bytes: so little is quick to read, however tightly it is packed
_MATLAB_HEADER, _COMPRESSED = 128, 15  # its length, and the type of an element that is packed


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
