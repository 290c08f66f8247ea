"""The HDF5 file that openEMS's nf2ff writes: E at a radius, on a grid of θ and φ."""

from pathlib import Path

import h5py
import numpy as np

from ...errors import InputError
from ...fields import Pattern, wavenumber
from ...fields.basics import IMPEDANCE, Complex
from ..format import Format
from ..hdf5 import numbers, reading
from ..listings import Block, make_pattern
from ..options import ReadOptions
from ..redundancy import check_keys, note_mismatch


def read(path: Path, options: ReadOptions) -> Pattern:
    with reading(path) as file:
        if "nf2ff" not in file:
            kind = "a field dump of openEMS" if "FieldData" in file else "HDF5"
            raise InputError(f"is {kind}, and not a far field from openEMS's nf2ff")
        theta, phi, radius = (
            numbers(file[f"Mesh/{name}"]).ravel() for name in ("theta", "phi", "r")
        )
        about = {key: np.ravel(value).astype(float) for key, value in file["nf2ff"].attrs.items()}
        check_keys(
            [key for key, value in about.items() if (value != 1).any()],
            ("Frequency", "Prad", "Dmax"),
        )
        blocks = []
        for number, (frequency, radiated, peak) in enumerate(
            zip(about["Frequency"], about["Prad"], about["Dmax"], strict=True)
        ):
            values = np.array(
                [
                    _component(file, name, number, (len(theta), len(phi)))
                    for name in ("theta", "phi")
                ]
            )
            values *= radius[0] * np.exp(1j * wavenumber(frequency) * radius[0])
            top = 4 * np.pi * np.sum(np.abs(values) ** 2, axis=0).max() / (2 * IMPEDANCE)
            # Version 0.0.35 leaves the radius out of Dmax.
            if not np.isclose(top / np.array([1, radius[0] ** 2]), peak * radiated, 0.02, 0).any():
                note_mismatch("its strongest field does not give its Dmax")
            angles = theta.repeat(len(phi)), np.tile(phi, len(theta))
            stated = radiated if 0 < radiated < np.inf else None
            blocks.append(Block(number, float(frequency), *angles, values, radiated=stated))
    return make_pattern(blocks, options)


def _component(file: h5py.File, name: str, number: int, shape: tuple[int, int]) -> Complex:
    """Read one component. Up to version 0.0.36, its parts are apart and θ runs fastest."""
    key = f"nf2ff/E_{name}/FD/f{number}"
    found = (
        numbers(file[key])
        if key in file
        else (numbers(file[f"{key}_real"]) + 1j * numbers(file[f"{key}_imag"])).T
    )
    if found.shape != shape:
        raise InputError(f"its E_{name} does not have the shape of its mesh")
    return found.ravel().astype(complex)


FORMAT = Format("openEMS far field", (".h5", ".hdf5"), read)
