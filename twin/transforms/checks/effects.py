"""What some part of a grid's samples does to its pattern."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ...fields.basics import Complex, Mask, Real, decibels
from ...fields.expansions.plane_waves import PlaneWaves
from ...fields.figures.merit import make_direction_grid
from ...fields.gridded import Gridded
from ...fields.kernels.threads import map_in_parallel
from ..corrections.mode_filter import keep_radiated_modes
from ..method import Solved
from ..methods import DIRECT
from ..options import Options
from .minimum_sphere import find_minimum_sphere, measure_cutoff


class Effects:
    """An effect is what some part of a grid's samples does to its pattern at one frequency.

    It is measured against the pattern of `values`, by the grid's direct transform.
    """

    def __init__(self, grid: Gridded, index: int, values: Complex) -> None:
        self._grid, self._scan, self._values = grid, grid.scan.at(index), values

    def solved(self, values: Complex) -> Solved:
        solve = DIRECT[self._grid.surface].solve
        assert solve
        grid = replace(self._grid, scan=replace(self._scan, values=values[None]))
        solved = solve(grid.at(0), Options())
        if isinstance(
            waves := solved.expansion, PlaneWaves
        ):  # which is then far quicker to evaluate
            return solved._replace(
                expansion=replace(waves, reactions=waves.reactions.astype(np.complex64))
            )
        return solved

    @cached_property
    def whole(self) -> Solved:
        return self.solved(self._values)

    @cached_property
    def directions(self) -> tuple[Real, Real, Mask]:
        """Return θ (n, 1), φ (1, m), and which of them are valid; or all, if none is."""
        theta, phi = make_direction_grid(self.whole[0].degree, fewest=36)
        valid = self.whole[1].contains(*np.broadcast_arrays(theta, phi))
        valid |= not valid.any()
        rings = valid.any(axis=1)
        return theta[rings], phi, valid[rings]

    def largest(self, field: Complex) -> float:
        """Return the largest size of a far field in the `directions`."""
        return float(np.linalg.norm(field, axis=0)[self.directions[2]].max())

    def peak(self, values: Complex) -> float:
        if not values.any():
            return 0.0
        expansion = (self.whole if values is self._values else self.solved(values))[0]
        return self.largest(expansion.far_field(*self.directions[:2]))

    @cached_property
    def reference(self) -> float:
        return self.peak(self._values)

    def level(self, part: Complex) -> float:
        """Return the error level, in dB, that this part of the samples causes."""
        self.directions  # noqa: B018  (once, before the threads need it)
        jobs: list[Callable[[], float]] = [partial(self.peak, part), lambda: self.reference]
        own, whole = map_in_parallel(lambda job: job(), jobs, size=len(part))
        return float(decibels(own / (whole + 1e-300)))

    def measure_echoes(self) -> float:
        """Measure the level, in dB, of the modes that the antenna of a sphere cannot radiate."""
        whole, angles = self.whole[0], self.directions[:2]
        inner = keep_radiated_modes(whole, self._scan.envelope or find_minimum_sphere(whole))
        beyond = self.largest(whole.far_field(*angles) - inner.far_field(*angles))
        return float(decibels(beyond / self.reference))

    def measure_cutoff(self, values: Complex) -> float:
        """Count the degrees over which the spherical modes of these values die away."""
        return measure_cutoff(self.solved(values)[0])
