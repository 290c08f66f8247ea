"""Fields on grids, in TICRA's .grd."""

import math
import re
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...fields import Pattern, wavenumber
from ...fields.basics import Complex, Real, spherical_angles, unit_vectors
from ...fields.lattice import Lattice
from ...fields.near_field import NearField
from ...fields.surfaces.plane import PLANE
from ..files import write_text
from ..format import Format
from ..lines import HERTZ, NUMBER, Lines, find_frequency, find_power, format_rows, join_pairs
from ..listings import (
    UNTUNED,
    Block,
    PatternExport,
    find_grid,
    find_lattice,
    make_pattern,
)
from ..options import ReadOptions
from ..polarisations import from_cosines, jumps_at_a_pole, make_continuous, past_a_pole
from ..usage import use, use_metres
from .ticra_fields import (
    CODES,
    VOLTS,
    convert_components,
    find_near_frequencies,
    get_basis,
    make_far_or_near,
)

_UV, _PLANE, _THETA_PHI = 1, 3, 7


def read_grid(path: Path, options: ReadOptions) -> Pattern | NearField:
    lines, header = Lines(path), []
    while not (line := lines.take('the line "++++" that ends its header')).startswith("++++"):
        header.append(line)
    if lines.numbers(1, "KTYPE") != [1]:
        lines.fail("KTYPE should be 1")
    size, code, components, kind = lines.numbers(4, "NSET, ICOMP, NCOMP and IGRID")
    (count,), basis = lines.counts([size], "NSET"), get_basis(lines, code, components)
    if kind not in (1, 3, 4, 5, 6, 7, 9, 10) or (kind == _PLANE and basis != "ludwig3"):
        lines.fail(
            f"IGRID = {kind:g} with ICOMP = {code:g} is not a grid of directions, or of x and y "
            "components on a plane"
        )
    centres = lines.block(count, 2, "a set's centre")
    sets = [_read_set(lines, centre, int(components)) for centre in centres]
    lines.end()
    stated = _listed_frequencies("\n".join(header))
    powers = [find_power(line) for line in header if "Feed power" in line]
    unknown: list[float | None] = [None] * count
    stated, powers = (each if len(each) == count else unknown for each in (stated, powers))
    if kind == _PLANE:
        return _plane(sets, stated, options)
    blocks = []
    for number, (x, y, values) in enumerate(sets):
        theta, phi, real = _directions(int(kind), x, y)
        spherical = convert_components(basis, values[:, real], phi)
        # Past a pole, GRASP has the unit vectors of the same direction with θ from 0 to 180°.
        if basis == "spherical" and jumps_at_a_pole(theta, phi, spherical) is not False:
            spherical = make_continuous(theta, phi, spherical)
        blocks.append(Block(number, stated[number], theta, phi, spherical, powers[number]))
    return make_far_or_near(make_pattern(blocks, options), components == 3, options)


def _read_set(lines: Lines, centre: Real, components: int) -> tuple[Real, Real, Complex]:
    limits = np.reshape(lines.numbers(4, "a grid's limits"), (2, 2))
    *sizes, ragged = lines.numbers(3, "NX, NY and KLIMIT")
    columns, rows = lines.counts(sizes, "NX and NY")
    steps = (limits[1] - limits[0]) / np.maximum([columns - 1, rows - 1], 1)
    lines.need(rows if ragged else rows * columns)
    if ragged:
        parts = []
        for row in range(rows):
            first, count = lines.counts(
                lines.numbers(2, "a row's start and length"), "those", columns, least=0
            )
            if count:
                block = lines.block(count, 2 * components)
                parts.append(
                    np.column_stack([first - 1 + np.arange(count), np.full(count, row), block])
                )
        if not parts:
            lines.fail("the grid is empty")
        indices, values = np.split(np.vstack(parts), [2], axis=1)
    else:
        values = lines.block(rows * columns, 2 * components)
        indices = np.column_stack(np.divmod(np.arange(len(values)), columns)[::-1])
    x, y = (limits[0] + steps * (centre + indices)).T
    return x, y, join_pairs(values)


