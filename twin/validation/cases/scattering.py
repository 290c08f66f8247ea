"""Physical optics and wall images against exact solutions. The wavelength is one metre."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import spherical_jn, spherical_yn

from ...chamber import Scatterer, surfaces
from ...chamber.optics import Optics
from ...fields import Dipoles, Frames
from ...fields.basics import TURN, decibels
from .check import Check, below, near
from .subjects import FREQUENCY, random_antenna


def backscatter(surface: surfaces.ScatteringSurface, theta: float = 0.0) -> float:
    """Find the radar cross-section in dB over a square wavelength, from an angle in the x-z
    plane.
    """
    direction = np.array([math.sin(theta), 0, math.cos(theta)])
    radar = Dipoles(FREQUENCY, 1e7 * direction, [0, 1, 0])
    optics = Optics(Scatterer("the target", surface), [], accuracy_db=-60)
    currents = optics.light(radar, radar.middle, 1e3 * direction[None]).dipoles
    ratio = np.linalg.norm(currents.far_vector(direction)) / np.linalg.norm(
        radar.electric_field([0, 0, 0])
    )
    return 10 * math.log10(4 * math.pi * ratio**2)


def mie_backscatter(ka: float) -> float:
    """Find the radar cross-section of a metal sphere, by the Mie series."""
    n = np.arange(1, round(ka + 6 * ka ** (1 / 3) + 5))
    hankel, slope = (spherical_jn(n, ka, d) - 1j * spherical_yn(n, ka, d) for d in (False, True))
    total = np.sum((-1.0) ** n * (2 * n + 1) / (ka * hankel * (hankel + ka * slope)))
    return 10 * math.log10(abs(total) ** 2 / (4 * math.pi))


def plates() -> Iterator[Check]:
    two_triangles = surfaces.mesh(surfaces.plate(10, 6).triangles)
    for degrees in (0, 7, 50):
        theta = math.radians(degrees)
        exact = 10 * math.log10(
            4 * math.pi * (60 * math.cos(theta) * np.sinc(20 * math.sin(theta))) ** 2
        )
        yield near(
            f"backscatter of two triangles at {degrees} deg",
            backscatter(two_triangles, theta),
            exact,
            0.01,
            "dB",
        )

    source = random_antenna(0.3).shifted([0, 0, 1])
    image = Dipoles(
        FREQUENCY,
        source.positions * [1, 1, -1],
        source.electric * [-1, -1, 1],
        source.magnetic * [1, 1, -1],
    )
    points, bar = np.array([[0, 0, 2], [1.5, -1, 1], [-2, 0.5, 3.0]]), -20.0
    for side in (10, 40, 160):
        plate = surfaces.plate(side, side).placed(Frames(np.array([0.2, 0.1, 0]), np.eye(3)))
        currents = Optics(Scatterer("the plate", plate), [], -60).light(
            source, source.middle, points
        )
        field = image.electric_field(points)
        level = decibels(
            np.abs(currents.dipoles.electric_field(points) - field).max() / np.abs(field).max()
        )
        check = below(f"{side} wavelengths against image theory", level, bar)
        yield check if side == 10 else check.pinned()
        bar = round(level - 6)


def spheres() -> Iterator[Check]:
    found = backscatter(surfaces.sphere(30 / TURN), 0.6)
    yield near("backscatter at ka = 30 against Mie", found, mie_backscatter(30), 0.5, "dB")
    for low, bar in ((10, 1), (20, 0.5)):
        sizes = np.linspace(low, 2 * low, 25)
        worst = max(
            abs(backscatter(surfaces.sphere(ka / TURN)) - mie_backscatter(ka)) for ka in sizes
        )
        yield below(f"worst miss for ka from {low} to {2 * low}", worst, bar)
