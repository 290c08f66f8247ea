"""The space between the antenna and the probe."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..fields import Dipoles, Probe
from ..fields.basics import Complex
from ..fields.frames import Placement


@dataclass(frozen=True, eq=False)
class Chamber:
    """An antenna, as its dipoles at each frequency, and a probe. Both are matched."""

    antenna: Sequence[Dipoles]
    probe: Probe
    efficiency: float = 1.0

    def s21(self, placement: Placement, index: int, port: int) -> Complex:
        """From the antenna to a port, at one frequency. `placement` holds that port's frames."""
        antenna = self.antenna[index]
        frequency, power = antenna.frequency, antenna.power / self.efficiency
        reaction = antenna.reaction(self.probe.port(frequency, port), placement.relative)
        return reaction / self.probe.reaction_per_s21(frequency, port, power)
