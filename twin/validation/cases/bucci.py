"""Bucci and Gennarelli (2012): nonredundant rings and a helix on a cylinder, at 10 GHz.

His array is interpolated within 30 λ of its middle, with χ′ = χ = 1.2 and p = 7. It takes 3 % more
positions than he reports, which is a miss. He gives no χ′ for the helix, so the same one serves. A
flown helix is slower than the grid on the preset's turntable.
"""

import math
from collections.abc import Iterator

import numpy as np

from ... import sources
from ...fields import Dipoles, wavelength
from ...fields.basics import IMPEDANCE, TURN, Real, decibels, wavenumber
from ...sampling.strategies import lay_out_plan
from ...transforms.interpolation import resample
from .check import Check, below
from .ranges import Trial

FREQUENCY = 10e9
WR90 = {"kind": "waveguide", "waveguide": "WR90"}
BANDWIDTH = 1.2  # his χ′, which also serves the cases for which the authors give none
_LENGTH = wavelength(FREQUENCY)


def huygens_array(x: Real, z: Real) -> Dipoles:
    """Make equal elements in the plane y = 0, polarised along z. Positions are in wavelengths."""
    positions = np.column_stack([x, 0 * x, z]) * _LENGTH
    return Dipoles(FREQUENCY, positions, [0, 0, 1], [IMPEDANCE, 0, 0])


def rings(quick: bool) -> Iterator[Check]:
    """Check the paper's rings. The reduced form has every length at a third."""
    scale = 1 / 3 if quick else 1
    x, z = (axis.ravel() / 2 for axis in np.mgrid[-12:13, -50:51])
    inside = (x / 6) ** 2 + (z / 25) ** 2 <= scale**2
    antenna, unit = huygens_array(x[inside], z[inside]), scale * _LENGTH
    envelope = f"prolate:{25 * unit},{6 * unit}"
    cylinder = {"surface": "cylinder", "radius": 12 * unit, "height": 160 * unit}
    steps = {"step": [2.8125 / scale, "0.5 lambda"], "height": 159.5 * unit}
    grid = Trial.of(antenna, envelope, cylinder | steps, probe=WR90)
    rates = {"strategy": "nonredundant", "bandwidth": BANDWIDTH}
    trial = Trial.of(antenna, envelope, cylinder | rates, probe=WR90)
    if not quick:
        note = trial.beside(grid, (0.9, math.pi - 0.9))
        yield trial.count("50 x 12 wavelength array", 13_566, note).known_miss(14_000)

    assert trial.world.design.plan is not None
    layout, k = lay_out_plan(trial.world.design.plan), wavenumber(FREQUENCY)
    _, phi, z, chi = grid.scan.poses.coordinates.T
    middle = (chi > 1) & (np.abs(z) < 30 * unit)
    exact = grid.scan.values[0, middle] * np.exp(1j * k * layout.meridian.delay(z[middle]))
    second = trial.scan.select(trial.scan.poses.column("chi") > 1)
    delays = layout.meridian.delay(second.poses.column("z"))
    reduced = (second.values[0] * np.exp(1j * k * delays))[::-1]
    peak = np.abs(exact).max()
    level, angle, gain, phase = np.random.default_rng(0).uniform(-1, 1, (4, len(reduced)))
    noise = peak * 10 ** (-50 / 20) * level * np.exp(1j * math.pi * angle) + reduced * (
        10 ** (0.5 * gain / 20) * np.exp(1j * math.radians(5) * phase) - 1
    )
    clean, added = resample(layout, np.array([reduced, noise]), np.column_stack([z, phi])[middle])
    misses = np.abs(clean - exact) / peak
    yield below("interpolation, largest error", decibels(misses.max()), -60).beside("a plot")
    yield below("interpolation, rms error", decibels(np.sqrt(np.mean(misses**2))), -70).beside(
        "a plot"
    )
    near = np.abs(second.poses.column("z")[::-1]) < 30 * unit
    yield below(
        "rms of the noise, out over in", decibels(added.std() / noise[near].std()), 1
    ).beside("stable")


def helix(quick: bool) -> Iterator[Check]:
    horn = sources.horn(FREQUENCY, 0.089, 0.068, 0.15, sources.Waveguide.named("WR90"))
    horn = horn.turned(np.array([[0, 0, 1.0], [0, 1, 0], [-1, 0, 0]]))
    if np.ptp(horn.positions[:, 2]) < np.ptp(horn.positions[:, 1]):
        horn = horn.turned(np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]]))
    antenna = Dipoles.joined(horn.shifted([0, 0, z]) for z in (-0.13, 0.13))
    cylinder = {"surface": "cylinder", "radius": 0.166, "height": 2.4, "motion": "on-the-fly"}
    envelope, steps = "rounded-cylinder:0.35,0.034", {"step": ["10 deg", "15 mm"], "height": 2.385}
    rates = {"strategy": "spiral", "bandwidth": BANDWIDTH}
    trial = Trial.of(antenna, envelope, cylinder | rates, probe=WR90)
    theta, note = (TURN / 12, 5 * TURN / 12), ""
    if not quick:
        note = trial.beside(Trial.of(antenna, envelope, cylinder | steps, probe=WR90), theta)
    yield trial.count("two horns on a helix", 948, note)
    yield below("two horns on a helix, within 60 deg", trial.error(theta), -35)
