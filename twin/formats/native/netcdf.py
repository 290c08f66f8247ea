"""What scan.nc and pattern.nc share: the header, arrays with units, and records of arrays."""

import dataclasses
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import version
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from h5netcdf import File, Group
from numpy.typing import ArrayLike

from ...errors import InputError
from ...fields import Dipoles, Region, SphericalWaves
from ...fields.expansions.combined import Mean, Placed
from ...fields.expansions.cylindrical_waves import CylindricalWaves
from ...fields.expansions.plane_waves import PlaneWaves
from ...fields.region import Map
from ..files import replacing

FORMAT_VERSION = 2  # which only several beams, or a scan with no phase, need

# For each kind of record: its class, and the stored name of each of its fields, in their order.
_RECORDS: dict[str, tuple[type, str]] = {
    "dipoles": (Dipoles, "frequency positions electric magnetic"),
    "plane-waves": (PlaneWaves, "frequency reactions probes middle step horizon degree"),
    "rings": (CylindricalWaves, "frequency theta harmonics degree"),
    "spherical-waves": (SphericalWaves, "frequency modes"),
    "placed": (Placed, "inner origin axes"),
    "mean": (Mean, "parts"),
    "map": (Map, "marks"),
    "region": (Region, "caps"),
}
_SETTING = "settings_"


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
    if isinstance(path, Path):
        with replacing(path) as temporary:
            temporary.write_bytes(buffer.getbuffer())


@contextmanager
def opening(path: Path | BytesIO) -> Iterator[Group]:
    if isinstance(path, Path) and not path.is_file():
        raise InputError("cannot be read: there is no such file")
    try:
        with File(path, "r") as file:
            if file.attrs.get("content") not in ("scan", "pattern"):
                raise InputError("is netCDF, but not a scan or a pattern that twin wrote")
            if file.attrs["format_version"] > FORMAT_VERSION:
                raise InputError(
                    f"has format {file.attrs['format_version']}: upgrade twin to read it"
                )
            yield file
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, IndexError, RuntimeError) as error:
        raise InputError(f"is damaged, or is not a netCDF-4 file ({error})") from None


def settings_of(file: Group) -> dict[str, str]:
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
    """An array that `put` stored, or None."""
    if name in group.variables:
        return group.variables[name][...]
    if "re" + name in group.variables:
        return group.variables["re" + name][...] + 1j * group.variables["im" + name][...]
    return None


def put_records(parent: Group, name: str, records: Sequence[Any]) -> None:
    """Store records in SI units and radians, each in a numbered group under `name`."""
    holder = parent.create_group(name)
    for number, record in enumerate(records):
        group = holder.create_group(str(number))
        group.attrs["kind"] = kind = next(k for k in _RECORDS if isinstance(record, _RECORDS[k][0]))
        for key, field in zip(_RECORDS[kind][1].split(), dataclasses.fields(record), strict=True):
            value = getattr(record, field.name)
            if isinstance(value, tuple):
                put_records(group, key, value)
            elif dataclasses.is_dataclass(value):
                put_records(group, key, [value])
                group.groups[key].attrs["single"] = 1
            elif isinstance(value, np.ndarray):
                dimensions = [f"{key}_{axis}" for axis in range(value.ndim)]
                put(group, "_" * np.iscomplexobj(value) + key, dimensions, value, "SI")
            else:
                group.attrs[key] = value


def get_records(parent: Group, name: str) -> tuple[Any, ...]:
    def value(group: Group, field: str) -> Any:
        if field in group.groups:
            records = get_records(group, field)
            return records[0] if "single" in group.groups[field].attrs else records
        if field in group.attrs:
            return group.attrs[field].item()
        return group.variables[field][...] if field in group.variables else get(group, "_" + field)

    holder = parent.groups[name]
    groups = [holder.groups[str(number)] for number in range(len(holder.groups))]
    kinds = [_RECORDS[group.attrs["kind"]] for group in groups]
    return tuple(
        kind(*(value(group, key) for key in keys.split()))
        for (kind, keys), group in zip(kinds, groups, strict=True)
    )
