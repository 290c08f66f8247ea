"""Antennas and probes that several cases share. The wavelength is one metre."""

import math
from dataclasses import replace

import numpy as np

from ... import sources
from ...fields import Dipoles, Envelope, Pattern, Poses, Probe, Scan, compare
from ...fields.basics import (
    IMPEDANCE,
    LIGHT_SPEED,
    TURN,
    Real,
    decibels,
    draw_complex_normal,
    spherical_angles,
)
from ...fields.figures.comparison import Interval
from ...sampling.raster import BOTH_POLARISATIONS
from .check import Check, above

FREQUENCY = LIGHT_SPEED


def random_antenna(radius: float, count: int = 12, seed: int = 1) -> Dipoles:
    """Draw dipoles of both kinds anywhere in a ball, one of them on its surface."""
    generator = np.random.default_rng(seed)
    directions = generator.normal(size=(count, 3))
    distances = radius * np.append(generator.random(count - 1) ** (1 / 3), 1)
    positions = directions * (distances / np.linalg.norm(directions, axis=1))[:, None]
    electric, magnetic = draw_complex_normal(generator, 2, count, 3)
    return Dipoles(FREQUENCY, positions, electric, IMPEDANCE * magnetic)


def tapered_array(count: int = 12) -> Dipoles:
    """Make a square of Huygens elements with a Hann taper, slanted and steered so that signs
    matter.
    """
    layout = sources.ArrayLayout.rectangular(
        (count, count), (0.5, 0.5), (sources.Taper("hann"),) * 2
    )
    return sources.array(sources.element(FREQUENCY, "huygens", 0.4), layout, steer=(0.15, 0.7))


def lopsided_probe() -> Dipoles:
    """Make a probe with no symmetry at all."""
    return Dipoles(
        FREQUENCY,
        np.array([[0, 0, 0], [0.25, 0.1, -0.1], [-0.1, 0.2, -0.2]]),
        np.array([[1, 0, 0], [0.4j, 0.2, 0.1], [0.3, -0.1j, 0]]),
        IMPEDANCE * np.array([[0, 0.8, 0], [0, 0, 0.1], [0.1j, 0, 0]]),
    )


def sphere(radius: float, steps: int) -> Poses:
    """Make a φ-scan with this many steps from pole to pole."""
    theta, phi = np.linspace(0, math.pi, steps + 1), np.arange(2 * steps) * TURN / (2 * steps)
    return Poses.grid("sphere", radius, theta, phi, BOTH_POLARISATIONS)


def make_scan(antenna: Dipoles, poses: Poses, probe: Dipoles | None = None) -> Scan:
    """Make a scan by perfect instruments, by default with the ideal probe."""
    model = probe or sources.element(antenna.frequency)
    return Scan.of(
        antenna.frequency,
        poses,
        antenna.reaction(model, poses.frames),
        probe=Probe("ideal" if probe is None else "dipoles", ((model,),)),
        envelope=Envelope.around(antenna.positions),
    )


def error_level(
    pattern: Pattern, antenna: Dipoles, theta: Interval | None = None, fit: bool = False
) -> float:
    return compare(pattern, Pattern.exact(antenna), theta, fit=fit)[0].error_db


def add_noise(scan: Scan, level_db: float, seed: int = 0) -> Scan:
    """Add noise at this level below a scan's strongest sample."""
    noise = draw_complex_normal(np.random.default_rng(seed), *scan.values.shape)
    return replace(
        scan, values=scan.values + 10 ** (level_db / 20) * np.abs(scan.values).max() * noise
    )


def cut_error(pattern: Pattern, antenna: Dipoles, directions: Real) -> float:
    """Find the error level along some unit vectors (..., 3)."""
    angles = spherical_angles(directions)
    exact = antenna.far_field(*angles)
    return decibels(
        np.linalg.norm(pattern.field(*angles) - exact, axis=0).max()
        / np.linalg.norm(exact, axis=0).max()
    )


def check_warned(name: str, pattern: Pattern, code: str) -> Check:
    """Check that the pattern has a diagnostic with this code."""
    return above(name, sum(each.code == code for each in pattern.warnings), 1, "")
