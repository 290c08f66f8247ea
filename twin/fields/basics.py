"""Constants, array types and the small formulas that every layer uses."""

import math
from functools import cache, lru_cache
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

Real = NDArray[Any]
Complex = NDArray[Any]
Index = NDArray[Any]
Mask = Any  # an array of booleans; NumPy types its reductions too loosely to say so

LIGHT_SPEED = 299_792_458.0
IMPEDANCE = 376.730313412
TURN = 2 * math.pi
DB_PER_NEPER = 20 / math.log(10)
DIPOLE_DBI = 2.15  # the gain that dBd is against


def wavelength(frequency: float) -> float:
    """Return the free-space wavelength in metres, at a frequency in hertz."""
    return LIGHT_SPEED / frequency


def wavenumber(frequency: float) -> float:
    """Return the free-space wavenumber k = 2π / λ in radians per metre, at a frequency in hertz."""
    return TURN * frequency / LIGHT_SPEED


def decibels(amplitude: ArrayLike) -> Any:
    """Return 20 log10 |amplitude|, with a floor of -400 dB so that zero stays a number."""
    return 20 * np.log10(np.maximum(np.abs(amplitude), 1e-20))


def format_frequency(frequency: float) -> str:
    """Return a frequency as it is written in messages."""
    return f"{frequency / 1e9:.6g} GHz" if frequency >= 1e9 else f"{frequency / 1e6:.6g} MHz"


def highest_mode(kr: float, digits: float) -> int:
    """Return the last wave order that sources within electrical radius `kr` excite, to `digits`."""
    return math.ceil(kr + 1.8 * digits ** (2 / 3) * max(kr, 1.0) ** (1 / 3))


def wrap_angle(angle: Real) -> Real:
    """Wrap an angle to between -π and π."""
    return angle - TURN * np.rint(angle / TURN)


def spherical_basis(theta: ArrayLike, phi: ArrayLike) -> tuple[Real, Real, Real]:
    """Return the unit vectors r̂, θ̂ and φ̂, with their Cartesian components on the last axis."""
    st, ct, sp, cp = np.sin(theta), np.cos(theta), np.sin(phi), np.cos(phi)
    return (
        _stack_vectors(st * cp, st * sp, ct),
        _stack_vectors(ct * cp, ct * sp, -st),
        _stack_vectors(-sp, cp, 0 * st),
    )


def unit_vectors(theta: ArrayLike, phi: ArrayLike) -> Real:
    """Return the unit vector r̂ alone."""
    sine = np.sin(theta)
    return _stack_vectors(sine * np.cos(phi), sine * np.sin(phi), np.cos(theta))


def cross(first: Real, second: Real) -> Real:
    """Do as `np.cross`, which takes ten times as long for the few vectors that a figure needs."""
    (a, b, c), (x, y, z) = ([each[..., axis] for axis in range(3)] for each in (first, second))
    return _stack_vectors(b * z - c * y, c * x - a * z, a * y - b * x)


def _stack_vectors(x: Real, y: Real, z: Real) -> Real:
    out = np.empty((*np.broadcast(x, y, z).shape, 3))
    out[..., 0], out[..., 1], out[..., 2] = x, y, z
    return out


def spherical_angles(vectors: Real) -> tuple[Real, Real]:
    """Return θ and φ of vectors whose Cartesian components are on the last axis."""
    x, y, z = (np.asarray(vectors)[..., axis] for axis in range(3))
    return np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)


def fold_angles(theta: Real, phi: Real) -> tuple[Real, Real]:
    """Give the same directions with θ from 0 to π."""
    if np.size(theta) and (np.min(theta) < 0 or np.max(theta) > math.pi):
        return spherical_angles(unit_vectors(theta, phi))
    return np.asarray(theta), np.asarray(phi)


@lru_cache(8)
def even_directions(count: int) -> Real:
    """Return `count` unit vectors spread evenly over the sphere, on a Fibonacci spiral."""
    index = np.arange(count) + 0.5
    directions = unit_vectors(np.arccos(1 - 2 * index / count), index * math.pi * (3 - 5**0.5))
    directions.flags.writeable = False
    return directions


def ring_weights(theta: Real, count: int) -> Real:
    """Return weights for ∫ f |sin θ| dθ over a full circle, from `count` equally spaced angles.

    This is the Clenshaw-Curtis rule: exact for trigonometric degrees below count / 2.
    """
    order = np.arange(2, count // 2 + 1, 2)
    series = np.where(2 * order == count, 1, 2) / (1 - order**2)
    return 4 / count * (1 + np.cos(np.outer(theta, order)) @ series)


def draw_complex_normal(generator: np.random.Generator, *shape: int) -> Complex:
    """Draw circular Gaussian numbers of unit rms."""
    return generator.normal(size=(*shape, 2)).view(complex)[..., 0] / math.sqrt(2)


@cache
def gauss_legendre(count: int) -> tuple[Real, Real]:
    """Give the nodes and weights of Gauss's rule from -1 to 1. They must not be changed."""
    return scipy.special.roots_legendre(count)
