"""The paths from the antenna to one port of the probe, at one frequency.

Scatterers that are fixed to the antenna or the probe are lit once and become part of it. Walls
and the other scatterers then see the antenna and the probe with those parts.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from ..diagnostics import warn
from ..fields import Dipoles, Frames
from ..fields.basics import Complex, Real
from ..fields.frames import Placement
from .echoes import Allowance, StillEcho, Turning, TurningEcho
from .fast import ScanPath, exact_sum
from .optics import Currents, Optics, Scatterer
from .room import Room, Wall

Path = Callable[[Placement], Complex]
Shown = tuple[Currents, Frames]  # currents, and their frame in the room
DIRECT = "direct"


@dataclass(frozen=True, eq=False)
class Stage:
    """A room with what all frequencies share: the bearings under the antenna, outer first, and
    a `survey` of placements from all over the scan, at which integration is checked. With the
    scan's whole `scan_path`, the sums need not be exact.
    """

    room: Room
    bearings: Sequence[Real]
    survey: Placement
    optics: Sequence[Optics]
    allowance: Allowance
    scan_path: ScanPath | None = None

    @classmethod
    def of(
        cls, room: Room, bearings: Sequence[Real], survey: Placement, scan_path: ScanPath | None
    ) -> "Stage":
        stage = cls(room, bearings, survey, (), Allowance())
        carriers = [stage.carrier(scatterer.fixed_to) for scatterer in room.scatterers]
        pairs = list(zip(room.scatterers, carriers, strict=True))
        optics = [
            Optics(own, [s for s, c in pairs if c == carrier and s is not own], room.accuracy_db)
            for own, carrier in pairs
        ]
        return cls(room, bearings, survey, optics, stage.allowance, scan_path)

    def carrier(self, fixed_to: str) -> str:
        """Name what carries an object. "mount" is the room or the antenna, without two bearings."""
        return ("room", "antenna", "mount")[len(self.bearings)] if fixed_to == "mount" else fixed_to

    def fixed_to(self, carrier: str) -> list[Optics]:
        return [each for each in self.optics if self.carrier(each.scatterer.fixed_to) == carrier]

    def observers(self, carrier: str, end: str, dipoles: Dipoles) -> Real:
        """List some of the places that an end's dipoles visit, in a carrier's frame."""
        few = dipoles.positions[np.linspace(0, len(dipoles) - 1, 4).astype(int)]
        return np.unique(self.survey.seen_from(carrier, end).place(few).reshape(-1, 3), axis=0)


class Paths:
    """The paths from the antenna add up to the probe's signal.

    `reactions` maps each path's name to its reaction.

    `currents` maps each scatterer's name to its currents at the first instant of a placement.
    """

    def __init__(self, stage: Stage, antenna: Dipoles, probe: Dipoles, port: int) -> None:
        self._stage, self._antenna, self._probe, self._port = stage, antenna, probe, port
        self.reactions: dict[str, Path] = {DIRECT: self._between(antenna, probe)}
        self.currents: dict[str, Callable[[Placement], Shown]] = {}

        on_antenna = self._attach("antenna", antenna, "probe", probe)
        own = stage.survey.ports[port]
        on_probe = self._attach("probe", probe.placed(own), "antenna", antenna)
        on_probe = {name: part.placed(own.inverse()) for name, part in on_probe.items()}
        self._whole_antenna = Dipoles.joined([antenna, *on_antenna.values()])
        self._whole_probe = Dipoles.joined([probe, *on_probe.values()])
        for name, part in on_antenna.items():
            self.reactions[name] = self._between(part, self._whole_probe)
        for name, part in on_probe.items():
            self.reactions[name] = self._between(antenna, part)

        self._turning = cache(lambda count: Turning(self._whole_antenna, stage.bearings[-count:]))
        for carrier in ("room", "mount"):
            for optics in stage.fixed_to(carrier):
                if stage.bearings:
                    self._add_scatterer(carrier, optics)
                else:
                    self._add_still_scatterer(optics)
        for wall in stage.room.walls:
            self._add_wall(wall)

    def _between(self, antenna: Dipoles, probe: Dipoles) -> Path:
        if (scan_path := self._stage.scan_path) is None:
            return lambda placement: exact_sum(antenna, probe, placement.relative)
        chosen = cache(partial(scan_path.sum_for, antenna, probe, self._port))
        return lambda placement: chosen()(placement.relative)

    def _attach(self, end: str, source: Dipoles, other: str, far: Dipoles) -> dict[str, Dipoles]:
        parts = {}
        for optics in self._stage.fixed_to(end):
            lit = optics.light(source, source.middle, self._stage.observers(end, other, far))
            self.currents[optics.scatterer.name] = partial(_carried, lit, end)
            if len(lit.dipoles):
                parts[optics.scatterer.name] = lit.dipoles
        return parts

    def _turning_echo(self, carrier: str, induced: Callable[[Frames], Dipoles]) -> Path:
        bearings = len(self._stage.bearings) - (carrier == "mount")
        return TurningEcho(carrier, induced, self._turning(bearings), self._stage.allowance)

    def _add_still_scatterer(self, optics: Optics) -> None:
        name, observers = optics.scatterer.name, self._stage.observers("room", "probe", self._probe)
        _check_grazing(optics.scatterer, self._antenna.middle, observers.mean(axis=0), "")
        lit = optics.light(self._whole_antenna, self._antenna.middle, observers)
        self.reactions[name] = StillEcho(lit, self._whole_probe)
        self.currents[name] = partial(_carried, lit, "room")

    def _add_scatterer(self, carrier: str, optics: Optics) -> None:
        """Rays to and from a turning antenna are taken to meet at its centre of rotation."""
        scatterer, centre = optics.scatterer, np.zeros(3)
        observers = self._stage.observers(carrier, "antenna", self._antenna)

        def ends(probe: Frames) -> tuple[Real, Real]:
            nose = probe.place(self._probe.middle[None])[0]
            return (centre, nose) if scatterer.reverse else (nose, centre)

        def lighting(probe: Frames) -> Currents:
            return optics.light(self._whole_probe.placed(probe), ends(probe)[0], observers)

        def reaction(at: Placement) -> Complex:
            if not scatterer.reverse or scatterer.surface.shape != "flat":
                return echo(at)
            # An antenna that swings past the plane of a plate lights its other side.
            places = at.seen_from(carrier, "antenna").place(self._antenna.middle[None])[:, 0]
            return echo(at) * np.sign(
                scatterer.surface.height(places) * scatterer.surface.height(centre)
            )

        advice = f'. Try lit_from = "{"probe" if scatterer.reverse else "antenna"}"'
        _check_grazing(scatterer, *ends(self._stage.survey.seen_from(carrier, "probe")[0]), advice)
        echo = self._turning_echo(carrier, lambda probe: lighting(probe).seen_from(ends(probe)[1]))
        self.reactions[scatterer.name] = reaction
        self.currents[scatterer.name] = lambda at: _carried(
            lighting(at.seen_from(carrier, "probe")[0]), carrier, at
        )

    def _add_wall(self, wall: Wall) -> None:
        if self._stage.bearings:
            echo = self._turning_echo(
                "room", lambda probe: wall.image(self._whole_probe.placed(probe))
            )
        else:
            echo = self._between(wall.image(self._whole_antenna), self._whole_probe)

        def reaction(at: Placement) -> Complex:
            start = at.carrier("antenna").place(self._antenna.middle[None])[:, 0]
            return wall.reflectivity(self._probe.frequency, start, at.probe.origins) * echo(at)

        self.reactions[wall.name] = reaction

    def leaks(self, placement: Placement, power: float) -> dict[str, Complex]:
        """Compute the reactions with the room's stray dipoles, when the feed has `power` watts."""
        found = {}
        for leak in self._stage.room.leaks:
            stray = Dipoles(self._probe.frequency, leak.position, leak.direction)
            scale = math.sqrt(leak.share * power / stray.power)
            found[leak.name] = scale * stray.reaction(self._whole_probe, placement.probe)
        return found


def _check_grazing(scatterer: Scatterer, lit_end: Real, far_end: Real, advice: str) -> None:
    surface = scatterer.surface
    if surface.shape == "flat":
        middle = surface.triangles.mean(axis=(0, 1))
        lit, far = (
            abs(surface.height(end)) / np.linalg.norm(end - middle) for end in (lit_end, far_end)
        )
        if lit < 0.02 and far > 4 * lit:
            warn(
                "lit-edge-on",
                f"{scatterer.name} is lit edge on, where physical optics makes its echo far "
                f"too weak{advice}",
                where=scatterer.name,
            )


def _carried(currents: Currents, carrier: str, placement: Placement) -> Shown:
    return currents, placement.carrier(carrier)[0]
