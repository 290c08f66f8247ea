"""The space between the antenna and the probe."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cache

import numpy as np
from scipy.spatial import KDTree

from ..fields import Dipoles, Frames, Probe, Scan
from ..fields.basics import Complex, Real
from ..fields.expansions.currents import transmit
from ..fields.frames import Placement
from .band import BandSum
from .fast import ScanPath
from .paths import DIRECT, Paths, Stage
from .room import Room

BOUNCES = "probe-antenna bounces"
_ANYWHERE = Placement(Frames.identity(), Frames(np.array([[0, 0, 1e3]]), np.eye(3)[None]))


class Chamber:
    """The coupling S21 between an antenna and a probe, in free space or in a room.

    In its methods, `index` is the place of a frequency in `antenna`, `port` counts the probe's
    ports from 0, and `placement` says where the antenna and that port are at n instants, as from
    `twin.instruments.Mount.place`.

    Parameters
    ----------
    antenna
        Its dipoles at each frequency.
    probe
        With a model at each of those frequencies.
    efficiency
        The antenna's gain over its directivity, as a power ratio: one, or one for each frequency.
    room
        The walls, scatterers and leaks. By default there are none.
    bearings
        The unit vectors (3,) of the axes that turn the antenna, outer first. By default the antenna
        stands still.
    survey
        A few placements from all over the scan, at which the integration over scatterers is
        checked. By default it is one distant point on the z axis.
    rated
        The probe that S21 is scaled for, if that is not the one that is really there.
    tour
        Every placement of a long scan. Near those, the coupling is then found by the quickest
        method that is within -90 dB of the strongest sample. By default it is an exact sum.

    Attributes
    ----------
    silent
        Set it to end the feed in a load, so that only the leaks are received.

    Examples
    --------
    Two short dipoles that are 100 wavelengths apart obey Friis's formula, which gives
    20 log10(1.5 / 400π) = -58.46 dB.

    >>> import numpy as np
    >>> import twin
    >>> from twin.chamber import Chamber
    >>> frequency = 299_792_458.0
    >>> chamber = Chamber([twin.sources.element(frequency)], twin.Probe.ideal([frequency]))
    >>> placement = twin.instruments.MOUNTS["xy-scanner"].place(np.array([[0, 0, 100.0, 0]]))
    >>> (20 * np.log10(abs(chamber.s21(placement, 0, 0)))).round(2).tolist()
    [-58.46]
    """

    def __init__(
        self,
        antenna: Sequence[Dipoles],
        probe: Probe,
        efficiency: float | Real = 1.0,
        room: Room | None = None,
        bearings: Sequence[Real] = (),
        survey: Placement = _ANYWHERE,
        rated: Probe | None = None,
        tour: Placement | None = None,
    ) -> None:
        self.antenna, self.probe, self.efficiency = antenna, probe, efficiency
        self.room, self.silent, self._rated = room or Room(), False, rated or probe
        self._stage = Stage.of(
            self.room, bearings, survey, None if tour is None else ScanPath(tour)
        )
        self._paths: dict[tuple[int, int], Paths] = {}
        self._direct = cache(self._make_direct_path)
        self._power, self._scale = cache(self._find_power), cache(self._find_scale)
        self._log: dict[int, list[tuple[Real, dict[str, Complex]]]] = defaultdict(list)

    def paths(self, index: int, port: int) -> Paths:
        """Return the direct path and the echoes to one port at one frequency, which are
        built once.
        """
        if (index, port) not in self._paths:
            antenna = self.antenna[index]
            probe = self.probe.port(antenna.frequency, port)
            self._paths[index, port] = Paths(self._stage, antenna, probe, port)
        return self._paths[index, port]

    def _make_direct_path(self, port: int) -> Callable[[Placement, int], Complex]:
        def summed(placement: Placement, index: int) -> Complex:
            return self.paths(index, port).reactions[DIRECT](placement)

        if (path := self._stage.scan_path) is None:
            return summed
        probe = [self.probe.port(each.frequency, port) for each in self.antenna]
        return BandSum(summed, self.antenna, probe, path.frames(port))

    def _find_power(self, index: int) -> float:
        efficiencies = np.broadcast_to(self.efficiency, len(self.antenna))
        return float(self.antenna[index].power / efficiencies[index])

    def _find_scale(self, index: int, port: int) -> float:
        return self._rated.reaction_per_s21(self.antenna[index].frequency, port, self._power(index))

    def parts(
        self, placement: Placement, index: int, port: int, direct: Complex | None = None
    ) -> dict[str, Complex]:
        """Compute complex S21 (n,) along each path to a port at one frequency, by the path's name.

        `direct` is the reaction along the direct path, if that is known already.
        """
        frequency, paths = self.antenna[index].frequency, self.paths(index, port)
        reactions = paths.leaks(placement, self._power(index))
        if not self.silent:
            direct = self._direct(port)(placement, index) if direct is None else direct
            reactions |= {
                name: direct if name == DIRECT else path(placement)
                for name, path in paths.reactions.items()
            }
        parts = {name: reaction / self._scale(index, port) for name, reaction in reactions.items()}
        if self.room.bounces and not self.silent:
            model = self.probe.port(frequency, port)
            fed = self.probe.find_feed_power(frequency, port)
            parts[BOUNCES] = self.room.bounces.extra(parts[DIRECT], model, fed, placement.relative)
        return parts

    def s21(
        self,
        placement: Placement,
        index: int,
        port: int,
        log: bool = True,
        direct: Complex | None = None,
    ) -> Complex:
        """Compute complex S21 (n,), summed over all paths.

        With `log`, `echoes` can find them later.
        """
        parts = self.parts(placement, index, port, direct)
        echoes = {name: part for name, part in parts.items() if name != DIRECT}
        if echoes and log and not self.silent:
            self._log[index].append(
                (_keys((placement.intended or placement).relative, port), echoes)
            )
        return sum(parts.values(), np.zeros(len(placement.probe), complex))

    def echoes(self, scan: Scan, index: int) -> dict[str, Complex]:
        """Return what each echo added to S21 (samples,) of a scan that was made here, by
        its name.
        """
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


class BeamChambers:
    """Each beam has a chamber, which `build` makes for its antenna.

    The first one's `silent` holds for all.
    """

    def __init__(
        self, antennas: Mapping[int, list[Dipoles]], build: Callable[[list[Dipoles]], Chamber]
    ) -> None:
        self.numbers = tuple(antennas)
        self.of = cache(lambda number: build(antennas[number]))
        self._moments = cache(self._stack_moments)

    def s21(
        self, placement: Placement, index: int, port: int, beams: Sequence[int], log: bool = True
    ) -> Complex:
        """Compute S21 (placement, beam), for the beams with these numbers."""
        first, directs = self.of(self.numbers[0]), [None] * len(beams)
        moments = (
            self._moments(tuple(beams), index) if len(beams) > 2 and not first.silent else None
        )
        if moments is not None:
            antenna = self.of(beams[0]).antenna[index]
            seen = transmit(
                first.probe.port(antenna.frequency, port), placement.relative, antenna.positions
            )
            directs = list(
                np.vstack([fields.reshape(len(fields), -1) @ moments for _, fields in seen]).T
            )
        columns = []
        for number, direct in zip(beams, directs, strict=True):
            chamber = self.of(number)
            chamber.silent = first.silent
            columns.append(chamber.s21(placement, index, port, log, direct))
        return np.column_stack(columns)

    def _stack_moments(self, beams: tuple[int, ...], index: int) -> Complex | None:
        """Stack every beam's moments as a column, if their dipoles are in the same places."""
        antennas = [self.of(number).antenna[index] for number in beams]
        if not all(np.array_equal(each.positions, antennas[0].positions) for each in antennas):
            return None
        return np.column_stack(
            [np.hstack([each.electric, each.magnetic]).ravel() for each in antennas]
        )
