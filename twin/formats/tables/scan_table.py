"""The scan table."""

from pathlib import Path

import numpy as np

from ...errors import InputError
from ...fields import Poses, Probe, Scan, Surface
from ...fields.basics import Index, Real, decibels, format_frequency
from ...fields.lattice import distinct_values
from ...fields.poses import format_coordinates
from ...fields.surfaces import SURFACES
from ...fields.surfaces.free import FREE
from ...fields.surfaces.surface import ANGLES, LENGTHS
from ..usage import need, need_frequency, note, use, use_roll
from .table import Table, degrees, whole_numbers, write_table

LOWEST_FREQUENCY = 1e6


def column_name(coordinate: str) -> str:
    if coordinate in ANGLES:
        return f"{coordinate}_deg"
    return f"{coordinate}_m" if coordinate in LENGTHS else coordinate


def pose_columns(poses: Poses) -> dict[str, Real]:
    """Convert each coordinate to the unit that a file has it in."""
    return {n: degrees(poses.column(n)) if n in ANGLES else poses.column(n) for n in poses.names}


def poses_from_columns(surface: Surface, columns: Real) -> Poses:
    scales = [np.pi / 180 if name in ANGLES else 1 for name in surface.coordinates]
    return Poses(surface, (columns * np.array(scales)[:, None]).T)


def frequency_column(table: Table) -> Real:
    if not table.has("frequency_hz"):
        return np.full(len(table), need_frequency(table.options, "has no column 'frequency_hz'"))
    (frequency,) = table.columns("frequency_hz")
    table.require(
        (frequency >= LOWEST_FREQUENCY) & (frequency <= 1e13),
        "the frequency is below 1 MHz, or above 10 THz. Give it in hertz, or head it like "
        "'Frequency (GHz)'",
    )
    return frequency


def parse_scan(table: Table) -> Scan:
    """Read each row as a sample; or as two, with re2 and im2."""
    poses, phased = read_poses(table), table.has_phase("") or not table.level()
    frequency = frequency_column(table)
    (values,) = table.complex_columns("") if phased else table.columns(table.level() or "") + 0j
    extra = {n: table.columns(n)[0] for n in ("port", "time_s", "power_w") if table.has(n)}
    extra |= {"beam": whole_numbers(table, "beam")} if table.has("beam") else {}
    port = np.asarray(extra.get("port", 1))
    table.require((port >= 1) & (port % 1 == 0), "ports are counted in whole numbers, from 1")
    table.require(np.asarray(extra.get("power_w", 1)) > 0, "power_w must be positive")
    if table.has_complex("_2"):
        second = _free(table, "q", "p") if poses.surface is FREE else poses.rolled(np.pi / 2)
        poses = Poses.joined([poses, second])
        values = np.append(
            values, table.complex_columns("_2") if phased else table.columns("mag_2")
        )
        frequency = np.tile(frequency, 2)
        extra = {name: np.tile(each, 2) for name, each in extra.items()}
    ports = extra.get("port", np.ones(len(values))) - 1

    frequencies = distinct_values(frequency)
    beams = extra.get("beam", np.zeros(len(values), int))
    rows = _matching_rows(frequencies, frequency, poses, ports + beams * (ports.max() + 1))
    return Scan(
        frequencies,
        poses[rows[0]],
        values[rows],
        Probe.unknown(frequencies),
        power=extra["power_w"][rows[:, 0]] if "power_w" in extra else None,
        ports=ports[rows[0]].astype(int) if ports.any() else None,
        times=extra["time_s"][rows[0]] if "time_s" in extra else None,
        beams=beams[rows[0]].astype(int) if np.ptp(beams) else None,
        has_phase=phased,
    )


def write(scan: Scan, path: Path) -> None:
    count, repeats = len(scan.poses), len(scan.frequencies)
    columns = {"frequency_hz": scan.frequencies.repeat(count)}
    columns |= {column_name(n): np.tile(c, repeats) for n, c in pose_columns(scan.poses).items()}
    if scan.has_phase:
        columns |= {"re": scan.values.real.ravel(), "im": scan.values.imag.ravel()}
    else:
        columns["amplitude_db"] = decibels(scan.values).ravel()
    if scan.beams is not None:
        columns["beam"] = np.tile(scan.beams, repeats)
    if scan.ports is not None:
        columns["port"] = np.tile(scan.ports + 1, repeats)
    if scan.times is not None:
        columns["time_s"] = np.tile(scan.times, repeats)
    if scan.power is not None:
        columns["power_w"] = scan.power.repeat(count)
    write_table(path, columns)
    if scan.probe.name != "ideal":
        note(
            "probe-not-stored",
            f"a table does not hold the probe ({scan.probe.name}): transform it with --probe",
            "notice",
        )


