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
from ...fields.basics import TURN, Complex, Real, draw_complex_normal

_SEGMENT = 0.06  # wavelengths
_RADIUS = 0.003
_STRAIN, _UNEVEN = 0.01, 0.1  # rms, of an antenna that is built
_CURRENT = re.compile(r"^\s*\d+\s+\d+(?:\s+\S+){4}\s+(\S+)\s+(\S+)\s+\S+\s+\S+\s*$", re.MULTILINE)


class Wires:
    """Straight wires in wavelengths, each with the voltage and the resistance at its middle."""

    def __init__(self) -> None:
        self._cards: list[str] = []
        self._ports: list[int] = []  # the segments that have a resistance
        self._feeds: list[str] = []
        self._places: list[Real] = []
        self._steps: list[Real] = []
        self._wires: list[tuple[Real, Real, complex, float]] = []

    def add(self, start: ArrayLike, end: ArrayLike, volts: complex = 0, ohms: float = 0) -> None:
        first, last = np.asarray(start, float), np.asarray(end, float)
        self._wires.append((first, last, volts, ohms))
        count, tag = math.ceil(np.linalg.norm(last - first) / _SEGMENT) | 1, len(self._cards) + 1
        ends, middle = " ".join(f"{x:.4f}" for x in (*first, *last)), count // 2 + 1
        self._cards.append(f"GW {tag} {count} {ends} {_RADIUS}")
        if ohms:
            self._feeds.insert(0, f"LD 4 {tag} {middle} {middle} {ohms} 0")
            self._ports.append(len(self._steps) + middle - 1)
        if volts:
            self._feeds.append(f"EX 0 {tag} {middle} 0 {volts.real:.5f} {volts.imag:.5f}")
        self._steps += [step := (last - first) / count] * count
        self._places += [first + (n + 0.5) * step for n in range(count)]

    def add_dipole(
        self, middle: ArrayLike, length: float, volts: complex = 0, ohms: float = 0
    ) -> None:
        half = np.array([length / 2, 0, 0])
        self.add(np.subtract(middle, half), np.add(middle, half), volts, ohms)

    def build(self, draw: np.random.Generator) -> "Wires":
        """Give the same wires as a workshop might: out of scale, sheared, and unevenly fed."""
        made, strain = Wires(), np.eye(3) + _STRAIN * draw.normal(size=(3, 3))
        for start, end, volts, ohms in self._wires:
            gain = 1 + _UNEVEN * complex(draw_complex_normal(draw))
            made.add(strain @ start, strain @ end, volts * gain, ohms)
        return made

    def solve(self, frequency: float) -> Dipoles:
        """Give a dipole for each segment, about the middle of the antenna."""
        length, moments = wavelength(frequency), self._find_currents()[:, None] * self._steps
        dipoles = Dipoles(frequency, length * np.array(self._places), length * moments)
        return dipoles.shifted(-dipoles.middle)

    def solve_ports(self) -> Complex:
        """Give the current in each resistance."""
        return self._find_currents()[self._ports]

    def solve_axial_field(self) -> float:
        """Give the size of the far field along z, in volts."""
        rows = self._run("RP 0 1 1 1000 0 0 0 0").split("RADIATION PATTERNS")[1].splitlines()
        return float(rows[5].split()[-4])

    def _find_currents(self) -> Complex:
        listing = self._run("XQ").split("CURRENTS AND LOCATION")[1]
        return np.array(_CURRENT.findall(listing)[: len(self._steps)], float) @ [1, 1j]

    def _run(self, request: str) -> str:
        cards = ["CE", *self._cards, "GE 0", "FR 0 1 0 0 299.8 0", *self._feeds, request, "EN", ""]
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "in.nec").write_text("\n".join(cards), "ascii")
            subprocess.run(["nec2c", "-iin.nec", "-oout.txt"], cwd=folder, check=True)
            return Path(folder, "out.txt").read_text("ascii")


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
