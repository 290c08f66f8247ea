"""Feko's far fields, .ffe, and its near fields, .efe and .hfe."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...fields import Pattern
from ...fields.basics import IMPEDANCE, Complex, Real, spherical_basis
from ...fields.near_field import NearField
from ..files import write_text
from ..format import Format
from ..lines import NUMBER, Lines, format_rows
from ..listings import Block, PatternExport, choose_parts, find_watts, make_pattern
from ..options import ReadOptions
from ..polarisations import from_cosines
from ..redundancy import check_keys, check_total, note_scattered
from ..tables.table import degrees
from ..usage import note, use_metres

_SYSTEMS = "spherical", "cartesian", "cylindrical", "cylindrical (z axis)", "cartesian boundary"
_UNITS = {"spatial units": ("m", "deg"), "result units": ("v/m", "a/m", "v", "dbi")}
_FRAME = "origin", "u-vector", "v-vector"
# The keys that describe a block's numbers, and those that say which result of a model it is.
_LAYOUT = (
    *_FRAME,
    "request name",
    "frequency",
    "coordinate system",
    "result type",
    "no. of header lines",
    "excluded faces key",
    "efficiency",
)
_RESULT = "configuration name", "incident wave direction", "characteristic mode index"


class _Solution:
    """A solution is one block of a file: its header's keys in lower case, and its named columns."""

    def __init__(self, lines: Lines) -> None:
        self.keys: dict[str, str] = {}
        names: list[str] = []
        while lines.peek().startswith(("#", "**")):
            line = lines.take("a header").lower()
            if re.match(r'#\s*"', line):
                names = names or re.findall(r'"([^"]*)"', line)
            elif line[0] == "#" and line[1:2] != "#":
                key, _, value = line[1:].partition(":")
                key = re.sub(r"^([uv])[- ]?vector$", r"\1-vector", key.strip())
                self.keys[key] = value.strip()
        self._lines, self._line = lines, lines.at
        counts = [key for key in self.keys if re.fullmatch(r"no\. of .* samples", key)]
        if not (names and counts):
            lines.fail(
                "a block's header should end here, with its counts of samples and its column names"
            )
        rows = math.prod(
            lines.counts([self.numbers(key, 1)[0] for key in counts], "the counts of samples")
        )
        boundary = "boundary" in self.keys.get("coordinate system", "")  # it has only a box's faces
        data = lines.run(len(names)) if boundary else lines.block(rows, len(names))
        self.frequency = self.numbers("frequency", 1)[0]
        self._columns = dict(zip(names, data.T, strict=True))
        self.places = hash(data[:, [not name.endswith(")") for name in names]].tobytes())
        if (system := self.keys.get("coordinate system", "spherical")) not in _SYSTEMS:
            lines.fail(
                f"the block before this is in the coordinates '{system[:40]}', which cannot be read"
            )
        units = [
            f"{key}: {self.keys[key]}"
            for key in _UNITS
            if self.keys.get(key, _UNITS[key][0]) not in _UNITS[key]
        ]
        check_keys(
            [key for key in self.keys if key not in counts] + units, [*_LAYOUT, *_RESULT, *_UNITS]
        )

    def numbers(self, key: str, count: int, default: list[float] | None = None) -> list[float]:
        if key not in self.keys and default:
            return default
        found = [float(word) for word in re.findall(NUMBER, self.keys.get(key, ""))]
        if len(found) != count or not all(abs(value) < 1e15 for value in found):
            raise InputError(f"line {self._line}: the header before it does not give the {key}")
        return found

    def has(self, *names: str) -> bool:
        return all(name in self._columns for name in names)

    def columns(self, *names: str) -> Real:
        if not self.has(*names):
            raise InputError(
                f"line {self._line}: the block lacks one of the columns {', '.join(names)}"
            )
        return np.array([self._columns[name] for name in names])

    def field(self, *names: str) -> Complex:
        real, imaginary = (
            self.columns(*(f"{part}({name})" for name in names)) for part in ("re", "im")
        )
        return real + 1j * imaginary

    @property
    def frame(self) -> tuple[Real, Real]:
        """The block's own origin, and its axes as rows."""
        u = np.array(self.numbers("u-vector", 3, [1, 0, 0]))
        v = self.numbers("v-vector", 3, [0, 1, 0])
        axes = np.array([u, np.cross(np.cross(u, v), u), np.cross(u, v)])
        if not (lengths := np.linalg.norm(axes, axis=1, keepdims=True)).all():
            raise InputError(f"line {self._line}: the U and V vectors before it are parallel")
        return np.array(self.numbers("origin", 3, [0.0, 0, 0])), axes / lengths


def _solutions(
    path: Path, options: ReadOptions, apart: tuple[str, ...] = ()
) -> Iterator[_Solution]:
    """Read the blocks of one result. Blocks that list the same places again are of another."""
    lines, results, seen = Lines(path), [], Counter[tuple[Any, ...]]()
    solutions = [_Solution(lines)]
    while lines.peek():
        solutions.append(_Solution(lines))
    for each in solutions:
        unknown = [
            key
            for key in each.keys
            if key not in (*_LAYOUT, *_UNITS) and not key.startswith("no. of")
        ]
        keys = [
            key
            for key in (*unknown, *apart)
            if len({other.keys.get(key) for other in solutions}) > 1
        ]
        name = ", ".join(f"{key} {each.keys[key][:40]}" for key in keys if key in each.keys)
        listed = name, each.frequency, each.places, *map(each.keys.get, (*_FRAME, "result type"))
        seen[listed] += 1
        results.append(
            (each.frequency, f"{name} (repeat {seen[listed] - 1})" if seen[listed] > 1 else name)
        )
    return compress(solutions, choose_parts(results, options))


