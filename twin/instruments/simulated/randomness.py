"""One random stream for each named imperfection, so that turning one on leaves the rest alone."""

import math
import zlib

import numpy as np

from ...fields.basics import TURN, Real

_WAVES = 24


def stream(seed: int, term: str) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(term.encode())])


def sideways(generator: np.random.Generator, direction: Real) -> Real:
    """Draw a random unit vector at right angles to `direction`."""
    vector = np.cross(direction, generator.normal(size=3))
    return vector / np.linalg.norm(vector)


class SmoothField:
    """A fixed random function of position, with unit rms, that changes over `length` metres."""

    def __init__(self, generator: np.random.Generator, length: float) -> None:
        self._vectors = generator.normal(size=(3, _WAVES)) * math.sqrt(2) / length
        self._phases = generator.uniform(0, TURN, _WAVES)

    def __call__(self, points: Real) -> Real:
        return np.cos(points @ self._vectors + self._phases).sum(axis=-1) * math.sqrt(2 / _WAVES)
