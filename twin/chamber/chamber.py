"""The space between the antenna and the probe."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from ..fields import Dipoles, Frames, Probe, Scan
from ..fields.basics import Complex, Real
from ..fields.frames import Placement
from .paths import DIRECT, Paths, Stage
from .room import Room

BOUNCES = "probe-antenna bounces"
_ANYWHERE = Placement(Frames.identity(), Frames(np.array([[0, 0, 1e3]]), np.eye(3)[None]))


class Chamber:
    """An antenna, as its dipoles at each frequency, and a probe, in free space or in a `room`.

    `bearings` are the directions of the axes that turn the antenna, outer first. `survey` holds
    a few placements from all over the scan. With `silent`, the feed ends in a load instead.
    S21 is scaled for the `rated` probe, if that is not the one that is really there.
    """

    def __init__(
        self,
        antenna: Sequence[Dipoles],
        probe: Probe,
        efficiency: float = 1.0,
        room: Room | None = None,
        bearings: Sequence[Real] = (),
        survey: Placement = _ANYWHERE,
        rated: Probe | None = None,
    ) -> None:
        self.antenna, self.probe, self.efficiency = antenna, probe, efficiency
        self.room, self.silent, self._rated = room or Room(), False, rated or probe
        self._stage = Stage.of(self.room, bearings, survey)
        self._paths: dict[tuple[int, int], Paths] = {}
        self._log: dict[int, list[tuple[Real, dict[str, Complex]]]] = defaultdict(list)

    def paths(self, index: int, port: int) -> Paths:
        if (index, port) not in self._paths:
            antenna = self.antenna[index]
            probe = self.probe.port(antenna.frequency, port)
            self._paths[index, port] = Paths(self._stage, antenna, probe, port)
        return self._paths[index, port]

    def parts(self, placement: Placement, index: int, port: int) -> dict[str, Complex]:
        """S21 along each path to a port, at one frequency. `placement` has that port's frames."""
        antenna, paths = self.antenna[index], self.paths(index, port)
        frequency, power = antenna.frequency, antenna.power / self.efficiency
        reactions = paths.leaks(placement, power)
        if not self.silent:
            reactions |= {name: path(placement) for name, path in paths.reactions.items()}
        scale = self._rated.reaction_per_s21(frequency, port, power)
        parts = {name: reaction / scale for name, reaction in reactions.items()}
        if self.room.bounces and not self.silent:
            model = self.probe.port(frequency, port)
            fed = model.power / self.probe.efficiency
            parts[BOUNCES] = self.room.bounces.extra(parts[DIRECT], model, fed, placement.relative)
        return parts

    def s21(self, placement: Placement, index: int, port: int, log: bool = True) -> Complex:
        """The sum of the parts. `echoes` can later find those that were logged."""
        parts = self.parts(placement, index, port)
        echoes = {name: part for name, part in parts.items() if name != DIRECT}
        if echoes and log and not self.silent:
            self._log[index].append(
                (_keys((placement.intended or placement).relative, port), echoes)
            )
        return sum(parts.values(), np.zeros(len(placement.probe), complex))

    def echoes(self, scan: Scan, index: int) -> dict[str, Complex]:
        """What each echo added to the samples of a scan that was made here, at one frequency."""
        if not self._log[index]:
            return {}
        keys, parts = zip(*self._log[index], strict=True)
        wanted = _keys(scan.poses.frames, 0 if scan.ports is None else scan.ports)
        rows = KDTree(np.concatenate(keys)).query(wanted)[1]
        return {name: np.concatenate([part[name] for part in parts])[rows] for name in parts[0]}


def _keys(frames: Frames, ports: int | Real) -> Real:
    return np.column_stack(
        [frames.origins, frames.axes[..., 0], np.broadcast_to(ports, len(frames))]
    )
