"""D'Agostino and others: the direct helicoidal transform (2012) and the spherical spiral (2014).

Their horn and slotted array were measured. These are models of the same size. Neither paper
gives χ′, so every case has the one that Bucci and Gennarelli give.

The scans must then take no more positions than the papers', and still give the exact pattern.
"""

import math
from collections.abc import Iterator

import numpy as np

from ... import sources
from ...fields import Dipoles, wavelength
from ...fields.basics import IMPEDANCE, TURN
from .bucci import BANDWIDTH, FREQUENCY, WR90, huygens_array
from .check import Check, above, below
from .ranges import Trial

SPIRAL_FREQUENCY = 10.4e9
SPIRAL_ENVELOPE = "rounded-cylinder:0.2828,0.026"
SPIRAL_SPHERE = {"surface": "sphere", "radius": 0.452}


def spherical_spiral() -> Iterator[Check]:
    slot, wall = np.arange(12), np.array([[-1], [1]])
    columns = np.broadcast_arrays(0.004 * (-1) ** slot, 0.0064 * wall, (slot - 5.5) * 0.0186)
    positions = np.reshape(columns, (3, -1)).T
    antenna = Dipoles(SPIRAL_FREQUENCY, positions, [0, 0, 0], [0, 0, IMPEDANCE])
    flown = SPIRAL_SPHERE | {"motion": "on-the-fly"}
    grid = Trial.of(antenna, SPIRAL_ENVELOPE, flown | {"step": "3.6 deg"}, probe=WR90)
    rates = {"strategy": "spiral", "bandwidth": BANDWIDTH}
    trial = Trial.of(antenna, SPIRAL_ENVELOPE, flown | rates, probe=WR90)
    yield trial.count("slotted array", 1024, trial.beside(grid))
    yield below("slotted array, whole sphere", trial.error(), -45)


def _disc(radius: float, spacing: float) -> Dipoles:
    radii = np.arange(0, radius + 1e-9, spacing)
    counts = np.maximum(np.rint(TURN * radii / spacing / 2) * 2, 1)
    points = np.concatenate(
        [r * np.exp(1j * TURN * np.arange(n) / n) for r, n in zip(radii, counts, strict=True)]
    )
    return huygens_array(points.real, points.imag)


def _ripple(trial: Trial, theta: np.ndarray) -> float:
    """Find the fast part of the error in the E-plane: its fourth difference at the edge's
    period.
    """
    found = trial.pattern.field(theta, math.pi / 2)
    exact = trial.antenna.far_field(theta, np.array(math.pi / 2))
    return 20 * math.log10(np.abs(np.diff(found - exact, 4)).max() / 16 / np.abs(exact).max())


def direct_helicoidal(quick: bool) -> Iterator[Check]:
    length = wavelength(FREQUENCY)
    horn = sources.horn(FREQUENCY, 0.194, 0.144, 0.3, sources.Waveguide.named("WR90"))
    horn = horn.turned(np.array([[0, 1.0, 0], [0, 0, 1], [1, 0, 0]]))
    cases = {
        "32-wavelength array": (_disc(16, 0.6), 16 * length, 25 * length, 150, 1.6, 31_044),
        "horn": (horn, 0.126, 0.45, 80, 5, 2417),
        "8.4-wavelength array": (_disc(4.2, 0.4), 4.2 * length, 15 * length, 80, 5, 2417),
    }
    for name in ["8.4-wavelength array"] if quick else cases:
        antenna, size, radius, height, step, paper = cases[name]
        cylinder = {"surface": "cylinder", "radius": radius, "height": height * length}
        cylinder |= {"motion": "on-the-fly"}
        steps, rates = {"step": [step, "0.5 lambda"]}, {"strategy": "spiral", "direct": True}
        grid = Trial.of(antenna, f"sphere:{size}", cylinder | steps)
        trial = Trial.of(antenna, f"sphere:{size}", cylinder | rates | {"bandwidth": BANDWIDTH})
        yield trial.count(name, paper, trial.beside(grid, (0.7, math.pi - 0.7)))
        yield below(f"{name}, within 50 deg", trial.error((0.7, math.pi - 0.7)), -50)
        theta = np.arccos(np.arange(-0.7, 0.7, 1 / height))
        if paper < 10_000:  # the first has too weak an edge to ripple, here as in the paper
            yield above(
                f"{name}, less ripple by", _ripple(grid, theta) - _ripple(trial, theta), 10
            ).beside("less")
