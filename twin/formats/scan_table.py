"""The scan table."""

from pathlib import Path

import numpy as np

from ..errors import InputError, warn
from ..fields import Poses, Probe, Scan
from ..fields.basics import Index, Real, hertz
from ..fields.poses import ANGLES, COORDINATES, LENGTHS, POLAR, describe
from .table import Table, degrees, write_table

LOWEST_FREQUENCY = 1e6


def column_name(coordinate: str) -> str:
    return coordinate + "_deg" * (coordinate in ANGLES) + "_m" * (coordinate in LENGTHS)


def pose_columns(poses: Poses) -> dict[str, Real]:
    """Each coordinate in the unit of a file."""
    return {n: degrees(poses.column(n)) if n in ANGLES else poses.column(n) for n in poses.names}


def poses_from_columns(surface: str, columns: Real) -> Poses:
    scales = [np.pi / 180 if name in ANGLES else 1 for name in COORDINATES[surface]]
    return Poses(surface, (columns * np.array(scales)[:, None]).T)


def frequency_column(table: Table) -> Real:
    (frequency,) = table.columns("frequency_hz")
    table.require(frequency >= LOWEST_FREQUENCY, "the frequency is below 1 MHz. Give it in hertz")
    return frequency


def from_table(table: Table) -> Scan:
    frequency, poses = frequency_column(table), poses_of(table)
    (values,) = table.complex_columns("")
    extra = {n: table.columns(n)[0] for n in ("port", "time_s", "power_w") if table.has(n)}
    ports = extra.get("port", np.ones(len(values))) - 1
    table.require(np.isin(ports, (0, 1)), "the port must be 1 or 2")
    if "power_w" in extra:
        table.require(extra["power_w"] > 0, "power_w must be positive")

    frequencies = np.unique(frequency)
    rows = _matching_rows(frequencies, frequency, poses, ports)
    return Scan(
        frequencies,
        poses[rows[0]],
        values[rows],
        Probe.ideal(frequencies),
        power=extra["power_w"][rows[:, 0]] if "power_w" in extra else None,
        ports=ports[rows[0]].astype(int) if ports.any() else None,
        times=extra["time_s"][rows[0]] if "time_s" in extra else None,
    )


def write(scan: Scan, path: Path) -> None:
    count, repeats = len(scan.poses), len(scan.frequencies)
    columns = {"frequency_hz": scan.frequencies.repeat(count)}
    columns |= {column_name(n): np.tile(c, repeats) for n, c in pose_columns(scan.poses).items()}
    columns |= {"re": scan.values.real.ravel(), "im": scan.values.imag.ravel()}
    if scan.ports is not None:
        columns["port"] = np.tile(scan.ports + 1, repeats)
    if scan.times is not None:
        columns["time_s"] = np.tile(scan.times, repeats)
    if scan.power is not None:
        columns["power_w"] = scan.power.repeat(count)
    write_table(path, columns)
    if scan.probe.name != "ideal":
        warn(f"a table does not hold the probe ({scan.probe.name}): give it again with --probe")


def poses_of(table: Table) -> Poses:
    def missing(surface: str) -> int:
        return sum(not table.has(column_name(name)) for name in COORDINATES[surface])

    # A table may have the columns of two kinds of pose: the leftmost are the pose.
    def first_column(surface: str) -> int:
        names = [column_name(name) for name in COORDINATES[surface]]
        return min((table.names.index(name) for name in names if table.has(name)), default=0)

    surface = min(
        ("free", "sphere", "az-el", "cylinder", "plane", *POLAR),
        key=lambda s: (missing(s), first_column(s)),
    )
    poses = poses_from_columns(surface, table.columns(*map(column_name, COORDINATES[surface])))
    if surface == "free":
        _, p, n = np.split(poses.coordinates, 3, axis=1)
        errors = [np.sum(p * p, axis=1) - 1, np.sum(n * n, axis=1) - 1, np.sum(p * n, axis=1)]
        table.require(
            np.abs(errors).max(axis=0) < 0.03, "p and n must be perpendicular unit vectors"
        )
    elif surface not in ("plane", *POLAR):
        table.require(poses.coordinates[:, 0] > 0, "the radius must be positive")
    return poses


def _matching_rows(frequencies: Real, frequency: Real, poses: Poses, ports: Real) -> Index:
    """The row (frequency, sample) of each value, with samples in the first frequency's order."""
    if len(frequencies) == 1:
        return np.arange(len(frequency))[None]
    keys = np.column_stack([poses.coordinates.round(9) + 0.0, ports])
    _, first, pose = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    which = np.searchsorted(frequencies, frequency)
    for index in range(len(frequencies)):
        counts = np.bincount(pose[which == index], minlength=len(first))
        lacking = counts * len(frequencies) < np.bincount(pose)
        if lacking.any():
            where = describe(poses.names, poses.coordinates[first[np.argmax(lacking)]])
            raise InputError(
                f"{np.count_nonzero(lacking)} samples are missing at {hertz(frequencies[index])}, "
                f"the first at {where}. Every frequency needs the same poses"
            )
    rows = np.lexsort((pose, which)).reshape(len(frequencies), -1)
    return rows[:, np.argsort(rows[0])]
