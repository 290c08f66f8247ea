"""The passes over every sample that gridding makes. In NumPy they would outweigh the transform."""

import math

import numpy as np
from numba import njit

from ..fields.basics import Complex, Index, Mask, Real


@njit(cache=True)
def fill(values: Complex, rows: Index | None, cells: Index, counts: Index, grid: Complex) -> float:
    """Fill the grid, and return how far a sample is from its cell's mean."""
    shared = []
    for i in range(len(cells)):
        cell, value = np.uintp(cells[i]), values[i if rows is None else rows[i]]
        if counts[cell] == 1:
            grid[cell] = value
        else:
            grid[cell] += value / counts[cell]
            shared.append((cell, value))
    spread = 0.0
    for cell, value in shared:
        spread = max(spread, abs(value - grid[cell]))
    return spread


@njit(cache=True)
def labelled(rolls: Real, starts: Real, labels: Index, ports: Index, used: Mask) -> Index:
    """Each sample's label, which holds from one of `starts` up, plus its port. That is marked
    `used`.
    """
    out = np.zeros(len(rolls), np.int32)
    for start, label in zip(starts, labels):  # noqa: B905
        for i in range(len(rolls)):
            out[i] = label + ports[i] if rolls[i] >= start else out[i]
    for key in range(len(used)):
        for each in out:
            if each == key:
                used[key] = True
                break
    return out


@njit(cache=True)
def count_cells(channel: Index, first: Index, second: Index, counts: Index) -> Index:
    """The flat cell of each sample, which is added to `counts`."""
    out = np.empty(len(channel), np.int32)
    for i in range(len(out)):
        out[i] = (channel[i] * counts.shape[1] + first[i]) * counts.shape[2] + second[i]
    flat = counts.ravel()
    for cell in out:
        flat[cell] += 1
    return out


def largest(values: Complex) -> float:
    """The largest magnitude."""
    return math.sqrt(_largest_square(np.ravel(values)))


@njit(cache=True, fastmath=True)
def _largest_square(values: Complex) -> float:
    most = np.zeros(16)  # side by side, since one running maximum would not vectorise
    for start in range(0, len(values), 16):
        for i, value in enumerate(values[start : start + 16]):
            most[i] = max(most[i], value.real**2 + value.imag**2)
    return most.max()
