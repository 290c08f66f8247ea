"""CST's far-field source file, .ffs."""

from pathlib import Path

import numpy as np

from ...fields import Pattern
from ...fields.basics import IMPEDANCE, TURN, ring_weights
from ..files import write_text
from ..format import Format
from ..lines import Lines, format_rows, join_pairs
from ..listings import Block, PatternExport, make_pattern
from ..options import ReadOptions
from ..tables.table import degrees
from ..usage import note

_FRAME = [[0, 0, 0], [0, 0, 1], [1, 0, 0]]


def read(path: Path, options: ReadOptions) -> Pattern:
    lines = Lines(path)

    def past_comments() -> Lines:
        while lines.peek().startswith("//"):
            lines.take("a comment")
        return lines

    if (
        past_comments().numbers(1, "the version") != [3]
        or past_comments().take("the type").lower() != "farfield"
    ):
        lines.fail("only version 3.0, of the type Farfield, can be read")
    (count,) = lines.counts(past_comments().numbers(1, "the number of frequencies"), "that number")
    lines.need(5 * count)
    if [
        past_comments().numbers(3, f"its {name}") for name in ("position", "z axis", "x axis")
    ] != _FRAME:
        note(
            "own-frame",
            "the source has a position or axes of its own, and its pattern stays in that frame",
        )
    sets = [
        [past_comments().numbers(1, "a power or a frequency")[0] for _ in range(4)]
        for _ in range(count)
    ]
    blocks = []
    for number, (radiated, accepted, _, frequency) in enumerate(sets):
        cuts, rings = lines.counts(
            past_comments().numbers(2, "the counts of φ and θ"), "those counts"
        )
        rows = past_comments().block(cuts * rings, 6)
        phi, theta = np.radians(rows[:, :2].T)
        blocks.append(
            Block(
                number,
                frequency,
                theta,
                phi,
                join_pairs(rows[:, 2:]),
                accepted,
                radiated if radiated > 0 else None,
            )
        )
    past_comments().end()
    return make_pattern(blocks, options)


def write(export: PatternExport, path: Path) -> None:
    powers, parts = [], []
    for index, frequency in export.sets:
        rings, cuts = export.grid(index, whole=True)
        theta, phi = (mesh.ravel() for mesh in np.meshgrid(rings.nodes, cuts.nodes))
        values = export.values(index, theta, phi)
        weights = ring_weights(rings.nodes, 2 * rings.count - 2)
        weights[[0, -1]] /= 2
        levels = np.sum(np.abs(values) ** 2, axis=0).reshape(cuts.count, -1)[:-1].mean(axis=0)
        radiated, fed = (
            TURN * weights @ levels / (2 * IMPEDANCE),
            export.power(index) or -1,
        )  # -1 is "not known"
        powers.append(format_rows(np.array([radiated, fed, fed, frequency])) + "\n")
        parts.append(
            f"\n// >> Total #phi samples, total #theta samples\n{cuts.count} {rings.count}\n\n"
            "// >> Phi, Theta, Re(E_Theta), Im(E_Theta), Re(E_Phi), Im(E_Phi):\n"
            + format_rows(degrees(phi), degrees(theta), *values)
        )
    header = (
        "// CST Farfield Source File\n\n// Version:\n3.0\n\n// Data Type\nFarfield\n\n"
        f"// #Frequencies\n{len(parts)}\n\n// Position\n0 0 0\n\n// zAxis\n0 0 1\n\n// "
        f"xAxis\n1 0 0\n\n"
        "// Radiated/Accepted/Stimulated Power , Frequency\n"
    )
    write_text(path, "".join([header, *powers, *parts]))


FORMAT = Format("CST far-field source", (".ffs",), read, write)
