"""Tell whoever follows a scan where it is, and what it has read."""

import numpy as np

from ..fields import Poses
from ..fields.basics import Complex, decibels
from ..fields.poses import format_coordinates
from ..fields.surfaces.surface import ANGLES
from ..progress import SCANNING, News, announce, report
from ..sampling.logbook import Leg
from .axes import Position
from .protocols import Instruments


class Bulletins:
    """Bulletins follow a scan of `count` points, with the strongest port's level in mid-band."""

    def __init__(self, instruments: Instruments, count: int) -> None:
        self._mount, self._receiver, self._count = instruments.mount, instruments.receiver, count
        self._names = [axis.name for axis in instruments.positioner.axes]
        self._level: float | None = None

    def announce_point(self, before: int, number: int, position: Position) -> None:
        """Announce a point, with its reading if the receiver gives one before the leg ends."""

        def news() -> News:
            if (values := getattr(self._receiver, "latest", None)) is None:
                return self._news(before + number, position)
            return self._news(
                before + number, position, self._mount.poses(np.array([position])), values[None]
            )

        announce(news)
        report(SCANNING, (before + number) / self._count)

    def announce_leg(self, done: int, leg: Leg) -> None:
        announce(lambda: self._news(done, leg.asked[-1].tolist(), leg.poses, leg.tied))

    def _news(
        self,
        done: int,
        position: Position,
        poses: Poses | None = None,
        values: Complex | None = None,
    ) -> News:
        if values is not None:
            values = values[..., (values.shape[-1] - 1) // 2]
            self._level = float(decibels(np.abs(values[-1]).max()))
        rounded = [
            np.radians(round(np.degrees(at), 2)) if name in ANGLES else round(at, 4)
            for name, at in zip(self._names, position, strict=True)
        ]
        return News(
            done / self._count, format_coordinates(self._names, rounded), self._level, poses, values
        )