def read_far(path: Path, options: ReadOptions) -> Pattern:
    blocks, sets = [], dict[float, int]()
    for solution in _solutions(path, options, _FRAME):
        if solution.has("u", "v"):
            theta, phi, real = from_cosines(*solution.columns("u", "v"))
        else:
            (theta, phi), real = np.radians(solution.columns("theta", "phi")), slice(None)  # type: ignore[assignment]
        if solution.frame[0].any() or (solution.frame[1] != np.eye(3)).any():
            note(
                "own-frame", "the far field was asked for in a frame of its own, and stays in that"
            )
        values, power, radiated = _far_field(solution)
        number = sets.setdefault(solution.frequency, len(sets))
        blocks.append(
            Block(number, solution.frequency, theta, phi, values[:, real], power, radiated)
        )
    if len({len(block.values) for block in blocks}) > 1:
        raise InputError("some of its blocks have a field, and some have only a gain")
    return make_pattern(blocks, options)


def _far_field(solution: _Solution) -> tuple[Complex, float | None, float | None]:
    """Read a far field, with its fed and radiated powers as far as its totals give them."""
    values = solution.field("etheta", "ephi")
    if solution.has("rcs(total)"):
        note_scattered()
    kinds = ("gain", "realised gain", "realized gain", "directivity")
    if not (kind := next((each for each in kinds if solution.has(f"{each}(total)")), None)):
        return values, None, None
    levels = 10 ** (solution.columns(f"{kind}(total)")[0].clip(-300, 300) / 10)
    if not values.any() and levels.max() > 1e-9:  # some programs fill in only the total
        values = np.sqrt(levels)[None]
    check_total(values, levels, f"total {kind}")
    watts, efficiency = find_watts(values, levels), solution.numbers("efficiency", 1, [0.0])[0]
    if kind != "directivity":
        return values, watts, None
    return values, watts / efficiency if watts and efficiency > 0 else None, watts


def read_near(path: Path, options: ReadOptions) -> NearField:
    parts = []
    for solution in _solutions(path, options):
        kind = "h" if "magnetic" in solution.keys.get("result type", "") else "e"
        if solution.has("theta"):
            r, theta, phi = solution.columns(
                "radius" if solution.has("radius") else "r", "theta", "phi"
            )
            basis = np.array(spherical_basis(*np.radians([theta, phi])))
            names = ("r", "theta", "phi")
            points = r[:, None] * basis[0]
        elif solution.has("rho"):
            rho, phi, z = solution.columns("rho", "phi", "z")
            outward, down, around = spherical_basis(math.pi / 2, np.radians(phi))
            basis, names = np.array([outward, around, -down]), ("rho", "phi", "z")
            points = rho[:, None] * outward - z[:, None] * down
        else:
            points, names = solution.columns("x", "y", "z").T, ("x", "y", "z")
            basis = np.eye(3)[:, None]
        origin, axes = solution.frame
        field = (
            np.sum(solution.field(*(kind + name for name in names))[..., None] * basis, axis=0)
            @ axes
        )
        fields = (field[None], None)[:: 1 if kind == "e" else -1]
        parts.append(
            NearField(
                np.array([solution.frequency]),
                (origin + points @ axes) * use_metres(options),
                *fields,
            )
        )
    return NearField.merge(parts)


def write_far(export: PatternExport, path: Path) -> None:
    parts = ["##File Type: Far Field\n##File Format: 6\n##Source: twin\n"]
    for index, frequency in export.sets:
        rings, cuts = export.grid(index)
        theta, phi = (mesh.ravel() for mesh in np.meshgrid(rings.nodes, cuts.nodes))
        values, power = export.values(index, theta, phi), export.power(index)
        names = ["Theta", "Phi", "Re(Etheta)", "Im(Etheta)", "Re(Ephi)", "Im(Ephi)"]
        kind, gains = "Far Field Values", np.empty((0, len(theta)))
        if power:
            kind, shares = "Gain", 4 * math.pi * np.abs(values) ** 2 / (2 * IMPEDANCE * power)
            gains = 10 * np.log10(np.maximum([*shares, shares.sum(axis=0)], 1e-100))
            names += [f"Gain({part})" for part in ("Theta", "Phi", "Total")]
        parts.append(
            f"\n#Request Name: FarField1\n#Frequency: {frequency:.16E}\n#Coordinate System: "
            f"Spherical\n"
            f"#No. of Theta Samples: {rings.count}\n#No. of Phi Samples: {cuts.count}\n"
            f"#Result Type: {kind}\n#No. of Header Lines: 1\n#"
            + "".join(f' "{name}"' for name in names)
            + "\n"
        )
        parts.append(format_rows(degrees(theta), degrees(phi), *values, *gains))
    write_text(path, "".join(parts))


FAR = Format("Feko far field", (".ffe",), read_far, write_far)
ELECTRIC = Format("Feko electric near field", (".efe",), read_near)
MAGNETIC = Format("Feko magnetic near field", (".hfe",), read_near)
