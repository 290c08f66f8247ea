"""Wire the simulated instruments together."""

from ..axes import Position
from ..protocols import Instruments
from .clock import SimulatedClock
from .positioner import Mechanics, SimulatedPositioner
from .vna import Analyser, Coupling, SimulatedVna


def simulate(
    mechanics: Mechanics, analyser: Analyser, coupling: Coupling, home: Position, seed: int = 0
) -> Instruments:
    """A virtual range whose axes start at `home`, and whose true S21 comes from `coupling`."""
    clock = SimulatedClock()
    positioner = SimulatedPositioner(clock, mechanics, home, seed)
    vna = SimulatedVna(clock, analyser, positioner, coupling, seed)
    positioner.trigger_line = vna.pulse
    return Instruments(positioner, vna, clock)
