"""Steps that meet the Nyquist criterion, and the lattices that have them."""

import math

import numpy as np

from .basics import TURN, Real, highest_mode, wavelength, wavenumber
from .lattice import Lattice


def linear_step(frequency: float) -> float:
    """Return the step along a plane or a cylinder: just under half a wavelength."""
    return 0.48 * wavelength(frequency)


def angular_step(frequency: float, radius: float) -> float:
    """Give the step in angle round an antenna within `radius`: for kr + 10 modes, or more."""
    kr = wavenumber(frequency) * radius
    return math.pi / (max(math.ceil(kr) + 10, highest_mode(kr, digits=4)) + 1)


def make_point_lattice(value: float) -> Lattice:
    return Lattice(value, 1.0, 1)


def make_line_lattice(
    length: float, step: float, centre: float = 0.0, exact: bool = True
) -> Lattice:
    """Centre nodes on `centre`: as many `exact` steps as fit, or `length` in steps up to `step`."""
    steps = math.floor(length / step + 1e-6) if exact else math.ceil(length / step - 1e-6)
    step = step if exact else length / steps
    return Lattice(centre - steps * step / 2, step, steps + 1)


def make_arc_lattice(low: float, high: float, step: float) -> Lattice:
    """Divide `low` to `high` at the largest step up to `step` that divides half a turn.

    They are multiples of that step, and a whole turn does not repeat its first angle.
    """
    step = math.pi / math.ceil(math.pi / step - 1e-6)
    first, last = math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6)
    return Lattice(first * step, step, int(np.clip(last - first + 1, 0, round(TURN / step))))


def make_nyquist_line(low: float, high: float, frequency: float) -> Real:
    return make_line_lattice(high - low, linear_step(frequency), (low + high) / 2, False).nodes