def read_poses(table: Table) -> Poses:
    """Read the poses. The options supply a roll or a distance that the table lacks."""
    options = table.options
    unrolled = table.has_complex("_2") or table.has("tx_deg")

    def absent(surface: Surface) -> list[str]:
        given = {
            "chi": unrolled or bool(options.chi),
            surface.standoff: options.distance is not None,
        }
        return [
            name
            for name in surface.coordinates
            if not (table.has(column_name(name)) or given.get(name))
        ]

    # A table may have the columns of two kinds of pose: the leftmost are the pose.
    def rank(surface: Surface) -> tuple[int, int, int]:
        found = [
            table.names.index(name)
            for name in map(column_name, surface.coordinates)
            if table.has(name)
        ]
        return len(absent(surface)), -len(found), min(found, default=0)

    if table.has("px", "py", "pz"):
        return _free(table, "p", "q")
    surface = min((each for each in SURFACES.values() if each is not FREE), key=rank)
    own = [n for n in surface.coordinates if n not in ("chi", surface.standoff)]
    table.columns(*map(column_name, own))  # no option stands for these, so their faults come first

    def read(name: str) -> Real:
        if table.has(column := column_name(name)):
            added = use(options, "distance") if name == surface.standoff and surface.flat else None
            return table.columns(column)[0] + (added or 0)
        if name == surface.standoff:
            return np.full(len(table), need(options, "distance", f"has no column '{column}'", 1.0))
        roll = 0.0 if unrolled and not options.chi else use_roll(options)
        return np.full(len(table), np.degrees(roll))

    columns = np.array([read(name) for name in surface.coordinates])
    if not surface.flat:
        table.require(columns[0] > 0, "the radius must be positive")
    return poses_from_columns(surface, columns)


def _free(table: Table, along: str, other: str) -> Poses:
    """Read free poses. With no boresight n, the probe looks inwards across its polarisations."""
    origins, p = (
        table.columns(*names).T
        for names in (("x_m", "y_m", "z_m"), [along + axis for axis in "xyz"])
    )
    if table.has("qx") and not table.has("nx"):
        n = np.cross(p, table.columns(*(other + axis for axis in "xyz")).T)
        n *= np.where(np.sum(n * origins, axis=1, keepdims=True) > 0, -1, 1)
    else:
        n = table.columns("nx", "ny", "nz").T
    errors = [np.sum(p * p, axis=1) - 1, np.sum(n * n, axis=1) - 1, np.sum(p * n, axis=1)]
    table.require(np.abs(errors).max(axis=0) < 0.03, "p and n must be perpendicular unit vectors")
    return Poses(FREE, np.hstack([origins, p, n]))


def _matching_rows(frequencies: Real, frequency: Real, poses: Poses, ports: Real) -> Index:
    """Find the row (frequency, sample) of each value, in the first frequency's order of samples."""
    which = np.searchsorted(frequencies, frequency)
    counts = np.bincount(which)
    if counts.min() == counts.max():
        rows = np.argsort(
            which.astype(np.uint16 if len(counts) < 65536 else int), kind="stable"
        ).reshape(len(counts), -1)
        columns = (*poses.coordinates.T, ports)
        if all((column[rows] == column[rows[0]]).all() for column in columns):
            return rows
    keys = np.column_stack([poses.coordinates.round(9) + 0.0, ports])
    _, first, pose = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    for index in range(len(frequencies)):
        counts = np.bincount(pose[which == index], minlength=len(first))
        lacking = counts * len(frequencies) < np.bincount(pose)
        if lacking.any():
            where = format_coordinates(poses.names, poses.coordinates[first[np.argmax(lacking)]])
            raise InputError(
                f"{np.count_nonzero(lacking)} samples are missing at "
                f"{format_frequency(frequencies[index])}, the first at {where}. Every frequency "
                "needs the same poses"
            )
    rows = np.lexsort((pose, which)).reshape(len(frequencies), -1)
    return rows[:, np.argsort(rows[0])]
