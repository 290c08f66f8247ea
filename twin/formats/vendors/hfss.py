"""HFSS's far fields, .ffd, and its near fields, .nfd and the calculator's .fld."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...fields import Pattern
from ...fields.basics import Real
from ...fields.near_field import NearField
from ..files import write_text
from ..format import Format
from ..lines import NUMBER, Lines, find_frequency, format_rows, join_pairs
from ..listings import UNTUNED, Block, PatternExport, make_pattern
from ..options import METRES, ReadOptions
from ..redundancy import note_mismatch
from ..usage import need, need_frequency, note, use_metres


def _frequencies(lines: Lines) -> Iterator[float | None]:
    """Yield each set's frequency, leaving its rows to be read. A lone set may have none."""
    if not lines.peek().lower().startswith("frequencies"):
        yield None
        return
    words = lines.take("the number of frequencies").split()
    (count,) = lines.counts(
        [float(words[-1]) if words[-1].isascii() and words[-1].isdecimal() else 0.0],
        "the number of frequencies",
    )
    lines.need(2 * count)
    for _ in range(count):
        if (frequency := find_frequency(lines.take("all its frequencies"))) is None:
            lines.fail('"Frequency" and a number should come here')
        yield frequency


def read_far(path: Path, options: ReadOptions) -> Pattern:
    lines, blocks = Lines(path), []
    spans = [lines.numbers(3, f"the start, stop and count of {name}") for name in "θφ"]
    rings, cuts = lines.counts([span[2] for span in spans], "the counts of θ and φ")
    lines.need(rings * cuts)
    axes = (np.radians(np.linspace(low, high, int(count))) for low, high, count in spans)
    theta, phi = (mesh.ravel() for mesh in np.meshgrid(*axes, indexing="ij"))
    for number, frequency in enumerate(_frequencies(lines)):
        blocks.append(Block(number, frequency, theta, phi, join_pairs(lines.block(len(theta), 4))))
    lines.end()
    return make_pattern(blocks, options)


def write_far(export: PatternExport, path: Path) -> None:
    rings, cuts = export.grid(0)
    parts = [
        "{:.12g} {:.12g} {}\n".format(*np.degrees([a.start, a.stop]).round(10), a.count)
        for a in (rings, cuts)
    ]
    tuned = UNTUNED not in export.pattern.settings or len(export.sets) > 1
    parts += [f"Frequencies {len(export.sets)}\n"] * tuned
    for index, frequency in export.sets:
        parts += [f"Frequency {frequency:.16e}\n"] * tuned
        parts.append(format_rows(*export.values(index, rings.nodes[:, None], cuts.nodes)))
    write_text(path, "".join(parts))


def read_near(path: Path, options: ReadOptions) -> NearField:
    lines, parts = Lines(path), []
    while lines.peek().startswith("#"):
        if "theta" in lines.take("a header").lower():
            lines.fail("only Cartesian points and components can be read")
    for frequency in _frequencies(lines):
        if frequency is None:
            lines.fail('"Frequencies" and their number should come next')
        rows = lines.run(16)
        if (wrong := np.flatnonzero(np.diff(rows[:, 0]) != 1)).size:
            raise InputError(
                f"line {lines.at - len(rows) + wrong[0] + 2}: the row before it is missing"
            )
        fields = join_pairs(rows[:, 4:]).T[None]
        parts.append(
            NearField(
                np.array([frequency]),
                rows[:, 1:4] * use_metres(options),
                fields[..., :3],
                fields[..., 3:],
            )
        )
    lines.end()
    return NearField.merge(parts)


def read_calculator(path: Path, options: ReadOptions) -> NearField:
    """Read a field calculator's export. Its rows are in metres, unless it names a unit."""
    lines, header = Lines(path), ""
    while lines.peek() and not re.match(r"[-+.\d]", lines.peek()):
        header += lines.take("its header")[:300].lower() + "\n"
    kind = re.search(r'complex vector data "[^"]*?<?([eh])(?:x|_|vec)', header)
    if re.search(r"\b(rho|theta),", header):
        raise InputError("is on a cylindrical or a spherical grid. Export it on a Cartesian one")
    if not kind:
        named = re.search(r'((?:complex )?(?:scalar|vector) data "[^"]*")', header)
        raise InputError(
            f"holds {named[1] if named else 'no named field'}, and a scan needs the complex vector "
            "E or H. In the calculator, write Quantity E to a grid"
        )
    frequency = need_frequency(options, "is a near field with no frequency")
    metres = _read_unit(header, options)
    if blank := lines.drop(r"(?i)\bnan\b"):
        note(
            "missing-samples",
            f"{blank:,} of its points have no solution, as those in metal do, and are left out",
        )
    rows = lines.run(9)
    lines.end()
    _check_limits(header, points := rows[:, :3] * metres)
    fields = (join_pairs(rows[:, 3:]).T[None], None)[:: 1 if kind[1] == "e" else -1]
    return NearField(np.array([frequency], float), points, *fields)


def _read_unit(header: str, options: ReadOptions) -> float:
    """Read the calculator's unit of length, in metres."""
    if not (found := re.search(r'unit:\s*"(\w+)"', header)):
        return use_metres(options)
    if (unit := found[1].replace("meter", "m")) not in METRES:
        return METRES[need(options, "length_unit", "its unit of length is not known", "m")]
    return use_metres(options) if unit == options.length_unit else METRES[unit]


def _check_limits(header: str, points: Real) -> None:
    limits = re.search(r"min:\s*\[(.*?)\]\s*max:\s*\[(.*?)\]", header)
    found = re.findall(rf"({NUMBER})\s*([a-z]+)", f"{limits[1]} {limits[2]}") if limits else []
    if len(found) == 6 and all(unit in METRES for _, unit in found):
        stated = max(abs(float(value)) * METRES[unit] for value, unit in found)
        if not stated / 2 < np.abs(points).max() < 1.01 * stated:
            note_mismatch(
                f"its points reach {np.abs(points).max():.3g} m, and its header says {stated:.3g} "
                "m. Check --length-unit"
            )


FAR = Format("HFSS far field", (".ffd",), read_far, write_far)
NEAR = Format("HFSS near field", (".nfd",), read_near)
CALCULATOR = Format("HFSS calculator field", (".fld",), read_calculator)
