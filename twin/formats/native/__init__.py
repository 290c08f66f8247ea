"""twin's own files. Every stored name is stated here, so no renaming changes a file."""

from pathlib import Path

from ..format import Content, Format
from ..options import ReadOptions
from . import pattern_netcdf, scan_netcdf
from .netcdf import opening


def _read(path: Path, options: ReadOptions) -> Content:
    with opening(path) as file:
        return (scan_netcdf if file.attrs["content"] == "scan" else pattern_netcdf).read(file)


NETCDF = Format(
    "twin netCDF", (".nc",), _read, pattern_netcdf.write, scan_netcdf.write, levels=True
)
