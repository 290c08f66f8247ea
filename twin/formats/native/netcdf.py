"""What twin's netCDF files share: the header, the checksum, and arrays with units."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import version
from io import SEEK_END, BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from h5netcdf import File, Group
from numpy.typing import ArrayLike

from ...errors import InputError
from ...fields.basics import Real
from ..files import damage_as_error, read_bytes, replacing
from ..hdf5 import check_structure

FORMAT_VERSION = 3  # of a pattern. A scan has 2 for several beams or no phase, and otherwise 1

_SETTING = "settings_"
_SEAL = b"twin sha256 "
_SECTOR = 4096  # the seal has one to itself, so that no damaged sector hides itself
_SUPERBLOCK = b"\x89HDF\r\n\x1a\n\0"  # of the version whose bytes 40 to 48 give the data's end
Quantity = tuple[Real, str]  # with its unit


@contextmanager
def creating(
    path: Path | BytesIO, content: str, settings: dict[str, str], format_version: int = 1
) -> Iterator[Group]:
    # HDF5 does not recover from a failed write, so the disk is met only with the finished bytes.
    buffer = path if isinstance(path, BytesIO) else BytesIO()
    with File(buffer, "w") as file:
        file.attrs.update(
            content=content,
            format_version=format_version,
            software=f"range-twin {version('range-twin')}",
            time_convention="exp(+jwt)",
            **{_SETTING + name: text for name, text in settings.items()},
        )
        yield file
    buffer.seek(0, SEEK_END)
    buffer.write(bytes(-buffer.tell() % _SECTOR))
    buffer.write(_seal(buffer.getbuffer()))
    if isinstance(path, Path):
        with replacing(path) as temporary:
            temporary.write_bytes(buffer.getbuffer())


@contextmanager
def opening(source: Path | bytes) -> Iterator[Group]:
    with damage_as_error("is not a netCDF-4 file"):
        data = source if isinstance(source, bytes) else read_bytes(source)
        _check_seal(data)
        with File(BytesIO(data), "r") as file:
            if file.attrs.get("content") not in ("scan", "pattern"):
                raise InputError("is netCDF, but not a scan or a pattern that twin wrote")
            if file.attrs["format_version"] > FORMAT_VERSION:
                raise InputError(
                    f"has format {file.attrs['format_version']}: upgrade twin to read it"
                )
            yield file


def _seal(body: memoryview) -> bytes:
    """Return the checksum that follows a file's HDF5 data, where other readers do not look."""
    return _SEAL + hashlib.sha256(body).hexdigest().encode()


def _check_seal(data: bytes) -> None:
    """Refuse damaged data before HDF5 sees it.

    A file has no seal if release 0.2 wrote it, or if another program has saved it since.
    """
    body, seal = memoryview(data)[: -len(_SEAL) - 64], data[-len(_SEAL) - 64 :]
    if seal.startswith(_SEAL):
        if seal != _seal(body):
            raise InputError("is damaged: its checksum is wrong")
        return
    if data.startswith(_SUPERBLOCK) and int.from_bytes(data[40:48], "little") < len(data):
        raise InputError("is damaged: its checksum is lost")
    check_structure(data, BytesIO(data))


def read_settings(file: Group) -> dict[str, str]:
    return {
        k.removeprefix(_SETTING): str(v) for k, v in file.attrs.items() if k.startswith(_SETTING)
    }


def put(
    group: Group, name: str, dimensions: Sequence[str], data: ArrayLike, units: str = "1"
) -> None:
    """Store an array; a complex one as re<name> and im<name>."""
    array = np.asarray(data)
    if np.iscomplexobj(array):
        put(group, "re" + name, dimensions, array.real, units)
        put(group, "im" + name, dimensions, array.imag, units)
        return
    for dimension, size in zip(dimensions, array.shape, strict=True):
        if dimension not in group.dimensions:
            group.dimensions[dimension] = size
    stored = array.astype(np.int8) if array.dtype == bool else array
    variable = group.create_variable(
        name, tuple(dimensions), data=stored, fletcher32=bool(array.size)
    )
    variable.attrs["units"] = units


def get(group: Group, name: str) -> Any:
    """Read an array that `put` stored, or return None."""
    if name in group.variables:
        return group.variables[name][...]
    if "re" + name in group.variables:
        return get(group, "re" + name) + 1j * get(group, "im" + name)
    return None


def write_image(path: Path, axes: dict[str, Quantity], values: dict[str, Quantity]) -> None:
    with creating(path, "image", {}) as file:
        for name, (nodes, unit) in axes.items():
            put(file, name, [name], nodes, unit)
        for name, (array, unit) in values.items():
            put(file, name, list(axes), array, unit)
