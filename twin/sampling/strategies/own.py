"""Run a user's own strategy."""

import copy
from collections.abc import Generator
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...fields import Envelope, Poses, Probe, Scan
from ...fields.poses import format_coordinates
from ...fields.surfaces.surface import LENGTHS
from ...plugins import Plugin
from ..sampler import Planned, Sampler, SamplingProblem
from ..strategy import Legs, Strategy
from .grid import GRID

_LEG, _MOST = 200, 10_000_000  # poses
_SLACK = 1e-6  # metres


class Own:
    """A user's own function gets a blank scan of the classical grid, and gives poses or legs."""

    def __init__(self, plugin: Plugin, grid: Strategy, probe: Probe, envelope: Envelope) -> None:
        poses, band = Poses.joined(list(grid.legs())), probe.frequencies
        blank = np.broadcast_to(0j, (len(band), len(poses)))
        self._plugin, self._grid, self.count = plugin, Scan(band, poses, blank, probe, envelope), 0
        self._bounds = poses.coordinates.min(axis=0), poses.coordinates.max(axis=0)
        for leg, again in zip(self.legs(), self.legs(), strict=False):
            if not np.array_equal(leg.coordinates, again.coordinates):
                raise InputError(
                    f"{plugin}: its poses differ from call to call, so they cannot be checked for "
                    "safety. Seed it"
                )
            self.count += len(leg)
            if self.count > _MOST:
                raise InputError(
                    f"{plugin}: it goes on past {_MOST:,} poses. It must end when it is sent None"
                )
        if not self.count:
            raise InputError(f"{plugin}: it gives no poses")

    def legs(self) -> Legs:
        surface, values = self._grid.poses.surface, None
        with self._plugin.blamed():
            legs = self._plugin.function(copy.deepcopy(self._grid))
            if isinstance(legs, Poses):
                legs = [legs[start : start + _LEG] for start in range(0, len(legs), _LEG)]
            plan: Any = legs if isinstance(legs, Generator) else (leg for leg in list(legs))
        while True:
            with self._plugin.blamed():
                try:
                    leg = plan.send(values)
                except StopIteration:
                    return
                except (TypeError, AttributeError) as error:
                    hint = ". While the path is checked, it is sent None" if values is None else ""
                    raise type(error)(f"{error}{hint}").with_traceback(
                        error.__traceback__
                    ) from None
                if not isinstance(leg, Poses) or leg.surface != surface or not len(leg):
                    raise InputError(f"each leg must be Poses on the {surface}, and not be empty")
                self._check_within(leg)
            values = yield leg

    def _check_within(self, leg: Poses) -> None:
        """Refuse a nearer or a larger surface, which would make any strategy look good."""
        for name, asked, low, high in zip(leg.names, leg.coordinates.T, *self._bounds, strict=True):
            outside = asked[(asked < low - _SLACK) | (asked > high + _SLACK)]
            if name in LENGTHS and outside.size:
                raise InputError(
                    f"it leaves the grid's surface, at {format_coordinates([name], outside[:1])}. "
                    "Set the size and the distance in [scan]"
                )


def own_sampler(plugin: Plugin) -> Sampler:
    def plan(problem: SamplingProblem, _: None) -> Planned:
        return Own(plugin, problem.grid(), problem.probe, problem.envelope), None

    return replace(GRID, name=plugin, plan=plan)
