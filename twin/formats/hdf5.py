"""Read HDF5 files, which may be damaged or claim any size."""

import mmap
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ..errors import InputError, require_memory
from .files import damage_as_error
from .lines import LARGEST

_MOST_COMPRESSION = 2000  # deflate reaches about 1,000


@contextmanager
def reading(path: Path) -> Iterator[h5py.File]:
    with damage_as_error("is not the HDF5 file that it seems"), h5py.File(path, "r") as file:
        with path.open("rb") as raw, mmap.mmap(raw.fileno(), 0, access=mmap.ACCESS_READ) as data:
            check_structure(data, path)
        yield file


def check_structure(data: bytes | mmap.mmap, source: Path | BytesIO) -> None:
    """Refuse a file on which HDF5 would hang, or whose arrays are far larger than it is."""

    def check_size(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and item.nbytes > _MOST_COMPRESSION * len(data):
            raise InputError(f"is damaged: it cannot hold the {item.size:,} values of its {name}")

    with h5py.File(source, "r") as file:
        _check_heaps(data)
        file.visititems(check_size)


def _check_heaps(data: bytes | mmap.mmap) -> None:
    """Refuse a gap in a heap of strings, on which HDF5 loops for ever and ignores Ctrl-C."""
    for start in [found.start() for found in re.finditer(rb"GCOL\x01\0\0\0", data)]:
        at, end = start + 16, start + struct.unpack_from("<Q", data, start + 8)[0]
        while at + 16 <= end:
            index, size = struct.unpack_from("<H6xQ", data, at)
            if not (index or size):
                raise InputError("is damaged: part of it is blank")
            at += 16 + -(-size // 8) * 8 if index else size


def read_array(dataset: h5py.Dataset) -> Any:
    """Read a real or complex array in double precision."""
    stored = 0 if dataset.external or dataset.is_virtual else dataset.id.get_storage_size()
    if dataset.nbytes > _MOST_COMPRESSION * stored:
        raise InputError(f"does not hold the values of its {dataset.name}")
    require_memory(64 * dataset.size, "reading it", "Split it")
    found = np.asarray(dataset[()])
    if found.dtype.names:
        found = found[found.dtype.names[0]] + 1j * found[found.dtype.names[-1]]
    with np.errstate(invalid="ignore"):
        return found.astype(complex if np.iscomplexobj(found) else float)


def numbers(dataset: h5py.Dataset) -> Any:
    """Read an array in double precision, and refuse any value that is not finite."""
    if not (np.abs(found := read_array(dataset)) < LARGEST).all():
        raise InputError(f"its {dataset.name} holds values that are not finite")
    return found
