"""NSI2000's listings of near and far fields: a header, and then a block for each polarisation."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import cast

import numpy as np

from ...errors import InputError, blaming
from ...fields import Pattern, Poses, Probe, Scan, Surface
from ...fields.basics import Complex, Real, unit_vectors
from ...fields.expansions.tabulated import TabulatedPattern
from ...fields.probe import SAME_FREQUENCY
from ...fields.surfaces.cylinder import CYLINDER
from ...fields.surfaces.plane import PLANE
from ...fields.surfaces.sphere import SPHERE
from ..files import read_opening_words
from ..format import Format
from ..lines import HERTZ, NUMBER, Lines, join_pairs
from ..listings import Block, find_watts, make_pattern
from ..options import METRES, ReadOptions
from ..polarisations import from_basis, from_cosines, from_ludwig2
from ..redundancy import check_directivity
from ..tables.any_table import read_any
from ..usage import need, need_frequency, note, use

MARK = "data starts on next line"

_METRES = METRES | {"meters": 1.0, "inches": METRES["in"], "feet": METRES["ft"]}


@dataclass(frozen=True, eq=False)
class _Listing:
    """A listing is one block, with its `header` in lower case and its two `axes` by name, in SI."""

    header: str
    frequency: float
    second: bool
    axes: dict[str, Real]
    values: Complex

    def length(self, *labels: str) -> float | None:
        found = re.search(rf"(?:{'|'.join(labels)})\s*[:=]\s*({NUMBER})\s*([a-z]+)", self.header)
        return float(found[1]) * _METRES[found[2]] if found and found[2] in _METRES else None

    def level(self, label: str) -> float | None:
        found = re.search(rf"^{label}\s*=\s*({NUMBER})\s*db", self.header, re.MULTILINE)
        return float(found[1]) if found and abs(float(found[1])) < 200 else None

    @property
    def roll(self) -> float | None:
        """The angle of the axis that turned the probe, where the table of beams gives it."""
        found = re.search(rf"pol axis *\n[- ]+\n[^\n]*\s({NUMBER})\s+deg *\n", self.header)
        return math.radians(round(float(found[1]), 3)) if found else None


def _listings(path: Path, options: ReadOptions) -> Iterator[_Listing]:
    lines, header, found = Lines(path), "", False
    while lines.peek():
        text = []
        while lines.left and MARK not in (line := lines.take("its values").lower()):
            text.append(line[:300])
        if MARK not in line:
            break
        header = (
            "\n".join(text) + "\n" if any("beam" in each for each in text) or not header else header
        )
        named = re.findall(r"([a-z]+)\s*\(([a-z]+)\)", line[:300])[:2]
        named = named or [(word, "") for word in line.split()[:2]]
        if len({name for name, _ in named}) < 2 or any(
            unit not in (*_METRES, "deg", "") for _, unit in named
        ):
            lines.fail("this should name two coordinates, with their units")
        beams = re.findall(rf"^\d+\s.*?(?<=\s)({NUMBER})\s+([kmg]?hz)", header, re.MULTILINE)
        frequencies = {float(value) * HERTZ[unit] for value, unit in beams}
        if len(frequencies) != 1:
            reason = f"line {lines.at}: the table of beams does not give one frequency"
            frequencies = {need_frequency(options, reason)}
        counts = re.findall(r"#pts\s*=\s*(\d{1,9})", header)[:2]
        rows = (
            lines.block(math.prod(lines.counts(list(map(float, counts)), "#pts")), 4)
            if len(counts) == 2
            else lines.run(4)
        )
        if "real" not in line and rows[:, 2].max() > 1000:
            lines.fail("the amplitudes before this are not in dB")
        values = (
            join_pairs(rows[:, 2:])[0]
            if "real" in line
            else 10 ** (rows[:, 2] / 20) * np.exp(1j * np.radians(rows[:, 3]))
        )
        scales = [math.pi / 180 if unit == "deg" else _METRES.get(unit, 1) for _, unit in named]
        axes = {
            name: column * scale
            for (name, _), column, scale in zip(named, rows.T, scales, strict=False)
        }
        yield _Listing(
            header, frequencies.pop(), bool(re.search("x-pol|pol-2", line)), axes, values
        )
        found = True
    if not found:
        raise InputError("is not an NSI2000 listing")


def read(path: Path, options: ReadOptions) -> Scan | Pattern:
    listings = list(_listings(path, options))
    for other in options.others:
        with blaming(other):
            listings += _listings(Path(other), options)
    first, sets = listings[0], dict[float, list[_Listing]]()
    for each in listings:
        if each.axes.keys() != first.axes.keys() or not all(
            each.axes[name].shape == axis.shape and np.allclose(each.axes[name], axis, atol=1e-5)
            for name, axis in first.axes.items()
        ):
            raise InputError("the listings are not on the same grid")
        same = next(
            (f for f in sets if math.isclose(f, each.frequency, rel_tol=SAME_FREQUENCY)),
            each.frequency,
        )
        sets.setdefault(same, []).append(each)
    if len({len(each) for each in sets.values()}) > 1 or len(listings) > 2 * len(sets):
        raise InputError("give one or two polarisations, and the same at each frequency")
    if len(listings) > len(sets) and any(
        "normalization: peak (plot" in each.header or "peak (beam" in each.header
        for each in listings
    ):
        note(
            "normalised-polarisations",
            "each polarisation may be normalised to its own peak. Export them without "
            "normalisation",
        )
    if "far-field display" in first.header or first.header.startswith("far-field"):
        blocks = [_far(n, each, options) for n, each in enumerate(sets.values())]
        pattern = make_pattern(blocks, ReadOptions())
        if len(listings) == 2 * len(sets) and (stated := first.level("directivity")):
            check_directivity(cast(TabulatedPattern, pattern.expansion(first.frequency)), stated)
        return pattern
    frequencies, rolls = sorted(sets), _rolls(sets[first.frequency], options)
    values = [
        np.concatenate([each.values for each in sets[frequency]]) for frequency in frequencies
    ]
    if any(_rolls(each, options) != rolls for each in sets.values()):
        raise InputError("give the polarisations in the same order at each frequency")
    poses = Poses.joined([_poses(first, roll, options) for roll in rolls])
    return Scan.of(frequencies, poses, values, probe=Probe.unknown(frequencies))


def _rolls(listings: Sequence[_Listing], options: ReadOptions) -> list[float]:
    """Find the rolls: 0 for Pol-1 and 90° for Pol-2. Two of one name differ as the probe's axis."""
    rolls = list(use(options, "chi")) or [math.pi / 2 * each.second for each in listings]
    if len(rolls) != len(listings):
        raise InputError(f"give --chi for each of the {len(listings)} polarisations")
    if len(rolls) == 2 and rolls[0] == rolls[1]:
        first, second = (each.roll for each in listings)
        if first is None or second is None or first == second:
            raise InputError(
                "the two listings seem to be of one polarisation. Give each one's roll with --chi"
            )
        rolls[1] += second - first
    return rolls


