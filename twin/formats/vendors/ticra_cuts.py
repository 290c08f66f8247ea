"""Fields along cuts, in TICRA's .cut."""

import math
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...fields import Pattern, wavenumber
from ...fields.basics import spherical_basis
from ...fields.lattice import Lattice
from ...fields.near_field import NearField
from ...fields.surfaces import get_surface
from ..files import write_text
from ..format import Format
from ..lines import Lines, find_frequency, find_power, format_rows, join_pairs
from ..listings import (
    Block,
    PatternExport,
    find_lattice,
    make_pattern,
)
from ..options import ReadOptions
from ..usage import use, use_metres
from .ticra_fields import (
    CODES,
    VOLTS,
    convert_components,
    find_near_frequencies,
    get_basis,
    make_far_or_near,
)


def read_cuts(path: Path, options: ReadOptions) -> Pattern | NearField:
    """Read a .cut file.

    A new set starts where the frequency changes or the first cut comes again.
    """
    lines, blocks, seen, near = Lines(path), list[Block](), set[tuple[float, ...]](), False
    while lines.left:
        text = lines.take("a cut", empty=True)
        start, step, size, fixed, code, kind, components = lines.numbers(7, "a cut's header")
        (count,) = lines.counts([size], "the number of points")
        basis = get_basis(lines, code, components)
        if kind not in (1, 2):
            lines.fail(f"ICUT is {kind:g}, and should be 1 for a polar cut or 2 for a conical one")
        values = join_pairs(lines.block(count, 2 * int(components)))
        angles = np.radians([start + step * np.arange(count), np.full(count, fixed)])
        theta, phi = angles if kind == 1 else angles[::-1]
        frequency, number = find_frequency(text), blocks[-1].set if blocks else 0
        if (key := (start, step, fixed, kind)) in seen or (
            blocks and frequency and frequency != blocks[-1].frequency
        ):
            seen, number = set(), number + 1
        elif blocks:
            frequency = blocks[-1].frequency
        seen.add(key)
        near |= components == 3
        found = convert_components(basis, values, phi)
        if blocks and len(found) != len(blocks[0].values):
            lines.fail("some of its cuts have a phase, and some have none")
        blocks.append(Block(number, frequency, theta, phi, found, find_power(text)))
    if options.surface and get_surface(options.surface).flat:
        use(options, "surface")
        return _polar_plane(blocks, options)
    if (
        near
        and not options.surface
        and max(np.abs(each.theta).max() for each in blocks) < math.radians(2)
    ):
        raise InputError(
            "is a near field whose cuts seem to be in lengths, and a .cut does not say. Give "
            "--surface plane or --surface sphere, with --distance and --frequency"
        )
    return make_far_or_near(make_pattern(blocks, options), near, options)


def _polar_plane(blocks: list[Block], options: ReadOptions) -> NearField:
    """Read cuts on a plane, where θ is the distance from the axis and component 1 is radial."""
    stated = {block.set: block.frequency for block in blocks}
    frequencies, parts = find_near_frequencies(list(stated.values()), options), []
    for block in blocks:
        if len(block.values) == 1:
            raise InputError("has no phase, which a near field needs. Export with ICOMP 1, 2 or 3")
        frequency, (outward, _, around) = (
            frequencies[block.set],
            spherical_basis(math.pi / 2, block.phi),
        )
        points = np.degrees(block.theta)[:, None] * use_metres(options) * outward
        points[:, 2] = use(options, "distance") or 0
        field = np.einsum("cn,cni->ni", block.values, [outward, around]) * wavenumber(frequency)
        parts.append(NearField(np.array([frequency]), points, field[None], None))
    return NearField.merge(parts)


def write_cuts(export: PatternExport, path: Path) -> None:
    parts, basis = [], CODES[export.basis]
    for index, _ in export.sets:
        for kind, fixed, swept in _cuts(export, index):
            angles = (swept.nodes, np.array(fixed))[:: 1 if kind == 1 else -1]
            start, step, fixed = np.degrees([swept.start, swept.step, fixed]).round(11)
            parts.append(f"Field data in cuts{export.label(index)}\n")
            parts.append(f" {start:.14E} {step:.14E} {swept.count} {fixed:.14E} {basis} {kind} 2\n")
            parts.append(format_rows(*export.values(index, angles[0], angles[1]) / VOLTS))
    write_text(path, "".join(parts))


def _cuts(export: PatternExport, index: int) -> list[tuple[int, float, Lattice]]:
    """List each cut's ICUT, its fixed angle and its swept one."""
    theta, phi = export.directions(index)
    for kind, swept, fixed in ((1, theta, phi), (2, phi, theta)):
        values, first, which = np.unique(fixed.round(9), True, True)
        if 2 * len(values) <= len(fixed):
            lattices = [find_lattice(swept[which == n]) for n in range(len(values))]
            if all(lattice and lattice.count > 1 for lattice in lattices):
                return [
                    (kind, fixed[row], each)
                    for row, each in zip(first, lattices, strict=True)
                    if each
                ]
    rings, cuts = export.grid(index)
    return [(1, fixed, rings) for fixed in cuts.nodes]


FORMAT = Format("TICRA cuts", (".cut",), read_cuts, write_cuts, bases=True, dbi=True)
