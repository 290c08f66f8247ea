"""Tables that describe a range: an array's beams, the channels' gains and an absorber's echo."""

from pathlib import Path

import numpy as np

from ...errors import InputError, blaming
from ...fields.basics import Complex, Index, Real
from ...fields.beams import Aim
from ..options import ReadOptions
from .scan_table import frequency_column
from .sheets import read_table
from .table import Table, whole_numbers, write_table


def read_beams(path: Path) -> dict[int, Aim | Complex]:
    """Read a row for each beam with its θ and φ, or one for each element of each beam, in order."""
    with blaming(path):
        table = read_table(path, ReadOptions())
        if not table.has_complex(""):
            numbers = whole_numbers(table, "beam") if table.has("beam") else np.arange(len(table))
            if len(set(numbers)) < len(numbers):
                raise InputError("a beam is listed twice")
            aims = np.radians(table.columns("theta_deg", "phi_deg")).T.tolist()
            return dict(zip(numbers.tolist(), map(tuple, aims), strict=True))
        numbers, (weights,) = whole_numbers(table, "beam"), table.complex_columns("")
        order = whole_numbers(table, "element") if table.has("element") else np.arange(len(table))
        return {
            n: weights[numbers == n][np.argsort(order[numbers == n])]
            for n in np.unique(numbers).tolist()
        }


def read_channels(path: Path) -> tuple[Real, Complex]:
    """Read the frequencies and the gains (frequency, port) of a range's channels."""
    with blaming(path):
        table = read_table(path, ReadOptions())
        frequencies, rows = np.unique(frequency_column(table), return_inverse=True)
        ports, (values,) = _ports(table), table.complex_columns("")
        table.require(values != 0, "a channel's gain cannot be zero")
        if len(table) != len(frequencies) * (ports.max() + 1) or len(
            set(zip(rows, ports, strict=True))
        ) < len(table):
            raise InputError("it needs one row for each port at each frequency")
        gains = np.zeros((len(frequencies), ports.max() + 1), complex)
        gains[rows, ports] = values
        return frequencies, gains


def write_channels(path: Path, frequencies: Real, gains: Complex) -> None:
    ports = np.tile(np.arange(gains.shape[1]) + 1, len(frequencies))
    columns = {"frequency_hz": frequencies.repeat(gains.shape[1]), "port": ports}
    write_table(path, columns | {"re": gains.real.ravel(), "im": gains.imag.ravel()})


def _ports(table: Table) -> Index:
    ports = whole_numbers(table, "port")
    table.require(ports >= 1, "ports are counted from 1")
    return ports - 1


def read_reflectivity(path: Path) -> tuple[Real, Real, Real]:
    """Read each row's frequency, angle of incidence and level in dB."""
    with blaming(path):
        table = read_table(path, ReadOptions())
        frequency, (level,) = frequency_column(table), table.columns("reflectivity_db")
        angled = any(
            h.text.lower().startswith(("angle", "theta", "incidence")) for h in table.headings
        )
        angle = table.columns("angle_deg")[0] if angled else 0 * level
        table.require(level <= 0, "reflectivity_db must be 0 or less: -40 is a good absorber")
        table.require((angle >= 0) & (angle <= 90), "angle_deg runs from 0, head on, to 90")
        first = np.unique(np.column_stack([frequency, angle]), axis=0, return_index=True)[1]
        table.require(np.isin(np.arange(len(level)), first), "this frequency and angle came before")
    return frequency, np.radians(angle), level