def _poses(listing: _Listing, roll: float, options: ReadOptions) -> Poses:
    axes = listing.axes
    distance = listing.length("probe-to-aut spacing", "measurement radius", "probe spacing")
    if not distance or distance < 0:
        distance = float(need(options, "distance", "its header does not give the distance", 1.0))
    if distance <= 0:
        raise InputError("the probe's distance must be positive")
    turn = next((axes[name] for name in ("azimuth", "phi") if name in axes), None)
    surface: Surface
    columns: tuple[float | Real, ...]
    if axes.keys() == {"x", "y"}:
        surface, columns = PLANE, (axes["x"], axes["y"], distance)
    elif axes.keys() == {"theta", "phi"}:
        surface, columns = SPHERE, (distance, axes["theta"], axes["phi"])
    elif turn is not None and "y" in axes:
        surface, columns = CYLINDER, (distance, turn, axes["y"])
    else:
        raise InputError(f"a scan in {' and '.join(axes)} is not known. Map it with --columns")
    return Poses(surface, np.column_stack(np.broadcast_arrays(*columns, roll)))


def _far(number: int, listings: Sequence[_Listing], options: ReadOptions) -> Block:
    first, values = listings[0], np.zeros((2, len(listings[0].values)), complex)
    for each, roll in zip(listings, _rolls(listings, options), strict=True):
        # Tau is the tilt of the component that the header names: after "Ecross:", the second.
        tilt = re.search(rf"(ecross:[^\n]*?)?tau\s*=\s*({NUMBER})", each.header)
        if tilt and abs(float(tilt[2])) < 1e3:
            roll += math.radians(float(tilt[2])) - math.pi / 2 * bool(tilt[1])
        values += np.outer(np.round([math.cos(roll), math.sin(roll)], 12), each.values)
    if len(listings) == 1:
        note(
            "one-polarisation",
            "the listing has one polarisation, so the other is taken as zero. Add its file "
            "with --with",
        )
    system = re.search(r"coordinate system:\s*([^;\n]*);\s*polarization:\s*([^,\n]*)", first.header)
    grid, basis = (text.strip() for text in system.groups()) if system else ("", "")
    if sense := re.search(r"e(?:principal|cross):\s*(rhcp|lhcp)", first.header):
        raise InputError(
            f"its components are {sense[1].upper()}, whose phase reference is not known. Export "
            "linear ones"
        )
    if first.axes.keys() == {"theta", "phi"}:
        theta, phi = first.axes["theta"], first.axes["phi"]
    elif first.axes.keys() == {"azimuth", "elevation"} and grid in ("az/el", "el/az"):
        a, e = first.axes["azimuth"], first.axes["elevation"]
        u, v = (
            (np.sin(a) * np.cos(e), np.sin(e))
            if grid == "az/el"
            else (np.sin(a), np.cos(a) * np.sin(e))
        )
        theta, phi = np.arctan2(np.hypot(u, v), np.cos(a) * np.cos(e)), np.arctan2(v, u)
    elif grid.startswith("k"):
        theta, phi, real = from_cosines(*first.axes.values())
        values = values[:, real]
    else:
        raise InputError(f"its coordinate system, {grid or 'which is not named'}, is not known")
    power = None
    if (gain := first.level("gain")) is not None and not first.second:  # at the principal peak
        power = find_watts(
            first.values[None],
            np.abs(first.values / np.abs(first.values).max()) ** 2 * 10 ** (gain / 10),
        )
    return Block(number, first.frequency, *_spherical(basis, theta, phi, values), power)


def _spherical(basis: str, theta: Real, phi: Real, values: Complex) -> tuple[Real, Real, Complex]:
    if "eth" in basis:  # past the pole, NSI2000 keeps the unit vectors of the positive θ
        return theta, phi, values * np.where(theta < 0, -1, 1)
    if "l3" in basis:
        return theta, phi, from_basis("ludwig3", values, phi)
    if "az/el" not in basis and "el/az" not in basis:
        raise InputError(f"its polarisation, {basis or 'which is not named'}, is not known")
    x, y, z = unit_vectors(theta, phi).T
    if "az/el" in basis:
        return from_ludwig2(np.arctan2(x, z), np.arcsin(y), values, "y")
    return from_ludwig2(np.arcsin(x), np.arctan2(y, z), values, "x")


# With its columns named, a listing is read as a plain table.
FORMAT = Format(
    "NSI2000 listing",
    (),
    lambda path, options: (read_any if options.columns else read)(path, options),
    recognises=lambda path: MARK in read_opening_words(path),
    joins=lambda options: not options.columns,
)
