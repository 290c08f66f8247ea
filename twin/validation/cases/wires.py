"""Wire antennas whose coupled currents nec2c solves, so that twin has not modelled them."""

import math
import re
import subprocess
import tempfile
from itertools import pairwise, product
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...fields import Dipoles, wavelength
from ...fields.basics import TURN, Real

_SEGMENT = 0.06  # wavelengths
_RADIUS = 0.003
_CURRENT = re.compile(r"^\s*\d+\s+\d+(?:\s+\S+){4}\s+(\S+)\s+(\S+)\s+\S+\s+\S+\s*$", re.MULTILINE)


class Wires:
    """Straight wires in wavelengths, each with the voltage at its middle."""

    def __init__(self) -> None:
        self._wires: list[tuple[Real, Real, int, complex]] = []

    def add(self, start: ArrayLike, end: ArrayLike, volts: complex = 0) -> None:
        first, last = np.asarray(start, float), np.asarray(end, float)
        count = math.ceil(np.linalg.norm(last - first) / _SEGMENT) | 1
        self._wires.append((first, last, count, volts))

    def add_dipole(
        self, middle: ArrayLike, length: float, volts: complex = 0, axis: int = 0
    ) -> None:
        half = np.eye(3)[axis] * length / 2
        self.add(np.subtract(middle, half), np.add(middle, half), volts)

    def solve(self, frequency: float) -> Dipoles:
        """Give a dipole for each segment, about the middle of the antenna."""
        cards, feeds, places, steps = ["CE"], [], [], []
        for tag, (start, end, count, volts) in enumerate(self._wires, 1):
            cards.append(
                f"GW {tag} {count} {' '.join(f'{x:.4f}' for x in (*start, *end))} {_RADIUS}"
            )
            if volts:
                feeds.append(f"EX 0 {tag} {count // 2 + 1} 0 {volts.real:.5f} {volts.imag:.5f}")
            steps += [(end - start) / count] * count
            places += [start + (n + 0.5) * steps[-1] for n in range(count)]
        cards += ["GE 0", "FR 0 1 0 0 299.8 0", *feeds, "XQ", "EN", ""]
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "in.nec").write_text("\n".join(cards), "ascii")
            subprocess.run(["nec2c", "-iin.nec", "-oout.txt"], cwd=folder, check=True)
            listing = Path(folder, "out.txt").read_text("ascii").split("CURRENTS AND LOCATION")[1]
        currents = np.array(_CURRENT.findall(listing)[: len(steps)], float) @ [1, 1j]
        length = wavelength(frequency)
        dipoles = Dipoles(frequency, length * np.array(places), length * currents[:, None] * steps)
        return dipoles.shifted(-dipoles.middle)


def yagi(draw: np.random.Generator) -> Wires:
    wires, gap = Wires(), draw.uniform(0.2, 0.3)
    wires.add_dipole([0, 0, -0.2], 0.5)
    wires.add_dipole([0, 0, 0], 0.47, 1)
    for number in range(1, draw.integers(3, 12)):
        wires.add_dipole([0, 0, number * gap], 0.42)
    return wires


def helix(draw: np.random.Generator) -> Wires:
    """Make an axial-mode helix on eight radials."""
    wires, girth = Wires(), draw.uniform(0.95, 1.1)
    angles = np.arange(12 * draw.integers(5, 11) + 1) * TURN / 12
    points = girth / TURN * np.column_stack([np.cos(angles), np.sin(angles), 0.22 * angles])
    foot = points[0] - [0, 0, 0.055]
    wires.add(foot, points[0], 1)
    for start, end in pairwise(points):
        wires.add(start, end)
    for angle in (np.arange(8) + 0.5) * TURN / 8:
        wires.add(foot, foot + 0.5 * np.array([math.cos(angle), math.sin(angle), 0]))
    return wires


def array(draw: np.random.Generator, backed: bool = False) -> Wires:
    """Make a steered and tapered array of dipoles, with a row of rods behind it if it is backed."""
    wires, counts = Wires(), draw.integers(3, 7, 2)
    gaps, slopes = draw.uniform([0.55, 0.5], [0.7, 0.65]), draw.uniform(-0.25, 0.25, 2)
    taper, middle = draw.uniform(0, 0.4), (counts - 1) / 2
    for index in product(*map(range, counts)):
        place = (index - middle) * gaps
        level = np.prod(1 - taper * ((index - middle) / middle) ** 2)
        wires.add_dipole([*place, 0], 0.47, level * np.exp(-1j * TURN * place @ slopes))
    reach = middle * gaps + 0.35
    for y in np.arange(-reach[1], reach[1] + 0.1, 0.25) if backed else ():
        wires.add_dipole([0, y, -0.25], 2 * reach[0])
    return wires


def omni(draw: np.random.Generator) -> Wires:
    """Make a collinear array along x, with some electrical tilt."""
    wires, gap, slope = Wires(), draw.uniform(0.6, 0.85), draw.uniform(-0.1, 0.1)
    for number in range(draw.integers(2, 8)):
        wires.add_dipole([number * gap, 0, 0], 0.47, np.exp(-1j * TURN * number * gap * slope))
    return wires
