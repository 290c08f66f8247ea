"""The passes over every sample that gridding makes. In NumPy they would outweigh the transform."""

import numpy as np

from ..basics import Complex, Index, Mask, Real
from .compiling import exact_kernel


@exact_kernel
def fill(values: Complex, cells: Index, counts: Index, grid: Complex) -> int:
    """Add each value to the mean of its cell, and count those that share one."""
    shared = 0
    for i in range(len(cells)):
        cell = np.uintp(cells[i])
        if counts[cell] == 1:
            grid[cell] = values[i]
        else:
            grid[cell] += values[i] * (1 / counts[cell])
            shared += 1
    return shared


@exact_kernel
def label(rolls: Real, starts: Real, labels: Index, ports: Index, used: Mask, out: Index) -> None:
    """Fill each sample's key, and mark it `used`: its port plus the label from `starts` up."""
    for run in range(len(starts)):
        start, own = starts[run], labels[run]
        for i in range(len(rolls)):
            out[i] = own + ports[i] if rolls[i] >= start else out[i]
    for key in range(len(used)):
        for i in range(len(out)):
            if out[i] == key:
                used[key] = True
                break


def count_cells(channel: Index, first: Index, second: Index, counts: Index) -> Index:
    """Give the flat cell of each sample, which is added to `counts`."""
    cells = (channel * counts.shape[1] + first) * counts.shape[2] + second
    _count(cells, counts.ravel())
    return cells


@exact_kernel
def _count(cells: Index, counts: Index) -> None:
    for i in range(len(cells)):
        counts[np.uintp(cells[i])] += 1


def largest(values: Complex) -> float:
    """Find the largest magnitude."""
    return float(np.abs(values).max())