def _listed_frequencies(header: str) -> list[float | None]:
    if found := re.search(r"FREQUENCIES \[([kMGT]?Hz)\]:([-+.\deE\s]*)", header):
        return [float(word) * HERTZ[found[1].lower()] for word in re.findall(NUMBER, found[2])]
    return [find_frequency(header)]


def _directions(kind: int, x: Real, y: Real) -> tuple[Real, Real, Real]:
    """Find the θ and φ of a grid's points, and which of the points have any."""
    if kind == _UV:
        return from_cosines(x, y)
    every, (a, e) = np.ones(len(x), bool), np.radians([x, y])
    if kind == _THETA_PHI:
        return e, a, every
    if kind == 5:
        return np.hypot(a, e), np.arctan2(e, -a), every
    across = np.sin(a) * (1 if kind in (9, 10) else -1)
    u, v = (across * np.cos(e), np.sin(e)) if kind in (4, 9) else (across, np.cos(a) * np.sin(e))
    return *spherical_angles(np.column_stack([u, v, np.cos(a) * np.cos(e)])), every


def _plane(
    sets: list[tuple[Real, Real, Complex]], stated: list[float | None], options: ReadOptions
) -> NearField:
    frequencies, (x, y, _) = find_near_frequencies(stated, options), sets[0]
    if not all(np.array_equal(x, each[0]) and np.array_equal(y, each[1]) for each in sets):
        raise InputError("its sets are on different grids, so they are not one scan")
    fields = np.zeros((len(sets), len(x), 3), complex)
    for field, frequency, (*_, values) in zip(fields, frequencies, sets, strict=True):
        field[:, : len(values)] = values.T * VOLTS * wavenumber(frequency)
    if options.surface == PLANE:
        use(options, "surface")
    metres, z = use_metres(options), use(options, "distance") or 0.0
    points = np.column_stack([x * metres, y * metres, np.full(len(x), z)])
    return NearField(np.array(frequencies), points, fields, None)


def write_grid(export: PatternExport, path: Path) -> None:
    cosines = [_cosine_grid(*export.directions(index)) for index, _ in export.sets]
    kind, parts = _UV if all(cosines) else _THETA_PHI, []
    for index, _ in export.sets:
        across, up = cosines[index] or () if kind == _UV else export.grid(index)[::-1]  # type: ignore[misc]
        x, y = (mesh.ravel() for mesh in np.meshgrid(across.nodes, up.nodes))
        theta, phi, real = from_cosines(x, y) if kind == _UV else (y, x, np.ones(len(x), bool))
        values = np.zeros((2, len(x)), complex)
        values[:, real] = export.values(index, theta, phi) / VOLTS
        values[:, real] *= np.where(past_a_pole(theta) & (export.basis == "spherical"), -1, 1)
        limits = np.array([across.start, up.start, across.stop, up.stop]) * (
            1 if kind == _UV else 180 / math.pi
        )
        parts += [
            format_rows(*limits.round(12)[:, None]),
            f" {across.count} {up.count} 0\n",
            format_rows(*values),
        ]
    header = ["VERSION: TICRA-EM-FIELD-V0.1", "Field data in grid"]
    header += [
        f"Feed power = {export.power(index)!r} W" for index, _ in export.sets if export.power(index)
    ]
    if UNTUNED not in export.pattern.settings:
        header += [
            "FREQUENCIES [GHz]:",
            *(f" {frequency / 1e9:.16E}" for _, frequency in export.sets),
        ]
    header += [
        "++++",
        " 1",
        f" {len(export.sets)} {CODES[export.basis]} 2 {kind}",
        *[" 0 0"] * len(export.sets),
    ]
    write_text(path, "\n".join(header) + "\n" + "".join(parts))


def _cosine_grid(theta: Real, phi: Real) -> tuple[Lattice, Lattice] | None:
    """Find the u and v of directions that fill a grid of them, as far as it holds directions."""
    u, v, w = unit_vectors(theta, phi).T
    across, up = find_lattice(u), find_lattice(v)
    if find_grid(theta, phi) or not (across and up) or w.min() < -1e-9:
        return None
    return (
        (across, up)
        if from_cosines(*np.meshgrid(across.nodes, up.nodes))[2].sum() == len(u)
        else None
    )


FORMAT = Format("TICRA grid", (".grd",), read_grid, write_grid, bases=True, dbi=True)
